"""The smallest pieces of a model text. Each knows where it was typed, so that a message can point at it."""

import re
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction

from ambang.model.diagnostics import Diagnostic, ModelError


@dataclass(slots=True)
class Token:
    """`text` is the plain form of `source[start:end]`. `type` is a terminal of the grammar or a part of a statement."""

    type: str
    text: str
    source: str
    line: int | None
    start: int
    end: int
    spaced: bool = False
    """Whether white space stands before it."""
    value: Fraction | None = None

    def becomes(self, type: str, text: str) -> "Token":
        """Another token in the same place."""
        return Token(type, text, self.source, self.line, self.start, self.end, self.spaced)

    @property
    def typed(self) -> str:
        return clip(self.source[self.start : self.end])

    @property
    def in_latex(self) -> bool:
        """Whether a LaTeX command stands on its line, at it or shortly before it."""
        return bool(re.search(r"\\[A-Za-z]", self.source[max(self.start - 500, 0) : self.end]))


Tokens = Sequence[Token]
OPERAND_ENDS = ("WORD", "NUMBER", "CLOSE", "PERCENT")


def clip(text: str) -> str:
    """Text that is short enough to quote."""
    return text if len(text) <= 60 else f"{text[:40]} … {text[-15:]}"


def diagnose(code: str, message: str, hint: str | None, first: Token, last: Token | None = None) -> Diagnostic:
    """A diagnostic with its caret under the tokens from `first` to `last`."""
    end = last.end if last and last.line == first.line else first.end
    return Diagnostic(code, message, hint, first.line, first.start + 1, max(end - first.start, 1), first.source)


def refuse(code: str, message: str, hint: str | None, first: Token, last: Token | None = None) -> ModelError:
    return ModelError(diagnose(code, message, hint, first, last))


def types(tokens: Tokens) -> str:
    return " ".join([token.type for token in tokens])


def outermost(tokens: Tokens) -> Iterator[tuple[int, Token]]:
    """The tokens that stand outside all brackets, with their positions."""
    depth = 0
    for at, token in enumerate(tokens):
        if token.type == "OPEN":
            depth += 1
        elif token.type == "CLOSE":
            depth = max(depth - 1, 0)
        elif not depth:
            yield at, token


def split(tokens: Tokens, marks: Collection[str]) -> list[Tokens]:
    """The stretches between the outermost tokens of the types `marks`, empty ones included."""
    cuts = [-1, *(at for at, token in outermost(tokens) if token.type in marks), len(tokens)]
    return [tokens[cuts[at] + 1 : cuts[at + 1]] for at in range(len(cuts) - 1)]


def enclosures(tokens: Tokens) -> dict[int, int]:
    """The position of the closing bracket of each opening one."""
    pending, partners = [], {}
    for at, token in enumerate(tokens):
        if token.type == "OPEN":
            pending.append(at)
        elif token.type == "CLOSE" and pending:
            partners[pending.pop()] = at
    return partners
