"""Models from text, from files and from the shipped examples."""

import os
from collections.abc import Mapping
from functools import cache
from pathlib import Path
from types import MappingProxyType

from ambang.formats.decoding import decode
from ambang.formats.epi.reader import apply_settings, read_formula, read_model, resolve_name
from ambang.formats.example_wording import translatable
from ambang.formats.sbml import screening
from ambang.model.diagnostics import Diagnostic, InputError, ModelError, nearest, system_reason
from ambang.model.model import Model
from ambang.model.translation import _

__all__ = ["apply_settings", "examples", "load", "parse", "read_formula", "resolve_name"]

MAX_BYTES = 2**20


def parse(text: str) -> Model:
    """The model that `text` states, in the `.epi` language or in SBML."""
    if screening.is_xml(text):
        from ambang.formats.sbml.reader import read_sbml

        return read_sbml(text)
    if len(text) > MAX_BYTES or len(text.encode("utf-8", "replace")) > MAX_BYTES:
        raise _too_long()
    model = read_model(text.removeprefix("\ufeff"))
    return translatable(model) if text in examples().values() else model


def load(source: str | os.PathLike[str]) -> Model:
    """The model in a file, or else the shipped example of that name."""
    name = os.fspath(source)
    path = Path(name)
    try:
        with path.open("rb") as file:
            data = file.read(screening.MAX_BYTES + 1)
    except (OSError, ValueError) as error:
        if name in examples() and not path.is_file():
            return parse(examples()[name])
        raise _unopened(name, error) from None
    if screening.starts_as_xml(data):
        if len(data) > screening.MAX_BYTES:
            raise screening.too_long()
        return parse(screening.decode_xml(data))
    if len(data) > 4 * MAX_BYTES + 4:  # room for the limit in UTF-32
        raise _too_long()
    return parse(decode(data))


@cache
def examples() -> Mapping[str, str]:
    """The text of each shipped example, by name."""
    paths = sorted((Path(__file__).parent / "examples").glob("*.epi"), key=lambda path: path.stem)
    return MappingProxyType({path.stem: path.read_text(encoding="utf-8") for path in paths})


def _too_long() -> ModelError:
    hint = _("Check that this is the model file, and not a table of data.")
    return ModelError(Diagnostic("too-large", _("The model text is larger than 1 MB."), hint))


def _unopened(name: str, error: OSError | ValueError) -> InputError:
    if isinstance(error, OSError) and not isinstance(error, FileNotFoundError):
        message = _("'{name}' cannot be opened: {reason}.").format(name=name[:200], reason=system_reason(error))
        return InputError(Diagnostic("unreadable-file", message, _("Give the path of a model file that you may read.")))
    path = Path(name)
    try:
        # Notepad adds .txt to a name that already has a suffix.
        files = [
            file.name for file in path.parent.iterdir() if file.name.lower().endswith((".epi", ".txt", ".xml", ".sbml"))
        ]
    except (OSError, ValueError):
        files = []
    hint = _("The examples are: {names}.").format(names=", ".join(examples()))
    if file := next((file for file in files if file.startswith(f"{path.name}.")), None) or nearest(path.name, files):
        hint = _("Did you mean '{name}'?").format(name=path.parent / file)
    elif example := path.stem if path.stem in examples() else nearest(path.stem, examples()):
        hint = _("Did you mean the example '{name}'?").format(name=example)
    message = _("There is no file or example '{name}'.").format(name=name[:200])
    return InputError(Diagnostic("no-such-model", message, hint))
