"""Boxes as Office Math (ECMA-376, part 1, 22.1): the equations that Word can edit."""

from html import escape

from ambang.report.characters import printable
from ambang.report.mathematics import boxes
from ambang.report.mathematics.boxes import (
    Box,
    Fence,
    Fraction,
    Grid,
    Letters,
    Numeral,
    Root,
    Row,
    Script,
    Sign,
    Symbol,
)
from ambang.report.mathematics.numbers import in_powers_of_ten, localised
from ambang.report.mathematics.spelling import scripted, spaced, spell, styled

_STYLES = {
    "italic": "",
    "upright": '<m:sty m:val="p"/>',
    "text": "<m:nor/>",
}
_NOTHING = "\u200b"
_OPERATORS = "+−=<>≤≥≠±×·∈≈→,"


def to_omml(box: Box) -> str:
    """An `m:oMath` element, whose namespaces the caller declares."""
    # LibreOffice marks a sign without an operand as an error, and a broken line starts with one.
    lead = _run(_NOTHING, "text") if boxes.has_sign(boxes.parts(box)[0], "relation", "binary", "times") else ""
    return f"<m:oMath>{lead}{_element(box)}</m:oMath>"


def _element(box: Box) -> str:
    match box:
        case Symbol(name):
            return _element(spell(name))
        case Letters(text, "script" | "bold" as style):
            return _run(styled(text, style), "upright")
        case Letters(text, style):
            return _run(text, "text" if style == "upright" and len(text) > 1 else style)
        case Numeral(text):
            return _element(in_powers_of_ten(box)) if "e" in text.lower() else _numeral(localised(text))
        case Sign(text):
            return _run(text, "upright" if text in _OPERATORS else "text") if text else ""
        case boxes.Words(text):
            return _run(f" {text} ", "text")
        case Row(parts):
            return "".join(_run("\u2009", "text") if gap else _element(part) for part, gap in spaced(parts))
        case Fraction(above, below):
            return f"<m:f>{_part('num', above)}{_part('den', below)}</m:f>"
        case Script():
            return _script(scripted(box))
        case Root(inside):
            return f'<m:rad><m:radPr><m:degHide m:val="1"/></m:radPr><m:deg/>{_part("e", inside)}</m:rad>'
        case Fence(inside, opening, closing):
            signs = f'<m:begChr m:val="{escape(opening)}"/><m:endChr m:val="{escape(closing)}"/>'
            return f"<m:d><m:dPr>{signs}</m:dPr>{_part('e', inside)}</m:d>"
        case Grid(rows, ruled):
            if ruled:
                rows = tuple((boxes.row(first, Sign(" :")), *rest) for first, *rest in rows)
            lines = ("".join(_part("e", cell) for cell in cells) for cells in rows)
            return f"<m:m>{''.join(f'<m:mr>{line}</m:mr>' for line in lines)}</m:m>"


def _numeral(text: str) -> str:
    """Word would put a space after a decimal comma that is not marked as text."""
    return _run(text, "text" if "," in text else "upright")


def _script(box: Script) -> str:
    if isinstance(box.base, Sign) and box.base.text in ("∑", "∏", "∫"):
        ends = (("sub", box.lower), ("sup", box.upper))
        hidden = "".join(f'<m:{end}Hide m:val="1"/>' for end, part in ends if not part)
        limits = "".join(_part(end, part) if part else f"<m:{end}/>" for end, part in ends)
        sign = f'<m:naryPr><m:chr m:val="{box.base.text}"/>{hidden}</m:naryPr>'
        return f"<m:nary>{sign}{limits}<m:e>{_run(_NOTHING, 'text')}</m:e></m:nary>"
    tag = "sSubSup" if box.lower and box.upper else "sSub" if box.lower else "sSup"
    scripts = "".join(_part(name, part) for name, part in (("sub", box.lower), ("sup", box.upper)) if part)
    return f"<m:{tag}>{_part('e', box.base)}{scripts}</m:{tag}>"


def _part(tag: str, box: Box) -> str:
    if isinstance(box, Sign):
        return f"<m:{tag}>{_run(box.text, 'text')}</m:{tag}>"
    lead = _run(_NOTHING, "text") if boxes.has_sign(boxes.parts(box)[0], "relation", "binary") else ""
    return f"<m:{tag}>{lead}{_element(box)}</m:{tag}>"


def _run(text: str, style: str) -> str:
    properties = f"<m:rPr>{_STYLES[style]}</m:rPr>" if _STYLES[style] else ""
    font = '<w:rPr><w:rFonts w:ascii="Cambria Math" w:hAnsi="Cambria Math"/></w:rPr>'
    return f'<m:r>{properties}{font}<m:t xml:space="preserve">{escape(printable(text))}</m:t></m:r>'
