"""Errors and warnings as data, shared by the terminal, the JSON and reports."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from difflib import get_close_matches
from typing import Any

from ambang.model.translation import _, reworded


@dataclass(frozen=True)
class Diagnostic:
    """The cause (`message`) and remedy (`hint`) of a fault, with its place in the model text where it has one.

    `line` and `column` count from 1. `source` is that line as typed, and `width` is the length of the caret under it.
    """

    code: str
    message: str
    hint: str | None = None
    line: int | None = None
    column: int | None = None
    width: int = 1
    source: str | None = None

    def __str__(self) -> str:
        place = _("line {line}: ").format(line=self.line) if self.line else ""
        return f"{place}{self.message}{' ' + self.hint if self.hint else ''} [{self.code}]"

    def reworded(self) -> "Diagnostic":
        """The same in the current language."""
        return replace(self, message=reworded(self.message), hint=reworded(self.hint))

    def to_dict(self) -> dict[str, Any]:
        return {"code": self.code, "message": self.message, "line": self.line, "hint": self.hint}


class AmbangError(Exception):
    """Any failure that Ambang reports on purpose."""

    def __init__(self, diagnostic: Diagnostic) -> None:
        super().__init__(diagnostic)
        self.diagnostic = diagnostic

    @property
    def code(self) -> str:
        return self.diagnostic.code


class ModelError(AmbangError):
    """The model cannot be read, or lacks what the request needs."""


class InputError(AmbangError):
    """An argument, option or file path is wrong, or a request is past a limit."""


class SolverError(AmbangError):
    """A numerical method failed."""


def system_reason(error: OSError) -> str:
    """The operating system's reason for a failure. Python gives it in English, so the usual ones are translated."""
    usual = {
        "No such file or directory": _("No such file or directory"),
        "Permission denied": _("Permission denied"),
        "Is a directory": _("Is a directory"),
        "Not a directory": _("Not a directory"),
        "File name too long": _("File name too long"),
        "No space left on device": _("No space left on device"),
        "Read-only file system": _("Read-only file system"),
    }
    reason = error.strerror or str(error)
    return usual.get(reason, reason)


def nearest(name: str, known: Iterable[str]) -> str | None:
    """The known name that `name` most likely misspells."""
    known = [other for other in known if other != name]
    same_letters = [other for other in known if other.casefold() == name.casefold()]
    return next(iter(same_letters or get_close_matches(name[:100], known[:5000], n=1, cutoff=0.7)), None)


def suggest(name: str, known: Iterable[str]) -> str:
    """A hint for an unknown name: the near one, or else the choices."""
    known = list(known)
    if near := nearest(name, known):
        return _("Did you mean '{name}'?").format(name=near)
    if not known:
        return _("The model has none.")
    return _("Choose from: {names}.").format(names=", ".join(known[:20]) + (", …" if len(known) > 20 else ""))
