import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from ambang.cli.output import print_error, print_json
from ambang.model.diagnostics import Diagnostic

RUN = ("simulate", "model.epi", "--until", "5")


@pytest.mark.parametrize(
    ("arguments", "code"),
    [
        (("analyse", "model.epi"), "usage"),
        (("analyze",), "usage"),
        (("analyze", "model.epi", "--colour"), "usage"),
        (("simulate", "model.epi"), "usage"),
        ((*RUN, "--method", "euler"), "usage"),
        *(
            (("simulate", "model.epi", "--until", value), "bad-value")
            for value in ("nan", "inf", "0", "-1", "soon", "")
        ),
        (("analyze", "model.epi", "--scenario", "hihg"), "unknown-scenario"),
        (("examples", "sri"), "unknown-example"),
        ((*RUN, "--out", "missing/run.csv"), "cannot-write"),
        ((*RUN, "--out", "."), "cannot-write"),
        ((*RUN, "--out", "x" * 400 + ".csv"), "cannot-write"),
        ((*RUN, "--plot", "run.bmp"), "unknown-format"),
        ((*RUN, "--out", "./model.epi"), "would-overwrite"),
        (("report", "model.epi", "--out", "model.epi"), "would-overwrite"),
    ],
)
def test_an_error_is_a_message_or_one_json_object(ambang, arguments, code):
    plain, as_json = ambang(*arguments), ambang(*arguments, "--json")
    assert (plain.status, plain.out) == (2, "")
    assert f"[{code}]" in plain.err
    assert (as_json.status, as_json.err) == (2, "")
    assert as_json.json.keys() == {"format", "error", "warnings"}
    assert as_json.json["error"]["code"] == code
    assert as_json.json["error"]["hint"] in plain.err
    assert [path.name for path in Path().iterdir()] == ["model.epi"]


def test_a_bad_path_is_refused_before_the_model_is_read(ambang):
    assert (
        ambang("report", "no-such-model", "--out", "missing/r.html", "--json").json["error"]["code"] == "cannot-write"
    )


def test_a_failed_run_leaves_the_old_file(ambang):
    Path("blow.epi").write_text("dx/dt = x^2\nx(0) = 1\n", encoding="utf-8")
    Path("run.csv").write_text("old", encoding="utf-8")
    assert ambang("simulate", "blow.epi", "--until", "5", "--out", "run.csv").status == 2
    assert Path("run.csv").read_text("utf-8") == "old"


@pytest.mark.parametrize(
    ("fault", "status", "code"),
    [
        (KeyError("x"), 2, "internal-error"),
        (MemoryError(), 2, "out-of-memory"),
        (KeyboardInterrupt(), 130, "interrupted"),
    ],
)
def test_nothing_escapes_as_a_traceback(ambang, monkeypatch, fault, status, code):
    def fail(*arguments):
        raise fault

    monkeypatch.setattr("ambang.cli.commands.analyze.read_model", fail)
    done = ambang("analyze", "model.epi", "--json")
    assert (done.status, done.json["error"]["code"], done.err) == (status, code, "")


@pytest.mark.parametrize("before", ["x = ", "β\t= 人数*", "x = " + "a + " * 500])
def test_the_caret_stands_under_the_fault(capsys, before):
    print_error(Diagnostic("c", "Cause.", "Remedy.", 3, len(before) + 1, 4, before + "gama*I\x1b[2J"), as_json=False)
    first, source, caret, remedy = capsys.readouterr().err.splitlines()
    assert (first, remedy) == ("Error in line 3: Cause. [c]", "Remedy.")
    assert caret == " " * (source.index("gama") + 2 * ("人数" in source)) + "^^^^"
    assert len(source) < 120
    assert "\x1b" not in source


def test_json_has_no_nan_or_infinity(capsys):
    print_json({"a": [1.5, float("nan")], "b": np.array([np.inf, 2]), "c": np.int64(3)})
    assert capsys.readouterr().out == '{"a": [1.5, null], "b": [null, 2.0], "c": 3}\n'


def command(*arguments):
    return [sys.executable, "-m", "ambang", *arguments]


def test_a_console_without_greek_gets_typed_names():
    environment = {**os.environ, "PYTHONIOENCODING": "ascii"}
    done = subprocess.run(command("analyze", "influenza"), capture_output=True, encoding="ascii", env=environment)
    assert (done.returncode, done.stderr) == (0, "")
    assert "alpha*s*i - beta*i - mu*i" in done.stdout
    assert "?" not in done.stdout


@pytest.mark.skipif(os.name == "nt", reason="Windows reports a closed pipe as another error")
def test_a_closed_pipe_is_silent():
    reading, writing = os.pipe()
    os.close(reading)
    done = subprocess.run(command("examples", "sir"), stdout=writing, stderr=subprocess.PIPE)
    os.close(writing)
    assert (done.returncode, done.stderr) == (141, b"")


@pytest.mark.parametrize(
    ("arguments", "unwanted"),
    [
        (["--help"], {"sympy", "numpy", "rich"}),
        (["analyze", "influenza"], {"matplotlib", "scipy", "pandas", "llvmlite"}),
    ],
)
def test_heavy_libraries_stay_unloaded(arguments, unwanted):
    script = f"import sys, ambang.cli; assert ambang.cli.main({arguments}) == 0; print(*sys.modules, file=sys.stderr)"
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, check=True)
    assert unwanted & set(done.stderr.decode().split()) == set()
