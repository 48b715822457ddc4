"""All values of the parameter at which the number of non-negative equilibria can change, by exact algebra.

Elimination leaves polynomials in the parameter and at most two unknowns. A solution can appear or vanish only where a
discriminant or a leading coefficient is zero, or where a compartment passes through zero or infinity. So one exact
solution between each two of these values meets every branch, however small an isola is.
"""

from collections.abc import Iterator, Mapping, Sequence

import sympy

from ambang.algebra.budget import TooLong
from ambang.algebra.elimination import Case, eliminate
from ambang.algebra.rational import NotRational, Poly, Ring, one_signed
from ambang.algebra.real_roots import NotIsolated, real_roots
from ambang.algebra.reals import rational_value, sign
from ambang.analysis.continuation.family import Family
from ambang.analysis.steady_states import equations
from ambang.analysis.totals import Law

_BUDGET = 10_000_000
_MAX_DEGREE = 150
_S = "@s"
"""Runs from 0 to infinity while the parameter runs over its range."""


def critical_values(family: Family) -> list[float] | None:
    """Those inside the range, among them some at which nothing happens. `None` if they are out of reach."""
    system, axis = family.system, family.axis
    forces = system.forces
    try:
        roots = _roots(family, forces.rates, system.laws, forces.meanings)
        if family.continuum:
            roots += _roots(family, system.healthy, system.healthy_laws, {})
    except (NotRational, NotIsolated, TooLong, ArithmeticError):
        return None
    return sorted({(axis.lower + axis.upper * root) / (1 + root) for root in roots})


def _roots(
    family: Family, rates: Mapping[str, sympy.Expr], laws: Sequence[Law], forces: Mapping[str, sympy.Expr]
) -> list[float]:
    unknowns = [*rates, *forces]
    ring = Ring([*unknowns, _S], unknowns, {})
    with ring.allowing(_BUDGET):
        risks = [ring.convert(_in_s(family, meaning)) for meaning in forces.values()]
        if any(risk and one_signed(risk.num) * one_signed(risk.den) <= 0 for risk in risks):
            return _roots(family, family.system.rates, laws, {})
        converted = [ring.convert(_in_s(family, expr)) for expr in equations(rates, laws, forces)]
        if ring.atoms:
            raise NotRational
        cases = eliminate(ring, unknowns, converted, list(forces))
        factors = _factors(ring, [poly for case in cases for poly in _conditions(ring, case)])
        found = [[ring.lift(part).constant for part in ring.coefficients(poly, _S)] for poly in factors]
    return [float(root) for coefficients in found for root in real_roots(coefficients) if sign(root) > 0]


def _in_s(family: Family, expr: sympy.Expr) -> sympy.Expr:
    s = sympy.Symbol(_S)
    lower, upper = (sympy.Rational(repr(end)) for end in (family.axis.lower, family.axis.upper))
    values = {sympy.Symbol(name): sympy.Rational(str(value)) for name, value in family.system.values.items()}
    expr = sympy.S(expr.xreplace(values | {sympy.Symbol(family.parameter): (lower + upper * s) / (1 + s)}))
    irrational = (part for part in sympy.preorder_traversal(expr) if part.is_number and not part.is_Rational)
    return expr.xreplace({part: sympy.Rational(str(rational_value(part))) for part in irrational})


def _conditions(ring: Ring, case: Case) -> Iterator[Poly]:
    """Polynomials in the parameter alone, between whose roots a case keeps its number of solutions."""
    if len(case.equations) < len(case.free):
        return  # a continuum, which the exact solutions report
    if len(case.free) > 2 or len(case.equations) > len(case.free):
        raise NotIsolated
    for name in case.free:
        others = [other for other in case.free if other != name]
        for eliminant in _project(ring, case.equations, others):
            coefficients = ring.coefficients(eliminant, name)
            yield from (poly for poly in (coefficients[0], coefficients[-1]) if not poly.is_zero())
            if len(coefficients) > 2:
                yield _resultant(ring, eliminant, eliminant.derivative(ring.index[name]), name)
    values = [value for value in case.explicit(ring).values() if value]
    for factor in _factors(ring, [poly for value in values for poly in (value.num, value.den)]):
        if factor not in case.equations:
            yield from _project(ring, [*case.equations, factor], case.free)


def _project(ring: Ring, polys: Sequence[Poly], names: Sequence[str]) -> list[Poly]:
    """Irreducible polynomials without `names`, one of which vanishes wherever all of `polys` do."""
    if free := [poly for poly in polys if not set(ring.used(poly)) & set(names)]:
        return _factors(ring, free[:1])
    if len(polys) < 2:
        raise NotIsolated
    name = next(name for name in names if any(ring.degree(poly, name) for poly in polys))
    pivot, *rest = sorted((poly for poly in polys if ring.degree(poly, name)), key=lambda p: ring.degree(p, name))
    left = [poly for poly in polys if not ring.degree(poly, name)]
    for poly in rest:
        left.append(ring.context.constant(1))
        for factor in _factors(ring, [_resultant(ring, pivot, poly, name)]):
            left[-1] = ring.multiply(left[-1], factor)
    return _project(ring, left, [other for other in names if other != name])


def _resultant(ring: Ring, first: Poly, second: Poly, name: str) -> Poly:
    m, n = ring.degree(first, name), ring.degree(second, name)
    terms = 1
    for other in {*ring.used(first), *ring.used(second)} - {name}:
        degree = n * ring.degree(first, other) + m * ring.degree(second, other)
        if degree > _MAX_DEGREE:
            raise TooLong
        terms *= degree + 1
    bits = max(int(coefficient.height_bits()) for poly in (first, second) for coefficient in poly.coeffs())
    ring.spend(terms * (m + n) ** 2 * max(m, n) * (1 + (m + n) * bits // 256))
    resultant = first.resultant(second, ring.index[name])
    if resultant.is_zero():
        raise NotIsolated
    return resultant


def _factors(ring: Ring, polys: Sequence[Poly]) -> list[Poly]:
    """The distinct irreducible factors, without those that are positive all over the range."""
    found: list[Poly] = []
    origin = {ring.index[name]: 0 for name in ring.unknowns}
    for poly in polys:
        for factor, _ in ring.factor(poly)[1]:
            if factor not in found and not (one_signed(factor) and not factor.subs(origin).is_zero()):
                found.append(factor)
    return found
