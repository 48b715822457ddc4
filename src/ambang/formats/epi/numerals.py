"""Numbers with decimal commas, thousands marks and percent signs."""

import re
from collections.abc import Iterable
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction

from ambang.formats.epi.spelling import FUNCTIONS, function_name
from ambang.formats.epi.tokens import Token, Tokens, diagnose, refuse
from ambang.model.diagnostics import Diagnostic, ModelError
from ambang.model.limits import MAX_MAGNITUDE, out_of_scale
from ambang.model.translation import _

_EITHER = r"[1-9]\d{0,2}[.,]\d{3}"


def separate_lists(tokens: Tokens) -> list[Token]:
    """Tell the comma of `[0,1]` and `max(0,1 - x)` from that of `0,1`, by how many items the bracket needs."""
    cut: set[int] = set()
    brackets: list[tuple[int | None, list[int], list[int]]] = []
    for at, token in enumerate(tokens):
        if token.type == "OPEN":
            brackets.append((_items_needed(tokens[at - 1].text if at else ""), [], []))
        elif brackets and token.type in ("COMMA", "SEMICOLON"):
            brackets[-1][1].append(at)
        elif brackets and token.type == "NUMBER" and "," in token.text:
            brackets[-1][2].append(at)
        elif brackets and token.type == "CLOSE":
            needed, marks, numbers = brackets.pop()
            if needed is not None and numbers and _commas_separate(tokens, needed, marks, numbers):
                cut.update(numbers)
    return [part for at, token in enumerate(tokens) for part in (_cut(token) if at in cut else (token,))]


def _items_needed(word: str) -> int | None:
    if word == "in":
        return 2
    needed = FUNCTIONS.get(function_name(word) or function_name(word[-3:]) or "", 1)
    return None if needed == 1 else needed


def _commas_separate(tokens: Tokens, needed: int, marks: list[int], numbers: list[int]) -> bool:
    inner = sum(tokens[at].text.count(",") for at in numbers)
    clear = all(tokens[at].type == "SEMICOLON" or tokens[at + 1].spaced for at in marks)
    if len(marks) + 1 == needed or (not needed and marks and clear):
        return False
    if len(marks) + inner + 1 == (needed or 2):
        return True
    token = tokens[numbers[0]]
    message = _("The comma in '{number}' could be a decimal comma or could separate two items.")
    hint = _("Put a space after each comma that separates, or separate with ';'.")
    raise refuse("ambiguous-number", message.format(number=token.typed), hint, token)


def _cut(token: Token) -> list[Token]:
    parts = re.split("(,)", token.text)
    return [replace(token, type="COMMA" if part == "," else "NUMBER", text=part) for part in parts]


def decimal_marks(tokens: Iterable[Token]) -> str:
    """The decimal marks that the unambiguous numbers show: none, `.`, `,` or both."""
    shown = {_decimal_mark(token.text) for token in tokens if token.type == "NUMBER"}
    return "".join(mark for mark in ".," if mark in shown)


def _decimal_mark(text: str) -> str | None:
    """The decimal mark that one number implies, whether or not it has decimals."""
    marks = re.findall(r"[.,]", text)
    if not marks or re.fullmatch(_EITHER, text):
        return None
    if len(marks) > 1 and len(set(marks)) == 1:
        return "," if marks[0] == "." else "."
    return str(marks[-1])


def read_numbers(tokens: Tokens, marks: str, warnings: list[Diagnostic] | None) -> list[Token]:
    """Give each number its value and plain spelling.

    `marks` are the file's decimal marks. `warnings` is None for text from outside the file, which may follow another
    habit: there a lone mark is never taken for a thousands mark.
    """
    read: list[Token] = []
    for token in tokens:
        if token.type == "NUMBER":
            text = _plain(token, marks, warnings)
            read.append(replace(token, text=text, value=_value(token, text)))
        elif token.type == "PERCENT" and read and read[-1].type == "NUMBER":
            text = format(Decimal(f"{Decimal(read[-1].text):f}e-2"), "f")
            text = text.rstrip("0").rstrip(".") if "." in text else text
            read[-1] = replace(read[-1], text=text, value=Fraction(text), end=token.end)
        else:
            read.append(token)
    return read


def _plain(token: Token, marks: str, warnings: list[Diagnostic] | None) -> str:
    digits, e, exponent = re.sub(r"[ _]", "", token.text).lower().partition("e")
    if digits.isdecimal():
        return digits + e + exponent
    mark = _decimal_mark(token.text) or _settle(token, marks, warnings)
    other = "," if mark == "." else "."
    whole, _mark, decimals = digits.partition(mark)
    grouped = re.fullmatch(rf"\d*|[1-9]\d{{0,2}}(?:[{other}]\d{{3}})+", whole)
    if not grouped or not re.fullmatch(r"\d*", decimals):
        message = _("'{number}' is not a number.").format(number=token.typed)
        raise refuse("syntax", message, _("Write it with one decimal mark and no thousands marks."), token)
    return (whole.replace(other, "") or "0") + (f".{decimals}" if decimals else "") + e + exponent


def _settle(token: Token, marks: str, warnings: list[Diagnostic] | None) -> str:
    """The decimal mark under which to read a number like `5,382` or `5.382`."""
    own = token.text[-4]
    if marks == own or (own == "." and not marks):
        return own
    whole, decimal = token.text.replace(own, ""), token.text.replace(own, ".") + "0"
    hint = _("Write {whole} or {decimal}.").format(whole=whole, decimal=decimal.replace(".", marks[:1] or "."))
    if own == "," and marks == "." and warnings is not None:
        return "."
    if own == "." and warnings is not None:
        message = _("The file has decimal commas, and '{number}' was read as {value}.")
        value = whole if marks == "," else token.text
        warnings.append(diagnose("assumed-reading", message.format(number=token.typed, value=value), hint, token))
        return marks[0]
    if own == "." and "." in marks:
        return own
    message = _("The mark in '{number}' could be a decimal mark or a thousands mark.").format(number=token.typed)
    raise refuse("ambiguous-number", message, hint, token)


def _value(token: Token, text: str) -> Fraction:
    if abs(int(text.partition("e")[2] or 0)) <= 1000:
        value = Fraction(text)
        if not value or 1 / MAX_MAGNITUDE <= value <= MAX_MAGNITUDE:
            return value
    raise ModelError(diagnose("too-large", *out_of_scale(token.typed), token))
