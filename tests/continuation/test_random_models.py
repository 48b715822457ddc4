"""Seeded random models against brute force: equilibria from a fine scan in I, and hand-written Jacobians."""

import numpy as np
import pytest
from scipy.optimize import brentq

import ambang
from ambang.analysis.continuation.diagram import bifurcate

MODEL = """
force = beta*I*(1 + h*I)/(1 + k*I^2)
-> S: mu
S -> I: force*S
S -> V: phi*S
V -> I: sigma*force*V
I -> R: gamma*I + r*I/(1 + a*I)
R -> S: omega*R
S ->: mu*S
V ->: mu*V
I ->: (mu + d)*I
R ->: mu*R
"""
EXPONENTS = {
    "beta": (-1, 1),
    "h": (-1, 3),
    "k": (-1, 4),
    "mu": (-3, -1),
    "phi": (-3, -1),
    "sigma": (-2, 0),
    "gamma": (-1, 0),
    "r": (-1, 0.5),
    "a": (0, 3),
    "omega": (-3, 0),
    "d": (-3, -1),
}


def rates(state, beta, h, k, mu, phi, sigma, gamma, r, a, omega, d):
    S, V, I, R = state
    force, cured = beta * I * (1 + h * I) / (1 + k * I**2), gamma * I + r * I / (1 + a * I)
    return np.array(
        [
            mu - force * S - (phi + mu) * S + omega * R,
            phi * S - sigma * force * V - mu * V,
            force * (S + sigma * V) - cured - (mu + d) * I,
            cured - (omega + mu) * R,
        ]
    )


def state_with(I, beta, h, k, mu, phi, sigma, gamma, r, a, omega, d):
    force, R = beta * I * (1 + h * I) / (1 + k * I**2), (gamma * I + r * I / (1 + a * I)) / (omega + mu)
    S = (mu + omega * R) / (force + phi + mu)
    return np.array([S, phi * S / (sigma * force + mu), I, R])


def growing_at_each_equilibrium(values):
    def growth(I):
        return rates(state_with(I, **values), **values)[2] / I

    grid = np.geomspace(1e-14, 1, 30_000)
    roots = [brentq(growth, *grid[at : at + 2], xtol=1e-30) for at in np.flatnonzero(np.diff(growth(grid) > 0))]
    states = [state_with(I, **values) for I in (0.0, *roots)]
    jacobians = [rates(state[:, None] + 1e-30j * np.eye(4), **values).imag / 1e-30 for state in states]
    return [int((np.linalg.eigvals(jacobian).real > 0).sum()) for jacobian in jacobians]


def check(seed):
    draw = np.random.default_rng(seed)
    values = {name: float(f"{10 ** draw.uniform(*ends):.3g}") for name, ends in EXPONENTS.items()}
    name = str(draw.choice(["beta", "beta", *values]))
    lower, upper = draw.choice([0, values[name] / 30]), 30 * values[name]
    found = bifurcate(ambang.parse(MODEL + "".join(f"{n} = {v}\n" for n, v in values.items())), name, lower, upper)
    assert found.complete

    def brute(value):
        return growing_at_each_equilibrium(values | {name: value})

    samples = np.geomspace(1.001 * lower or upper * 1e-5, upper * 0.999, 40)
    counts = [brute(value) for value in samples]
    for value, growing in zip(samples, counts, strict=True):
        drawn = [branch.stability for branch in found.branches if branch.values[0] <= value <= branch.values[-1]]
        assert sorted(drawn) == sorted("unstable" if count else "stable" for count in growing)
    for at in range(len(samples) - 1):
        assert counts[at] == counts[at + 1] or any(samples[at] < p.value < samples[at + 1] for p in found.points)
    for point in found.points:
        step = 1e-8 if point.type == "hopf" else 1e-5
        before, after = (brute(point.value * (1 + side * step)) for side in (-1, 1))
        assert before != after
        assert abs(len(before) - len(after)) == {"hopf": 0, "transcritical": 1, "fold": 2}[point.type]
    return found


@pytest.mark.parametrize("seed", range(12))
def test_against_brute_force(seed):
    check(seed)
