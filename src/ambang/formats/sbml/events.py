"""SBML events as `at`, `every` and `when`."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from ambang.formats.sbml.mathml import MathReader
from ambang.formats.sbml.network import Network, Trigger
from ambang.formats.sbml.operators import choose, truth
from ambang.formats.sbml.quantities import set_twice, target
from ambang.formats.sbml.refusals import unsupported
from ambang.formats.schedules import assigned_parameters, fixed_value
from ambang.model import notation
from ambang.model.diagnostics import Diagnostic
from ambang.model.formula import Formula
from ambang.model.model import Assignment, Event, Flow, Model
from ambang.model.notation import ONE, ZERO, Comparison, Name, Negative, Node, Number, Product, Sum
from ambang.model.translation import _
from ambang.model.usage import names_in, reached, working_formulas

MAX_EVENTS = 1000

Pair = tuple[Event, Trigger]


def read_triggers(network: Network, model: Any, reader: MathReader) -> None:
    def formula(element: Any) -> Formula | None:
        if element is None or element.getMath() is None:
            return None
        return Formula(reader.read(element, network.scope), element.getLine())

    for count, event in enumerate(model.getListOfEvents()):
        if count == MAX_EVENTS:
            message = _("More than {limit} events are not supported.").format(limit=MAX_EVENTS)
            raise unsupported(message, event.getLine())
        changes: dict[str, Formula] = {}
        for element in event.getListOfEventAssignments():
            name = target(network, element.getVariable(), element)
            if name in changes or network.quantities[name].rule:
                raise set_twice(element.getVariable(), element.getLine())
            changes |= {name: value} if (value := formula(element)) else {}
        if changes and (condition := formula(trigger := event.getTrigger())):
            flags = not trigger.getInitialValue(), event.getUseValuesFromTriggerTime(), trigger.getPersistent()
            timing = formula(event.getPriority()), formula(event.getDelay())
            network.triggers.append(Trigger(event.getLine(), truth(condition.tree), changes, *flags, *timing))


def schedule(model: Model, network: Network) -> Model:
    """Turns the `when` events that `assemble` made, one for each trigger, into events with SBML's behaviour."""
    for trigger in network.triggers:
        _check_delay(model, trigger, network.warnings)
    pairs = sorted(zip(model.events, network.triggers, strict=True), key=lambda pair: -_priority(model, pair[1]))
    pairs = [(_timed(model, event, trigger), trigger) for event, trigger in pairs]
    counted = assigned_parameters(model)
    pairs = _merged([pair for pair in pairs if pair[0].actions])
    network.warnings += _doubts(model, pairs)
    events = tuple(one for event, trigger in pairs for one in (*_at_start(event, trigger), event))
    events = tuple(replace(event, actions=_as_pulses(model, event)) for event in events)
    model = replace(model, events=events)
    needed = {*names_in([*working_formulas(model), *model.definitions.values()]), *assigned_parameters(model)}
    spent = set(counted) - needed - set(model.outputs.values())
    return replace(model, parameters={name: one for name, one in model.parameters.items() if name not in spent})


def _check_delay(model: Model, trigger: Trigger, warnings: list[Diagnostic]) -> None:
    if trigger.delay is None:
        return
    if fixed_value(model, trigger.delay) != 0:
        hint = _("If the event happens at a set time, add the delay to that time in its trigger.")
        raise unsupported(_("An event delay other than 0 is not supported."), trigger.delay.line, hint)
    if names_in([trigger.delay]):
        message = _("The event's delay, {formula}, is 0, and stays 0 whatever values are set.")
        warnings.append(Diagnostic("assumed-reading", message.format(formula=trigger.delay), None, trigger.line))


def _priority(model: Model, trigger: Trigger) -> float:
    if trigger.priority is None:
        return float("-inf")
    if (value := fixed_value(model, trigger.priority)) is None:
        raise unsupported(_("An event priority that changes during a run is not supported."), trigger.priority.line)
    return value


def _timed(model: Model, event: Event, trigger: Trigger) -> Event:
    """The event as `at` or `every`, where its trigger only waits for a time."""
    match event.condition and event.condition.tree:
        case Comparison((Name("t"), time), (">" | ">=" | "==" as sign,)):
            pass
        case Comparison((time, Name("t")), ("<" | "<=" | "==" as sign,)):
            pass
        case Number(value):
            return Event(event.actions if value and trigger.armed else (), Formula(ZERO), line=event.line)
        case _:
            return event
    timed = _recurring(model, event, time) or replace(event, start=Formula(time, event.line), condition=None)
    if timed.period:
        model = replace(model, events=tuple(timed if one is event else one for one in model.events))
    first = fixed_value(model, timed.start) if timed.start else None
    if first is None or first < 0 or (first == 0 and "=" in sign and not trigger.armed):
        return event
    return timed


def _recurring(model: Model, event: Event, time: Node) -> Event | None:
    """`every`, for an event that moves its own time on: by `next = next + period`, or by counting."""
    for step in (action for action in event.actions if isinstance(action, Assignment)):
        counter = Name(step.name)
        increase = _without(step.value.tree, Sum, counter)
        if increase is None or step.name not in model.values:
            continue
        start: Node | None = counter if time == counter else None
        period: Node | None = increase
        if increase == ONE and model.values[step.name] == 0:
            for term in time.terms if isinstance(time, Sum) else (time,):
                if (factor := _without(term, Product, counter)) is not None:
                    start, period = _without(time, Sum, term), factor
        if start is None or period is None or not (fixed_value(model, Formula(period)) or 0) > 0:
            continue
        rest = tuple(action for action in event.actions if action is not step)
        others = replace(model, events=(*(one for one in model.events if one is not event), Event(rest)))
        used = names_in([*working_formulas(others), *model.definitions.values()])
        shared = step.name in (*used, *assigned_parameters(others), *model.outputs.values())
        if not shared and (start == counter or step.name not in notation.names(start)):
            return Event(rest, Formula(start, event.line), Formula(period, event.line), line=event.line)
    return None


def _without(node: Node, kind: type[Sum | Product], part: Node) -> Node | None:
    """The rest of a sum or product that has `part` in it."""
    parts = list(notation.children(node)) if isinstance(node, kind) else [node]
    if part not in parts:
        return None
    parts.remove(part)
    return (notation.add if kind is Sum else notation.multiply)(*parts)


def _merged(pairs: list[Pair]) -> list[Pair]:
    """Neighbours with one trigger that take their values when it fires are one event."""
    merged: list[Pair] = []
    for event, trigger in pairs:
        if merged and trigger.early_values and trigger.persistent:
            last, earlier = merged[-1]
            if replace(last, actions=()) == replace(event, actions=()) and earlier.armed == trigger.armed:
                kept = (action for action in last.actions if not _written(Event((action,))) & _written(event))
                merged[-1] = replace(last, actions=(*kept, *event.actions)), earlier
                continue
        merged.append((event, trigger))
    return merged


def _written(event: Event) -> set[str]:
    return {action.name for action in event.actions if isinstance(action, Assignment)}


def _doubts(model: Model, pairs: list[Pair]) -> Iterator[Diagnostic]:
    """Events at one instant run in turn here, while in SBML a later one may keep what it saw beforehand."""
    times = [fixed_value(model, event.start) if event.start and not event.period else None for event, _one in pairs]
    written = [_written(event) for event, _trigger in pairs]
    for at, (event, trigger) in enumerate(pairs):
        formulas = [action.formula for action in event.actions] if trigger.early_values else []
        formulas += [event.condition] if event.condition and (trigger.armed or not trigger.persistent) else []
        read = set(reached(model, formulas))
        for before in range(at):
            if read & written[before] and (None in (times[at], times[before]) or times[at] == times[before]):
                message = _(
                    "If this event ever fires at the same instant as the one on line {line}, it sees the values that "
                    "one leaves, which may differ from SBML's rule."
                )
                hint = _("Join them into one event if they are meant to fire together.")
                yield Diagnostic("simultaneous-events", message.format(line=pairs[before][0].line), hint, event.line)
                break


def _at_start(event: Event, trigger: Trigger) -> Iterator[Event]:
    """`when` does not fire for a condition that holds from the first, but an armed trigger does."""
    if event.condition and trigger.armed:
        actions = (
            Assignment(one.name, replace(one.value, tree=choose(event.condition.tree, one.value.tree, Name(one.name))))
            for one in event.actions
            if isinstance(one, Assignment)
        )
        yield Event(tuple(actions), Formula(ZERO, event.line), line=event.line)


def _as_pulses(model: Model, event: Event) -> tuple[Flow | Assignment, ...]:
    """`S = S - x; R = R + x` as `S -> R: x`, which is how the analysis knows a dose."""
    actions: list[Flow | Assignment] = list(event.actions)
    steps = {
        one.name: (one, step)
        for one in event.actions
        if isinstance(one, Assignment) and one.name in model.equations
        if (step := _without(one.value.tree, Sum, Name(one.name))) is not None
    }
    for source, (loss, step) in steps.items():
        for destination, (gain, amount) in steps.items():
            if step == Negative(amount) and loss in actions and gain in actions:
                actions[actions.index(loss)] = Flow(source, destination, replace(loss.value, tree=amount))
                actions.remove(gain)
    return tuple(actions)
