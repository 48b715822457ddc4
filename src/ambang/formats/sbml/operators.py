"""MathML's operators in terms of the model language's few. A truth value is 1 or 0."""

import math
from collections.abc import Callable
from fractions import Fraction
from functools import reduce

from ambang.model.notation import (
    ONE,
    ZERO,
    Call,
    Comparison,
    Name,
    Node,
    Number,
    Power,
    Product,
    add,
    divide,
    multiply,
    negate,
)

_TWO = Number(Fraction(2))
_OPPOSITES = {"<": ">=", "<=": ">", ">": "<=", ">=": "<", "==": "!=", "!=": "=="}


def _call(function: str) -> Callable[..., Node]:
    return lambda x: Call(function, (x,))


exp, log, sqrt, sin, cos, tanh, floor = map(_call, ("exp", "log", "sqrt", "sin", "cos", "tanh", "floor"))


def truth(node: Node) -> Node:
    """1 or 0, since SBML lets any number stand as a condition."""
    return node if is_truth(node) else Comparison((node, ZERO), ("!=",))


def is_truth(node: Node) -> bool:
    match node:
        case Product(parts) | Call("max", parts):
            return all(map(is_truth, parts))
    return isinstance(node, Comparison) or node in (ZERO, ONE)


def choose(condition: Node, then: Node, otherwise: Node) -> Node:
    if condition in (ZERO, ONE):
        return then if condition == ONE else otherwise
    return truth(condition) if (then, otherwise) == (ONE, ZERO) else Call("if", (condition, then, otherwise))


def _minus(first: Node, second: Node | None = None) -> Node:
    return negate(first) if second is None else add(first, ZERO if second == ZERO else negate(second))


def _relation(sign: str) -> Callable[..., Node]:
    return lambda first, second, *rest: Comparison((first, second, *rest), (sign,) * (len(rest) + 1))


def _not(node: Node) -> Node:
    if isinstance(node, Comparison) and len(node.operators) == 1:
        return Comparison(node.operands, (_OPPOSITES[node.operators[0]],))
    return Comparison((node, ZERO), ("==",))


def _and(*parts: Node) -> Node:
    match parts:
        case (Comparison((a, b), (first,)), Comparison((c, d), (second,))) if b == c and first[0] == second[0]:
            return Comparison((a, b, d), (first, second))
    return multiply(*map(truth, parts))


def _or(*parts: Node) -> Node:
    return _extreme("max")(*map(truth, parts)) if parts else ZERO


def _xor(*parts: Node) -> Node:
    return reduce(lambda a, b: Comparison((a, b), ("!=",)), map(truth, parts)) if parts else ZERO


def _extreme(function: str) -> Callable[..., Node]:
    return lambda first, *rest: Call(function, (first, *rest)) if rest else first


def _ceiling(x: Node) -> Node:
    return negate(floor(negate(x)))


def _quotient(a: Node, b: Node) -> Node:
    """Rounded towards zero."""
    ratio = divide(a, b)
    return choose(Comparison((ratio, ZERO), (">=",)), floor(ratio), _ceiling(ratio))


def _remainder(a: Node, b: Node) -> Node:
    """With the sign of `a`."""
    divisor = b if isinstance(b, Number) else Call("abs", (b,))
    if a == Name("t"):
        return Call("mod", (a, divisor))
    negative = negate(Call("mod", (negate(a), divisor)))
    return choose(Comparison((a, ZERO), (">=",)), Call("mod", (a, divisor)), negative)


def _factorial(x: Node) -> Node:
    if not (isinstance(x, Number) and x.value.denominator == 1 and x.value <= 160):
        raise NotImplementedError
    return Number(Fraction(math.factorial(int(x.value))))


def _sinh(x: Node) -> Node:
    return divide(_minus(exp(x), exp(negate(x))), _TWO)


def _cosh(x: Node) -> Node:
    return divide(add(exp(x), exp(negate(x))), _TWO)


def _arcsinh(x: Node) -> Node:
    return log(add(x, sqrt(add(Power(x, _TWO), ONE))))


def _arccosh(x: Node) -> Node:
    return log(add(x, sqrt(_minus(Power(x, _TWO), ONE))))


def _arctanh(x: Node) -> Node:
    return divide(log(divide(add(ONE, x), _minus(ONE, x))), _TWO)


OPERATORS: dict[str, Callable[..., Node]] = {
    "PLUS": add,
    "MINUS": _minus,
    "TIMES": multiply,
    "DIVIDE": divide,
    "POWER": Power,
    "CONSTANT_E": lambda: exp(ONE),
    "CONSTANT_PI": lambda: Name("pi"),
    "CONSTANT_TRUE": lambda: ONE,
    "CONSTANT_FALSE": lambda: ZERO,
    "NAME_TIME": lambda: Name("t"),
    "NAME_AVOGADRO": lambda: Number(Fraction("6.02214179e23"), "6.02214179e23"),
    "RELATIONAL_LT": _relation("<"),
    "RELATIONAL_LEQ": _relation("<="),
    "RELATIONAL_GT": _relation(">"),
    "RELATIONAL_GEQ": _relation(">="),
    "RELATIONAL_EQ": _relation("=="),
    "RELATIONAL_NEQ": _relation("!="),
    "LOGICAL_AND": _and,
    "LOGICAL_OR": _or,
    "LOGICAL_XOR": _xor,
    "LOGICAL_NOT": _not,
    "LOGICAL_IMPLIES": lambda a, b: _or(_not(a), b),
    "FUNCTION_POWER": Power,
    "FUNCTION_ROOT": lambda degree, x: sqrt(x) if degree == _TWO else Power(x, divide(ONE, degree)),
    "FUNCTION_EXP": exp,
    "FUNCTION_LN": log,
    "FUNCTION_LOG": lambda base, x: divide(log(x), log(base)),
    "FUNCTION_ABS": _call("abs"),
    "FUNCTION_FLOOR": floor,
    "FUNCTION_CEILING": _ceiling,
    "FUNCTION_FACTORIAL": _factorial,
    "FUNCTION_MIN": _extreme("min"),
    "FUNCTION_MAX": _extreme("max"),
    "FUNCTION_QUOTIENT": _quotient,
    "FUNCTION_REM": _remainder,
    "FUNCTION_SIN": sin,
    "FUNCTION_COS": cos,
    "FUNCTION_TAN": lambda x: divide(sin(x), cos(x)),
    "FUNCTION_COT": lambda x: divide(cos(x), sin(x)),
    "FUNCTION_SEC": lambda x: divide(ONE, cos(x)),
    "FUNCTION_CSC": lambda x: divide(ONE, sin(x)),
    "FUNCTION_SINH": _sinh,
    "FUNCTION_COSH": _cosh,
    "FUNCTION_TANH": tanh,
    "FUNCTION_COTH": lambda x: divide(ONE, tanh(x)),
    "FUNCTION_SECH": lambda x: divide(ONE, _cosh(x)),
    "FUNCTION_CSCH": lambda x: divide(ONE, _sinh(x)),
    "FUNCTION_ARCSINH": _arcsinh,
    "FUNCTION_ARCCOSH": _arccosh,
    "FUNCTION_ARCTANH": _arctanh,
    "FUNCTION_ARCCSCH": lambda x: _arcsinh(divide(ONE, x)),
    "FUNCTION_ARCSECH": lambda x: _arccosh(divide(ONE, x)),
    "FUNCTION_ARCCOTH": lambda x: _arctanh(divide(ONE, x)),
}
"""By libSBML's name for the node, less `AST_`. The wrong number of operands is a TypeError."""
