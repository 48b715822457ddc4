"""Workbooks, DataFrames, limits and the command."""

import io
import json
import zipfile
from datetime import date, datetime

import numpy as np
import openpyxl
import pandas as pd
import pytest
import xlwt

from ambang.cli import main
from ambang.data import account
from ambang.data.reading import read_table

ROWS = [["Tanggal", "Kasus"], [date(2021, 7, 1), 1.234], [datetime(2021, 7, 2, 9, 30), "-"], [date(2021, 7, 3), 5]]
EXPECTED = (["2021-07-01", "2021-07-02", "2021-07-03"], {"Kasus": [1.234, None, 5]})


def xlsx(sheets, change=lambda book: None):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    change(book)
    book.save(file := io.BytesIO())
    return file.getvalue()


def xls(rows):
    book = xlwt.Workbook()
    sheet = book.add_sheet("Data")
    for at, row in enumerate(rows):
        for column, cell in enumerate(row):
            sheet.write(at, column, cell, xlwt.easyxf(num_format_str="dd/mm/yyyy" if isinstance(cell, date) else "0"))
    book.save(file := io.BytesIO())
    return file.getvalue()


def ods(rows, tail=""):
    def cell(value):
        if isinstance(value, str):
            return f'<table:table-cell office:value-type="string"><text:p>{value}</text:p></table:table-cell>'
        if isinstance(value, date):
            return f'<table:table-cell office:value-type="date" office:date-value="{value.isoformat()}"/>'
        return f'<table:table-cell office:value-type="float" office:value="{value}"/>'

    body = "".join(f"<table:table-row>{''.join(map(cell, row))}</table:table-row>" for row in rows)
    with zipfile.ZipFile(file := io.BytesIO(), "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest:manifest/>")
        sheet = f'<table:table table:name="Data">{body}{tail}</table:table>'
        archive.writestr("content.xml", f"<office:document-content>{sheet}</office:document-content>")
    return file.getvalue()


def repeated(cell):
    return (
        '<table:table-row table:number-rows-repeated="1000000">'
        f'<table:table-cell table:number-columns-repeated="1000" {cell}/></table:table-row>'
    )


@pytest.mark.parametrize("save", [lambda rows: xlsx({"Data": rows}), xls, lambda rows: ods(rows, repeated(""))])
def test_workbooks(read, save):
    result = read(save(ROWS))
    assert (result["time"], result["columns"]) == EXPECTED


def test_lines_are_the_rows_of_the_sheet(refused):
    rows = [[], [], [None, None, "day", "cases"], [None, None, 1, 1], [None, None, 2, True], [None, None, 3, 4]]
    error = refused(xlsx({"Data": rows}))
    assert (error.line, "TRUE" in error.message) == (5, True)


def test_sheets(read, refused):
    assert (
        read(
            xlsx({"Cover": [["Laporan"], ["Dicetak", date(2021, 8, 5)], ["Oleh", "Dinas"]], "Empty": [], "Data": ROWS})
        )["time"]
        == EXPECTED[0]
    )
    two = xlsx({"Juli": ROWS, "Agustus": [["day", "n"], [1, 2]]})
    assert refused(two).code == "ambiguous-sheet"
    assert read(two, sheet="agustus")["time"] == read(two, sheet=2)["time"] == [1]
    assert "Agustus" in refused(two, sheet="Agustos").hint


def test_merged_cells(read):
    rows = [[], [None, "Wilayah", "Tanggal", "Kasus"], [None, None, None, "L", "P"]]
    rows += [[None, "A", date(2021, 7, 1), 1, 2], [None, None, date(2021, 7, 2), 3, 4]]
    rows += [[None, "B", date(2021, 7, 3), 5, 6]]

    def merge(book):
        for cells in ("B2:B3", "C2:C3", "D2:E2", "B4:B5"):
            book["Data"].merge_cells(cells)

    assert read(xlsx({"Data": rows}, merge), where="wilayah=A")["columns"] == {"Kasus L": [1, 3], "Kasus P": [2, 4]}


def test_a_formula_that_failed_is_a_bad_cell(refused):
    error = refused(xlsx({"Data": [["day", "n"], [1, 5], [2, "#REF!"], [3, 6]]}))
    assert (error.code, error.line, "#REF!" in error.message) == ("bad-cell", 3, True)


def test_a_formula_that_was_never_computed_is_a_bad_cell(refused):
    assert refused(xlsx({"Data": [["day", "n"], [1, 5], [2, "=B2+1"], [3, 6]]})).line == 3


def test_limits(refused, monkeypatch):
    assert refused(xlsx({"Data": ROWS}, lambda book: book["Data"].cell(1_000_000, 16_000, 1))).code == "too-large"
    assert refused(ods(ROWS, repeated('office:value-type="float" office:value="1"'))).code == "too-large"
    assert refused("day" + "," * 30_000).code == "too-large"
    packed = xlsx({"Data": [["x" * 30_000 + str(at)] for at in range(9)]})
    monkeypatch.setattr(account, "MOST_BYTES", 100_000)
    assert len(packed) < 100_000
    assert refused(packed).code == refused("1,2\n" * 30_000).code == "too-large"


def test_data_frames():
    days = pd.date_range("2021-07-01", periods=3)
    frame = pd.DataFrame({"Kasus": [1.234, np.nan, 5]}, index=days)
    for source in (frame, frame["Kasus"], frame.reset_index(), frame.astype("Float64"), frame.to_period("D")):
        result = read_table(source).to_dict()
        assert (result["time"], result["columns"]) == EXPECTED
    assert read_table(read_table(frame).to_frame()).to_dict()["columns"] == EXPECTED[1]
    listed = pd.DataFrame({"onset": [days[0], pd.NaT, days[2]], "sex": pd.Categorical(["F", None, "M"])})
    table = read_table(listed, count=True)
    assert (list(table["count"]), [each.line for each in table.warnings]) == ([1, 0, 1], [3])


def test_the_command(tmp_path, capsys):
    path = tmp_path / "cases.csv"
    path.write_text("tgl;area;n\n01/07/21;A;1.234\n02/07/21;A;2.345\n01/07/21;B;1\n", encoding="utf-8")
    options = ["--dates", "dmy", "--decimal", "comma", "--where", "area=a", "--from", "2/7/21", "--json"]
    assert main(["data", str(path), *options]) == 0
    result = json.loads(capsys.readouterr().out)
    assert (result["time"], result["columns"]) == (["2021-07-02"], {"n": [2345]})
    assert main(["data", str(tmp_path / "case.csv")]) == 2
    assert "cases.csv" in capsys.readouterr().err


def test_text_stays_text(tmp_path, capsys):
    path = tmp_path / "cases.csv"
    path.write_text("day,<script>{x}</script>,[red]\x1b[2J\n1,2,3\n2,<img src=x>,4\n", encoding="utf-8")
    page = read_table(path)._repr_html_()
    assert "&lt;script&gt;{x}" in page
    assert "<script" not in page
    assert "<img" not in page
    assert main(["data", str(path)]) == 0
    shown = capsys.readouterr().out
    assert "[red]" in shown
    assert "\x1b" not in shown
