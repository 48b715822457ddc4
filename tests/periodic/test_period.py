import math

import pytest
import sympy
from periodic.periodic_models import CLOSED, SIR, system

import ambang
from ambang.analysis.periodic import timetable as module
from ambang.analysis.periodic.course import event_warnings, varies
from ambang.analysis.periodic.recurrence import Aperiodic, Pattern
from ambang.analysis.periodic.timetable import Pulse, timetable


def table_of(rate, pulses=()):
    return timetable([ambang.parse(f"X' = {rate}").rates["X"]], pulses, {}, {})


@pytest.mark.parametrize(
    ("rate", "period", "start"),
    [
        ("cos(2*pi*t/365 + 1)", 365, 0),
        ("X*sin(t)", 2 * math.pi, 0),
        ("sin(pi*t)^2 + abs(cos(pi*t))", 1, 0),
        ("sin(4*pi*t) + cos(6*pi*t)", 1, 0),
        ("max(cos(4*pi*t), 0)", 0.5, 0),
        ("if(mod(t - 3, 7) < 5, X, 0)*(1 + cos(2*pi*t/365.25))", 10227, 0),
        ("t - 12*floor(t/12)", 12, 0),
        ("X*t - X*floor(t)", 1, 0),
        ("cos(pi*floor(t))", 2, 0),
        ("exp(-(mod(t, 1) - 0.5)^2/0.001)", 1, 0),
        ("sin(t + sin(2*t))", 2 * math.pi, 0),
        ("(t > 10)*cos(2*pi*t)", 1, 10),
        ("min(1, t/5)*cos(2*pi*t)", 1, 5),
        ("if(t < 4, exp(-t), cos(pi*t))", 2, 4),
        ("cos(2*pi*t)*(1 - (2 < t < 3)/2)", 1, 3),
    ],
)
def test_period_and_start(rate, period, start):
    table = table_of(rate)
    assert (table.period, table.start) == pytest.approx((period, start), rel=1e-12)


@pytest.mark.parametrize(
    "rate", ["t", "exp(-t)*cos(t)", "sin(t^2)", "floor(t)", "tanh(t - 5)", "sin(X*t)", "(X > t)", "sin(t) + sin(pi*t)"]
)
def test_no_period(rate):
    with pytest.raises(Aperiodic):
        table_of(rate)


def test_pulses_share_the_period_and_none_falls_on_its_origin():
    halve = {"X": sympy.Symbol("X") / 2}
    table = table_of("cos(2*pi*t)", [Pulse(sympy.S(7), sympy.Rational(3, 2), halve)])
    assert (table.period, table.start) == (3, 5.5)
    assert table.origin > 5.5
    assert (table.origin - 7) % 1.5 == pytest.approx(0.75)


def test_a_wrong_period_is_caught_by_the_numerical_check(monkeypatch):
    monkeypatch.setattr(module, "pattern", lambda expr: Pattern(cycles=frozenset({0.9})))
    with pytest.raises(Aperiodic):
        table_of("cos(2*pi*t)")


@pytest.mark.parametrize(
    "lines",
    [
        "beta = 100 + sin(t)",
        "beta = 100\nevery 1 from 1: S -> R: S/2",
        "beta = 100\nat 3: beta = 50",
        "beta = 100\nwhen I > 0.2: beta = 50",
        "beta = 100\nwhen S > 0.95: S -> R: S/2",
        "beta = 100\np = 0\nat 3: p = 0.5\nevery 1 from 1: S -> R: p*S",
    ],
)
def test_varies(lines):
    assert varies(system(SIR + lines))


@pytest.mark.parametrize(
    ("lines", "warned"),
    [
        ("p = 0\nevery 1 from 1: S -> R: p*S", False),
        ("C' = beta*S*I\nevery 7 from 7: C = 0", False),
        ("at 5: S -> R: 10", True),
        ("when t > 5: S -> R: 10", True),
        ("when I > 100: S -> R: S/2", True),
        ("when R > 100: S -> R: S/2\nat 5: S -> R: 10", True),
    ],
)
def test_does_not_vary(lines, warned):
    model = system(CLOSED + "beta = 0.3\n" + lines)
    assert not varies(model)
    assert [warning.code for warning in event_warnings(model)] == ["events-left-out"] * warned
