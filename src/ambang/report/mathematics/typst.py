"""Boxes as Typst mathematics. Every letter and sign stands in a string, so none is ever read as code."""

import re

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
from ambang.report.mathematics.spelling import scripted, spaced, spell

_CLASSES = {"relation": "relation", "binary": "binary", "times": "binary", "comma": "punctuation", "tight": "normal"}
_STYLES = {"italic": "italic({})", "upright": "upright({})", "bold": "bold(upright({}))", "script": "cal({})"}


def quoted(text: str) -> str:
    """A Typst string."""
    return '"' + printable(text).replace("\\", "\\\\").replace('"', '\\"') + '"'


def to_typst(box: Box) -> str:
    match box:
        case Symbol(name):
            return to_typst(spell(name))
        case Letters(text, style):
            return _STYLES[style].format(_character(text) if len(text) == 1 else _tight(text))
        case Numeral(text):
            return to_typst(in_powers_of_ten(box)) if "e" in text.lower() else _numeral(localised(text, "\u2009"))
        case Sign():
            return _sign(box)
        case boxes.Words(text):
            return _tight(f" {text} ")
        case Row(parts):
            return " ".join("thin" if gap else to_typst(part) for part, gap in spaced(parts))
        case Fraction(above, below):
            return f"frac({to_typst(above)}, {to_typst(below)})"
        case Script():
            box = scripted(box)
            places = (f", {place}: {to_typst(part)}" for place, part in (("b", box.lower), ("t", box.upper)) if part)
            return f"attach({to_typst(box.base)}{''.join(places)})"
        case Root(inside):
            return f"sqrt({to_typst(inside)})"
        case Fence(inside, opening, closing):
            left, right = (_character(sign) if sign else "" for sign in (opening, closing))
            if is_tall(inside):
                padding = "thin" * isinstance(inside, Grid)
                return f"lr({left} {padding} {to_typst(inside)} {padding} {right})"
            return f'class("opening", {left or quoted("")}) {to_typst(inside)} class("closing", {right or quoted("")})'
        case Grid(rows, ruled):
            body = "; ".join(", ".join(f"display({to_typst(cell)})" for cell in cells) for cells in rows)
            return f"mat(delim: #none, {'augment: #1, ' * ruled}{body})"


def _character(character: str) -> str:
    return f"\\u{{{ord(printable(character)):x}}}"


def _tight(text: str) -> str:
    """A bare string would keep the spaces that stand around it in the source."""
    return f'class("normal", {quoted(text)})'


def _numeral(text: str) -> str:
    """Typst takes a string with a comma for a word, and puts a space between it and its sign."""
    return "".join(map(_tight, re.findall(r"[\d.]+|.", text)))


def _sign(sign: Sign) -> str:
    if sign == boxes.GAP:
        return "wide"
    if not sign.text.strip():
        return "thick" if sign.text else "#h(0.03em)"
    body = _character(sign.text) if len(sign.text) == 1 else quoted(sign.text)
    if sign == Sign("×"):
        return f'#h(0.1em) class("normal", {body}) #h(0.1em)'
    return body if sign.text in "∑∏∫" else f'class("{_CLASSES[sign.role]}", {body})'
