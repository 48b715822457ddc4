"""Numbers with decimal commas and thousands marks. What `1.234` means is decided for a whole column."""

import math
import re
from collections import Counter
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from ambang.data.account import in_words, shown
from ambang.data.grid import Cell, Column
from ambang.data.vocabulary import GAP, INDONESIAN_COUNTS, mentions, names_counts
from ambang.model.diagnostics import Diagnostic
from ambang.model.translation import _

Mark = Literal["point", "comma"]
_PLAIN_DECIMAL = r"-?\d+([.,])(?:\d\d?|\d{4,})"
_FOOTNOTE_MARK = r" ?(?:\*+\)?|[†‡¹²³⁴⁵]+|\([a-z*]\)|\[\w\])$"


class Numeral(NamedTuple):
    """A cell's value if the decimal mark is a point, and if it is a comma. NaN where it would not be a number."""

    point: float
    comma: float

    @property
    def needs(self) -> Mark | None:
        """The only mark under which it is a number."""
        return "point" if math.isnan(self.comma) else "comma" if math.isnan(self.point) else None

    @property
    def doubtful(self) -> bool:
        return self.needs is None and self.point != self.comma


def is_gap(cell: Cell) -> bool:
    return isinstance(cell, str) and re.fullmatch(GAP, cell) is not None


def has_footnote(cell: Cell) -> bool:
    return isinstance(cell, str) and not cell[-1:].isdecimal() and re.search(_FOOTNOTE_MARK, cell[-20:]) is not None


def numeral_of(cell: Cell) -> Numeral | None:
    if not isinstance(cell, str):
        return Numeral(cell, cell)
    if not 0 < len(cell) <= 50:
        return None
    if cell.isdecimal():
        return Numeral(value := float(cell), value)
    if found := re.fullmatch(_PLAIN_DECIMAL, cell):
        value = float(cell.replace(",", "."))
        return Numeral(value, math.nan) if found[1] == "." else Numeral(math.nan, value)
    if cell.casefold() in ("nihil", "nil"):
        return Numeral(0.0, 0.0)
    text = re.sub(r"^[−–] ?", "-", re.sub(_FOOTNOTE_MARK, "", cell))
    percent = text.endswith("%")
    text = text.removesuffix("%").rstrip()
    numeral = Numeral(_value(text, ".", ",", percent), _value(text, ",", ".", percent))
    return None if math.isnan(numeral.point) and math.isnan(numeral.comma) else numeral


def _value(text: str, decimal: str, group: str, percent: bool) -> float:
    # The second form is the Indian grouping, 12,34,567.
    grouped = rf"[1-9]\d{{0,2}}(?:[{group} '’]\d{{3}})+|[1-9]\d?(?:,\d\d)+[{group}]\d{{3}}(?<!\.\d{{3}})"
    found = re.fullmatch(rf"([+-]?)(?:({grouped})(?![eE])|(\d*))(?:[{decimal}](\d*))?(?:[eE]([+-]?\d+))?", text)
    if not found or not (found[2] or found[3] or found[4]):
        return math.nan
    whole = re.sub(r"\D", "", found[2] or found[3])
    value = float(f"{found[1]}0{whole}.{found[4] or 0}e{int(found[5] or 0) - 2 * percent}")
    return value if abs(value) < 1e100 else math.nan


@dataclass(frozen=True)
class Evidence:
    """What a column's own cells say of its decimal mark."""

    numerals: list[Numeral | None]
    votes: Counter[Mark]
    doubtful: list[Numeral]
    grouping: Mark | None
    """The mark under which the doubtful cells carry on from whole numbers, as in 950, 1.204."""

    @classmethod
    def of(cls, words: list[Cell]) -> "Evidence":
        numerals = [numeral_of(word) for word in words]
        known = [numeral for numeral in numerals if numeral]
        votes = Counter(mark for numeral in known if (mark := numeral.needs))
        doubtful = [numeral for numeral in known if numeral.doubtful]
        whole = [abs(each.point) for each in known if each.point == each.comma and each.point.is_integer()]
        grouping = None
        if doubtful and whole and len(marks := {thousands_reading(each) for each in doubtful}) == 1:
            least = min(min(map(abs, each)) for each in doubtful)
            padded = any(isinstance(word, str) and re.search(r"\d[.,]\d\d0$", word) for word in words)
            mark = marks.pop()
            if (10 if padded else 30) * least < max(whole) < 1000 and _smoother(known, mark):
                grouping = mark
        return cls(numerals, votes, doubtful, grouping)

    @property
    def mark(self) -> Mark | None:
        """A few slips such as 1.20 among 950, 1.204 and 1.377 are bad cells, and do not change the whole column."""
        if self.grouping and 2 * self.votes.total() <= len(self.doubtful):
            return self.grouping
        return self.votes.most_common(1)[0][0] if self.votes else None


def _smoother(numerals: list[Numeral], mark: Mark) -> bool:
    """Whether the column jumps less under this mark. A decay such as 100, 60.653, 1.832 does not."""
    sizes = np.log1p(np.abs([each for each in numerals if each.needs is None]))
    point, comma = np.abs(np.diff(sizes, axis=0)).sum(axis=0)
    return bool(point < comma) == (mark == "point")


def thousands_reading(numeral: Numeral) -> Mark:
    return "point" if abs(numeral.point) > abs(numeral.comma) else "comma"


def customary_mark(column: Column, doubtful: list[Numeral], separator: str | None) -> Mark | None:
    """With no proof in the numbers: counts are whole, and the language and the separator have their customs."""
    marks = {thousands_reading(numeral) for numeral in doubtful}
    local = mentions(column.name, INDONESIAN_COUNTS)
    counts = names_counts(column.name)
    if counts and marks == {"comma"}:
        return "comma" if local or separator == ";" else None
    if counts and marks == {"point"}:
        return None if local or separator == ";" else "point"
    return "point" if separator == "," and marks == {"comma"} and column.name != "value" else None


def ambiguity(name: str, cell: Cell, numeral: Numeral, line: int) -> Diagnostic:
    message = _("'{cell}' in '{name}' may have a decimal mark or a thousands mark, and no other number tells.")
    hint = _("--decimal point reads it as {point}, and --decimal comma as {comma}.")
    hint = hint.format(point=in_words(numeral.point), comma=in_words(numeral.comma))
    return Diagnostic("ambiguous-numbers", message.format(cell=shown(cell), name=shown(name)), hint, line)
