"""Model text for a model whose names did not come from the model language."""

import re

from ambang.formats.epi.spelling import FUNCTIONS, NAME, flat_derivative, function_name, key
from ambang.formats.epi.writer import write_model
from ambang.formats.naming import Names, legend, own_names, plain_name, renamed
from ambang.model.model import Model

_RESERVED = ("t", "pi", "ln", "in", "from", "at", "every", "when", *FUNCTIONS)
_LONGEST = 90


def write_respelled(model: Model) -> str:
    """The model as text. A name that would not read back as itself gets another, and a comment says so."""
    changes = respellings(model)
    heading = "".join(f"# {note}\n" for note in legend(changes)) + "\n" * bool(changes)
    return heading + write_model(renamed(model, changes))


def respellings(model: Model) -> dict[str, str]:
    """A new name for each that is reserved, is no word of the language, or counts as the same as an earlier one."""
    names, awkward = Names(_RESERVED, key), []
    for name in own_names(model):
        if _is_plain(name) and names.is_free(name):
            names.fresh(name)
        elif name != "pi_" or name in model.equations:
            awkward.append(name)
    tidy = {name: plain_name(name, _LONGEST) for name in awkward}
    return {old: names.fresh(new if _is_plain(new) else f"{new}_2") for old, new in tidy.items()}


def _is_plain(name: str) -> bool:
    # A closing underscore takes what follows for a subscript, as in `x_(0)`.
    readable = re.fullmatch(NAME, name) and len(name) <= _LONGEST + 10 and not name.endswith("_")
    return bool(readable) and not flat_derivative(name) and not function_name(name) and name.lower() != "scenario"
