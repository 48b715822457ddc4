"""Global stability of the only endemic point of a system that its totals bring down to one or two equations.

If the rates times a positive function have a negative divergence there is no cycle (Dulac). By the theorem of Poincaré
and Bendixson, and Thieme's (1992) for totals that are only approached, every solution tends to an equilibrium.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import product

from ambang.algebra.rational import Ratio
from ambang.claims.proofs.boundedness import Bound, exact_totals
from ambang.claims.proofs.dynamics import Dynamics, Rates


@dataclass(frozen=True)
class Dulac:
    rates: Rates
    multiplier: Ratio
    divergence: Ratio


def prove_by_dulac(dynamics: Dynamics, bounds: Sequence[Bound]) -> Dulac | None:
    """The caller shows that the endemic point is the only one and that the disease-free point repels infection."""
    for rates, removed in _reductions(dynamics, bounds):
        core = dynamics.upstream(rates, dynamics.infected)
        if len(core) > 2 or not dynamics.settles(rates, [name for name in rates if name not in core]):
            continue
        # The plane must be convex and hold no other compartment, for Dulac's criterion to apply on it.
        region = dynamics.region.where(rest for rest in removed if set(dynamics.needs(rest)) <= set(core))
        for powers in sorted(product((-1, 0), repeat=len(core)), key=sum, reverse=True):
            multiplier = dynamics.one
            for name, power in zip(core, powers, strict=True):
                multiplier *= dynamics.ring[name] ** power
            divergence = dynamics.sum((multiplier * rates[name]).derivative(name) for name in core)
            if region.sign(divergence) == -1:
                return Dulac({name: rates[name] for name in core}, multiplier, divergence)
    return None


def _reductions(dynamics: Dynamics, bounds: Sequence[Bound]) -> Iterator[tuple[Rates, list[Ratio]]]:
    """The rates with one uninfected compartment of each total replaced by what the total leaves for it."""
    totals = exact_totals(bounds, "constant", "limit")
    whole = dynamics.on_totals(totals)
    yield whole, []
    choices = [[name for name in reversed(dynamics.needs(each)) if name not in dynamics.infected] for each, _ in totals]
    for names in product(*choices) if 0 < len(totals) <= 2 else ():
        values = {
            name: dynamics.ring[name] + (level - each) / each.derivative(name)
            for name, (each, level) in zip(names, totals, strict=True)
        }
        if len(values) == len(names) and not any(value.names & values.keys() for value in values.values()):
            yield {name: rate.put(values) for name, rate in whole.items() if name not in values}, list(values.values())
