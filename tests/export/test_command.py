import json
import subprocess

import pytest
from sbml.peers import program
from sbml.sbml_files import sir

import ambang
from ambang.cli import main


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return lambda line: (main(line.split()), *capsys.readouterr())


def test_through_files_with_a_changed_value(run, tmp_path):
    assert run("export diphtheria --to sbml --set p=0.8 --out d.xml")[:2] == (0, "")
    status, text, _err = run("export d.xml --to epi")
    assert status == 0
    assert json.loads(run("export d.xml --to EPI --json")[1])["text"] == text
    expected = ambang.analyze(ambang.load("diphtheria").with_values(p=0.8)).r0.value
    assert ambang.analyze(ambang.parse(text)).r0.value == json.loads(run("analyze d.xml --json")[1])["r0"]["value"]
    assert ambang.analyze(ambang.parse(text)).r0.value == expected


@pytest.mark.parametrize(
    ("options", "code"),
    [
        ("--to sbml --out model.xml", "would-overwrite"),
        ("--to python --out old.m", "unknown-format"),
        ("--to matlab --until 0 --out old.m", "bad-value"),
        ("--to matlab --set nothing=1 --out old.m", "unknown-name"),
        ("--to epi --until 5", "bad-value"),
        ("--to fortran", "usage"),
    ],
)
def test_a_failure_leaves_the_files_as_they_were(run, tmp_path, options, code):
    files = {"model.xml": sir(), "old.m": "kept"}
    for name, text in files.items():
        (tmp_path / name).write_text(text, encoding="utf-8")
    status, out, _err = run(f"export model.xml {options} --json")
    assert (status, json.loads(out)["error"]["code"]) == (2, code)
    assert {path.name: path.read_text(encoding="utf-8") for path in tmp_path.iterdir()} == files


@pytest.mark.parametrize("name", ["influenza", "covid-two-dose", "vertical-transmission"])
def test_the_latex_equations_read_back(name):
    model = ambang.load(name)
    text = ambang.export(model, "latex")
    back = ambang.parse(text[text.index(r"\begin{align}") : text.index(r"\begin{align*}")])
    plain = [{name: str(rate).replace("_", "") for name, rate in one.rates.items()} for one in (back, model)]
    assert {name.replace("_", ""): rate for name, rate in plain[0].items()} == plain[1]


def test_the_latex_compiles(tmp_path):
    long = " + ".join(f"beta_{at}*S*I/N" for at in range(30))
    model = ambang.parse(
        f"title: 100% \\input{{x}} ^^M }}\nN = S + I\nS' = -({long})\nI' = if(t > 3, a_b_c, 2e-9)*(I < 1)\nI(0) = 1/3\n"
        "every 2 from 1: S -> I: S/2\nwhen I >= 3: a_b_c = 0\nat 4: S = 1"
    )
    page = (
        "\\documentclass{article}\\usepackage{amsmath}\\begin{document}\n"
        + ambang.export(model, "latex")
        + "\\end{document}\n"
    )
    (tmp_path / "page.tex").write_text(page, encoding="utf-8")
    command = [program("pdflatex"), "-interaction=nonstopmode", "-halt-on-error", "page.tex"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, encoding="utf-8", errors="replace", timeout=120)
    assert done.returncode == 0, done.stdout
    assert "Overfull" not in done.stdout
