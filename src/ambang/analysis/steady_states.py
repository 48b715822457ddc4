"""The non-negative equilibria at the model's values: all of them where the rates are rational."""

from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Literal

import sympy
from flint import fmpq

from ambang.algebra.budget import TooLong
from ambang.algebra.elimination import Case, eliminate
from ambang.algebra.rational import NotRational, Ratio, Ring, one_signed
from ambang.algebra.real_roots import NotIsolated, points
from ambang.algebra.reals import TINY, close, finite, sign, to_float
from ambang.analysis.proportions import implied_shares
from ambang.analysis.system import State, System
from ambang.analysis.totals import Law

BUDGET = 30_000_000
MAX_FORCES = 8


@dataclass(frozen=True)
class Found:
    """`gap` says why the list may not hold every equilibrium, and `work` is what the exact algebra cost."""

    states: list[State] = field(default_factory=list)
    gap: Literal["continuum", "not-rational", "too-large"] | None = None
    work: int = 0


def disease_free_states(system: System) -> Found:
    """Those on the totals of the initial population. In a model without infection these are all its equilibria."""
    zeros = dict.fromkeys(system.infected, fmpq(0))
    rates, laws = system.healthy, system.healthy_laws
    if not system.infected:
        return _solve(system, system.forces.rates, laws, system.forces.meanings, ())
    if system.inflows:
        everywhere = _solve(system, system.forces.rates, system.laws, system.forces.meanings, ())
        return Found([state for state in everywhere.states if not any(sign(state[name]) for name in zeros)])
    found = _solve(system, rates, laws, {}, (), zeros) if rates else Found([zeros])
    return Found([state for state in found.states if is_steady(system, state)], found.gap)


def endemic_states(system: System) -> Found:
    if not system.infected:
        return Found()
    return _solve(system, system.forces.rates, system.laws, system.forces.meanings, system.infected)


def equations(
    rates: Mapping[str, sympy.Expr], laws: Sequence[Law], forces: Mapping[str, sympy.Expr]
) -> list[sympy.Expr]:
    """What must vanish at an equilibrium. Each total replaces one equation."""
    replaced = {law.eliminated for law in laws}
    return [
        *(rate for name, rate in rates.items() if name not in replaced),
        *(law.sum - law.amount for law in laws),
        *(sympy.Symbol(name) - meaning for name, meaning in forces.items()),
    ]


def is_steady(system: System, state: State) -> bool:
    """Substitutes a state back: in each equation the gains must equal the losses."""
    evaluate = system.evaluator(state)
    try:
        for terms in system.processes.terms.values():
            amounts = [finite(evaluate(term.expr)) for term in terms]
            if not close(sum(amounts, fmpq(0)), fmpq(0), sum(abs(to_float(amount)) for amount in amounts)):
                return False
    except ArithmeticError:
        return False
    return True


def _solve(
    system: System,
    rates: Mapping[str, sympy.Expr],
    laws: Sequence[Law],
    forces: Mapping[str, sympy.Expr],
    present: Sequence[str],
    fixed: State | None = None,
) -> Found:
    """The equilibria of `rates` at which one of `present`, if any are named, is positive."""
    unknowns = [*rates, *forces]
    ring = Ring(unknowns, unknowns, system.values)
    states: list[State] = []
    gap: Literal["continuum", "not-rational", "too-large"] | None = None
    try:
        with ring.allowing(BUDGET if len(forces) <= MAX_FORCES else BUDGET // 30):
            if not all(_never_negative(ring.convert(meaning)) for meaning in forces.values()):
                return _solve(system, system.rates, laws, {}, present)
            converted = [ring.convert(expr) for expr in equations(rates, laws, forces)]
            for case in eliminate(ring, unknowns, converted, list(forces)):
                if len(case.equations) >= len(case.free):
                    states += points(ring, case)
                elif _has_points(ring, case, present):
                    gap = "continuum"
            for name in present if gap else ():  # the ends of a continuum are still equilibria of their own
                ends = eliminate(ring, unknowns, [*converted, ring[name]], list(forces))
                states += [
                    point for case in ends if len(case.equations) >= len(case.free) for point in points(ring, case)
                ]
    except NotRational:
        gap = "not-rational"
    except (TooLong, NotIsolated, OverflowError):
        gap = "too-large"
    except ArithmeticError:
        return Found()  # some rate divides by zero at every state
    if gap in ("not-rational", "too-large"):
        from ambang.analysis.multistart import search

        plain = rates if fixed else system.rates
        healthy = disease_free_states(system).states if present else []
        states += search(system, equations(plain, laws, {}), list(plain), present, healthy)
    tidy = _tidy if system.irrational_parts else dict
    whole = (tidy({name: {**(fixed or {}), **state}[name] for name in system.states}) for state in states)
    wanted = (state for state in whole if not present or any(sign(state[name]) for name in present))
    steady = (state for state in wanted if fixed or is_steady(system, state))
    return Found(distinct(state for state in steady if is_population(system, state)), gap, ring.spent)


def is_population(system: System, state: State) -> bool:
    """Whether no share that the equations leave implied is negative."""
    rests = map(system.evaluator(state), implied_shares(system.processes, system.infection))
    return all(sign(rest) >= 0 or close(rest, fmpq(0), 1.0) for rest in rests)


def _never_negative(force: Ratio) -> bool:
    return not force or one_signed(force.num) * one_signed(force.den) > 0


def _has_points(ring: Ring, case: Case, present: Sequence[str]) -> bool:
    """Whether a family of solutions may hold a wanted equilibrium."""
    with suppress(ZeroDivisionError):
        values = case.explicit(ring)
        return not present or any(values[name] for name in present)
    return False


def _tidy(state: State) -> State:
    """Sets to zero what only the rounding of an irrational value has left."""
    scale = max(map(to_float, state.values()))
    return {name: value if to_float(value) > TINY**1.5 * scale else fmpq(0) for name, value in state.items()}


def distinct(states: Iterable[State]) -> list[State]:
    kept: list[State] = []
    for state in states:
        if not any(all(close(state[name], other[name]) for name in state) for other in kept):
            kept.append(state)
    return kept
