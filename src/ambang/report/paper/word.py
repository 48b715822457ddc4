"""A document as Word's DOCX. Equations can be edited, and numbers and references are fields that Word keeps in step."""

import io
from collections.abc import Iterator, Sequence
from html import escape
from itertools import count
from pathlib import Path

from docx.opc.constants import RELATIONSHIP_TYPE
from docx.opc.packuri import PackURI
from docx.opc.part import Part
from docx.oxml import parse_xml
from docx.oxml.ns import nsdecls, qn
from docx.shared import Twips

from ambang.report.characters import printable
from ambang.report.document import Document, Listing
from ambang.report.mathematics import breaking
from ambang.report.mathematics.boxes import NEGATIVE, Box, Numeral, Sign, parts, row
from ambang.report.mathematics.linear import to_line
from ambang.report.mathematics.omml import to_omml
from ambang.report.paper.columns import GUTTER, is_set_off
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
from ambang.report.paper.word_styles import TEXT_WIDTH, blank_document
from ambang.report.text import Code

_PAGE = Page(formula=33, table=38, narrow_words=0.2)
_EM = 240
"""In twentieths of a point, like all lengths here."""
_NUMBER = 600
_ROLES = {"plain": "Normal", "lead": "Lead", "note": "Note", "work": "Bibliography"}
_SVG = (
    '<a:extLst {namespaces}><a:ext uri="{{96DAC541-7B7A-43D3-8B79-37D633B846F1}}"><asvg:svgBlip r:embed="{part}" '
    'xmlns:asvg="http://schemas.microsoft.com/office/drawing/2016/SVG/main"/></a:ext></a:extLst>'
)


def files(document: Document, path: Path) -> dict[Path, bytes]:
    writer = _Writer(printable(document.title))
    writer.add(_paragraph(_run(document.title), "Title"))
    if document.subtitle:
        writer.add(_paragraph(_run(document.subtitle), "Subtitle"))
    for piece in pieces(document, _PAGE):
        writer.write(piece)
    content = io.BytesIO()
    writer.file.save(content)
    return {path: content.getvalue()}


class _Writer:
    def __init__(self, title: str) -> None:
        self.file = blank_document(title)
        self._bookmarks = count()

    def add(self, markup: str) -> None:
        body = self.file.element.body
        for element in list(parse_xml(f"<w:body {nsdecls('w', 'm')}>{markup}</w:body>")):
            # Word would join two tables that touch.
            if element.tag == qn("w:tbl") and len(body) > 1 and body[-2].tag == element.tag:
                self.add(_space(20))
            body.sectPr.addprevious(element)

    def write(self, piece: Piece) -> None:
        match piece:
            case Heading(level, text, target):
                number = self._marked(target, _run(target.number)) + _run("\u2003") if target else ""
                self.add(_paragraph(number + _text(text), f"Heading{min(level, 3)}"))
            case Prose(text, role, introduces):
                self.add(_paragraph(_text(text), _ROLES[role], keep=introduces))
            case Items(items):
                self.add("".join(_paragraph(_text(item), "ListBullet") for item in items))
            case Display():
                self.add(_table((TEXT_WIDTH - _NUMBER, _NUMBER), "".join(self._lines(piece)), margin=0))
            case Sheet(caption, target=target):
                self.add((self._caption(caption, target, keep=True) if target else "") + _sheet(piece) + _space(160))
            case Picture(caption, target=target):
                self._picture(piece)
                self.add(self._caption(caption, target, keep=False))
            case Listing(typed):
                self.add("".join(_paragraph(_run(line), "Listing") for line in typed.splitlines()) + _space(120))

    def _lines(self, display: Display) -> Iterator[str]:
        """A row for each line, so that a long equation can run on to the next page."""
        lines, target = display.lines, display.target
        margin = max((breaking.width(line.left) for line in lines if line.left), default=0.0)
        start = max(0.0, _PAGE.formula - display.width) / 2
        for at, line in enumerate(lines):
            formula = to_omml(row(line.left, line.right) if line.left else line.right)
            indent = start + margin + breaking.INDENT * line.continued - (breaking.width(line.left) if line.left else 0)
            side = "center" if display.centred or len(lines) == 1 else "left"
            place = f'<w:ind w:left="{round(indent * _EM) * (side == "left")}"/><w:jc w:val="{side}"/>'
            shown = f'<m:oMathPara><m:oMathParaPr><m:jc m:val="{side}"/></m:oMathParaPr>{formula}</m:oMathPara>'
            number = self._numbered(target) if target and at == (len(lines) - 1) // 2 else ""
            keep = at + 1 < len(lines) and not display.is_long
            cells = (
                _paragraph(shown, "Equation", place, keep=keep),
                _paragraph(number, "Equation", _side("r"), keep=keep),
            )
            yield _row(cells, (TEXT_WIDTH - _NUMBER, _NUMBER))

    def _caption(self, caption: Spans, target: Target, *, keep: bool) -> str:
        return _paragraph(self._numbered(target) + _run(". ") + _text(caption), "Caption", keep=keep)

    def _numbered(self, target: Target) -> str:
        sequence = "".join(filter(str.isalpha, target.before)) or target.kind.title()
        number = self._marked(target, _field(f"SEQ {sequence} \\* ARABIC", target.number))
        return _run(target.before) + number + _run(target.after)

    def _marked(self, target: Target, content: str) -> str:
        mark = f'w:id="{next(self._bookmarks)}"'
        return f'<w:bookmarkStart {mark} w:name="{_bookmark(target)}"/>{content}<w:bookmarkEnd {mark}/>'

    def _picture(self, picture: Picture) -> None:
        """As SVG, with a bitmap for programs that cannot show it."""
        from ambang.report.drawing import draw, to_bytes

        figure, paragraph = draw(picture.chart, final=True), self.file.add_paragraph()
        paragraph.paragraph_format.keep_with_next, paragraph.paragraph_format.space_after = True, 0
        shape = (
            paragraph.add_run().add_picture(io.BytesIO(to_bytes(figure, "png", 300)), width=Twips(TEXT_WIDTH))._inline
        )
        shape.docPr.set("descr", printable(picture.description))
        name, main = PackURI(f"/word/media/{picture.target.key}.svg"), self.file.part
        part = main.relate_to(
            Part(name, "image/svg+xml", to_bytes(figure, "svg"), main.package), RELATIONSHIP_TYPE.IMAGE
        )
        shape.xpath(".//a:blip")[0].append(parse_xml(_SVG.format(namespaces=nsdecls("a", "r"), part=part)))


def _sheet(sheet: Sheet) -> str:
    indents = [_EM * is_set_off(sheet.align, at) for at in range(len(sheet.align))]
    widths = [round((width + GUTTER) * _EM) + indent for width, indent in zip(sheet.widths, indents, strict=True)]
    places = [f'<w:ind w:left="{indent}"/>{_side(side)}' for indent, side in zip(indents, sheet.align, strict=True)]
    rows = []
    for at, cells in enumerate((sheet.header, *sheet.rows)):
        keep = at < len(sheet.rows) and not (at and sheet.is_long)
        pairs = zip(cells, places, strict=True)
        paragraphs = [_paragraph(_text(cell) + _run("\u200b"), "TableText", place, keep=keep) for cell, place in pairs]
        rows.append(_row(paragraphs, widths, heading=not at))
    return _table(widths, "".join(rows), f"<w:tblBorders>{_rule('top', 8)}{_rule('bottom', 8)}</w:tblBorders>")


def _table(widths: Sequence[int], rows: str, borders: str = "", margin: int = 110) -> str:
    grid = "".join(f'<w:gridCol w:w="{width}"/>' for width in widths)
    margins = "".join(f'<w:{side} w:w="{margin}" w:type="dxa"/>' for side in ("left", "right"))
    return (
        f'<w:tbl><w:tblPr><w:tblW w:w="{sum(widths)}" w:type="dxa"/><w:jc w:val="center"/>{borders}'
        f'<w:tblLayout w:type="fixed"/><w:tblCellMar>{margins}</w:tblCellMar></w:tblPr>'
        f"<w:tblGrid>{grid}</w:tblGrid>{rows}</w:tbl>"
    )


def _row(cells: Sequence[str], widths: Sequence[int], *, heading: bool = False) -> str:
    rule = f"<w:tcBorders>{_rule('bottom', 4)}</w:tcBorders>" * heading
    body = "".join(
        f'<w:tc><w:tcPr><w:tcW w:w="{width}" w:type="dxa"/>{rule}<w:vAlign w:val="center"/></w:tcPr>{cell}</w:tc>'
        for cell, width in zip(cells, widths, strict=True)
    )
    return f"<w:tr><w:trPr><w:cantSplit/>{'<w:tblHeader/>' * heading}</w:trPr>{body}</w:tr>"


def _rule(side: str, eighths: int) -> str:
    return f'<w:{side} w:val="single" w:sz="{eighths}" w:space="0" w:color="000000"/>'


def _side(side: str) -> str:
    return f'<w:jc w:val="{"right" if side == "r" else "left"}"/>'


def _space(height: int) -> str:
    return _paragraph("", "Normal", f'<w:spacing w:after="0" w:line="{height}" w:lineRule="exact"/>')


def _paragraph(content: str, style: str, properties: str = "", *, keep: bool = False) -> str:
    return f'<w:p><w:pPr><w:pStyle w:val="{style}"/>{"<w:keepNext/>" * keep}{properties}</w:pPr>{content}</w:p>'


def _text(text: Spans) -> str:
    return "".join(map(_span, text))


def _span(span: Span) -> str:
    match span:
        case str():
            return _run(span)
        case Code(text):
            return _run(
                text, '<w:rPr><w:rFonts w:ascii="Courier New" w:hAnsi="Courier New"/><w:sz w:val="20"/></w:rPr>'
            )
        case Formula((box,)) if _is_decimal(box):
            return _run(to_line(box))
        case Formula(stretches):
            return _run("\u200b").join(map(to_omml, stretches))
    number = _field(f"REF {_bookmark(span)} \\h", span.number)
    return _run(span.before.replace(" ", "\u00a0")) + number + _run(span.after)


def _is_decimal(box: Box) -> bool:
    """A number that stands alone is easier to edit as text."""
    *signs, last = parts(box)
    return isinstance(last, Numeral) and "e" not in last.text.lower() and signs in ([], [NEGATIVE], [Sign("+")])


def _bookmark(target: Target) -> str:
    return target.key.replace("-", "_")


def _field(instruction: str, shown: str) -> str:
    begin, separate, end = (f'<w:r><w:fldChar w:fldCharType="{at}"/></w:r>' for at in ("begin", "separate", "end"))
    code = f'<w:r><w:instrText xml:space="preserve"> {escape(instruction)} </w:instrText></w:r>'
    return begin + code + separate + _run(shown) + end


def _run(text: str, properties: str = "") -> str:
    return f'<w:r>{properties}<w:t xml:space="preserve">{escape(printable(text))}</w:t></w:r>' if text else ""
