"""A document as PDF, typeset by Typst. Text reaches it only as strings, and it can read only the report's figures."""

import re
from collections.abc import Iterable
from importlib.resources import files as resources
from pathlib import Path
from shutil import copy
from tempfile import TemporaryDirectory

import matplotlib
import typst

from ambang.model.diagnostics import Diagnostic, InputError
from ambang.model.translation import _
from ambang.report.characters import printable
from ambang.report.document import Document, Listing
from ambang.report.fonts import mathematics_font
from ambang.report.mathematics.breaking import is_tall, width
from ambang.report.mathematics.typst import quoted, to_typst
from ambang.report.paper.figure_files import figure_files, figure_name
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

_PAGE = Page(formula=40, table=46.5, smallest=0.72)
_MAIN = Path("report.typ")
_ROLES = {
    "plain": "par({})",
    "lead": "par(justify: false, text(size: 12.5pt, {}))",
    "note": "par(text(size: 9.5pt, {}))",
    "work": "par(hanging-indent: 1.5em, justify: false, {})",
}


def files(document: Document, path: Path) -> dict[Path, bytes]:
    body = pieces(document, _PAGE)
    inputs = {**figure_files(_MAIN, body, "svg"), _MAIN: source(document, body).encode("utf-8")}
    try:
        with TemporaryDirectory() as folder:
            for name, content in inputs.items():
                Path(folder, name).write_bytes(content)
            for font in _fonts():
                copy(font, folder)
            return {path: typst.compile(str(folder / _MAIN), root=folder, font_paths=[folder])}
    except (OSError, RuntimeError) as error:
        message = _("The PDF could not be typeset: {reason}.").format(reason=str(error).partition("\n")[0])
        raise InputError(
            Diagnostic("conversion-failed", message, _("Write the report as .html, and print that."))
        ) from error


def source(document: Document, body: list[Piece]) -> str:
    calls = [_piece(piece) for piece in body]
    numbered = [at for at, piece in enumerate(body) if isinstance(piece, Heading) and piece.level == 1 and piece.target]
    if len(numbered) > 3:
        calls.insert(
            numbered[0], f"block(breakable: false, above: 2em, outline(title: {quoted(_('Contents'))}, depth: 1))"
        )
    # Translators: the language's code, for browsers and screen readers.
    language = quoted(_("en"))
    calls[:0] = [
        f"set document(title: {quoted(document.title)}, date: none)",
        f"set text(lang: {language})",
        f"masthead({_words(document.title)}, {_words(document.subtitle)})",
    ]
    style = resources("ambang.report.paper").joinpath("style.typ").read_text("utf-8")
    return style + "".join(f"\n#{call}\n" for call in calls)


def _fonts() -> list[Path]:
    """Those of the figures, which come with Matplotlib, and the one for mathematics."""
    text = Path(matplotlib.get_data_path(), "fonts", "ttf").glob("STIXGeneral*.ttf")
    return [*text, *filter(None, [mathematics_font()])]


def _piece(piece: Piece) -> str:
    match piece:
        case Heading(level, text, target):
            number = f"numbering: (..) => {quoted(target.number)}" if target else "outlined: false, bookmarked: true"
            return _labelled(f"heading(level: {level}, {number}, {_text(text)})", target)
        case Prose(text, role, introduces):
            paragraph = _ROLES[role].format(_text(text))
            return f"block(sticky: true, {paragraph})" if introduces else paragraph
        case Items(items):
            return f"list(tight: false, {', '.join(map(_text, items))})"
        case Display():
            return _display(piece)
        case Sheet(caption, header, rows, align, widths, target):
            sides = _array("right" if side == "r" else "left" for side in align)
            cells = (_array(_text(cell, in_table=True) for each in part for cell in each) for part in ([header], rows))
            sizes = _array(f"{size:.2f}" for size in widths)
            breakable = str(piece.is_long).lower()
            return _labelled(
                f"sheet({_caption(caption, target)}, {breakable}, {sizes}, {sides}, {', '.join(cells)})", target
            )
        case Picture(caption, _chart, description, target):
            name = quoted(figure_name(_MAIN, piece, "svg"))
            return _labelled(f"picture({_caption(caption, target)}, {name}, {quoted(description)})", target)
        case Listing(typed):
            lines = (quoted(_breakable(line, 80)) for line in typed.splitlines() or [""])
            return f'listing({_array(lines)}.join("\\n"))'


def _display(display: Display) -> str:
    rows = (
        (to_typst(line.left) if line.left else "")
        + " & " * (not display.centred)
        + "#h(1.5em) " * line.continued
        + to_typst(line.right)
        for line in display.lines
    )
    number, long = quoted(display.target.name if display.target else ""), display.is_long
    equation = "$ " + " \\ ".join(rows) + " $"
    body = f"{{ show math.equation: set block(breakable: true); {equation} }}" if long else equation
    return _labelled(f"formula({number}, {str(long).lower()}, {body})", display.target)


def _labelled(call: str, target: Target | None) -> str:
    return f"{call} <{target.key}>" if target else call


def _caption(caption: Spans, target: Target | None) -> str:
    return f"caption({quoted(target.name + '.')}, {_text(caption)})" if target else "none"


def _array(items: Iterable[str]) -> str:
    return f"({''.join(f'{item}, ' for item in items)})"


def _text(text: Spans, *, in_table: bool = False) -> str:
    return "[" + "".join(f"#{_span(span, in_table)};" for span in text) + "]"


def _span(span: Span, in_table: bool) -> str:
    match span:
        case str():
            return _words(span)
        case Code(text):
            return f"raw({quoted(text)})"
        case Formula((box,)) if width(box) < 9 and not is_tall(box):
            return f"box(${to_typst(box)}$)"
        case Formula(stretches):
            forms = (
                f"#inked($display({to_typst(box)})$);" if in_table and is_tall(box) else f"${to_typst(box)}$"
                for box in stretches
            )
            return f"[{'#sym.zws;'.join(forms)}]"
    name = quoted(span.name.replace(" ", "\u00a0"))
    return f"link(<{span.key}>, {name})"


def _words(text: str) -> str:
    return quoted(_breakable(text, 24))


def _breakable(text: str, longest: int) -> str:
    """A very long word, such as an address, may break instead of leaving the page."""
    return re.sub(rf"\S{{{longest}}}(?=\S{{6}})", "\\g<0>\u200b", printable(text))
