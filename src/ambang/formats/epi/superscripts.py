"""Superscripts that are part of a name, as in `S^h` and Word's `T*`, and not a power or a product.

One is a label when the text shows it on the left of an equation or a value. It then becomes a subscript.
"""

import re
from collections.abc import Iterator
from dataclasses import replace

from ambang.formats.epi.rows import Row
from ambang.formats.epi.spelling import key
from ambang.formats.epi.tokens import Token, Tokens, refuse, split, types
from ambang.formats.epi.vocabulary import Vocabulary
from ambang.model import notation
from ambang.model.diagnostics import Diagnostic
from ambang.model.formula import Formula
from ambang.model.model import Model
from ambang.model.translation import _
from ambang.model.usage import working_formulas

_LEFT = r"WORD (?:PRIME )?(?:POWER (?:WORD|OPEN WORD CLOSE)|TIMES) (?:PRIME )?(?:OPEN \w+ CLOSE )?EQUALS"


def lower_labels(rows: list[Row]) -> None:
    parts = [part for row in rows if not row.keyword for part in split(row.tokens, ("COMMA", "SEMICOLON"))]
    labelled: dict[str, set[str]] = {}
    for part in parts:
        if re.match(_LEFT, types(part[:10])):
            label = next(token.text for token in part[1:] if token.type in ("WORD", "TIMES"))
            labelled.setdefault(label, set()).add(part[0].text)
    if labelled:
        plain = {part[0].text for part in parts if re.match(r"WORD (PRIME|EQUALS|WORD OPEN)", types(part[:3]))}
        for row in rows:
            row.tokens = _Labels(labelled, plain).lower(row.tokens)


class _Labels:
    """`bases` has the names that carry each label on a left side. `plain` has those that stand there without one."""

    def __init__(self, bases: dict[str, set[str]], plain: set[str]) -> None:
        self._bases, self._plain = bases, plain

    def lower(self, tokens: Tokens) -> list[Token]:
        done: list[Token] = []
        pending = list(reversed(tokens))
        while pending:
            token, ahead = pending.pop(), pending[:-5:-1]
            at = len(done) - (2 if done and done[-1].type == "PRIME" else 1)
            base = done[at] if at >= 0 and done[at].type == "WORD" else None
            if base and token.text == "^" and (found := self._superscript(base, ahead)):
                label, used, rest = found
                done[at] = replace(base, text=f"{base.text}_{{{label}}}", end=ahead[used - 1].end - len(rest))
                del pending[-used:]
                pending += [replace(ahead[0], text=rest, start=done[at].end)] if rest else []
            elif base and self._is_star(base, token, ahead):
                done[at] = replace(base, text=f"{base.text}_{{star}}", end=token.end)
            else:
                done.append(token)
        return done

    def _superscript(self, base: Token, ahead: Tokens) -> tuple[str, int, str] | None:
        """The label, its number of tokens, and the factor that follows it in the same word, as in `S^hI`."""
        if types(ahead[:3]) == "OPEN WORD CLOSE" and self._is_label(base, ahead[1].text):
            return ahead[1].text, 3, ""
        if types(ahead[:1]) == "WORD":
            word = ahead[0].text
            for size in (len(word), 1):
                if self._is_label(base, word[:size]) and not re.match(r"[\d_]", word[size:]):
                    return word[:size], 1, word[size:]
        return None

    def _is_label(self, base: Token, label: str) -> bool:
        """Whether it was seen on this name, or is made of labels seen on others and names nothing itself."""
        if self._carries(base, label):
            return True
        known = label in self._bases or all(letter in self._bases for letter in label)
        return known and label not in self._plain and base.text != "e"

    def _carries(self, base: Token, label: str) -> bool:
        return base.text.endswith(tuple(self._bases.get(label, ())))

    def _is_star(self, base: Token, sign: Token, ahead: Tokens) -> bool:
        star = sign.text in ("*", "**") and re.search("[*∗]", sign.typed)
        if not star or sign.spaced or not self._carries(base, "*"):
            return False
        of_time = types(ahead[:3:2]) == "OPEN CLOSE" and ahead[1].text in ("t", "0")
        joined = types(ahead[:1]) in ("WORD", "NUMBER", "OPEN") and not ahead[0].spaced and not of_time
        if joined or sign.type == "POWER":
            message = _("This could mean {one} or {other}.")
            message = message.format(one=f"{base.text}^* …", other=f"{base.text} {sign.text} …")
            raise refuse("ambiguous-formula", message, _("Write the one that you mean."), base, sign)
        return True


def doubtful_powers(model: Model, names: Vocabulary) -> Iterator[Diagnostic]:
    """Powers that look like labels: `beta^1`, and `beta^h` where `h` is no more than an exponent of parameters."""
    formulas = [*working_formulas(model), *model.definitions.values()]
    powers: dict[tuple[str, str], Formula] = {}
    ordinary: set[str] = set()
    for formula in formulas:
        pending = [formula.tree]
        while pending:
            node = pending.pop()
            if isinstance(node, notation.Power) and isinstance(node.base, notation.Name):
                base, label = node.base.name, notation.to_text(node.exponent)
                constant = base in model.parameters
                if label == "1" or (constant and isinstance(node.exponent, notation.Name)):
                    powers.setdefault((base, label), formula)
                    continue
            ordinary.update([node.name] if isinstance(node, notation.Name) else [])
            pending += notation.children(node)
    for (base, label), formula in powers.items():
        unknown = not names.knows(label) and label not in ordinary
        if unknown or (key(label) in names.compartments and not names.knows(base)):
            message = _("'{text}' was read as a power.").format(text=f"{base}^{label}")
            hint = _("If it is one name, write '{name}'.").format(name=f"{base}_{label}")
            yield formula.diagnose("assumed-reading", message, hint)
