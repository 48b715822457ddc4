"""Decides whether a word is one name or a product: `βSI`, `rI`, `gammaI`.

A declared name is never split, and a word with one reading into declared names and Greek letters is. Without values
little is declared, so two more signs are used: a word that multiplies the compartment it ends in (`gammaI*I`) is a
name with a subscript, and in a file that leaves out `*`, a letter before a compartment (`rI`) is a factor.
Text pasted from Word loses its subscripts, so the `h` of `μhSh` stays with `μ` when the file shows it to be one.
A choice that rests on less than the first rule comes with a warning.
"""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise

from ambang.formats.epi import spelling
from ambang.formats.epi.spelling import ascii_form, key
from ambang.formats.epi.tokens import Token, Tokens, diagnose, enclosures, refuse
from ambang.formats.epi.vocabulary import Reading, Vocabulary
from ambang.model.diagnostics import Diagnostic, ModelError
from ambang.model.translation import _


@dataclass
class Habits:
    """How a file writes its products."""

    juxtaposes: bool = False
    starred: dict[str, set[str]] = field(default_factory=dict)
    """For each word, the names that it multiplies with a sign."""
    beside: dict[str, set[str]] = field(default_factory=dict)
    """For each word, the names that it multiplies without one."""
    words: set[str] = field(default_factory=set)
    """The words that stand by themselves somewhere."""

    @classmethod
    def of(cls, formulas: Iterable[Tokens]) -> "Habits":
        habits, stars = cls(), False
        for tokens in formulas:
            stars = stars or any(token.typed == "*" for token in tokens if token.type == "TIMES")
            habits.juxtaposes = habits.juxtaposes or _juxtaposes(tokens)
            habits._note_factors(tokens)
            habits.words.update(key(token.text) for token in tokens if token.type == "WORD")
        habits.juxtaposes = habits.juxtaposes or not stars
        return habits

    def _note_factors(self, tokens: Tokens) -> None:
        partners, brackets = enclosures(tokens), []
        for at, token in enumerate(tokens):
            if at in partners:
                brackets.append(at)
            elif brackets and at == partners[brackets[-1]]:
                brackets.pop()
            elif token.type == "WORD" and len(token.text) > 1:
                alone = brackets and {tokens[at - 1].type, tokens[at + 1].type} <= {"OPEN", "SIGN", "CLOSE"}
                first, last = (brackets[-1], partners[brackets[-1]]) if alone else (at, at)
                if not first or tokens[first - 1].type not in ("OVER", "POWER"):
                    self._note_side(token, tokens[last + 1 : last + 9])
                    self._note_side(token, tokens[max(first - 8, 0) : first][::-1])

    def _note_side(self, word: Token, side: Tokens) -> None:
        factors = self.starred if side and side[0].type == "TIMES" else self.beside
        for token in side:
            if token.type not in ("WORD", "TIMES", "NUMBER"):
                return
            factors.setdefault(word.text, set()).add(token.text)


def _juxtaposes(tokens: Tokens) -> bool:
    typeset = (
        token.type == "WORD" and not token.text.isascii() and len(spelling.atoms(token.text)) > 1 for token in tokens
    )
    pairs = (left.type in ("WORD", "CLOSE") and right.type == "WORD" for left, right in pairwise(tokens))
    return any(pairs) or any(typeset)


class Splitter:
    """Cuts each word of one file once. With no `habits`, only declared names count."""

    def __init__(self, names: Vocabulary, habits: Habits | None, warnings: list[Diagnostic]) -> None:
        self._names, self._habits, self._warnings = names, habits, warnings
        self._known: dict[tuple[str, bool], Reading] = {}

    def pieces(self, token: Token, raised: bool) -> Reading:
        if (token.text, raised) not in self._known:
            self._known[token.text, raised] = self._decide(token, raised)
        return self._known[token.text, raised]

    def _decide(self, token: Token, raised: bool) -> Reading:
        word, names = token.text, self._names
        if names.knows(word):
            # `γI` is the declared `γ_I`, unless γ is declared too.
            respelt = "_" not in word and ascii_form(word) not in names.declared[key(word)]
            if respelt and (others := names.readings(word, raised=False, greek=False)):
                raise self._ambiguous(token, (min(names.declared[key(word)]),), others[0])
            return (word,)
        if spelling.is_greek(word) and "_" not in word and re.fullmatch(r"\D+\d*", word):
            return (word,)
        readings = names.readings(word, raised=raised, greek=self._habits is not None or "π" in word or "pi" in word)
        if len(readings) > 1:
            raise self._ambiguous(token, *readings[:2])
        if self._habits is None:
            return readings[0] if readings else (word,)
        return self._weigh(token, readings[0], self._habits) if readings else self._guess(token, raised, self._habits)

    def _weigh(self, token: Token, reading: Reading, habits: Habits) -> Reading:
        """A word with one reading into declared names and Greek letters."""
        doubled = self._doubles(token, reading, habits.starred)
        if not all(map(self._names.knows, reading)):
            if doubled:
                return self._whole(token, reading) if habits.juxtaposes else (token.text,)
            if self._doubles(token, reading, habits.beside) and token.text.isascii():
                raise self._ambiguous(token, (token.text,), reading)
        return self._product(token, reading) if doubled or not habits.juxtaposes else reading

    def _guess(self, token: Token, raised: bool, habits: Habits) -> Reading:
        """A word that holds a letter which is declared nowhere."""
        suffixes = self._suffixes - habits.words
        letters = 3 + sum(letter in suffixes for letter in token.text)
        readings = self._names.readings(token.text, raised=raised, letters=letters)
        readings = list(dict.fromkeys(self._rejoined(reading, suffixes, habits) for reading in readings))
        if (token.text,) in readings:
            return (token.text,)
        readings = [reading for reading in readings if self._plausible(token.text, reading, raised)]
        if not readings and habits.juxtaposes and "_" in token.text and (token.in_latex or not token.text.isascii()):
            readings = self._names.readings(token.text, raised=raised, letters=int(token.in_latex), tex=True)
            readings = [reading for reading in readings if key(reading[-1]) in self._names.compartments]
            if readings and not token.in_latex:
                raise self._ambiguous(token, (token.text,), readings[0])
        if not readings or self._doubles(token, readings[0], habits.starred):
            return (token.text,)
        if not habits.juxtaposes:
            return self._whole(token, readings[0])
        if len(readings) > 1:
            raise self._ambiguous(token, *readings[:2])
        if self._doubles(token, readings[0], habits.beside):
            raise self._ambiguous(token, (token.text,), readings[0])
        return self._product(token, readings[0])

    @cached_property
    def _suffixes(self) -> set[str]:
        """The `h` and `v` of compartments that are written `Sh` and `Iv`."""
        spellings = (word for name in self._names.compartments for word in self._names.declared[name])
        return {match[1] for word in spellings if (match := re.fullmatch(r"[A-Za-z]([A-Za-z])\d*", word))}

    def _rejoined(self, reading: Reading, suffixes: set[str], habits: Habits) -> Reading:
        """A reading with each lost subscript back on its letter: one of the `suffixes`, or as seen in a whole word."""
        pieces = [reading[0]]
        for piece in reading[1:]:
            before = pieces[-1]
            free = not self._names.knows(piece) and not self._names.knows(before) and "_" not in before + piece
            seen = re.fullmatch("[a-z]", piece) and before in reading and key(before + piece) in habits.words
            if free and (seen or spelling.stem(piece) in suffixes):
                pieces[-1] += piece
            else:
                pieces.append(piece)
        return tuple(pieces)

    def _plausible(self, word: str, reading: Reading, raised: bool) -> bool:
        """Whether a reading looks like `rI`, `kt` or `μN`, and not like the letters of `births` or `μh`."""
        names, last = self._names, key(reading[-1])
        varying = [key(piece) in names.compartments or key(piece) in names.defined or piece == "t" for piece in reading]
        if not word.isascii():
            return any(varying) or not (len(reading) == 2 and last.islower() and reading[-1].isascii())
        if raised and last == "e":
            return len(reading) == 2
        free = sum(not names.knows(piece) and not spelling.is_greek(piece) for piece in reading)
        return varying[-1] and varying == sorted(varying) and free <= (1 if last.islower() else 2)

    def _doubles(self, token: Token, reading: Reading, factors: dict[str, set[str]]) -> bool:
        last = key(reading[-1])
        return last in self._names.compartments and last in map(key, factors.get(token.text, ()))

    def _product(self, token: Token, reading: Reading) -> Reading:
        message = _("'{word}' was read as the product {product}.").format(word=token.typed, product=_show(reading))
        hint = _("Write '{product}' to confirm. If it is one name, give it a value or a range.")
        self._warnings.append(diagnose("assumed-reading", message, hint.format(product=_show(reading)), token))
        return reading

    def _whole(self, token: Token, reading: Reading) -> Reading:
        message = _("'{word}' was read as one name.").format(word=token.typed)
        hint = _("If it is a product, write '{product}'. If not, give it a value or a range.")
        self._warnings.append(diagnose("assumed-reading", message, hint.format(product=_show(reading)), token))
        return (token.text,)

    def _ambiguous(self, token: Token, one: Reading, other: Reading) -> ModelError:
        message = _("'{word}' could mean {one} or {other}.").format(
            word=token.typed, one=_show(one), other=_show(other)
        )
        return refuse("ambiguous-name", message, _("Write '*' between factors, and '_' before a subscript."), token)


def _show(reading: Reading) -> str:
    return "*".join(map(ascii_form, reading))
