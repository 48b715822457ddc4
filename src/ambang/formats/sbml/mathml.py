"""libSBML's syntax trees as formulas, with function definitions written out."""

import math
from collections.abc import Callable, Mapping
from decimal import Decimal
from fractions import Fraction
from itertools import islice
from typing import Any

from ambang.formats.sbml.document import library
from ambang.formats.sbml.operators import OPERATORS, choose
from ambang.formats.sbml.refusals import invalid, unsupported
from ambang.model import notation
from ambang.model.diagnostics import Diagnostic, ModelError
from ambang.model.limits import too_deep
from ambang.model.notation import Call, Name, Negative, Node, Number, Product, Quotient, Sum
from ambang.model.translation import _

MAX_WORK = 300_000
"""Names, numbers and signs in the whole file, with function definitions written out."""

Scope = Mapping[str, Node]


def number(value: float) -> Node:
    """A finite double as the shortest decimal that it prints as."""
    text = repr(abs(value)).removesuffix(".0").replace("e-0", "e-").replace("e+", "e")
    return Negative(Number(Fraction(text), text)) if value < 0 else Number(Fraction(text), text)


class MathReader:
    """`rate_of` gives the derivative of a name, for SBML's `rateOf`."""

    def __init__(self, model: Any, rate_of: Callable[[str], Node], warnings: list[Diagnostic]) -> None:
        libsbml = library()
        special = ("FUNCTION", "FUNCTION_PIECEWISE", "FUNCTION_DELAY", "FUNCTION_RATE_OF", "NAME", "RATIONAL")
        self._kinds = {getattr(libsbml, f"AST_{kind}"): kind for kind in (*OPERATORS, *special)}
        self._functions = {function.getId(): function for function in model.getListOfFunctionDefinitions()}
        self._rate_of, self._warnings = rate_of, warnings
        self._calling: list[str] = []
        self._line, self._work = 0, 0

    def read(self, element: Any, scope: Scope) -> Node:
        """The mathematics of a rule, kinetic law, trigger or the like."""
        self._line = element.getLine()
        if element.getMath() is None:
            raise invalid(_("The element '{name}' has no formula.").format(name=element.getElementName()), self._line)
        try:
            return self._node(element.getMath(), scope)
        except RecursionError:
            raise ModelError(Diagnostic("too-large", *too_deep(), self._line)) from None

    def _node(self, ast: Any, scope: Scope) -> Node:
        kind = self._kinds.get(ast.getType(), "")
        if kind == "NAME":
            if (meaning := scope.get(ast.getName())) is None:
                raise invalid(_("'{name}' is used but never declared.").format(name=ast.getName()), self._line)
            return self._counted(meaning)
        if kind == "RATIONAL":
            return notation.divide(notation.number(ast.getNumerator()), notation.number(ast.getDenominator()))
        if ast.isNumber():
            return self._counted(self._number(ast))
        if kind == "FUNCTION_DELAY":
            hint = _("A chain of compartments can stand in for a fixed delay.")
            raise unsupported(_("The delay function is not supported."), self._line, hint)
        parts = [self._node(child, scope) for child in _operands(ast, kind)]
        if kind == "FUNCTION":
            return self._call(ast.getName(), parts)
        if kind == "FUNCTION_PIECEWISE":
            return self._piecewise(parts)
        if kind == "FUNCTION_RATE_OF":
            return self._derivative(parts)
        return self._apply(kind, ast.getName() or ast.getOperatorName() or "?", parts)

    def _apply(self, kind: str, name: str, parts: list[Node]) -> Node:
        try:
            node = OPERATORS[kind](*parts)
        except (KeyError, NotImplementedError):
            raise unsupported(_("The function '{name}' is not supported.").format(name=name), self._line) from None
        except TypeError:
            raise self._wrong_count(name) from None
        # Functions that are written out repeat their operands.
        return self._counted(node) if kind.startswith("FUNCTION") else _with_mod(node)

    def _counted(self, node: Node) -> Node:
        self._work += sum(1 for _part in islice(notation.walk(node), MAX_WORK + 1))
        if self._work > MAX_WORK:
            message = _("With its functions written out, the model has more than {limit} names, numbers and signs.")
            hint = _("Use fewer layers of function definitions.")
            raise ModelError(Diagnostic("too-large", message.format(limit=MAX_WORK), hint, self._line))
        return node

    def _number(self, ast: Any) -> Node:
        if ast.isInteger():
            return notation.number(ast.getInteger())
        value = ast.getReal()
        if math.isfinite(value) and ast.getExponent():
            # libSBML multiplies by the power of ten, which rounds a second time.
            value = float(Decimal(repr(ast.getMantissa())).scaleb(max(-9999, min(ast.getExponent(), 9999))))
        if not math.isfinite(value):
            hint = _("Put a finite number in its place.")
            raise unsupported(_("Infinity and not-a-number are not supported in formulas."), self._line, hint)
        return number(value)

    def _piecewise(self, parts: list[Node]) -> Node:
        if len(parts) % 2 == 0:
            message = _("A piecewise formula has no 'otherwise'. It is taken as 0 where none of its cases holds.")
            self._warnings.append(Diagnostic("assumed-reading", message, None, self._line))
            parts = [*parts, notation.ZERO]
        node = parts[-1]
        for at in reversed(range(0, len(parts) - 1, 2)):
            node = choose(parts[at + 1], parts[at], node)
        return node

    def _call(self, name: str, arguments: list[Node]) -> Node:
        function = self._functions.get(name)
        if function is None or function.getBody() is None:
            raise invalid(_("The function '{name}' is used but never defined.").format(name=name), self._line)
        # COPASI writes what core SBML lacks as a dummy function, and gives the real meaning in an annotation.
        remark = function.getAnnotationString() if function.isSetAnnotation() else ""
        if "/wiki/Derivative" in remark or (name == "rateOf" and function.getBody().isNaN()):
            return self._derivative(arguments)
        if "sbml.org/annotations/distribution" in remark:
            raise unsupported(_("'{name}' draws random numbers, which is not supported.").format(name=name), self._line)
        if name in self._calling:
            raise invalid(_("The function '{name}' calls itself.").format(name=name), function.getLine())
        if function.getNumArguments() != len(arguments):
            raise self._wrong_count(name)
        scope = {function.getArgument(at).getName(): argument for at, argument in enumerate(arguments)}
        self._calling.append(name)
        node = self._node(function.getBody(), scope)
        self._calling.pop()
        return self._counted(node)

    def _derivative(self, arguments: list[Node]) -> Node:
        match arguments:
            case [Name(name)]:
                return self._rate_of(name)
            case [Number()]:
                return notation.ZERO
        raise invalid(_("'rateOf' takes the id of one quantity."), self._line)

    def _wrong_count(self, name: str) -> ModelError:
        return invalid(_("'{name}' is given the wrong number of arguments.").format(name=name), self._line)


def _operands(ast: Any, kind: str) -> list[Any]:
    """libSBML nests a long sum or product in pairs, down its left side."""
    later: list[Any] = []
    while True:
        children = [ast.getChild(at) for at in range(ast.getNumChildren())]
        if kind not in ("PLUS", "TIMES") or not children or children[0].getType() != ast.getType():
            return [*children, *reversed(later)]
        ast = children[0]
        later += reversed(children[1:])


def _with_mod(node: Node) -> Node:
    """`a - b*floor(a/b)`, which is how SBML spells it, as `mod(a, b)`."""
    match node:
        case Sum((*first, Negative(Product((*scale, Call("floor", (Quotient(a, b),))))))):
            if notation.add(*first) == a and notation.multiply(*scale) == b:
                return Call("mod", (a, b))
    return node
