"""Boxes as LaTeX. All but `Grid` is within what Matplotlib's mathtext reads, so figures use it for their labels."""

import re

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
from ambang.report.mathematics.spelling import GREEK, spell

_SIGNS = {"≤": "leq", "≥": "geq", "≠": "neq", "±": "pm", "×": "times", "·": "cdot", "∞": "infty", "∂": "partial"}
_SIGNS |= {"∑": "sum", "→": "rightarrow", "⌊": "lfloor", "⌋": "rfloor", "⋯": "cdots"}
_COMMANDS = str.maketrans(
    {sign: f"\\{name} " for sign, name in (_SIGNS | {letter: name for name, letter in GREEK.items()}).items()}
    | {sign: f"\\{sign}" for sign in "{}%_$#"}
    | {"−": "-", "∗": "*", "\\": r"\backslash ", "^": r"\wedge ", " ": r"\ "}
)
_STYLES = {"upright": "mathrm", "bold": "mathbf", "script": "mathcal"}


def to_latex(box: Box) -> str:
    match box:
        case Symbol(name):
            return to_latex(spell(name))
        case Letters(text, style):
            letters = text.translate(_COMMANDS)
            return letters if style == "italic" else f"\\{_STYLES[style]}{{{letters}}}"
        case boxes.Words(text):
            return to_latex(Letters(f" {text} ", "upright"))
        case Numeral(text):
            return to_latex(in_powers_of_ten(box)) if "e" in text.lower() else re.sub(",", "{,}", localised(text))
        case Sign(text):
            return text.translate(_COMMANDS) or r"\,"
        case Row(parts):
            return "".join(map(to_latex, parts))
        case Fraction(above, below):
            return f"\\frac{{{to_latex(above)}}}{{{to_latex(below)}}}"
        case Script(base, lower, upper):
            scripts = (f"{mark}{{{to_latex(part)}}}" for mark, part in (("_", lower), ("^", upper)) if part)
            nested = isinstance(base, Script) or (isinstance(base, Symbol) and lower is not None)
            return (f"{{{to_latex(base)}}}" if nested else to_latex(base)) + "".join(scripts)
        case Root(inside):
            return f"\\sqrt{{{to_latex(inside)}}}"
        case Fence(inside, opening, closing):
            left, right = (sign.translate(_COMMANDS) for sign in (opening, closing))
            if is_tall(inside):
                left, right = f"\\left{left or '.'}", f"\\right{right or '.'}"
            return left + to_latex(inside) + right
        case Grid(rows):
            body = r" \\ ".join(" & ".join(map(to_latex, cells)) for cells in rows)
            return f"\\begin{{matrix}}{body}\\end{{matrix}}"
