"""Rational functions laid out as an author would print them: factored, with common parts of a sum drawn out."""

from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction

from flint import fmpq

from ambang.algebra.budget import TooLong
from ambang.algebra.rational import Poly, Ratio, Ring, one_signed
from ambang.model import notation
from ambang.model.notation import Name, Negative, Node, Number, Power, Sum

MAX_PRINTED_TERMS = 250
_THOROUGH_UP_TO = 6
_WEIGHTS = {Name: 1.0, Number: 0.5, Negative: 0.2, Sum: 0.15}


def cost(node: Node) -> float:
    """How hard a formula is to read: its names, and less so its numbers, minus signs and brackets."""
    return _WEIGHTS.get(type(node), 0.0) + sum(map(cost, notation.children(node)))


@dataclass(frozen=True)
class Style:
    """`leaf` prints a generator. `brackets` are sums worth keeping whole, with a name for those that have one.

    `facing` is positive for a difference that reads better as it is and negative for one that is better reversed:
    ±2 if that is settled, and ±1 if it may be turned to save a minus sign. Names in `late` end their products.
    `decimals` is for models that have such numbers in their equations.
    """

    leaf: Callable[[str], Node] = Name
    brackets: Sequence[tuple[Poly, Node | None]] = ()
    facing: Callable[[Poly], int] = lambda poly: 0
    late: Collection[str] = ()
    decimals: bool = False


class Layout:
    def __init__(self, ring: Ring, style: Style | None = None) -> None:
        self._ring, self._style = ring, style or Style()
        self._named = {repr(poly): name for poly, name in self._style.brackets if name is not None}
        self._sums: dict[str, Node] = {}
        self._facings: dict[str, int] = {}
        self._brackets = []
        for poly, _name in self._style.brackets:
            names = ring.used(poly)
            linear = [(name, ring.coefficients(poly, name)) for name in names if ring.degree(poly, name) == 1]
            roots = [(name, Ratio(ring, -constant, slope)) for name, (constant, slope) in linear if slope.is_constant()]
            self._brackets.append((poly, frozenset(names), roots))

    def estimate(self, ratio: Ratio) -> float:
        """A quick guess at the cost."""
        if len(ratio) > 8 * MAX_PRINTED_TERMS:
            return float("inf")
        factors = (factor for poly in (ratio.num, ratio.den) for factor, _power in self._ring.factor(poly)[1])
        return sum(1 if repr(factor) in self._named else _flat_size(factor) ** 0.9 for factor in factors)

    def __call__(self, ratio: Ratio) -> Node:
        if not ratio:
            return notation.ZERO
        plain = self._quotient(ratio.num, ratio.den)
        if ratio.den.is_constant() or one_signed(ratio.num):
            return plain
        whole, rest = divmod(ratio.num, ratio.den)
        simple = 0 < len(whole) <= 2 and all(abs(part) == 1 for part in whole.coeffs())
        if not simple or len(rest) >= len(ratio.num) or not _is_one_sum(plain):
            return plain
        return min(plain, self._ordered_sum([self._quotient(whole), self._quotient(rest, ratio.den)]), key=cost)

    def _quotient(self, num: Poly, den: Poly | None = None) -> Node:
        content, above = self._factors(num)
        divisor, below = self._factors(den) if den is not None else (fmpq(1), [])
        content /= divisor
        for side in (above, below):
            turnable = (at for at, (poly, power) in enumerate(side) if power % 2 and abs(self._facing(poly)) < 2)
            if content < 0 and (at := next(turnable, None)) is not None:
                side[at], content = (-side[at][0], side[at][1]), -content
        numerator, denominator = ([_power(self._sum(poly), power) for poly, power in side] for side in (above, below))
        scale = _number(abs(content))
        if isinstance(scale, notation.Quotient) or 1 < content.q <= 12:
            scale, denominator = _number(abs(content.p)), [_number(content.q), *denominator]
        tree = notation.divide(self._product([scale, *numerator]), self._product(denominator))
        return Negative(tree) if content < 0 else tree

    def _facing(self, poly: Poly) -> int:
        """Without a preference, the way round that puts the term of highest degree first, as in `R0 - 1`."""
        if plain := one_signed(poly):
            return 2 * plain
        if (key := repr(poly)) not in self._facings:
            leading = 1 if max(poly.terms(), key=lambda term: sum(term[0]))[1] > 0 else -1
            self._facings[key] = self._style.facing(poly) or leading
        return self._facings[key]

    def _factors(self, poly: Poly) -> tuple[fmpq, list[tuple[Poly, int]]]:
        """Each factor the right way round, with x - 1 and x + 1 left together as x² - 1."""
        content, factors = self._ring.factor(poly)
        turned = []
        for factor, power in factors:
            unit = (_unit(factor) if self._style.decimals else fmpq(1)) * (1 if self._facing(factor) > 0 else -1)
            content *= unit**power
            turned.append((factor / unit, power))
        for factor, power in list(turned):
            if len(factor) == 2 and (factor + 1) in self._ring.generators and (factor + 2, power) in turned:
                turned = [item for item in turned if item[0] not in (factor, factor + 2)] + [
                    (factor * (factor + 2), power)
                ]
        return content, sorted(turned, key=lambda item: (-len(item[0]), item[0].degrees()), reverse=True)

    def _sum(self, poly: Poly) -> Node:
        """An irreducible polynomial."""
        if len(poly) == 1:
            return self._style.leaf(self._ring.used(poly)[0])
        if len(poly) > MAX_PRINTED_TERMS:
            raise TooLong
        key = repr(poly)
        if key not in self._named and key not in self._sums:
            splits = sorted(self._splits(poly), key=lambda split: split[0])[: 2 if len(poly) <= _THOROUGH_UP_TO else 1]
            trees = [self._ordered_sum([self._quotient(poly - rest), self._quotient(rest)]) for _size, rest in splits]
            if len(poly) <= _THOROUGH_UP_TO or not trees:
                trees.insert(0, self._ordered_sum([self._monomial(powers, part) for powers, part in poly.terms()]))
            self._sums[key] = min(trees, key=cost)
        return self._named.get(key) or self._sums[key]

    def _monomial(self, powers: Sequence[int], coefficient: fmpq) -> Node:
        pairs = zip(self._ring.names, powers, strict=True)
        tree = self._product([_number(abs(coefficient)), *(_power(self._style.leaf(n), int(p)) for n, p in pairs if p)])
        return Negative(tree) if coefficient < 0 else tree

    def _splits(self, poly: Poly) -> Iterator[tuple[float, Poly]]:
        """Rests that leave a multiple of a name or of a bracket, each with the rough size of the result."""
        if len(poly) < 3:
            return
        ring, used = self._ring, self._ring.used(poly)
        ring.spend(30 * len(poly) * len(used))
        rests = [(ring[name].num, poly.subs({ring.index[name]: 0})) for name in used]
        for bracket, names, roots in self._brackets:
            if names.issubset(used):
                rests += [(bracket, ring.put(poly, name, root)) for name, root in roots]
        for divisor, rest in rests:
            if 0 < len(rest) < len(poly) - 1 + (len(divisor) > 1) and len(quotient := (poly - rest) / divisor) < len(
                poly
            ):
                own = 1 if len(divisor) == 1 or repr(divisor) in self._named else len(divisor)
                yield own + _drawn_size(quotient) + _drawn_size(rest), rest

    def _ordered_sum(self, terms: list[Node]) -> Node:
        """Gains before losses; among them short terms first and numbers last."""

        def place(term: Node) -> tuple[bool, bool, float, list[int]]:
            order = [self._ring.index.get(name, 0) for name in notation.names(term)]
            return isinstance(term, Negative), isinstance(term, Number), cost(term), order

        tree = notation.add(*terms)
        return Sum(tuple(sorted(tree.terms, key=place))) if isinstance(tree, Sum) else tree

    def _product(self, factors: list[Node]) -> Node:
        """Numbers first, then names, then brackets; and then the same for the late names."""

        def place(factor: Node) -> tuple[bool, bool, int]:
            base = factor.base if isinstance(factor, Power) else factor
            late = any(
                name in self._style.late for name in ([base.name] if isinstance(base, Name) else notation.names(base))
            )
            return (
                not isinstance(factor, Number),
                late,
                self._ring.index.get(base.name, 0) if isinstance(base, Name) else 10**6,
            )

        return notation.multiply(*sorted(factors, key=place))


def _unit(poly: Poly) -> fmpq:
    """The coefficient to divide by, so that `a - 0.01*b` is not printed as `0.01*(100*a - b)`."""
    parts = [abs(part) for part in poly.coeffs()]
    shifted = len(parts) == 2 and not any(poly.monoms()[1]) and parts[0] > 1
    if len(parts) > _THOROUGH_UP_TO or not (shifted or max(parts) >= 10):
        return fmpq(1)
    decimal = [unit for unit in parts if all(isinstance(_number(part / unit), Number) for part in parts)]
    return max(decimal, key=lambda unit: (parts.count(unit), unit), default=fmpq(1))


def _number(value: fmpq) -> Node:
    return notation.number(Fraction(int(fmpq(value).p), int(fmpq(value).q)))


def _power(base: Node, power: int) -> Node:
    return base if power == 1 else Power(base, notation.number(power))


def _flat_size(poly: Poly) -> float:
    """About the number of names in the polynomial as it stands."""
    return float(sum(len(powers) - powers.count(0) or 0.5 for powers in poly.monoms()))


def _drawn_size(poly: Poly) -> float:
    common = poly.term_content()
    return _flat_size(common) + _flat_size(poly / common) + 0.3 * sum(part < 0 for part in poly.coeffs())


def _is_one_sum(quotient: Node) -> bool:
    """Whether a numerator has no factor to lose by being split, other than a name."""
    above = quotient.numerator if isinstance(quotient, notation.Quotient) else quotient
    sums = [factor for factor in getattr(above, "factors", (above,)) if isinstance(factor, Sum)]
    return len(sums) == 1 and (notation.size(sums[0]) > 2 or len(notation.names(sums[0])) == 2)
