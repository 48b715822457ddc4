"""One small table, laid out in the ways that offices keep it."""

import pytest

DAYS = ["2021-07-30", "2021-07-31", "2021-08-01"]
CASES = [950, 1204, 1377]
CLEAN = "date,cases\n2021-07-30,950\n2021-07-31,1204\n2021-08-01,1377\n"
ROWS = CLEAN.partition("\n")[2]

SAME = {
    "clean": CLEAN,
    "semicolons": CLEAN.replace(",", ";"),
    "tabs": CLEAN.replace(",", "\t"),
    "padded": CLEAN.replace(",", " ,  "),
    "old mac": CLEAN.replace("\n", "\r"),
    "doubled returns": CLEAN.replace("\n", "\r\r\n"),
    "sep line": "sep=:\n" + CLEAN.replace(",", ":"),
    "trailing separators": CLEAN.replace("\n", ",,\n"),
    "margin": "".join(f",,{line}\n" for line in CLEAN.splitlines()),
    "markdown": "| date | cases |\n|---|--:|\n" + "".join(f"| {r.replace(',', ' | ')} |\n" for r in ROWS.split()),
    "one space": CLEAN.replace(",", " "),
    "numpy": "# made by hand\n# " + CLEAN.replace(",", " "),
    "commented headings": "#" + CLEAN,
    "aligned": "Report\n\ndate           cases\n30 Jul 2021      950\n31 Jul 2021    1 204\n1 Aug 2021     1 377\n",
    "spaced dates": "date cases\n30 July 2021 950\n31 July 2021 1204\n1 August 2021 1377\n",
    "spaced with comma": "date cases\n2021-07-30 950,0\n2021-07-31 1204,0\n2021-08-01 1377,0\n",
    "aligned by tabs": "date\t\t\tcases\n2021-07-30\t950\n2021-07-31\t1204\n2021-08-01\t1377\n",
    "titles": "DINAS KESEHATAN\nLaporan harian, Juli 2021\n\n" + CLEAN,
    "centred title": ",Daily report\n" + CLEAN,
    "units": "date,cases\n,people\n" + ROWS,
    "captions": "Kabupaten:,Sidoarjo\nTahun:,2021\nDicetak:,2021-08-05\n" + CLEAN,
    "captions without colons": "Kabupaten,Sidoarjo\nTahun,2021\n\n" + CLEAN,
    "printed above": "Exported,2021-08-05\n\n" + CLEAN,
    "comments": '# he said, "so\n' + CLEAN.replace("2021-07-31", "# checked, twice, 3\n\n,\n2021-07-31"),
    "hxl tags": "date,cases\n#date,#affected\n" + ROWS,
    "total": CLEAN + "Total,3531\n",
    "total first": "date,cases\nTOTAL,3531\n" + ROWS,
    "bare total": CLEAN + ",3531\n",
    "subtotals": CLEAN.replace("2021-08-01", "Jumlah Juli,2154\n2021-08-01") + "Jumlah Agustus,1377\n",
    "footnotes": CLEAN + "\n* provisional\nSumber: Dinkes, 2021\nDicetak,2021-08-05\nSidoarjo, 5 Agustus 2021\n",
    "signature": CLEAN + "\n,Kepala Dinas\n,NIP. 19650101 199003 1 001\n",
    "footnote marks": CLEAN.replace("1204", "1204*").replace("1377", "1377 (a)"),
    "repeated headings": CLEAN.replace("2021-08-01", "date,cases\n2021-08-01"),
    "month headings": "date,cases\nJuli 2021,\n2021-07-30,950\n2021-07-31,1204\nAgustus 2021,\n2021-08-01,1377\n",
    "column numbers": "date,cases\n(1),(2)\n" + ROWS,
    "newest first": "date,cases\n" + "\n".join(reversed(ROWS.split())),
    "time last": "cases,date\n950,2021-07-30\n1204,2021-07-31\n1377,2021-08-01\n",
    "row names of R": 'date cases\n"1" 2021-07-30 950\n"2" 2021-07-31 1204\n"3" 2021-08-01 1377\n',
    "index of pandas": ",date,cases\n0,2021-07-30,950\n1,2021-07-31,1204\n2,2021-08-01,1377\n",
    "unnamed time": ",cases\n" + ROWS,
    "numbered": "#,date,cases\n1,2021-07-30,950\n2,2021-07-31,1204\n3,2021-08-01,1377\n",
    "weekday beside": "Hari;Tanggal;cases\nJumat;30/7/2021;950\nSabtu;31/7/2021;1.204\nMinggu;1/8/2021;1.377\n",
    "quoted thousands": 'date,cases\n2021-07-30,950\n2021-07-31,"1,204"\n2021-08-01,"1,377"\n',
    "remarks": 'date,cases,note\n2021-07-30,950,"late;\nsee memo"\n2021-07-31,1204,\n2021-08-01,1377,5" pipe\n',
    "parts": "Tahun,Bulan,Tanggal,cases\n2021,Juli,30,950\n,,31,1204\n,Agustus,1,1377\n",
    "year in title": "Laporan 2021\ndate,cases\n30-Jul,950\n31-Jul,1204\n1-Aug,1377\n",
    "whole lines quoted": "".join(f'"{line}"\n' for line in CLEAN.splitlines()),
    "web page": "<html><table><tr><th>date<th>cases</tr>\n"
    + "".join(f"<tr><td>{row.replace(',', '</td><td>')}</td></tr>\n" for row in ROWS.split()),
}


@pytest.mark.parametrize("name", SAME)
def test_reads_like_the_clean_file(read, name):
    result = read(SAME[name])
    assert (result["time"], result["columns"], result["codes"]) == (DAYS, {"cases": CASES}, [])


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252", "mac_roman"]
)
def test_encodings(read, encoding):
    assert read(CLEAN.replace("cases", "Fälle").encode(encoding))["columns"] == {"Fälle": CASES}


def test_an_encoding_can_be_given(read):
    assert list(read(CLEAN.replace("cases", "Łódź").encode("cp1250"), encoding="cp1250")["columns"]) == ["Łódź"]


def test_no_headings(read):
    assert read(ROWS)["columns"] == {"column 2": CASES}
    result = read("0 3\n1 8\n2 26\n")
    assert (result["time"], result["codes"]) == ([0, 1, 2], ["assumed-time"])


def test_two_rows_of_headings(read):
    text = "Rekap\nNo,Tanggal,Kasus,,Meninggal,\n,,L,P,L,P\n1,2,3,4,5,6\n1,2021-07-30,5,6,0,1\n2,2021-07-31,7,8,2,3\n"
    expected = {"Kasus L": [5, 7], "Kasus P": [6, 8], "Meninggal L": [0, 2], "Meninggal P": [1, 3]}
    assert read(text)["columns"] == expected
    assert read(",Kasus,,Meninggal,\nTanggal,L,P,L,P\n2021-07-30,5,6,0,1\n2021-07-31,7,8,2,3")["columns"] == expected


def test_units_under_the_headings(read):
    assert read("time,sick\n(days),(people)\n0,3\n1,8\n")["columns"] == {"sick": [3, 8]}


def test_a_first_row_that_counts_up_is_data(read):
    assert read("day,a,b\n1,2,3\n2,5,4\n")["columns"] == {"a": [2, 5], "b": [3, 4]}
    assert read("day,a,b,c\n1,2,3,4\n2,5,4,9\n")["time"] == [1, 2]


def test_an_empty_cell_among_aligned_columns(read):
    text = "day   new cases   deaths\n  1          10        1\n  2                    2\n  3          30        3\n"
    assert read(text)["columns"] == {"new cases": [10, None, 30], "deaths": [1, 2, 3]}


WIDE = {
    "dates": ("region,lat,7/30/21,7/31/21,8/1/21\nA,-7.2,950,1204,1377\nB,1,1,1,1\n", {"where": "region=a"}),
    "totals": (
        "Rekap\nNo;Wilayah;30/07/2021;31/07/2021;01/08/2021;Jumlah\n1;A;900;1.200;1.300;3.400\n2;B;50;4;77;131\n"
        ";Jumlah;950;1.204;1.377;3.531\nSumber: Dinkes\n",
        {"sum": True},
    ),
    "one row": ("2021-07-30,2021-07-31,2021-08-01\n950,1204,1377\n", {}),
    "transposed": ("date,2021-07-30,2021-07-31,2021-08-01\ncases,950,1204,1377\n", {}),
    "by sex": ("area,2021-07-30,,2021-07-31,,2021-08-01,\n,M,F,M,F,M,F\nA,900,50,1200,4,1300,77\n", {"sum": True}),
    "days under months": ("area,Juli 2021,,Agustus 2021\n,30,31,1\nA,950,1204,1377\n", {}),
}


@pytest.mark.parametrize("name", WIDE)
def test_dates_as_columns(read, name):
    result = read(WIDE[name][0], **WIDE[name][1])
    assert (result["time"], result["columns"], result["codes"]) == (DAYS, {"value": CASES}, [])


def test_years_weeks_and_months_as_columns(read):
    assert read("Provinsi,2018,2019,2020\nAceh,5,6,7\n")["time"] == [2018, 2019, 2020]
    assert read("Puskesmas,Mg 1,Mg 2,Mg 3\nWaru,5,6,7\n", year=2021)["time"] == [
        "2021-01-04",
        "2021-01-11",
        "2021-01-18",
    ]
    assert read("Desa,Minggu ke,,,\n,1,2,3,4\nWaru,5,6,7,8\n")["time"] == [1, 2, 3, 4]
    expected = (["2019-01-01", "2019-02-01", "2020-01-01", "2020-02-01"], {"value": [1, 2, 3, 4]})
    for text in (
        "Bulan,2019,2020\nJanuari,1,3\nFebruari,2,4\nJumlah,3,7\n",
        "Tahun,Jan,Feb\n2019,1,2\n2020,3,4\n",
        "Desa,2019,,2020,\n,Jan,Feb,Jan,Feb\nWaru,1,2,3,4\n",
    ):
        result = read(text)
        assert (result["time"], result["columns"]) == expected


@pytest.mark.parametrize(
    ("text", "code", "line"),
    [
        (CLEAN.replace("1204", "1,204"), "bad-row", 3),
        (CLEAN.replace("1204", '"1204'), "bad-row", 3),
        (CLEAN.replace("07-30", "07-3O"), "bad-time", 2),
        (CLEAN.replace("07-31", "06-31"), "bad-time", 3),
        (CLEAN.replace("2021-08-01", "yesterday"), "bad-time", 4),
        (CLEAN.replace("2021-08-01,", "2021-08-01;"), "bad-time", 4),
        (CLEAN.replace("2021-07-31", ""), "bad-time", 3),
        (CLEAN + "\ndate,deaths\n2021-08-02,1\n", "bad-row", 6),
        ("area,2021-07-30,2021-07-3l,2021-08-01\nA,1,2,3\n", "bad-time", 1),
        ("day,cases\nO,3\n1,8\n2,26\n3,76\n", "bad-time", 2),
        (CLEAN + "some day in August,7\n", "bad-time", 5),
        (CLEAN.replace("2021-07-31", "#DIV/0!"), "bad-time", 3),
        (CLEAN.replace("2021-07-31", "########"), "bad-time", 3),
        ("date,cases\n1. März 2020,3\n2. März 2020,5\n", "bad-time", 2),
        ("area,day,cases\nA,1,950\nA,2,1,204\n", "bad-row", 3),
        ("date,n,date,n\n2021-07-01,1,2021-07-03,5\n2021-07-02,2,2021-07-04,6\n", "ambiguous-time", None),
        ("", "no-data", None),
        ("date,cases\n", "no-data", None),
        ("name,cases\nA,3\nB,9\n", "no-time", None),
        ('[{"date": "2021-07-30"}]', "not-a-table", None),
        (b"%PDF-1.4", "not-a-table", None),
        (bytes(range(256)), "not-a-table", None),
        (b"PK\x03\x04 cut short", "not-a-table", None),
    ],
)
def test_no_row_is_dropped(refused, text, code, line):
    error = refused(text)
    assert (error.code, error.line) == (code, line)


def test_a_short_row_and_a_wrong_total_are_reported(read):
    assert read("day,a,b\n1,5,6\n2,7\n3,8,9\n")["codes"] == ["short-row"]
    assert read(CLEAN + "Total,4000\n")["codes"] == ["wrong-total"]
