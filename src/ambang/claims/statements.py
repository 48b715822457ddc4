"""What a claim can say, once it has been read. Expressions are in parameters, compartments, `R0` and `X`."""

from dataclasses import dataclass
from typing import Literal

import sympy

from ambang.claims.digits import Digits
from ambang.model.formula import Formula

R0 = sympy.Symbol("@R0")
"""The computed number, which is not a parameter that the model happens to call R0."""
X = sympy.Symbol("@x")
"""The variable of a characteristic polynomial."""

Kind = Literal["disease-free", "endemic"]
Property = Literal["exists", "absent", "unique", "stable", "unstable", "global"]


@dataclass(frozen=True)
class Side:
    """One side of an equation or inequality. `digits` is there if it is a plain number."""

    typed: Formula
    expr: sympy.Expr
    digits: Digits | None = None

    @property
    def is_number(self) -> bool:
        return not self.typed.names or self.typed.names == ("pi",)


@dataclass(frozen=True)
class Relation:
    """That `difference` has one of `signs`."""

    difference: sympy.Expr
    signs: frozenset[int]


Condition = tuple[tuple[Relation, ...], ...]
"""Alternatives, each of relations that all hold."""
ALWAYS: Condition = ((),)


@dataclass(frozen=True)
class Equality:
    """`R0 = …`, or any other equation between formulas of the parameters."""

    left: Side
    right: Side


@dataclass(frozen=True)
class Inequality:
    """`R0 > 1`, at the model's values."""

    condition: Condition


@dataclass(frozen=True)
class Critical:
    control: str
    level: Side


@dataclass(frozen=True)
class Coordinates:
    """Equations that all hold at one equilibrium."""

    kind: Kind
    pairs: tuple[tuple[Side, Side], ...]


@dataclass(frozen=True)
class Eigenvalues:
    """As real and imaginary parts if all are plain numbers, and otherwise as monic real `factors` of degree 1 or 2."""

    kind: Kind
    numbers: tuple[tuple[Digits, Digits], ...]
    factors: tuple[sympy.Expr, ...]


@dataclass(frozen=True)
class Polynomial:
    kind: Kind
    variable: str
    polynomial: Side


@dataclass(frozen=True)
class Character:
    """That an equilibrium has a property, or is of a type such as a spiral, at the model's values."""

    kind: Kind
    property: Property | None
    type: str | None = None


@dataclass(frozen=True)
class Implication:
    """`property` if `condition` (it is `sufficient`), only if (it is `necessary`), or both."""

    kind: Kind
    property: Property
    condition: Condition
    sufficient: bool = True
    necessary: bool = False


@dataclass(frozen=True)
class Constant:
    """That a sum of compartments stays as it starts. `None` is the total."""

    sum: Side | None


@dataclass(frozen=True)
class Solutions:
    property: Literal["positive", "bounded"]


Statement = (
    Equality
    | Inequality
    | Critical
    | Coordinates
    | Eigenvalues
    | Polynomial
    | Character
    | Implication
    | Constant
    | Solutions
)


def mentions_r0(condition: Condition) -> bool:
    return any(relation.difference.has(R0) for relations in condition for relation in relations)


def degree_of(expr: sympy.Expr) -> int:
    """An upper bound that needs no expansion."""
    if not expr.has(X) or expr == X:
        return int(expr == X)
    if expr.is_Pow:
        return degree_of(expr.base) * int(expr.exp)
    return max(map(degree_of, expr.args)) if expr.is_Add else sum(map(degree_of, expr.args))
