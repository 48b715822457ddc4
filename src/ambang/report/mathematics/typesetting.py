"""From a formula's tree to boxes."""

from ambang.model import notation
from ambang.model.formula import Formula
from ambang.model.notation import Call, Comparison, Name, Negative, Node, Number, Power, Product, Quotient, Sum
from ambang.model.translation import _
from ambang.report.mathematics import boxes
from ambang.report.mathematics.boxes import (
    MINUS,
    NEGATIVE,
    PLUS,
    TIMES,
    Box,
    Fence,
    Fraction,
    Letters,
    Numeral,
    Root,
    Script,
    Sign,
    Symbol,
    Words,
    in_list,
    row,
)
from ambang.report.mathematics.spelling import split

_RELATIONS = {"<=": "≤", ">=": "≥", "==": "=", "!=": "≠"}
_DOT = Sign("·", "times")


def typeset(formula: Formula | Node, *, flat: bool = False) -> Box:
    """`flat` writes quotients with a slash, for running text and exponents."""
    node = formula.tree if isinstance(formula, Formula) else formula
    match node:
        case Number(value, text):
            return Numeral(text or str(value)) if text or value.denominator == 1 else _ratio(node)
        case Name(name):
            return Symbol(name)
        case Negative(operand):
            return row(NEGATIVE, _bracketed(operand, flat, Sum, Negative))
        case Sum((first, *rest)):
            return row(_bracketed(first, flat, Sum), *(_next_term(term, flat) for term in rest))
        case Product(factors):
            return _product(factors, flat)
        case Quotient(above, below) if flat:
            divisor = _bracketed(below, flat, Sum, Negative, Product, Quotient)
            return row(_bracketed(above, flat, Sum, Negative, Quotient), Sign("/"), divisor)
        case Quotient(above, below):
            return Fraction(typeset(above), typeset(below))
        case Power(base, exponent):
            return raised(typeset(base, flat=flat), typeset(exponent, flat=True))
        case Call(function, arguments):
            return _call(function, arguments, flat)
        case Comparison():
            return row(Letters("1", "bold"), Fence(comparison(node), "[", "]"))
    raise ValueError(node)


def comparison(node: Node) -> Box:
    """A condition as such. Inside a formula it is worth 1 or 0, and is shown as an indicator."""
    if not isinstance(node, Comparison):
        return row(typeset(node, flat=True), Sign("≠", "relation"), boxes.ZERO)
    first, *rest = (typeset(operand, flat=True) for operand in node.operands)
    signs = (Sign(_RELATIONS.get(operator, operator), "relation") for operator in node.operators)
    return row(first, *(row(sign, side) for sign, side in zip(signs, rest, strict=True)))


def raised(base: Box, exponent: Box) -> Box:
    plain = isinstance(base, Symbol | Letters | Fence) or (isinstance(base, Numeral) and "e" not in base.text)
    return Script(base if plain else Fence(base), upper=exponent)


def applied(function: str | Box, *arguments: Box) -> Box:
    name = Letters(function, "upright") if isinstance(function, str) else function
    return row(name, Fence(in_list(arguments)))


def derivative(name: str) -> Box:
    return Fraction(row(Letters("d"), Symbol(name)), row(Letters("d"), Letters("t")))


def partial(of: Box, *by: Box) -> Box:
    sign = Sign("∂")
    above = row(sign if len(by) == 1 else Script(sign, upper=Numeral(str(len(by)))), of)
    return Fraction(above, row(*(row(sign, variable) for variable in by)))


def _ratio(node: Number) -> Box:
    return Fence(row(Numeral(str(node.value.numerator)), Sign("/"), Numeral(str(node.value.denominator))))


def _next_term(term: Node, flat: bool) -> Box:
    if isinstance(term, Negative):
        return row(MINUS, _bracketed(term.operand, flat, Sum, Negative))
    return row(PLUS, _bracketed(term, flat, Sum))


def _product(factors: tuple[Node, ...], flat: bool) -> Box:
    looser = (Sum, Negative, Quotient) if flat else (Sum, Negative)
    first, *rest = (_bracketed(factor, flat, *looser) for factor in factors)
    product = [first]
    for factor in rest:
        # 2·3 and 2·½ would read as 23 and 2½ without the dot.
        leading = next(box for box in boxes.walk(factor) if not isinstance(box, boxes.Row | Script | Fraction))
        needs_dot = isinstance(leading, Numeral) and (
            not isinstance(factor, Fraction) or isinstance(boxes.parts(product[-1])[-1], Numeral)
        )
        needs_dot |= _is_word(leading) or _is_word(boxes.parts(product[-1])[-1])
        product += [_DOT if needs_dot else TIMES, factor]
    return row(*product)


def _is_word(box: Box) -> bool:
    return isinstance(box, Symbol) and len(split(box.name.removesuffix("(0)"))[0]) > 1


def _call(function: str, arguments: tuple[Node, ...], flat: bool) -> Box:
    if function == "if":
        condition, then, otherwise = arguments
        cases = (
            (typeset(then, flat=True), row(Words(_("if")), comparison(condition))),
            (typeset(otherwise, flat=True), Words(_("otherwise"))),
        )
        return Fence(Fence(boxes.Grid(cases), "{", ""), "(", ")")
    inner = [typeset(argument, flat=flat) for argument in arguments]
    if function == "sqrt":
        return Root(inner[0])
    if function in ("abs", "floor"):
        return Fence(inner[0], *("||" if function == "abs" else "⌊⌋"))
    return applied("ln" if function == "log" else function, *inner)


def _bracketed(node: Node, flat: bool, *looser: type) -> Box:
    box = typeset(node, flat=flat)
    if not isinstance(node, looser):
        return box
    inner = (part for child in notation.children(node) for part in notation.walk(child))
    nested = any(isinstance(part, Product) and any(isinstance(each, Sum) for each in part.factors) for part in inner)
    return Fence(box, "[", "]") if nested else Fence(box)
