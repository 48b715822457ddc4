"""What a fit warns of, and what it refuses."""

import math

import numpy as np
import pytest
from fitting.outbreaks import IN_BED, RATES, SCHOOL, codes, days, said, sir

import ambang
from ambang.fitting.fit import fit

DECAY = ambang.parse("x' = -k*x\nk = 0.1\nx(0) = 1000\nrho = 1 in [0, 1]\nidle = 1\ntotal: 500")
FALLING = np.random.default_rng(0).poisson(1000 * np.exp(-0.1 * np.arange(30)))


def test_early_growth_fixes_only_a_difference():
    model = SCHOOL.with_values({"N": 1e9, "I(0)": 10})
    cases = np.random.default_rng(0).poisson(10 * np.exp(0.3 * np.arange(12)))
    result = fit(model, days(0, y=cases), observe="y = I", free={"beta": (0, 5), "gamma": (0, 5)}, loss="poisson")
    assert "'beta' and 'gamma'" in said(result, "not-identifiable")
    assert "beta - gamma" in said(result, "not-identifiable")
    assert (result.estimates["gamma"].lower, result.estimates["beta"].upper, result.r0.upper) == (0, 5, math.inf)
    assert result.r0.lower == pytest.approx(5 / result.estimates["gamma"].upper, rel=1e-3)


def test_a_product_and_an_idle_parameter_are_named_apart_and_the_rate_is_not_blamed():
    free = {"k": (0, 1), "rho": None, "x(0)": (0, 1e5), "idle": (0, 3)}
    result = fit(DECAY, days(0, y=FALLING), observe="y = rho*x", free=free, loss="poisson")
    product, idle = (warning.message for warning in result.warnings if warning.code == "not-identifiable")
    assert "rho*x(0)" in product
    assert "'idle'" in idle
    assert "'k'" not in product + idle
    assert "total-exceeded" in codes(result)


def test_an_estimate_on_a_bound():
    result = fit(DECAY, days(0, y=FALLING), observe="y = x", free={"k": (0.105, 1)})
    assert result.estimates["k"].value == result.estimates["k"].lower == 0.105
    assert "'k'" in said(result, "on-bound")
    assert "not-identifiable" not in codes(result)


def test_a_model_that_misses_a_wave_has_correlated_errors():
    wavy = np.round(1000 * np.exp(-0.1 * np.arange(30)) * (1 + 0.4 * np.sin(np.arange(30) / 3)))
    assert "correlated-errors" in codes(fit(DECAY, days(0, y=wavy), observe="y = x", free={"k": (0, 1)}))


def test_squares_on_counts_of_very_different_sizes():
    counts = np.random.default_rng(0).negative_binomial(10, 10 / (10 + 1000 * np.exp(-0.1 * np.arange(50))))
    assert "uneven-errors" in codes(fit(DECAY, days(0, y=counts), observe="y = x", free={"k": (0, 1)}, loss="sse"))


def test_mape_leaves_out_zeros_and_says_so():
    values = 1000 * np.exp(-0.2 * np.arange(10))
    values[[3, 6]] = 0
    result = fit(DECAY, days(0, y=values), observe="y = x", free={"k": (0, 1)}, loss="mape")
    assert result.estimates["k"].value == pytest.approx(0.2, rel=1e-6)
    assert "(2)" in said(result, "zeros-left-out")


def test_runs_that_fail_in_part_of_the_box_do_not_stop_the_search():
    model, t = ambang.parse("x' = a*x^2\nx(0) = 1"), np.arange(10.0)
    result = fit(model, days(0, y=1 / (1 - 0.05 * t)), observe="y = x", free={"a": (0, 2)})
    assert result.estimates["a"].value == pytest.approx(0.05, rel=1e-6)


def test_the_day_of_a_change_is_estimated():
    model = ambang.parse("x' = r*x\nr = 0.2 in [-1, 1]\nx(0) = 5\nat turn: r = -0.1")
    t = np.arange(30.0)
    values = 5 * np.exp(0.2 * np.minimum(t, 12.4) - 0.1 * np.maximum(t - 12.4, 0))
    result = fit(model, days(0, y=values), observe="y = x", free={"turn": (0, 30), "r": None})
    assert [each.value for each in result.estimates.values()] == pytest.approx([12.4, 0.2], rel=1e-5)


def test_an_estimate_may_sit_on_a_bound_that_no_float_holds():
    model = ambang.parse("x' = -k*x\nk in [1/300, 1/14]\nx(0) = 1000")
    result = fit(model, days(0, y=FALLING), observe="y = x", free={"k": None}, loss="sse")
    assert 0 <= 1 - 14 * result.model.values["k"] < 1e-9
    assert "on-bound" in codes(result)


def test_an_initial_value_that_follows_from_the_unknowns_is_kept_from_going_negative():
    model = ambang.parse("x' = -0.1*x\nz' = -z\nz(0) = 900 - x(0)")
    result = fit(model, days(0, y=FALLING), observe="y = x", free={"x(0)": (0, 5000)}, loss="poisson")
    assert 899.99 < result.estimates["x(0)"].value <= result.estimates["x(0)"].upper <= 900
    assert "'z(0)'" in said(result, "on-bound")


def test_progress_rises_to_its_total_and_can_stop_the_work():
    seen, options = [], {"observe": "y = x", "free": {"k": (0, 1)}}
    fit(DECAY, days(0, y=FALLING), progress=lambda done, total: seen.append(done / total), **options)
    assert seen == sorted(seen)
    assert (seen[0], seen[-1]) == (0, 1)

    def stop(done, _total):
        if done > 70:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        fit(SCHOOL, days(y=np.round(sir(1.7, 0.5, range(1, 9))[1])), observe="y = I", free=RATES, progress=stop)


@pytest.mark.parametrize(
    ("changes", "code", "words"),
    [
        ({"observe": "y"}, "bad-observation", "COLUMN = EXPR"),
        ({"observe": "I = y"}, "bad-observation", "y = I"),
        ({"observe": "z = I"}, "unknown-column", "'z'"),
        ({"observe": "y = incidense(gamma*I)"}, "bad-observation", "incidence(gamma*I)"),
        ({"observe": "y = 2*incidence(gamma*I)"}, "bad-observation", "whole formula"),
        ({"observe": ["y = I", "Y = R"]}, "bad-observation", "twice"),
        ({"observe": "y = incidence(gamma*I)", "start": 1}, "bad-start", "--start 0"),
        ({"observe": "y = R"}, "impossible-count", "line 2"),
        ({"observe": "minus = I", "loss": "poisson"}, "not-counts", "line 15"),
        ({"observe": "y = log(-I)"}, "solver-failed", "finite"),
        ({"observe": "none = I"}, "too-few-data", "are 0"),
        ({"start": 2}, "bad-start", "--start 1"),
        ({"free": {"beta": (-1, 1)}}, "bad-range", "outside"),
        ({"free": {"beta": None}}, "bad-range", "needs a range"),
        ({"free": {"beta": (0, 1), "β": (0, 2)}}, "bad-range", "twice"),
        ({"free": {}}, "bad-range", "unknowns"),
        ({"free": {"I": (0, 9)}}, "unknown-name", "I(0)"),
        ({"free": {"betta": (0, 9)}}, "unknown-name", "'beta'"),
        ({"holdout": 11}, "too-few-data", "3 values"),
        ({"holdout": 99}, "too-few-data", "'y'"),
        ({"forecast": -1}, "bad-value", "forecast"),
        ({"forecast": 20_000}, "too-large", "20,000"),
        ({"loss": "poison"}, "bad-value", "'poisson'"),
        ({"genetic": {"population": 50}}, "bad-value", "--method genetic"),
        ({"method": "genetic", "genetic": {"mutation": 2}}, "bad-value", "0 to 1"),
    ],
)
def test_refusals(changes, code, words):
    with pytest.raises(ambang.AmbangError) as caught:
        fit(
            SCHOOL,
            days(y=IN_BED, minus=IN_BED - 5 * (IN_BED == 4), none=0 * IN_BED),
            **{"observe": "y = I", "free": RATES} | changes,
        )
    assert caught.value.code == code
    assert words in str(caught.value)
