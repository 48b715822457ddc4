"""Reads the equations as flows: which loss of one compartment is which gain of another.

What cannot be paired comes from or goes to the outside, so the flows always add up to the equations.
"""

import math
from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import product

import sympy

from ambang.model.evaluation import FLOATS, Evaluator
from ambang.model.formula import TIME, Formula, arrange, initial_name, substitute
from ambang.model.ledger import trial_values
from ambang.model.model import Flow, Model, Parameter
from ambang.model.notation import Negative, Sum
from ambang.model.terms import TermSplitter

Factors = frozenset[sympy.Expr]
Polynomial = dict[Factors, sympy.Expr]
Ends = tuple[str | None, str | None]
_MOST_PIECES = 64


@dataclass(frozen=True)
class _Gain:
    target: str
    rate: sympy.Expr
    pieces: Polynomial


def transfers(model: Model) -> list[Flow]:
    """One flow for each pair of ends. A rate that stands whole in the model keeps its typed form."""
    stated: dict[Ends, list[Formula]] = defaultdict(list)
    for flow in model.flows:
        stated[flow.source, flow.target].append(flow.rate)
    given = {name for ends in stated for name in ends}
    rates = _Books(model, [name for name in model.compartments if name not in given]).settled()
    rates |= {ends: sympy.Add(*(rate.expr for rate in each)) for ends, each in stated.items()}
    typed = {term.expr: term for term in (*_typed_terms(model), *(flow.rate for flow in model.flows))}
    return [Flow(*ends, typed.get(rate) or _arranged(rate, model)) for ends, rate in rates.items() if rate != 0]


def _typed_terms(model: Model) -> Iterator[Formula]:
    for formula in model.equations.values():
        terms = formula.tree.terms if isinstance(formula.tree, Sum) else (formula.tree,)
        yield from (Formula(term.operand if isinstance(term, Negative) else term) for term in terms)


def _arranged(rate: sympy.Expr, model: Model) -> Formula:
    return Formula(arrange(sympy.factor_terms(rate) if rate.is_Add else rate, model.compartments))


class _Books:
    """Each compartment's losses, from which the gains of the others are paid."""

    def __init__(self, model: Model, names: list[str]) -> None:
        self._model = model
        self._states = frozenset(map(sympy.Symbol, model.compartments))
        # Named quantities, such as a force of infection, stay as their names.
        shut = dict.fromkeys([*model.definitions, *map(initial_name, model.compartments)], Parameter())
        plain = replace(model, parameters={**model.parameters, **shut}, definitions={}, initial={})
        self._value = Evaluator(FLOATS, trial_values(plain) | dict.fromkeys([*model.compartments, TIME.name], 0.0137))
        splitter, sums = TermSplitter(plain), _named_sums(model)
        terms = {name: splitter.split(substitute(model.equations[name].expr, sums)) for name in names}
        self._losses = {
            name: [part for term in terms[name] if term.sign < 0 for part in _processes(-term.expr)] for name in names
        }
        self._gains = [
            _Gain(name, part, _polynomial(part))
            for name in names
            for term in terms[name]
            if term.sign > 0
            for part in _processes(term.expr)
        ]
        self._left = {name: _polynomial(*losses) for name, losses in self._losses.items()}

    def settled(self) -> dict[Ends, sympy.Expr]:
        rates: dict[Ends, sympy.Expr] = defaultdict(lambda: sympy.S.Zero)
        births = [gain for gain in self._gains if self._is_birth(gain)]
        waiting = [gain for gain in self._gains if gain not in births]
        # (1 − p)kE is paid first, and leaves exactly pkE. A compartment that only fills may be a count of cases,
        # which repeats a flow, so it waits its turn. A share whose rest goes nowhere is paid last.
        for turn, pays in enumerate((*[self._exactly] * 4, self._written_out, self._as_share)):
            for gain in [gain for gain in waiting if turn > 1 or self._losses[gain.target]]:
                for source in self._sources(gain):
                    if paid := pays(source, gain):
                        self._left[source] = _less(self._left[source], paid)
                        rates[source, gain.target] += gain.rate
                        waiting.remove(gain)
                        break
        for gain in (*births, *waiting):
            rates[None, gain.target] += gain.rate
        return {**rates, **{(name, None): self._remainder(name) for name in self._losses}}

    def _sources(self, gain: _Gain) -> list[str]:
        others = (name for name in self._left if name != gain.target)
        return sorted(others, key=lambda name: sympy.Symbol(name) not in gain.rate.free_symbols)

    def _exactly(self, source: str, gain: _Gain) -> Polynomial | None:
        leading = {factors: amount for factors, amount in gain.pieces.items() if amount > 0}
        covered = leading and all(self._left[source].get(factors, 0) >= amount for factors, amount in leading.items())
        # A bare number, or a constant that is also the rate of other things, is no sign of a flow.
        return gain.pieces if covered and any(leading) else None

    def _written_out(self, source: str, gain: _Gain) -> Polynomial | None:
        """One equation uses a definition, and the other spells it out."""
        meaning = self._model.expand(gain.rate)
        for factors, amount in self._left[source].items():
            if factors and self._model.expand(sympy.Mul(amount, *factors)) == meaning:
                return {factors: amount}
        return None

    def _as_share(self, source: str, gain: _Gain) -> Polynomial | None:
        for factors, amount in self._left[source].items():
            if len(factors) > 1 and sympy.Symbol(source) in factors and all(factors <= own for own in gain.pieces):
                share = gain.rate / sympy.Mul(amount, *factors)
                with suppress(ArithmeticError):
                    if not share.free_symbols & self._states and 0 <= self._value(share) <= 1:
                        return gain.pieces
        return None

    def _is_birth(self, gain: _Gain) -> bool:
        """Births that balance deaths, as in μ(S + I + R): the target gains at that rate from its own members too."""
        own = sympy.Symbol(gain.target)
        for other in self._gains:
            if other.target == gain.target and other.rate.free_symbols & self._states == {own}:
                for factors in other.pieces:
                    if own in factors and len(factors) > 1 and any(factors - {own} <= each for each in gain.pieces):
                        return len(gain.rate.free_symbols & self._states) == 1
        return False

    def _remainder(self, name: str) -> sympy.Expr:
        """What the compartment loses to the outside, with each loss that is still whole in its own form."""
        left, whole = self._left[name], []
        for loss in self._losses[name]:
            pieces = _polynomial(loss)
            if all(left.get(factors) == amount for factors, amount in pieces.items()):
                left = _less(left, pieces)
                whole.append(loss)
        return sympy.Add(*whole, *(sympy.Mul(amount, *factors) for factors, amount in left.items()))


def _named_sums(model: Model) -> dict[sympy.Symbol, sympy.Expr]:
    """Definitions such as k₁ = γ + μ, which hide several ways out."""
    constant = set(map(sympy.Symbol, model.parameters))
    used = {symbol for formula in model.equations.values() for symbol in formula.expr.free_symbols}
    meanings = {symbol: model.expand(symbol) for symbol in map(sympy.Symbol, model.definitions) if symbol in used}
    return {
        name: meaning
        for name, meaning in meanings.items()
        if meaning.is_Add and meaning.free_symbols <= constant and meaning.free_symbols & used
    }


def _processes(rate: sympy.Expr) -> Iterator[sympy.Expr]:
    """(γ + μ)I as γI and μI. A difference, such as 1 − p, stays shut."""
    choices = [
        factor.args if factor.is_Add and not any(part.as_coeff_Mul()[0] < 0 for part in factor.args) else (factor,)
        for factor in sympy.Mul.make_args(rate)
    ]
    if math.prod(map(len, choices)) > _MOST_PIECES:
        yield rate
    else:
        yield from (sympy.Mul(*choice) for choice in product(*choices))


def _polynomial(*rates: sympy.Expr) -> Polynomial:
    found: Polynomial = {}
    for rate in rates:
        for amount, factors in _products(rate):
            found[factors] = found.get(factors, 0) + amount
    return {factors: amount for factors, amount in found.items() if amount}


def _products(rate: sympy.Expr) -> Iterator[tuple[sympy.Expr, Factors]]:
    choices = [sympy.Add.make_args(factor) for factor in sympy.Mul.make_args(rate)]
    if 1 < math.prod(map(len, choices)) <= _MOST_PIECES:
        for choice in product(*choices):
            yield from _products(sympy.Mul(*choice))
    else:
        amount, factors = rate.as_coeff_mul()
        yield amount, frozenset(factors)


def _less(first: Polynomial, second: Polynomial) -> Polynomial:
    amounts = {factors: first.get(factors, 0) - second.get(factors, 0) for factors in first | second}
    return {factors: amount for factors, amount in amounts.items() if amount}
