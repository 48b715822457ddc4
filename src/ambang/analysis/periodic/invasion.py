"""The equations of a few cases in a population without disease: x' = f(t, x), y' = (F(t, x) - V(t, x))·y."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import sympy

from ambang.analysis.next_generation import NoR0
from ambang.analysis.periodic.events import Events, changes, exact_values, moment
from ambang.analysis.periodic.linearisation import Lineariser
from ambang.analysis.periodic.recurrence import settle
from ambang.analysis.periodic.timetable import Pulse, Values
from ambang.analysis.system import System
from ambang.analysis.totals import weighted
from ambang.model.model import Event, Flow
from ambang.model.translation import _

Rows = list[list[sympy.Expr]]

INTERVAL = sympy.Symbol("@interval")
"""Stands for the time between the pulses of a campaign, where the model has no one name for it."""


@dataclass(frozen=True)
class Step:
    """A linear map of the infected, in two parts: `new` infections, and the `rest`."""

    new: Rows
    rest: Rows


@dataclass(frozen=True)
class Invasion:
    """`flow` has F and -V, and `jumps` has the like for each of the `pulses`, which act on the `healthy` states.

    `held` are the parameters that pulses set, and `start` has their values at t = 0 and those of the healthy states.
    `interval` is the key in `values` of the time between the pulses of the model's campaign, if it has one.
    """

    healthy: Mapping[str, sympy.Expr]
    held: tuple[str, ...]
    start: Mapping[str, sympy.Expr]
    flow: Step
    pulses: tuple[Pulse, ...]
    jumps: tuple[Step, ...]
    values: Values
    interval: sympy.Symbol | None

    @property
    def rates(self) -> list[sympy.Expr]:
        return [*self.healthy.values(), *_entries(self.flow)]

    @property
    def healthy_symbols(self) -> set[sympy.Symbol]:
        """All that the disease-free solution can depend on."""
        timing = [part for pulse in self.pulses for part in (pulse.first, pulse.interval) if part is not None]
        after = [value for pulse in self.pulses for value in pulse.after.values()]
        return _symbols([*self.healthy.values(), *self.start.values(), *timing, *after])

    @property
    def symbols(self) -> set[sympy.Symbol]:
        return self.healthy_symbols | _symbols([entry for step in (self.flow, *self.jumps) for entry in _entries(step)])


def invasion_of(system: System, events: Events) -> Invasion:
    model, infected = system.model, system.infected
    linear = Lineariser(infected, exact_values(model))
    timed = [event for event in model.events if event in events.once or event in events.repeated]
    afters = [changes(model, event) for event in timed]
    held = tuple(name for name in events.held if any(name in after for after in afters))
    used = _symbols([value - sympy.Symbol(name) for after in afters for name, value in after.items()])
    names = [name for name in model.compartments if name in system.states or sympy.Symbol(name) in used]
    healthy = {name: linear.at_zero(model.rates[name]) for name in names if name not in infected}
    _require_no_inflow(system, linear, [model.rates, *(changes(model, event) for event in events.repeated)])
    values = {sympy.Symbol(name): value for name, value in model.values.items()}
    values |= {sympy.Symbol(name): amount for name, amount in system.amounts.items() if amount is not None}
    campaign = _campaign(system, events)
    interval = campaign if campaign is None or campaign.is_Symbol else INTERVAL
    if campaign is not None and interval == INTERVAL:
        values[INTERVAL] = campaign.xreplace(values)
    pulses = []
    for event, after in zip(timed, afters, strict=True):
        every = model.expand(event.period.expr) if event.period else None
        if interval == INTERVAL and every == campaign and after.keys() & set(system.states):
            every = INTERVAL * campaign / values[INTERVAL]
        kept = {name: linear.at_zero(value) for name, value in after.items() if name in healthy or name in held}
        touched = {name: value for name, value in after.items() if name in infected and event.period}
        pulses.append(Pulse(moment(model, event), every, kept | touched))
    return Invasion(
        healthy,
        held,
        _start(system, healthy) | {name: sympy.Symbol(name) for name in held},
        _step(linear, [system.infection.new[name] for name in infected], [model.rates[name] for name in infected]),
        tuple(pulses),
        tuple(_jump(system, linear, event) for event in timed),
        values,
        interval,
    )


def _entries(step: Step) -> list[sympy.Expr]:
    return [entry for rows in (step.new, step.rest) for row in rows for entry in row if entry != 0]


def _symbols(exprs: Sequence[sympy.Expr]) -> set[sympy.Symbol]:
    return {symbol for expr in exprs for symbol in expr.free_symbols}


def _step(linear: Lineariser, new: Sequence[sympy.Expr], whole: Sequence[sympy.Expr]) -> Step:
    gains = [linear.slopes(expr) for expr in new]
    rest = [linear.slopes(expr - part) for expr, part in zip(whole, new, strict=True)]
    return Step(gains, rest)


def _jump(system: System, linear: Lineariser, event: Event) -> Step:
    """A pulse infects when it moves the uninfected into an infected compartment. One-off events seed no cases."""
    model, infected = system.model, system.infected
    after = changes(model, event) if event.period else {}
    new = dict.fromkeys(infected, sympy.S.Zero)
    for flow in event.actions if event.period else ():
        if isinstance(flow, Flow) and flow.target in new and flow.source and flow.source not in new:
            new[flow.target] += model.expand(flow.rate.expr)
    return _step(linear, list(new.values()), [after.get(name, sympy.Symbol(name)) for name in infected])


def _require_no_inflow(system: System, linear: Lineariser, sources: Sequence[Mapping[str, sympy.Expr]]) -> None:
    values = exact_values(system.model)
    inflows = [(name, linear.at_zero(gains[name])) for name in system.infected for gains in sources if name in gains]
    lasting = [(name, sympy.expand(settle(sympy.S(gain.xreplace(values)), []))) for name, gain in inflows]
    filled = dict.fromkeys(name for name, gain in lasting if gain not in (0, sympy.nan))
    if filled:
        message = _("There is no disease-free solution, and so no R0: {names} fills even when no one is infected.")
        hint = _("Set that inflow to 0 to see the threshold of the model without it.")
        raise NoR0("no-disease-free-point", message.format(names=", ".join(filled)), hint)


def _campaign(system: System, events: Events) -> sympy.Expr | None:
    """The interval of the pulses that move individuals: the only one, or the only one that a control belongs to."""
    model = system.model
    uses: dict[sympy.Expr, set[sympy.Symbol]] = {}
    for event in events.repeated:
        if event.period and (after := changes(model, event)).keys() & set(system.states):
            every = model.expand(event.period.expr)
            uses.setdefault(every, set()).update(_symbols([every, *after.values()]))
    controlled = [every for every, symbols in uses.items() if symbols & set(map(sympy.Symbol, model.controls))]
    candidates = controlled or list(uses)
    return candidates[0] if len(candidates) == 1 else None


def _start(system: System, healthy: Mapping[str, sympy.Expr]) -> dict[str, sympy.Expr]:
    """The initial population without its disease. One with no initial values is seeded, so that it can grow."""
    model = system.model
    start = {name: system.returned.get(name, model.initial_state[name]) for name in healthy}
    for law in system.healthy_laws:
        if weighted(law.weights, start) == 0 and (name := next(iter(law.weights))) in start:
            start[name] = law.amount / sympy.Rational(law.weights[name])
    conserved = {name for law in system.healthy_laws for name in law.weights}
    for contact in system.infection.contacts:
        if contact.source in start and contact.source not in conserved:
            population = system.processes.population(contact.source)
            if all(start.get(name, 0) == 0 and name not in model.initial for name in population):
                start[contact.source] = sympy.S.One
    return start
