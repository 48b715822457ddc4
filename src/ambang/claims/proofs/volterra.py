"""Global stability of an endemic point, by the function L = Σ cᵢ·xᵢ*·g(xᵢ/xᵢ*) with g(u) = u - 1 - ln u.

With polynomial rates, dL/dt is a sum of monomials M in the ratios xᵢ/xᵢ*. It and its gradient vanish at the
equilibrium, so it equals -Σ w·g(M), where -w is the coefficient of M. It remains to choose the cᵢ so that no w is
negative, and to apply LaSalle's principle. The equilibrium needs no formula: a compartment's name stands for its
value there, and the equilibrium equations remove each infected compartment's rate of outflow.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import sympy

from ambang.algebra.rational import Ratio
from ambang.claims.expressions import as_typed
from ambang.claims.proofs.dynamics import Dynamics, Gap, Rates
from ambang.model.translation import _

Powers = tuple[int, ...]
Combination = dict[str, Ratio]
"""A linear function of the weights."""


@dataclass(frozen=True)
class Volterra:
    """`weights` are the cᵢ, and `losses` the w of each monomial. The other compartments follow these ones."""

    weights: Mapping[str, Ratio]
    losses: Mapping[Powers, Ratio]


def prove_by_volterra(dynamics: Dynamics, rates: Rates) -> Volterra:
    """For any equilibrium with every compartment positive, and any solution that starts so."""
    core, region = dynamics.upstream(rates, dynamics.infected), dynamics.region
    if any(dynamics.needs(dynamics.ring.lift(rates[name].den)) for name in core):
        raise Gap(
            _("The Volterra function is tried only on mass-action models, and a compartment divides a rate here.")
        )
    if not dynamics.settles(rates, [name for name in rates if name not in core]):
        raise Gap(_("The compartments that do not affect the infection were not shown to settle."))
    flows = {name: _flows(dynamics, rates[name], core, name) for name in core}
    monomials = _derivative(dynamics, flows, core)
    weights = _weights(dynamics, monomials, core)
    if not all(region.sign(weight) == 1 for weight in weights.values()):
        raise Gap(
            _("No positive weights cancel the terms of the Volterra function's derivative that grow with infection.")
        )
    losses = {
        powers: -dynamics.sum(c * weights[name] for name, c in parts.items()) for powers, parts in monomials.items()
    }
    for powers, loss in losses.items():
        if not region.never_negative(loss):
            term = sympy.Mul(*(sympy.Symbol(name) ** power for name, power in zip(core, powers, strict=True)))
            sentence = _("In the derivative of the Volterra function, the term in {term} was not shown to be negative.")
            raise Gap(sentence, term=as_typed(term, dynamics.states))
    if not _rests_only_there(dynamics, flows, [powers for powers, loss in losses.items() if region.sign(loss) == 1]):
        raise Gap(_("The Volterra function never rises, but it was not shown to rest only at the equilibrium."))
    return Volterra(weights, {powers: loss for powers, loss in losses.items() if loss})


def _flows(dynamics: Dynamics, rate: Ratio, core: Sequence[str], own: str) -> dict[Powers, Ratio]:
    """The value at the equilibrium of each monomial of a rate."""
    ring, flows = dynamics.ring, dict[Powers, Ratio]()
    for exponents, coefficient in rate.num.terms():
        powers = tuple(int(exponents[ring.index[name]]) for name in core)
        flows[powers] = flows.get(powers, dynamics.zero) + Ratio.of(
            ring, ring.context.term(coefficient, exponents), rate.den
        )
    if own in dynamics.infected:
        alone = tuple(int(name == own) for name in core)
        flows[alone] = -dynamics.sum(flow for powers, flow in flows.items() if powers != alone)
    return flows


def _derivative(
    dynamics: Dynamics, flows: Mapping[str, Mapping[Powers, Ratio]], core: Sequence[str]
) -> dict[Powers, Combination]:
    """The coefficients of Σ cᵢ·(1 - xᵢ*/xᵢ)·xᵢ', but for the constant."""
    monomials: dict[Powers, Combination] = {}
    for name in core:
        for powers, flow in flows[name].items():
            lowered = tuple(power - (other == name) for other, power in zip(core, powers, strict=True))
            for key, part in ((powers, flow), (lowered, -flow)):
                if any(key):
                    parts = monomials.setdefault(key, {})
                    parts[name] = parts.get(name, dynamics.zero) + part
    return monomials


def _weights(dynamics: Dynamics, monomials: Mapping[Powers, Combination], core: Sequence[str]) -> dict[str, Ratio]:
    """Weights that cancel the monomials which grow with infection. One left open is that of its own population."""
    infected = [at for at, name in enumerate(core) if name in dynamics.infected]
    equations = [
        parts
        for powers, parts in monomials.items()
        if min(powers) >= 0 and any(powers[at] for at in infected) and len(parts) > 1
    ]
    bound = [name for name in core if name not in dynamics.infected and any(name in parts for parts in equations)]
    for name in core:
        kin = [other for other in bound if other in dynamics.system.processes.population(name)]
        if kin and name not in bound and name not in dynamics.infected:
            equations.append({name: dynamics.one, kin[0]: -dynamics.one})
    return _solution(dynamics, equations, sorted(core, key=dynamics.infected.__contains__)[::-1])


def _solution(dynamics: Dynamics, equations: list[Combination], order: Sequence[str]) -> dict[str, Ratio]:
    """A solution of homogeneous equations, with 1 for each unknown that they leave free."""
    solved: dict[str, Combination] = {}
    for name in order:
        if pivot := min((parts for parts in equations if parts.get(name)), key=len, default=None):
            solved[name] = value = {other: -c / pivot[name] for other, c in pivot.items() if other != name}
            equations = [_replaced(dynamics, parts, name, value) for parts in equations if parts is not pivot]
    weights = {name: dynamics.one for name in order if name not in solved}
    for name, value in reversed(solved.items()):
        weights[name] = dynamics.sum(c * weights[other] for other, c in value.items() if c)
    return {name: weights[name] for name in dynamics.states if name in weights}


def _replaced(dynamics: Dynamics, parts: Combination, name: str, value: Combination) -> Combination:
    zero = dynamics.zero
    others = [other for other in {**parts, **value} if other != name]
    whole = {other: parts.get(other, zero) + parts.get(name, zero) * value.get(other, zero) for other in others}
    return {other: c for other, c in whole.items() if c}


def _rests_only_there(dynamics: Dynamics, flows: Mapping[str, Mapping[Powers, Ratio]], ones: list[Powers]) -> bool:
    """The monomials `ones` equal 1 where dL/dt = 0. If that leaves a curve, some fixed compartment must move on it."""
    directions = sympy.Matrix(ones or [(0,) * len(flows)]).nullspace()
    if len(directions) != 1:
        return not directions
    for terms, moves in zip(flows.values(), directions[0], strict=True):
        along = ((sympy.sign(directions[0].dot(powers)), flow) for powers, flow in terms.items())
        trends = {dynamics.region.sign(flow * dynamics.ring.lift(int(side))) for side, flow in along if side and flow}
        if not moves and trends in ({1}, {-1}):
            return True
    return False
