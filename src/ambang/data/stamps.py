"""One date, week or month, as people write it."""

import math
import re
from dataclasses import dataclass, replace
from datetime import date
from functools import lru_cache

from ambang.data.grid import Cell
from ambang.data.vocabulary import MONTHS, WEEKDAY, Unit

_CLOCK = (
    r"(?:(?<=\d)t|,? (?:at |pukul |jam )?)\d\d?(?::\d\d(?::\d\d(?:[.,]\d+)?)?|\.\d\d(?:\.\d\d)?(?<=\d{4} .{5}))"
    r" ?(?:[ap]\.?m\.?)? ?(?:z|utc|gmt|wib|wita|wit|[a-z]{1,3}t)? ?(?:[+-]\d\d(?::?\d\d)?)?$"
)
_WEEK = r"(?:(?:epi ?)?week|wk|w|minggu|mgg?|pekan)[ .-]*(?:ke[ -]*)?(\d\d?)"


@dataclass(frozen=True)
class Stamp:
    """The numbers in a cell. `form` has a letter for each: `y`, `m`, `d`, `w`, `q`, or `?` where the cell alone
    does not tell."""

    form: str
    numbers: tuple[int, ...]
    dotted: bool = False
    spans: bool = False

    @property
    def unit(self) -> Unit:
        return "week" if "w" in self.form else "day" if "d" in self.form or "?" in self.form else "month"

    @property
    def lacks_year(self) -> bool:
        return "y" not in self.form and self.form != "???"

    def day(self, order: str = "dmy", year: int | None = None) -> float:
        """The ordinal of the period's first day, or NaN if there is no such day."""
        form = {"???": order, "??y": order.replace("y", "") + "y", "??": order.replace("y", "")}.get(self.form)
        parts = dict(zip(form or self.form, self.numbers, strict=True))
        if (year := parts.get("y", year)) is None or (order == "ymd" and self.form == "??y"):
            return math.nan
        year += 0 if year > 99 else 2000 if year < 50 else 1900
        try:
            if "w" in parts:
                return date.fromisocalendar(year, parts["w"], parts.get("d", 1)).toordinal()
            return date(year, parts.get("m", 3 * parts.get("q", 0) - 2), parts.get("d", 1)).toordinal()
        except ValueError:
            return math.nan


def stamp_of(cell: Cell) -> Stamp | None:
    """None for what is not a time. A plain number is never one by itself."""
    if not isinstance(cell, str) or not 2 <= len(cell) <= 60:
        return None
    return _stamp(re.sub(_CLOCK, "", cell.casefold().strip("*†")))


@lru_cache(maxsize=8192)
def _stamp(text: str) -> Stamp | None:
    text = re.sub(r"[–—‐‑−]", "-", text)
    if found := re.fullmatch(r"(\d{4})-(\d\d)-(\d\d)", text):
        return Stamp("ymd", tuple(map(int, found.groups())))
    if stamp := _period(text):
        return stamp
    text = re.sub(rf"^(?:{WEEKDAY})\b[.,/ ]*|[, (]+(?:{WEEKDAY})\)?$", "", text)
    return _in_figures(text) or _with_month_name(text) or _first_of_span(text)


def _period(text: str) -> Stamp | None:
    for form, pattern in (
        ("yw", rf"(\d{{4}})[ ,/_-]*{_WEEK}"),
        ("ywd", r"(\d{4})-?w(\d\d)-?(\d)"),
        ("wy", rf"{_WEEK}[ ,/_(-]+(?:of |tahun )?(\d{{4}})\)?"),
        ("w", _WEEK),
        ("ym", r"(\d{4}) ?[-/m] ?(\d\d?)"),
        ("my", r"(\d\d?)[-/](\d{4})"),
        ("yq", r"(\d{4})[ -]?q([1-4])"),
        ("qy", r"(?:q|tw ?|triwulan )([1-4])[ /-](\d{4})"),
    ):
        if found := re.fullmatch(pattern, text):
            return Stamp(form, tuple(map(int, found.groups())))
    return None


def _in_figures(text: str) -> Stamp | None:
    if found := re.fullmatch(r"(\d\d?)/(\d\d?)", text) or re.fullmatch(r"(\d\d?)\.(\d\d?)\.", text):
        return Stamp("??", (int(found[1]), int(found[2])), dotted="." in text)
    found = re.fullmatch(r"(\d{4}|\d\d?) ?([-/._ 年]) ?(\d\d?) ?[-/._ 月] ?(\d{4}|\d\d?)[.日]?", text)
    if not found or (len(found[1]) < 4 and len(found[4]) < 2):
        return None
    form = "ymd" if len(found[1]) == 4 else "??y" if len(found[4]) == 4 else "???"
    return Stamp(form, (int(found[1]), int(found[3]), int(found[4])), dotted=found[2] == ".")


def _with_month_name(text: str) -> Stamp | None:
    pieces = re.findall(r"\d+|[^\W\d_]+|[^\s,./'’_-]", re.sub(r"(?<=\d)(?:st|nd|rd|th)\b| of\b", "", text))
    if sum(piece in MONTHS for piece in pieces) != 1 or not all(p in MONTHS or p.isdecimal() for p in pieces):
        return None
    shape = "".join("m" if piece in MONTHS else {1: "n", 2: "n", 4: "y"}.get(len(piece), "x") for piece in pieces)
    forms = {"nmy": "dmy", "mny": "mdy", "ymn": "ymd", "nmn": "dmy", "mnn": "mdy", "nm": "dm", "mn": "md"}
    form = forms.get(shape, shape if shape in ("my", "ym", "m") else None)
    return Stamp(form, tuple(MONTHS.get(piece) or int(piece) for piece in pieces)) if form else None


def _first_of_span(text: str) -> Stamp | None:
    """`5-11 Jul 2021`, `28 Dec - 3 Jan 2021`, or two whole dates."""
    ends = re.split(r" (?:-|to|s/d|s\.?d\.?|sampai) ", text)
    if len(ends) != 2 and len(ends := text.split("-")) != 2:
        return None
    first, last = (_in_figures(end.strip()) or _with_month_name(end.strip()) for end in ends)
    if not last or last.unit != "day" or last.lacks_year:
        return None
    if first and first.unit == "day" and not first.lacks_year:
        return replace(first, spans=True)
    if last.form != "dmy":
        return None
    day, month, year = last.numbers
    if first and first.form == "dm":
        return Stamp("dmy", (*first.numbers, year - (first.numbers[1] > month)), spans=True)
    start = int(ends[0]) if ends[0].strip().isdecimal() else day
    return Stamp("dmy", (start, month, year), spans=True) if start < day else None
