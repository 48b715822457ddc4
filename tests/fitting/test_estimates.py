"""Estimates, losses and intervals against SciPy's solver, optimisers and distributions."""

from functools import cache

import numpy as np
import pandas as pd
import pytest
from fitting.outbreaks import IN_BED, RATES, SCHOOL, codes, days, in_bed, sir
from scipy import optimize, stats

import ambang
from ambang.fitting.fit import fit


def negbin(mean, size):
    return -stats.nbinom.logpmf(IN_BED, size, size / (size + mean)).sum()


LOSSES = {
    "sse": lambda mean: np.sum((mean - IN_BED) ** 2),
    "mape": lambda mean: np.mean(abs(mean - IN_BED) / IN_BED),
    "poisson": lambda mean: -stats.poisson.logpmf(IN_BED, mean).sum(),
    "negbin": lambda mean: least(lambda log_size: negbin(mean, np.exp(log_size)), -2, 9),
}


def least(function, lower, upper):
    return optimize.minimize_scalar(function, bounds=(lower, upper), options={"xatol": 1e-7}).fun


@cache
def school(loss):
    return fit(SCHOOL, "boarding-school", observe="in_bed = I", free=RATES, loss=loss, start="1978-01-21")


@pytest.mark.parametrize("loss", LOSSES)
def test_the_estimates_minimise_the_loss(loss):
    result = school(loss)
    point = [each.value for each in result.estimates.values()]
    assert result.loss.value == pytest.approx(LOSSES[loss](in_bed(*point)), rel=1e-6)
    other = optimize.minimize(lambda x: LOSSES[loss](in_bed(*x)), [1.7, 0.5], method="Nelder-Mead")
    assert result.loss.value <= other.fun * (1 + 1e-7)
    assert result.r0.value == pytest.approx(point[0] / point[1])


@pytest.mark.parametrize("loss", LOSSES)
def test_the_profile_at_each_end_of_an_interval_is_at_the_cut(loss):
    result, rise = school(loss), np.log1p(stats.f.ppf(0.95, 1, 12) / 12)
    best = result.loss.value
    cut = {
        "sse": best * np.exp(rise),
        "mape": best * np.exp(rise / 2),
        "poisson": best + stats.chi2.ppf(0.95, 1) / 2,
        "negbin": best + 7 * rise,
    }[loss]
    beta, r0 = result.estimates["beta"], result.r0
    profiles = [lambda gamma, end=end: (end, gamma) for end in (beta.lower, beta.upper)]
    profiles += [lambda gamma, end=end: (end * gamma, gamma) for end in (r0.lower, r0.upper)]
    for profile in profiles:
        found = least(lambda gamma, profile=profile: LOSSES[loss](in_bed(*profile(gamma))), 0.35, 0.8)
        assert found - best == pytest.approx(cut - best, rel=0.01)


def test_aic_counts_the_dispersion_and_is_given_for_likelihoods_only():
    result = school("negbin")
    assert result.aic == pytest.approx(
        2 * negbin(result.series["in_bed"].fitted, result.series["in_bed"].dispersion) + 6
    )
    assert school("poisson").aic == pytest.approx(2 * school("poisson").loss.value + 4)
    assert school("sse").aic is None


def test_only_the_poisson_fit_is_called_overdispersed():
    assert "overdispersed" in codes(school("poisson"))
    assert codes(school("negbin")) == []


def test_a_linear_model_gets_the_textbook_intervals_and_band():
    t = np.arange(20.0)
    y = 50 + 2 * t + np.random.default_rng(1).normal(0, 3, t.size)
    result = fit(
        ambang.parse("x' = b"), days(0, y=y), observe="y = x", free={"b": (0, 9), "x(0)": (0, 99)}, forecast=10
    )
    line, quantile = stats.linregress(t, y), stats.t.ppf(0.975, 18)
    for name, value, error in (("b", line.slope, line.stderr), ("x(0)", line.intercept, line.intercept_stderr)):
        found = result.estimates[name]
        assert (np.array([found.lower, found.upper]) - value) / error == pytest.approx([-quantile, quantile], rel=2e-3)
    spread = line.stderr * np.sqrt(np.sum((t - 9.5) ** 2) * (1 + 1 / 20) + (29 - 9.5) ** 2)
    series = result.series["y"]
    assert series.upper[-1] - series.lower[-1] == pytest.approx(2 * quantile * spread, rel=0.1)
    assert (result.loss.name, result.r0) == ("sse", None)


def test_the_interval_of_an_r0_that_is_no_power_law_and_depends_on_an_initial_value():
    model = ambang.parse("S -> I: b*S*I\nI ->: (g + 0.3)*I\nI(0) = 1")
    free = {"b": (0, 1), "g": (0, 2), "S(0)": (100, 5000)}
    result = fit(model, days(y=IN_BED), observe="y = I", free=free, loss="poisson", start=0)
    b, g, start = (each.value for each in result.estimates.values())
    assert result.r0.value == pytest.approx(b * (start + 1) / (g + 0.3))
    for end in (result.r0.lower, result.r0.upper):

        def loss(x, end=end):
            return LOSSES["poisson"](sir(end * x[0], x[0], np.arange(1.0, 15), size=1000 * x[1])[1])

        found = optimize.minimize(loss, [g + 0.3, start / 1000], method="Nelder-Mead").fun
        assert found - result.loss.value == pytest.approx(1.9207, rel=0.01)


def test_a_rate_eight_orders_below_its_bound_is_found():
    model = ambang.parse("S' = -b*S*I\nI' = b*S*I - 0.2*I\nS(0) = 2e7 - 50\nI(0) = 50")
    ill = sir(0.6, 0.2, np.arange(4.0, 41, 4), size=2e7, first=50)[1]
    table = pd.DataFrame({"day": np.arange(4, 41, 4), "ill": ill})
    result = fit(model, table, observe="ill = I", free={"b": (0, 1)}, start=0)
    assert result.estimates["b"].value == pytest.approx(3e-8, rel=1e-6)
    assert codes(result) == []


def test_every_seed_finds_the_one_deep_minimum_among_many():
    model, t = ambang.parse("x' = -x/50\nx(0) = 10\ny = x*(2 + sin(w*t + f))"), np.arange(40.0)
    table = days(0, v=10 * np.exp(-t / 50) * (2 + np.sin(2.2 * t + 1)) + np.random.default_rng(0).normal(0, 1, 40))
    model = ambang.parse(model.text + "\nw = 1\nf = 0")
    fits = [fit(model, table, observe="v = y", free={"w": (0, 3), "f": (0, 6)}, seed=seed) for seed in range(3)]
    assert [each.loss.value for each in fits] == pytest.approx([fits[0].loss.value] * 3, rel=1e-8)
    assert fits[0].estimates["w"].value == pytest.approx(2.2, abs=0.01)


def test_levels_incidence_and_totals_with_gaps_are_fitted_together():
    susceptible, ill = sir(1.7, 0.45, np.arange(1.0, 15))
    new, total = -np.diff(susceptible, prepend=762), 762 - susceptible
    new[4] = ill[0] = total[7] = np.nan
    observe = {"ILL": "I", "new": "incidence(beta*S*I/N)", "total": "cumulative(βSI/N)"}
    result = fit(SCHOOL, days(ill=ill, new=new, total=total), observe=observe, free=RATES)
    assert [each.value for each in result.estimates.values()] == pytest.approx([1.7, 0.45], rel=1e-6)
    assert result.series["new"].fitted[4] == pytest.approx(susceptible[3] - susceptible[4], rel=1e-6)


def test_cumulative_counts_are_fitted_by_their_increases_unless_a_loss_is_named():
    new = np.random.default_rng(3).poisson(-np.diff(sir(1.2, 0.45, np.arange(1.0, 15))[0], prepend=762))
    table, options = days(new=new, total=new.cumsum()), {"free": {"beta": (0, 5)}, "start": 0, "forecast": 2}
    daily = fit(SCHOOL, table, observe="new = incidence(beta*S*I/N)", **options)
    running = fit(SCHOOL, table, observe="total = cumulative(beta*S*I/N)", **options)
    assert running.loss.value == pytest.approx(daily.loss.value)
    assert running.series["total"].fitted[-1] == pytest.approx(new.sum() + daily.series["new"].fitted[-2:].sum())
    assert running.series["total"].lower[-1] >= new.sum()
    named = fit(SCHOOL, table, observe="total = cumulative(beta*S*I/N)", loss="poisson", **options)
    assert "correlated-errors" in codes(named)


def test_rows_held_out_are_scored_and_do_not_touch_the_fit():
    options = {"observe": "y = I", "free": RATES, "start": 0, "loss": "sse"}
    held = fit(SCHOOL, days(y=IN_BED), holdout=3, **options)
    short = fit(SCHOOL, days(y=IN_BED[:-3]), forecast=3, **options)
    assert held.estimates == short.estimates
    score, predicted = held.series["y"].holdout, in_bed(*(each.value for each in held.estimates.values()))[-3:]
    assert score.error == pytest.approx(abs(predicted - IN_BED[-3:]).mean(), rel=1e-6)
    assert score.baseline_error == pytest.approx((39 + 54 + 64) / 3)
    assert short.to_frame()["y", "fitted"].loc[12:].to_numpy() == pytest.approx(predicted, rel=1e-6)


def test_the_genetic_algorithm_reports_its_own_point_and_how_far_that_falls_short():
    options = {"observe": "y = I", "free": RATES, "start": 0, "loss": "sse", "method": "genetic"}
    brief = fit(SCHOOL, days(y=IN_BED), genetic={"population": 10, "generations": 2}, **options)
    assert brief.loss.value == pytest.approx(LOSSES["sse"](in_bed(*(each.value for each in brief.estimates.values()))))
    assert "not-converged" in codes(brief)
    assert brief.search.runs == 31
    usual = fit(SCHOOL, days(y=IN_BED), **options)
    assert usual.search.runs == 5101
    assert school("sse").loss.value <= usual.loss.value < min(brief.loss.value, 1.5 * school("sse").loss.value)
