"""How often the 95% intervals and bands hold the truth: `python benchmarks/fitting_coverage.py [LOSS ...]`.

For each loss, 200 outbreaks with random true values are solved by SciPy, given the errors that the loss assumes, and
fitted. The exit status is 1 if an interval's coverage lies outside 90 to 99%.
"""

import sys

import numpy as np
import pandas as pd
from scipy.integrate import odeint

import ambang
from ambang.fitting.fit import fit

OUTBREAKS, ROWS, HELD_OUT, POPULATION = 200, 32, 4, 20_000
MODEL = f"S -> I: beta*S*I/N\nI -> R: gamma*I\nN = {POPULATION}\nS(0) = N - I(0)"
FREE = {"beta": (0, 3), "gamma": (0, 1), "I(0)": (0.1, 500)}
ERRORS = {
    "negbin": lambda mean, random: random.negative_binomial(10, 10 / (10 + mean)),
    "poisson": lambda mean, random: random.poisson(mean),
    "sse": lambda mean, random: random.normal(mean, 100),
    "mape": lambda mean, random: mean * np.exp(random.laplace(0, 0.1, mean.size)),
}


def outbreak(random):
    """The true values, and the new cases of every two days."""
    gamma, r0, first = random.uniform(0.15, 0.3), random.uniform(2, 3.5), random.uniform(5, 30)

    def rates(state, _t):
        infections = r0 * gamma * state[0] * state[1] / POPULATION
        return -infections, infections - gamma * state[1]

    susceptible = odeint(rates, [POPULATION - first, first], 2.0 * np.arange(ROWS + 1), rtol=1e-11, atol=1e-10)[:, 0]
    return {"beta": r0 * gamma, "gamma": gamma, "I(0)": first, "R0": r0}, -np.diff(susceptible)


def coverage(loss):
    model, random, rows = ambang.parse(MODEL), np.random.default_rng(2024), []
    for seed in range(OUTBREAKS):
        truth, mean = outbreak(random)
        table = pd.DataFrame({"day": 2 * np.arange(1, ROWS + 1), "cases": ERRORS[loss](mean, random)})
        observe = "cases = incidence(beta*S*I/N)"
        result = fit(model, table, observe=observe, free=FREE, loss=loss, holdout=HELD_OUT, seed=seed)
        found, score = {**result.estimates, "R0": result.r0}, result.series["cases"].holdout
        row = {name: found[name].lower <= value <= found[name].upper for name, value in truth.items()}
        rows.append(row | {"band": score.inside / score.count, "warned": bool(result.warnings)})
    return 100 * pd.DataFrame(rows).mean()


def main(losses):
    missed = False
    for loss in losses:
        shares = coverage(loss)
        print(f"{loss:8}", "  ".join(f"{name} {share:.1f}%" for name, share in shares.items()), flush=True)
        missed |= not shares[[*FREE, "R0"]].between(90, 99).all()
    return int(missed)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:] or list(ERRORS)))
