"""What SBML has no place for, such as ranges, controls and scenarios, kept as model text in an annotation."""

from dataclasses import replace
from typing import Any
from xml.etree import ElementTree

from ambang.formats.epi.reader import read_model
from ambang.formats.epi.writer import write_model, write_remarks
from ambang.model.diagnostics import Diagnostic, ModelError
from ambang.model.limits import check_limits
from ambang.model.model import Model
from ambang.model.translation import _

NAMESPACE = "urn:ambang:statements"
_FIELDS = ("source", "infected", "new_infections", "total", "controls", "scenarios", "claims", "claim_definitions")


def statements(model: Model) -> list[str]:
    ranges = [
        f"{name} in [{parameter.lower or 0}, {parameter.upper or 'inf'}]"
        for name, parameter in model.parameters.items()
        if parameter.lower or parameter.upper
    ]
    source = [f"source: {' '.join(model.source.split())}"] if model.source else []
    return [*source, *ranges, *write_remarks(model)]


def with_statements(model: Model, element: Any, warnings: list[Diagnostic]) -> Model:
    """The mathematics stays as the SBML gives it, whatever another program has done to the file meanwhile."""
    if not element.isSetAnnotation() or NAMESPACE not in (annotation := element.getAnnotationString()):
        return model
    try:
        lines = [line.text or "" for line in ElementTree.fromstring(annotation).iter(f"{{{NAMESPACE}}}line")]
        said = read_model("\n".join([write_model(model), *lines]))
        parameters = {
            name: replace(one, lower=said.parameters[name].lower, upper=said.parameters[name].upper)
            for name, one in model.parameters.items()
            if name in said.parameters
        }
        fields = {field: getattr(said, field) for field in _FIELDS}
        annotated = replace(model, parameters={**model.parameters, **parameters}, **fields)
        if said.parameters.keys() - model.parameters.keys() or said.equations.keys() != model.equations.keys():
            raise ModelError(Diagnostic("unknown-name", _("They name something that the model lacks.")))
        check_limits(annotated)
    except (ModelError, ElementTree.ParseError) as error:
        message = _("The ranges, controls, scenarios and claims in the annotation were left out.")
        reason = error.diagnostic.message if isinstance(error, ModelError) else None
        warnings.append(Diagnostic("annotation-ignored", message, reason, element.getLine()))
        return model
    return annotated
