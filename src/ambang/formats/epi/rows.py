"""A text as rows of tokens: continued lines joined; comments, equation numbers and punctuation set aside."""

import re
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass, field

from ambang.formats.epi.scanner import scan
from ambang.formats.epi.spelling import function_name
from ambang.formats.epi.tokens import OPERAND_ENDS, Token, diagnose, refuse, types
from ambang.model.diagnostics import Diagnostic
from ambang.model.translation import _

MAX_TOKENS = 200_000
PROSE = ("title", "source", "time", "claim")
KEYWORDS = (*PROSE, "infected", "new infections", "total", "control", "scenario")

_HEAD = (
    r"(?i)[\s\u200b-\u200f\u2060\ufeff]*+(?:(title|source|time|claim|infected|new[\s_-]infections|total|controls?)"
    r"\s*+|(scenario)\s++([^:：#=]++))[:：](?!=)"
)
_OPERATORS = ("SIGN", "TIMES", "OVER", "POWER", "EQUALS")
_LABEL = r"\([1-9]\d?(?:[.,]\d\d?){0,2}[a-z]?\)"
_CONNECTIVES = ("and", "with", "where", "dan", "dengan", "dimana")


@dataclass
class Row:
    """`keyword` is that of a line such as `total: 1`. `text` is the prose after it, or a scenario's name."""

    head: Token
    keyword: str = ""
    text: str = ""
    tokens: list[Token] = field(default_factory=list)
    note: str = ""
    depth: int = 0
    """How many brackets are still open."""


def read_rows(text: str, warnings: list[Diagnostic]) -> list[Row]:
    rows: list[Row] = []
    labels: list[list[Token]] = []
    for row in _printed_rows(text):
        if label := _take_label(row.tokens):
            labels.append(label)
        row.depth = sum((token.type == "OPEN") - (token.type == "CLOSE") for token in row.tokens)
        if rows and row.tokens and _continues(rows[-1], row):
            _join(rows[-1], row)
        elif row.tokens or row.keyword:
            rows.append(row)
    if len(labels) == 1 and not _stands_apart(labels[0][0]):
        message = _("'{label}' was read as an equation number.").format(label="".join(t.text for t in labels[0]))
        hint = _("If it is a factor, put '*' before it.")
        warnings.append(diagnose("assumed-reading", message, hint, labels[0][0], labels[0][-1]))
    for row in rows:
        _trim(row.tokens)
    return [row for row in rows if row.tokens or row.keyword]


def _printed_rows(text: str) -> Iterator[Row]:
    count = 0
    for line, source in enumerate(text.splitlines(), 1):
        if source.lstrip()[:1] in ("", "#"):
            continue
        row, start = _head(source, line)
        rows = [row]
        for token in () if row.keyword in PROSE else scan(source, line, start):
            if (count := count + 1) > MAX_TOKENS:
                message = _("The model has more than {limit} names, numbers and signs.").format(limit=MAX_TOKENS)
                raise refuse("too-large", message, _("Name the sums that recur, as in 'N = S + I + R'."), token)
            if token.type == "COMMENT":
                last = next((row for row in reversed(rows) if row.tokens), row)
                last.note = "" if re.fullmatch(_LABEL, token.text.strip()) else _prose(token.text.lstrip("#%"))
            elif token.type == "BREAK":
                rows.append(Row(token))
            else:
                rows[-1].tokens.append(token)
        yield from rows


def _head(source: str, line: int) -> tuple[Row, int]:
    if not (match := re.match(_HEAD, source)):
        return Row(Token("KEYWORD", "", source, line, 0, len(source))), 0
    word = unicodedata.normalize("NFKC", match[1] or match[2]).casefold()
    keyword = next((known for known in KEYWORDS if known[:3] == word[:3]), "")
    head = Token("KEYWORD", keyword, source, line, match.start(1 if match[1] else 2), match.end())
    rest = re.split(r"\s#(?:\s|$)" if keyword in ("title", "source") else "#", source[match.end() :], maxsplit=1)[0]
    text = rest.strip() if keyword == "claim" else _prose(rest if keyword in PROSE else match[3] or "")
    return Row(head, keyword, text), match.end()


def _prose(text: str) -> str:
    """Text without control characters, which a terminal would obey."""
    visible = re.sub(r"[\u200b\u2060\ufeff\u202a-\u202e\u2066-\u2069]", "", text)
    return " ".join(re.sub(r"[\x00-\x1f\x7f-\x9f\ud800-\udfff]", " ", visible).split())


def _take_label(tokens: list[Token]) -> list[Token]:
    """Remove an equation number such as `(2.1)` from the end of a row, and a list marker from its start."""
    marker = re.match(
        r"(?:OPEN NUMBER CLOSE|NUMBER CLOSE|NUMBER STOP|TIMES) (?=WORD (?:PRIME|EQUALS))", types(tokens[:5])
    )
    if marker:
        del tokens[: len(marker[0].split())]
    for size in range(3, min(len(tokens), 4) + 1):
        label, before = tokens[-size:], tokens[-size - 1] if len(tokens) > size else None
        if not re.fullmatch(_LABEL, "".join(token.text for token in label)):
            continue
        if size > 3 and before and before.type in OPERAND_ENDS and not _stands_apart(label[0]):
            continue  # `beta (2a)` is a product
        after_operand = before and before.type in OPERAND_ENDS and label[0].spaced
        after_operand = after_operand and not label[0].source.endswith("left", 0, label[0].start)
        if after_operand and before and (function_name(before.text) or before.text == "in"):
            continue
        if before is None or after_operand or before.type in ("COMMA", "STOP", "DOTS", "SEMICOLON"):
            del tokens[-size:]
            return label
    last = tokens[-4:]
    bracketed = len(last) == 4 and last[0].type in OPERAND_ENDS and types(last[1:]) == "OPEN WORD CLOSE"
    if bracketed and last[2].text != "t" and _stands_apart(last[1]):
        hint = _("Put '*' before a factor, and '#' before a remark.")
        raise refuse("ambiguous-formula", _("This bracket could be a factor or a remark."), hint, last[1], last[3])
    return []


def _stands_apart(token: Token) -> bool:
    """Whether more than one plain space parts a token from the formula before it."""
    return bool(
        re.search(r"(?:\s\s|\t|^|[,.;…]|quad|eqno|hfill)\s?$", token.source[max(token.start - 9, 0) : token.start])
    )


def _continues(above: Row, row: Row) -> bool:
    if row.keyword or not above.tokens:
        return False
    first, last = row.tokens[0], above.tokens[-1]
    if first.type == "EQUALS" or last.type == "COLON":
        return True
    if any(token.type in ("EQUALS", "ARROW", "COLON") for token in row.tokens):
        return False
    listing = last.type == "COMMA" and bool(above.keyword)
    return above.depth > 0 or listing or first.type in _OPERATORS or last.type in (*_OPERATORS, "DOTS")


def _join(above: Row, row: Row) -> None:
    if above.tokens[-1].type == "DOTS" and len(above.tokens) > 1:
        above.tokens.pop()
    first, last = row.tokens[0], above.tokens[-1]
    if first.text == last.text == "-":
        message = _("One line ends with '-' and the next starts with it, which could be one minus or two.")
        raise refuse("ambiguous-formula", message, _("Keep one of them, or write '+'."), first)
    first.spaced = True
    above.tokens += row.tokens[1:] if first.text == last.text and first.type in _OPERATORS else row.tokens
    above.depth += row.depth
    above.note = above.note or row.note


def _trim(tokens: list[Token]) -> None:
    while tokens and tokens[-1].type in ("COMMA", "STOP", "SEMICOLON", "DOTS"):
        tokens.pop()
    if len(tokens) == 1 and (tokens[0].text in "{}" or tokens[0].text.lower() in _CONNECTIVES):
        tokens.pop()
    for at, token in enumerate(tokens[:-2]):
        if token.text.lower() in _CONNECTIVES and re.match(
            r"WORD (EQUALS|PRIME|OPEN|RELATION)", types(tokens[at + 1 : at + 3])
        ):
            token.type = "SEMICOLON"
