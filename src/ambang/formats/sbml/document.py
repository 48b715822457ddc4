"""SBML text as a libSBML document that has only supported parts."""

from importlib import import_module
from typing import Any

from ambang.formats.sbml.refusals import invalid, unsupported
from ambang.formats.sbml.screening import screened
from ambang.model.diagnostics import Diagnostic, InputError
from ambang.model.model import TimeUnit
from ambang.model.translation import _

SECONDS: dict[TimeUnit, float] = {"day": 86400, "week": 604800, "month": 2629800, "year": 31557600}
_HARMLESS = (range(10307, 10314), range(10401, 10405), range(10501, 10600), range(10701, 10806))
"""libSBML's codes for faults in metadata, annotations, units and notes, none of which enters the equations."""


def library() -> Any:
    try:
        return import_module("libsbml")
    except ImportError:
        message = _("Reading SBML needs the package python-libsbml, which is not installed.")
        hint = _("Install it with: {command}").format(command='pip install "ambang[sbml]"')
        raise InputError(Diagnostic("missing-extra", message, hint)) from None


def open_document(text: str) -> Any:
    """The document owns its model's memory, so keep it for as long as any part is in use."""
    text = screened(text)
    libsbml = library()
    document = libsbml.readSBMLFromString(text)
    for error in map(document.getError, range(document.getNumErrors())):
        matters = error.getPackage() in ("core", "") and not any(error.getErrorId() in codes for codes in _HARMLESS)
        if error.getSeverity() >= libsbml.LIBSBML_SEV_ERROR and matters:
            detail = error.getMessage().strip().rpartition("\n")[2].strip()
            reason = detail if len(detail) < 300 and not detail.startswith("Reference") else error.getShortMessage()
            raise invalid(_("This is not valid SBML: {reason}.").format(reason=reason.rstrip(".")), error.getLine())
    if document.getLevel() < 2:
        raise unsupported(_("SBML Level 1 is not supported."), document.getLine(), _("Save it as Level 2 or 3."))
    if document.getModel() is None:
        raise invalid(_("The file has no model element."), document.getLine())
    _check_features(document.getModel())
    return document


def _check_features(model: Any) -> None:
    for rule in model.getListOfRules():
        if rule.isAlgebraic():
            hint = _("Solve it for one variable, and write that as an assignment rule.")
            raise unsupported(_("An algebraic rule is not supported."), rule.getLine(), hint)
    for reaction in model.getListOfReactions():
        if reaction.isSetFast() and reaction.getFast():
            message = _("'{name}' is a fast reaction, which is not supported.").format(name=reaction.getId())
            raise unsupported(message, reaction.getLine(), _("Give it a large rate constant instead."))


def time_unit(model: Any, warnings: list[Diagnostic]) -> TimeUnit:
    """The declared unit of time, where it is one of Ambang's."""
    name = model.getTimeUnits() if model.getLevel() > 2 else "time"
    definition = model.getUnitDefinition(name) if name else None
    if definition is not None and definition.getNumUnits() == 1:
        unit = definition.getUnit(0)
        seconds = unit.getMultiplier() * 10.0 ** max(-99, min(unit.getScale(), 99)) if unit.isSecond() else 0
        for known, length in SECONDS.items():
            if abs(seconds / length - 1) < 0.02:
                return known
    if definition is not None or name == "second":
        message = _("The file's unit of time is not a day, week, month or year. Results call it a day.")
        hint = _("No number is converted; this matters only for labels and for dates in data.")
        warnings.append(Diagnostic("assumed-reading", message, hint, (definition or model).getLine()))
    return "day"
