"""The passes that turn SBML text into a Model."""

from dataclasses import replace
from typing import Any

from ambang.formats.epi.respelling import write_respelled
from ambang.formats.sbml.annotation import with_statements
from ambang.formats.sbml.assembly import assemble
from ambang.formats.sbml.document import open_document, time_unit
from ambang.formats.sbml.events import read_triggers, schedule
from ambang.formats.sbml.mathml import MathReader
from ambang.formats.sbml.network import Network, Quantity
from ambang.formats.sbml.quantities import declare, fill_rates, read_rules
from ambang.formats.sbml.reactions import read_reactions
from ambang.model.diagnostics import Diagnostic, ModelError
from ambang.model.limits import MAX_COMPARTMENTS, check_expressions, check_limits, too_deep
from ambang.model.model import Model
from ambang.model.notation import Name, Node
from ambang.model.translation import _


def read_sbml(text: str) -> Model:
    """The model's `text` is its statement in the model language, while lines in messages are those of the XML."""
    document = open_document(text)
    element, warnings = document.getModel(), list[Diagnostic]()
    try:
        network = _network(element, warnings)
        model = assemble(network)
        _check(model, network)
    except RecursionError:
        raise ModelError(Diagnostic("too-large", *too_deep())) from None
    title = " ".join((element.getName() or element.getId()).split())
    model = replace(schedule(model, network), title=title, time_unit=time_unit(element, warnings))
    model = with_statements(model, element, warnings)
    if element.getNumConstraints():
        message = _("The file's constraints do not enter the equations, and are not checked.")
        warnings.append(Diagnostic("constraints-unchecked", message, None, element.getConstraint(0).getLine()))
    warnings.sort(key=lambda warning: warning.line or 0)
    return replace(model, text=write_respelled(model), reading_warnings=tuple(dict.fromkeys(warnings)))


def _network(element: Any, warnings: list[Diagnostic]) -> Network:
    network = declare(element, warnings)
    derivatives: dict[str, str] = {}

    def rate_of(name: str) -> Node:
        if name not in derivatives:
            derivatives[name] = network.add(f"{name}_rate", Quantity(element.getLine(), optional=True))
        return Name(derivatives[name])

    reader = MathReader(element, rate_of, warnings)
    read_rules(network, element, reader)
    read_triggers(network, element, reader)
    read_reactions(network, element, reader)
    fill_rates(network, derivatives)
    return network


def _check(model: Model, network: Network) -> None:
    if not model.equations:
        message = _("Nothing in this SBML model changes by a reaction or a rate rule.")
        raise ModelError(Diagnostic("no-equations", message, _("Check that this is the file with the dynamics.")))
    if len(model.equations) > MAX_COMPARTMENTS:
        message = _("The model has more than {limit} compartments.").format(limit=MAX_COMPARTMENTS)
        raise ModelError(Diagnostic("too-large", message, _("Merge some of them.")))
    timing = [part for trigger in network.triggers for part in (trigger.priority, trigger.delay) if part]
    check_limits(model)
    check_limits(model, timing)
    check_expressions(model)
    check_expressions(model, timing)
