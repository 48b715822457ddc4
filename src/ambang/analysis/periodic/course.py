"""The analysis of a model whose rates change with time, or that has pulses."""

from ambang.analysis.periodic.events import changes, sort_events
from ambang.analysis.results import Analysis, Threshold
from ambang.analysis.system import System
from ambang.model.diagnostics import Diagnostic
from ambang.model.formula import TIME
from ambang.model.translation import _


def varies(system: System) -> bool:
    """Whether time or events change the model in a way that equilibria and the ordinary R0 would miss."""
    events = sort_events(system)
    return system.depends_on_time or bool(events.held or events.repeated or events.spontaneous)


def event_warnings(system: System) -> tuple[Diagnostic, ...]:
    """What the ordinary analysis leaves out of a model that does not vary."""
    events = sort_events(system)
    left_out = [*events.once, *events.triggered]
    if not left_out:
        return ()
    names = dict.fromkeys(name for event in left_out for name in changes(system.model, event))
    message = _("The analysis is of the equations alone. It leaves out the events that change {names}.")
    hint = _("Simulate the model to see their effect.")
    return (Diagnostic("events-left-out", message.format(names=", ".join(names)), hint, left_out[0].line),)


def analyze_over_time(system: System, *, details: bool = True) -> Analysis:
    """The Floquet R0 with what follows from it, or the effective reproduction number if there is no period."""
    from ambang.analysis.periodic.over_time import analyze

    return analyze(system, details)


def dormant_controls(system: System) -> tuple[dict[str, Threshold], tuple[Diagnostic, ...]]:
    """Critical levels of the controls that make a model periodic once they leave their present value, such as 0.

    The ordinary analysis of such a model does not see what they do.
    """
    model = system.model
    pulses = sort_events(system, at_values=False).repeated
    exprs = [value for event in pulses for value in changes(model, event).values()]
    used = {symbol.name for expr in exprs for symbol in expr.free_symbols}
    used |= {symbol.name for rate in model.rates.values() if rate.has(TIME) for symbol in rate.free_symbols} & {
        *system.ties
    }
    if not system.infected or not (controls := [name for name in model.controls if name in used]):
        return {}, ()
    from ambang.analysis.periodic.over_time import critical_levels

    return critical_levels(system, controls)
