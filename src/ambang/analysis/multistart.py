"""Equilibria by Newton's method from many starts, for rates that exact algebra cannot take.

Each combination of chains of infection is searched apart. The equations of those present are divided by their own
compartment, which removes the disease-free point that would otherwise draw most starts.
"""

from collections.abc import Iterator, Sequence
from itertools import combinations

import numpy as np
import sympy
from flint import arb, fmpq

from ambang.algebra import matrices
from ambang.algebra.arrays import Array, linearise
from ambang.algebra.duals import differentiator
from ambang.algebra.reals import REALS, finite, to_float, to_rational
from ambang.analysis.system import State, System
from ambang.analysis.ties import emptied

_ITERATIONS = 80
_MAX_FACES = 32


def search(
    system: System,
    equations: Sequence[sympy.Expr],
    unknowns: Sequence[str],
    present: Sequence[str],
    healthy: Sequence[State] = (),
) -> list[State]:
    """Solutions of a square system, polished to the working precision. Some starts are made from `healthy` states."""
    constants = {name: float(value) for name, value in system.values.items()}
    draw = np.random.default_rng(0)
    scales = _scales(system)
    found: list[Array] = []
    for absent in _faces(system) if present else [()]:
        positive = [name for name in present if name not in absent]
        names = [name for name in unknowns if name not in absent]
        exprs = _on_face(system, equations, unknowns, absent, positive)
        if len(exprs) != len(names):
            continue
        starts = [_starts(draw, names, positive, scales), *(_invaded(system, draw, names, state) for state in healthy)]
        for point in _newton(exprs, names, np.concatenate(starts), constants):
            whole = np.array([point[names.index(name)] if name in names else 0.0 for name in unknowns])
            if not any(np.allclose(whole, other, rtol=1e-6, atol=0) for other in found):
                found.append(whole)
    polished = (_polish(system, equations, dict(zip(unknowns, point, strict=True))) for point in found[:_MAX_FACES])
    return [state for state in polished if state is not None]


def _scales(system: System) -> list[float]:
    """The size of the population, initially or as births would sustain it, and then any larger parameter."""
    sizes = [system.processes.amount([start]) for start in system.model.initial_state.values()]
    for name in system.states:
        inflow = system.processes.size(name, frozenset(), 1)
        if outflow := -system.processes.size(name, frozenset({name}), -1) * 1e3:
            sizes.append(inflow / outflow)
    sizes += [float(value) for name, value in system.values.items() if name in system.amounts]
    size = max(sizes, default=0.0) or 1.0
    return [size, *sorted({float(value) for value in system.values.values() if value > 3 * to_rational(size)})]


def _faces(system: System) -> Iterator[tuple[str, ...]]:
    """The sets of infected compartments that can be empty together while others are not."""
    yield ()
    infected = system.infected
    smallest = {tuple(sorted(_stays_empty(system, name))) for name in infected} - {tuple(sorted(infected))}
    faces = {
        tuple(sorted({name for part in parts for name in part}))
        for count in range(1, min(len(smallest), 4) + 1)
        for parts in combinations(sorted(smallest)[:12], count)
    }
    yield from sorted((face for face in faces if len(face) < len(infected)), key=lambda face: (-len(face), face))[
        :_MAX_FACES
    ]


def _stays_empty(system: System, name: str) -> set[str]:
    """An infected compartment with those that must be empty to keep it so."""
    empty = {name}
    while needed := [
        term.support & set(system.infected)
        for member in sorted(empty)
        for term in system.processes.gains(member)
        if not term.support & empty and term.support & set(system.infected)
    ]:
        empty |= set().union(*(support for support in needed if len(support) == 1)) or {min(needed[0])}
    return empty


def _on_face(
    system: System,
    equations: Sequence[sympy.Expr],
    unknowns: Sequence[str],
    absent: Sequence[str],
    positive: Sequence[str],
) -> list[sympy.Expr]:
    owners = {system.rates[name]: name for name in unknowns if name in system.infected}
    exprs = []
    for equation in equations:
        owner = owners.get(equation)
        if owner not in absent:
            rest = emptied(equation, absent)
            exprs.append(rest / sympy.Symbol(owner) if owner in positive else rest)
    return exprs


def _starts(draw: np.random.Generator, names: Sequence[str], positive: Sequence[str], scales: list[float]) -> Array:
    count = max(4, min(240, 40_000 // len(names) ** 2))
    infected = np.array([name in positive for name in names])
    depth = np.where(infected, np.linspace(0.5, 7, count)[:, None], 0)
    spread = draw.choice([0.3, 1.0, 3.0], size=(count, 1))
    scale = np.where(np.arange(count) % 3 == 2, draw.choice(scales, count), scales[0])[:, None]
    share = max(len(names) // 4, 1)
    return np.asarray(scale / share * 10.0 ** (spread * draw.uniform(-1.5, 0.5, (count, len(names))) - depth))


def _invaded(system: System, draw: np.random.Generator, names: Sequence[str], healthy: State) -> Array:
    """A disease-free state with a growing share of each population spread over its empty compartments."""
    largest = max(map(to_float, healthy.values())) or 1.0
    sizes = [sum(to_float(healthy[other]) for other in system.processes.population(name)) or largest for name in names]
    present = np.array([to_float(healthy[name]) for name in names])
    shares = np.geomspace(1e-5, 0.5, max(3, min(40, 8000 // len(names) ** 2)))[:, None]
    spread = 10.0 ** draw.uniform(-1.5, 0, (len(shares), len(names)))
    return np.asarray(np.where(present > 0, present * (1 - shares), np.array(sizes) * shares * spread))


def follow(system: System, equations: Sequence[sympy.Expr], states: Sequence[State]) -> list[State]:
    """The endemic equilibria that Newton's method reaches from those of nearby values, in floating point."""
    constants = {name: float(value) for name, value in system.values.items()}
    found: list[State] = []
    for state in states:
        absent = [name for name in system.states if not state[name] > 0]
        names = [name for name in system.states if name not in absent]
        exprs = _on_face(system, equations, system.states, (), [name for name in system.infected if name in names])
        owned = zip(equations, exprs, strict=True)
        exprs = [emptied(expr, absent) for equation, expr in owned if emptied(equation, absent) != 0]
        start = np.array([[float(state[name]) for name in names]])
        for point in _newton(exprs, names, start, constants) if len(exprs) == len(names) else ():
            if point.min() > 0:
                found.append(dict.fromkeys(absent, 0.0) | dict(zip(names, point.tolist(), strict=True)))
    return found


def _newton(
    exprs: Sequence[sympy.Expr], names: Sequence[str], points: Array, constants: dict[str, float]
) -> list[Array]:
    """The points at which the iteration settles. A step changes no coordinate by more than a factor of 10."""
    settled: list[Array] = []
    with np.errstate(all="ignore"):
        for _ in range(_ITERATIONS):
            values, slopes = linearise(exprs, names, points, constants)
            usable: Array = np.asarray(np.isfinite(values).all(1) & np.isfinite(slopes).all((1, 2)))
            usable[usable] = np.linalg.slogdet(slopes[usable])[0] != 0
            points, values, slopes = points[usable], values[usable], slopes[usable]
            if not len(points):
                break
            steps = np.linalg.solve(slopes, -values[:, :, None])[:, :, 0]
            largest = points.max(1, keepdims=True)
            vanishing = (points < 1e-18 * largest) & (np.abs(points + steps) < 1e-18 * largest)
            done = ((np.abs(steps) <= 1e-9 * points) | vanishing).all(1)
            settled += list(np.where(vanishing, 0.0, points + steps)[done])
            points = np.clip(points + steps, points / 10, points * 10)[~done]
            if not len(points):
                break
    return settled


def _polish(system: System, equations: Sequence[sympy.Expr], start: dict[str, float]) -> State | None:
    """Newton's method at high precision on the positive coordinates. `None` if it does not converge."""
    zeros = {name: fmpq(0) for name in system.states if not start.get(name)}
    state = {name: arb(value) for name, value in start.items() if value}
    names, exprs = list(state), [expr for equation in equations if (expr := emptied(equation, list(zeros))) != 0]
    if not names or len(exprs) < len(names):
        return None if names else zeros
    try:
        for _ in range(8):
            duals = list(map(differentiator(REALS, {**system.values, **state}, names), exprs))
            slopes = [[finite(arb(dual.slopes.get(name, 0))).mid() for name in names] for dual in duals]
            values = [[-finite(arb(dual.value)).mid()] for dual in duals]
            if len(exprs) != len(names):
                turned = matrices.transpose(slopes)
                slopes, values = matrices.product(turned, slopes), matrices.product(turned, values)
            steps = dict(zip(names, matrices.solve(slopes, [row[0] for row in values]), strict=True))
            state = {name: (value + steps[name]).mid() for name, value in state.items()}
            if all(abs(float(steps[name])) <= 1e-40 * to_float(value) for name, value in state.items()):
                return zeros | {name: value + arb(0, value * 1e-70) for name, value in state.items()}
    except ArithmeticError:
        pass
    return None
