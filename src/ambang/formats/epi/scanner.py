"""One line of text as tokens."""

import re
import unicodedata
from collections.abc import Iterator
from functools import cache

from ambang.formats.epi.spelling import GREEK_COMMANDS, LETTER, NAME
from ambang.formats.epi.tokens import OPERAND_ENDS, Token, refuse
from ambang.formats.epi.typography import simplify
from ambang.model.diagnostics import ModelError, nearest
from ambang.model.translation import _

MAX_NAME = 100
"""The most characters in a name or a number."""

_TERMINALS = {
    "BREAK": r"\n",
    "SPACE": r"[^\S\n]++",
    "WORD": NAME,
    "NUMBER": r"(?:[1-9]\d{0,2}(?:[ _]\d{3}(?!\d))++(?:[.,]\d++)?|\d++(?:[.,]\d++)*+(?:\.(?=[eE][-+]?\d|\s*+[-+*/^)]))?"
    r"|\.\d++)(?:[eE][-+]?\d++)?",
    "ARROW": r"-{1,3}>",
    "POWER": r"\.?\^|\*\*",
    "SIGN": r"[-+]",
    "DOTS": r"\.{2,}+",
    "TIMES": rf"\.?\*|(?<=[\w)\]}}])(?:\.|(?<=\S) \. )(?={LETTER}|[(\[])",
    "OVER": r"\.?/",
    "RELATION": r"[<>=!]=|[<>]",
    "EQUALS": r":?=",
    "OPEN": r"[(\[{]",
    "CLOSE": r"[)\]}]",
    "COMMA": ",",
    "SEMICOLON": ";",
    "COLON": ":",
    "PRIME": "'",
    "STOP": r"\.",
    "PERCENT": "%",
    "FRACTION": r"\\frac",
    "COMMENT": "#",
    "OTHER": r"\\[A-Za-z]*+|.",
}


@cache
def _pattern() -> re.Pattern[str]:
    return re.compile("|".join(f"(?P<{name}>{pattern})" for name, pattern in _TERMINALS.items()))


def scan(source: str, line: int | None, start: int = 0) -> Iterator[Token]:
    """The tokens of `source` from `start` on. A comment is the last one, and its text is as typed."""
    plain = simplify(source, start)
    previous, spaced = None, True
    for match in _pattern().finditer(plain.text):
        if match.lastgroup == "SPACE":
            spaced = True
            continue
        place = plain.starts[match.start()], plain.ends[match.end() - 1]
        token = Token(match.lastgroup or "", match[0], source, line, *place, spaced)
        if token.type == "COMMENT" or (token.type == "PERCENT" and _starts_comment(token, previous)):
            yield Token("COMMENT", source[token.end :], source, line, token.start, len(source))
            return
        if token.type == "OTHER":
            raise _unreadable(token)
        if len(token.text) > MAX_NAME:
            message = _("'{text}' is longer than {limit} characters.").format(text=token.typed, limit=MAX_NAME)
            raise refuse("too-large", message, _("Use a shorter name, or fewer digits."), token)
        yield token
        previous, spaced = token, False


def _starts_comment(percent: Token, previous: Token | None) -> bool:
    """`%` is a percentage after a number. LaTeX and MATLAB start comments with it, and Python takes remainders."""
    if previous is None or previous.type not in OPERAND_ENDS:
        return True
    rest = percent.source[percent.end : percent.end + 200]
    if previous.type == "NUMBER":
        prose = re.match(r"\s*+(?!in\b)[^\W\d]" if percent.spaced else r"\s*+[a-z]{3,}+\s++[a-z]{3}", rest)
        if percent.typed != "%" or not prose:
            return False
        message = _("This '%' could be a percentage or the start of a comment.")
        hint = _("Write '{number}%' for a percentage, and start a comment with '#'.").format(number=previous.typed)
        raise refuse("ambiguous-number", message, hint, percent)
    if (percent.in_latex and percent.typed == "%") or re.match(r"\s*+(?:$|[^\W\d]++\s++[^\W\d])", rest):
        return True
    hint = _("Write a remainder as mod(a, b), and start a comment with '#'.")
    raise refuse("syntax", _("'%' can only follow a number."), hint, percent)


def _unreadable(token: Token) -> ModelError:
    if token.text == "\\cases":
        message = _("A formula in cases cannot be read.")
        return refuse("unsupported", message, _("Write it as if(condition, value, other value)."), token)
    if token.text.startswith("\\"):
        hint = _("Write the formula with + - * / ^, and put words in a comment after '#'.")
        if near := nearest(token.text[1:], [*GREEK_COMMANDS, "frac"]):
            hint = _("Did you mean '{name}'?").format(name=f"\\{near}")
        message = _("The LaTeX command '{command}' cannot be read here.").format(command=token.typed)
        return refuse("unsupported", message, hint, token)
    character = token.source[token.start : token.end].strip()[:1] or token.text
    hint = _("Names start with a Latin or Greek letter. Other text goes in a comment after '#'.")
    if character in "?\ufffdÎÏ":
        hint = _("A Greek letter may have been lost when the file was saved. Type it again and save as UTF-8.")
    shown = f"'{character}'" if character.isprintable() else f"U+{ord(character):04X}"
    if not character.isascii() and (name := unicodedata.name(character, "")):
        shown += f" ({name.lower()})"
    return refuse("syntax", _("The character {character} cannot be read here.").format(character=shown), hint, token)
