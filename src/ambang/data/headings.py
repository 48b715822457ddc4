"""Which rows at the top of a grid are its headings, and the names that they give."""

import re
from collections import Counter

from ambang.data.account import as_text
from ambang.data.grid import Cell
from ambang.data.numerals import is_gap, numeral_of
from ambang.data.stamps import stamp_of
from ambang.data.vocabulary import COMMENT, UNITS, role_of


def is_value(cell: Cell) -> bool:
    if cell == "":
        return False
    return bool(numeral_of(cell) or stamp_of(cell) or re.fullmatch(r"(?i)(?:day|hari)(?: ke)?[ -]*\d+", as_text(cell)))


def filled(row: list[Cell]) -> list[Cell]:
    return [cell for cell in row if cell != ""]


def is_caption(row: list[Cell]) -> bool:
    """Such as `Year: | 2021`."""
    cells = filled(row)
    return len(cells) < 5 and any(as_text(cell).endswith(":") or as_text(cell)[:2] == ": " for cell in cells[:2])


def find_headings(top: list[list[Cell]]) -> tuple[int, int]:
    """The first row of headings and the first row after them. They are equal if there are no headings."""
    valued = [set() if is_caption(row) else {at for at, cell in enumerate(row) if is_value(cell)} for row in top]
    tally = Counter(at for columns in valued for at in columns)
    if not tally:
        return 0, len(top) if len(top) < 4 else 1
    usual = {at for at, count in tally.items() if 2 * count >= max(tally.values())}
    names_time = [any(_names_time(row[at]) for at in usual) and not is_legend(row) for row in top]
    records = (
        at
        for at, columns in enumerate(valued)
        if not names_time[at]
        and (2 * len(columns & usual) > len(usual) or (min(usual) in columns and len(filled(top[at])) > 1))
    )
    record = next(records, len(top) - 1)
    worded = [at for at in range(record) if not valued[at] & usual and len(filled(top[at])) >= min(len(usual), 2)]
    above = [at for at in range(record) if names_time[at]] or worded
    if not (above := [at for at in above if not is_caption(top[at])]):
        return _without_words(top, valued, record)
    first = last = above[-1]
    while last + 1 < record and not valued[last + 1] and _continues(top[last], top[last + 1]):
        last += 1
    while first and last - first < 2 and not valued[first - 1] and _groups(top[first - 1], top[first]):
        first -= 1
    return first, last + 1


def _without_words(top: list[list[Cell]], valued: list[set[int]], record: int) -> tuple[int, int]:
    """With no full row of words above the data, the headings may be `, cases` or `when, 2020`."""
    if record and filled(top[record - 1][1:]) and not is_caption(top[record - 1]):
        mistyped = valued[record - 1] and re.search(r"\d", as_text(top[record - 1][0]))
        return record - 1, record - bool(mistyped)
    return record, record


def _names_time(cell: Cell) -> bool:
    return isinstance(cell, str) and not cell.endswith(":") and role_of(cell) is not None and not is_value(cell)


def _continues(upper: list[Cell], lower: list[Cell]) -> bool:
    """Whether two rows are one set of headings: groups over their parts."""
    if is_caption(upper) or not filled(upper[1:]) or all(map(is_gap, lower)) or is_legend(lower):
        return False
    pairs = [(a, b) for a, b in zip(upper, lower, strict=True) if a != "" or b != ""]
    shared = any(a != "" and b in ("", a) for a, b in pairs)
    return (shared and len(filled(upper)) > 1) or (pairs[0][0] == "" and len(filled(lower)) > 2)


def _groups(upper: list[Cell], lower: list[Cell]) -> bool:
    """Above headings that are complete by themselves, a row is a title."""
    needed = len(set(filled(lower))) < len(filled(lower)) or any(
        a != "" and b in ("", a) for a, b in zip(upper, lower, strict=True)
    )
    return needed and _continues(upper, lower)


def is_legend(row: list[Cell]) -> bool:
    """A row of units, or of column numbers in brackets."""
    cells = [as_text(cell) for cell in row if not is_gap(cell)]
    return bool(cells) and all(re.fullmatch(r"[(\[].*[)\]]", cell) or re.fullmatch(UNITS, cell) for cell in cells)


def joined_names(headings: list[list[Cell]], width: int) -> list[str]:
    """A group's name reaches to the right over its parts."""
    names: list[list[str]] = [[] for _at in range(width)]
    for depth, row in enumerate(headings):
        carried = ""
        for at, cell in enumerate(row):
            has_parts = any(lower[at] not in ("", cell) for lower in headings[depth + 1 :])
            text = as_text(cell) or (carried if has_parts else "")
            carried = text if has_parts else ""
            names[at] += [text] if text and text not in names[at] else []
    return [" ".join(parts) for parts in names]


def uncommented(row: list[Cell], data: list[Cell]) -> list[Cell]:
    """`# day cases`, as NumPy and gnuplot write headings. Empty if the row is not that."""
    if not re.match(COMMENT, as_text(row[0])):
        return []
    if row[0] != "#":
        row = [as_text(row[0]).lstrip("#/% "), *row[1:]]
    elif len(filled(row)) > len(filled(data)):
        row = [*row[1:], ""]
    return row if len(filled(row)) >= len(filled(data)) else []
