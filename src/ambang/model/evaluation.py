"""Evaluation of SymPy expressions in any number system, by walking the tree.

For a few evaluations this is far quicker than `subs` or `lambdify`, and no text is ever compiled.
"""

import math
import operator
from collections.abc import Callable, Mapping
from functools import reduce
from typing import Any, Generic, Protocol, TypeVar

import sympy

T = TypeVar("T")

RELATIONS: dict[str, Callable[[Any, Any], Any]] = {
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
    "==": operator.eq,
    "!=": operator.ne,
}


class Numbers(Protocol[T]):
    """What a number system adds to `+ - * /` and integer powers. An undefined value is an ArithmeticError."""

    def rational(self, numerator: int, denominator: int) -> T: ...

    def call(self, function: str, *arguments: T) -> T:
        """One of `pi exp log sin cos tanh floor pow`."""

    def choose(self, relation: str, left: T, right: T, then: Callable[[], T], otherwise: Callable[[], T]) -> T:
        """`then()` where the relation holds, and `otherwise()` where it does not."""


class _Floats:
    def rational(self, numerator: int, denominator: int) -> float:
        return numerator / denominator

    def call(self, function: str, *arguments: float) -> float:
        try:
            return math.pi if function == "pi" else float(getattr(math, function)(*arguments))
        except ValueError as error:
            raise ArithmeticError(function) from error

    def choose(
        self, relation: str, left: float, right: float, then: Callable[[], float], otherwise: Callable[[], float]
    ) -> float:
        return then() if RELATIONS[relation](left, right) else otherwise()


FLOATS: Numbers[float] = _Floats()


class Evaluator(Generic[T]):
    """Evaluates expressions at one point, each shared subexpression once. A name with no value is a KeyError."""

    def __init__(self, numbers: Numbers[T], values: Mapping[str, T]) -> None:
        self._numbers, self._values = numbers, values
        self._known: dict[sympy.Basic, T] = {}

    def __call__(self, expr: sympy.Expr) -> T:
        if expr.is_Symbol:
            return self._values[expr.name]
        if (value := self._known.get(expr)) is None:
            value = self._known[expr] = self._compute(expr)
        return value

    def _compute(self, expr: sympy.Expr) -> Any:
        numbers: Numbers[Any] = self._numbers
        value: Callable[[sympy.Expr], Any] = self
        if expr.is_Add or expr.is_Mul:
            return reduce(operator.add if expr.is_Add else operator.mul, map(value, expr.args))
        if expr.is_Rational or expr.is_Float:
            exact = expr if expr.is_Rational else sympy.Rational(expr)
            return numbers.rational(int(exact.p), int(exact.q))
        if expr.is_Pow:
            if expr.exp.is_Integer and abs(expr.exp.p) <= 64:
                return value(expr.base) ** int(expr.exp)
            return numbers.call("pow", value(expr.base), value(expr.exp))
        if expr is sympy.pi:
            return numbers.call("pi")
        if expr is sympy.E:
            return numbers.call("exp", numbers.rational(1, 1))
        if isinstance(expr, sympy.Piecewise):
            return self._piecewise(expr.args)
        name, arguments = type(expr).__name__, [value(argument) for argument in expr.args]
        if name in ("Max", "Min"):
            relation = ">=" if name == "Max" else "<="
            return reduce(lambda a, b: numbers.choose(relation, a, b, lambda: a, lambda: b), arguments)
        if name == "Abs":
            return numbers.choose(
                ">=", arguments[0], numbers.rational(0, 1), lambda: arguments[0], lambda: -arguments[0]
            )
        if name == "Mod":
            return arguments[0] - arguments[1] * numbers.call("floor", arguments[0] / arguments[1])
        if name in ("exp", "log", "sin", "cos", "tanh", "floor"):
            return numbers.call(name, *arguments)
        if name == "re":  # SymPy writes abs(exp(x)) as exp(re(x))
            return arguments[0]
        raise ArithmeticError(f"{expr} is not a finite real number")

    def _piecewise(self, pieces: tuple[Any, ...]) -> T:
        (expr, condition), *rest = pieces
        return self._branch(condition, lambda: self(expr), lambda: self._piecewise(tuple(rest)))

    def _branch(self, condition: sympy.Basic, then: Callable[[], T], otherwise: Callable[[], T]) -> T:
        if condition is sympy.true or condition is sympy.false:
            return then() if condition else otherwise()
        if condition.is_Relational:
            return self._numbers.choose(condition.rel_op, self(condition.lhs), self(condition.rhs), then, otherwise)
        first, *rest = condition.args
        if isinstance(condition, sympy.And):
            return self._branch(first, lambda: self._branch(sympy.And(*rest), then, otherwise), otherwise)
        if isinstance(condition, sympy.Or):
            return self._branch(first, then, lambda: self._branch(sympy.Or(*rest), then, otherwise))
        return self._branch(condition.to_nnf(), then, otherwise)
