"""Tokens to a formula: each word becomes names or a function, and then the grammar takes over."""

import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice

from ambang.formats.epi import spelling
from ambang.formats.epi.grammar import parse_tokens
from ambang.formats.epi.juxtaposition import Habits, Splitter
from ambang.formats.epi.spelling import FUNCTIONS, function_name, key
from ambang.formats.epi.tokens import Token, Tokens, diagnose, enclosures, refuse, types
from ambang.formats.epi.vocabulary import Vocabulary
from ambang.model.diagnostics import Diagnostic, nearest
from ambang.model.formula import Formula, Place, initial_name
from ambang.model.translation import _

_UNITS = r"per|(?:day|week|month|year|hour|person|individual)s?|people|hari|minggu|bulan|tahun|orang|jiwa"


class FormulaReader:
    """Reads the formulas of one model. `uses` holds the token at which each name was first met."""

    def __init__(self, names: Vocabulary, habits: Habits | None, warnings: list[Diagnostic]) -> None:
        self.names, self.warnings = names, warnings
        self.uses: dict[str, Token] = {}
        self._splitter = Splitter(names, habits, warnings)
        self._shapes: dict[str, Token] = {}
        self._doubted: set[str] = set()

    def read(self, tokens: Tokens, *, condition: bool = False) -> Formula:
        resolved = self._resolve(tokens)
        tree = parse_tokens(resolved, condition=condition)
        self.warnings += islice(_lost_brackets(tokens), 1)
        first, last = tokens[0], next(token for token in reversed(tokens) if token.line == tokens[0].line)
        return Formula(tree, first.line, Place(first.source, first.start + 1, last.end - first.start))

    def words(self, tokens: Tokens) -> list[str]:
        """The names in a formula as they are spelt there."""
        return [token.text for token in self._cut_words(self._check_numbers(tokens)) if token.type == "WORD"]

    def _resolve(self, tokens: Tokens) -> list[Token]:
        """The same formula in the terminals of the grammar."""
        cut = list(self._cut_words(self._check_numbers(tokens)))
        partners, resolved, at = enclosures(cut), [], 0
        while at < len(cut):
            token, used = cut[at], 1
            if token.type == "WORD":
                bracket = cut[at + 1 : min(partners[at + 1] + 1, at + 40)] if at + 1 in partners else []
                token, used = self._name(token, bracket, types(cut[at + 1 : at + 2]) == "POWER")
            elif token.type == "SEMICOLON":
                token = replace(token, type="COMMA")
            resolved.append(token)
            at += used
        return resolved

    def _cut_words(self, tokens: Tokens) -> Iterator[Token]:
        for at, token in enumerate(tokens):
            if token.type != "WORD" or token.text in self.names.declared.get(key(token.text), ()):
                yield token
                continue
            following = types(tokens[at + 1 : at + 2])
            word, function = self._take_function(token, following)
            if word:
                pieces = self._splitter.pieces(replace(token, text=word), following == "POWER" and not function)
                yield from _placed(token, pieces)
                if len(pieces) == 1:
                    self._check_word(token, word, following == "OPEN" and not function and not tokens[at + 1].spaced)
            if function:
                yield replace(token, type="FUNCTION", text=function)

    def _take_function(self, token: Token, following: str) -> tuple[str, str | None]:
        """A word such as `σcos` as what stands before the function, and the function."""
        word = token.text
        if self.names.knows(word):
            return word, None
        if function := function_name(word):
            if following == "OPEN":
                return "", function
            if word.islower():
                hint = _("Write it as in {example}.").format(example=f"{function}(…)")
                raise refuse("syntax", _("'{function}' needs brackets.").format(function=word), hint, token)
        for name in (*FUNCTIONS, "ln") if following == "OPEN" else ():
            before = word.removesuffix(name)
            if before != word and not before.endswith("_") and (self.names.knows(before) or not before.isascii()):
                return before, function_name(name)
        return word, None

    def _check_word(self, token: Token, word: str, called: bool) -> None:
        if self.names.knows(word) or spelling.is_greek(word):
            return
        if re.fullmatch(_UNITS, word):
            message = _("'{word}' looks like a unit, and values are plain numbers.").format(word=word)
            raise refuse("syntax", message, _("Put the unit in a comment, as in 'mu = 0.02  # per year'."), token)
        if word in ("and", "or", "not"):
            hint = _("Multiply comparisons for 'and', as in '(t > 5)*(I > 100)', and take their max for 'or'.")
            raise refuse("syntax", _("'{text}' cannot stand here.").format(text=word), hint, token)
        if called and len(stem := spelling.stem(word)) > 2 and not stem.startswith(tuple(spelling.GREEK_COMMANDS)):
            hint = _("The functions are {functions}. For a product, write '{word}*(…)'.")
            hint = hint.format(functions=" ".join(FUNCTIONS), word=word)
            if word.isalpha() and len(word) > 3 and (near := nearest(word, ["exp", "sqrt", "floor"])):
                hint = _("Did you mean '{name}'?").format(name=near)
            raise refuse("unknown-function", _("There is no function '{word}'.").format(word=word), hint, token)

    def _name(self, token: Token, bracket: Tokens, raised: bool) -> tuple[Token, int]:
        """A word as a name, and how many tokens it takes up: `S(t)` and `S(0)` take four."""
        if token.text == "e" and raised and not self.names.knows("e"):
            return replace(token, type="EULER"), 1
        self._check_shape(token)
        name, inside = self.names.name(token.text), tuple(key(part.text) for part in bracket[1:-1:2])
        used = 1
        if len(bracket) == 3 and inside == ("0",) and key(name) in self.names.compartments:
            name, used = initial_name(name), 4
        elif len(bracket) == 3 and inside == ("t",) and name not in ("pi", "t"):
            self._check_constant(token, name)
            used = 4
        elif inside == self.names.arguments.get(key(name)) and all(part.type == "COMMA" for part in bracket[2:-1:2]):
            used += len(bracket)
        elif bracket:
            self._check_product(token, bracket)
        self.uses.setdefault(name, token)
        return token.becomes("NAME", name), used

    def _check_product(self, token: Token, bracket: Tokens) -> None:
        """Refuse `I(t - tau)`, `N(0)` and `f(I)`, which only look like products."""
        name, names, inside = key(token.text), self.names, types(bracket[1:-1])
        varies = name in names.compartments or name in names.defined or names.arguments.get(name) == ("t",)
        hint = _("For a product, write '{word}*(…)'.").format(word=token.typed)
        delayed = bracket[1].text == "t" and inside.startswith("WORD SIGN") and "RELATION" not in inside
        if (varies and (delayed or inside == "NUMBER")) or (inside == "NUMBER" and bracket[1].text == "0"):
            message = _(
                "A value at another time cannot be used, except a compartment's at 0. Delays are not supported."
            )
            raise refuse("unsupported", message, hint, token, bracket[-1])
        called = not bracket[0].spaced and bracket[0].text == "("
        unknown = not names.knows(name) and not spelling.is_greek(name) and inside == "WORD"
        function = names.arguments.get(name, ("t",)) != ("t",)
        hint = _("Define it with the same brackets, as in 'f(I) = I/(1 + I)', or write '*' for a product.")
        if function or (called and (unknown or "COMMA" in inside.partition("OPEN")[0])):
            message = _("'{word}(…)' could be a function or a product.").format(word=token.typed)
            raise refuse("unknown-function", message, hint, token, bracket[-1])
        word = token.text + _joined(bracket)
        if called and inside == "WORD" and not names.knows(name) and word not in self._doubted:
            self._doubted.add(word)
            product = f"{names.name(token.text)}*{spelling.ascii_form(bracket[1].text)}"
            message = _("'{word}' was read as the product {product}.").format(word=word, product=product)
            self.warnings.append(diagnose("assumed-reading", message, hint, token, bracket[-1]))

    def _check_constant(self, token: Token, name: str) -> None:
        if not self.names.knows(name) and name not in self._doubted:
            self._doubted.add(name)
            message = _("'{name}(t)' has no formula, so it was read as a constant.").format(name=name)
            hint = _("Add a line '{name} = …'.").format(name=name)
            self.warnings.append(diagnose("assumed-reading", message, hint, token))

    def _check_shape(self, token: Token) -> None:
        """Some papers use ϕ and φ for two things, while they are one name here."""
        if (
            token.text[0] in "εϵφϕκϰ"
            and (other := self._shapes.setdefault(key(token.text), token)).text[0] != token.text[0]
        ):
            message = _("'{one}' and '{other}' could be one name or two.").format(one=other.typed, other=token.typed)
            raise refuse("ambiguous-name", message, _("Use one shape throughout, or rename one of them."), token)

    def _check_numbers(self, tokens: Tokens) -> list[Token]:
        """Read the `x` of `2 x 10^5` as a sign, and refuse numbers that may have lost something in pasting."""
        checked = list(tokens)
        for at, token in enumerate(checked):
            after = checked[at + 1 : at + 3]
            if token.text[0] in "xX" and at and checked[at - 1].type == "NUMBER" and not self.names.knows(token.text):
                if token.text in ("x", "X") and types(after[:1]) == "NUMBER":
                    checked[at] = replace(token, type="TIMES")
                elif token.text[1:].isdecimal():
                    raise refuse("syntax", _("The letter x is not a sign here."), _("Write '*' for a product."), token)
            elif token.type == "NUMBER" and (
                readings := self._other_reading(token, checked[max(at - 2, 0) : at], after)
            ):
                message = _("This could mean {one} or {other}.").format(one=readings[0], other=readings[1])
                raise refuse("ambiguous-number", message, _("Write the one that you mean."), token)
        _check_remarks(checked)
        return checked

    def _other_reading(self, number: Token, before: Tokens, after: Tokens) -> tuple[str, str] | None:
        tight = bool(after) and not after[0].spaced
        power = number.text == "10" and types(after) == "SIGN NUMBER" and tight
        if power and (types(before) == "NUMBER TIMES" or (not before and re.fullmatch(r"-\d+", _joined(after)))):
            return f"10^{after[0].text}{after[1].text}", f"10 {after[0].text} {after[1].text}"
        if len(after) == 2 and after[0].text in ("e", "E") and after[1].type == "SIGN" and not after[1].spaced:
            return (
                None
                if self.names.knows(after[0].text)
                else (f"{number.text}e{after[1].text}…", f"{number.text}*{after[0].text} {after[1].text} …")
            )
        if number.typed.endswith(".10") and types(after[:1]) == "POWER":
            return f"{number.text[:-3]}*10^…", f"{number.text[:-1]}^…"
        if match := re.fullmatch(r"([\d.]+)([eE])([-+]?)(\d+)", number.typed):
            digits, letter, sign, exponent = match.groups()
            if not sign and key(letter + exponent) in self.names.compartments:
                return f"{digits}*10^{exponent}", f"{digits}*{letter}{exponent}"
            if sign and letter in self.names.compartments and tight and after[0].type == "WORD":
                return f"{digits}*10^{sign}{exponent}*…", f"{digits}*{letter} {sign} {exponent}*…"
        return None


def _joined(tokens: Tokens) -> str:
    return "".join(token.text for token in tokens)


def _lost_brackets(tokens: Tokens) -> Iterator[Diagnostic]:
    """Nobody divides by 1, so `I/1 + aI` was a fraction before it was pasted."""
    for at, token in enumerate(tokens[:-3]):
        if token.type == "OVER" and tokens[at + 1].text == "1" and tokens[at + 2].type == "SIGN":
            message = _("This divides by 1 alone, not by the sum that follows.")
            hint = _("Write it as in {example}.").format(example="I/(1 + a*I)")
            yield diagnose("assumed-reading", message, hint, token, tokens[at + 1])


def _check_remarks(tokens: Tokens) -> None:
    """Refuse the citation in `0.5 [12]` and the interval in `0.5 (0.3 - 0.7)`, which would pass for factors."""
    start = next((at for at in reversed(range(1, len(tokens))) if tokens[at].type == "OPEN"), 0)
    if (
        not start
        or not tokens[start].spaced
        or not re.fullmatch(r"OPEN NUMBER( SIGN NUMBER)? CLOSE", types(tokens[start:]))
    ):
        return
    before = tokens[start - 1]
    cited = tokens[start].text == "[" and before.type in ("WORD", "CLOSE") and tokens[start + 1].text != "0"
    if before.type == "NUMBER" or (cited and not function_name(before.text)):
        hint = _("Put '*' before a factor, and '#' before a remark.")
        raise refuse(
            "ambiguous-formula", _("This bracket could be a factor or a remark."), hint, tokens[start], tokens[-1]
        )


def _placed(token: Token, pieces: tuple[str, ...]) -> Iterator[Token]:
    """A token for each piece of a word, with its own columns where the word was typed letter for letter."""
    exact, start = len(token.text) == token.end - token.start, token.start
    for at, piece in enumerate(pieces):
        place = (start, start + len(piece)) if exact else (token.start, token.end)
        yield Token("WORD", piece, token.source, token.line, *place, token.spaced and not at)
        start += len(piece)
