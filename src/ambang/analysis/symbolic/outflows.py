"""Sums of outflow rates as single names, k1 = gamma + mu, which keeps the algebra short as it does on paper."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import sympy

from ambang.algebra.identities import expanded_terms
from ambang.analysis.naming import Names
from ambang.analysis.system import System

_NAME_ALL_FROM = 4
_NAME_TERMS_FROM = 4


@dataclass(frozen=True)
class Outflows:
    """`sums` gives the meaning of each name. Those not in `shown` are written out where a formula is short.

    `losses` has, for each compartment, its terms of outflow and the one term that replaces them.
    """

    sums: Mapping[str, sympy.Expr]
    shown: frozenset[str]
    losses: Mapping[str, tuple[frozenset[sympy.Expr], sympy.Expr]]

    def rate(self, name: str, terms: Sequence[sympy.Expr]) -> sympy.Expr:
        """The sum of a compartment's terms, with its outflows named."""
        replaced, named = self.losses.get(name, (frozenset(), sympy.S.Zero))
        return sympy.Add(named, *(term for term in terms if term not in replaced))


def name_outflows(system: System, names: Names) -> Outflows:
    compartments = set(map(sympy.Symbol, system.model.compartments))
    totals: dict[str, tuple[frozenset[sympy.Expr], sympy.Expr]] = {}
    for name in system.states:
        symbol = sympy.Symbol(name)
        losses = [term.expr for term in system.processes.group(name, frozenset({name}), -1)]
        linear = [loss for loss in losses if not (loss / symbol).free_symbols & compartments]
        total = sympy.Add(*expanded_terms(sympy.Add(*(-loss / symbol for loss in linear))))
        if total.is_Add and len(total.free_symbols) > 1 and all(map(_is_monomial, total.args)):
            totals[name] = (frozenset(linear), total)
    distinct = list(dict.fromkeys(total for _losses, total in totals.values()))
    authors = {system.model.expand(formula.expr): name for name, formula in system.model.definitions.items()}
    stem = names.stem("k", "m", "c", "h")
    labels = {total: authors.get(total) or names.numbered(stem) for total in distinct}
    many = len(distinct) >= _NAME_ALL_FROM
    return Outflows(
        {label: total for total, label in labels.items()},
        frozenset(
            labels[total] for total in distinct if many or total in authors or len(total.args) >= _NAME_TERMS_FROM
        ),
        {name: (losses, -sympy.Symbol(labels[total]) * sympy.Symbol(name)) for name, (losses, total) in totals.items()},
    )


def _is_monomial(term: sympy.Expr) -> bool:
    return all(factor.is_Symbol or factor.is_Rational for factor in sympy.Mul.make_args(term))
