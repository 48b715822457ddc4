"""Boxes as LaTeX. All but `Grid` is within what Matplotlib's mathtext reads, so figures use it for their labels."""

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
from ambang.report.mathematics.spelling import GREEK, spaced, spell

_SIGNS = {"≤": "leq", "≥": "geq", "≠": "neq", "±": "pm", "×": "times", "·": "cdot", "∞": "infty", "∂": "partial"}
_SIGNS |= {"∑": "sum", "→": "rightarrow", "⌊": "lfloor", "⌋": "rfloor", "⋯": "cdots", "…": "ldots", "∫": "int"}
_SIGNS |= {"∈": "in", "∉": "notin", "⊂": "subset", "⊆": "subseteq", "∪": "cup", "∩": "cap", "≈": "approx", "∇": "nabla"}
_SIGNS |= {"≡": "equiv", "∏": "prod", "⇒": "Rightarrow", "⇔": "Leftrightarrow", "←": "leftarrow", "∀": "forall"}
_SIGNS |= {"∃": "exists", "⊤": "top", "∓": "mp", "∼": "sim", "~": "sim", "∝": "propto", "′": "prime", "ℓ": "ell"}
_SIGNS |= {"|": "vert", "‖": "Vert", "∣": "mid", "⟨": "langle", "⟩": "rangle", "∘": "circ", "\u2003": "quad"}
_COMMANDS = str.maketrans(
    {sign: f"\\{name} " for sign, name in (_SIGNS | {letter: name for name, letter in GREEK.items()}).items()}
    | {sign: f"\\{sign}" for sign in "{}%_$#"}
    | {"−": "-", "∗": "*", "\\": r"\backslash ", "^": r"\wedge ", " ": r"\ "}
    | {"\u2009": r"\,", "\u00a0": r"\ "}
    | {letter: f"\\mathbb{{{name}}}" for letter, name in zip("ℝℕℤℂ", "RNZC", strict=True)}
)
_STYLES = {"upright": "mathrm", "bold": "mathbf", "script": "mathcal"}


def as_row(line: str) -> str:
    """Braces keep a leading bracket or star from being read as part of the line break before it."""
    return "{}" * line.lstrip().startswith(("[", "*")) + line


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
            return (
                to_latex(in_powers_of_ten(box))
                if "e" in text.lower()
                else localised(text, r"\;").replace(",", "{,}").replace(r"\;", r"\,")
            )
        case Sign("×", "tight"):
            return r"{\times}"
        case Sign(text):
            return text.translate(_COMMANDS) or r"\,"
        case Row(parts):
            return "".join(" " if part == boxes.TIMES and not gap else to_latex(part) for part, gap in spaced(parts))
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
            lines = [" & ".join(map(to_latex, cells)).replace(r"\frac", r"\dfrac") for cells in rows]
            body = (r" \\[2.2ex] " if any(r"\dfrac" in line for line in lines) else r" \\ ").join(map(as_row, lines))
            columns = "c" + "|" * box.ruled + "c" * (len(rows[0]) - 1)
            return f"\\begin{{array}}{{{columns}}}{body}\\end{{array}}"
