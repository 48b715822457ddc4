"""The sentences that people read, in the language of the current thread or task.

Mark whole sentences with named fields: `_("'{name}' has no value.").format(name=name)`.
A language is a gettext catalogue in `ambang/locale`; English is the source and needs none.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache
from gettext import GNUTranslations, NullTranslations
from numbers import Number
from pathlib import Path
from typing import Any, TypeVar

T = TypeVar("T")

SOURCE = "en"
CATALOGUES = Path(__file__).parents[1] / "locale"
COMPILED = "LC_MESSAGES/ambang.mo"

_current = ContextVar("language", default=SOURCE)


class Message(str):
    """Words that remember how they were made, so that a result of one language can be shown in another.

    `format` writes a field that is a number with the language's decimal mark, and leaves every other field alone.
    """

    code: str
    make: Callable[..., str]
    parts: tuple[Any, ...]

    def format(self, /, *unnamed: object, **fields: object) -> str:
        if unnamed:
            raise TypeError("the fields of a message need names, so that a translation can reorder them")
        return _filled(self, *(part for field in fields.items() for part in field))

    def __add__(self, other: str) -> str:
        return phrases("", self, other) if isinstance(other, str) else NotImplemented

    def __radd__(self, other: str) -> str:
        return phrases("", other, self) if isinstance(other, str) else NotImplemented


def _(message: str) -> str:
    return _message(_catalogue(_current.get()).gettext(message), _, message)


def ngettext(singular: str, plural: str, count: int) -> str:
    return _message(_catalogue(_current.get()).ngettext(singular, plural, count), ngettext, singular, plural, count)


def pgettext(context: str, message: str) -> str:
    """For an English word that another language must translate in more than one way."""
    return _message(_catalogue(_current.get()).pgettext(context, message), pgettext, context, message)


def untranslated(message: str) -> str:
    """English whatever the language, until it is `reworded`."""
    with language(SOURCE):
        return _(message) if message else message


def reworded(words: T) -> T:
    """A message in the current language. Anything else, such as a user's own text, comes back as it is."""
    if isinstance(words, Message) and words.code != _current.get():
        again: Any = words.make(*map(reworded, words.parts))
        return again  # type: ignore[no-any-return]
    return words


def decimal_mark() -> str:
    # Translators: the decimal mark.
    return _catalogue(_current.get()).gettext(".")


def numeral(value: object, spec: str = "") -> str:
    """`format(value, spec)` with the language's decimal mark. Where that is no point, a space groups thousands."""
    marks = {} if decimal_mark() == "." else {ord("."): decimal_mark(), ord(","): " "}
    return _message(format(value, spec).translate(marks), numeral, value, spec)


def number_separator() -> str:
    """What stands between the numbers of a list. It is never the decimal mark."""
    return "; " if decimal_mark() == "," else ", "


def number_list(*items: str) -> str:
    """Items that hold numbers, one after another."""
    return _message(number_separator().join(items), number_list, *items)


def phrases(separator: str, *items: str) -> str:
    """`separator.join(items)`, which can still be `reworded`."""
    return _message(separator.join(map(reworded, items)), phrases, separator, *items)


def languages() -> dict[str, str]:
    """The code of each language, and its name in that language. English comes first."""
    return {code: _catalogue(code).pgettext("this language's own name", "English") for code in language_codes()}


def language_codes() -> list[str]:
    """Opens no catalogue."""
    return [SOURCE, *sorted(path.parents[1].name for path in CATALOGUES.glob(f"*/{COMPILED}"))]


def current_language() -> str:
    return _current.get()


@contextmanager
def language(code: str | None) -> Iterator[None]:
    """Within the block, this thread or task speaks the language. `None` keeps the current one."""
    token = _current.set(_current.get() if code is None else _known(code))
    try:
        yield
    finally:
        _current.reset(token)


class _Number:
    def __init__(self, value: object) -> None:
        self._value = value

    def __format__(self, spec: str) -> str:
        return numeral(self._value, spec)

    def __repr__(self) -> str:
        return numeral(self._value)


def _message(words: str, make: Callable[..., str], *parts: Any) -> Message:
    message = Message(words)
    message.code, message.make, message.parts = _current.get(), make, parts
    return message


def _filled(sentence: str, *fields: Any) -> str:
    """`fields` are names and values in turn."""
    names, values = fields[::2], [reworded(value) for value in fields[1::2]]
    shown = (_Number(value) if isinstance(value, Number) else value for value in values)
    words = str.format(reworded(sentence), **dict(zip(names, shown, strict=True)))
    # Other objects are kept as text: they may be large, may change, and may not survive pickling.
    kept = (part if isinstance(part, str | Number) else str(part) for part in fields)
    return _message(words, _filled, sentence, *kept)


def _known(code: str) -> str:
    """`id`, `ID`, `id-ID` and `id_ID.UTF-8` are one language."""
    if code == SOURCE:
        return code
    known = {each.lower(): each for each in language_codes()}
    wanted = str(code).strip().lower().replace("-", "_").partition(".")[0]
    if found := known.get(wanted) or known.get(wanted.partition("_")[0]):
        return found
    from ambang.model.diagnostics import Diagnostic, InputError  # which needs this module

    message = _("There is no language '{name}'.").format(name=code)
    hint = _("Choose from: {names}.").format(names=", ".join(known.values()))
    raise InputError(Diagnostic("unknown-language", message, hint))


@cache
def _catalogue(code: str) -> NullTranslations:
    if code == SOURCE:
        return NullTranslations()
    with (CATALOGUES / code / COMPILED).open("rb") as file:
        return GNUTranslations(file)
