"""How a typed name is printed: `sigma1` as σ₁, `muh` and `mu_h` as μ with h below, `campaign` as a word."""

import re
import unicodedata
from collections.abc import Iterator
from contextlib import suppress
from functools import lru_cache

from ambang.report.mathematics.boxes import (
    COMMA,
    TIMES,
    ZERO,
    Box,
    Fence,
    Letters,
    Numeral,
    Script,
    Symbol,
    joined,
    row,
)

_NAMES = (
    "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi pi rho sigma tau upsilon phi chi psi "
    "omega varepsilon vartheta varphi varrho varpi Gamma Delta Theta Lambda Xi Pi Sigma Upsilon Phi Psi Omega"
)
GREEK = dict(zip(_NAMES.split(), "αβγδϵζηθικλμνξπρστυϕχψωεϑφϱϖΓΔΘΛΞΠΣΥΦΨΩ", strict=True))
# After a Greek name, small letters are a subscript only while they are too few to make a word such as "number".
_GREEK_NAME = re.compile(
    "|".join(
        rf"{name}(?=$|_|[A-Z0-9]|[a-z]{{1,{min(3, len(name) - 1 - (len(name) == 3))}}}\d*(?:$|_))"
        for name in sorted(GREEK, key=len, reverse=True)
    )
)
_LATIN_NAME = re.compile(r"[^\W\d_](?=[^\W\d_]?\d*$)|[^_]*?[^\W\d_](?=\d*$)(?!.*_)|[^_]+")
# Words with underscores between them are one name. Only digits, or a letter or two at its end, are an index.
_PHRASE = re.compile(r"[^\W\d_]{3}[^_]*_(?:.*_)?[^\W\d_]{3,}(?=\d*(?:_[^\W\d_]{0,2}\d*)*$)")


@lru_cache(maxsize=4096)
def split(name: str) -> tuple[str, str]:
    """A name's letter or word, and its subscript."""
    found = _GREEK_NAME.match(name) or _PHRASE.match(name) or _LATIN_NAME.match(name)
    if not found or name.endswith("_") or "__" in name:
        return name, ""
    return GREEK.get(found[0], found[0]), name[found.end() :].removeprefix("_")


def spell(name: str) -> Box:
    if name.endswith("(0)"):
        return row(spell(name[:-3]), Fence(ZERO))
    base, lower = split(name)
    letters = _letters(base)
    return Script(letters, joined(COMMA, map(_subscript, lower.split("_")))) if lower else letters


def scripted(box: Script) -> Script:
    """With a name's own subscript and a power on one base, so that they stand above each other."""
    base = spell(box.base.name) if isinstance(box.base, Symbol) else box.base
    if isinstance(base, Script) and not base.upper and not box.lower:
        return Script(base.base, base.lower, box.upper)
    return box


def spaced(parts: tuple[Box, ...]) -> Iterator[tuple[Box, bool]]:
    """Each part, and whether it is an unwritten product sign that must keep a word apart from its neighbour."""
    for at, part in enumerate(parts):
        yield part, part == TIMES and any(map(_is_word, parts[max(at - 1, 0) : at + 2]))


def _is_word(box: Box) -> bool:
    if isinstance(box, Symbol | Script):
        return _is_word(spell(box.name) if isinstance(box, Symbol) else box.base)
    return len(box.text) > 1 if isinstance(box, Letters) else isinstance(box, Numeral) and "e" in box.text


def _subscript(text: str) -> Box:
    runs = re.findall(r"\d+|\D+", text)
    return row(*(Numeral(run) if run.isdigit() else _letters(GREEK.get(run, run), longest=2) for run in runs))


def _letters(text: str, longest: int = 1) -> Box:
    """Single letters lean; words and capital Greek letters stand upright, as in TeX."""
    if len(text) > longest or text in "ΓΔΘΛΞΠΣΥΦΨΩ":
        return Letters(text, "upright")
    return row(*map(Letters, text))


def styled(text: str, style: str) -> str:
    """A bold or script letter from Unicode's mathematical alphabets, for formats that have no such styles."""
    if style not in ("bold", "script"):
        return text
    return "".join(_twin(character, style.upper()) for character in text)


def _twin(character: str, style: str) -> str:
    letter = re.sub("^(LATIN|GREEK) |LETTER ", "", unicodedata.name(character, ""))
    for name in (f"MATHEMATICAL {style} {letter}", f"{style} {letter}"):
        with suppress(KeyError):
            return unicodedata.lookup(name)
    return character
