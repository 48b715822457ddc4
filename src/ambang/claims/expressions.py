"""Formulas as rational functions in one canonical form, so that equal formulas have a difference of zero.

Square roots and other functions become generators, one for each distinct value. Treating them as independent can
miss an identity, but never makes a false one hold.
"""

from collections.abc import Mapping
from itertools import combinations

import sympy
from flint import fmpq

from ambang.algebra.rational import NotRational, Poly, Ratio
from ambang.algebra.signs import Ranges, proved_sign
from ambang.analysis.symbolic.workspace import Workspace
from ambang.claims.statements import R0
from ambang.model import notation
from ambang.model.formula import Formula, arrange
from ambang.model.notation import Call, Comparison, Name, Negative, Node, Power, Product, Quotient, Sum

LONGEST = 70
"""The most names and numbers in a formula that a verdict quotes."""


class Algebra:
    """`constants` are the names that stand for fixed numbers."""

    def __init__(self, space: Workspace, constants: Mapping[str, fmpq]) -> None:
        self.space, self.ring, self._constants = space, space.ring, constants
        self._known: dict[sympy.Expr, Ratio] = {}
        self._radicands: dict[str, Ratio] = {}
        self._calls: dict[tuple[object, ...], Ratio] = {}
        self._bounds: dict[str, tuple[fmpq, fmpq | None]] = {}

    @property
    def ranges(self) -> Ranges:
        return {**self.space.ranges, **self._bounds}

    def __call__(self, expr: sympy.Expr) -> Ratio:
        """Raises `NotRational` for what has no such form."""
        if expr not in self._known:
            self._known[expr] = self._reduced(self._convert(expr))
        return self._known[expr]

    def plain(self, ratio: Ratio) -> Ratio:
        """A result of the analysis in the canonical form."""
        opened = self.space.opened(ratio)
        values = {name: self.ring.lift(self._constants[name]) for name in opened.names if name in self._constants}
        values |= {name: self(self.ring.atoms[name]) for name in sorted(opened.names) if name in self.ring.atoms}
        return self._reduced(opened.put({name: value for name, value in values.items() if value != self.ring[name]}))

    def put(self, ratio: Ratio, values: Mapping[str, Ratio]) -> Ratio:
        if ratio.inside_atoms() & values.keys():
            raise NotRational
        return self._reduced(ratio.put(values))

    def without_root(self, ratio: Ratio) -> Ratio:
        """A function of the same sign, with a + b·√q squared away where a and b have opposite signs."""
        ring = self.ring
        for name, radicand in self._radicands.items():
            if ring.degree(ratio.num, name) == 1 and (below := proved_sign(ring.lift(ratio.den), self.ranges)):
                a, b = (ring.lift(part * below) for part in ring.coefficients(ratio.num, name))
                if (side := proved_sign(b, self.ranges)) and proved_sign(a, self.ranges) == -side:
                    ratio = self._reduced(ring.lift(side) * (b * b * radicand - a * a))
        return ratio

    def shown(self, ratio: Ratio, *, in_r0: bool = False) -> Formula:
        """A short formula that needs no abbreviations but the author's own."""
        space = self.space
        tree = space.shortest(ratio, in_r0=in_r0 and space.r0_name == "R0" and space.r0_name in self._numbers)
        return Formula(self.written_out(tree))

    def written_out(self, tree: Node) -> Node:
        space = self.space
        meanings = {
            name: meaning.printed.tree
            for name, meaning in space.where.items()
            if meaning.printed and name != space.r0_name and name not in space.system.model.definitions
        }
        while not meanings.keys().isdisjoint(notation.names(tree)):
            tree = renamed(tree, meanings)
        return tree

    @property
    def _numbers(self) -> set[str]:
        return {pivot.number for pivot in self.space.pivots}

    def _convert(self, expr: sympy.Expr) -> Ratio:
        ring = self.ring
        if expr == R0:
            known = self.space.where.get(self.space.r0_name)
            if known is None or known.formula is None:
                raise NotRational
            return self(known.formula)
        if expr.is_Symbol:
            return self._symbol(expr.name)
        if expr.is_Rational:
            return ring.convert(expr)
        if expr.is_Add or expr.is_Mul:
            first, *rest = map(self, expr.args)
            for part in rest:
                first = first + part if expr.is_Add else first * part
            return first
        if expr.is_Pow and expr.exp.is_Rational and expr.exp.q <= 2 and abs(expr.exp.p) <= 64:
            return (self(expr.base) if expr.exp.q == 1 else self._root(expr.base)) ** int(expr.exp.p)
        return self._call(expr)

    def _symbol(self, name: str) -> Ratio:
        if name in self._constants:
            return self.ring.lift(self._constants[name])
        if name not in self.ring.index:
            raise NotRational
        return self.space.sums.get(name) or self.ring[name]

    def _atom(self, expr: sympy.Expr, arguments: list[Ratio]) -> Ratio:
        if any(argument.names & self.ring.unknowns for argument in arguments):
            raise NotRational
        known = self.space.where.get(self.space.r0_name)
        return self.ring.atom(expr.xreplace({R0: known.formula}) if known and expr.has(R0) else expr)

    def _call(self, expr: sympy.Expr) -> Ratio:
        if isinstance(expr, sympy.Piecewise):
            return self._atom(expr, [self(symbol) for symbol in expr.free_symbols])
        arguments = [self(argument) for argument in expr.args]
        if isinstance(expr, sympy.exp):
            for (function, *others), atom in self._calls.items():
                if function is sympy.exp and isinstance(others[0], Ratio):
                    times = arguments[0] / others[0]
                    if not times.names and times.constant.q == 1 and abs(times.constant) <= 8:
                        return atom ** int(times.constant.p)
        unordered = isinstance(expr, sympy.Max | sympy.Min)
        key = (expr.func, frozenset(arguments)) if unordered else (expr.func, *arguments)
        if key not in self._calls:
            self._calls[key] = atom = self._atom(expr, arguments)
            if isinstance(expr, sympy.exp) and (side := proved_sign(arguments[0], self.ranges)):
                self._bounds[min(atom.names)] = (fmpq(0), fmpq(1)) if side < 0 else (fmpq(1), None)
            elif unordered and all(proved_sign(argument, self.ranges) > 0 for argument in arguments):
                self._bounds[min(atom.names)] = (fmpq(0), None)
        return self._calls[key]

    def _root(self, base: sympy.Expr) -> Ratio:
        """In terms of the square roots already met, if it can be."""
        radicand = self(base)
        positive = [name for name in self._radicands if name in self._bounds]
        for names in [(), *((name,) for name in self._radicands), *combinations(positive, 2)]:
            rest, known = radicand, self.ring.lift(1)
            for name in names:
                rest, known = rest / self._radicands[name], known * self.ring[name]
            if (root := self._exact_root(rest)) is not None:
                return root * known
        atom = self._atom(sympy.Pow(base, sympy.S.Half, evaluate=False), [radicand])
        self._radicands[name := min(atom.names)] = radicand
        if proved_sign(radicand, self.ranges) > 0:
            self._bounds[name] = (fmpq(0), None)
        return atom

    def _exact_root(self, ratio: Ratio) -> Ratio | None:
        ring, root = self.ring, self.ring.lift(1)
        if not ratio:
            return ratio
        (above, upper), (below, lower) = ring.factor(ratio.num), ring.factor(ratio.den)
        content = above / below
        if content < 0 or not (content.p * content.q).is_square() or any(power % 2 for _, power in upper + lower):
            return None
        for factors, side in ((upper, 1), (lower, -1)):
            for factor, power in factors:
                root *= ring.lift(factor) ** (side * power // 2)
        root *= ring.lift(fmpq((content.p * content.q).isqrt(), content.q))
        sign = proved_sign(root, self.ranges)
        return root * ring.lift(sign) if sign else None

    def _reduced(self, ratio: Ratio) -> Ratio:
        """With the square of each root replaced by what is under it."""
        for name in reversed(self._radicands):
            if max(self.ring.degree(ratio.num, name), self.ring.degree(ratio.den, name)) > 1:
                ratio = self._lowered(ratio.num, name) / self._lowered(ratio.den, name)
        return ratio

    def _lowered(self, poly: Poly, name: str) -> Ratio:
        ring, result = self.ring, self.ring.lift(0)
        for power, part in enumerate(ring.coefficients(poly, name)):
            result += ring.lift(part) * self._radicands[name] ** (power // 2) * ring[name] ** (power % 2)
        return result


def renamed(tree: Node, meanings: Mapping[str, Node]) -> Node:
    """The tree with other trees in place of some names."""
    parts = tuple(renamed(part, meanings) for part in notation.children(tree))
    match tree:
        case Name(name):
            return meanings.get(name, tree)
        case Sum():
            return notation.add(*parts)
        case Product():
            return notation.multiply(*parts)
        case Negative() | Quotient() | Power():
            return type(tree)(*parts)
        case Call(function):
            return Call(function, parts)
        case Comparison(_, operators):
            return Comparison(parts, operators)
    return tree


def stated(left: Formula | str, operator: str, right: Formula | str) -> Formula:
    """An equation or inequality to quote. A string is a name."""
    return Formula(Comparison(tuple(Name(s) if isinstance(s, str) else s.tree for s in (left, right)), (operator,)))


def is_short(formula: Formula, longest: int = LONGEST) -> bool:
    return notation.size(formula.tree) <= longest


def as_typed(expr: sympy.Expr, order: tuple[str, ...] = ()) -> Formula:
    return Formula(arrange(expr.xreplace({R0: sympy.Symbol("R0")}), order))
