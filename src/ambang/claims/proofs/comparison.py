"""Global stability of the disease-free point, by the conditions of Castillo-Chavez, Feng and Huang (2002).

Every limit set consists of bounded orbits that obey the bounds for all time. If the infected compartments there grow
no faster than their linearisation, x' = (F - V)x - f with f ≥ 0, they are empty when R0 < 1. The rest then obey
stable linear equations, whose only bounded orbit is the disease-free point. The Lyapunov function Q = u·x, with u a
left Perron vector of F·V⁻¹, is that of Shuai and van den Driessche (2013); where f > 0 it settles R0 = 1 too.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import sympy

from ambang.algebra import symbolic_matrices
from ambang.algebra.graphs import blocks, reachable
from ambang.algebra.rational import Ratio
from ambang.analysis.symbolic.r0_formula import Matrices
from ambang.analysis.system import reduce
from ambang.claims.expressions import as_typed, is_short
from ambang.claims.hurwitz import is_cooperative
from ambang.claims.proofs.boundedness import Bound, exact_totals
from ambang.claims.proofs.dynamics import Dynamics, Gap, Rates
from ambang.claims.regions import Region
from ambang.claims.statements import R0
from ambang.model import notation
from ambang.model.formula import Formula
from ambang.model.notation import Name, Negative
from ambang.model.translation import _


@dataclass(frozen=True)
class Ceiling:
    """A compartment whose rate is at most `rate`, so that it ends up under its disease-free `level`."""

    rate: Ratio
    level: Ratio
    strict: bool


@dataclass(frozen=True)
class Comparison:
    """`shortfalls` are f. `at_one` says that the proof covers R0 = 1."""

    ceilings: Mapping[str, Ceiling]
    shortfalls: Mapping[str, Ratio]
    at_one: bool


def prove_disease_free(dynamics: Dynamics, bounds: Sequence[Bound]) -> Comparison:
    """For R0 < 1. The region must be one in which R0 is defined."""
    family, ring, infected = dynamics.family, dynamics.ring, dynamics.infected
    matrices = _matrices(dynamics)
    growth = [
        [family.algebra.plain(f - v) for f, v in zip(*r, strict=True)] for r in zip(matrices.F, matrices.V, strict=True)
    ]
    state = {name: family.algebra.plain(ratio) for name, ratio in matrices.state.items()}
    rates = dynamics.on_totals(exact_totals(bounds, "constant", "limit"))
    shortfalls = {
        name: symbolic_matrices.dot(row, [ring[other] for other in infected]) - rates[name]
        for name, row in zip(infected, growth, strict=True)
    }
    needed = [name for name in dynamics.states if any(name in f.names for f in shortfalls.values())]
    ceilings: dict[str, Ceiling] = {}
    if not all(map(dynamics.region.never_negative, shortfalls.values())):
        for name in needed:
            if name not in infected and name not in ceilings:
                ceilings = _ceilings(dynamics, bounds, rates, state, name) | ceilings
    region = _within(dynamics, bounds, ceilings)
    for name, shortfall in shortfalls.items():
        if not region.never_negative(shortfall):
            raise _too_fast(dynamics, name, shortfall)
    strict = _within(dynamics, bounds, ceilings, strictly=True)
    return Comparison(ceilings, shortfalls, _covers_one(dynamics, growth, shortfalls, strict))


def _matrices(dynamics: Dynamics) -> Matrices:
    """F and V, once the first condition is shown: without disease, all solutions tend to the disease-free point."""
    system, matrices = dynamics.system, dynamics.family.reproduction.formulas
    if system.continuum:
        raise Gap(_("The disease-free points form a continuum, so no one of them attracts every solution."))
    if matrices is None or not dynamics.family.strains:
        raise Gap(_("The next-generation matrices have no formulas."))
    healthy = {name: dynamics.algebra(rate) for name, rate in reduce(system.healthy, system.healthy_laws).items()}
    if not dynamics.settles(healthy, list(healthy)):
        raise Gap(_("The first condition is not shown: without disease, the equations are not linear and stable."))
    return matrices


def _too_fast(dynamics: Dynamics, name: str, shortfall: Ratio) -> Gap:
    symbol, shown = (
        as_typed(sympy.Symbol(name)),
        shortfall_formula(dynamics, shortfall) if len(shortfall) < 30 else None,
    )
    if shown and is_short(shown, 40):
        sentence = _(
            "The second condition is not shown: the linearised rate of {name} less its true rate is {shortfall}, "
            "which may be negative."
        )
        return Gap(sentence, name=symbol, shortfall=shown)
    return Gap(_("The second condition is not shown: {name} may grow faster than its linearisation."), name=symbol)


def _within(
    dynamics: Dynamics, bounds: Sequence[Bound], ceilings: Mapping[str, Ceiling], *, strictly: bool = False
) -> Region:
    """Where the limit sets lie. `strictly` keeps only the inequalities that are strict while there is disease."""
    gaps = [top.level - dynamics.ring[name] for name, top in ceilings.items() if top.strict or not strictly]
    for bound in bounds:
        if bound.level and bound.kind in ("below", "room") and (not strictly or _is_strict(dynamics, bound)):
            gaps.append(bound.level - bound.sum)
    exact = [level - whole for whole, level in exact_totals(bounds, "constant", "limit")]
    return dynamics.region.where(gaps).where(zero=exact)


def _is_strict(dynamics: Dynamics, bound: Bound) -> bool:
    if bound.inflow is None or bound.loss is None:
        return False
    return dynamics.region.sign(bound.inflow - bound.loss * bound.sum - bound.rate) == 1


def _ceilings(dynamics: Dynamics, bounds: Sequence[Bound], rates: Rates, state: Rates, name: str) -> dict[str, Ceiling]:
    """Compares a compartment, and those that feed it, with cooperative linear equations (Kamke's theorem)."""
    region, strict = (_within(dynamics, bounds, {}, strictly=strictly) for strictly in (False, True))
    for linear in _linear_systems(dynamics, bounds, rates, name):
        group = dynamics.upstream(linear, [name])
        if any(linear[each].put(state) or not state[each] for each in group) or not dynamics.settles(linear, group):
            continue
        slack = {each: linear[each] - rates[each] for each in group}
        slopes = dynamics.slopes(linear, group)
        if is_cooperative(slopes, region) and all(map(region.never_negative, slack.values())):
            feeds = {
                source: [target for target, row in zip(group, slopes, strict=True) if region.sign(row[at]) == 1]
                for at, source in enumerate(group)
            }
            lowered = reachable(feeds, [each for each in group if strict.sign(slack[each]) == 1])
            return {each: Ceiling(linear[each], state[each], each in lowered) for each in group}
    return {}


def _linear_systems(dynamics: Dynamics, bounds: Sequence[Bound], rates: Rates, kept: str) -> Iterator[Rates]:
    """The rates without disease: as they are, and with some other compartment as all that its total leaves."""
    infected = dynamics.infected
    healthy = {name: dynamics.emptied(rate, infected) for name, rate in rates.items() if name not in infected}
    yield healthy
    for whole, level in exact_totals(bounds, "constant", "limit", "below"):
        for name in reversed(healthy):
            if name != kept and {name, kept} <= whole.names:
                rest = dynamics.ring[name] + (level - dynamics.emptied(whole, infected)) / whole.derivative(name)
                yield {other: rate.put({name: rest}) for other, rate in healthy.items() if other != name}


def _covers_one(dynamics: Dynamics, growth: list[list[Ratio]], shortfalls: Rates, strict: Region) -> bool:
    """Whether Q falls strictly along every bounded orbit with disease on it."""
    strains, infected = dynamics.family.reproduction.strains, dynamics.infected
    if len(strains) != 1:
        return False
    cycle = next(members for members in blocks(growth) if strains[0].members[0] in members)
    if any(entry for row in cycle for column, entry in enumerate(growth[row]) if column not in cycle):
        return False
    names = [infected[at] for at in cycle]
    return any(strict.sign(shortfalls[name]) == 1 for name in names) and dynamics.fills_all(names)


def lyapunov_weights(dynamics: Dynamics) -> tuple[list[Ratio], list[Ratio]] | None:
    """u and u·V, for which dQ/dt = (R0 - 1)·(u·V)·x - u·f. They may have R0 in them."""
    family, algebra, ring = dynamics.family, dynamics.algebra, dynamics.ring
    matrices, strains = family.reproduction.formulas, family.reproduction.strains
    if matrices is None or len(strains) != 1:
        return None
    first, r0 = strains[0].members[0], ring[family.space.r0_name]
    pencil = [[f - r0 * v for f, v in zip(*rows, strict=True)] for rows in zip(matrices.F, matrices.V, strict=True)]
    columns = list(zip(*pencil, strict=True))
    if strains[0].power == 1 and strains[0].ratio is not None:
        weights = [entry / matrices.K[first][first] for entry in matrices.K[first]]
    else:
        weights = symbolic_matrices.null_vector(columns, first)
    value = {family.space.r0_name: family.convert(R0)}
    if any(algebra.put(algebra.plain(symbolic_matrices.dot(weights, column)), value) for column in columns):
        return None
    infections = [symbolic_matrices.dot(weights, column) / r0 for column in zip(*matrices.F, strict=True)]

    def shortest(ratio: Ratio) -> Ratio:
        forms = (plain := algebra.plain(ratio), algebra.put(plain, value))
        return min(
            (form for form in forms if form is plain or not form.inside_atoms()),
            key=lambda form: (len(form), len(form.names)),
        )

    return list(map(shortest, weights)), list(map(shortest, infections))


def shortfall_formula(dynamics: Dynamics, shortfall: Ratio) -> Formula:
    """In the form β·I·(S⁰ - S) + …, which shows its sign, if it is linear in the uninfected compartments."""
    family, shown, terms = dynamics.family, dynamics.algebra.shown, []
    state, rest = family.state(family.forms("disease-free")[0]), shortfall
    for name in dynamics.needs(shortfall):
        if name not in dynamics.infected:
            slope = -shortfall.derivative(name)
            if dynamics.ring.degree(shortfall.den, name) or name in slope.names:
                return shown(shortfall)
            rest -= slope * (state[name] - dynamics.ring[name])
            gap = notation.add(shown(state[name]).tree, Negative(Name(name)))
            terms.append(notation.multiply(shown(slope).tree, gap))
    return shown(shortfall) if rest else Formula(notation.add(*terms))
