import random
from datetime import date, timedelta

import pytest

INDONESIAN = ["Januari", "Pebruari", "Maret", "April", "Mei", "Juni", "Juli", "Agt", "Sept", "Okt", "Nop", "Des"]
SPELLINGS = [
    *(
        lambda day, form=form: day.strftime(form)
        for form in (
            *("%Y-%m-%d", "%Y/%m/%d", "%Y%m%d", "%d/%m/%Y", "%m/%d/%Y", "%d.%m.%Y", "%d-%m-%Y", "%m/%d/%y"),
            *("%d %B %Y", "%b %d, %Y", "%d-%b-%y", "%d%b%Y", "%A, %B %d, %Y", "%a %d/%m/%Y", "%Y-%m-%dT08:30:00+07:00"),
            *("%Y-%m-%d 00:00:00.000", "%m/%d/%Y 5:00 PM", "%d/%m/%Y 16.00 WIB", "%G-W%V-%u", "%Y-%m-%dT23:00:00Z"),
        )
    ),
    lambda day: f"Jum'at, {day.day} {INDONESIAN[day.month - 1]} {day.year}",
    lambda day: f"{day.day}th of {day:%B %Y}",
    lambda day: str((day - date(1899, 12, 30)).days),
    lambda day: str((day - date(1970, 1, 1)).days * 86_400_000),
]


def table(heading, times):
    return f"{heading};cases\n" + "".join(f"{time};{at % 7}\n" for at, time in enumerate(times))


@pytest.mark.parametrize("seed", range(len(SPELLINGS)))
def test_date_spellings(read, seed):
    first = date(2002, 1, 1) + timedelta(random.Random(seed).randrange(8000))
    days = [first + timedelta(at) for at in range(45)]
    assert read(table("Tanggal", map(SPELLINGS[seed], days)))["time"] == [day.isoformat() for day in days]


MONDAYS = ["2020-12-21", "2020-12-28", "2021-01-04"]
MONTHS = ["2020-11-01", "2020-12-01", "2021-01-01"]


@pytest.mark.parametrize(
    ("heading", "times", "expected"),
    [
        ("week", ["2020-W52", "2020-W53", "2021-W01"], MONDAYS),
        ("x", ["2020W52", "2020W53", "2021W1"], MONDAYS),
        ("year_week", ["2020-52", "2020-53", "2021-01"], MONDAYS),
        ("epiweek", ["202052", "202053", "202101"], MONDAYS),
        ("Periode", ["Minggu ke-52 2020", "Minggu ke-53 2020", "Minggu ke-1 2021"], MONDAYS),
        ("Tahun;Minggu ke-", ["2020;52", "2020;53", "2021;1"], MONDAYS),
        ("week;month;year", ["52;12;2020", "53;12;2020", "1;1;2021"], MONDAYS),
        ("week start;week end", ["2020-12-21;2020-12-27", "2020-12-28;2021-01-03", "2021-01-04;2021-01-10"], MONDAYS),
        ("week;date", ["52;2020-12-21", "53;2020-12-28", "1;2021-01-04"], MONDAYS),
        ("week", ["21-27 Dec 2020", "28 Dec - 3 Jan 2021", "2021-01-04 s/d 2021-01-10"], MONDAYS),
        ("dateRep;day;month;year", ["01/11/2020;1;11;2020", "01/12/2020;1;12;2020", "01/01/2021;1;1;2021"], MONTHS),
        ("t", [0, 20000, 40000], [0, 20000, 40000]),
        ("month", ["2020-11", "2020-12", "2021-01"], MONTHS),
        ("month", ["Nov-20", "Dec-20", "Jan-21"], MONTHS),
        ("Bulan", ["November 2020", "Desember 2020", "Januari 2021"], MONTHS),
        ("Tahun;Bulan", ["2020;Nov", ";Des", "2021;Jan"], MONTHS),
        ("year;quarter", ["2020;Q3", "2020;Q4", "2021;Q1"], ["2020-07-01", "2020-10-01", "2021-01-01"]),
        ("Tahun", [2018, 2019, 2020], [2018, 2019, 2020]),
        ("Hari ke-", [0, 1, 2], [0, 1, 2]),
        ("Hari", ["Hari ke-1", "Hari ke-2", "Hari ke-3"], [1, 2, 3]),
        ("days since first case", [0, 4, 9], [0, 4, 9]),
        ("t", ["0", "0,5", "1"], [0, 0.5, 1]),
        ("t", ["0,125", "0,250", "1,125"], [0.125, 0.25, 1.125]),
        ("day", ["998", "999", "1.000"], [998, 999, 1000]),
        ("Bulan", ["Januari", "Februari", "Maret"], [1, 2, 3]),
        ("date", ["01.07.2021", "02.07.2021", "03.07.2021"], ["2021-07-01", "2021-07-02", "2021-07-03"]),
    ],
)
def test_periods_and_numbers(read, heading, times, expected):
    result = read(table(heading, times))
    assert (result["time"], result["columns"]["cases"]) == (expected, [0, 1, 2])


def test_day_and_month_order_is_never_guessed(read, refused):
    text = table("date", ["01/02/2021", "01/03/2021", "01/04/2021"])
    error = refused(text)
    assert (error.code, error.line) == ("ambiguous-dates", 2)
    assert "--dates dmy" in error.hint
    assert read(text, dates="dmy")["time"] == ["2021-02-01", "2021-03-01", "2021-04-01"]
    assert read(text, dates="mdy")["time"] == ["2021-01-02", "2021-01-03", "2021-01-04"]
    assert refused(table("date", ["13/02/2021", "02/14/2021"])).code == "ambiguous-dates"
    assert refused(table("date", ["13/02/2021", "02/14/2021", "15/02/2021"])).line == 3


def test_one_slip_does_not_turn_the_dates_round(refused):
    slip = table("date", ["01/07/2021", "02/07/2021", "03/07/2021", "04/17/2021", "05/07/2021", "06/07/2021"])
    assert refused(slip).code == "ambiguous-dates"


def test_a_short_year_may_come_first(read, refused):
    text = table("date", ["21-07-28", "21-07-29", "21-07-30"])
    assert "--dates ymd" in refused(text).hint
    assert read(text, dates="ymd")["time"][0] == "2021-07-28"


def test_rows_that_are_not_kept_still_show_the_order(read):
    text = "date,area,n\n01/02/2021,A,1\n02/02/2021,A,2\n13/02/2021,B,3\n"
    assert read(text, where="area=A")["time"] == ["2021-02-01", "2021-02-02"]


def test_dates_without_a_year(read, refused):
    times = ["30 Des", "31 Des", "1 Jan"]
    assert refused(table("tgl", times)).code == "no-year"
    for rows in (times, times[::-1]):
        assert read(table("tgl", rows), year=2020)["time"] == ["2020-12-30", "2020-12-31", "2021-01-01"]
    assert read(table("week", [52, 53, 1]), year=2020)["time"] == MONDAYS


def test_weeks_that_start_again_need_their_year(refused):
    assert refused(table("week", [51, 52, 1, 2])).code == "no-year"
    assert refused(table("Bulan", ["Nov", "Des", "Jan"])).code == "no-year"


def test_a_week_that_does_not_exist(refused):
    assert refused(table("year;week", ["2021;52", "2021;53"])).line == 3


def test_several_columns_of_dates(read, refused):
    text = "onset,reported\n2021-07-01,2021-07-03\n2021-07-02,2021-07-03\n2021-07-02,2021-07-09\n"
    assert refused(text, count=True).code == "ambiguous-time"
    assert read(text, count=True, time="ONSET")["columns"] == {"count": [1, 2]}


def test_dates_that_a_spreadsheet_turned_round(read):
    assert "swapped-dates" in read(table("date", ["2021-11-07", "2021-12-07", "13/07/2021", "14/07/2021"]))["codes"]


def test_from_and_to(read, refused):
    text = table("date", [date(2021, 6, 29) + timedelta(at) for at in range(40)])
    assert len(read(text, start="2021-07", end="2021-07")["time"]) == 31
    assert read(text, start=date(2021, 7, 30), end="31 Juli 2021")["time"] == ["2021-07-30", "2021-07-31"]
    assert refused(text, start="01/07/2021").code == "bad-value"
    assert "2021-08-07" in refused(text, start="2022").hint
    assert read(table("day", range(9)), start="2", end=4)["time"] == [2, 3, 4]


def test_missing_and_stray_times_are_reported(read):
    assert read(table("day", [1, 2, 3, 5, 6]))["codes"] == ["time-gap"]
    stray = read(table("date", ["2021-07-01", "2012-07-02", "2021-07-03", "2021-07-04"]))
    assert [(each["code"], each["line"]) for each in stray["warnings"]] == [("time-gap", 3)]
