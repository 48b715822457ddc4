"""Shares the width of a page among a table's columns. Widths are in ems."""

import math
import unicodedata
from collections.abc import Iterator, Mapping

from ambang.report.document import Table
from ambang.report.mathematics import breaking
from ambang.report.mathematics.boxes import Box
from ambang.report.text import Code, Inline, Text

GUTTER = 1.2
"""Between two columns."""
_LONGEST_WORD = 12.0
_LONGEST_FORMULA = 20.0
_SHORT_FORMULA, _SHORT_HEADING = 14.0, 7.0


def column_groups(table: Table, room: float) -> Iterator[dict[int, float]]:
    """The width of each column. Those that do not fit even when wrapped follow below, with the first one repeated."""
    columns = list(zip(table.header, *table.rows, strict=True))
    least = [max(1.0, *map(_unbroken, cells)) for cells in columns]
    if sum(least) + GUTTER * len(least) > room:
        # Formulas are broken into shorter lines, if that keeps the table whole.
        tight = [
            max(1.0, _squeezed(heading, _SHORT_HEADING), *(_squeezed(cell, _SHORT_FORMULA) for cell in cells))
            for heading, *cells in columns
        ]
        least = tight if sum(tight) + GUTTER * len(tight) <= room else least
    most = [max(least[at], *(sum(map(inline_width, cell)) for cell in cells)) for at, cells in enumerate(columns)]
    # A heading wraps sooner than the cells under it.
    body = [max([least[at], *(sum(map(inline_width, cell)) for cell in cells[1:])]) for at, cells in enumerate(columns)]
    groups = [[0]]
    for at in range(1, len(columns)):
        if len(groups[-1]) > 1 and sum(least[each] + GUTTER for each in (*groups[-1], at)) > room:
            groups.append([0])
        groups[-1].append(at)
    for group in groups:
        free = room - GUTTER * len(group) - "".join(table.align[at] for at in group).count("rl")
        widths = {at: least[at] * min(1.0, free / sum(least[each] for each in group)) for at in group}
        for wanted in (body, most):
            wishes = {at: wanted[at] - widths[at] for at in group}
            for left, at in enumerate(sorted(group, key=wishes.__getitem__)):
                widths[at] += max(0.0, min(wishes[at], (free - sum(widths.values())) / (len(group) - left)))
        yield widths


def depth(table: Table, widths: Mapping[int, float]) -> int:
    """About how many lines of text these columns take."""

    def lines(cell: Text, width: float) -> int:
        tallest = max((breaking.height(part) for part in cell if isinstance(part, Box)), default=1)
        return tallest * math.ceil(sum(map(inline_width, cell)) / width - 0.01)

    return sum(max(lines(cells[at], width) for at, width in widths.items()) for cells in table.rows)


def is_set_off(align: str, column: int) -> bool:
    """A column set to the left, after one set to the right, gets one em more between them."""
    return column > 0 and align[column - 1 : column + 1] == "rl"


def _unbroken(cell: Text) -> float:
    words = (min(inline_width(word), _LONGEST_WORD) for part in cell if isinstance(part, str) for word in part.split())
    others = (min(inline_width(part) + 0.6, _LONGEST_FORMULA) for part in cell if not isinstance(part, str))
    return max([0.0, *words, *others])


def _squeezed(cell: Text, room: float) -> float:
    broken = (breaking.lines(part, room) if isinstance(part, Box) else (part,) for part in cell)
    return _unbroken(tuple(line for lines in broken for line in lines))


def inline_width(part: Inline) -> float:
    if isinstance(part, str):
        return 0.3 + sum(map(_letter, part))
    if isinstance(part, Code):
        return 0.6 * len(part.text)
    return breaking.width(part) if isinstance(part, Box) else 5.0


def _letter(letter: str) -> float:
    if letter in "mwMW%" or unicodedata.east_asian_width(letter) == "W":
        return 0.95
    return 0.34 if letter in " iljtfr.,:;()-" else 0.74 if letter.isupper() else 0.52
