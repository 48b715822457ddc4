"""What `optimize` refuses, and that it never shows a search that failed."""

import pytest

import ambang
from ambang.strategy.control import search
from ambang.strategy.control.optimize import optimize

SIR = """
dS/dt = -beta*S*I - u*S
dI/dt = beta*S*I - gamma*I
dR/dt = gamma*I + u*S
beta = 0.5
gamma = 0.1
u = 0 in [0, 0.1]
S(0) = 0.99
I(0) = 0.01
control: u
"""


@pytest.mark.parametrize(
    ("text", "options", "code", "words"),
    [
        (SIR.replace(" in [0, 0.1]", ""), {}, "no-range", "'u'"),
        (SIR.replace("control: u", ""), {}, "no-control", "control:"),
        (SIR, {"minimize": "gama*I"}, "unknown-name", "gamma"),
        (SIR, {"terminal": "u"}, "bad-control", "terminal"),
        (SIR, {"controls": ["S"]}, "bad-control", "'S'"),
        (SIR, {"budget": "u*S"}, "bad-budget", "u*S <= 0.3"),
        (SIR, {"budget": "u <= S"}, "bad-budget", "'S'"),
        (SIR, {"budget": "u <= -1"}, "budget-not-met", "is 0."),
        (SIR, {"budget": "I <= 0.5"}, "budget-not-met", "I"),
        (SIR, {"minimize": "u + 9*(I > 0.1)"}, "unsupported-jump", "I > 0.1"),
        (SIR, {"minimize": "log(-I)"}, "solver-failed", "log"),
        (SIR, {"until": 0}, "bad-value", "until"),
        (SIR + "when I > 0.1: beta = 0.2", {}, "unsupported-event", "depends on the solution"),
        (SIR + "every 10 from 0: S -> R: u*S", {}, "bad-control", "event"),
        (SIR + "every 0.001 from 0: S -> R: 0.0001*S", {}, "too-large", "too often"),
        (SIR.replace("0.99", "1 - u"), {}, "bad-control", "S(0)"),
        (SIR.replace("beta = 0.5", ""), {}, "undefined-name", "beta"),
        ("dx/dt = u\nu = 0 in [-1, 1]\ncontrol: u", {"minimize": "x^2 - u^2", "until": 2}, "not-converged", "residual"),
    ],
)
def test_refusal(text, options, code, words):
    with pytest.raises(ambang.AmbangError) as caught:
        optimize(ambang.parse(text), **{"minimize": "I + u^2", "until": 100, **options})
    assert caught.value.code == code
    assert words in str(caught.value)


def test_a_search_that_runs_out_of_time_gives_no_optimum(monkeypatch):
    monkeypatch.setattr(search, "SECONDS", -1)
    with pytest.raises(ambang.SolverError, match="not-converged"):
        optimize(ambang.parse(SIR), "I + u^2", 100)


def test_a_choice_whose_branches_meet_is_no_jump():
    treated = [SIR.replace("gamma*I", rate) for rate in ("if(I < 0.2, gamma*I, gamma*0.2)", "gamma*min(I, 0.2)")]
    first, second = (optimize(ambang.parse(text), "I + 90*u^2", 60).objective for text in treated)
    assert first == pytest.approx(second, rel=1e-6)


def test_a_subset_that_cannot_meet_the_budget_is_named_and_has_no_number():
    result = optimize(ambang.load("vaccination-treatment"), "u^2 + w^2", 120, budget="I <= 5000")
    assert result.subsets[("u",)] is None
    assert [warning.code for warning in result.warnings if "only u" in warning.message] == ["budget-not-met"]


def test_an_exception_from_progress_stops_the_work():
    def cancel(done, total):
        raise ambang.InputError(ambang.model.diagnostics.Diagnostic("cancelled", f"{done} of {total}"))

    with pytest.raises(ambang.InputError, match="0 of 3"):
        optimize(ambang.load("vaccination-treatment"), "I + u^2 + w^2", 120, progress=cancel)


def test_adjoints_do_not_take_a_name_of_the_model():
    result = optimize(ambang.parse(SIR.replace("beta", "lambda_S")), "I + 20*u^2", 50)
    assert list(result.adjoints) == ["psi_S", "psi_I", "psi_R"]
