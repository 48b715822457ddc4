"""A document as Markdown with LaTeX mathematics, as GitHub, Jupyter and Pandoc read it. Figures are SVG files."""

import re
from pathlib import Path

from ambang.report.characters import printable
from ambang.report.document import Document, Listing
from ambang.report.mathematics.latex import to_latex
from ambang.report.paper.figure_files import figure_files, figure_name
from ambang.report.paper.latex import display_rows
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
    pieces,
)
from ambang.report.text import Code

_PAGE = Page(formula=40, table=70)
# Some readers take a bracket after a backslash for mathematics, and some do not know `\<`.
_ENTITIES = {"&": "&amp;", "<": "&lt;", ">": "&gt;", "[": "&#91;", "]": "&#93;", "\\": "&#92;"}
_ESCAPES = str.maketrans(_ENTITIES | {sign: "\\" + sign for sign in "`*_{}#|$~^@!"})


def files(document: Document, path: Path) -> dict[Path, bytes]:
    body = pieces(document, _PAGE)
    parts = [f"# {_escape(document.title)}", _line((document.subtitle,)), *(_piece(piece, path) for piece in body)]
    return {**figure_files(path, body, "svg"), path: ("\n\n".join(filter(None, parts)) + "\n").encode("utf-8")}


def _piece(piece: Piece, path: Path) -> str:
    match piece:
        case Heading(level, text, target):
            return f"{'#' * (level + 1)} {target.number + ' ' if target else ''}{_text(text)}"
        case Prose(text, role):
            return f"**{_line(text)}**" if role == "lead" else _line(text)
        case Items(items):
            return "\n".join(f"- {_line(item)}" for item in items)
        case Display(lines, target, centred):
            rows, kind = " \\\\\n".join(display_rows(piece)), "gathered" if centred else "aligned"
            body = (
                f"\\begin{{{kind}}}\n{rows}\n\\end{{{kind}}}" if len(lines) > 1 else rows.replace("&", "", not centred)
            )
            tag = f" \\tag{{{target.number}}}" if target else ""
            return f"$$\n{body}{tag}\n$$"
        case Sheet(caption, header, cells, align, _widths, target):
            rule = ["---:" if side == "r" else ":---" for side in align]
            grid = [[*map(_text, header)], rule, *([*map(_text, each)] for each in cells)]
            title = f"**{_escape(target.name)}.** {_text(caption)}\n\n" if target else ""
            return title + "\n".join(f"| {' | '.join(each)} |" for each in grid)
        case Picture(caption, _chart, _description, target):
            name = _escape(target.name)
            return f"![{name}]({figure_name(path, piece, 'svg')})\n\n**{name}.** {_text(caption)}"
        case Listing(typed):
            fence = "`" * max([2, *map(len, re.findall("`+", typed))]) + "`"
            return "\n".join([f"{fence}text", *map(printable, typed.splitlines()), fence])


def _line(text: Spans) -> str:
    """At the start of a line, more signs have a meaning: those of lists, rules and indented code."""
    line = _text(text).strip()
    return re.sub(r"^(?:[-+=:%(]|(\w{1,9})[.)](?= ))", lambda found: f"{found[1] or ''}\\{found[0][-1]}", line)


def _text(text: Spans) -> str:
    # Formulas that touch would read as `$$`.
    return "".join(map(_span, text)).replace("$\0$", " ").replace("\0", "")


def _span(span: Span) -> str:
    match span:
        case str():
            return _escape(span)
        case Code(text):
            return f"`{text}`" if re.fullmatch(r"[\w :=.,()+*/^'-]+", text) else _escape(text)
        case Formula(stretches):
            formula = " ".join(map(to_latex, stretches)).strip()
            return f"${formula}$\0" if not formula.endswith("\\") else f"${formula} {{}}$\0"
    return _escape(span.name)


def _escape(text: str) -> str:
    return printable(text).translate(_ESCAPES)
