"""Optimal controls against closed forms, and against SciPy's solution of the boundary value problem."""

import math

import numpy as np
import pytest
from scipy.integrate import solve_bvp, solve_ivp
from scipy.optimize import brentq

import ambang
from ambang.strategy.control.optimize import optimize

SIR = """
dS/dt = mu*N - beta*S*I/N - u*S - mu*S
dI/dt = beta*S*I/N - (gamma + mu)*I
dR/dt = gamma*I + u*S - mu*R
N = 1
mu = 0.001
beta = 0.5
gamma = 0.1
u = 0 in [0, 0.1]
S(0) = 0.99*N
I(0) = 0.01*N
control: u
"""


def steered(rate="u", lower=-1, upper=1, start=1):
    return ambang.parse(f"dx/dt = {rate}\nu = 0 in [{lower}, {upper}]\nx(0) = {start}\ncontrol: u")


def schedule(result, name="u"):
    return [arc.kind for arc in result.arcs[name]], [arc.end for arc in result.arcs[name][:-1]]


def test_linear_quadratic_regulator():
    result = optimize(steered(lower=-5, upper=5), "x^2 + u^2", 2)
    left = 2 - result.t
    assert result.objective == pytest.approx(math.tanh(2), rel=1e-7)
    assert result.controls["u"] == pytest.approx(-np.sinh(left) / math.cosh(2), abs=5e-4)
    assert result["x"] == pytest.approx(np.cosh(left) / math.cosh(2), abs=1e-5)
    assert result.adjoints["lambda_x"] == pytest.approx(2 * np.sinh(left) / math.cosh(2), abs=1e-5)
    assert result.no_control.objective == pytest.approx(2)
    # A constant c costs 2 + 4c + 14c²/3.
    assert result.best_constant.levels["u"] == pytest.approx(-3 / 7, abs=1e-5)
    assert result.best_constant.objective == pytest.approx(8 / 7)


def test_terminal_cost():
    result = optimize(steered(), "u^2", 1, terminal="3*x^2")
    assert result.objective == pytest.approx(3 / 4, rel=1e-8)
    assert result.controls["u"] == pytest.approx(-3 / 4, abs=1e-4)
    assert result.adjoints["lambda_x"][-1] == pytest.approx(6 * result["x"][-1])
    assert str(result.conditions.transversality["x"]) == "6*x"


def test_bang_bang_invests_and_then_consumes():
    result = optimize(steered("u*x", 0, 1), "-(1 - u)*x", 3.3)
    assert result.objective == pytest.approx(-math.exp(2.3), rel=1e-7)
    assert schedule(result) == (["upper", "lower"], pytest.approx([2.3], abs=1e-3))
    assert result.conditions.laws["u"].kind == "linear"


def test_singular_arc_of_a_harvest():
    """Nothing until the stock is 1/2, then the level that holds it there, and everything from t = 8."""
    result = optimize(steered("x*(1 - x) - u*x", 0, 1, 0.2), "-u*x", 10)
    assert result.objective == pytest.approx(-(8 - math.log(4)) / 4 - math.log(2), rel=1e-7)
    assert schedule(result) == (["lower", "singular", "upper"], pytest.approx([math.log(4), 8], abs=5e-3))
    assert result.controls["u"][(result.t > 1.4) & (result.t < 7.99)] == pytest.approx(0.5, abs=0.02)
    assert result.controls["u"][(result.t > 2) & (result.t < 7.5)] == pytest.approx(0.5, abs=1e-3)
    assert result.conditions.laws["u"].formula.expr.subs({"x": 0.5, "lambda_x": -1}) == pytest.approx(0.5)


def test_singular_arc_that_varies_in_time():
    result = optimize(steered(), "(x - sin(t)/2)^2", 5)
    entry = brentq(lambda t: 1 - t - math.sin(t) / 2, 0, 1)
    assert schedule(result) == (["lower", "singular"], pytest.approx([entry], abs=5e-3))
    inside = (result.t > 1) & (result.t < 4.8)
    assert result.controls["u"][inside] == pytest.approx(np.cos(result.t[inside]) / 2, abs=2e-3)


def test_a_budget_and_its_multiplier():
    """To lower ∫x = ∫(1 - (2 - t) u) with ∫u² = 2/3, u = (2 - t)/2, and the cost falls as the budget's root."""
    result = optimize(steered("-u", 0, 5), "x", 2, budget="u^2 <= 2/3")
    assert result.controls["u"] == pytest.approx(1 - result.t / 2, abs=1e-3)
    assert (result.objective, result.spent, result.multiplier) == pytest.approx((2 / 3, 2 / 3, 1), rel=1e-5)
    assert result.best_constant.levels["u"] == pytest.approx(3**-0.5, rel=1e-5)


def test_a_budget_that_does_not_bind_changes_nothing():
    result = optimize(steered(), "x^2 + u^2", 2, budget="u^2 <= 5")
    assert (result.objective, result.multiplier) == (pytest.approx(math.tanh(2), rel=1e-7), 0)


def test_a_budget_that_only_a_varying_control_meets():
    result = optimize(steered(), "u^2", 2, budget="x^2 <= 0.4")
    assert result.best_constant is None
    assert result.spent == pytest.approx(0.4, rel=1e-6)


def test_the_better_of_two_local_optima_is_given_and_the_other_is_told():
    result = optimize(steered(start=0.1), "(x^2 - 1)^2 + 0.3*x + u^2", 8)
    assert result["x"][-1] < -1
    assert 0 < result.agreeing < len(result.starts)


def test_a_cost_that_is_concave_in_the_control_is_bang_bang():
    """Squaring the control changes nothing at its two bounds."""
    result = optimize(steered("u^2*x", 0, 1), "-(1 - u)*x", 3.3)
    assert result.objective == pytest.approx(-math.exp(2.3), rel=1e-5)
    assert schedule(result) == (["upper", "lower"], pytest.approx([2.3], abs=1e-2))


@pytest.fixture(scope="module")
def quadratic():
    return optimize(ambang.parse(SIR), "I + 20*u^2", 100)


def test_the_printed_conditions_solved_by_scipy_give_the_same_control(quadratic):
    import sympy

    conditions, model = quadratic.conditions, quadratic.model
    symbols = sympy.symbols([*model.compartments, *conditions.names.values()])
    law = conditions.laws["u"].formula.expr
    rates = [*model.rates.values(), *(rate.expr for rate in conditions.adjoints.values())]
    field = sympy.lambdify(symbols, [rate.subs("u", law).subs(model.values) for rate in rates])
    times, first = np.unique(quadratic.t, return_index=True)
    guess = np.array([*quadratic.series.values(), *quadratic.adjoints.values()])[:, first] * 1.05
    found = solve_bvp(
        lambda t, y: np.array(field(*y)),
        lambda a, b: [*(a[:3] - [0.99, 0.01, 0]), *b[3:]],
        times,
        guess,
        tol=1e-6,
        max_nodes=9999,
    )
    assert found.success
    assert quadratic.controls["u"] == pytest.approx(sympy.lambdify(symbols, law)(*found.sol(quadratic.t)), abs=1e-4)


@pytest.mark.parametrize("people", [2.7e8, 1e-9])
def test_head_counts_give_the_control_of_proportions(quadratic, people):
    result = optimize(ambang.parse(SIR).with_values(N=people), "I + 20*N*u^2", 100)
    assert result.objective / people == pytest.approx(quadratic.objective, rel=1e-7)


def test_a_stiff_latent_stage_changes_nothing(quadratic):
    stiff = SIR.replace("dI/dt = beta*S*I/N", "dE/dt = beta*S*I/N - 1e7*E\ndI/dt = 1e7*E")
    result = optimize(ambang.parse(stiff), "I + 20*u^2", 100)
    assert result.objective == pytest.approx(quadratic.objective, rel=1e-6)


def test_a_control_that_enters_through_a_definition_and_nonlinearly(quadratic):
    text = SIR.replace(" u*S", " uptake*S").replace("[0, 0.1]", "[0, log(1.1)]") + "uptake = exp(u) - 1"
    result = optimize(ambang.parse(text), "I + 20*uptake^2", 100)
    assert result.objective == pytest.approx(quadratic.objective, rel=1e-7)
    assert result.conditions.laws["u"].kind == "other"


def test_events_and_switches_against_scipy():
    text = SIR.replace(" u*S", " u*S*(mod(t, 20) < 15)") + "every 25 from 5: S -> R: 0.1*S\nat 12: beta = 0.3"
    result = optimize(ambang.parse(text), "I + 20*u^2", 60, terminal="5*I")

    def cost(change):
        state = np.array([0.99, 0.01, 0])
        for at in np.flatnonzero(np.diff(result.t) > 0):
            (start, end), levels = result.t[at : at + 2], result.controls["u"][at : at + 2]
            middle = (start + end) / 2
            state[0] *= 0.9 if start % 25 == 5 else 1

            def rates(t, y, start=start, end=end, levels=levels, middle=middle):
                u = np.clip(np.interp(t, [start, end], levels) + change(t), 0, 0.1)
                new = (0.5 if middle < 12 else 0.3) * y[0] * y[1]
                return [0.001 - new - (u * (middle % 20 < 15) + 0.001) * y[0], new - 0.101 * y[1], y[1] + 20 * u * u]

            state = solve_ivp(rates, (start, end), state, rtol=1e-10, atol=1e-13).y[:, -1]
        return state[2] + 5 * state[1]

    assert result.objective == pytest.approx(cost(lambda t: 0), rel=1e-8)
    assert all(cost(lambda t, size=size: size * math.sin(t / 9)) > result.objective for size in (-1e-3, 1e-3))
    assert result.controls["u"][(result.t > 15) & (result.t < 20)] == pytest.approx(0, abs=1e-4)


def test_each_subset_is_the_optimum_with_the_others_unused():
    model, cost = ambang.load("vaccination-treatment"), "I + 2e5*u^2 + 5e4*w^2"
    both = optimize(model, cost, 120)
    for name in "uw":
        alone = optimize(model, cost, 120, controls=[name])
        assert both.subsets[(name,)].objective == pytest.approx(alone.objective, rel=1e-7)
        assert both.objective < alone.objective < both.no_control.objective
