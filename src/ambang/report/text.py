"""Running text: plain words with mathematics, cross-references and citations among them."""

from collections.abc import Iterable
from dataclasses import dataclass
from string import Formatter

from ambang.model.translation import _, number_separator, reworded
from ambang.report.mathematics.boxes import R0, Box, Symbol, shows_number
from ambang.report.mathematics.linear import to_line
from ambang.report.mathematics.numbers import number


@dataclass(frozen=True)
class Code:
    """Something to type."""

    text: str


@dataclass(frozen=True)
class Reference:
    """Prints as "(3)", "Table 2", "Figure 1" or "Section 4", or as `otherwise` in a report without its target."""

    label: str
    otherwise: str = ""


@dataclass(frozen=True)
class Citation:
    """A key of `references.WORKS`. The report lists the works that it cites, and the terminal leaves them out."""

    key: str


Inline = str | Box | Code | Reference | Citation
Text = tuple[Inline, ...]
Field = Inline | Text | float


def say(sentence: str, /, **fields: Field) -> Text:
    """A translated sentence with its fields filled in. `{R0}` is always known, and a float is rounded for reading."""
    fields = {"R0": R0, **fields}
    pieces = Formatter().parse(reworded(sentence))
    return text(*(part for words, name, *_format in pieces for part in (words, fields[name] if name else "")))


def text(*fields: Field) -> Text:
    flat = (part for field in fields for part in (field if isinstance(field, tuple) else (field,)))
    return tuple(number(part) if isinstance(part, float | int) else reworded(part) for part in flat if part != "")


def separated(separator: str, items: Iterable[Field]) -> Text:
    """A comma between numbers gives way to a semicolon where it is the decimal mark."""
    parts = [text(item) for item in items if item != ()]
    if separator == ", " and any(map(_holds_number, parts)):
        separator = number_separator()
    return text(*[part for item in parts for part in (separator, item)][1:])


def _holds_number(words: Text) -> bool:
    return any(shows_number(part) for part in words if isinstance(part, Box))


def listed(items: Iterable[Field]) -> Text:
    """ "A, B and C"."""
    *most, last = items
    if len(most) < 2:
        return say(_("{most} and {last}"), most=most[0], last=last) if most else text(last)
    comma = number_separator() if any(_holds_number(text(item)) for item in (*most, last)) else ", "
    # Translators: the end of a list of three or more. {comma} is the mark between the others, with its space.
    return say(_("{several} and {last}"), several=separated(comma, most), comma=comma, last=last)


def plain(words: Text) -> str:
    """For where mathematics cannot be typeset, such as the description of a picture."""
    return "".join(part if isinstance(part, str) else to_line(part) for part in words if isinstance(part, str | Box))


def symbols(names: Iterable[str]) -> Text:
    return listed(map(Symbol, names))
