"""The non-negative real points of a case of `elimination`, by resultants and certified root isolation."""

import math
from collections.abc import Iterator, Sequence
from itertools import product

from flint import fmpq, fmpq_poly

from ambang.algebra.budget import TooLong
from ambang.algebra.elimination import Case
from ambang.algebra.rational import Poly, Ring, one_signed
from ambang.algebra.reals import Real, sign

MAX_DEGREE = 400
_MAX_CANDIDATES = 5000


class NotIsolated(Exception):
    """The solutions may form a curve or a surface."""


def real_roots(coefficients: Sequence[fmpq]) -> list[Real]:
    """The distinct real roots of a polynomial, ascending; the rational ones are exact."""
    if len(coefficients) > MAX_DEGREE:
        raise TooLong
    roots: list[Real] = []
    for factor, _ in fmpq_poly(list(coefficients)).factor()[1]:
        if factor.degree() == 1:
            roots.append(-factor[0] / factor[1])
        else:
            roots += [root.real for root, _ in factor.complex_roots() if root.imag.is_zero()]
    return sorted(roots, key=float)


def points(ring: Ring, case: Case) -> Iterator[dict[str, Real]]:
    """Each coordinate is a root of its own eliminant, so trying all their combinations misses no solution."""
    if len(case.equations) < len(case.free):
        raise NotIsolated
    candidates = [_coordinates(ring, case, name) for name in case.free]
    if math.prod(map(len, candidates)) > _MAX_CANDIDATES:
        raise TooLong
    for values in product(*candidates):
        point = dict(zip(case.free, values, strict=True))
        if any(sign(ring.evaluate(equation, point)) for equation in case.equations):
            continue
        if all(sign(ring.evaluate(poly, point)) for poly in case.nonzero):
            for name, value in reversed(list(case.solved.items())):
                point[name] = value.at(point)
                if sign(point[name]) < 0:
                    break
            else:
                yield {name: value if sign(value) else fmpq(0) for name, value in point.items()}


def _coordinates(ring: Ring, case: Case, name: str) -> list[Real]:
    others = [other for other in case.free if other != name]
    eliminants: list[Poly] = []
    for eliminant in _project(ring, list(case.equations), others, case.nonzero):
        if eliminant not in eliminants:
            eliminants.append(eliminant)
    coefficients = [[ring.lift(part).constant for part in ring.coefficients(poly, name)] for poly in eliminants]
    return [root for each in coefficients for root in real_roots(each) if sign(root) >= 0]


def _project(ring: Ring, equations: list[Poly], others: list[str], nonzero: Sequence[Poly]) -> Iterator[Poly]:
    """Irreducible polynomials without `others`, one of which vanishes at each solution of the irreducible equations."""
    free_of_others = [poly for poly in equations if not set(ring.used(poly)) & set(others)]
    if free_of_others:
        if len(free_of_others) == 1:
            yield free_of_others[0]
        return
    if len(equations) < 2:
        raise NotIsolated
    held = [name for name in others if any(ring.degree(poly, name) for poly in equations)]
    name = min(held, key=lambda name: sum(ring.degree(poly, name) for poly in equations))
    pivot, *rest = sorted((poly for poly in equations if ring.degree(poly, name)), key=lambda p: ring.degree(p, name))
    choices = [[poly] for poly in equations if not ring.degree(poly, name)]
    choices += [_resultant_factors(ring, pivot, poly, name, nonzero) for poly in rest]
    for chosen in product(*choices):
        distinct = [poly for at, poly in enumerate(chosen) if poly not in chosen[:at]]
        yield from _project(ring, distinct, [other for other in others if other != name], nonzero)


def _resultant_factors(ring: Ring, first: Poly, second: Poly, name: str, nonzero: Sequence[Poly]) -> list[Poly]:
    m, n = ring.degree(first, name), ring.degree(second, name)
    others = {*ring.used(first), *ring.used(second)} - {name}
    terms = math.prod(n * ring.degree(first, other) + m * ring.degree(second, other) + 1 for other in others)
    bits = max(int(coefficient.height_bits()) for poly in (first, second) for coefficient in poly.coeffs())
    ring.spend(terms * (m + n) ** 2 * max(m, n) * (1 + (m + n) * bits // 256))
    resultant = first.resultant(second, ring.index[name])
    origin = dict.fromkeys(range(len(ring.names)), 0)
    return [
        factor
        for factor, _ in ring.factor(resultant)[1]
        if factor not in nonzero and not (one_signed(factor) and not factor.subs(origin).is_zero())
    ]
