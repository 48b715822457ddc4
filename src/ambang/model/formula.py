"""A formula in both of its forms: as written, and as a SymPy expression.

Symbols are plain `sympy.Symbol(name)` without assumptions, and numbers are exact. A comparison is a `Piecewise`.
"""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property

import sympy

from ambang.model import notation
from ambang.model.diagnostics import Diagnostic
from ambang.model.notation import Call, Comparison, Name, Negative, Node, Number, Power, Product, Quotient, Sum

TIME = sympy.Symbol("t")

_RELATIONS = {"<": sympy.Lt, "<=": sympy.Le, ">": sympy.Gt, ">=": sympy.Ge, "==": sympy.Eq, "!=": sympy.Ne}
_FUNCTIONS = {
    "exp": sympy.exp,
    "log": sympy.log,
    "sqrt": sympy.sqrt,
    "sin": sympy.sin,
    "cos": sympy.cos,
    "tanh": sympy.tanh,
    "abs": sympy.Abs,
    "min": sympy.Min,
    "max": sympy.Max,
    "floor": sympy.floor,
    "mod": sympy.Mod,
}
_FUNCTION_NAMES = {function: name for name, function in _FUNCTIONS.items()}


@dataclass(frozen=True)
class Place:
    """A stretch of one line as it was typed. `column` counts from 1."""

    source: str
    column: int
    width: int


def placed(diagnostic: Diagnostic, place: Place | None) -> Diagnostic:
    """The diagnostic with its caret under `place`."""
    return replace(diagnostic, column=place.column, width=place.width, source=place.source) if place else diagnostic


@dataclass(frozen=True)
class Formula:
    """`tree` is what is shown, `expr` is what is computed with, and `line` is where it stands in the model text."""

    tree: Node
    line: int | None = field(default=None, compare=False)
    place: Place | None = field(default=None, compare=False, repr=False)

    @cached_property
    def expr(self) -> sympy.Expr:
        return to_sympy(self.tree)

    @cached_property
    def names(self) -> tuple[str, ...]:
        return tuple(notation.names(self.tree))

    def diagnose(self, code: str, message: str, hint: str | None = None) -> Diagnostic:
        """A diagnostic that points at this formula."""
        return placed(Diagnostic(code, message, hint, self.line), self.place)

    def __str__(self) -> str:
        return notation.to_text(self.tree)


def initial_name(compartment: str) -> str:
    return f"{compartment}(0)"


def to_sympy(node: Node) -> sympy.Expr:
    match node:
        case Number(value):
            return sympy.Rational(value.numerator, value.denominator)
        case Name(name):
            return sympy.pi if name == "pi" else sympy.Symbol(name)
        case Sum(terms):
            return sympy.Add(*map(to_sympy, terms))
        case Negative() | Product() | Quotient():
            # One call, because SymPy would multiply a lone -1 or 2 into the bracket beside it.
            return sympy.Mul(*_factors(node))
        case Power(base, exponent):
            return _power(to_sympy(base), to_sympy(exponent))
        case Call("if", (condition, then, otherwise)):
            return sympy.Piecewise((to_sympy(then), to_condition(condition)), (to_sympy(otherwise), True))
        case Call(function, arguments):
            return _FUNCTIONS[function](*map(to_sympy, arguments))
    return sympy.Piecewise((1, to_condition(node)), (0, True))


def _power(base: sympy.Expr, exponent: sympy.Expr) -> sympy.Expr:
    """`base**exponent`, with a number's root of a very high order taken to 40 digits.

    SymPy would take the exact root in `12^0.123456789` through integers with a hundred million digits.
    """
    number, rest = base.as_coeff_Mul()
    if exponent.is_Rational and exponent.q > 1000 and abs(number) not in (0, 1):
        root = sympy.Rational(str(sympy.Float(abs(number), 40) ** sympy.Float(exponent, 40)))
        return root * sympy.Pow(sympy.sign(number) * rest, exponent)
    return sympy.Pow(base, exponent)


def substitute(expr: sympy.Expr, meanings: Mapping[sympy.Symbol, sympy.Expr]) -> sympy.Expr:
    """Like `expr.xreplace(meanings)`, but each shared part once, and with no risk of an endless exact root."""
    done: dict[sympy.Basic, sympy.Basic] = {}

    def visit(part: sympy.Basic) -> sympy.Basic:
        if not part.args:
            return meanings.get(part, part)
        if part not in done:
            arguments = tuple(map(visit, part.args))
            same = all(new is old for new, old in zip(arguments, part.args, strict=True))
            done[part] = part if same else (_power if part.is_Pow else part.func)(*arguments)
        return done[part]

    return visit(expr)


def to_condition(node: Node) -> sympy.Basic:
    """A comparison as a SymPy Boolean. Any other formula holds where it is not zero."""
    if not isinstance(node, Comparison):
        return sympy.Ne(to_sympy(node), 0)
    sides = [to_sympy(operand) for operand in node.operands]
    return sympy.And(*(_RELATIONS[name](*sides[at : at + 2]) for at, name in enumerate(node.operators)))


def _factors(node: Node) -> list[sympy.Expr]:
    match node:
        case Negative(operand):
            return [sympy.S.NegativeOne, *_factors(operand)]
        case Product(factors):
            return [part for factor in factors for part in _factors(factor)]
        case Quotient(numerator, denominator):
            return [*_factors(numerator), sympy.Pow(to_sympy(denominator), -1)]
    return [to_sympy(node)]


def arrange(expr: sympy.Expr, compartments: Collection[str] = ()) -> Node:
    """A SymPy expression in an author's order: gains before losses, parameters before compartments."""
    places = {name: at for at, name in enumerate(compartments, 1)}

    def order(node: Node) -> tuple[int, bool, str]:
        last = max((places.get(name, 0) for name in notation.names(node)), default=-1)
        return last, not isinstance(node, Name | Power), notation.to_text(node)

    return _arrange(sympy.S(expr), order)


def _arrange(expr: sympy.Basic, order: Callable[[Node], tuple[int, bool, str]]) -> Node:
    if expr.is_Rational:
        return notation.number(Fraction(expr.p, expr.q))
    if expr.is_Float:
        return notation.number(Fraction(repr(float(expr))))
    if expr.is_Symbol or expr is sympy.pi:
        return Name(str(expr) if expr is sympy.pi else expr.name)
    if expr is sympy.E:
        return Call("exp", (notation.ONE,))
    if expr.is_Add:
        terms = [_arrange(term, order) for term in expr.args]
        return notation.add(*sorted(terms, key=lambda term: (isinstance(term, Negative), order(term))))
    if expr.is_Mul or (expr.is_Pow and expr.exp.is_Rational and expr.exp < 0):
        above: list[Node] = []
        below: list[Node] = []
        for factor in sympy.Mul.make_args(expr):
            if factor.is_Rational:
                above.append(notation.number(factor.p))
                below.append(notation.number(factor.q))
            elif factor.is_Pow and factor.exp.is_Rational and factor.exp < 0:
                below.append(_arrange(factor.base**-factor.exp, order))
            else:
                above.append(_arrange(factor, order))
        return notation.divide(*(notation.multiply(*sorted(side, key=order)) for side in (above, below)))
    if expr.is_Pow:
        base = _arrange(expr.base, order)
        return Call("sqrt", (base,)) if expr.exp is sympy.S.Half else Power(base, _arrange(expr.exp, order))
    if isinstance(expr, sympy.Piecewise):
        (value, condition), *rest = expr.args
        if condition is sympy.true:
            return _arrange(value, order)
        test, then, otherwise = (_arrange(part, order) for part in (condition, value, sympy.Piecewise(*rest)))
        return test if (then, otherwise) == (notation.ONE, notation.ZERO) else Call("if", (test, then, otherwise))
    if isinstance(expr, sympy.ITE | sympy.Not):
        return _arrange(expr.to_nnf(), order)
    parts = tuple(_arrange(argument, order) for argument in expr.args)
    if expr.is_Relational:
        return Comparison(parts, (expr.rel_op,))
    if isinstance(expr, sympy.And | sympy.Or):
        return Product(parts) if isinstance(expr, sympy.And) else Call("max", parts)
    return Call(_FUNCTION_NAMES[expr.func], parts)
