"""The shortest way to print a rational function, among its forms in the outflow sums, in the parameters and in R0."""

import math
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property

import sympy

from ambang.algebra.budget import TooLong
from ambang.algebra.layout import Layout, Style, cost
from ambang.algebra.rational import Poly, Ratio
from ambang.algebra.reals import sign, to_rational
from ambang.algebra.signs import poly_sign
from ambang.analysis.symbolic.field import Field
from ambang.model import notation
from ambang.model.formula import arrange
from ambang.model.notation import Name, Node, Sum
from ambang.model.terms import typical_values

_WRITE_OUT_UP_TO = 14
_OPEN_UP_TO = 40


@dataclass(frozen=True)
class Pivot:
    """A parameter in terms of a reproduction number, so that formulas can be rewritten in that number."""

    number: str
    parameter: str
    value: Ratio


class Printer:
    """`labels` are the printed names of generators whose own names are internal."""

    def __init__(self, field: Field) -> None:
        self._field, self._ring = field, field.ring
        self.pivots: list[Pivot] = []
        self.labels: dict[str, str] = {}
        self._known: dict[tuple[Ratio, bool], tuple[Node, Ratio]] = {}

    def __call__(self, ratio: Ratio, *, in_r0: bool, longest: float = math.inf) -> tuple[Node, Ratio]:
        """The shortest formula, and the form of the ratio that it shows."""
        in_r0 = in_r0 and bool(self.pivots) and len(ratio.names) > 1
        if (ratio, in_r0) not in self._known:
            forms = {form: self._estimate(form) for form in self._forms(ratio, in_r0)}
            near = sorted(
                (form for form in forms if forms[form] <= 1.3 * min(forms.values()) + 3), key=forms.__getitem__
            )
            if forms[near[0]] > 2 * longest:
                raise TooLong
            trees = []
            for form in near[: 3 if len(near[0]) < 12 else 1]:
                with suppress(TooLong):
                    trees.append((self._written_out(self._layout(form)), form))
            if not trees:
                raise TooLong
            self._known[ratio, in_r0] = min(trees, key=lambda pair: self._cost(pair[0]))
        return self._known[ratio, in_r0]

    def _estimate(self, form: Ratio) -> float:
        """A form in R0 has little to gain from brackets, so it is judged more strictly."""
        return self._layout.estimate(form) * (1.25 if any(pivot.number in form.names for pivot in self.pivots) else 1)

    def _forms(self, ratio: Ratio, in_r0: bool) -> Iterator[Ratio]:
        field = self._field
        yield ratio
        if len(ratio) < 3 and len(ratio.names) < 3:
            return
        with suppress(TooLong):
            bases = [field.simplified(ratio)]
            if len(ratio) < _OPEN_UP_TO / 3 and len(opened := field.opened(ratio)) <= _OPEN_UP_TO:
                bases.append(field.closed(opened))
            for base in dict.fromkeys(bases):
                yield base
                yield from map(field.simplified, self.rewritten(base) if in_r0 else ())

    def rewritten(self, ratio: Ratio) -> Iterator[Ratio]:
        """Forms in one reproduction number, and in all of them at once."""
        firsts = list({pivot.number: pivot for pivot in reversed(self.pivots)}.values())
        singles = self.pivots if len(ratio) < _OPEN_UP_TO / 3 else firsts
        for chosen in [*([pivot] for pivot in singles), *([firsts] if len(firsts) > 1 else [])]:
            if any(pivot.parameter in ratio.names for pivot in chosen):
                with suppress(ZeroDivisionError):
                    yield ratio.put({pivot.parameter: pivot.value for pivot in chosen})

    def _cost(self, tree: Node) -> float:
        """A form in R0 has to be clearly shorter to be preferred. A name that is best written out counts in full."""
        names = [part.name for part in notation.walk(tree) if isinstance(part, Name)]
        hidden = sum(notation.size(self._written[name]) for name in names if name in self._written)
        return cost(tree) + hidden + 0.4 * any(pivot.number in names for pivot in self.pivots)

    @cached_property
    def _written(self) -> dict[str, Node]:
        plain, outflows = Layout(self._ring), self._field.outflows
        return {name: plain(ratio) for name, ratio in self._field.sums.items() if name not in outflows.shown}

    def _written_out(self, tree: Node) -> Node:
        """In a model with few outflow sums, a short formula has them written out."""
        if self._written.keys().isdisjoint(notation.names(tree)):
            return tree
        whole = _substituted(tree, self._written)
        repeats = any(isinstance(part, Sum) and len(set(part.terms)) < len(part.terms) for part in notation.walk(whole))
        return tree if repeats or notation.size(whole) > _WRITE_OUT_UP_TO else whole

    @cached_property
    def _layout(self) -> Layout:
        field, ring, system = self._field, self._ring, self._field.system
        brackets: list[tuple[Poly, Node | None]] = [(ratio.num, Name(name)) for name, ratio in field.sums.items()]
        brackets += [(poly, None) for poly in self._differences]
        for name, formula in system.model.definitions.items():
            expr = system.model.expand(formula.expr)
            if expr.is_Add and all(part.is_Symbol and part.name in system.states for part in expr.args):
                brackets.append((ring.convert(expr).num, Name(name)))
        brackets += [((ring[name] - ring.lift(1)).num, None) for name in (field.r0_name, *field.strain_names)]
        decimals = any(number.q > 2 for rate in system.rates.values() for number in rate.atoms(sympy.Rational))
        return Layout(ring, Style(self._leaf, brackets, self._facing, {*system.states}, decimals))

    @cached_property
    def _differences(self) -> list[Poly]:
        """Brackets such as `1 - p` in the rates, which are kept the way round that the author wrote them."""
        system = self._field.system
        constants = set(map(sympy.Symbol, system.parameters))
        sums = {part for rate in system.rates.values() for part in rate.atoms(sympy.Add)}
        kept = [part for part in sums if part.free_symbols <= constants and part.is_polynomial()]
        kept = [part for part in kept if len({term.could_extract_minus_sign() for term in part.args}) > 1]
        return [self._ring.convert(part).num for part in sorted(kept, key=sympy.default_sort_key)]

    def _leaf(self, name: str) -> Node:
        if name in self._ring.atoms and name not in self.labels:
            atom = self._ring.atoms[name]
            return Name(self._field.authors[atom]) if atom in self._field.authors else arrange(atom)
        return Name(self.labels.get(name, name))

    @cached_property
    def _typical(self) -> dict[str, object]:
        field = self._field
        values = {name: to_rational(value) for name, value in typical_values(field.system.model).items()}
        values |= dict.fromkeys((*field.system.amounts, *field.unknowns), to_rational(1.0))
        return values | {name: ratio.at(values) for name, ratio in field.sums.items()}

    def _facing(self, poly: Poly) -> int:
        """The way round that is positive: always if that can be proved, and otherwise at the model's values."""
        if poly in self._differences or -poly in self._differences:
            return 2 if poly in self._differences else -2
        ratio = self._ring.lift(poly)
        if not ratio.names <= self._typical.keys():
            return 0
        if len(poly) <= 4 and (proved := poly_sign(self._ring, self._field.opened(ratio).num, self._field.ranges)):
            return 2 * proved
        return 0 if ratio.names & set(self._field.system.states) else sign(ratio.at(self._typical))


def _substituted(tree: Node, meanings: Mapping[str, Node]) -> Node:
    def inner(part: Node) -> Node:
        return _substituted(part, meanings)

    match tree:
        case Name(name):
            return meanings.get(name, tree)
        case Sum(terms):
            return notation.add(*map(inner, terms))
        case notation.Product(factors):
            return notation.Product(tuple(map(inner, factors)))
        case notation.Negative(operand):
            return notation.Negative(inner(operand))
        case notation.Quotient(above, below):
            return notation.Quotient(inner(above), inner(below))
        case notation.Power(base, exponent):
            return notation.Power(inner(base), inner(exponent))
        case notation.Call(_, arguments):
            return replace(tree, arguments=tuple(map(inner, arguments)))
    return tree
