"""The sentences that people read, in the language of the current thread or task.

Mark whole sentences with named fields: `_("'{name}' has no value.").format(name=name)`.
A language is a gettext catalogue in `ambang/locale`; English is the source and needs none.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache
from gettext import GNUTranslations, NullTranslations
from pathlib import Path

SOURCE = "en"
CATALOGUES = Path(__file__).parents[1] / "locale"
COMPILED = "LC_MESSAGES/ambang.mo"

_current = ContextVar("language", default=SOURCE)


def _(message: str) -> str:
    return _catalogue(_current.get()).gettext(message)


def ngettext(singular: str, plural: str, count: int) -> str:
    return _catalogue(_current.get()).ngettext(singular, plural, count)


def languages() -> dict[str, str]:
    """The code of each language, and its name in that language. English comes first."""
    codes = [SOURCE, *sorted(path.parents[1].name for path in CATALOGUES.glob(f"*/{COMPILED}"))]
    return {code: _catalogue(code).info().get("x-language-name", "English") for code in codes}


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


def _known(code: str) -> str:
    """`id`, `ID`, `id-ID` and `id_ID.UTF-8` are one language."""
    if code == SOURCE:
        return code
    known = {each.lower(): each for each in languages()}
    wanted = str(code).strip().lower().replace("-", "_").partition(".")[0]
    if found := known.get(wanted) or known.get(wanted.partition("_")[0]):
        return found
    from ambang.model.diagnostics import Diagnostic, InputError

    message = _("There is no language '{name}'.").format(name=code)
    hint = _("Choose from: {names}.").format(names=", ".join(known.values()))
    raise InputError(Diagnostic("unknown-language", message, hint))


@cache
def _catalogue(code: str) -> NullTranslations:
    if code == SOURCE:
        return NullTranslations()
    with (CATALOGUES / code / COMPILED).open("rb") as file:
        return GNUTranslations(file)
