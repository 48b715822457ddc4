"""A document as HTML that needs nothing else: no script, and its styles, font and figures inside it."""

import base64
import html
import re
import zlib
from collections.abc import Iterable
from importlib.resources import files as resources
from itertools import pairwise
from pathlib import Path

from ambang.model.diagnostics import Diagnostic
from ambang.model.translation import _
from ambang.report import document as tree
from ambang.report.characters import printable
from ambang.report.fonts import embedded_font
from ambang.report.mathematics import breaking
from ambang.report.mathematics.boxes import Box, row
from ambang.report.mathematics.mathml import to_mathml
from ambang.report.matrices import fitted, too_wide
from ambang.report.numbering import Numbering
from ambang.report.references import WORKS
from ambang.report.text import Citation, Code, Inline, Reference, Text, plain

_POLICY = "default-src 'none'; style-src 'unsafe-inline'; img-src data:; font-src data:"
_SMALLEST = 0.72
_INLINE_ROOM = 22.0
"""A formula in text or in a table may wrap at pieces of this many ems."""


def files(document: tree.Document, path: Path) -> dict[Path, bytes]:
    return {path: page(document).encode("utf-8")}


def page(document: tree.Document) -> str:
    # Translators: the language's code, for browsers and screen readers.
    language = _("en")
    return (
        f'<!DOCTYPE html>\n<html lang="{language}">\n<head>\n<meta charset="utf-8">\n'
        f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">\n'
        '<meta name="viewport" content="width=device-width, initial-scale=1">\n'
        f"<title>{_escape(document.title)}</title>\n<style>{_styles('page.css')}</style>\n</head>\n"
        f"<body>\n{fragment(document, contents=True)}\n</body>\n</html>\n"
    )


def fragment(document: tree.Document, *, contents: bool = False) -> str:
    """For a page that is not ours, such as a notebook. Its styles reach nothing outside it."""
    body = HtmlPrinter(document, contents).body()
    face = family = ""
    if font := embedded_font(html.unescape(body)):
        # Each piece on a page has its own subset of the font, so each needs its own name for it.
        name = f"Ambang{zlib.crc32(font.encode('ascii')):08x}"
        face, family = f"@font-face{{font-family:{name};src:url({font})}}", f' style="--font:{name}"'
    return f'<style>{face}\n{_styles("document.css")}</style>\n<article class="ambang"{family}>\n{body}\n</article>'


def _styles(name: str) -> str:
    return resources("ambang.report").joinpath(name).read_text("utf-8")


def _escape(text: str) -> str:
    return html.escape(printable(text))


class HtmlPrinter:
    def __init__(self, document: tree.Document, contents: bool) -> None:
        self._document, self._contents = document, contents
        self._numbering = Numbering(document)

    def body(self) -> str:
        document = self._document
        title = f"<h1>{_escape(document.title)}</h1>" if document.title else ""
        subtitle = f"<p>{_escape(document.subtitle)}</p>" if document.subtitle else ""
        pieces = [self._block(block, 2) for block in document.blocks]
        numbered = [
            at for at, block in enumerate(document.blocks) if isinstance(block, tree.Section) and block.numbered
        ]
        if self._contents and numbered:
            pieces.insert(numbered[0], self._navigation())
        return "\n".join([f"<header>{title}{subtitle}</header>" if title or subtitle else "", *pieces])

    def _navigation(self) -> str:
        links = (
            f'<li><a href="#{block.label}">{self._heading(block)}</a></li>'
            for block in self._document.blocks
            if isinstance(block, tree.Section) and block.numbered
        )
        return f"<nav><h2>{_escape(_('Contents'))}</h2><ol>{''.join(links)}</ol></nav>"

    def _heading(self, section: tree.Section) -> str:
        number = f'<span class="place">{self._numbering.number(section)}</span>' if section.numbered else ""
        return number + self._text(section.title)

    def _block(self, block: tree.Block, level: int) -> str:
        label = getattr(block, "label", None)
        anchor = f' id="{_escape(label)}"' if label else ""
        match block:
            case tree.Section(blocks=blocks):
                inner = "\n".join(self._block(each, level + 1) for each in blocks)
                return f"<section{anchor}><h{level}>{self._heading(block)}</h{level}>\n{inner}</section>"
            case tree.Paragraph(text, role):
                return f'<p class="{role}">{self._text(text)}</p>'
            case tree.Bullets(items):
                return _list("findings", map(self._text, items))
            case tree.Warnings(items):
                return _list("warnings", map(_warning, items))
            case tree.Equations(lines):
                return (
                    _packed(lines) if block.packed else _display(*_aligned(lines), self._numbering.name(block), anchor)
                )
            case tree.Matrix():
                return self._matrix(block, anchor)
            case tree.Table():
                return f'<figure class="table"{anchor}>{self._caption(block)}{self._table(block)}</figure>'
            case tree.Figure():
                return f"<figure{anchor}>{self._image(block)}{self._caption(block)}</figure>"
            case tree.Listing(text):
                typed = "\n".join(_escape(line.expandtabs(4)) for line in text.strip("\n").splitlines())
                return f"<pre>{typed}</pre>"
            case tree.Bibliography(keys):
                return _list("works", (f'<span id="work-{key}">{_escape(WORKS[key].listed())}</span>' for key in keys))

    def _matrix(self, matrix: tree.Matrix, anchor: str) -> str:
        box, named = fitted(matrix, breaking.MEASURE, _SMALLEST)
        number = self._numbering.name(matrix)
        if box is None:
            return f"<p>{self._text(too_wide(matrix))}</p>{_display(*_aligned(named), number, anchor)}"
        inner = f'<span class="{"array" if matrix.row_names else "matrix"}">{to_mathml(box, display=True)}</span>'
        shown = _display(inner, breaking.width(box), number, anchor)
        return shown + (f"<p>{_escape(_('with'))}</p>{_packed(named)}" if named else "")

    def _caption(self, block: tree.Table | tree.Figure) -> str:
        return f"<figcaption><b>{_escape(self._numbering.name(block))}.</b> {self._text(block.caption)}</figcaption>"

    def _table(self, table: tree.Table) -> str:
        def cells(tag: str, texts: tuple[Text, ...]) -> str:
            pairs = zip(table.align, texts, strict=True)
            return "".join(f'<{tag} class="{side}">{self._text(text, display=True)}</{tag}>' for side, text in pairs)

        body = "\n".join(f"<tr>{cells('td', texts)}</tr>" for texts in table.rows)
        return f"<div><table><thead><tr>{cells('th', table.header)}</tr></thead><tbody>{body}</tbody></table></div>"

    def _image(self, figure: tree.Figure) -> str:
        from ambang.report.drawing import draw, to_bytes

        picture = base64.b64encode(to_bytes(draw(figure.chart, final=True), "svg")).decode("ascii")
        return f'<img alt="{_escape(plain(figure.caption))}" src="data:image/svg+xml;base64,{picture}">'

    def _text(self, text: Text, *, display: bool = False) -> str:
        pieces = [self._inline(part, display) for part in text]
        for at, (part, after) in enumerate(pairwise(text)):
            # A browser would let a line begin with the full stop that follows a formula.
            if isinstance(part, Box) and isinstance(after, str) and after[:1] in (*".,;:)",):
                head, cut, last = pieces[at].rpartition("<wbr>")
                pieces[at] = f'{head}{cut}<span class="tied">{last}{after[0]}</span>'
                pieces[at + 1] = pieces[at + 1][1:]
        return "".join(pieces)

    def _inline(self, part: Inline, display: bool) -> str:
        match part:
            case str():
                # A very long word, such as an address, may break; it would otherwise widen its table.
                return "<wbr>".join(map(_escape, re.split(r"(?<=\S{20})(?=\S{8})", part)))
            case Code(text):
                return f"<code>{_escape(text)}</code>"
            case Reference(label):
                return f'<a href="#{_escape(label)}">{_escape(self._numbering.reference(label))}</a>'
            case Citation(key):
                return f'<a href="#work-{key}">{_escape(WORKS[key].cited())}</a>'
        return "<wbr>".join(to_mathml(line, display=display) for line in breaking.lines(part, _INLINE_ROOM))


def _list(kind: str, items: Iterable[str]) -> str:
    return f'<ul class="{kind}">{"".join(f"<li>{item}</li>" for item in items)}</ul>'


def _warning(item: Diagnostic) -> str:
    return f"{_escape(tree.worded(item))} <code>{_escape(item.code)}</code>"


def _display(inner: str, width: float, number: str = "", anchor: str = "") -> str:
    """`width` lets the styles shrink the formula on a narrow screen."""
    tag = f'<span class="number">{_escape(number)}</span>' if number else ""
    lines = f'<div class="lines" style="--width:{width:.1f}">{inner}</div>'
    return f'<div class="display"{anchor}><div>{lines}</div>{tag}</div>'


def _aligned(lines: tuple[tree.Line, ...]) -> tuple[str, float]:
    cells, widest = [], 0.0
    for line in breaking.aligned([(line.left, line.relation, line.right) for line in lines]):
        left = to_mathml(line.left, display=True) if line.left else ""
        kind = ' class="continued"' if line.continued else ""
        cells.append(f"<span>{left}</span><span{kind}>{to_mathml(line.right, display=True)}</span>")
        widest = max(widest, line.width)
    return "\n".join(cells), widest


def _packed(lines: tuple[tree.Line, ...]) -> str:
    whole = [row(line.left, line.relation, line.right) for line in lines]
    widest = max(map(breaking.width, whole))
    if widest > breaking.MEASURE * 0.55:
        return _display(*_aligned(lines))
    inner = "".join(f"<span>{to_mathml(box, display=True)}</span>" for box in whole)
    return f'<div class="packed" style="--width:{widest:.1f}">{inner}</div>'
