"""The formulas, lists and conditions inside a claim."""

import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise

import sympy

from ambang.claims.digits import digits_of
from ambang.claims.statements import R0, Condition, Relation, Side, X
from ambang.formats.epi.spelling import key
from ambang.formats.loading import read_formula
from ambang.model.diagnostics import Diagnostic, ModelError, suggest
from ambang.model.formula import TIME, Formula, substitute
from ambang.model.model import Claim, Model
from ambang.model.translation import _

R0_NAMES = ("R0", "Ro", "Rv", "Rc", "Re", "Reff", "Rvac", "R0v")
"""`R0` is always the computed number. The others are, unless the model defines them."""

_SIGNS = {"<": {-1}, "<=": {-1, 0}, ">": {1}, ">=": {0, 1}, "=": {0}, "==": {0}, "!=": {-1, 1}}
_MOST_RELATIONS = 6


class SideReader:
    """Reads the pieces of one claim. `amounts` are the names that the analysis gives to totals."""

    def __init__(self, model: Model, claim: Claim, amounts: tuple[str, ...]) -> None:
        self.model, self._claim = model, claim
        own = [*model.compartments, *model.parameters, *model.definitions]
        taken = {key(name) for name in (*own, *model.claim_definitions)}
        self._meanings = {name: R0 for name in R0_NAMES if key(name) not in taken}
        self._meanings |= {
            name: R0 for name in (*model.parameters, *model.definitions, *model.claim_definitions) if key(name) == "R0"
        }
        self._meanings |= {f"{name}_star": sympy.Symbol(name) for name in own if key(f"{name}star") not in taken}
        self._meanings |= {name: sympy.Symbol(name) for name in amounts if key(name) not in taken}
        self._own = {*own, *(f"{name}(0)" for name in model.compartments), "pi", "t"}

    def refuse(self, message: str, hint: str | None, code: str = "bad-claim") -> ModelError:
        return ModelError(Diagnostic(code, message, hint, self._claim.line, source=f"claim: {self._claim.text}"))

    def side(self, text: str, *, variable: str | None = None, states: bool = False, imaginary: bool = False) -> Side:
        """`states` allows compartments. `variable` becomes `X`, and with `imaginary` so does `i` become √-1."""
        local = {variable: X} if variable else {}
        local |= {"i": sympy.I} if imaginary and "i" not in self._own else {}
        typed = self._read(text, (*self._meanings, *self.model.claim_definitions, *local))
        local = {name: meaning for name in typed.names for own, meaning in local.items() if key(own) == key(name)}
        expr = self._expanded(typed, local, ())
        moving = sorted(symbol.name for symbol in expr.free_symbols if symbol.name in self.model.equations)
        if expr.has(TIME) or (moving and not states):
            message = _("'{name}' changes with time, so it cannot stand here.").format(name=[*moving, "t"][0])
            raise self.refuse(message, _("Write this part of the claim in the parameters."))
        if expr.has(sympy.zoo, sympy.nan):
            raise self.refuse(_("The claim divides by zero."), _("Check its formula."))
        return Side(typed, expr, digits_of(typed.tree, text))

    def condition(self, text: str) -> Condition:
        alternatives = tuple(
            tuple(relation for part in pieces(each, r"\band\b|;|,\s") for relation in self._chain(part))
            for each in pieces(text, r"\bor\b")
        )
        if sum(map(len, alternatives)) > _MOST_RELATIONS:
            message = _("A condition may have at most {limit} inequalities.").format(limit=_MOST_RELATIONS)
            raise self.refuse(message, _("Split the claim into several."), "too-large")
        return alternatives

    def _chain(self, text: str) -> Iterator[Relation]:
        parts = re.split(r"([<>=!]=|[<>=])", unbracketed(text))
        if len(parts) < 3:
            message = _("'{text}' is not an inequality.").format(text=text.strip()[:60])
            raise self.refuse(message, _("Write it as in {example}.").format(example="R0 > 1"))
        for operator, (left, right) in zip(parts[1::2], pairwise(map(self.side, parts[::2])), strict=True):
            yield Relation(left.expr - right.expr, frozenset(_SIGNS[operator]))

    def _read(self, text: str, extra: tuple[str, ...]) -> Formula:
        try:
            return read_formula(text.strip(), self.model, extra=extra, line=self._claim.line)
        except ModelError as error:
            fault, source = error.diagnostic, f"claim: {self._claim.text}"
            start = source.rfind(text.strip())
            column = fault.column + start if fault.column and start >= 0 else None
            if fault.code == "unknown-name" and fault.source and fault.column:
                name = fault.source[fault.column - 1 :][: fault.width]
                fault = replace(
                    fault,
                    hint=suggest(
                        name, [*self.model.compartments, *self.model.parameters, *self.model.definitions, "R0"]
                    ),
                )
            raise ModelError(replace(fault, line=self._claim.line, source=source, column=column)) from None

    def _expanded(self, formula: Formula, local: dict[str, sympy.Expr], within: tuple[str, ...]) -> sympy.Expr:
        """Each name is given its meaning at once, so that the model's own R0 stays apart from the computed one."""
        definitions, meanings = self.model.claim_definitions, {}
        known = {key(name): meaning for name, meaning in self._meanings.items()}
        for name in formula.names:
            if name in local:
                meaning = local[name]
            elif key(name) in known:
                meaning = self.model.expand(known[key(name)])
            elif name in definitions and name not in within and len(within) < 50:
                meaning = self._expanded(definitions[name], local, (*within, name))
            elif name in self._own:
                meaning = self.model.expand(sympy.Symbol(name))
            else:
                message = _("The model has no name '{name}'.").format(name=name)
                raise ModelError(formula.diagnose("unknown-name", message, suggest(name, sorted(self._own))))
            meanings[sympy.Symbol(name)] = meaning
        return substitute(formula.expr, meanings)


def pieces(text: str, separator: str) -> list[str]:
    """The stretches between the separators that stand outside all brackets."""
    depth, start, found = 0, 0, []
    for match in re.finditer(rf"(?P<open>[(\[{{])|(?P<close>[)\]}}])|{separator}", text):
        depth += bool(match["open"]) - bool(match["close"])
        if not depth and not match["open"] and not match["close"]:
            found.append(text[start : match.start()])
            start = match.end()
    return [part.strip() for part in (*found, text[start:])]


def unbracketed(text: str) -> str:
    """Without a pair of brackets round the whole."""
    text = text.strip()
    if text[:1] not in ("(", "[", "{") or text[-1] not in ")]}":
        return text
    depth = 0
    for character in text[:-1]:
        if not (depth := depth + (character in "([{") - (character in ")]}")):
            return text
    return text[1:-1].strip()


def items(text: str) -> list[str]:
    """A list. Semicolons separate if there are any; otherwise commas do, but for the one in a number like `0,5`."""
    if len(parts := pieces(inner := unbracketed(text), ";")) == 1:
        hidden = re.sub(r"(?<![\d.])(?<!\d,)(\d+),(\d+)(?![.,]?\d)", "\\1\0\\2", inner)
        parts = [part.replace("\0", ",") for part in pieces(hidden, r",\s*and\b|,|\band\b")]
    return parts if len(parts) > 1 else [text]
