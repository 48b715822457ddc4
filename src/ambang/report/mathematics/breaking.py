"""Keeps formulas on the page: estimates their widths in ems, and breaks those that are too long."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

from ambang.report.mathematics.boxes import (
    GAP,
    NEGATIVE,
    ONE,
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
    Words,
    has_sign,
    in_list,
    parts,
    row,
    walk,
)
from ambang.report.mathematics.numbers import in_powers_of_ten
from ambang.report.mathematics.spelling import spell

MEASURE = 40.0
"""The room for a formula, in ems: A4 or Letter paper at 11 points, less margins and the equation's number."""
INDENT = 1.5
TALLEST = 4
"""The most lines in a numerator or denominator. A fraction cannot run on to the next page."""

_SIGNS = {"relation": 1.3, "binary": 1.2, "times": 0.1, "comma": 0.45, "tight": 0.72}
_COSTS = {"relation": 0.0, "binary": 1.0, "comma": 1.0, "times": 7.0}
_SLACK = INDENT + 2
"""What a line takes beside its widest piece: an indent and a sign."""
_SLASH = Sign("/", "binary")
_CROSS = Sign("×", "times")
_IN_WORDS = {
    letter: size
    for letters, size in (("fijl", 0.31), ("rst", 0.41), ("acegoz_", 0.5), ("bdhknpquvxy", 0.56), ("mw", 0.84))
    for letter in letters
}
"""Upright letters are narrower than those that lean."""


def width(box: Box) -> float:
    """A little over the width in a Times-like mathematics font."""
    match box:
        case Symbol(name):
            return width(spell(name))
        case Letters(text, "upright") if len(text) > 3:
            return sum(_IN_WORDS.get(letter) or _letter_width(letter) for letter in text) + 0.25
        case Letters(text, style):
            return sum(map(_letter_width, text)) + (0.25 if style != "italic" else 0.04)
        case Words(text):
            return sum(map(_letter_width, text)) + 0.6
        case Numeral(text):
            return width(in_powers_of_ten(box)) if "e" in text.lower() else 0.51 * len(text)
        case Sign() if box == GAP:
            return 2.0
        case Sign(text, role):
            return _SIGNS[role] + 0.9 * (role == "times" and bool(text))
        case Row(inner):
            return sum(map(width, inner))
        case Fraction(above, below):
            return max(width(above), width(below)) + 0.3
        case Script(base, lower, upper):
            return width(base) + 0.75 * max(width(part) for part in (lower, upper) if part) + 0.05
        case Root(inside):
            return width(inside) + 1.3
        case Fence(inside):
            return width(inside) + (1.5 if is_tall(inside) else 0.76)
        case Grid(rows):
            return sum(max(map(width, column)) + 1.0 for column in zip(*rows, strict=True))


def height(box: Box) -> int:
    """In lines of text, roughly."""
    match box:
        case Row(inner):
            return max(map(height, inner), default=1)
        case Fraction(above, below):
            return height(above) + height(below)
        case Root(inside) | Fence(inside) | Script(inside):
            return height(inside)
        case Grid(rows):
            return sum(max(map(height, cells)) for cells in rows)
    return 1


def is_tall(box: Box) -> bool:
    return any(isinstance(part, Fraction | Grid | Root) for part in walk(box))


def lines(box: Box, room: float = MEASURE) -> list[Box]:
    """`box` as lines that fit in `room`, each broken at its outermost sign. Later lines leave room for an indent."""
    if width(box) <= room:
        return [box]
    *sign, last = parts(box)
    # A fraction that stands alone, as in a table, needs no room for an indent.
    alone = room > 16 and sign in ([], [NEGATIVE])
    if alone and isinstance(last, Fraction) and (stacked := _stacked(last, room - sum(map(width, sign)))):
        return [row(*sign, stacked)]
    return _filled(list(_pieces(box, room - _SLACK, 0)), room - 1, room - 1 - INDENT)


def _filled(pieces: list["_Piece"], first_room: float, room: float, thrift: float = 14.0) -> list[Box]:
    found: list[Box] = []
    while pieces:
        count = _line_length(pieces, room if found else first_room, thrift)
        first, *rest = (piece.box for piece in pieces[:count])
        found.append(row(Sign("×", "binary") if found and has_sign(first, "times") else first, *rest))
        pieces = pieces[count:]
    return found


@dataclass(frozen=True)
class AlignedLine:
    """`right` starts with its relation, unless it is the `continued` part of a broken one."""

    left: Box | None
    right: Box
    continued: bool
    width: float


def aligned(equations: Sequence[tuple[Box, Sign, Box]], room: float = MEASURE) -> Iterator[AlignedLine]:
    """Equations in two columns that meet at the relations. A very long left side goes in the right column."""
    sides, longest = [right for *_rest, right in equations], room / 3
    margin = max((width(left) for left, *_rest in equations if width(left) <= longest), default=0.0)
    # A long name on a line of its own may spare the fractions from being broken.
    if margin > 5 and _any_too_wide(sides, room - margin - _SLACK) and not _any_too_wide(sides, room - _SLACK):
        margin = longest = 0.0
    for left, relation, right in equations:
        fits = width(left) <= longest
        whole = row(relation, right) if fits else row(left, relation, right)
        for at, line in enumerate(lines(whole, room - margin)):
            continued = at > 0 and parts(line)[0] != relation
            yield AlignedLine(
                left if fits and not at else None, line, continued, margin + width(line) + INDENT * continued
            )


def _any_too_wide(sides: list[Box], room: float) -> bool:
    return any(isinstance(part, Fraction) and width(part) > room for side in sides for part in parts(side))


@dataclass(frozen=True)
class _Piece:
    box: Box
    cost: float | None = None
    """Of starting a line with this piece; `None` where that may not be done."""


def _pieces(box: Box, room: float, depth: int) -> Iterator[_Piece]:
    after_comma = False
    for part in parts(box):
        if isinstance(part, Sign):
            breaks = part.role in _COSTS and part.role != "comma"
            yield _Piece(part, _COSTS[part.role] + 8 * depth if breaks else None)
        else:
            first, *rest = _opened(part, room, depth) if width(part) > room else [_Piece(part)]
            yield _Piece(first.box, _COSTS["comma"] + 8 * depth if after_comma else None)
            yield from rest
        after_comma = isinstance(part, Sign) and part.role == "comma"


def _opened(box: Box, room: float, depth: int) -> list[_Piece]:
    """What cannot stand on one line, in a form that can be broken."""

    def between(opening: str, inside: Box, closing: Box) -> list[_Piece]:
        # Room is kept for the brackets, which stay with their neighbours unless there are very many of them.
        inner = _pieces(inside, max(room - 1.5, 6), depth + 1)
        return [_Piece(Sign(opening)), *inner, _Piece(closing, 50 + 8 * depth)]

    match box:
        case Fence(inside, opening, closing):
            return between(opening, inside, Sign("}" if opening == "{" else closing))
        case Root(inside):
            return between("[", inside, Script(Sign("]"), upper=row(ONE, Sign("/"), Numeral("2"))))
        case Fraction() if room > 16 and (stacked := _stacked(box, room)):
            return [_Piece(stacked)]
        case Fraction(above, below) if width(below) <= room - 1:
            rest = Fence(above, "[", "]") if has_sign(above, "binary", "tight") else above
            return list(_pieces(row(Fraction(ONE, below), _CROSS, rest), room, depth))
        case Fraction(above, below):
            return list(_pieces(row(Fence(above, "[", "]"), _SLASH, Fence(below, "[", "]")), room, depth))
        case Script(base, None, upper) if upper and width(upper) > room / 2:
            return list(_pieces(row(base, Sign("^"), Fence(upper)), room, depth))
        case Script(Fence(inside, opening, closing), lower, upper):
            return between(opening, inside, Script(Sign(closing), lower, upper))
        case Grid(rows):
            return list(_pieces(in_list(row(*cells) for cells in rows), room, depth))
    return [_Piece(box)]


def _stacked(fraction: Fraction, room: float) -> Fraction | None:
    """The fraction with several lines above or below its bar."""
    sides = [_fewest_lines(fraction.above, room - 1.3), [fraction.below]]
    if width(fraction.below) > room - 0.3:
        sides[1] = _fewest_lines(fraction.below, room - 2.8)
    if max(map(len, sides)) > TALLEST:
        return None
    above, below = (Grid(tuple((line,) for line in side)) if len(side) > 1 else side[0] for side in sides)
    # Without brackets, the later lines of a denominator would seem to follow the fraction.
    return Fraction(above, Fence(below, "[", "]") if len(sides[1]) > 1 else below)


def _fewest_lines(box: Box, room: float) -> list[Box]:
    """Lines that are centred, and so need no indent. An inner sign will do for a break if that saves one."""
    if width(box) <= room:
        return [box]
    pieces = list(_pieces(box, room - 1.3, 0))
    return min((_filled(pieces, room, room - 1.1, thrift) for thrift in (14.0, 100.0)), key=len)


def _line_length(pieces: list[_Piece], room: float, thrift: float) -> int:
    """How many pieces go on the next line: `thrift` weighs a full line against a break at an outer sign."""
    best, lowest, used = None, float("inf"), 0.0
    for at, piece in enumerate(pieces):
        if used > 3 and piece.cost is not None:
            cost = piece.cost + thrift * (1 - min(used / room, 1)) ** 2
            if cost <= lowest:
                best, lowest = at, cost
        used += width(piece.box)
        if used > room and best is not None:
            return best
    return len(pieces)


def fit_matrix(
    rows: tuple[tuple[Box, ...], ...],
    entry: Callable[[int, int], Box],
    room: float,
    measure: Callable[[Box], float] = width,
    gap: float = 1.0,
) -> tuple[tuple[tuple[Box, ...], ...] | None, list[tuple[Box, Box]]]:
    """A matrix that fits, with its longest entries replaced by names, and what those names stand for.

    When names do not make it fit, there is no matrix, and the list has every entry that is not zero.
    """
    cells = {(i, j): box for i, cells in enumerate(rows) for j, box in enumerate(cells)}
    sizes = {place: measure(box) for place, box in cells.items()}
    short = {place: min(size, measure(entry(*place))) for place, size in sizes.items()}
    columns = [[(i, j) for i in range(len(rows))] for j in range(len(rows[0]))]
    for longest in sorted({0.0, *sizes.values()}, reverse=True):
        named = {place for place, size in sizes.items() if size > max(longest, short[place])}
        widths = (max(short[place] if place in named else sizes[place] for place in column) for column in columns)
        if sum(size + gap for size in widths) <= room:
            shown = tuple(
                tuple(entry(i, j) if (i, j) in named else box for j, box in enumerate(cells))
                for i, cells in enumerate(rows)
            )
            return shown, [(entry(*place), cells[place]) for place in sorted(named)]
    return None, [(entry(*place), box) for place, box in cells.items() if box != Numeral("0")]


def _letter_width(letter: str) -> float:
    if letter in "MWmwΩΨΦ" or ord(letter) > 0x2E7F:
        return 0.98
    if letter in "IJijltr ι":
        return 0.43
    return 0.74 if letter.isupper() else 0.58
