"""Dates and numbers as times of the model."""

from datetime import date

import pandas as pd
import pytest

from ambang.data.reading import read_table
from ambang.fitting.timing import timing_of

WEEKS = ["2021-01-03", "2021-01-10", "2021-01-24", "2021-01-31"]


def timing(times, unit, *, name="date", start=None, incidence=False):
    table = read_table(pd.DataFrame({name: times, "cases": range(len(times))}))
    return timing_of(table, unit, start, incidence=incidence, forecast=1)


@pytest.mark.parametrize(("unit", "days"), [("day", 1), ("week", 7), ("month", 30.4375), ("year", 365.25)])
def test_dates_are_converted_to_the_unit_of_the_model(unit, days):
    assert timing(WEEKS, unit).t * days == pytest.approx([0, 7, 21, 28, 35])


def test_an_incidence_starts_one_spacing_early_and_runs_from_row_to_row():
    found = timing(WEEKS, "day", incidence=True)
    assert (found.origin, found.moments[-1]) == (date(2020, 12, 27), date(2021, 2, 7))
    assert (found.since.tolist(), found.t.tolist()) == ([0, 7, 14, 28, 35], [7, 14, 28, 35, 42])
    assert timing(WEEKS, "day", incidence=True, start="2020-12-24").since[0] == 3


@pytest.mark.parametrize(
    ("times", "origin", "following"),
    [
        (["2021-01-01", "2021-02-01", "2021-03-01"], date(2020, 12, 1), date(2021, 4, 1)),
        (["2020-11-30", "2020-12-31", "2021-01-31"], date(2020, 10, 31), date(2021, 2, 28)),
    ],
)
def test_months_follow_the_calendar(times, origin, following):
    found = timing(times, "month", incidence=True)
    assert (found.origin, found.moments[-1], found.t.tolist()) == (origin, following, [1, 2, 3, 4])
    assert timing(times, "day", incidence=True).t[-1] == (following - origin).days


def test_numbers_are_converted_only_if_their_heading_names_a_unit():
    assert timing([3, 4, 5], "day", name="week").t.tolist() == [0, 7, 14, 21]
    assert timing([3, 4, 5], "year", name="t", start=1).t.tolist() == [2, 3, 4, 5]
