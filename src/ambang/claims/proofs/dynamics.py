"""A model's rates as rational functions of its compartments, with the operations that the proofs share."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from functools import cached_property

import sympy

from ambang.algebra.graphs import reachable
from ambang.algebra.rational import Poly, Ratio, total
from ambang.claims.family import Family
from ambang.claims.hurwitz import blocks_of
from ambang.claims.regions import Region
from ambang.claims.results import Field, Remark

Rates = Mapping[str, Ratio]


class Gap(Exception):
    """A proof does not go through, for the reason given."""

    def __init__(self, sentence: str, /, **fields: Field) -> None:
        self.remark = Remark(sentence, fields)


class Dynamics:
    """`region` holds what may be assumed of the parameters. The compartments are any positive numbers in it."""

    def __init__(self, family: Family, region: Region) -> None:
        self.family, self.algebra, self.ring, self.system = family, family.algebra, family.ring, family.system
        self.states, self.infected = family.system.states, family.system.infected
        self.region = Region(family.algebra, frozenset(self.states), region.facts)
        self.zero, self.one = self.ring.lift(0), self.ring.lift(1)

    @cached_property
    def rates(self) -> dict[str, Ratio]:
        return {name: self.algebra(rate) for name, rate in self.system.rates.items()}

    def on_totals(self, totals: Sequence[tuple[Ratio, Ratio]]) -> dict[str, Ratio]:
        """The rates with each sum that stands as a factor, like the N of `beta*S*I/N`, replaced by its level."""

        def level(factor: Poly) -> Ratio:
            whole = self.ring.lift(factor)
            return next((whole / each * amount for each, amount in totals if _is_multiple(whole, each)), whole)

        def replaced(term: sympy.Expr) -> Ratio:
            return self.family.space.factorwise(self.algebra(term), level)

        if not totals:
            return self.rates
        return {name: self.sum(map(replaced, sympy.Add.make_args(rate))) for name, rate in self.system.rates.items()}

    def sum(self, parts: Iterable[Ratio]) -> Ratio:
        return total(self.ring, parts)

    def emptied(self, ratio: Ratio, names: Iterable[str]) -> Ratio:
        return ratio.put(dict.fromkeys(names, self.zero))

    def needs(self, ratio: Ratio) -> list[str]:
        return [name for name in self.states if name in ratio.names]

    def upstream(self, rates: Rates, names: Iterable[str]) -> list[str]:
        """The compartments named and all that their rates depend on, directly or not."""
        found = reachable({name: self.needs(rate) for name, rate in rates.items()}, names)
        return [name for name in self.states if name in found]

    def slopes(self, rates: Rates, names: Sequence[str]) -> list[list[Ratio]]:
        return [[rates[row].derivative(column) for column in names] for row in names]

    def settles(self, rates: Rates, names: Sequence[str]) -> bool:
        """Whether these compartments obey linear equations with constant coefficients and a stable matrix."""
        rows = self.slopes(rates, names)
        if any(self.needs(entry) for row in rows for entry in row):
            return False
        return all(block.is_stable(self.region) for block in blocks_of(self.algebra, rows))

    def fills_all(self, starts: Collection[str]) -> bool:
        """Whether any one of `starts` being occupied makes every compartment fill."""
        return all(len(self._filled_from(name)) == len(self.states) for name in starts)

    def _filled_from(self, start: str) -> set[str]:
        filled = {start}
        while True:
            empty = [name for name in self.states if name not in filled]
            if not (new := {name for name in empty if self._gains(name, empty)}):
                return filled
            filled |= new

    def _gains(self, name: str, empty: Sequence[str]) -> bool:
        """The numerator is enough, as a population that divides it may itself be empty so far."""
        rate = self.emptied(self.rates[name], [name])
        below = self.region.sign(self.ring.lift(rate.den))
        return bool(below) and self.region.sign(self.emptied(self.ring.lift(rate.num), empty)) == below


def _is_multiple(first: Ratio, second: Ratio) -> bool:
    return first.names == second.names and not (first / second).names
