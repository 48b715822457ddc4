"""Seeded random models against plain floating-point methods that share no code with the analysis."""

import os
import random
import re

import numpy as np
import pytest
import sympy
from scipy.optimize import fsolve

import ambang

SEEDS = range(int(os.environ.get("AMBANG_RANDOM_MODELS", "16")))


def random_lines(seed):
    """Flows and values of a well-formed model with some of: stages, vaccine, waning, reinfection, a reservoir."""
    draw = random.Random(seed)
    values = {"mu": draw.uniform(0.02, 0.1), "B": draw.uniform(1, 5)}

    def rate(low, high):
        values[name := f"p{len(values)}"] = draw.uniform(low, high)
        return name

    stages = [f"X{at}" for at in range(draw.randint(1, 3))]
    people = ["S", *stages, "R", *(["V"] if draw.random() < 0.6 else [])]
    drivers = [stages[-1], *(f"{rate(0.1, 0.9)}*{name}" for name in stages[:-1] if draw.random() < 0.4)]
    lines = ["-> S: B", *(f"{name} ->: mu*{name}" for name in people)]
    if draw.random() < 0.25:
        lines += [f"-> W: {rate(0.1, 1)}*{stages[-1]}", f"W ->: {rate(0.5, 2)}*W"]
        drivers.append(f"{rate(0.05, 0.5)}*W")
    divisor = draw.choice([" + ".join(people), "B/mu", f"B/mu + {rate(1, 9)}*{stages[-1]}"])
    lines.append(f"force = {rate(0.2, 4)}*({' + '.join(drivers)})/({divisor})")
    lines.append(f"S -> {stages[0]}: force*S")
    lines += [f"{one} -> {two}: {rate(0.2, 1)}*{one}" for one, two in zip(stages, [*stages[1:], "R"], strict=True)]
    optional = [
        f"R -> S: {rate(0.01, 1)}*R",
        f"R -> {stages[0]}: {rate(0.1, 3)}*force*R",
        f"{stages[-1]} ->: {rate(0.01, 0.2)}*{stages[-1]}",
        f"{stages[-1]} -> R: {rate(0.2, 2)}*{stages[-1]}/(1 + {rate(0.5, 5)}*{stages[-1]})",
    ]
    lines += [line for line in optional if draw.random() < 0.35]
    if "V" in people:
        lines += [f"S -> V: {rate(0.01, 0.5)}*S", f"V -> {stages[0]}: {rate(0.02, 0.4)}*force*V"]
    used = set(re.findall(r"\w+", " ".join(lines)))
    return [*lines, *(f"{name} = {value:.3f}" for name, value in values.items() if name in used)]


class Plain:
    def __init__(self, model):
        self.names = list(model.compartments)
        symbols = sympy.symbols(self.names)
        rates = sympy.Matrix([rate.subs(model.values) for rate in model.rates.values()])
        self.f = sympy.lambdify([symbols], list(rates))
        self.jacobian = sympy.lambdify([symbols], rates.jacobian(symbols))

    def vector(self, point):
        return np.array([point.state[name] for name in self.names])

    def equilibria(self, seed):
        starts = 10 ** np.random.default_rng(seed).uniform(-2, 2, (40, len(self.names)))
        with np.errstate(all="ignore"):
            ends = [fsolve(self.f, start, fprime=self.jacobian, full_output=True, xtol=1e-12)[0] for start in starts]
            return [end for end in ends if end.min() > -1e-9 and np.abs(self.f(end)).max() < 1e-11]


@pytest.fixture(scope="module", params=SEEDS)
def case(request):
    model = ambang.parse("\n".join(random_lines(request.param)))
    return request.param, ambang.analyze(model), Plain(model)


def test_every_equilibrium_makes_the_rates_vanish_and_has_these_eigenvalues(case):
    _seed, found, plain = case
    for point in found.equilibria:
        assert plain.f(plain.vector(point)) == pytest.approx([0] * len(plain.names), abs=1e-11)
        assert np.poly(point.eigenvalues).real == pytest.approx(np.poly(plain.jacobian(plain.vector(point))), rel=1e-7)


def test_a_complete_list_misses_nothing(case):
    seed, found, plain = case
    others = plain.equilibria(seed)
    assert found.complete
    assert others
    for other in others:
        assert any(np.allclose(other, plain.vector(point), rtol=1e-5, atol=1e-7) for point in found.equilibria)


def test_r0_less_one_has_the_sign_of_the_growth_rate(case):
    _seed, found, plain = case
    growth = np.linalg.eigvals(plain.jacobian(plain.vector(found.equilibria[0]))).real.max()
    assert np.sign(found.r0.value - 1) == np.sign(growth)


def test_formulas_and_proved_conditions_hold_at_other_values(case):
    seed, found, _plain = case
    draw = random.Random(seed)
    values = {name: round(float(value) * draw.uniform(0.4, 2.5), 4) for name, value in found.model.values.items()}
    moved = ambang.analyze(found.model.with_values(values), formulas=False)
    assert float(found.r0.formula.subs(values)) == pytest.approx(moved.r0.value)
    for point in (*found.equilibria, *found.absent):
        state = point.formula and {name: float(formula.subs(values)) for name, formula in point.formula.items()}
        if state and min(state.values()) >= 0:
            (same,) = [other for other in moved.equilibria if other.state == pytest.approx(state)]
            stable = {"R0 > 1": moved.r0.value > 1, "R0 < 1": moved.r0.value < 1, "always": True, "never": False}
            assert point.stable_when is None or (same.stability == "stable") == stable[point.stable_when]


def test_elasticities_are_finite_differences(case):
    seed, found, _plain = case
    for name in random.Random(seed).sample(sorted(found.sensitivity), 2):
        nudged = found.model.with_values({name: found.model.values[name] * sympy.Rational(10**7 + 1, 10**7)})
        change = (ambang.analyze(nudged, formulas=False).r0.value / found.r0.value - 1) * 1e7
        assert found.sensitivity[name].value == pytest.approx(change, abs=1e-5)


def test_the_direction_of_the_bifurcation_is_where_the_small_equilibrium_lies(case):
    _seed, found, _plain = case
    centre = found.centre_manifold
    side = 1 + (1e-7 if found.bifurcation == "forward" else -1e-7)
    near = ambang.analyze(found.model.with_values({centre.parameter: centre.at.value * side}), formulas=False)
    assert any(0 < point.state["X0"] < 1e-2 for point in near.equilibria)


def test_renaming_and_reordering_change_no_result(case):
    seed, found, _plain = case
    draw = random.Random(seed)
    names = dict(
        zip(found.model.compartments, draw.sample(["S", "I", "R", "E", "V", "u", "q9", "Zz"], 8), strict=False)
    )
    lines = [re.sub(r"\w+", lambda word: names.get(word[0], word[0]), line) for line in random_lines(seed)]
    other = ambang.analyze(ambang.parse("\n".join(draw.sample(lines, len(lines)))), formulas=False)
    assert set(other.infected) == {names[name] for name in found.infected}
    assert (other.r0.value, other.bifurcation) == (pytest.approx(found.r0.value), found.bifurcation)
    assert len(other.equilibria) == len(found.equilibria)
    for point in found.equilibria:
        renamed = {names[name]: value for name, value in point.state.items()}
        (twin,) = [twin for twin in other.equilibria if twin.state == pytest.approx(renamed)]
        assert twin.eigenvalues == pytest.approx(point.eigenvalues)


def test_the_search_for_other_rates_finds_what_exact_algebra_finds(case):
    seed, found, _plain = case
    text = "\n".join(random_lines(seed)).replace("-> S: B", "-> S: B + 1e-30*sin(S)")
    searched = ambang.analyze(ambang.parse(text), formulas=False)
    assert not searched.complete
    assert [point.state for point in searched.equilibria] == [pytest.approx(point.state) for point in found.equilibria]
