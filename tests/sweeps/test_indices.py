import numpy as np
import pytest
from scipy import stats

import ambang
from ambang.strategy.sweeps.prcc import correlate
from ambang.strategy.sweeps.sweep import sweep

UNIT = dict.fromkeys("abc", (0, 1))


def sampled(formula, vary=UNIT, **options):
    """A sweep whose one measure is a formula of a, b and c."""
    model = ambang.parse(f"x' = {formula}\ny' = a + b + c\na = 0.5 in [-9, 9]; b = 0.5 in [-9, 9]; c = 0.5 in [-9, 9]")
    return sweep(model, vary, "final(x)", until=1, **options)


def codes(result):
    return [warning.code for warning in result.warnings if "negative" not in warning.code]


def by_regression(inputs, output, at):
    ranks = stats.rankdata(np.column_stack([*inputs, output]), axis=0)
    others = np.column_stack([np.ones(len(output)), np.delete(ranks[:, :-1], at, axis=1)])
    pair = ranks[:, [at, -1]]
    return np.corrcoef((pair - others @ np.linalg.lstsq(others, pair)[0]).T)[0, 1]


def test_a_latin_hypercube_has_one_value_in_each_slice():
    result = sampled("a", {"a": (2, 4), "b": (1e-4, 1)}, samples=50, log=["b"])
    assert sorted((25 * (result["a"] - 2)).astype(int)) == list(range(50))
    assert sorted((12.5 * (np.log10(result["b"]) + 4)).astype(int)) == list(range(50))


@pytest.mark.parametrize("formula", ["a*exp(-3*b) + 0.1*c", "max(a - b, 0) + floor(3*c)", "sqrt(a - 0.2) + b^3"])
def test_prcc_is_the_correlation_of_residual_ranks(formula):
    result = sampled(formula, samples=200)
    kept = np.isfinite(result["final(x)"])
    inputs = [result[name][kept] for name in "abc"]
    for at, name in enumerate("abc"):
        assert result.prcc["final(x)"][name].value == pytest.approx(by_regression(inputs, result["final(x)"][kept], at))
    assert ("runs-left-out" in codes(result)) == ("sqrt" in formula)


def test_prcc_over_time():
    model = ambang.parse("x' = -k*x\nk = 1\nx(0) = 1")
    result = sweep(model, {"k": (1, 2), "x(0)": (1, 2)}, "final(x)", until=3, samples=100)
    found, inputs = result.to_dict()["prcc_over_time"], [result["k"], result["x(0)"]]
    for at in (5, 40, 100):
        exact = inputs[1] * np.exp(-inputs[0] * found["t"][at])
        assert found["series"]["x"]["k"][at] == pytest.approx(by_regression(inputs, exact, 0))
    assert (found["series"]["x"]["k"][0], found["series"]["x"]["x(0)"][0]) == (0, pytest.approx(1))


def test_prcc_intervals_hold_the_limit_about_as_often_as_they_claim():
    def estimate(size, seed):
        a, b, noise = np.random.default_rng(seed).random((3, size))
        return correlate({"a": a, "b": b}, {"y": a + b**2 + 1.5 * noise})[0]["y"]["a"]

    limit = estimate(200_000, 0).value
    assert 0.92 < np.mean([x.lower < limit < x.upper for x in (estimate(100, seed) for seed in range(400))]) < 0.99


def test_prcc_says_where_it_misleads():
    turning = sampled("(a - 0.5)^2 + 0.2*b", samples=300)
    assert codes(turning) == ["not-monotone"]
    assert "range of a," in turning.warnings[-1].message
    for seed in range(5):
        assert codes(sampled("exp(5*a)*b + c", samples=300, seed=seed)) == []
    flat = sampled("2", samples=30)
    assert codes(flat) == ["constant-measure"]
    assert flat.to_dict()["prcc"] == {"final(x)": dict.fromkeys("abc")}


def test_sobol_indices_of_the_ishigami_function():
    result = sampled(
        "sin(a) + 7*sin(b)^2 + 0.1*c^4*sin(a)", dict.fromkeys("abc", (-np.pi, np.pi)), samples=8192, sobol=True
    )
    alone, second, joint = (1 + 0.1 * np.pi**4 / 5) ** 2 / 2, 49 / 8, 0.01 * np.pi**8 * (1 / 18 - 1 / 50)
    found, variance = result.sobol["final(x)"], alone + second + joint
    for indices, parts in ((found.first, [alone, second, 0]), (found.total, [alone + joint, second, joint])):
        for estimate, part in zip(indices.values(), parts, strict=True):
            assert estimate.value == pytest.approx(part / variance, abs=0.01)
            assert estimate.lower < part / variance < estimate.upper < estimate.lower + 0.08
    assert codes(result) == []


def test_sobol_indices_ignore_an_offset():
    found = sampled("1e5 + a + 2*b", samples=1000, sobol=True).to_dict()["sobol"]["final(x)"]
    for kind in ("first", "total"):
        assert [found[kind][name]["value"] for name in "abc"] == pytest.approx([0.2, 0.8, 0], abs=0.01)


def test_sobol_indices_are_withheld_or_doubted_when_the_runs_do_not_support_them():
    broken = sampled("sqrt(a - 0.3) + b", samples=64, sobol=True)
    assert "runs-left-out" in codes(broken)
    assert np.isnan(broken.sobol["final(x)"].total["b"].value)
    assert codes(sampled("a*b*c", samples=16, sobol=True)) == ["few-samples"]
    assert codes(sampled("1", samples=16, sobol=True)) == ["constant-measure"]


@pytest.mark.parametrize("sobol", [False, True])
def test_the_seed_alone_decides_the_numbers(sobol):
    def run(**options):
        vary = {"beta": (0.2, 0.6), "gamma": (0.05, 0.15)}
        return sweep(
            ambang.load("sir"), vary, ["R0", "peak(I)"], until=90, samples=300, sobol=sobol, **options
        ).to_dict()

    assert run(seed=3, workers=1) == run(seed=3, workers=5) != run(seed=4, workers=1)


def test_with_one_name_the_interval_is_spearmans():
    """The example of `ci.spear` in Bonett's R package statpsych."""
    y = np.array([21, 4, 9, 12, 35, 18, 10, 22, 24, 1, 6, 8, 13, 16, 19], float)
    x = np.array([67, 28, 30, 28, 52, 40, 25, 37, 44, 10, 14, 20, 28, 40, 51], float)
    found = correlate({"x": x}, {"y": y})[0]["y"]["x"]
    assert (found.value, found.lower, found.upper) == pytest.approx((0.8699639, 0.5840951, 0.9638297))
