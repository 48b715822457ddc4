"""Exact derivatives by forward automatic differentiation. Duals of duals give second derivatives."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from typing import Any

from ambang.model.evaluation import Evaluator, Numbers


class Dual:
    """A value with its nonzero partial derivatives."""

    __slots__ = ("slopes", "value")

    def __init__(self, value: Any, slopes: dict[str, Any]) -> None:
        self.value, self.slopes = value, slopes

    def __add__(self, other: Dual) -> Dual:
        return Dual(self.value + other.value, _merge(self.slopes, other.slopes))

    def __neg__(self) -> Dual:
        return self * -1

    def __sub__(self, other: Dual) -> Dual:
        return self + -other

    def __mul__(self, other: Dual | int) -> Dual:
        if isinstance(other, int):
            return Dual(self.value * other, _scale(self.slopes, other))
        return Dual(
            self.value * other.value, _merge(_scale(self.slopes, other.value), _scale(other.slopes, self.value))
        )

    def __truediv__(self, other: Dual) -> Dual:
        return self * other**-1

    def __pow__(self, exponent: int) -> Dual:
        if exponent == 1:
            return self
        slopes = _scale(self.slopes, self.value ** (exponent - 1) * exponent) if self.slopes else {}
        return Dual(self.value**exponent, slopes)


def _scale(slopes: dict[str, Any], factor: Any) -> dict[str, Any]:
    return {name: slope * factor for name, slope in slopes.items()}


def _merge(first: dict[str, Any], second: dict[str, Any]) -> dict[str, Any]:
    if not first or not second:
        return first or second
    merged = dict(first)
    for name, slope in second.items():
        merged[name] = merged[name] + slope if name in merged else slope
    return merged


class Duals:
    """Dual numbers over another number system."""

    def __init__(self, base: Numbers[Any]) -> None:
        self._base = base
        self._zero, self._one = base.rational(0, 1), base.rational(1, 1)

    def rational(self, numerator: int, denominator: int) -> Dual:
        return Dual(self._base.rational(numerator, denominator), {})

    def call(self, function: str, *arguments: Dual) -> Dual:
        value = self._base.call(function, *(argument.value for argument in arguments))
        slopes: dict[str, Any] = {}
        for at, argument in enumerate(arguments):
            if argument.slopes and function != "floor":
                slopes = _merge(slopes, _scale(argument.slopes, self._partial(function, at, arguments, value)))
        return Dual(value, slopes)

    def _partial(self, function: str, at: int, arguments: tuple[Dual, ...], value: Any) -> Any:
        base, x = self._base, arguments[0].value
        match function:
            case "exp":
                return value
            case "log":
                return x**-1
            case "sin":
                return base.call("cos", x)
            case "cos":
                return -base.call("sin", x)
            case "tanh":
                return self._one - value * value
        if at == 0:
            return arguments[1].value * base.call("pow", x, arguments[1].value - self._one)
        return base.choose("==", _plain(x), self._zero, lambda: self._zero, lambda: value * base.call("log", x))

    def choose(
        self, relation: str, left: Dual, right: Dual, then: Callable[[], Dual], otherwise: Callable[[], Dual]
    ) -> Dual:
        """On a switch, takes the side that is reached by raising the variables: compartments cannot fall below 0."""
        base = self._base

        def on_the_switch() -> Any:
            return base.choose(relation, sum((left - right).slopes.values(), self._zero), self._zero, then, otherwise)

        def off_it() -> Any:
            return base.choose(relation, left.value, right.value, then, otherwise)

        chosen: Dual = base.choose("==", left.value, right.value, on_the_switch, off_it)
        return chosen


def _plain(value: Any) -> Any:
    return Dual(value.value, {}) if isinstance(value, Dual) else value


def seeded(numbers: Numbers[Any], point: Mapping[str, Any], variables: Iterable[str]) -> dict[str, Dual]:
    """A point whose `variables` carry their own derivative."""
    one, varying = numbers.rational(1, 1), set(variables)
    return {name: Dual(value, {name: one} if name in varying else {}) for name, value in point.items()}


def differentiator(numbers: Numbers[Any], point: Mapping[str, Any], variables: Iterable[str]) -> Evaluator[Dual]:
    return Evaluator(Duals(numbers), seeded(numbers, point, variables))


def along(numbers: Numbers[Any], point: Mapping[str, Dual], direction: Mapping[str, Any]) -> Callable[[Any], Dual]:
    """The derivative of an expression in a direction, itself with the derivatives that `point` carries."""
    inner = Duals(numbers)
    moving = {
        name: Dual(value, {"": Dual(direction[name], {})} if name in direction else {}) for name, value in point.items()
    }
    evaluate = Evaluator(Duals(inner), moving)
    return lambda expr: evaluate(expr).slopes.get("", inner.rational(0, 1))
