"""Formulas as people write them.

SymPy reorders and merges terms, so what is shown is kept in this small tree instead. The reader builds it from
text and the analysis builds it from polynomials; text, MathML and LaTeX are all printed from it.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from fractions import Fraction


@dataclass(frozen=True)
class Number:
    """A number from 0 up. `text` is its plain spelling (`0.6`, `2.2e-5`), where it was typed."""

    value: Fraction
    text: str | None = field(default=None, compare=False)


@dataclass(frozen=True)
class Name:
    """A parameter, compartment or definition, `t`, `pi`, or an initial value such as `S(0)`."""

    name: str


@dataclass(frozen=True)
class Negative:
    operand: Node


@dataclass(frozen=True)
class Sum:
    """Terms in order; one that is subtracted is a `Negative`."""

    terms: tuple[Node, ...]


@dataclass(frozen=True)
class Product:
    factors: tuple[Node, ...]


@dataclass(frozen=True)
class Quotient:
    numerator: Node
    denominator: Node


@dataclass(frozen=True)
class Power:
    base: Node
    exponent: Node


@dataclass(frozen=True)
class Call:
    """One of `exp log sqrt sin cos tanh abs min max floor mod if`."""

    function: str
    arguments: tuple[Node, ...]


@dataclass(frozen=True)
class Comparison:
    """A chain such as `100 < t <= 101`, worth 1 or 0. Operators are `< <= > >= == !=`."""

    operands: tuple[Node, ...]
    operators: tuple[str, ...]


Node = Number | Name | Negative | Sum | Product | Quotient | Power | Call | Comparison

ZERO = Number(Fraction(0))
ONE = Number(Fraction(1))


def children(node: Node) -> tuple[Node, ...]:
    match node:
        case Negative(operand):
            return (operand,)
        case Sum(parts) | Product(parts) | Call(_, parts) | Comparison(parts):
            return parts
        case Quotient(first, second) | Power(first, second):
            return (first, second)
    return ()


def rebuilt(node: Node, parts: tuple[Node, ...]) -> Node:
    """`node` with other children."""
    match node:
        case Negative() | Quotient() | Power():
            return type(node)(*parts)
        case Sum() | Product():
            return type(node)(parts)
        case Call(function):
            return Call(function, parts)
        case Comparison(_, operators):
            return Comparison(parts, operators)
    return node


def replaced(node: Node, meaning: Callable[[str], Node | None]) -> Node:
    """`node` with each name's `meaning`, where it has one, in place of the name."""
    if isinstance(node, Name):
        return meaning(node.name) or node
    return rebuilt(node, tuple(replaced(part, meaning) for part in children(node)))


def walk(node: Node) -> Iterator[Node]:
    """Every node, in reading order."""
    pending = [node]
    while pending:
        node = pending.pop()
        yield node
        pending.extend(reversed(children(node)))


def names(node: Node) -> list[str]:
    """The names in a tree, each once, in reading order."""
    return list(dict.fromkeys(part.name for part in walk(node) if isinstance(part, Name)))


def size(node: Node) -> int:
    """How many names and numbers a reader meets."""
    return sum(isinstance(part, Name | Number) for part in walk(node))


def number(value: int | Fraction) -> Node:
    """Any rational, as a decimal where that is short and exact, and otherwise as a quotient."""
    if value < 0:
        return Negative(number(-value))
    value = Fraction(value)
    if value.denominator == 1:
        return Number(value)
    if 1e-300 < value < 1e300 and Fraction(text := repr(float(value))) == value:
        return Number(value, text.replace("e-0", "e-"))
    return Quotient(Number(Fraction(value.numerator)), Number(Fraction(value.denominator)))


def negate(node: Node) -> Node:
    return node.operand if isinstance(node, Negative) else Negative(node)


def add(*terms: Node) -> Node:
    """A sum with inner sums opened."""
    flat = [part for term in terms for part in (term.terms if isinstance(term, Sum) else (term,)) if part != ZERO]
    return Sum(tuple(flat)) if len(flat) > 1 else flat[0] if flat else ZERO


def multiply(*factors: Node) -> Node:
    """A product with inner products opened and signs drawn to the front."""
    negative = sum(isinstance(factor, Negative) for factor in factors) % 2
    plain = [factor.operand if isinstance(factor, Negative) else factor for factor in factors]
    flat = [part for item in plain for part in (item.factors if isinstance(item, Product) else (item,)) if part != ONE]
    product = Product(tuple(flat)) if len(flat) > 1 else flat[0] if flat else ONE
    return Negative(product) if negative else product


def divide(numerator: Node, denominator: Node) -> Node:
    """A quotient with its sign drawn to the front."""
    if isinstance(numerator, Negative):
        return negate(divide(numerator.operand, denominator))
    if isinstance(denominator, Negative):
        return negate(divide(numerator, denominator.operand))
    return numerator if denominator == ONE else Quotient(numerator, denominator)


def to_text(node: Node) -> str:
    """ASCII with explicit `*`, which the model language reads back."""
    match node:
        case Number(value, text):
            return text or (str(value) if value.denominator == 1 else f"({value})")
        case Name(name):
            return name
        case Negative(operand):
            return "-" + _bracket(operand, Sum, Negative)
        case Sum((first, *rest)):
            return _bracket(first, Sum) + "".join(map(_next_term, rest))
        case Product((first, *rest)):
            later = (_bracket(factor, Sum, Negative, Quotient) for factor in rest)
            return "*".join([_bracket(first, Sum, Negative, Quotient), *later])
        case Quotient(numerator, denominator):
            below = _bracket(denominator, Sum, Negative, Product, Quotient)
            return f"{_bracket(numerator, Sum, Negative, Quotient)}/{below}"
        case Power(base, exponent):
            return "^".join(_bracket(part, Sum, Negative, Product, Quotient, Power) for part in (base, exponent))
        case Call(function, arguments):
            inner = (to_text(part)[1:-1] if isinstance(part, Comparison) else to_text(part) for part in arguments)
            return f"{function}({', '.join(inner)})"
        case Comparison((first, *rest), operators):
            links = "".join(f" {operator} {to_text(part)}" for operator, part in zip(operators, rest, strict=True))
            return f"({to_text(first)}{links})"
    raise ValueError(node)


def _next_term(term: Node) -> str:
    if isinstance(term, Negative):
        return " - " + _bracket(term.operand, Sum, Negative)
    return " + " + _bracket(term, Sum)


def _bracket(node: Node, *looser: type) -> str:
    return f"({to_text(node)})" if isinstance(node, looser) else to_text(node)
