"""`ambang fit`, and `ambang report` with a table."""

import json
from pathlib import Path

import pytest
from fitting.outbreaks import IN_BED

import ambang
from ambang.cli import main

OPTIONS = ["--free", "β=0..5", "--free", "gamma=0..2", "--start", "1978-01-21", "--loss", "sse"]
SCHOOL = ["boarding-school", "boarding-school", "--observe", "in_bed = I", *OPTIONS]


@pytest.fixture(autouse=True)
def _empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_the_fitted_model_gives_the_fitted_curve(capsys):
    assert main(["fit", *SCHOOL, "--set", "I(0)=2", "--out", "fitted.epi", "--plot", "fit.png", "--json"]) == 0
    result, model = json.loads(capsys.readouterr().out), ambang.load("fitted.epi")
    series = result["series"]["in_bed"]
    assert series["observed"] == IN_BED.tolist()
    assert ambang.simulate(model, until=14, step=1)["I"][1:] == pytest.approx(series["fitted"], rel=1e-6)
    assert model.parameters["beta"].description == "transmission rate"
    assert (result["start"], result["time"][-1]) == ("1978-01-21", "1978-02-04")
    assert Path("fit.png").read_bytes().startswith(b"\x89PNG")


def test_the_terminal_shows_estimates_and_forecast(capsys):
    assert main(["fit", *SCHOOL, "--forecast", "2"]) == 0
    shown = capsys.readouterr().out
    assert all(words in shown for words in ("1.669", "0.443", "4121.9", "1978-02-06"))


def test_the_report_is_about_the_fitted_model_and_keeps_a_heading_as_text(capsys):
    rows = "".join(f"1978-{1 + (day > 31):02}-{(day - 1) % 31 + 1:02},{n:g}\n" for day, n in enumerate(IN_BED, 22))
    Path("t.csv").write_text("date,<b>ill $x$\n" + rows, encoding="utf-8")
    arguments = ["boarding-school", "t.csv", "--observe", "<b>ill $x$ = I", *OPTIONS[:-1], "poisson"]
    assert main(["report", *arguments, "--sections", "summary,fit", "--out", "r.html", "--json"]) == 0
    assert [each["code"] for each in json.loads(capsys.readouterr().out)["warnings"]].count("overdispersed") == 1
    page = Path("r.html").read_text(encoding="utf-8")
    assert page.index("overdispersed") < page.index("Range searched")
    assert "&lt;b&gt;ill" in page
    assert "<b>ill" not in page


@pytest.mark.parametrize(
    ("arguments", "code"),
    [
        (["fit", "sir", "boarding-school"], "usage"),
        (["report", "sir", "--free", "beta=0..1", "--out", "r.html"], "usage"),
        (["fit", *SCHOOL, "--free", "beta=1..2"], "bad-range"),
        (["fit", *SCHOOL, "--method", "genetic", "--genetic", "population"], "bad-value"),
        (["fit", *SCHOOL, "--out", "fitted.csv"], "unknown-format"),
        (["fit", "sir", "missing.csv", *SCHOOL[2:]], "not-found"),
    ],
)
def test_errors(arguments, code, capsys):
    assert main([*arguments, "--json"]) == 2
    assert json.loads(capsys.readouterr().out)["error"]["code"] == code
