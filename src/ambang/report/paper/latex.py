"""A document as LaTeX for pdfLaTeX. Figures are PDF files, and LaTeX does the numbering."""

from collections.abc import Callable, Iterator
from importlib.resources import files as resources
from pathlib import Path

from ambang.model.translation import SOURCE, current_language, pgettext
from ambang.report.document import Document, Listing
from ambang.report.mathematics.boxes import Box
from ambang.report.mathematics.breaking import is_tall
from ambang.report.mathematics.latex import as_row, to_latex
from ambang.report.paper.columns import is_set_off
from ambang.report.paper.figure_files import figure_files, figure_name
from ambang.report.paper.latex_text import escaped, formula, typed
from ambang.report.paper.pieces import (
    Display,
    Formula,
    Heading,
    Items,
    Page,
    Picture,
    Piece,
    Prose,
    Sheet,
    Span,
    Spans,
    Target,
    pieces,
)
from ambang.report.text import Code

_PAGE = Page(formula=37, table=44, smallest=0.72)
_SECTIONS = ("section", "subsection", "subsubsection")
_ROLES = {
    "plain": "{}",
    "lead": r"{{\large {}\par}}",
    "note": r"{{\small {}\par}}",
    "work": r"\hangindent=1.5em {}",
}


def files(document: Document, path: Path) -> dict[Path, bytes]:
    body = pieces(document, _PAGE)
    names = {piece.target.kind: piece.target for piece in body if isinstance(piece, Sheet | Picture) and piece.target}
    lines = [
        resources("ambang.report.paper").joinpath("preamble.tex").read_text("utf-8").rstrip(),
        *_language_settings(),
        *(f"\\renewcommand{{\\{kind}name}}{{{escaped(each.before.strip())}}}" for kind, each in names.items()),
        "\n\\begin{document}\n",
        f"\\begin{{center}}\n{{\\LARGE {escaped(document.title)}\\par}}\n{escaped(document.subtitle)}\n\\end{{center}}",
    ]
    source = "\n".join(lines)
    for before, piece in zip((None, *body), body, strict=False):
        # A blank line before a formula would start a new paragraph, with an empty line in it.
        joins = isinstance(piece, Display) and isinstance(before, Prose | Display)
        source += ("\n" if joins else "\n\n") + _piece(piece, path)
    return {**figure_files(path, body, "pdf"), path: (source + "\n\n\\end{document}\n").encode("ascii")}


def _language_settings() -> list[str]:
    """Babel's own .ini files need no language pack. Without the language's patterns, no word is hyphenated."""
    if (code := current_language().replace("_", "-")) == SOURCE:
        return []
    name = pgettext("the language's name in LaTeX's babel", "english")
    provide = f"\\babelprovide[import={code},main,hyphenrules={name} nohyphenation]{{{name}}}"
    return [
        f"\\IfFileExists{{babel-{code}.ini}}{{\\usepackage{{babel}}{provide}}}{{}}",
        f"\\ifdefined\\pdfcatalog\\pdfcatalog{{/Lang ({code})}}\\fi",
    ]


def display_rows(display: Display, mathematics: Callable[[Box], str] = to_latex) -> Iterator[str]:
    for line in display.lines:
        left = mathematics(line.left) + " " if line.left else ""
        yield as_row(left + ("" if display.centred else "&" + r"\qquad{}" * line.continued) + mathematics(line.right))


def _piece(piece: Piece, path: Path) -> str:
    match piece:
        case Heading(level, text, target):
            command = _SECTIONS[min(level, 3) - 1] + ("" if target else "*")
            return "\\placefloats\n" * (level == 1) + f"\\{command}{{{_text(text)}}}{_label(target)}"
        case Prose(text, role):
            return _ROLES[role].format(_text(text))
        case Items(items):
            return _environment("itemize", "\n".join(f"\\item {_text(item)}" for item in items))
        case Display():
            return _display(piece)
        case Sheet():
            return _table(piece)
        case Picture(caption, _chart, _description, target):
            name = figure_name(path, piece, "pdf")
            image = f"\\includegraphics[width=\\linewidth,height=0.8\\textheight,keepaspectratio]{{{name}}}"
            return _environment("figure", f"\\centering\n{image}\n{_caption(caption, target)}", "[!htbp]")
        case Listing(text):
            lines = "\\\\\n".join(f"\\mbox{{}}{typed(line)}" for line in text.splitlines())
            return _environment("flushleft", f"\\ttfamily\\footnotesize\n{lines}")


def _display(display: Display) -> str:
    rows, label = list(display_rows(display, formula)), _label(display.target)
    gap = " \\\\\n" if not any(is_tall(line.right) for line in display.lines) else " \\\\[0.5ex]\n"
    if display.is_long:
        kind = "gather" if display.centred else "align"
        if not display.target:
            return _environment(f"{kind}*", gap.join(rows))
        return _environment(kind, f" \\notag{gap}".join(rows) + label)
    if len(rows) > 1:
        body = _environment("gathered" if display.centred else "aligned", gap.join(rows))
    elif display.centred:
        body = f"\\fitted{{{rows[0]}}}" if display.target else rows[0]
    else:
        body = rows[0].replace("&", "", 1)
    return _environment("equation" if display.target else "equation*", body, label)


def _table(sheet: Sheet) -> str:
    columns = "".join(
        r"!{\quad}" * is_set_off(sheet.align, at) + f"{sheet.align[at].upper()}{{{width:.1f}em}}"
        for at, width in enumerate(sheet.widths)
    )
    header, *rows = (
        " & ".join(_text(cell, in_table=True) for cell in each) + " \\\\" for each in (sheet.header, *sheet.rows)
    )
    head = f"\\hline\n{header}\n\\hline"
    caption = _caption(sheet.caption, sheet.target) if sheet.target else ""
    body = "\n".join(rows)
    if not sheet.is_long:
        grid = _environment("tabular", f"{head}\n{body}\n\\hline", f"{{{columns}}}")
        return _environment("table", f"\\centering\n{caption}\\smallskip\n\\small\n{grid}", "[!htbp]")
    first = f"{caption} \\\\\n" if caption else ""
    grid = _environment(
        "longtable", f"{first}{head}\n\\endfirsthead\n{head}\n\\endhead\n{body}\n\\hline", f"{{{columns}}}"
    )
    # A long table takes a number even when it has no caption.
    return f"\\noteroom\n{{\\small\n{grid}}}\\restoreroom" + "\\addtocounter{table}{-1}" * (not caption)


def _caption(caption: Spans, target: Target) -> str:
    return f"\\caption{{{_text(caption)}}}{_label(target)}"


def _environment(name: str, body: str, after: str = "") -> str:
    return f"\\begin{{{name}}}{after}\n{body}\n\\end{{{name}}}"


def _label(target: Target | None) -> str:
    return f"\\label{{{target.key}}}" if target else ""


def _text(text: Spans, *, in_table: bool = False) -> str:
    return "".join(_span(span, in_table) for span in text)


def _span(span: Span, in_table: bool) -> str:
    match span:
        case str():
            return escaped(span)
        case Code(text):
            return f"\\texttt{{{typed(text)}}}"
        case Formula(stretches):
            forms = (
                f"\\roomy{{{formula(box)}}}" if in_table and is_tall(box) else f"${formula(box)}$" for box in stretches
            )
            return "\\allowbreak ".join(forms)
    before = escaped(span.before).replace(" ", "~")
    return f"{before}\\protect\\knownref{{{span.key}}}{{{span.number}}}{escaped(span.after)}"
