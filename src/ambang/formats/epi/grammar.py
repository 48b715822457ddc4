"""The grammar of formulas, and the notation trees that it builds."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cache
from itertools import pairwise
from typing import Any, cast

from lark import Lark, Transformer, UnexpectedToken

from ambang.formats.epi.spelling import FUNCTIONS
from ambang.formats.epi.tokens import Token, Tokens, clip, diagnose, refuse
from ambang.model import notation
from ambang.model.diagnostics import ModelError
from ambang.model.limits import MAX_NESTING, too_deep
from ambang.model.notation import Call, Comparison, Name, Node, Number, Power
from ambang.model.translation import _

_GRAMMAR = """
?start: sum | sum (RELATION sum)+ -> comparison
?sum: signed (SIGN signed)*
?signed: product | SIGN signed -> sign
?product: power (TIMES factor | OVER factor | power)*
?factor: power | SIGN factor -> sign
?power: atom | atom POWER factor | EULER POWER factor
?atom: NUMBER -> number
     | NAME -> name
     | group
     | FUNCTION OPEN start (COMMA start)* CLOSE -> call
     | FRACTION group group -> fraction
group: OPEN start CLOSE
%declare NUMBER NAME EULER FUNCTION FRACTION SIGN TIMES OVER POWER RELATION OPEN CLOSE COMMA
"""
_CLOSING = {"(": ")", "[": "]", "{": "}"}


@dataclass(slots=True)
class _Part:
    """A tree with the tokens at its ends. `exponent` is set where it ends in an exponent without brackets."""

    node: Node
    first: Token
    last: Token
    depth: int = 0
    exponent: "_Part | None" = None


def _built(node: Node, items: Sequence[Any], levels: int = 1) -> _Part:
    first, last = items[0], items[-1]
    first, last = getattr(first, "first", first), getattr(last, "last", last)
    depth = levels + max(item.depth for item in items if isinstance(item, _Part))
    if depth > MAX_NESTING:
        raise ModelError(diagnose("too-large", *too_deep(), first))
    return _Part(node, first, last, depth)


class _Builder(Transformer[Any, _Part]):
    """Lark calls these as it reduces, so nothing recurses however long or deep the formula is."""

    def number(self, items: list[Token]) -> _Part:
        return _Part(Number(cast(Fraction, items[0].value), items[0].text), items[0], items[0])

    def name(self, items: list[Token]) -> _Part:
        return _Part(Name(items[0].text), items[0], items[0])

    def group(self, items: list[Any]) -> _Part:
        return _built(items[1].node, items, 0)

    def sign(self, items: list[Any]) -> _Part:
        sign, part = items[0], cast(_Part, items[1])
        return replace(part, node=notation.negate(part.node) if sign.text == "-" else part.node, first=sign)

    def sum(self, items: list[Any]) -> _Part:
        signed = zip(items[1::2], items[2::2], strict=True)
        rest = (notation.negate(part.node) if sign.text == "-" else part.node for sign, part in signed)
        return _built(notation.add(items[0].node, *rest), items)

    def comparison(self, items: list[Any]) -> _Part:
        operands, operators = tuple(part.node for part in items[::2]), tuple(token.text for token in items[1::2])
        return _built(Comparison(operands, operators), items)

    def fraction(self, items: list[Any]) -> _Part:
        return _built(notation.divide(items[1].node, items[2].node), items)

    def power(self, items: list[Any]) -> _Part:
        base, _operator, exponent = items
        node = Power(base.node, exponent.node) if isinstance(base, _Part) else Call("exp", (exponent.node,))
        part = _built(node, items)
        part.exponent = None if exponent.last.type == "CLOSE" else exponent
        return part

    def product(self, items: list[Any]) -> _Part:
        built = _built(notation.ONE, items, max(sum(getattr(item, "type", "") == "OVER" for item in items), 1))
        factors = [items[0].node]
        for at, (before, item) in enumerate(pairwise(items)):
            if isinstance(item, Token):
                continue
            if isinstance(before, _Part):
                _check_neighbours(before, item)
            if isinstance(before, Token) and before.type == "OVER":
                above = notation.multiply(*factors)
                _check_divisor(above, item, items[at + 2 : at + 4])
                factors = [notation.divide(above, item.node)]
            else:
                factors.append(item.node)
        built.node = notation.multiply(*factors)
        return built

    def call(self, items: list[Any]) -> _Part:
        function, arguments = items[0].text, tuple(part.node for part in items[2::2])
        if len(arguments) != FUNCTIONS[function] and (FUNCTIONS[function] or len(arguments) < 2):
            usage = {"if": "if(t > 30, a, b)", "mod": "mod(t, 365)", "min": "min(a, b)", "max": "max(a, b)"}
            message = _("'{function}' has the wrong number of arguments.").format(function=function)
            hint = _("Write it as in {example}.").format(example=usage.get(function, f"{function}(x)"))
            raise refuse("syntax", message, hint, items[0], items[-1])
        return _built(Call(function, arguments), items)


def _check_divisor(above: Node, below: _Part, following: list[Any]) -> None:
    """Refuse `a/b c`, `1/70 × 365` and `1/2 × 10^5`."""
    if not following:
        return
    beside = following[0] if isinstance(following[0], _Part) else following[1]
    scale = isinstance(below.node, Number) and beside.first.type == "NUMBER"
    if beside is following[0] or (scale and following[0].type == "TIMES" and following[0].typed != "*"):
        outside = notation.Product((notation.Quotient(above, below.node), beside.node))
        inside = notation.Quotient(above, notation.Product((below.node, beside.node)))
        raise _two_readings(outside, inside, below.first, beside.last)


def _check_neighbours(left: _Part, right: _Part) -> None:
    """Refuse a product without a sign that may be something else: `S 2`, `e^-kt`."""
    if right.first.type == "NUMBER" and left.last.type != "CLOSE":
        message = _("An operator is missing before '{text}'.").format(text=right.first.typed)
        hint = _("Write '*' for a product, '^' for a power or '_' for a subscript.")
        raise refuse("syntax", message, hint, right.first)
    joined = left.last.type == right.first.type == "NAME" and not right.first.spaced
    if left.exponent and (joined or isinstance(left.node, Call)):
        longer = notation.multiply(left.exponent.node, right.node)
        inside = Power(left.node.base, longer) if isinstance(left.node, Power) else Call("exp", (longer,))
        raise _two_readings(notation.Product((left.node, right.node)), inside, left.first, right.last)


def _two_readings(one: Node, other: Node, first: Token, last: Token) -> ModelError:
    message = _("This could mean {one} or {other}.")
    message = message.format(one=clip(notation.to_text(one)), other=clip(notation.to_text(other)))
    return refuse("ambiguous-formula", message, _("Write the one that you mean, with its brackets."), first, last)


@cache
def _parser() -> Lark:
    return Lark(_GRAMMAR, parser="lalr", lexer="basic", transformer=_Builder())


def parse_tokens(tokens: Tokens, *, condition: bool = False) -> Node:
    """The tree of a formula whose words are resolved. Only a `condition` may be a comparison without brackets."""
    if len(tokens) == 1 and tokens[0].value is not None:
        return Number(tokens[0].value, tokens[0].text)
    _check_brackets(tokens, condition)
    parser = _parser().parse_interactive("")
    for token in (*tokens, replace(tokens[-1], type="$END")):
        try:
            result = parser.feed_token(cast(Any, token))
        except UnexpectedToken:
            raise _unexpected(token) from None
    return cast(_Part, result).node


def _check_brackets(tokens: Tokens, condition: bool) -> None:
    pending: list[Token] = []
    for token in tokens:
        if token.type == "OPEN":
            pending.append(token)
            if len(pending) > MAX_NESTING:
                raise ModelError(diagnose("too-large", *too_deep(), token))
        elif token.type == "CLOSE" and (not pending or _CLOSING[pending.pop().text] != token.text):
            message = _("'{bracket}' has no opening bracket of its kind.").format(bracket=token.text)
            raise refuse("unbalanced-bracket", message, _("Remove it, or add its opening bracket."), token)
        elif token.type == "RELATION" and not pending and not condition:
            hint = _("A comparison is 1 or 0 and needs brackets, as in 'v*(t > 30)'. Write a range as 'in [0, 1]'.")
            raise refuse("syntax", _("'{text}' cannot stand here.").format(text=token.typed), hint, token)
    if pending:
        message = _("'{bracket}' is never closed.").format(bracket=pending[-1].text)
        hint = _("Add '{bracket}' where it should end.").format(bracket=_CLOSING[pending[-1].text])
        raise refuse("unbalanced-bracket", message, hint, pending[-1])


def _unexpected(token: Token) -> ModelError:
    if token.type == "$END":
        message = _("The formula stops short after '{text}'.").format(text=token.typed)
        return refuse("syntax", message, _("Complete it, or remove that sign."), token)
    hints = {
        "PRIME": _("A derivative can stand only on the left of '='. Write out its formula, or use another name."),
        "EQUALS": _("A statement has one formula. Separate statements with ';', and test for equality with '=='."),
        "COMMA": _("A decimal comma has no space after it."),
    }
    hint = hints.get(token.type, _("Look for a missing or doubled operator just before it."))
    return refuse("syntax", _("'{text}' cannot stand here.").format(text=token.typed), hint, token)
