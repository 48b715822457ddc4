import csv
import math
from pathlib import Path

import pytest

import ambang as package


def test_version_and_help(ambang):
    assert ambang("--version").out == f"ambang {package.__version__}\n"
    listed = ambang().out
    places = [listed.index(f"\n  {name} ") for name in ("analyze", "simulate", "report", "examples")]
    assert places == sorted(places)


def test_analyze_leads_with_the_verdict(ambang):
    done = ambang("analyze", "model.epi")
    assert (done.status, done.err) == (0, "")
    assert done.out.index("The disease persists: R₀ = 2.25") < done.out.index("dS/dt")
    assert "p > 0.66667" in done.out


def test_set_is_applied_after_the_scenario(ambang):
    result = ambang("analyze", "model.epi", "--set", "p=0.5", "--scenario", "high", "--json").json
    assert result["r0"]["value"] == pytest.approx(0.8 * 0.5 / 0.2)


def test_csv_holds_the_exact_solution(ambang):
    Path("decay.epi").write_text("dx/dt = -k*x\nk = 0.5\nx(0) = 3\n", encoding="utf-8")
    done = ambang("simulate", "decay.epi", "--until", "2*2", "--step", "0,5", "--out", "run.csv", "--json")
    assert done.err == ""
    header, *rows = csv.reader(Path("run.csv").read_text("utf-8").splitlines())
    assert header == ["t", "x"]
    assert [float(x) for _, x in rows] == pytest.approx([3 * math.exp(-0.25 * at) for at in range(9)], rel=1e-6)
    assert [float(x) for _, x in rows] == done.json["series"]["x"]


def test_simulate_prints_the_peak_and_its_time(ambang):
    # y = t*exp(-t), which peaks at 1/e when t = 1.
    Path("chain.epi").write_text("dx/dt = -x\ndy/dt = x - y\nx(0) = 1\n", encoding="utf-8")
    rows = [line.split() for line in ambang("simulate", "chain.epi", "--until", "7").out.splitlines()]
    assert ["y", "0", "0.36788", "1", "0.0063832"] in rows


@pytest.mark.parametrize(("name", "start"), [("a.png", b"\x89PNG"), ("a.SVG", b"<?xml"), ("a.pdf", b"%PDF")])
def test_plot_follows_the_suffix(ambang, name, start):
    assert ambang("simulate", "model.epi", "--until", "50", "--plot", name).status == 0
    assert Path(name).read_bytes().startswith(start)


def test_report_names_its_file(ambang):
    result = ambang("report", "model.epi", "--out", "r.html", "--until", "70", "--json").json
    assert (result["format"], result["file"]) == (1, "r.html")
    assert Path("r.html").read_text("utf-8").startswith("<!DOCTYPE html>")


def test_a_printed_example_is_the_same_model(ambang):
    names = [example["name"] for example in ambang("examples", "--json").json["examples"]]
    assert names == list(package.examples())
    for name in names:
        assert package.parse(ambang("examples", name).out) == package.load(name)
