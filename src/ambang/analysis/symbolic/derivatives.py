"""Derivatives of rates as formulas, in general and at an equilibrium."""

from collections.abc import Mapping, Sequence
from functools import cached_property

import sympy

from ambang.algebra.rational import NotRational, Poly, Ratio, total
from ambang.analysis.results import Matrix
from ambang.analysis.symbolic.closed_forms import name_forces
from ambang.analysis.symbolic.workspace import BUDGET, Workspace
from ambang.analysis.system import reduce
from ambang.model import notation
from ambang.model.evaluation import FLOATS, Evaluator
from ambang.model.formula import Formula, arrange
from ambang.model.terms import typical_values

_SWITCHES = (sympy.Piecewise, sympy.Max, sympy.Min, sympy.Abs)


class Linearisation:
    """Derivatives at a state given by formulas."""

    def __init__(self, space: Workspace, state: Mapping[str, Ratio]) -> None:
        self._space, self._state = space, state
        self._zeros = {name: ratio for name, ratio in state.items() if not ratio}
        self._factors: dict[str, Ratio] = {}
        self._parts: dict[sympy.Expr, tuple[list[Ratio], list[sympy.Expr]]] = {}

    def derivative(self, expr: sympy.Expr, *names: str) -> Ratio:
        ring, (ratios, others) = self._space.ring, self._split(expr)
        slopes = [self._of_ratio(ratio, names) for ratio in ratios if ratio.names.issuperset(names)]
        for term in others:
            smooth = self._active(term).diff(*map(sympy.Symbol, names))
            slopes.append(ring.convert(sympy.S(smooth.xreplace(self._expressions))))
        return total(ring, slopes)

    def jacobian(self, exprs: Sequence[sympy.Expr], names: Sequence[str]) -> list[list[Ratio]]:
        return [[self.derivative(expr, name) for name in names] for expr in exprs]

    def _split(self, expr: sympy.Expr) -> tuple[list[Ratio], list[sympy.Expr]]:
        """The rational terms, added up by their divisors, and the other terms."""
        if expr not in self._parts:
            ring, others = self._space.ring, []
            groups: dict[str, list[Ratio]] = {}
            for term in sympy.Add.make_args(expr):
                try:
                    ratio = ring.convert(term)
                    groups.setdefault(repr(ratio.den), []).append(ratio)
                except NotRational:
                    others.append(term)
            self._parts[expr] = [total(ring, group) for group in groups.values()], others
        return self._parts[expr]

    def _of_ratio(self, ratio: Ratio, names: Sequence[str]) -> Ratio:
        # Emptying the other compartments first keeps the derivative short.
        ratio = ratio.put({name: zero for name, zero in self._zeros.items() if name not in names})
        for name in names:
            ratio = ratio.derivative(name)
        ratio = ratio.put(self._zeros)
        return self._space.factorwise(ratio, self._of_factor) if ratio else ratio

    def _of_factor(self, factor: Poly) -> Ratio:
        if (key := repr(factor)) not in self._factors:
            self._factors[key] = self._space.simplified(self._space.ring.lift(factor).put(self._state))
        return self._factors[key]

    @cached_property
    def _expressions(self) -> dict[sympy.Symbol, sympy.Expr]:
        shortest = self._space.shortest
        return {sympy.Symbol(name): Formula(shortest(ratio)).expr for name, ratio in self._state.items()}

    @cached_property
    def _nearby(self) -> Evaluator[float]:
        space = self._space
        values = typical_values(space.system.model)
        values |= {name: float(space.point.get(name, 1)) for name in space.system.amounts}
        values |= {name: Evaluator(FLOATS, values)(expr) for name, expr in space.outflows.sums.items()}
        values |= {name: quantity.value for name, quantity in space.where.items() if quantity.value is not None}
        state = {symbol.name: Evaluator(FLOATS, values)(expr) or 1e-30 for symbol, expr in self._expressions.items()}
        return Evaluator(FLOATS, values | state)

    def _active(self, expr: sympy.Expr) -> sympy.Expr:
        """The expression with each switch on the state replaced by the branch that holds just inside this state."""

        def branch(switch: sympy.Expr) -> sympy.Expr:
            choices = [piece.expr for piece in switch.args] if isinstance(switch, sympy.Piecewise) else switch.args
            choices = [*choices, -choices[0]] if isinstance(switch, sympy.Abs) else choices
            return min(choices, key=lambda choice: abs(self._nearby(choice) - self._nearby(switch)))

        return expr.replace(lambda part: isinstance(part, _SWITCHES) and part.has(*self._expressions), branch)


def jacobian_at(space: Workspace, state: Mapping[str, Ratio], *, in_r0: bool) -> list[list[Ratio]]:
    """The Jacobian of the reduced system, built from the short forms of the state so that R0 - 1 stays in sight."""
    rates = reduce(space.rates, space.system.laws)
    short = {name: space.printer(ratio, in_r0=in_r0)[1] for name, ratio in state.items()}
    rows = Linearisation(space, short).jacobian(list(rates.values()), list(rates))
    return [[_tidied(space, entry) for entry in row] for row in rows]


def _tidied(space: Workspace, entry: Ratio) -> Ratio:
    """An entry in which the meaning of R0 has been allowed to cancel terms."""
    with space.step(budget=BUDGET // 50):
        plain = space.closed(space.canonical(entry))
        return plain if not plain or len(plain) < len(entry) else entry
    return entry


def general_jacobian(space: Workspace) -> Matrix:
    """The Jacobian of the reduced system at any state, in the forces of infection where the author has named them."""
    system, rates, forces = space.system, reduce(space.rates, space.system.laws), {}
    if not system.laws and name_forces(space).keys() >= system.forces.risks.keys():
        with space.step():
            forces = {name: space.ring.convert(meaning) for name, meaning in system.forces.risks.items()}
            rates = {name: space.outflows.rate(name, terms) for name, terms in system.forces.terms.items()}
    return tuple(
        tuple(space.quantity(None, _entry(space, rate, name, forces)) for name in rates) for rate in rates.values()
    )


def _entry(space: Workspace, rate: sympy.Expr, name: str, forces: Mapping[str, Ratio]) -> notation.Node:
    ring, symbol = space.ring, sympy.Symbol(name)
    moving = [sympy.Symbol(force) for force, meaning in forces.items() if name in meaning.names]
    terms = [term for term in sympy.Add.make_args(rate) if term.has(symbol, *moving)]
    try:
        ratios = [ring.convert(term) for term in terms]
    except NotRational:
        meanings = {sympy.Symbol(force): space.system.forces.meanings[force] for force in forces}
        smooth = (
            sympy.Add(*terms).xreplace(meanings).replace(lambda part: isinstance(part, _SWITCHES[1:]), _as_piecewise)
        )
        if (slope := smooth.diff(symbol)).has(sympy.Derivative, sympy.Subs):
            raise
        return arrange(slope, space.system.states)
    slopes = [ratio.derivative(name) for ratio in ratios]
    for force in moving:
        above, below = (ring.lift(poly) for poly in (forces[force.name].num, forces[force.name].den))
        inner = (above.derivative(name) - ring[force.name] * below.derivative(name)) / below
        slopes += [ratio.derivative(force.name) * inner for ratio in ratios]
    groups: dict[str, list[Ratio]] = {}
    for slope in slopes:
        groups.setdefault(repr(slope.den) if slope.names & ring.unknowns else "", []).append(slope)
    parts = [space.shortest(total(ring, group)) for group in groups.values()]
    return notation.add(*sorted(parts, key=lambda part: isinstance(part, notation.Negative)))


def _as_piecewise(switch: sympy.Expr) -> sympy.Expr:
    first, *rest = switch.args
    other = -first if isinstance(switch, sympy.Abs) else switch.func(*rest)
    other = _as_piecewise(other) if len(rest) > 1 else other
    return sympy.Piecewise((first, first <= other if isinstance(switch, sympy.Min) else first >= other), (other, True))
