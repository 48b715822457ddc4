"""The necessary conditions of Pontryagin's minimum principle, as formulas that an author would print."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Literal

import sympy

from ambang.model import notation
from ambang.model.formula import TIME, Formula, arrange
from ambang.model.notation import Call, Node
from ambang.strategy.control.problem import Problem

MAX_SIZE = 4000
"""Past this many operations in the rates, the formulas are left out."""
MAX_SINGULAR_SIZE = 150
_MAX_TERMS = 200


@dataclass(frozen=True)
class ControlLaw:
    """`slope` is ∂H/∂u. H is "linear" in the control, or convex and "quadratic" with its minimum at `formula`.

    For a linear one, `formula` is the level along a singular arc, if one was met and the formula held on it.
    """

    kind: Literal["linear", "quadratic", "other"]
    slope: Formula
    formula: Formula | None = None


@dataclass(frozen=True)
class Conditions:
    """`names` has each compartment's adjoint. `adjoints` has their rates and `transversality` their last values."""

    hamiltonian: Formula
    names: Mapping[str, str]
    multiplier: str | None
    adjoints: Mapping[str, Formula]
    transversality: Mapping[str, Formula]
    laws: Mapping[str, ControlLaw]

    def to_dict(self) -> dict[str, Any]:
        return {
            "hamiltonian": str(self.hamiltonian),
            "multiplier": self.multiplier,
            "adjoints": {self.names[name]: str(rate) for name, rate in self.adjoints.items()},
            "transversality": {self.names[name]: str(value) for name, value in self.transversality.items()},
            "controls": {
                name: {"kind": law.kind, "slope": str(law.slope), "formula": law.formula and str(law.formula)}
                for name, law in self.laws.items()
            },
        }


class Hamiltonian:
    """H = L + Σ λ f, plus the budget's rate times its multiplier."""

    def __init__(self, problem: Problem) -> None:
        self._problem, model = problem, problem.model
        taken = {name.replace("_", "") for name in (*model.compartments, *model.parameters, *model.definitions)}
        letters = ("lambda", "psi", "xi", "zeta", "costate", "adjoint" + "x" * max(map(len, taken)))
        letter = next(x for x in letters if taken.isdisjoint(x + name.replace("_", "") for name in model.compartments))
        self.names = {name: f"{letter}_{name}" for name in model.compartments}
        free = (x for x in ("nu", "eta", "chi", "price" + letters[-1]) if x not in taken)
        self.multiplier = next(free) if problem.budget else None
        self._moving = {*map(sympy.Symbol, (*model.compartments, *problem.controls))}
        prices = [sympy.S.One, *map(sympy.Symbol, filter(None, [self.multiplier, *self.names.values()]))]
        formulas = [*problem.integrands, *model.equations.values()]
        self._written = list(zip(prices, formulas, strict=True))
        self._parts = {price: self._smooth(formula.expr) for price, formula in self._written}
        self._slopes: dict[str, sympy.Expr] = {}
        meanings = {model.expand(sympy.Symbol(name)): sympy.Symbol(name) for name in model.definitions}
        self._short = {meaning: name for meaning, name in meanings.items() if meaning.is_Add}

    def is_linear_in(self, name: str) -> bool:
        return not self._slope(name).has(sympy.Symbol(name))

    def curvature(self, name: str) -> sympy.Expr:
        return self._slope(name).diff(sympy.Symbol(name))

    def conditions(self) -> Conditions | None:
        problem = self._problem
        if sum(1 for part in self._parts.values() for _node in sympy.preorder_traversal(part)) > MAX_SIZE:
            return None
        terminal = self._smooth(problem.terminal.expr) if problem.terminal else sympy.S.Zero
        terms = (notation.multiply(arrange(price), formula.tree) for price, formula in self._written)
        return Conditions(
            Formula(notation.add(*terms)),
            self.names,
            self.multiplier,
            {name: Formula(self._tidy(-self._slope(name))) for name in self.names},
            {name: Formula(self._tidy(terminal.diff(sympy.Symbol(name)))) for name in self.names},
            {name: self._law(name) for name in problem.controls},
        )

    def singular_level(self, name: str) -> Formula | None:
        """The control that keeps ∂H/∂u at 0, from its second derivative in time, while other controls stay fixed."""
        control, slope = sympy.Symbol(name), self._slope(name)
        rates = {sympy.Symbol(x): self._parts[sympy.Symbol(price)] for x, price in self.names.items()}
        if sympy.count_ops(list(self._parts.values())) > MAX_SINGULAR_SIZE or slope.has(sympy.Piecewise):
            return None
        if not all(part.is_polynomial(TIME, *rates) for part in self._parts.values()):
            return None
        rates |= {sympy.Symbol(price): -self._slope(x) for x, price in self.names.items()} | {TIME: sympy.S.One}
        for _order in range(2):
            slope = sympy.expand(sum(slope.diff(symbol) * rate for symbol, rate in rates.items()))
        gain, rest = slope.coeff(control), slope.coeff(control, 0)
        if gain == 0 or sympy.degree(slope, control) != 1 or len(sympy.Add.make_args(slope)) > 40:
            return None
        above, below = sympy.fraction(sympy.cancel(-rest / gain))
        return Formula(notation.divide(self._tidy(above), self._tidy(below)))

    def _smooth(self, expr: sympy.Expr) -> sympy.Expr:
        """Definitions written out, and corners as choices, which SymPy can differentiate."""

        def as_choice(part: sympy.Expr) -> sympy.Expr:
            first, *rest = part.args
            other = part.func(*rest) if rest else -first
            other = as_choice(other) if len(rest) > 1 else other
            return sympy.Piecewise((first, first <= other if part.func is sympy.Min else first >= other), (other, True))

        corners = sympy.Min, sympy.Max, sympy.Abs
        expr = self._problem.model.expand(expr).replace(sympy.re, lambda inside: inside)
        return expr.replace(
            lambda part: isinstance(part, corners) and bool(part.free_symbols & self._moving), as_choice
        )

    def _slope(self, name: str) -> sympy.Expr:
        if name not in self._slopes:
            symbol = sympy.Symbol(name)
            parts = (price * part.diff(symbol) for price, part in self._parts.items() if part.has(symbol))
            self._slopes[name] = sympy.Add(*parts)
        return self._slopes[name]

    def _law(self, name: str) -> ControlLaw:
        control, slope = sympy.Symbol(name), self._slope(name)
        printed, curvature = Formula(self._tidy(slope)), slope.diff(control)
        if not slope.has(control):
            return ControlLaw("linear", printed)
        if curvature == 0 or curvature.has(control):
            return ControlLaw("other", printed)
        parameter = self._problem.model.parameters[name]
        lower, upper = (end.tree if end else notation.ZERO for end in (parameter.lower, parameter.upper))
        free = notation.divide(self._tidy(-slope.subs(control, 0)), self._tidy(curvature))
        return ControlLaw("quadratic", printed, Formula(Call("min", (upper, Call("max", (lower, free))))))

    def _tidy(self, expr: sympy.Expr) -> Node:
        """Each flow once, times the difference of the adjoints at its two ends: (λ_S - λ_I) β I."""
        prices, names = self._parts.keys() - {sympy.S.One}, self._problem.model.compartments
        flows: dict[sympy.Expr, sympy.Expr] = {}
        unpriced = []
        for term in _opened(expr.xreplace(self._short)):
            if not term.has(*prices):
                unpriced.append(term)
                continue
            number, rest = term.as_coeff_Mul()
            flow, price = rest.as_independent(*prices, as_Add=False)
            flows[flow] = flows.get(flow, 0) + number * price
        together: dict[sympy.Expr, sympy.Expr] = {}
        for flow, price in flows.items():
            number, price = sympy.S(price).as_content_primitive()
            sign = -1 if all(term.could_extract_minus_sign() for term in sympy.Add.make_args(price)) else 1
            if -sign * price in together:
                sign = -sign
            together[sign * price] = together.get(sign * price, 0) + sign * number * flow
        terms = [arrange(sympy.Add(*unpriced), names)]
        for price, total in sorted(together.items(), key=lambda item: (-len(item[0].args), str(item[0]))):
            flow = arrange(sympy.factor_terms(total) if total.is_Add else total, names)
            terms.append(_times(flow, arrange(price)) if price != 0 and total != 0 else notation.ZERO)
        return notation.add(*terms)


def _times(flow: Node, price: Node) -> Node:
    if isinstance(flow, notation.Negative) and isinstance(price, notation.Sum):
        turned = sorted(map(notation.negate, price.terms), key=lambda term: isinstance(term, notation.Negative))
        if not isinstance(turned[0], notation.Negative):
            return notation.multiply(flow.operand, notation.add(*turned))
    return notation.multiply(flow, price)


def _opened(expr: sympy.Expr) -> list[sympy.Expr]:
    """The terms, with brackets opened except for shares such as 1 - u."""
    if expr.is_Add:
        return [term for part in expr.args for term in _opened(part)]
    terms = [sympy.S.One]
    for factor in sympy.Mul.make_args(expr):
        opens = factor.is_Add and sympy.S.One not in factor.args and -1 not in factor.args
        parts = _opened(factor) if opens else [factor]
        terms = [
            term * part for term in terms for part in (parts if len(terms) * len(parts) <= _MAX_TERMS else [factor])
        ]
    return terms
