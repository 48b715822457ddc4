"""The systems whose Jacobian a paper may mean: the reduced one, the full one, or one with compartments left out."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import combinations

import sympy

from ambang.algebra import matrices
from ambang.algebra.graphs import reachable
from ambang.algebra.rational import Ratio
from ambang.algebra.reals import Real
from ambang.analysis.symbolic.closed_forms import Form
from ambang.analysis.symbolic.derivatives import Linearisation
from ambang.analysis.symbolic.field import EIGENVALUE
from ambang.analysis.system import State, System, reduce
from ambang.claims.expressions import as_typed
from ambang.claims.family import Family
from ambang.claims.hurwitz import blocks_of
from ambang.claims.proofs.boundedness import exact_totals, prove_boundedness
from ambang.claims.proofs.dynamics import Dynamics, Gap
from ambang.claims.proofs.positivity import Positivity
from ambang.claims.results import Remark, remark
from ambang.claims.samples import Sample
from ambang.model.translation import _

_MOST_LEFT_OUT = 4


@dataclass(frozen=True)
class Subsystem:
    """The equations of `names`, after `swaps` have replaced other compartments."""

    names: tuple[str, ...]
    swaps: tuple[tuple[sympy.Symbol, sympy.Expr], ...] = ()
    is_main: bool = False

    def _rates(self, system: System, rates: Mapping[str, sympy.Expr]) -> list[sympy.Expr]:
        if self.is_main:
            return list(reduce(rates, system.laws).values())
        return [sympy.S(rates[name].xreplace(dict(self.swaps))) for name in self.names]

    def jacobian(self, sample: Sample, state: State) -> list[list[Real]]:
        system = sample.system
        return system.jacobian(
            self._rates(system, system.rates), system.variables if self.is_main else self.names, state
        )

    def eigenvalues(self, sample: Sample, state: State) -> list[complex]:
        return matrices.eigenvalues(self.jacobian(sample, state))

    def polynomial(self, family: Family, form: Form) -> Ratio:
        """det(x - J)."""
        space, ring = family.space, family.ring
        rows = Linearisation(space, form.state).jacobian(self._rates(family.system, space.rates), self.names)
        whole = ring.lift(1)
        for block in blocks_of(family.algebra, rows):
            factor = ring.lift(0)
            for coefficient in block.coefficients:
                factor = factor * ring[EIGENVALUE] + coefficient
            whole *= factor
        return whole

    def caveat(self, system: System) -> Remark:
        names, main = (tuple(as_typed(sympy.Symbol(name)) for name in each) for each in (self.names, system.variables))
        sentence = _("It is right for the equations of {names}. The analysis takes those of {main}.")
        return remark(sentence, names=names, main=main)


def main_subsystem(system: System) -> Subsystem:
    return Subsystem(system.variables, is_main=True)


def other_subsystems(family: Family, system: System) -> list[Subsystem]:
    """Those that lose only eigenvalues of compartments which do not affect the infection, or of totals."""
    found: dict[Subsystem, None] = {}
    for swaps in _eliminations(family, system):
        rates = {name: rate.xreplace(swaps) for name, rate in system.rates.items() if sympy.Symbol(name) not in swaps}
        needs = {name: [s.name for s in sympy.S(rate).free_symbols if s.name in rates] for name, rate in rates.items()}
        spare = [name for name in rates if name not in reachable(needs, system.infected)]
        sizes = range(len(spare) + 1) if len(spare) <= _MOST_LEFT_OUT else (0, len(spare))
        for dropped in (each for size in sizes for each in combinations(spare, size)):
            names = tuple(name for name in rates if name not in dropped)
            if names and reachable(needs, names) == set(names):
                found[Subsystem(names, tuple(swaps.items()))] = None
    return [each for each in found if each.names != system.variables]


def _eliminations(family: Family, system: System) -> Iterator[dict[sympy.Symbol, sympy.Expr]]:
    yield {}
    yield {sympy.Symbol(law.eliminated): law.solved for law in system.laws}
    swaps = {}
    with family.attempt():
        dynamics = Dynamics(family, family.everywhere)
        try:
            totals = exact_totals(prove_boundedness(dynamics, Positivity({})), "constant", "limit")
        except Gap:
            totals = []
        for whole, level in totals:
            for name in [name for name in dynamics.needs(whole) if name not in system.infected][-1:]:
                rest = family.ring[name] + (level - whole) / whole.derivative(name)
                swaps[sympy.Symbol(name)] = family.model.expand(family.algebra.shown(rest).expr)
    if not any(rest.has(*swaps) for rest in swaps.values()):
        yield swaps
