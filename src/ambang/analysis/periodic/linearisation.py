"""Derivatives by the infected compartments where they are all empty, as expressions in everything else."""

from collections.abc import Mapping, Sequence

import sympy

from ambang.analysis.next_generation import NoR0
from ambang.analysis.ties import emptied
from ambang.model.translation import _


class Lineariser:
    """On a switch such as `min(r*I, cap)` or `(I > 0)`, takes the side that a few cases reach."""

    def __init__(self, infected: Sequence[str], values: Mapping[sympy.Symbol, sympy.Expr]) -> None:
        self._infected, self._values = tuple(infected), values
        self._symbols = [sympy.Symbol(name) for name in infected]

    def at_zero(self, expr: sympy.Expr) -> sympy.Expr:
        """The value without disease."""
        return emptied(expr, self._infected)

    def slopes(self, expr: sympy.Expr) -> list[sympy.Expr]:
        """The derivative by each infected compartment."""
        smooth = self._smooth(expr)
        used = smooth.free_symbols
        slopes = [self.at_zero(smooth.diff(symbol)) if symbol in used else sympy.S.Zero for symbol in self._symbols]
        jumps = smooth != expr and sympy.expand(self.at_zero(smooth - expr).xreplace(self._values)) != 0
        if jumps or any(slope.has(sympy.nan, sympy.zoo, sympy.oo, -sympy.oo) for slope in slopes):
            raise NoR0("not-differentiable", _("The rates have no derivative without disease, so R0 is not defined."))
        return slopes

    def _smooth(self, expr: sympy.Basic) -> sympy.Basic:
        """The expression near zero, with no switch left that depends on an infected compartment."""
        if not expr.args or not expr.has(*self._symbols):
            return expr
        arguments = [self._smooth(argument) for argument in expr.args]
        if expr.is_Relational:
            return expr.func(self._leading(arguments[0] - arguments[1]), 0)
        if isinstance(expr, sympy.Abs):
            return self._larger(arguments[0], -arguments[0])
        if isinstance(expr, sympy.Max | sympy.Min):
            side = 1 if isinstance(expr, sympy.Max) else -1
            best, *others = (side * argument for argument in arguments)
            for other in others:
                best = self._larger(best, other)
            return side * best
        if isinstance(expr, sympy.floor):
            return sympy.floor(self.at_zero(arguments[0]))
        if isinstance(expr, sympy.Mod):
            return arguments[0] - arguments[1] * sympy.floor(self.at_zero(arguments[0] / arguments[1]))
        if expr.is_Pow and self.at_zero(arguments[0]) == 0:
            return arguments[0] ** sympy.S(arguments[1].xreplace(self._values))
        return expr if tuple(arguments) == expr.args else expr.func(*arguments)

    def _larger(self, first: sympy.Expr, second: sympy.Expr) -> sympy.Expr:
        return sympy.Piecewise((first, self._leading(first - second) >= 0), (second, True))

    def _leading(self, expr: sympy.Expr) -> sympy.Expr:
        """Something with the sign that an expression has when there are a few cases."""
        value = self.at_zero(expr)
        if sympy.expand(sympy.S(value.xreplace(self._values))) != 0:
            return value
        return self.at_zero(sympy.Add(*(expr.diff(symbol) for symbol in self._symbols)))
