"""The level of a control at which R0 = 1."""

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import cache
from itertools import pairwise
from typing import Literal

import sympy
from flint import fmpq

from ambang.algebra.rational import Poly, Ratio, one_signed
from ambang.algebra.real_roots import real_roots
from ambang.algebra.reals import close, sign, to_float, to_rational
from ambang.analysis.next_generation import NoR0, basic_generation
from ambang.analysis.reproduction import Reproduction
from ambang.analysis.results import Threshold
from ambang.analysis.symbolic.r0_formula import Block
from ambang.analysis.symbolic.workspace import Workspace
from ambang.analysis.system import System
from ambang.model.formula import Formula
from ambang.model.notation import Call, Node

NEAR = 1e-9
Excess = Callable[[float], float | None]


def critical_level(space: Workspace, found: Reproduction, control: str, *, one_point: bool) -> Threshold:
    """Roots of the formula are confirmed by R0 itself on both sides. Without a formula the range is scanned.

    `one_point` says that the model has one disease-free point, so that its formula holds over the whole range.
    """
    system = space.system
    factors = _threshold_factors(space, found.strains, control) if found.formulas else None
    formulas = [tree for factor in factors or () for tree in _solved(space, factor, control)]
    if found.numbers is None or control not in system.model.values:
        single = len(factors or ()) == len(formulas) == 1
        return Threshold(None, Formula(formulas[0]) if single else None, space.where)
    lower, upper = map(float, system.model.parameters[control].bounds)
    roots = None if factors is None else _roots(space, factors, control)
    inside = [root for root in roots or () if lower <= root <= upper]
    levels = {level for root in inside for level in (root - NEAR * (abs(root) or 1), root + NEAR * (abs(root) or 1))}
    levels |= set(scan_levels(system, control)) if roots is None or not one_point else {lower, _own(system, control)}
    excess = _excess(system, control)
    samples = [(level, excess(level)) for level in sorted(levels) if lower <= level <= upper and math.isfinite(level)]
    crossings = [crossing for pair in pairwise(samples) if (crossing := _crossing(excess, inside, *pair))]
    if not crossings:
        touching = [root for root in inside if (value := excess(root)) is not None and abs(value) < NEAR]
        return _without_crossing(space, [value for _level, value in samples], touching, formulas)
    level, falling = next((crossing for crossing in crossings if crossing[1]), crossings[0])
    others = tuple(other for other, _falling in crossings if other != level)
    tree = _matching(space, formulas, level, several=len(found.strains) > 1 and falling)
    return Threshold(
        level, None if tree is None else Formula(tree), space.where, "above" if falling else "below", others
    )


def scan_levels(system: System, control: str) -> list[float]:
    """Levels across a control's range: evenly spaced if it is finite, and otherwise a factor of ten apart."""
    lower, upper = map(float, system.model.parameters[control].bounds)
    own = _own(system, control)
    if math.isfinite(upper - lower):
        return sorted({own, *(lower + (upper - lower) * step / 8 for step in range(9))})
    start = lower if math.isfinite(lower) else own
    steps = [(abs(own - start) or 1) * 10.0**power for power in (-4, -2, -1, 0, 1, 2, 3, 5, 8, 12)]
    levels = {start, own, *(start + side * step for step in steps for side in (1, -1))}
    return sorted(level for level in levels if lower <= level <= upper)


def _own(system: System, control: str) -> float:
    return float(system.values[control])


def _excess(system: System, control: str) -> Excess:
    """R0 - 1 at a level, or `None` where there is no R0."""

    @cache
    def excess(level: float) -> float | None:
        try:
            generation = basic_generation(system.with_value(control, level))
        except NoR0 as reason:
            return 1e300 if reason.diagnostic.code == "infection-never-ends" else None
        except ArithmeticError:
            return None
        return 0.0 if close(generation.r0, fmpq(1)) else to_float(generation.r0 - 1)

    return excess


def _crossing(
    excess: Excess, roots: Sequence[float], left: tuple[float, float | None], right: tuple[float, float | None]
) -> tuple[float, bool] | None:
    """Where R0 passes 1 between two samples, and whether it is falling there."""
    (low, at_low), (high, at_high) = left, right
    for _ in range(40 if (at_low is None) != (at_high is None) else 0):
        # R0 may pass 1 on its way to the edge of the levels at which it exists.
        value, known = excess(middle := (low + high) / 2), at_high if at_low is None else at_low
        if (at_low is None) == (value is None or (value >= 0) != ((known or 0) >= 0)):
            low, at_low = middle, value
        else:
            high, at_high = middle, value
        if at_low is not None and at_high is not None:
            break
    if at_low is None or at_high is None or (at_low >= 0) == (at_high >= 0):
        return None
    falling = at_low >= 0
    if known_roots := [root for root in roots if low <= root <= high]:
        return known_roots[0], falling
    from scipy.optimize import brentq

    level = float(
        brentq(lambda level: min(excess(level) or 0.0, 1e6), low, high, xtol=1e-300, rtol=1e-13, maxiter=90, disp=False)
    )
    return level, falling


def _without_crossing(
    space: Workspace, values: Sequence[float | None], roots: Sequence[float], formulas: Sequence[Node]
) -> Threshold:
    known = [value for value in values if value is not None]
    printed = Formula(formulas[0]) if len(formulas) == 1 else None
    suffices: Literal["all", "none"] | None = None if not known else "all" if max(known) < 0 else "none"
    return Threshold(roots[0] if roots else None, printed, space.where, suffices)


def _threshold_factors(space: Workspace, strains: Sequence[Block], control: str) -> list[Poly] | None:
    """Polynomials that vanish where some strain's number is 1. `None` if the control is not in them rationally."""
    ring = space.ring
    if control not in ring.index:
        return None if control in space.system.ties else []
    tied = any(expr.has(sympy.Symbol(control)) for expr in space.system.ties.values())
    holding = {control, *(name for name, expr in space.outflows.sums.items() if expr.has(sympy.Symbol(control)))}
    with space.step():
        conditions = [space.opened(block.at_one, control) for block in strains]
        if not tied and not any(condition.inside_atoms() & holding for condition in conditions):
            factors = (factor for condition in conditions for factor, _power in ring.factor(condition.num)[1])
            return [factor for factor in factors if ring.degree(factor, control)]
    return None


def _roots(space: Workspace, factors: Sequence[Poly], control: str) -> list[float] | None:
    ring = space.ring
    with space.step():
        parts = ([ring.lift(part).at(space.point) for part in ring.coefficients(factor, control)] for factor in factors)
        return sorted(
            {
                to_float(root)
                for each in parts
                if any(map(sign, each))
                for root in real_roots(list(map(to_rational, each)))
            }
        )
    return None


def _solved(space: Workspace, factor: Poly, control: str) -> list[Node]:
    """The roots of a linear or quadratic condition on the control."""
    ring = space.ring
    with space.step():
        parts = [ring.lift(part) for part in ring.coefficients(factor, control)]
        roots: list[Ratio] = [-parts[0] / parts[1]] if len(parts) == 2 else []
        if len(parts) == 3:
            c, b, a = parts if one_signed(parts[2].num) >= 0 else [-part for part in parts]
            discriminant = space.abbreviated(space.shortest(b * b - ring.lift(4) * a * c))
            radical = ring.atom(sympy.sqrt(Formula(discriminant).expr))
            roots = [(ring.lift(turn) * radical - b) / (ring.lift(2) * a) for turn in (1, -1)]
        return [space.abbreviated(space.shortest(root)) for root in roots]
    return []


def _matching(space: Workspace, formulas: Sequence[Node], level: float, *, several: bool) -> Node | None:
    """The formula whose value is the level. With several strains it is the largest of theirs."""
    evaluate = space.system.evaluator(space.point)
    for tree in (*([Call("max", tuple(formulas))] if several and len(formulas) > 1 else []), *formulas):
        with suppress(ArithmeticError):
            if math.isclose(to_float(evaluate(Formula(tree).expr)), level, rel_tol=1e-10):
                return tree
    return None
