"""Makes any text safe to show: no control characters, and nothing that a console cannot encode."""

import re
import unicodedata

# C0 and C1 controls, line separators, the marks that reverse the direction of text, and what is not a character.
_CONTROLS = re.compile("[\x00-\x1f\x7f-\x9f\u2028\u2029\u202a-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")
_STAND_INS = {
    **dict.fromkeys("−–—─", "-"),
    **dict.fromkeys("·×∗", "*"),
    **dict.fromkeys("‘’′", "'"),
    **dict.fromkeys("“”", '"'),
    "±": "+/-",
    "≤": "<=",
    "≥": ">=",
    "≠": "!=",
    "≈": "~",
    "→": "->",
    "∞": "inf",
    "∂": "d",
    "⋯": "...",
    "∑": "sum",
}


def printable(text: str) -> str:
    """One line of text in which control characters can be seen but do nothing."""
    return _CONTROLS.sub(lambda found: " " if found[0].isspace() else "\ufffd", text)


def can_encode(text: str, encoding: str | None) -> bool:
    try:
        text.encode(encoding or "utf-8")
    except UnicodeEncodeError:
        return False
    return True


def encodable(text: str, encoding: str | None) -> str:
    """`text` with ASCII in place of what `encoding` lacks: `beta` for β, `R0` for R₀."""
    if can_encode(text, encoding):
        return text
    return text.translate({ord(each): _in_ascii(each) for each in set(text) if not can_encode(each, encoding)})


def cells(text: str) -> int:
    """How many columns of a terminal `text` takes."""
    from rich.cells import cell_len

    return cell_len(text)


def _in_ascii(character: str) -> str:
    if character in _STAND_INS:
        return _STAND_INS[character]
    if greek := re.fullmatch(r"GREEK (SMALL|CAPITAL) LETTER (\w+)", unicodedata.name(character, "")):
        name = greek[2].lower().replace("lamda", "lambda")
        return name if greek[1] == "SMALL" else name.capitalize()
    plain = unicodedata.normalize("NFKD", character)
    if plain == character:
        return "?"
    return "".join(part if part.isascii() else _in_ascii(part) for part in plain if not unicodedata.combining(part))
