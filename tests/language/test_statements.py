"""Flows, events, scenarios, claims, and changes to a model that has been read."""

from fractions import Fraction

import pytest
import sympy

import ambang
from ambang.formats.loading import apply_settings, read_formula, resolve_name
from ambang.model.model import Assignment, Flow

MEASLES = """\
title: Measles #2   # a comment
time: Years

N = S + I + R                      # population
dS/dt = mu*N - beta*S*I/N - mu*S   # susceptible
dI/dt = beta*S*I/N - (gamma + mu)*I
dR/dt = gamma*I - mu*R

beta = 500                         # transmission rate
gamma = 365/13
mu = 1/70
σ₁ = 0.6 in [0, 1]
S(0) = 1e6 - I(0)
I(0) = 10

every 2 from 1: S -> R: σ₁S
at 30, 40: beta = beta/2; I = I + 1
when I > 100: S ->: 0.1*S
control: sigma_1
infected: I
new infections: βSI/N
total: N
scenario weak: σ₁ = 0.2; beta = 600; I(0) = 5
"""


@pytest.fixture(scope="module")
def model():
    return ambang.parse(MEASLES)


def test_what_the_author_says(model):
    assert (model.title, model.time_unit, model.controls, model.infected) == ("Measles #2", "year", ("sigma1",), ("I",))
    assert model.descriptions == {"S": "susceptible", "N": "population"}
    assert model.parameters["beta"].description == "transmission rate"
    assert list(map(str, model.new_infections)) == ["beta*S*I/N"]
    assert model.initial_state == {"S": 999990, "I": 10, "R": 0}
    assert model.expand(model.total.expr) == 10**6
    assert model.warnings == ()


def test_events(model):
    every, first, second, when = model.events
    assert (str(every.period), str(every.start), every.line) == ("2", "1", 16)
    assert every.actions == (Flow("S", "R", read_formula("sigma1*S", model)),)
    assert (str(first.start), str(second.start), first.period) == ("30", "40", None)
    assert first.actions == (
        Assignment("beta", read_formula("beta/2", model)),
        Assignment("I", read_formula("I+1", model)),
    )
    assert (str(when.condition), when.actions[0].target) == ("(I > 100)", None)


def test_scenario(model):
    weak = model.with_scenario("weak")
    assert (weak.values["sigma1"], weak.values["beta"], weak.initial_state["S"]) == (Fraction(1, 5), 600, 999995)
    assert model.values["beta"] == 500


def test_flows_make_equations():
    model = ambang.parse("-> S: b\nS → I: βSI\nI ->: (a + c) I\ndC/dt = βSI")
    assert model.as_read()["equations"] == {"S": "b - beta*S*I", "I": "beta*S*I - (a + c)*I", "C": "beta*S*I"}


def test_claims_stay_text_and_their_names_are_no_fault():
    model = ambang.parse("I' = -r*I\nr = 1\nk = 2\na = r*(R0 - 1)\nb = 2*a\nclaim: endemic I = b ± ki  # why\n")
    assert [(claim.line, claim.text) for claim in model.claims] == [(6, "endemic I = b ± ki")]
    assert (list(model.parameters), list(model.claim_definitions), model.warnings) == (["r", "k"], ["a", "b"], ())


def test_settings(model):
    changed = apply_settings(model, ["σ_1=13/30", "S(0)=1e6-10", "beta = 2*gamma", "mu=0,5"])
    assert (changed.values["sigma1"], changed.values["mu"]) == (Fraction(13, 30), Fraction(1, 2))
    assert changed.initial_state["S"] == 999990
    assert changed.expand(sympy.Symbol("beta")) == 2 * sympy.Symbol("gamma")


@pytest.mark.parametrize(
    ("setting", "code"),
    [
        ("bta=1", "unknown-name"),
        ("S=1", "unknown-name"),
        ("beta=gama", "unknown-name"),
        ("beta", "syntax"),
        ("beta=", "syntax"),
        ("", "syntax"),
        ("sigma1=2", "out-of-range"),
        ("beta=9^9^9^9", "too-large"),
        ("beta=1/0", "bad-value"),
        ("beta=1,875", "ambiguous-number"),
        ("beta=2*beta", "circular-definition"),
    ],
)
def test_bad_setting(model, setting, code):
    with pytest.raises(ambang.InputError) as caught:
        apply_settings(model, [setting])
    assert caught.value.code == code


@pytest.mark.parametrize(
    "value", [1.5, -0.1, float("nan"), float("inf"), 1j, None, 10**5000, "1e999999999", sympy.zoo], ids=type
)
def test_bad_value_from_python(model, value):
    with pytest.raises(ambang.InputError):
        model.with_values(sigma1=value)


def test_names_and_formulas_in_any_notation(model):
    assert [resolve_name(text, model) for text in ("σ₁", r"\beta", "S(0)", "I")] == ["sigma1", "beta", "S(0)", "I"]
    assert str(read_formula(r"\frac{\beta S(t) I}{N}", model)) == "beta*S*I/N"
    assert str(read_formula("γR₀", model, extra=("R0",))) == "gamma*R0"
    with pytest.raises(ambang.InputError, match="Did you mean 'gamma'"):
        read_formula("gama*I", model)


def test_a_claim_follows_the_decimal_mark_of_its_file():
    model = ambang.parse("I' = -r I\nr = 0,5")
    assert read_formula("5,342", model, line=3).expr == Fraction(5342, 1000)
