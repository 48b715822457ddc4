"""The gains and losses of all compartments side by side, to see which loss is which gain."""

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import product

import sympy

from ambang.model import notation
from ambang.model.evaluation import FLOATS, Evaluator
from ambang.model.formula import arrange
from ambang.model.limits import check_limits
from ambang.model.model import Model, Parameter
from ambang.model.terms import Term, terms_of, typical_values

_OPEN_DEFINITIONS_UP_TO = 6000
"""In a model that is larger than this when written out, definitions stay shut."""
_MAX_PIECES = 64
_MAX_TERMS = 10_000


@dataclass(frozen=True)
class Entry:
    """One product of a term with its parameters' brackets opened: `gamma*I` out of `-(gamma + mu)*I`."""

    compartment: str
    factors: frozenset[sympy.Expr]
    """Without sign or number."""
    amount: sympy.Expr
    term: Term

    @property
    def size(self) -> sympy.Expr:
        return sympy.Mul(abs(self.amount), *self.factors)


class Ledger:
    def __init__(self, model: Model) -> None:
        self.model = model
        opened = _affordable(model)
        listed = sum(_count_terms(rate, opened) for rate in opened.rates.values()) <= _MAX_TERMS
        self.terms = terms_of(opened) if listed else {name: [] for name in model.compartments}
        self.entries = [entry for name, terms in self.terms.items() for entry in self._entries(name, terms)]
        self.gainers: dict[frozenset[sympy.Expr], list[str]] = defaultdict(list)
        self.losers: dict[frozenset[sympy.Expr], list[str]] = defaultdict(list)
        for entry in self.entries:
            (self.gainers if entry.amount > 0 else self.losers)[entry.factors].append(entry.compartment)
        self.links = self._links()
        """For each compartment, those that gain something which it loses."""

    def _entries(self, name: str, terms: list[Term]) -> Iterator[Entry]:
        found: dict[frozenset[sympy.Expr], Entry] = {}
        for term in terms:
            for amount, factors in self._pieces(term.expr):
                before = found[factors].amount if factors in found else 0
                found[factors] = Entry(name, factors, amount + before, term)
        return (entry for entry in found.values() if entry.amount)

    def _pieces(self, expr: sympy.Expr) -> Iterator[tuple[sympy.Expr, frozenset[sympy.Expr]]]:
        for piece in self._opened(expr):
            amount, rest = piece.as_coeff_mul()
            yield amount, frozenset(rest)

    def _opened(self, expr: sympy.Expr) -> list[sympy.Expr]:
        """The products that come of opening the brackets of parameters, and the brackets inside those."""
        if expr.is_Add and not self.compartments_in(expr):
            return [piece for part in expr.args for piece in self._opened(part)]
        choices = [self._opened(factor) for factor in expr.args] if expr.is_Mul else []
        if not 1 < math.prod(map(len, choices)) <= _MAX_PIECES:
            return [expr]
        return [sympy.Mul(*choice) for choice in product(*choices)]

    def _links(self) -> dict[str, set[str]]:
        links: dict[str, set[str]] = {name: set() for name in self.model.compartments}
        for factors, losers in self.losers.items():
            for source in losers:
                links[source].update(self.gainers.get(factors, ()))
        return links

    def compartments_in(self, expr: sympy.Expr) -> set[str]:
        return {symbol.name for symbol in expr.free_symbols if symbol.name in self.model.equations}

    def downstream(self, name: str) -> set[str]:
        """The compartments that individuals can reach from `name`, itself included."""
        return _closure(name, self.links)

    def populations(self) -> list[list[str]]:
        """The groups of compartments between which individuals move."""
        both = {name: set(targets) for name, targets in self.links.items()}
        for source, targets in self.links.items():
            for target in targets:
                both[target].add(source)
        groups: list[list[str]] = []
        left = list(self.model.compartments)
        while left:
            group = _closure(left[0], both)
            groups.append([name for name in left if name in group])
            left = [name for name in left if name not in group]
        return groups

    def show(self, expr: sympy.Expr) -> str:
        """A product as an author would write it, with the model's definitions for what they stand for."""
        meanings = {self.model.expand(sympy.Symbol(name)): sympy.Symbol(name) for name in self.model.definitions}
        expr = expr.xreplace({meaning: name for meaning, name in meanings.items() if meaning.is_Add})
        number, rest = expr.as_coeff_Mul()
        tree = notation.multiply(arrange(number), arrange(rest, self.model.compartments))
        text = notation.to_text(tree)
        return text if len(text) < 100 else f"{text[:90]}…"


def _affordable(model: Model) -> Model:
    if not model.definitions or check_limits(model, model.equations.values()) <= _OPEN_DEFINITIONS_UP_TO:
        return model
    shut = dict.fromkeys(model.definitions, Parameter())
    return replace(model, parameters={**model.parameters, **shut}, definitions={}, initial={})


def _count_terms(expr: sympy.Expr, model: Model) -> int:
    """At most how many terms come of opening the brackets that hold compartments."""
    if not (expr.is_Add or expr.is_Mul) or not any(symbol.name in model.equations for symbol in expr.free_symbols):
        return 1
    counts = [_count_terms(part, model) for part in expr.args]
    return sum(counts) if expr.is_Add else math.prod(counts)


def _closure(start: str, links: dict[str, set[str]]) -> set[str]:
    found, pending = {start}, [start]
    while pending:
        new = links[pending.pop()] - found
        found |= new
        pending += new
    return found


def trial_values(model: Model) -> dict[str, float]:
    """Each parameter's value. Those without one get small, unequal values inside their ranges."""
    trial = typical_values(model)
    for at, (name, parameter) in enumerate(model.parameters.items()):
        lower = float(parameter.bounds[0])
        spread = lower + (trial[name] - lower) * (0.2 + 0.3 * (at * 0.6180339887 % 1))
        trial[name] = float(model.values[name]) if name in model.values else spread
    return trial


def initial_values(model: Model, values: dict[str, float]) -> dict[str, float]:
    evaluate = Evaluator(FLOATS, values)
    return {name: evaluate(expr) for name, expr in model.initial_state.items()}
