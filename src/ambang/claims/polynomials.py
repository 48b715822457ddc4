"""Verdicts on characteristic polynomials and eigenvalues that are given as formulas."""

from functools import cached_property

import sympy
from flint import fmpq

from ambang.algebra import matrices
from ambang.algebra.rational import Poly, Ratio
from ambang.algebra.reals import Real, sign
from ambang.analysis.symbolic.closed_forms import Form
from ambang.analysis.symbolic.field import EIGENVALUE
from ambang.analysis.system import State
from ambang.claims.coordinates import over_the_ranges, vanishes
from ambang.claims.equalities import SHORT_DIFFERENCE
from ambang.claims.expressions import is_short, renamed
from ambang.claims.family import Family
from ambang.claims.implications import upper_half
from ambang.claims.linearisations import Subsystem, main_subsystem, other_subsystems
from ambang.claims.results import Finding, Remark, found, remark
from ambang.claims.samples import Sample, same
from ambang.claims.statements import Kind, X, degree_of
from ambang.model import notation
from ambang.model.formula import Formula
from ambang.model.notation import Name, Power
from ambang.model.translation import _


class PolynomialJudge:
    """`variable` is the claim's own. Without one it is a list of eigenvalues, which may give a repeated one once."""

    def __init__(self, family: Family, kind: Kind, claimed: sympy.Expr, variable: str | None) -> None:
        self._family, self._kind, self._claimed, self._variable = family, kind, claimed, variable
        self._main, self._degree = main_subsystem(family.system), degree_of(claimed)

    def judge(self) -> Finding:
        return over_the_ranges(self._family, self._kind, self._identical, self._fault, self._correct)

    @cached_property
    def _others(self) -> list[Subsystem]:
        return other_subsystems(self._family, self._family.system)

    def _candidates(self, degree: int) -> list[Subsystem]:
        """The reduced system, and the others only if its degree is not the claim's."""
        if degree == len(self._main.names):
            return [self._main]
        return [self._main, *(each for each in self._others if len(each.names) == degree)]

    def _identical(self, form: Form) -> Finding | None:
        family, ring = self._family, self._family.ring
        claimed = family.convert(self._claimed, family.state(form))
        degree, lead = ring.degree(claimed.num, EIGENVALUE), self._lead(claimed)
        for subsystem in self._candidates(degree) if claimed else ():
            correct = subsystem.polynomial(family, form)
            if self._variable is None and degree < len(subsystem.names):
                correct = self._monic(
                    correct.num / ring.gcd(correct.num, correct.num.derivative(ring.index[EIGENVALUE]))
                )
            if not vanishes(family, form, family.algebra.plain(claimed / lead - correct)):
                continue
            if not subsystem.is_main:
                return Finding("equivalent", (subsystem.caveat(family.system),))
            if lead == ring.lift(1):
                return found("confirmed", _("The two sides are identical."))
            if lead == ring.lift(-1) and degree % 2:
                return found(
                    "confirmed", _("It is identical to det(J - {x}I)."), x=Formula(Name(self._variable or "x"))
                )
            sentence = _("It is the characteristic polynomial times {factor}, so it has the same roots.")
            return found("equivalent", sentence, factor=family.algebra.shown(lead))
        return None

    def _lead(self, ratio: Ratio) -> Ratio:
        return Ratio.of(ratio.ring, ratio.ring.coefficients(ratio.num, EIGENVALUE)[-1], ratio.den)

    def _monic(self, poly: Poly) -> Ratio:
        whole = self._family.ring.lift(poly)
        return whole / self._lead(whole)

    def _fault(self, sample: Sample, state: State) -> Remark | None:
        claimed = _coefficients(
            [sample.value(self._claimed, {**state, X.name: fmpq(at)}) for at in range(self._degree + 1)]
        )
        if not claimed:
            raise ArithmeticError("the polynomial is zero here")
        for subsystem in self._candidates(len(claimed) - 1):
            if len(correct := matrices.characteristic(subsystem.jacobian(sample, state))) == len(claimed):
                if all(map(same, claimed, correct)):
                    return None
            elif self._variable is None and _are_same(_roots(claimed), list(dict.fromkeys(_roots(correct)))):
                return None
            elif self._variable is None and _are_same(
                *(list(dict.fromkeys(_roots(each))) for each in (claimed, correct))
            ):
                raise ArithmeticError("eigenvalues coincide here")
        return remark(
            _("Here the eigenvalues are {computed}, but the claim gives {claimed}."),
            computed=upper_half(self._main.eigenvalues(sample, state)),
            claimed=upper_half(_roots(claimed)),
        )

    def _correct(self, form: Form) -> list[Remark]:
        """Just the factors that differ."""
        family, ring = self._family, self._family.ring
        claimed, correct = family.convert(self._claimed, family.state(form)), self._main.polynomial(family, form)
        shared = ring.gcd(claimed.num, correct.num)
        wrong, right = self._monic(claimed.num / shared), self._monic(correct.num / shared)
        if wrong.names and right.names and len(wrong - right) <= 4:
            degree = ring.degree(right.num, EIGENVALUE)
            if degree > 1 and is_short(difference := self._shown(wrong - right), SHORT_DIFFERENCE):
                sentence = _("The factor of degree {degree} has {difference} too much.")
                return [remark(sentence, degree=degree, difference=difference)]
        if not is_short(shown := self._factored(right if wrong.names and right.names else correct)):
            return []
        if wrong.names and right.names and ring.degree(shared, EIGENVALUE) and is_short(self._factored(wrong)):
            return [remark(_("The factor {wrong} should be {right}."), wrong=self._factored(wrong), right=shown)]
        return [remark(_("The equations give the polynomial {polynomial}."), polynomial=shown)]

    def _factored(self, polynomial: Ratio) -> Formula:
        ring, x, parts = self._family.ring, Name(self._variable or self._family.space.eigenvalue_name), []
        for factor, times in ring.factor(polynomial.num)[1]:
            if ring.degree(factor, EIGENVALUE):
                monic = self._monic(factor)
                terms = (
                    notation.multiply(self._shown(Ratio.of(ring, part, monic.den)).tree, *_power(x, power))
                    for power, part in reversed(list(enumerate(ring.coefficients(monic.num, EIGENVALUE))))
                    if not part.is_zero()
                )
                parts += _power(notation.add(*terms), times)
        return Formula(notation.multiply(*parts))

    def _shown(self, ratio: Ratio) -> Formula:
        family, name = self._family, self._family.space.eigenvalue_name
        tree = family.algebra.shown(ratio, in_r0=self._kind == "endemic").tree
        return Formula(renamed(tree, {name: Name(self._variable or name)}))


def _power(base: notation.Node, power: int) -> list[notation.Node]:
    return [Power(base, notation.number(power))] if power > 1 else [base] * power


def _coefficients(values: list[Real]) -> list[Real]:
    """1, a1, …, an of the polynomial that takes these values at 0, 1, 2, …, divided by its first coefficient."""
    powers = [[fmpq(at) ** power for power in reversed(range(len(values)))] for at in range(len(values))]
    found = matrices.solve(powers, values)
    first = next((at for at, part in enumerate(found) if sign(part)), len(found))
    return [part / found[first] for part in found[first:]]


def _roots(coefficients: list[Real]) -> list[complex]:
    size = len(coefficients) - 1
    shifts = [[fmpq(int(column == row)) for column in range(size)] for row in range(size - 1)]
    return matrices.eigenvalues([[-part for part in coefficients[1:]], *shifts]) if size else []


def _are_same(first: list[complex], second: list[complex]) -> bool:
    return len(first) == len(second) and all(abs(a - b) <= 1e-12 * abs(a) for a, b in zip(first, second, strict=True))
