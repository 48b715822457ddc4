"""The speed of fitting, as ratios of CPU time within one run: `python benchmarks/fitting.py [EAST_JAVA.csv]`.

The race is on the study's problem: five unknowns of covid-two-dose, fitted to East Java's active cases of July 2021 by
mape. That table is not shipped. It needs the columns Date and Total Active Cases; without it, only the growth of the
time with a table's length is measured. The exit status is 1 if a target is missed.
"""

import sys
import time
from statistics import median

import numpy as np
import pandas as pd
from scipy.integrate import odeint
from scipy.optimize import differential_evolution

import ambang
from ambang.data.reading import read_table
from ambang.fitting.fit import fit
from ambang.fitting.multistart import multistart
from ambang.fitting.observations import read_observations
from ambang.fitting.scoring import set_up
from ambang.fitting.timing import timing_of
from ambang.fitting.unknowns import read_box

SEEDS, WITHIN, FASTER, LONGER = range(9), 1.005, 50, 11
POPULATION, COLUMN = 40_479_023, "Total Active Cases"
FREE = {"beta": (0, 1), "gamma": (0, 0.5), "s(0)": (0, 1), "v1(0)": (0, 1), "v2(0)": (0, 1)}


def ambang_course(model, table, seed):
    """The CPU time and the loss at each improvement, and the time of the whole search."""
    began, course = time.process_time(), []
    observations = read_observations(f"{COLUMN} = {POPULATION}*i", model, table)
    timing = timing_of(table, model.time_unit, None, incidence=False, forecast=0)
    problem = set_up(model, table, observations, timing, "mape", 0).problem(read_box(FREE, model))
    problem.on_record = lambda value: course.append((time.process_time() - began, value))
    multistart(problem, np.random.default_rng(seed), lambda share: None)
    return course, time.process_time() - began


def scipy_course(model, cases, seed, goal):
    """With SciPy's default strategy and population. It is stopped at the goal, and not before."""
    names = ("alpha", "mu", "sigma1", "sigma2", "delta1", "delta2")
    alpha, mu, sigma1, sigma2, delta1, delta2 = (float(model.values[name]) for name in names)
    days, began, course = np.arange(float(cases.size)), time.process_time(), []

    def rates(state, _t, beta, gamma):
        s, v1, v2, i, r = state.tolist()
        return (
            alpha - beta * s * i - (sigma1 + mu) * s + delta1 * v1 + delta2 * v2,
            sigma1 * s - (delta1 + sigma2 + mu) * v1,
            sigma2 * v1 - (delta2 + mu) * v2,
            beta * s * i - (gamma + mu) * i,
            gamma * i - mu * r,
        )

    def mape(x):
        beta, gamma, *starts = x.tolist()
        ill = odeint(rates, [*starts, cases[0] / POPULATION, 0], days, args=(beta, gamma))[:, 3]
        value = float(np.mean(abs(POPULATION * ill / cases - 1)))
        course.append((time.process_time() - began, value))
        return value

    def reached(intermediate_result):
        return intermediate_result.fun <= goal

    differential_evolution(mape, list(FREE.values()), tol=0, polish=False, rng=seed, callback=reached)
    return course


def first_within(course, goal):
    return next((seconds for seconds, value in course if value <= goal), np.inf)


def race(path):
    table = read_table(path, start="2021-07-01", end="2021-07-31")
    model = ambang.load("covid-two-dose").with_values({"i(0)": table[COLUMN][0] / POPULATION})
    cold, _whole = ambang_course(model, table, 0)
    courses, wholes = zip(*(ambang_course(model, table, seed) for seed in SEEDS), strict=True)
    bests = [course[-1][1] for course in courses]
    goal = WITHIN * min(bests)
    ours = median(first_within(course, goal) for course in courses)
    theirs = median(first_within(scipy_course(model, table[COLUMN], seed, goal), goal) for seed in SEEDS)
    print(f"best loss from {len(bests)} seeds: {min(bests):.8f} to {max(bests):.8f}")
    print(f"to within 0.5%: SciPy {theirs:.3f} s, Ambang {ours:.4f} s, {theirs / ours:.0f} times (target {FASTER})")
    cold = first_within(cold, goal)
    print(f"  with compiling: {cold:.3f} s, {theirs / cold:.1f} times; the whole search: {median(wholes):.2f} s")
    return theirs / ours >= FASTER


def seconds_to_fit(rows):
    model, days = ambang.load("sir"), np.linspace(0, 150, rows + 1)
    mean = ambang.simulate(model, until=150, step=150 / rows)["I"]
    table = pd.DataFrame({"t": days, "ill": np.random.default_rng(0).negative_binomial(20, 20 / (20 + mean))})
    began = time.process_time()
    fit(model, table, observe="ill = I", free={"beta": (0, 2), "gamma": (0, 1)})
    return time.process_time() - began


def growth():
    seconds_to_fit(30)
    short, long = (seconds_to_fit(rows) for rows in (300, 3000))
    print(
        f"a whole fit of 300 rows {short:.2f} s, of 3000 rows {long:.2f} s: {long / short:.1f} times (limit {LONGER})"
    )
    return long / short <= LONGER


if __name__ == "__main__":
    sys.exit(int(not all([*map(race, sys.argv[1:2]), growth()])))
