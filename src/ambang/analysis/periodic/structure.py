"""The infected compartments and new infections of a model in which pulses and changing values play a part."""

from dataclasses import replace

from ambang.analysis.infection import find_infection
from ambang.analysis.processes import Processes
from ambang.analysis.system import System
from ambang.model.model import Flow


def with_events(system: System) -> System:
    """The system with its structure read again, from the equations as written and with pulses taken as flows.

    A stage may be reached by pulses alone, and a value such as 0 that `System` builds in may not last.
    """
    model = system.model
    written = {name: model.rates[name] for name in system.states}
    rates = dict(written)
    for flow in (action for event in model.events if event.period for action in event.actions):
        if isinstance(flow, Flow) and flow.source in rates and flow.target in rates:
            amount = model.expand(flow.rate.expr)
            if {symbol.name for symbol in amount.free_symbols} & rates.keys() == {flow.source}:
                rates[flow.source] -= amount
                rates[flow.target] += amount
    if rates == written and not system.ties:
        return system
    return replace(system, rates=written, infection=find_infection(model, Processes(model, rates), {}))
