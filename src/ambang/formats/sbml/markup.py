"""Formulas as content MathML."""

import re
from decimal import Decimal
from fractions import Fraction
from xml.etree.ElementTree import Element

from ambang.formats.sbml.operators import is_truth
from ambang.model.notation import (
    ONE,
    ZERO,
    Call,
    Comparison,
    Name,
    Negative,
    Node,
    Number,
    Power,
    Product,
    Quotient,
    Sum,
    add,
)

_RELATIONS = {"<": "lt", "<=": "leq", ">": "gt", ">=": "geq", "==": "eq", "!=": "neq"}
_FUNCTIONS = {"log": "ln", "sqrt": "root"}
_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")


def element(tag: str, /, *children: Element, text: str | None = None, **attributes: str | bool) -> Element:
    """Empty attributes are left out, and characters that XML cannot hold are replaced."""
    values = {name: str(value).lower() if isinstance(value, bool) else value for name, value in attributes.items()}
    made = Element(tag, {name: _NOT_XML.sub("\ufffd", value) for name, value in values.items() if value})
    made.text = text and _NOT_XML.sub("\ufffd", text)
    made.extend(children)
    return made


def math(node: Node, *, condition: bool = False) -> Element:
    return element("math", (_condition if condition else _value)(node), xmlns="http://www.w3.org/1998/Math/MathML")


def _apply(operator: str, *operands: Element) -> Element:
    return element("apply", Element(operator), *operands)


def _value(node: Node) -> Element:
    match node:
        case Number(value):
            return _number(value)
        case Name("pi"):
            return Element("pi")
        case Name("t"):
            return element("csymbol", text="t", encoding="text", definitionURL="http://www.sbml.org/sbml/symbols/time")
        case Name(name):
            return element("ci", text=name)
        case Negative(operand):
            return _apply("minus", _value(operand))
        case Sum((*first, Negative(last))) if len(first) < 8:
            return _apply("minus", _value(add(*first)), _value(last))
        case Sum(parts) | Product(parts):
            return _apply("plus" if isinstance(node, Sum) else "times", *map(_value, parts))
        case Quotient(first, second) | Power(first, second):
            return _apply("power" if isinstance(node, Power) else "divide", _value(first), _value(second))
        case Call("if", (condition, then, otherwise)):
            piece = element("piece", _value(then), _condition(condition))
            return element("piecewise", piece, element("otherwise", _value(otherwise)))
        case Call("mod", (a, b)):  # SBML's rem differs for negative numbers.
            return _apply("minus", _value(a), _value(Product((b, Call("floor", (Quotient(a, b),))))))
        case Call(function, arguments):
            return _apply(_FUNCTIONS.get(function, function), *map(_value, arguments))
    return _value(Call("if", (node, ONE, ZERO)))


def _condition(node: Node) -> Element:
    match node:
        case Comparison(operands, signs):
            links = [_apply(_RELATIONS[sign], *map(_value, operands[at : at + 2])) for at, sign in enumerate(signs)]
            return _apply("and", *links) if len(links) > 1 else links[0]
        case Product(parts) | Call("max", parts) if is_truth(node):
            return _apply("and" if isinstance(node, Product) else "or", *map(_condition, parts))
    return _apply("neq", _value(node), _value(ZERO))


def _number(value: Fraction) -> Element:
    digits = repr(float(value))
    mantissa, _e, exponent = digits.partition("e")
    if not exponent or abs(int(exponent)) < 10:
        return element("cn", text=f"{Decimal(digits):f}".removesuffix(".0"))
    separator = Element("sep")
    separator.tail = str(int(exponent))
    return element("cn", separator, text=mantissa, type="e-notation")
