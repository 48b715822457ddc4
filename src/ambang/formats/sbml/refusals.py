"""The two ways in which an SBML file is turned down."""

from ambang.model.diagnostics import Diagnostic, ModelError
from ambang.model.translation import _


def unsupported(message: str, line: int | None, hint: str | None = None) -> ModelError:
    hint = hint or _("Rewrite that part without it, or run the file in a general SBML simulator.")
    return ModelError(Diagnostic("unsupported", message, hint, line or None))


def invalid(message: str, line: int | None) -> ModelError:
    hint = _("Correct that element, or save the model again from the program that made it.")
    return ModelError(Diagnostic("bad-sbml", message, hint, line or None))
