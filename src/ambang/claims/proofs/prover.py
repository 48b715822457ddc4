"""The proofs for one model on one region of its parameters. Each is a result, or a remark on why there is none."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import cached_property
from typing import TypeVar

import sympy

from ambang.algebra.rational import NotRational, Ratio
from ambang.algebra.reals import sign, to_rational
from ambang.claims.family import Family
from ambang.claims.proofs.boundedness import Bound, exact_totals, prove_boundedness
from ambang.claims.proofs.comparison import Comparison, prove_disease_free
from ambang.claims.proofs.dulac import Dulac, prove_by_dulac
from ambang.claims.proofs.dynamics import Dynamics, Gap
from ambang.claims.proofs.positivity import Positivity, prove_positivity
from ambang.claims.proofs.volterra import Volterra, prove_by_volterra
from ambang.claims.regions import Region, doubtful
from ambang.claims.results import Remark, remark
from ambang.model.terms import typical_values
from ambang.model.translation import _

T = TypeVar("T")


class Prover:
    def __init__(self, family: Family, region: Region) -> None:
        self.family, self.dynamics = family, Dynamics(family, region)

    @cached_property
    def positivity(self) -> Positivity | Remark:
        return self._tried(lambda: prove_positivity(self.dynamics))

    @cached_property
    def bounds(self) -> tuple[Bound, ...] | Remark:
        if isinstance(positivity := self.positivity, Remark):
            return positivity
        return self._tried(lambda: prove_boundedness(self.dynamics, positivity))

    @cached_property
    def disease_free(self) -> Comparison | Remark:
        if isinstance(bounds := self.bounds, Remark):
            return bounds
        return self._tried(lambda: self._disease_free(bounds))

    @cached_property
    def endemic(self) -> Volterra | Dulac | Remark:
        """Wherever there is an endemic equilibrium, for the solutions that start with every compartment positive."""
        if isinstance(positivity := self.positivity, Remark):
            return positivity
        bounds = () if isinstance(self.bounds, Remark) else self.bounds
        by_volterra = self._tried(lambda: self._volterra(bounds, positivity))
        if isinstance(by_volterra, Remark) and self._repels:
            with self.family.attempt():
                forms = self.family.forms("endemic")
                if self.family.complete and len(forms) == 1 and not forms[0].root:
                    return prove_by_dulac(self.dynamics, bounds) or by_volterra
        return by_volterra

    @property
    def _repels(self) -> bool:
        """Whether an endemic point means R0 > 1, and all solutions without disease tend to the disease-free point."""
        return isinstance(self.disease_free, Comparison) and self.disease_free.at_one

    def _disease_free(self, bounds: tuple[Bound, ...]) -> Comparison:
        if self.family.reproduction.formulas is None:
            raise Gap(_("The next-generation matrices have no formulas."))
        for fact in self.family.with_r0.facts:
            if self.dynamics.region.sign(fact.ratio) != 1:
                raise Gap(
                    _("{R0} is defined only where {formula} is positive."),
                    formula=self.family.algebra.shown(fact.ratio),
                )
        return prove_disease_free(self.dynamics, bounds)

    def _volterra(self, bounds: tuple[Bound, ...], positivity: Positivity) -> Volterra:
        dynamics = self.dynamics
        if not self.family.symbolic or not dynamics.infected:
            raise NotRational
        cycles = dynamics.upstream(dynamics.rates, dynamics.infected)
        sources = [name for name in dynamics.infected if name in cycles and self._infects(name)]
        if positivity.rooms or not dynamics.fills_all(sources):
            raise Gap(_("It was not shown that every compartment is occupied at an endemic equilibrium."))
        with suppress(Gap):
            return prove_by_volterra(dynamics, dynamics.rates)
        kinds = ("constant", "limit") if self._repels else ("constant",)
        return prove_by_volterra(dynamics, dynamics.on_totals(exact_totals(bounds, *kinds)))

    def _infects(self, name: str) -> bool:
        """An infected compartment that only receives, and that empties by itself, cannot be occupied alone."""
        dynamics = self.dynamics
        others = [other for other in dynamics.infected if other != name]
        alone = dynamics.emptied(dynamics.rates[name], others)
        feeds = any(name in dynamics.rates[other].names for other in others)
        return feeds or dynamics.region.sign(alone) != -1

    def _tried(self, prove: Callable[[], T]) -> T | Remark:
        with self.family.attempt():
            try:
                return prove()
            except Gap as gap:
                return gap.remark
            except NotRational:
                return remark(
                    _("The proof needs rates that are rational in the compartments and do not change with time.")
                )
        return remark(_("The formulas are too long for a proof."))


def usual_assumptions(family: Family) -> list[Ratio]:
    """The brackets such as `1 - p` whose signs the ranges leave open, turned the way that is positive at the values."""
    system, algebra = family.system, family.algebra
    terms = (term.expr for each in system.processes.terms.values() for term in each)
    brackets = {part for term in terms for part in term.atoms(sympy.Add)}
    constant = [part for part in brackets if all(s.name in family.model.parameters for s in part.free_symbols)]
    point = {**system.values, **{name: to_rational(value) for name, value in typical_values(family.model).items()}}
    found: list[Ratio] = []
    for bracket in sorted(constant, key=sympy.default_sort_key):
        with suppress(KeyError), family.attempt():
            part = doubtful(algebra(bracket), algebra.ranges)
            if part.names and not part.inside_atoms() and (side := sign(part.at(point))):
                found.append(part * family.ring.lift(side))
    return list(dict.fromkeys(found))


def assumed_region(family: Family, assumptions: Sequence[Ratio] = ()) -> Region:
    """Where the assumptions hold and R0 is defined, with no fact that follows from those before it."""
    region = family.everywhere
    with family.attempt():
        region = region.where(assumptions)
        for fact in family.with_r0.facts:
            region = region if region.sign(fact.ratio) == 1 else region.where([fact.ratio])
    return region


def open_signs(family: Family) -> list[Remark]:
    """A hint for a claim that was not proved."""
    with family.attempt():
        if brackets := tuple(map(family.algebra.shown, usual_assumptions(family))):
            sentence = _(
                "The ranges let {brackets} be negative. A range, as in 'p = 0.6 in [0, 1]', may allow a proof."
            )
            return [remark(sentence, brackets=brackets)]
    return []
