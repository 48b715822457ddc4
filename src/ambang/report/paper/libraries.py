"""The libraries of the extra `documents`, which may not be installed."""

from importlib.util import find_spec

from ambang.model.diagnostics import Diagnostic, InputError
from ambang.model.translation import _

_NEEDED = {".pdf": "typst", ".docx": "docx"}


def check_installed(suffix: str) -> None:
    if suffix in _NEEDED and not find_spec(_NEEDED[suffix]):
        message = _("Writing a {suffix} file needs the extra 'documents', which is not installed.")
        hint = _("Install it with: {command}. The formats .html, .tex and .md need no extra.")
        command = 'pip install "ambang[documents]"'
        raise InputError(Diagnostic("missing-extra", message.format(suffix=suffix), hint.format(command=command)))
