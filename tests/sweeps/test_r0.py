"""R0 against formulas worked by hand, with the edges at which the model becomes another one."""

import numpy as np
import pytest

import ambang
from ambang.strategy.sweeps import r0, r0_arrays, runners
from ambang.strategy.sweeps.sweep import sweep

GRID = np.linspace(0, 1, 21)
OPEN = """
S' = b*(1 - p) - beta*S*I - mu*S
I' = beta*S*I - (g + mu)*I + m
R' = b*p + g*I - mu*R
b = 0.02; mu = 0.02; beta = 0.6; g = 0.2; p = 0; m = 0
S(0) = 0.7; I(0) = 0.1; R(0) = 0.2
"""


@pytest.fixture
def one_by_one(monkeypatch):
    """The runs whose R0 was found exactly."""
    done, exact = [], r0.exact_r0
    for module in (r0, runners):
        monkeypatch.setattr(module, "exact_r0", lambda model, values: done.append(values) or exact(model, values))
    return done


def assert_r0(result, wanted):
    np.testing.assert_allclose(result["R0"], wanted, rtol=1e-9, atol=1e-13)


def messages(result):
    return {warning.code: warning.message for warning in result.warnings}


def test_a_large_grid_needs_few_exact_runs(one_by_one):
    result = sweep(ambang.load("diphtheria"), {"p": GRID, "beta": GRID, "mu": GRID})
    beta, p, mu = result["beta"], result["p"], result["mu"]
    assert_r0(result, beta * np.where(mu > 0, 1 - p, 1) / (mu + 0.25))
    assert len(one_by_one) < 60


def test_no_transmission_gives_zero_and_no_recovery_gives_none():
    result = sweep(ambang.load("sir"), {"beta": GRID, "gamma": [0, 0.1, 0.5]})
    assert_r0(result, result["beta"] / np.where(result["gamma"] > 0, result["gamma"], np.nan))
    assert "21 of 63" in messages(result)["infection-never-ends"]


def test_rates_that_balance_in_the_file_need_not_in_the_sweep():
    result = sweep(ambang.parse(OPEN), {"b": np.linspace(0.01, 0.03, 21), "p": [0, 0.5]})
    assert_r0(result, 0.6 * result["b"] * (1 - result["p"]) / 0.02 / 0.22)


def test_a_file_whose_own_value_closes_the_population():
    model = ambang.parse(OPEN.replace("b = 0.02; mu = 0.02", "b = mu; mu = 0").replace("p = 0;", "p = 0.5;"))
    result = sweep(model, {"mu": GRID})
    assert_r0(result, np.where(GRID > 0, 0.6 * 0.5 / (0.2 + GRID), 0.6 * 0.8 / 0.2))


def test_imported_cases_leave_no_r0(one_by_one):
    result = sweep(ambang.parse(OPEN), {"m": GRID, "beta": GRID + 1})
    assert_r0(result, np.where(result["m"] == 0, result["beta"] / 0.22, np.nan))
    assert "420 of 441" in messages(result)["no-disease-free-point"]
    assert result.to_dict()["runs"]["R0"][-1] is None
    assert len(one_by_one) < 30


def test_the_total_moves_with_an_initial_value(one_by_one):
    model = ambang.parse("S' = -b*S*I + g*I\nI' = b*S*I - g*I\nb = 0.001; g = 0.2; S(0) = 990; I(0) = 10")
    result = sweep(model, {"S(0)": 1000 * GRID, "I(0)": [1, 10, 100]})
    assert_r0(result, 0.001 * (result["S(0)"] + result["I(0)"]) / 0.2)
    assert len(one_by_one) < 15


def test_the_immune_at_the_start_lower_r0_in_a_closed_population():
    model = ambang.load("sir").with_values({"S(0)": 599})
    result = sweep(model, {"R(0)": 400 * GRID, "I(0)": [1, 101]})
    assert_r0(result, 3 * (599 + result["I(0)"]) / 1000)


def test_the_attracting_point_changes_along_the_range(one_by_one):
    model = ambang.parse(
        "S' = r*S*(1 - S/K) - d*S - b*S*I\nI' = b*S*I - g*I\nr = 1; K = 100; d = 0.1; b = 0.01; g = 0.5\n"
        "S(0) = 50; I(0) = 1"
    )
    result = sweep(model, {"d": 2 * GRID, "b": [0.01, 0.02, 0.03]})
    assert_r0(result, result["b"] * 100 * np.maximum(1 - result["d"], 0) / 0.5)
    assert len(one_by_one) < 20


def test_of_two_attracting_points_the_populated_one_counts():
    model = ambang.parse(
        "S' = S*(S/A - 1)*(1 - S/K) - b*S*I\nI' = b*S*I - g*I\nA = 10; K = 100; b = 0.01; g = 0.5\nS(0) = 50; I(0) = 1"
    )
    result = sweep(model, {"K": np.linspace(3, 40, 25)})
    assert_r0(result, 0.02 * np.maximum(result["K"], 10))
    assert "several-disease-free-points" in messages(result)


def test_a_population_that_never_settles_has_none():
    model = ambang.parse("S' = (b - d)*S - c*S*I\nI' = c*S*I - g*I\nb = 1; d = 1; c = 0.1; g = 1; S(0) = 19; I(0) = 1")
    result = sweep(model, {"b": 2 * GRID})
    assert_r0(result, np.select([result["b"] < 1, result["b"] == 1], [0, 2], np.nan))


def test_three_groups_whose_r0_has_no_formula(one_by_one):
    mixing = np.array([[3, 1, 0.5], [0.2, 2, 1], [1, 0.3, 4]])
    lines = ["g = 2; k = 1"]
    for at, weights in enumerate(mixing):
        force = " + ".join(f"{weight}*{'k*' * (other == 0)}I{other}" for other, weight in enumerate(weights))
        lines += [f"S{at}' = 1 - S{at} - S{at}*({force})", f"I{at}' = S{at}*({force}) - g*I{at}"]
    result = sweep(ambang.parse("\n".join(lines)), {"k": 3 * GRID, "g": [1, 2]})
    radii = [max(abs(np.linalg.eigvals(mixing * [k, 1, 1]))) for k in result["k"]]
    assert_r0(result, radii / result["g"])
    assert len(one_by_one) < 15


def test_a_power_of_the_infected():
    model = ambang.parse(OPEN.replace("beta*S*I", "beta*S*I^q") + "q = 1\ninfected: I")
    result = sweep(model, {"q": [1, 1.001, 2], "beta": [0.2, 0.4, 0.6, 0.8]})
    assert_r0(result, np.where(result["q"] == 1, result["beta"] / 0.22, 0))


def test_pulses_give_the_floquet_number():
    """With one infected compartment it is beta times the mean of S over a period, divided by the rate of leaving."""
    result = sweep(ambang.parse(OPEN + "v = 0\nevery 10 from 10: S -> R: v*S"), {"v": [0, 0.3, 0.9]})
    v, decay = result["v"], np.exp(-0.2)
    mean = 1 - v / (1 - (1 - v) * decay) * (1 - decay) / 0.2
    assert result["R0"] == pytest.approx(0.6 * mean / 0.22, rel=1e-6)


def test_arrays_that_disagree_with_the_exact_value_are_not_used(monkeypatch):
    right = r0_arrays.ArrayR0.__call__
    monkeypatch.setattr(r0_arrays.ArrayR0, "__call__", lambda *given: (right(*given)[0] * 1.001, right(*given)[1]))
    assert_r0(sweep(ambang.load("sir"), {"beta": GRID}), 10 * GRID)


def test_too_many_runs_one_by_one_are_refused():
    with pytest.raises(ambang.InputError, match="run by run"):
        sweep(ambang.load("tuberculosis-periodic"), {"beta": (0.001, 0.002)}, samples=60_000)


@pytest.mark.parametrize("name", [name for name in ambang.examples() if "periodic" not in name])
def test_every_example_agrees_with_its_analysis(name):
    model = ambang.load(name)
    ranges = {key: (0.5 * float(value), float(value)) for key, value in model.values.items() if value > 0}
    result = sweep(model, ranges, samples=100, seed=4)
    for at in (17, 58):
        alone = ambang.analyze(model.with_values({key: result[key][at] for key in ranges}), formulas=False)
        assert result["R0"][at] == pytest.approx(alone.r0.value, rel=1e-9)


def test_vaccination_that_empties_the_susceptible_gives_r0_at_the_start(one_by_one):
    model = ambang.parse(
        "S' = -b*S*I - v*S\nI' = b*S*I - g*I\nR' = g*I\nV' = v*S\nb = 1; g = 0.5; v = 0\nS(0) = 0.7; I(0) = 0.1"
    )
    result = sweep(model, {"v": GRID, "b": 1 + GRID})
    assert_r0(result, 1.6 * result["b"])
    assert "r0-at-start" in messages(result)
    assert len(one_by_one) < 25
