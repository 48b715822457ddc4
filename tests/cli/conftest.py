import json
from dataclasses import dataclass

import pytest

from ambang.cli import main

SIR = """\
title: Plain
dS/dt = mu*(1 - p) - beta*S*I - mu*S
dI/dt = beta*S*I - (gamma + mu)*I
dR/dt = mu*p + gamma*I - mu*R
beta = 0.6
gamma = 0.18
mu = 0.02
p = 0.25 in [0, 1]
S(0) = 0.99
I(0) = 0.01
control: p
scenario high: p = 0.9; beta = 0.8
"""


@dataclass
class Done:
    status: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out, parse_constant=lambda name: pytest.fail(f"{name} is not JSON"))


@pytest.fixture
def ambang(capsys, tmp_path, monkeypatch):
    """Runs a command in an empty folder that holds `model.epi`."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("AMBANG_DEBUG", raising=False)
    (tmp_path / "model.epi").write_text(SIR, encoding="utf-8")

    def run(*arguments):
        return Done(main(arguments), *capsys.readouterr())

    return run
