"""Boxes as one line of text, for the terminal: `β·S·I/N`, `σ₁`, `x²`."""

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
from ambang.report.mathematics.numbers import localised
from ambang.report.mathematics.spelling import GREEK, split

_LOWERED = str.maketrans("0123456789", "₀₁₂₃₄₅₆₇₈₉")
_RAISED = str.maketrans("0123456789−", "⁰¹²³⁴⁵⁶⁷⁸⁹⁻")


def to_line(box: Box, *, plain: bool = False) -> str:
    """`plain` keeps names and scripts as they are typed, for consoles without Greek letters."""

    def line(part: Box) -> str:
        return to_line(part, plain=plain)

    match box:
        case Symbol(name):
            return name if plain else _name(name)
        case Letters(text):
            return text
        case boxes.Words(text):
            return f" {text} "
        case Numeral(text):
            return localised(text)
        case Sign(text, role):
            return _sign(text, role, plain)
        case Row(parts):
            multiplied = (after == boxes.TIMES or boxes.has_sign(after, "times") for after in (*parts[1:], boxes.ZERO))
            return "".join(
                line(Fence(part) if isinstance(part, Fraction) and followed else part)
                for part, followed in zip(parts, multiplied, strict=True)
            )
        case Fraction(above, below):
            loose_above = isinstance(above, Fraction) or boxes.has_sign(above, "binary")
            loose_below = isinstance(below, Fraction) or boxes.has_sign(below, "binary", "times")
            loose_below |= boxes.parts(below)[0] == boxes.NEGATIVE
            return f"{line(Fence(above) if loose_above else above)}/{line(Fence(below) if loose_below else below)}"
        case Script(base, lower, upper):
            return line(base) + (_lower(line(lower), plain) if lower else "") + (_upper(upper, plain) if upper else "")
        case Root(inside):
            return f"sqrt({line(inside)})"
        case Fence(Grid() as cases, "{", ""):
            return line(cases)
        case Fence(inside, "⌊", "⌋"):
            return f"floor({line(inside)})"
        case Fence(inside, opening, closing):
            return opening + line(inside) + closing
        case Grid(rows):
            return "; ".join("".join(map(line, cells)).strip() for cells in rows)
    raise ValueError(box)


def _name(name: str) -> str:
    if name.endswith("(0)"):
        return _name(name[:-3]) + "(0)"
    base, lower = split(name)
    if not lower or lower.isdigit():
        return base + lower.translate(_LOWERED)
    return f"{base}_{lower}" if base in GREEK.values() else name


def _sign(text: str, role: str, plain: bool) -> str:
    if role == "times":
        return "*" if plain else "·"
    text = text.replace("∗", "*")
    return {"relation": f" {text} ", "binary": f" {text} ", "comma": f"{text} "}.get(role, text)


def _lower(text: str, plain: bool) -> str:
    text = text.replace(", ", ",")
    if not text.replace(",", "").isdigit():
        return f"_{text}"
    return text if plain else text.translate(_LOWERED)


def _upper(box: Box, plain: bool) -> str:
    text = to_line(box, plain=plain)
    if box == boxes.STAR:
        return text
    if not plain and text.removeprefix("−").isdigit():
        return text.translate(_RAISED)
    return f"^({text})" if isinstance(box, Row) else f"^{text}"
