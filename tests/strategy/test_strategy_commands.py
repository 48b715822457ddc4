"""`compare`, `optimize` and their parts of a report, from the command line."""

import csv
import json
import re

import pytest

import ambang
from ambang.cli import main
from ambang.strategy.comparison.compare import compare

OPTIMIZE = ["vaccination-treatment", "--minimize", "I + 2e5*u^2 + 300*w", "--until", "120", "--budget", "u*S<=5e4"]


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return lambda *arguments: (main(arguments), capsys.readouterr().out)


def rows(path):
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def test_compare_writes_what_it_prints(run, tmp_path):
    options = ["--doses", "2*σN", "--cost", "0,5", "--baseline", "sigma-0.4", "--out", "rows.csv", "--plot", "rows.png"]
    status, out = run("compare", "tuberculosis", "--until", "10", "--json", *options)
    printed, written = json.loads(out)["scenarios"], rows(tmp_path / "rows.csv")
    assert status == 0
    assert [row["cost"] for row in printed] == pytest.approx([sigma * 53820 for sigma in (0, 0.8, 0.4, 0.1)])
    assert [(row["scenario"], float(row["averted"])) for row in written] == [(x["name"], x["averted"]) for x in printed]
    assert printed[2]["averted"] == 0
    assert (tmp_path / "rows.png").read_bytes().startswith(b"\x89PNG")


def test_optimize_writes_what_it_prints(run, tmp_path):
    status, out = run("optimize", *OPTIMIZE, "--json", "--out", "best.csv", "--plot", "best.svg")
    printed, written = json.loads(out), rows(tmp_path / "best.csv")
    assert status == 0
    assert list(written[0])[:4] == ["t", "u", "w", "S"]
    assert [float(row["u"]) for row in written] == printed["controls"]["u"]
    assert printed["budget"]["spent"] == pytest.approx(5e4, rel=1e-6)
    assert printed["no_control"]["gain"] > printed["best_constant"]["gain"] > 0
    assert [subset["controls"] for subset in printed["subsets"]] == [["u"], ["w"]]


def test_the_report_has_both_sections(run, tmp_path):
    options = ["--cost", "10", "--out", "report.html", "--sections", "scenarios,strategies"]
    assert run("report", *OPTIMIZE, *options)[0] == 0
    words = re.sub(r"<[^>]*>", "", (tmp_path / "report.html").read_text(encoding="utf-8"))
    for phrase in ("extendedly dominated", "transversality", "switching function", "is used up", "Pontryagin, L. S."):
        assert phrase in words


def test_a_report_chooses_the_time_for_the_options_of_compare(run, tmp_path):
    def scenarios(*options):
        assert run("report", "host-vector", "--sections", "scenarios", "--out", "r.md", *options)[0] == 0
        return (tmp_path / "r.md").read_text("utf-8")

    usual, chosen = scenarios(), scenarios("--infected", "Eh,Ih", "--doses", "u*Sv", "--cost", "2")
    assert usual.index("vectors-left-out") < usual.index("**Table 1.**")
    assert "ICER" in chosen
    rows = [line for line in usual.splitlines() if line.startswith("| spraying")]
    assert rows[1] in chosen  # the same peak within the same time


@pytest.mark.parametrize("options", [["--minimize", "I"], ["--until", "9", "--budget", "u<=1"]])
def test_a_report_says_which_option_is_missing(run, options):
    status, out = run("report", "vaccination-treatment", "--out", "report.html", "--json", *options)
    assert (status, json.loads(out)["error"]["code"]) == (2, "usage")


def test_a_report_refuses_the_results_of_other_values(tmp_path):
    model = ambang.load("sir")
    with pytest.raises(ambang.InputError, match="other values"):
        ambang.write_report(
            model.with_values(beta=9), tmp_path / "r.html", sections="scenarios", comparison=compare(model, 9)
        )
