"""Comparisons against the studies, closed forms and SciPy."""

import math
import random

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.optimize import linprog

import ambang
from ambang.strategy.comparison.compare import compare
from ambang.strategy.comparison.costs import cost_effectiveness

SIR = """
dS/dt = mu - beta*S*I - mu*S
dI/dt = beta*S*I - (gamma + mu)*I
dR/dt = gamma*I - mu*R
mu = 0.1
beta = 3
gamma = 1
S(0) = 0.9
I(0) = 0.1
"""
PULSES = SIR + "every 1 from 0.5: S -> R: p*S\np = 0.4 in [0, 1]\ncontrol: p\nscenario none: p = 0"


def warning(result, code):
    return next((str(each) for each in result.warnings if each.code == code), None)


@pytest.fixture(scope="module")
def tuberculosis():
    return compare(ambang.load("tuberculosis-periodic"), 10, cost=5)


def test_the_periodic_schedules_give_a_pith_of_the_doses(tuberculosis):
    assert tuberculosis.baseline == "none"
    assert tuberculosis["constant"].doses == pytest.approx(0.8 * 5382 * 10)
    for name in ("twice-yearly", "yearly", "two-yearly", "equal-doses"):
        row, births = tuberculosis[name], (2.68 - 0.8 / math.pi) * 5382
        assert row.doses == pytest.approx(tuberculosis["constant"].doses / math.pi)
        assert row.r0 == pytest.approx(births * 0.002 / (2.68 * 3.15))
        assert row.long_run == pytest.approx(births / 3.15 - 2.68 / 0.002, rel=1e-5)
        assert f"{name} 0.318" in warning(tuberculosis, "unequal-doses")
    assert tuberculosis["constant"].long_run == pytest.approx(1872.11, abs=0.005)
    assert [tuberculosis[name].standing for name in ("yearly", "equal-doses")] == ["dominated", "efficient"]


def test_peak_and_infections_of_a_schedule_against_scipy(tuberculosis):
    def rates(t, y):
        new = 0.002 * y[0] * y[1]
        return [(2.68 - 0.8 * max(math.cos(2 * math.pi * t), 0)) * 5382 - new - 2.68 * y[0], new - 3.15 * y[1], new]

    run = solve_ivp(rates, (0, 10), [2500, 10, 0], "DOP853", rtol=1e-12, atol=1e-9, events=lambda t, y: rates(t, y)[1])
    top, row = run.y_events[0][:, 1].argmax(), tuberculosis["yearly"]
    expected = run.y_events[0][top, 1], run.t_events[0][top], run.y[2, -1]
    assert (row.peak, row.peak_time, row.infections) == pytest.approx(expected, rel=1e-6)
    assert row.averted == pytest.approx(tuberculosis["none"].infections - run.y[2, -1], rel=1e-6)


def test_the_influenza_table_over_sigma():
    rows = compare(ambang.load("influenza"), 100).to_dict()["scenarios"]
    assert [row["parameters"]["sigma"] for row in rows] == pytest.approx([0, 0.1, 0.2, 13 / 30, 0.7, 0.9, 1])
    for row in rows:
        r0 = 0.6 * (1 - row["parameters"]["sigma"]) / 0.34
        assert (row["r0"], row["long_run"]) == pytest.approx((r0, max(0.04 / 0.6 * (r0 - 1), 0)), abs=1e-12)
    assert [point["stability"] for point in rows[3]["equilibria"]] == ["marginal"]


def test_the_peak_of_a_sum_and_the_last_fall_under_a_level():
    result = compare(ambang.load("seir"), 300, below=100)

    def rates(t, y):
        new = 0.5 * y[0] * y[2] / 1e5
        return [200 - new - 0.002 * y[0], new - 0.202 * y[1], 0.2 * y[1] - (1 / 7 + 0.002) * y[2]]

    events = [lambda t, y: sum(rates(t, y)[1:]), lambda t, y: y[1] + y[2] - 100]
    run = solve_ivp(rates, (0, 300), [99990, 0, 10], "DOP853", rtol=1e-12, atol=1e-12, events=events)
    assert result["none"].peak == pytest.approx(run.y_events[0][:, 1:].sum(axis=1).max(), rel=1e-8)
    assert result["none"].time_below == pytest.approx(run.t_events[1][-1], rel=1e-8)
    assert "none" in warning(result, "comes-back")
    assert "high-coverage" not in warning(result, "comes-back")
    assert compare(ambang.load("seir"), 70, below=100)["none"].time_below is None
    assert compare(ambang.load("seir"), 70, below=1e6)["none"].time_below == 0


@pytest.mark.parametrize("pulse", ["S -> R: p*S", "S = (1 - p)*S; R = R + p*S"])
def test_pulses_are_counted_and_priced(pulse):
    result = compare(ambang.parse(PULSES.replace("S -> R: p*S", pulse)), 3, cost="7*exp(-0.1*t)*doses + 2*infections")
    state, doses, cost = np.array([0.9, 0.1, 0]), 0, 0

    def rates(t, y):
        return [0.1 - 3 * y[0] * y[1] - 0.1 * y[0], 3 * y[0] * y[1] - 1.1 * y[1], 3 * y[0] * y[1]]

    for start, end in ((0, 0.5), (0.5, 1.5), (1.5, 2.5), (2.5, 3)):
        given = 0.4 * state[0] * (start > 0)
        doses, cost, state[0] = doses + given, cost + 7 * math.exp(-0.1 * start) * given, state[0] - given
        state = solve_ivp(rates, (start, end), state, rtol=1e-11, atol=1e-13).y[:, -1]
    assert (result["as given"].doses, result["as given"].cost) == pytest.approx((doses, cost + 2 * state[2]))
    assert "p*S at each pulse" in warning(result, "doses-assumed")


def test_named_doses_are_no_assumption():
    model = ambang.parse(PULSES)
    named, both = compare(model, 3, doses="S -> R"), compare(model, 3, doses=["S->R", "2*mu"])
    assert both["as given"].doses == pytest.approx(named["as given"].doses + 0.6)
    assert not warning(named, "doses-assumed")


@pytest.mark.parametrize(
    ("changes", "rate"),
    [
        ({"= mu - beta": "= (1 - u)*mu - beta"}, "mu*u"),
        ({"- mu*S": "- (mu + u)*S", "- mu*R": "- mu*R + u*S"}, "u*S"),
        ({"beta*S*I": "(1 - u)*beta*S*I"}, None),
        ({"gamma*I": "(gamma + u)*I", "(gamma + mu)": "(gamma + u + mu)"}, None),
        ({"- mu*S": "- mu*S + u*R", "- mu*R": "- (mu + u)*R"}, None),
        ({"- mu*S": "- mu*S - u*S"}, None),
    ],
    ids=["birth", "campaign", "distancing", "treatment", "waning", "culling"],
)
def test_only_vaccination_is_taken_for_doses(changes, rate):
    text = SIR
    for old, new in changes.items():
        text = text.replace(old, new)
    model = ambang.parse(text + "u = 0.2\ncontrol: u\nscenario off: u = 0")
    result = compare(model, 5)
    assert (result.to_dict()["doses"]["rate"], result.baseline) == (rate, "off")
    assert warning(result, "doses-assumed" if rate else "doses-unknown")
    if not rate:
        with pytest.raises(ambang.InputError, match="doses-unknown"):
            compare(model, 5, cost=5)


def test_a_scenario_may_make_a_schedule_of_the_control():
    text = SIR.replace("= mu - beta", "= (1 - u)*mu - beta") + "u = 0\ncontrol: u\nscenario late: u = 0.5*(t > 40)"
    late = compare(ambang.parse(text), 44)["late"]
    assert late.doses == pytest.approx(0.5 * 0.1 * 4)
    # The switch lies far beyond this comparison's end, but not beyond the long run.
    assert compare(ambang.parse(text), 1)["late"].long_run == pytest.approx(0.1 / 3 * (1.5 / 1.1 - 1), rel=1e-4)


def test_hosts_and_vectors_are_not_added_silently():
    model = ambang.load("host-vector")
    humans = compare(model, 50)
    assert humans.infected == ("Eh", "Ih")
    assert "Ev, Iv" in warning(humans, "vectors-left-out")
    assert 0 < humans["none"].infections < 9990 + 2 * 50
    both = compare(model, 50, infected=["Ih", "Iv"])
    assert both["none"].infections > 1.5 * humans["none"].infections
    assert not warning(both, "vectors-left-out")
    assert set(humans.incidence.names) == {"a", "b", "Sh", "Iv", "Nh"}
    assert humans["none"].doses is None


@pytest.mark.parametrize(
    ("first", "second", "counted", "code"),
    [
        ("", "recovers", ("J",), "vectors-left-out"),
        ("recovers", "dies", ("I",), "vectors-left-out"),
        ("", "dies", ("J",), "vectors-left-out"),
        ("recovers", "recovers", ("I", "J"), "populations-added"),
        ("dies", "dies", ("I", "J"), "populations-added"),
        ("", "", ("I", "J"), "populations-added"),
    ],
)
def test_hosts_are_told_by_their_course_and_not_by_their_place(first, second, counted, code):
    def population(well, ill, other, fate):
        back, loss = f" + g*{ill}" * (fate == "recovers"), f" - g*{ill}" * bool(fate)
        return f"{well}' = m - b*{well}*{other} - m*{well}{back}\n{ill}' = b*{well}*{other} - m*{ill}{loss}\n"

    values = "m = 0.1; b = 1; g = 0.2; S(0) = 0.9; I(0) = 0.1; U(0) = 1"
    result = compare(ambang.parse(population("S", "I", "J", first) + population("U", "J", "I", second) + values), 5)
    assert result.infected == counted
    assert warning(result, code)


def test_the_long_run_follows_the_initial_values():
    bistable = compare(ambang.load("backward-bifurcation"), 20)
    endemic = max(point.state["I"] for point in bistable["as given"].analysis.equilibria)
    assert (bistable["as given"].long_run, bistable["few-cases"].long_run) == pytest.approx((endemic, 0))
    strains = SIR.replace("- mu*S", "- mu*S - 9*S*J") + "dJ/dt = 9*S*J - J"
    assert compare(ambang.parse(strains), 20)["as given"].long_run == pytest.approx(0.1 / 3 * (3 / 1.1 - 1), rel=1e-4)


def test_a_scenario_that_fails_keeps_its_row():
    result = compare(ambang.parse(SIR + "scenario wild: gamma = -9*I\nscenario calm: beta = 2"), 50)
    assert (result["wild"].peak, result["calm"].peak > 0) == (None, True)
    assert "'wild'" in warning(result, "solver-failed")


@pytest.mark.parametrize(
    ("options", "code"),
    [
        ({"baseline": "non"}, "unknown-scenario"),
        ({"doses": "R -> S"}, "bad-doses"),
        ({"doses": "q*S"}, "unknown-name"),
        ({"cost": "doses^2"}, "bad-cost"),
        ({"infected": "beta"}, "unknown-name"),
        ({"below": -1}, "bad-value"),
    ],
)
def test_refusals(options, code):
    with pytest.raises(ambang.InputError) as caught:
        compare(ambang.parse(PULSES), 3, **options)
    assert caught.value.code == code


def test_ratios_worked_by_hand():
    assert cost_effectiveness([0, 60, 100, 120, 300, 100], [50, 48, 40, 45, 30, 40]) == [
        ("cheapest", None),
        ("extendedly dominated", None),
        ("efficient", 10),
        ("dominated", None),
        ("efficient", 20),
        ("efficient", 10),
    ]


@pytest.mark.parametrize("seed", range(10))
def test_a_strategy_is_dominated_exactly_when_a_mix_is_cheaper(seed):
    rng = random.Random(seed)
    costs, cases = ([rng.random() for _ in range(8)] for _ in range(2))
    for cost, own, (standing, _ratio) in zip(costs, cases, cost_effectiveness(costs, cases), strict=True):
        mix = linprog(costs, [cases], [own], [[1] * 8], [1])
        assert ("dominated" in standing) == (mix.fun < cost - 1e-9)
