"""The scripts are run, and their tables compared with `simulate`."""

import io
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
from sbml.peers import program
from sbml.sbml_files import parameter, rate, sbml

import ambang

SIR = "S -> I: beta*S*I\nI -> R: gamma*I\nbeta = 0.4; gamma = 1/9; S(0) = 1 - I(0); I(0) = 0.01\n"
MODELS = {
    "functions": """
        N = x + y
        c = 2*a
        F = if(y > 0, x/y, 0)*min(x, y, 0.3) + tanh(N)^2 - (x > 0.2) - (y != 5) + 2^-a + sqrt(10^20)/1e10
        x' = -a*x + 0.1*F*abs(sin(pi*t/9)) + 0.2
        y' = c*x(0)*log(1 + N) - y*(1 + mod(-t, 7))/(1 + floor(t/11)) + 1/(1 + exp(30*t))
        a = 1/3; x(0) = c + y
    """,
    "timed": SIR
    + """
        S -> R: 30*S*(41.23 < t < 41.24) + 9*S*(mod(t - 3.05, 20) < 0.01)
        T = 4
        at 0: S -> I: 0.01
        at 11: S = S/2; beta = 2*beta
        every 11 from 11: R -> S: R/2; -> S: S/10
        every T from 1: T = T + 1; I ->: I/10
    """,
    "conditional": SIR
    + """
        when I > 0.1: beta = beta/4
        when I < 0.08: beta = 0.4
        when beta < 0.2: -> R: 0.01
        when (t > 30)*(S < 2): S = S + 0.1
        when R > -1: S = 0
        at 45: I = 0.2
        at 45: R = beta
    """,
    "trough": "I' = 9*(t - 30)*I/30\nI(0) = 0.001",
    "reserved": """
        lambda = end*for + y*until
        dnp/dt = lambda - float*np + start*(t > 9)
        drates/dt = np - rates*None*size + np_init
        end = 1; for = 2; y = 3; until = 0.1; float = 0.2; start = 2; None = 0.3; size = 2; np_init = 1; event = 1
        at 20.1: event = 2; rates = event; y = event
    """,
}


def run_script(text, to, folder):
    path = folder / ("my-model.py" if to == "python" else "my_model.m")
    path.write_text(text, encoding="utf-8")
    command = [sys.executable] if to == "python" else [program("octave"), "--no-gui", "--norc", "--quiet"]
    done = subprocess.run([*command, path.name], cwd=folder, capture_output=True, encoding="utf-8", timeout=300)
    assert done.returncode == 0, done.stderr
    assert "warning" not in done.stderr.lower()
    return done.stdout.partition("\n")[0].split(","), np.loadtxt(io.StringIO(done.stdout), delimiter=",", skiprows=1)


def assert_same(model, to, folder, until=60):
    header, table = run_script(ambang.export(model, to, until=until), to, folder)
    run = ambang.simulate(model, until)
    assert header == ["t", *model.compartments]
    assert table == pytest.approx(np.column_stack([run.t, *map(run.series.get, header[1:])]), rel=2e-6, abs=0)


@pytest.mark.parametrize("to", ["python", "matlab"])
@pytest.mark.parametrize("name", MODELS)
def test_a_script_repeats_the_simulation(name, to, tmp_path):
    assert_same(ambang.parse(MODELS[name]), to, tmp_path)


@pytest.mark.parametrize("to", ["python", "matlab"])
def test_sbml_ids_and_text_are_harmless(to, tmp_path):
    long = "q" * 70
    ids = ("_x", "__name__", "max", f"{long}1", f"{long}2")
    model = ambang.parse(
        sbml(
            *(parameter(id, 1 + at, False) for at, id in enumerate(ids)),
            *(rate(id, f"-{ids[at - 1]}/99") for at, id in enumerate(ids)),
        )
    )
    words = "coding: utf-7 +AAo-\nexit(3)\r'''\"\"\" %{ \x00\u2028 exit(3) ñ \\"
    assert_same(replace(model, title=words, source="{", descriptions={"max": words}), to, tmp_path, until=7.77)


def test_the_default_run_shows_the_whole_outbreak(tmp_path):
    _header, table = run_script(ambang.export(ambang.parse(SIR), "python"), "python", tmp_path)
    assert table[-1, 2] < 0.1 * table[:, 2].max()


def test_what_a_script_could_not_run_is_refused():
    with pytest.raises(ambang.ModelError, match="'gamma' has no value"):
        ambang.export(ambang.parse(SIR.replace("gamma = 1/9;", "")), "python")
    with pytest.raises(ambang.AmbangError) as caught:
        ambang.export(ambang.parse("x' = if(x > 1, -1, 1)"), "matlab", until=3)
    assert caught.value.code == "cannot-export"
