"""The parts of a report that `--sections` asks for."""

import re
from collections.abc import Collection, Iterable

from ambang.model.diagnostics import Diagnostic, InputError, nearest
from ambang.model.translation import _

_ALSO = {"r0": "reproduction", "critical": "control", "simulations": "simulation"}
_INCLUDES = {"reproduction": ("time-course",), "bifurcation": ("diagrams",)}


def chosen(sections: str | Iterable[str], known: Collection[str]) -> dict[str, tuple[str, ...]]:
    """For each name that was asked for, the `known` parts that it stands for. Commas or spaces separate names."""
    typed = re.findall(r"[^\s,;]+", sections if isinstance(sections, str) else " ".join(map(str, sections)))
    choices = _("Choose from: {names}.").format(names=", ".join(known))
    if not typed:
        raise InputError(Diagnostic("unknown-section", _("No section was named."), choices))
    found = {}
    for word in typed:
        name = word.casefold().replace("_", "-")
        name = name if name in known else _ALSO.get(name, name)
        if name not in known:
            near = nearest(name, known)
            hint = _("Did you mean '{name}'?").format(name=near) if near else choices
            raise InputError(
                Diagnostic("unknown-section", _("A report has no section '{name}'.").format(name=word), hint)
            )
        found[name] = (name, *_INCLUDES.get(name, ()))
    return found


def nothing_to_say(name: str) -> Diagnostic:
    return Diagnostic("empty-section", _("The section '{name}' does not apply to this model.").format(name=name))
