"""All solutions of a polynomial system with no negative component, by elimination with case splits.

Each step keeps every such solution. An equation is factored, and each factor is a case. A factor whose coefficients
have one sign vanishes only where all of its terms do. An unknown that an equation holds linearly is eliminated, with
a case of its own if its coefficient may vanish. Names that are not unknowns count as generic positive parameters.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

from ambang.algebra.rational import Poly, Ratio, Ring, one_signed


@dataclass(frozen=True)
class Case:
    """Where `equations` hold and nothing in `nonzero` vanishes, with the other unknowns given by `solved`.

    `free` are the unknowns not solved for. Each entry of `solved` is in terms of later entries and of `free`.
    """

    free: tuple[str, ...]
    equations: tuple[Poly, ...]
    nonzero: tuple[Poly, ...]
    solved: Mapping[str, Ratio]

    def explicit(self, ring: Ring) -> dict[str, Ratio]:
        """Every unknown in terms of the free ones."""
        values = {name: ring[name] for name in self.free}
        known: dict[str, Ratio] = {}
        for name, value in reversed(list(self.solved.items())):
            known[name] = value.put(known)
        return values | known


def eliminate(
    ring: Ring, unknowns: Sequence[str], equations: Sequence[Ratio], last: Sequence[str] = ()
) -> Iterator[Case]:
    """Splits a system into cases in which no unknown is left to eliminate. Those in `last` are kept the longest."""
    solver = _Solver(ring, frozenset(last))
    divisors = solver.factors_of([equation.den for equation in equations])
    pending = [(Case(tuple(unknowns), (), divisors, {}), [equation.num for equation in equations])]
    while pending:
        case, fresh = pending.pop()
        ring.spend(2000 + 20 * len(case.free) * (len(case.equations) + len(fresh)))
        following = solver.absorb(case, fresh) if fresh else solver.advance(case)
        if following is None:
            yield case
        else:
            pending.extend(reversed(following))


Work = list[tuple[Case, list[Poly]]]
"""Cases, each with equations that are not yet factored."""


class _Solver:
    def __init__(self, ring: Ring, last: frozenset[str]) -> None:
        self._ring, self._last = ring, last

    def _unknowns(self, poly: Poly) -> list[str]:
        return [name for name in self._ring.used(poly) if name in self._ring.unknowns]

    def factors_of(self, polys: Sequence[Poly], known: tuple[Poly, ...] = ()) -> tuple[Poly, ...]:
        """The distinct irreducible factors that hold an unknown, added to those `known`."""
        found = list(known)
        for poly in polys:
            if self._unknowns(poly):
                found += [
                    factor for factor, _ in self._ring.factor(poly)[1] if self._unknowns(factor) and factor not in found
                ]
        return tuple(found)

    def _cannot_vanish(self, factor: Poly, case: Case) -> bool:
        if factor in case.nonzero:
            return True
        if not one_signed(factor):
            return False
        ring = self._ring
        may_vanish = [name for name in self._unknowns(factor) if ring[name].num not in case.nonzero]
        return not factor.subs({ring.index[name]: 0 for name in may_vanish}).is_zero()

    def absorb(self, case: Case, fresh: list[Poly]) -> Work:
        """Makes irreducible equations of `fresh`, splitting the case at the first that has several factors."""
        equations, products = list(case.equations), []
        fresh = [poly for poly in fresh if not poly.is_zero()]
        while fresh:
            factors = [factor for factor in self.factors_of([fresh.pop()]) if not self._cannot_vanish(factor, case)]
            if not factors:
                return []
            if any(factor in equations for factor in factors):
                continue
            if len(factors) > 1:
                products.append(factors)
            elif len(factors[0]) > 1 and one_signed(factors[0]):
                fresh += [self._ring.context.term(1, powers) for powers in factors[0].monoms()]
            else:
                equations.append(factors[0])
        case = replace(case, equations=tuple(equations))
        if not products:
            return [(case, [])]
        first, *others = [sorted(factors, key=len) for factors in products]
        rest = [self._product(factors) for factors in others]
        return [
            (replace(case, nonzero=(*case.nonzero, *first[:at])), [*rest, factor]) for at, factor in enumerate(first)
        ]

    def _product(self, factors: list[Poly]) -> Poly:
        result = factors[0]
        for factor in factors[1:]:
            result = self._ring.multiply(result, factor)
        return result

    def advance(self, case: Case) -> Work | None:
        """Eliminates one unknown, or returns `None` when the case is as simple as it gets."""
        ring = self._ring
        held = [self._unknowns(equation) for equation in case.equations]
        alone = [names[0] for names in held if len(names) == 1]
        if len(alone) > len(set(alone)) or any(equation in case.nonzero for equation in case.equations):
            return []  # two different irreducible polynomials in one unknown have no common root
        uses = dict.fromkeys(case.free, 0)
        for names in held:
            for name in names:
                uses[name] += 1
        choices = sorted(
            (len(names) > 1, name in self._last, len(names), len(equation) * uses[name], at, name)
            for at, (equation, names) in enumerate(zip(case.equations, held, strict=True))
            for degrees in [equation.degrees()]
            for name in names
            if degrees[ring.index[name]] == 1
        )
        doubtful = None
        for *_, at, name in choices:
            constant, slope = ring.coefficients(case.equations[at], name)
            others = case.equations[:at] + case.equations[at + 1 :]
            risks = [factor for factor in self.factors_of([slope]) if not self._cannot_vanish(factor, case)]
            if not risks:
                return self._substitute(replace(case, equations=others), name, Ratio(ring, -constant, slope))
            if doubtful is None or (len(risks[0]) == 1 and len(doubtful[0][0]) > 1):
                doubtful = (risks, name, others, constant, slope)
        if doubtful is None:
            return self._on_the_boundary(case)
        risks, name, others, constant, slope = doubtful
        safe = replace(case, nonzero=(*case.nonzero, *risks))
        if len(risks[0]) == 1:
            return [(case, [risks[0]]), (replace(case, nonzero=(*case.nonzero, risks[0])), [])]
        generic = self._substitute(replace(safe, equations=others), name, Ratio(ring, -constant, slope))
        return [*generic, (replace(case, equations=others), [constant, slope])]

    def _substitute(self, case: Case, name: str, value: Ratio) -> Work:
        ring = self._ring
        changed = [ring.put(poly, name, value) for poly in case.nonzero if ring.degree(poly, name)]
        if any(poly.is_zero() for poly in changed):
            return []
        following = Case(
            tuple(other for other in case.free if other != name),
            tuple(poly for poly in case.equations if not ring.degree(poly, name)),
            self.factors_of(changed, tuple(poly for poly in case.nonzero if not ring.degree(poly, name))),
            {**case.solved, name: value},
        )
        return [(following, [ring.put(poly, name, value) for poly in case.equations if ring.degree(poly, name)])]

    def _on_the_boundary(self, case: Case) -> Work | None:
        """In a family of solutions, an unknown that cannot be positive must be zero."""
        if len(case.equations) < len(case.free):
            try:
                values = case.explicit(self._ring).values()
            except ZeroDivisionError:  # a divisor vanishes only where some unknown is negative
                return []
            for value in values:
                if one_signed(value.num) * one_signed(value.den) < 0:
                    return [(case, [value.num])]
        return None
