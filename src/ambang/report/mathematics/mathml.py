"""Boxes as MathML Core, which browsers typeset without scripts."""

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
from ambang.report.mathematics.breaking import is_tall
from ambang.report.mathematics.numbers import in_powers_of_ten, localised
from ambang.report.mathematics.spelling import scripted, spaced, spell, styled

_SPACES = {"relation": (0.28, 0.28), "binary": (0.22, 0.22), "comma": (0, 0.17), "times": (0.17, 0.17), "tight": (0, 0)}
_GROUP = "\u2009"
_THIN = '<mspace width="0.15em"></mspace>'


def to_mathml(box: Box, *, display: bool = False) -> str:
    style = ' displaystyle="true"' if display else ""
    return f"<math{style}>{_element(box)}</math>"


def _element(box: Box) -> str:
    match box:
        case Symbol(name):
            return _element(spell(name))
        case Letters(text, style):
            variant = ' mathvariant="normal"' if style == "upright" and len(text) == 1 else ""
            return f"<mi{variant}>{escape(printable(styled(text, style)))}</mi>"
        case Numeral(text):
            return _element(in_powers_of_ten(box)) if "e" in text.lower() else f"<mn>{localised(text, _GROUP)}</mn>"
        case Sign():
            return _operator(box)
        case boxes.Words(text):
            return f"<mtext>&nbsp;{escape(printable(text))}&nbsp;</mtext>"
        case Row(parts):
            return f"<mrow>{''.join(_THIN if gap else _element(part) for part, gap in spaced(parts))}</mrow>"
        case Fraction(above, below):
            return f"<mfrac>{_element(above)}{_element(below)}</mfrac>"
        case Script():
            return _script(box)
        case Root(inside):
            return f"<msqrt>{_element(inside)}</msqrt>"
        case Fence(inside, opening, closing):
            grows = str(is_tall(inside)).lower()
            left, right = (
                f'<mo stretchy="{grows}" lspace="0" rspace="0">{sign}</mo>' if sign else ""
                for sign in (opening, closing)
            )
            return f"<mrow>{left}{_element(inside)}{right}</mrow>"
        case Grid(rows):
            lines = ("".join(f"<mtd>{_element(cell)}</mtd>" for cell in cells) for cells in rows)
            body = "".join(f"<mtr>{line}</mtr>" for line in lines)
            return f'<mtable displaystyle="true">{body}</mtable>'


def _operator(sign: Sign) -> str:
    if not sign.text:
        return '<mo lspace="0" rspace="0.04em">&#x2062;</mo>'
    left, right = (0.12, 0.12) if sign == Sign("×") else _SPACES[sign.role]
    return f'<mo stretchy="false" largeop="false" lspace="{left}em" rspace="{right}em">{escape(sign.text)}</mo>'


def _script(box: Script) -> str:
    if box.base == Sign("∑") and box.lower:
        return f'<munder><mo lspace="0" rspace="0.15em">∑</mo>{_element(box.lower)}</munder>'
    box = scripted(box)
    tag = "msubsup" if box.lower and box.upper else "msub" if box.lower else "msup"
    return f"<{tag}>{''.join(_element(part) for part in (box.base, box.lower, box.upper) if part)}</{tag}>"
