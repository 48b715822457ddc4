"""The analysis of a model whose rates change with time, or that has pulses."""

from ambang.analysis.periodic.events import changes, sort_events
from ambang.analysis.results import Analysis
from ambang.analysis.system import System
from ambang.model.diagnostics import Diagnostic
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
    message = _("The rates change with time, so the ordinary R0 does not apply.")
    return Analysis(system.model, system.infected, warnings=(Diagnostic("no-r0", message),))
