"""Mathematics as it stands on a page. Brackets, fractions and scripts are decided; fonts and syntax are not."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import Literal

from ambang.model.translation import number_separator


@dataclass(frozen=True)
class Symbol:
    """A name from the model or its analysis, as typed: `gammaA`. `spelling.spell` gives its letters."""

    name: str
    computed: bool = field(default=False, compare=False)
    """Marks `R0` below, which is renamed when the model has an R0 of its own."""


@dataclass(frozen=True)
class Letters:
    text: str
    style: Literal["italic", "upright", "bold", "script"] = "italic"


@dataclass(frozen=True)
class Numeral:
    """A number from 0 up, spelt as in Python: `0.6`, `2.2e-5`."""

    text: str


@dataclass(frozen=True)
class Sign:
    """An operator or mark. Its `role` sets the space around it, and whether a line may break there."""

    text: str
    role: Literal["relation", "binary", "times", "comma", "tight"] = "tight"


@dataclass(frozen=True)
class Words:
    """Prose inside a formula, such as "if"."""

    text: str


@dataclass(frozen=True)
class Row:
    parts: tuple[Box, ...]


@dataclass(frozen=True)
class Fraction:
    above: Box
    below: Box


@dataclass(frozen=True)
class Script:
    base: Box
    lower: Box | None = None
    upper: Box | None = None


@dataclass(frozen=True)
class Root:
    inside: Box


@dataclass(frozen=True)
class Fence:
    """Brackets that grow with what they hold."""

    inside: Box
    open: str = "("
    close: str = ")"


@dataclass(frozen=True)
class Grid:
    """A `ruled` grid has a line after its first column."""

    rows: tuple[tuple[Box, ...], ...]
    ruled: bool = False


Box = Symbol | Letters | Numeral | Sign | Words | Row | Fraction | Script | Root | Fence | Grid

TIMES = Sign("", "times")
PLUS = Sign("+", "binary")
MINUS = Sign("−", "binary")
NEGATIVE = Sign("−")
EQUALS = Sign("=", "relation")
ABOVE = Sign(">", "relation")
BELOW = Sign("<", "relation")
COMMA = Sign(",", "comma")
STAR = Sign("∗")
ZERO = Numeral("0")
ONE = Numeral("1")
GAP = Sign("\u2003\u2003")
"""Between equations that share a line."""
R0 = Symbol("R0", computed=True)


def row(*boxes: Box) -> Box:
    """Boxes side by side, with inner rows opened."""
    flat = tuple(part for box in boxes for part in parts(box))
    return flat[0] if len(flat) == 1 else Row(flat)


def parts(box: Box) -> tuple[Box, ...]:
    return box.parts if isinstance(box, Row) else (box,)


def joined(separator: Box, boxes: Iterable[Box]) -> Box:
    return row(*[part for box in boxes for part in (separator, box)][1:])


def in_list(boxes: Iterable[Box]) -> Box:
    """With commas between, or semicolons where they could be taken for decimal commas."""
    items = tuple(boxes)
    return joined(Sign(number_separator().strip(), "comma") if any(map(shows_number, items)) else COMMA, items)


def shows_number(box: Box) -> bool:
    """Whether `box` has a decimal anywhere, or a number at either end."""
    ends = (*parts(box)[:1], *parts(box)[-1:])
    decimals = (part for part in walk(box) if isinstance(part, Numeral) and "." in part.text)
    return any(isinstance(part, Numeral) for part in ends) or any(decimals)


def has_sign(box: Box, *roles: str) -> bool:
    """Whether a sign with one of these roles stands in `box` outside all brackets."""
    return any(isinstance(part, Sign) and part.role in roles for part in parts(box))


def walk(box: Box) -> Iterator[Box]:
    """Every box, in reading order."""
    yield box
    match box:
        case Row(inner):
            pass
        case Fraction(above, below):
            inner = (above, below)
        case Script(base, lower, upper):
            inner = tuple(part for part in (base, lower, upper) if part)
        case Root(inside) | Fence(inside):
            inner = (inside,)
        case Grid(rows):
            inner = tuple(cell for cells in rows for cell in cells)
        case _:
            return
    for part in inner:
        yield from walk(part)
