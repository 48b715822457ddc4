"""`ambang bifurcate`, its ranges, its figure and its section of the report."""

import csv
import json

import numpy as np
import pytest

import ambang
from ambang.analysis.continuation.diagram import bifurcate
from ambang.cli import main
from ambang.cli.ranges import Range, read_range
from ambang.report.document import Figure, walk
from ambang.report.sections.diagrams import diagrams, ranges
from ambang.report.subject import Subject

MODEL = """
S' = mu*(1 - p) - beta*S*I - mu*S
I' = beta*S*I - (gamma + mu)*I
R' = mu*p + gamma*I - mu*R
mu = 0.02
gamma = 0.48
beta = 2
p = 0.5 in [0, 1]
S(0) = 0.9
I(0) = 0.1
control: p
scenario none: p = 0
"""


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "m.epi").write_text(MODEL, encoding="utf-8")
    return lambda *arguments: (main(["bifurcate", "m.epi", *arguments]), capsys.readouterr().out)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("beta=1..10", Range("beta", 1, 10)),
        (" β = 1/8 .. 2*beta", Range("beta", 0.125, 4)),
        ("mu=1e-3..0,5", Range("mu", 0.001, 0.5)),
        ("S(0)=-1..1", Range("S(0)", -1, 1)),
        ("p=0..0.4:5", Range("p", 0, 0.4, (0, 0.1, 0.2, 0.3, 0.4))),
        ("p=0.2;0;10%", Range("p", 0, 0.2, (0.2, 0, 0.1))),
    ],
)
def test_ranges(text, expected):
    assert read_range("--vary", text, ambang.parse(MODEL)) == expected


@pytest.mark.parametrize(
    "text",
    ["beta", "beta=", "=1..2", "beta=2..1", "beta=1...2", "beta=1..", "beta=1..S", "p=0..1:1", "p=0..1/0", "p=0;1"],
)
def test_bad_ranges(run, text):
    status, out = run("--vary", text, "--json")
    assert (status, json.loads(out)["error"]["code"]) == (2, "bad-range")


def test_json_with_a_scenario_and_a_setting(run):
    status, out = run("--vary", "beta=0..4", "--scenario", "none", "--set", "gamma=0.98", "--json")
    (point,) = json.loads(out)["points"]
    assert (status, point["type"], point["value"], point["r0"]) == (0, "transcritical", 1, 1)


def test_summary_table_and_figure(run, tmp_path):
    status, out = run("--vary", "p=0..1", "--out", "b.csv", "--plot", "b.png")
    assert status == 0
    assert ["transcritical", "0.75", "1", "0"] in [line.split() for line in out.splitlines()]
    assert (tmp_path / "b.png").read_bytes().startswith(b"\x89PNG")
    rows = list(csv.DictReader((tmp_path / "b.csv").read_text(encoding="utf-8").splitlines()))
    assert list(rows[0]) == ["branch", "kind", "stability", "p", "R0", "S", "I", "R"]
    assert [float(row["R0"]) for row in rows] == pytest.approx([4 * (1 - float(row["p"])) for row in rows], abs=1e-9)


def test_stable_is_solid_and_unstable_dashed():
    top, bottom = bifurcate(ambang.parse(MODEL), "beta", 0.5, 3).plot().axes
    drawn = {(line.get_label(), line.get_linestyle(), np.nanmin(line.get_xdata())) for line in top.lines}
    assert {("Stable", "-", 0.5), ("Stable", "-", 1), ("Unstable", "--", 1)} <= drawn
    assert [label.get_text() for label in top.texts] == ["transcritical"]
    assert top.get_xlim() == pytest.approx(bottom.get_xlim())


def test_frame_keeps_a_compartment_called_r0():
    frame = bifurcate(ambang.parse("R0' = p - R0\np = 1"), "p", 1, 2).to_frame()
    assert frame["R0"].tolist() == pytest.approx(frame["p"].tolist())


def test_report_shows_transmission_and_the_control():
    analysis = ambang.analyze(ambang.parse(MODEL).with_values(beta=0.1))
    assert ranges(analysis) == {"beta": (0, 1.5), "p": (0, 1)}
    assert sum(isinstance(block, Figure) for block in walk(diagrams(Subject(analysis)))) == 2
