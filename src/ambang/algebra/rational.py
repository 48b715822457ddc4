"""Rational functions with rational coefficients, on FLINT's multivariate polynomials."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import cached_property
from itertools import compress
from typing import Any

import sympy
from flint import fmpq, fmpq_mpoly_ctx

from ambang.algebra.budget import MAX_TERMS, Budget, TooLong
from ambang.algebra.reals import REALS, Real, finite, to_rational
from ambang.model.evaluation import Evaluator

Poly = Any
"""An `fmpq_mpoly`."""

_MAX_ATOMS = 12


class NotRational(Exception):
    """An expression is not a rational function of the unknowns."""


class Ring:
    """Rational functions of some names. Names in `constants` are replaced by their values.

    A part such as `exp(-mu*tau)` that is not rational, but holds no unknown, becomes one more generator: an atom.
    """

    def __init__(self, names: Sequence[str], unknowns: Iterable[str], constants: Mapping[str, fmpq]) -> None:
        self.unknowns = frozenset(unknowns)
        self.symbolic = not self.unknowns.issuperset(names)
        self.names = (*names, *(f"@{at}" for at in range(_MAX_ATOMS if self.symbolic else 0)))
        self.index = {name: at for at, name in enumerate(self.names)}
        self.context = fmpq_mpoly_ctx.get(("x", len(self.names)), "lex")
        self.generators = self.context.gens()
        self._one = self.context.constant(1)
        self.atoms: dict[str, sympy.Expr] = {}
        self._constants = constants
        self._converted: dict[sympy.Expr, Ratio] = {}
        self._budget = Budget(0)
        self._factored: dict[str, tuple[fmpq, list[tuple[Poly, int]]]] = {}
        self.spent = 0

    @contextmanager
    def allowing(self, units: int) -> Iterator[None]:
        """Work inside this block has a budget of its own."""
        outer, self._budget = self._budget, Budget(units)
        try:
            yield
        finally:
            self._budget = outer

    def spend(self, units: int) -> None:
        self._budget.spend(units)
        self.spent += units

    def __getitem__(self, name: str) -> Ratio:
        return self.lift(self.generators[self.index[name]])

    def lift(self, value: Poly | fmpq | int) -> Ratio:
        return Ratio(self, self._one * value, self._one)

    def convert(self, expr: sympy.Expr) -> Ratio:
        if expr not in self._converted:
            self._converted[expr] = self._convert(expr)
        return self._converted[expr]

    def _convert(self, expr: sympy.Expr) -> Ratio:
        if expr.is_Symbol:
            return self[expr.name] if expr.name in self.index else self.lift(self._constants[expr.name])
        if expr.is_Rational:
            return self.lift(fmpq(int(expr.p), int(expr.q)))
        if expr.is_Add or expr.is_Mul:
            first, *rest = map(self.convert, expr.args)
            for part in rest:
                first = first + part if expr.is_Add else first * part
            return first
        if expr.is_Pow and self._is_constant(expr.exp):
            exponent = self.convert(expr.exp).constant
            if exponent.q == 1 and abs(exponent) <= 64:
                return self.convert(expr.base) ** int(exponent.p)
        if self._is_constant(expr):
            return self.lift(to_rational(Evaluator(REALS, self._constants)(expr)))
        if any(symbol.name in self.unknowns for symbol in expr.free_symbols):
            raise NotRational
        return self.atom(expr)

    def _is_constant(self, expr: sympy.Expr) -> bool:
        if self.symbolic:
            return bool(expr.is_Rational)
        return not any(symbol.name in self.index for symbol in expr.free_symbols)

    def atom(self, expr: sympy.Expr) -> Ratio:
        if expr.has(sympy.zoo, sympy.nan, sympy.oo, sympy.I):
            raise ZeroDivisionError
        name = next((name for name, known in self.atoms.items() if known == expr), f"@{len(self.atoms)}")
        if name not in self.index:
            raise TooLong
        self.atoms[name] = expr
        return self[name]

    def multiply(self, first: Poly, second: Poly) -> Poly:
        self.spend(_weight(first) * len(second) + 20)
        result = first * second
        if len(result) > MAX_TERMS:
            raise TooLong
        return result

    def power(self, poly: Poly, exponent: int) -> Poly:
        result = self.context.constant(1)
        for _ in range(exponent):
            result = self.multiply(result, poly)
        return result

    def gcd(self, first: Poly, second: Poly) -> Poly:
        if first.is_one() or second.is_one():
            return self._one
        self.spend(30 * (_weight(first) + _weight(second)))
        return first.gcd(second)

    def factor(self, poly: Poly) -> tuple[fmpq, list[tuple[Poly, int]]]:
        """The content, and the irreducible factors with their powers."""
        if len(poly) <= 1:
            powers = zip(self.generators, poly.degrees(), strict=True)
            return self.lift(poly).constant, [(generator, int(power)) for generator, power in powers if power > 0]
        self.spend(_weight(poly) * (100 + 10 * int(poly.total_degree())) + 200)
        if (key := repr(poly)) not in self._factored:
            content, factors = poly.factor()
            self._factored[key] = content, [(factor, int(power)) for factor, power in factors]
        return self._factored[key]

    def used(self, poly: Poly) -> list[str]:
        return [] if poly.is_zero() else list(compress(self.names, poly.degrees()))

    def degree(self, poly: Poly, name: str) -> int:
        return max(int(poly.degrees()[self.index[name]]), 0)

    def coefficients(self, poly: Poly, name: str) -> list[Poly]:
        """The coefficients of the powers of one name, from the constant term up."""
        at, found = self.index[name], []
        for _ in range(self.degree(poly, name)):
            self.spend(len(poly))
            found.append(poly.subs({at: 0}))
            poly = (poly - found[-1]) / self.generators[at]
        self.spend(len(poly))
        return [*found, poly]

    def put(self, poly: Poly, name: str, value: Ratio) -> Poly:
        """The polynomial with a value for one name, times the value's denominator to the degree in that name."""
        *lower, result = self.coefficients(poly, name)
        scale = self.context.constant(1)
        for coefficient in reversed(lower):
            scale = self.multiply(scale, value.den)
            result = self.multiply(result, value.num) + self.multiply(coefficient, scale)
        return result

    def evaluate(self, poly: Poly, point: Mapping[str, Real]) -> Real:
        used = self.used(poly)
        values = {
            name: Evaluator(REALS, point)(self.atoms[name]) if name in self.atoms else point[name] for name in used
        }
        poly = poly.subs({self.index[name]: value for name, value in values.items() if isinstance(value, fmpq)})
        rest = [(self.index[name], value) for name, value in values.items() if not isinstance(value, fmpq)]
        total = fmpq(0)
        for powers, term in poly.terms():
            for at, value in rest:
                term = term * value ** powers[at] if powers[at] else term
            total = total + term
        return total


class Ratio:
    """A quotient of polynomials in lowest terms."""

    def __init__(self, ring: Ring, num: Poly, den: Poly) -> None:
        if den.is_zero():
            raise ZeroDivisionError
        lead = den.leading_coefficient()
        self.ring = ring
        self.num, self.den = (num, den) if lead == 1 else (num / lead, den / lead)

    @staticmethod
    def of(ring: Ring, num: Poly, den: Poly) -> Ratio:
        if den.is_zero():
            raise ZeroDivisionError
        common = ring.gcd(num, den)
        return Ratio(ring, num / common, den / common)

    def __bool__(self) -> bool:
        return not self.num.is_zero()

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Ratio) and bool(self.num == other.num and self.den == other.den)

    def __hash__(self) -> int:
        return hash((len(self.num), len(self.den), self.num.degrees(), self.den.degrees()))

    def __add__(self, other: Ratio) -> Ratio:
        ring = self.ring
        if not self or not other:
            return self or other
        if self.den.is_one() and other.den.is_one():
            return Ratio(ring, self.num + other.num, self.den)
        if self.den == other.den:
            return Ratio.of(ring, self.num + other.num, self.den)
        common = ring.gcd(self.den, other.den)
        mine, theirs = self.den / common, other.den / common
        num = ring.multiply(self.num, theirs) + ring.multiply(other.num, mine)
        shared = ring.gcd(num, common)
        return Ratio(ring, num / shared, ring.multiply(mine, other.den / shared))

    def __neg__(self) -> Ratio:
        return Ratio(self.ring, -self.num, self.den)

    def __sub__(self, other: Ratio) -> Ratio:
        return self + -other

    def __mul__(self, other: Ratio) -> Ratio:
        ring = self.ring
        if not self or not other:
            return other if self else self
        if self.den.is_one() and other.den.is_one():
            ring.spend(20)
            return Ratio(ring, ring.multiply(self.num, other.num), self.den)
        first, second = ring.gcd(self.num, other.den), ring.gcd(other.num, self.den)
        return Ratio(
            ring,
            ring.multiply(self.num / first, other.num / second),
            ring.multiply(self.den / second, other.den / first),
        )

    def __truediv__(self, other: Ratio) -> Ratio:
        return self * other**-1

    def __pow__(self, exponent: int) -> Ratio:
        num, den = (self.num, self.den) if exponent >= 0 else (self.den, self.num)
        if abs(exponent) == 1:
            return Ratio(self.ring, num, den)
        return Ratio(self.ring, self.ring.power(num, abs(exponent)), self.ring.power(den, abs(exponent)))

    def __len__(self) -> int:
        return len(self.num) + len(self.den)

    @cached_property
    def names(self) -> frozenset[str]:
        return frozenset(self.ring.used(self.num) + self.ring.used(self.den))

    @property
    def constant(self) -> fmpq:
        """The value of a ratio with no names in it."""
        return self.num.leading_coefficient() if self else fmpq(0)

    def inside_atoms(self) -> set[str]:
        """The names that it depends on other than rationally."""
        atoms = [expr for name, expr in self.ring.atoms.items() if name in self.names]
        return {symbol.name for expr in atoms for symbol in expr.free_symbols}

    def put(self, values: Mapping[str, Ratio]) -> Ratio:
        """Substitutes values for names, one after another in the order given. Atoms are not entered."""
        ring, result = self.ring, self
        for name, value in values.items():
            if name in result.names:
                excess = ring.degree(result.den, name) - ring.degree(result.num, name)
                quotient = Ratio.of(ring, ring.put(result.num, name, value), ring.put(result.den, name, value))
                result = quotient * ring.lift(value.den) ** excess if excess else quotient
        return result

    def derivative(self, name: str) -> Ratio:
        ring, at = self.ring, self.ring.index[name]
        num = ring.multiply(self.num.derivative(at), self.den) - ring.multiply(self.num, self.den.derivative(at))
        return Ratio.of(ring, num, ring.multiply(self.den, self.den))

    def at(self, point: Mapping[str, Real]) -> Real:
        return finite(self.ring.evaluate(self.num, point) / self.ring.evaluate(self.den, point))


def _weight(poly: Poly) -> int:
    """The number of terms, with long coefficients counting for more."""
    size = len(poly)
    return size if size < 8 else size * (1 + int(poly.coefficient(size // 2).height_bits()) // 400)


def total(ring: Ring, parts: Iterable[Ratio]) -> Ratio:
    return sum(parts, ring.lift(0))


def one_signed(poly: Poly) -> int:
    """1 or -1 if every coefficient has that sign, and otherwise 0."""
    signs = {coefficient > 0 for coefficient in poly.coeffs()}
    return 0 if len(signs) != 1 else 1 if signs.pop() else -1
