import math

import pytest

from ambang.model.diagnostics import InputError


def column(cells, name="x", separator=";"):
    return f"day{separator}{name}\n" + "".join(f'{at}{separator}"{cell}"\n' for at, cell in enumerate(cells))


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        (["1.234,5", "2.000"], [1234.5, 2000]),
        (["1,234.5", "2,000"], [1234.5, 2000]),
        (["0,125", "1,234"], [0.125, 1.234]),
        (["1.234.567", "1.234"], [1234567, 1234]),
        (["812", "1.204"], [812, 1204]),
        (["1\u00a0204", "1'377", "12,34,567"], [1204, 1377, 1234567]),
        (["1,5E+03", "−2", "+3", ",5"], [1500, -2, 3, 0.5]),
        (["7,58%", "10 %"], [0.0758, 0.1]),
        (["3", "-", "n/a", "NA", "", "#N/A", "…", "tidak ada data", "nihil"], [3, *[None] * 7, 0]),
    ],
)
def test_numbers(read, cells, expected):
    assert read(column(cells))["columns"] == {"x": expected}


def test_a_mark_that_nothing_explains(read, refused):
    text = column(["1.234", "2.345"])
    error = refused(text)
    assert (error.code, error.line) == ("ambiguous-numbers", 2)
    assert read(text, decimal="point")["columns"] == {"x": [1.234, 2.345]}
    assert read(text, decimal="comma")["columns"] == {"x": [1234, 2345]}
    assert read("day;x;rate\n0;1.234;0,5\n1;2.345;1\n")["columns"]["x"] == [1234, 2345]


def test_a_custom_is_followed_aloud(read):
    result = read(column(["1.234", "2.345"], "Jumlah Kasus"))
    assert (result["columns"]["Jumlah Kasus"], result["codes"]) == ([1234, 2345], ["assumed-decimal"])


def test_coordinates_do_not_settle_counts(read, refused):
    table = read("day,lat,kasus\n0,7.25,1.234\n1,7.25,2.345\n")
    assert table["columns"]["kasus"] != [1.234, 2.345]
    assert table["codes"]


def test_one_slip_does_not_change_a_column(refused):
    error = refused(column(["950", "1.204", "1.38", "1.690", "2.015"]))
    assert (error.code, error.line) == ("bad-cell", 4)


@pytest.mark.parametrize("cell", ["2O", "<5", "1.2.3", "12 34", "inf", "1e999", "#DIV/0!", "(5)", "5-6", "1_000"])
def test_a_bad_cell_stops_only_those_who_need_it(read, cell):
    text = f"Title\n\nday,New cases,deaths\n0,3,0\n1,8,0\n2,{cell},1\n3,76,2\n"
    result = read(text)
    assert [(each["code"], each["line"]) for each in result["warnings"]] == [("bad-cell", 6)]
    assert list(result["table"][" DEATHS"]) == [0, 0, 1, 2]
    assert result["table"]._warnings_for(["deaths"]) == ()
    with pytest.raises(InputError) as caught:
        result["table"]["new_cases"]
    assert cell in caught.value.diagnostic.message
    assert caught.value.diagnostic.line == 6
    assert list(read(text, end=1)["table"]["newcases"]) == [3, 8]


def test_a_column_that_is_mostly_bad_is_not_hidden(read):
    result = read("day,a,b\n0,1,3 orang\n1,2,4 orang\n2,3,5 orang\n3,4,6\n")
    assert "bad-cell" in result["codes"]


def test_an_unknown_column_gets_the_near_name(read):
    with pytest.raises(InputError, match="Did you mean 'Kasus Aktif'"):
        read(column([1, 2], "Kasus Aktif"))["table"]["kasus aktf"]


def test_negative_and_falling(read):
    assert [(w["code"], w["line"]) for w in read(column([3, -1, 4]))["warnings"]] == [("negative-count", 3)]
    assert read(column([3, 9, 8, 12], "Kasus kumulatif"))["codes"] == ["cumulative-falls"]
    assert read(column([3, 9, 8, 12], "Total Active Cases"))["codes"] == []
    assert read(column([*range(30), 27, 31]))["codes"] == ["cumulative-falls"]
    assert read(column([3, 8, 26, 76, 60, 20, 4], "Total"))["codes"] == []


REGIONS = "day,region,cases\n" + "".join(
    f"{day},{r},{n * day}\n" for day in (1, 2, 3) for r, n in (("A", 1), ("B", 10))
)


def test_regions(read, refused):
    error = refused(REGIONS)
    assert (error.code, error.line) == ("repeated-times", 3)
    assert '--where "region=A"' in error.hint
    assert read(REGIONS, where={"Region": "b"})["columns"] == {"cases": [10, 20, 30]}
    assert read(REGIONS, where=["region=A", "region=B"], sum=True)["columns"] == {"cases": [11, 22, 33]}
    assert "'A', 'B'" in refused(REGIONS, where="region=Q").hint


@pytest.mark.parametrize("row", ["", "2,B,\n", "2,B,-\n"])
def test_a_missing_region_is_not_a_fall(read, row):
    result = read(REGIONS.replace("2,B,20\n", row), sum=True)
    assert (result["columns"], result["codes"]) == ({"cases": [11, None, 33]}, ["incomplete-sum"])


def test_a_table_without_its_zeros_is_summed(read):
    result = read("day,region,n\n1,A,1\n2,B,2\n3,A,3\n3,B,4\n", sum=True)
    assert (result["columns"], result["codes"]) == ({"n": [1, 2, 7]}, ["incomplete-sum"])


@pytest.mark.parametrize("label", ["Total", "Indonesia"])
def test_a_total_among_the_regions_is_not_added_twice(read, label):
    result = read(REGIONS + "".join(f"{day},{label},{11 * day}\n" for day in (1, 2, 3)), sum=True)
    assert (result["columns"], result["codes"]) == ({"cases": [11, 22, 33]}, ["total-among-parts"])


def test_a_row_entered_twice(read):
    assert read(REGIONS + "3,B,30\n", sum=True)["codes"] == ["repeated-rows"]


def test_labels_written_once_for_a_block(read):
    by_region = "region,day,n\nA,1,1\n,2,2\n,3,3\nB,1,10\n,2,20\n,3,30\n"
    by_day = "day,region,n\n1,A,1\n,B,10\n2,A,2\n,B,20\n3,A,3\n,B,30\n"
    for text in (by_region, by_day):
        assert read(text, where="region=B")["columns"] == {"n": [10, 20, 30]}


LINE_LIST = "id,onset,sex\n#1,2021-07-03,F\n#2,2021-07-01,M\n#3,2021-07-03,F\n#4,2021-07-05,M\n"


def test_line_list(read, refused):
    assert read(LINE_LIST, count=True)["columns"] == {"count": [1, 0, 2, 0, 1]}
    assert read(LINE_LIST, count=True, start="2021-07-02", end="2021-07-04")["columns"] == {"count": [0, 2, 0]}
    assert read(LINE_LIST + "Source: field team\n", count=True, where="sex=M")["columns"] == {"count": [1, 0, 0, 0, 1]}
    assert read("onset\n3 July 2021\n1 July 2021\n3 July 2021\n", count=True)["columns"] == {"count": [1, 0, 2]}
    assert read("week\n2021-W03\n2021-W01\n", count=True)["columns"] == {"count": [1, 0, 1]}
    assert "--count" in refused(LINE_LIST).hint


def test_a_case_without_a_date(read, refused):
    result = read(LINE_LIST + "#5,,F\n#6,unknown,M\n", count=True)
    assert [(each["code"], each["line"]) for each in result["warnings"]] == [("row-left-out", 6)]
    assert refused(LINE_LIST + "#5,2021-07-32,F\n", count=True).line == 6
    named = "name,onset,sex,age\nSiti Aminah,2021-07-03,F,3\nBudi Santoso,,,\n"
    assert read(named, count=True)["codes"] == ["row-left-out"]


def test_counting_rows_of_counts(read):
    assert read(REGIONS, count=True)["codes"] == ["not-a-line-list"]


def test_lines_and_frame(read):
    table = read("date,n\n\n2021-07-02,\n2021-07-01,4\n")["table"]
    frame = table.to_frame()
    assert table.lines == (4, 3)
    assert frame.loc["2021-07-01", "n"] == 4
    assert math.isnan(frame.loc["2021-07-02", "n"])


def test_regions_by_number_or_one_after_another(read, refused):
    assert "'kec'" in refused(REGIONS.replace("region", "kec").replace("A", "11").replace("B", "12")).message
    assert read("day,region,n\n1,A,5\n2,A,6\n3,B,60\n")["codes"] == ["mixed-places"]


def test_a_decay_with_three_decimals_is_not_in_thousands(read):
    assert read(column(["100", "60.653", "13.534", "1.832"], separator=","))["columns"]["x"][-1] == 1.832


def test_the_remedy_names_a_label_and_not_a_coordinate(refused):
    text = "state,country,lat,7/30/21,7/31/21\nN,A,1.5,1,2\nV,A,2.5,1,2\n,B,3.5,1,2\n,C,4.5,1,2\n"
    assert "lat" not in refused(text).hint


def test_a_label_that_may_cover_the_rows_below(read):
    text = "regency,district,7/30/21,7/31/21\nA,a,1,2\n,b,3,4\nB,c,5,6\n,d,7,8\n"
    assert [(w["code"], w["line"]) for w in read(text, where="regency=B", sum=True)["warnings"]] == [
        ("row-left-out", 5)
    ]
