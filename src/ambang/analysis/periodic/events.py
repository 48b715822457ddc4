"""Which events bear on the spread of a disease from its first cases, and which an analysis can leave out."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass

import sympy

from ambang.analysis.system import System
from ambang.model.formula import TIME, to_condition
from ambang.model.model import Assignment, Event, Model


@dataclass(frozen=True)
class Events:
    """`held` are the parameters that events change and that matter. Events that change nothing are in no list.

    `once` have a fixed time, `repeated` are `every` events, `triggered` are `when` events that need the disease, and
    `spontaneous` are those that can happen again and again without it.
    """

    held: tuple[str, ...]
    once: tuple[Event, ...]
    repeated: tuple[Event, ...]
    triggered: tuple[Event, ...]
    spontaneous: tuple[Event, ...]


def sort_events(system: System, *, at_values: bool = True) -> Events:
    """Without `at_values`, an event that does nothing at the model's values but would at others is kept."""
    model = system.model
    if not model.events:
        return Events((), (), (), (), ())
    events, held = _effective(system, exact_values(model) if at_values else {})
    timed = [event for event in events if moment(model, event) is not None]
    once = tuple(event for event in timed if not event.period)
    repeated = tuple(event for event in timed if event.period)
    conditional = [event for event in events if event not in timed]
    moving = _moving_without_disease(system, timed)
    spontaneous = tuple(event for event in conditional if _names(condition(model, event)) & moving)
    return Events(held, once, repeated, tuple(e for e in conditional if e not in spontaneous), spontaneous)


def changes(model: Model, event: Event) -> dict[str, sympy.Expr]:
    """The value just after an event of everything that it changes, in terms of the values just before it."""
    after: dict[str, sympy.Expr] = {}
    for action in event.actions:
        if isinstance(action, Assignment):
            after[action.name] = model.expand(action.value.expr)
            continue
        for name, direction in ((action.source, -1), (action.target, 1)):
            if name:
                after[name] = after.get(name, sympy.Symbol(name)) + direction * model.expand(action.rate.expr)
    return after


def condition(model: Model, event: Event) -> sympy.Basic:
    return model.expand(to_condition(event.condition.tree)) if event.condition else sympy.true


def moment(model: Model, event: Event) -> sympy.Expr | None:
    """When an event first happens, if that is fixed in advance; `when t > 30` is the same as `at 30`."""
    if not event.condition:
        return model.expand(event.start.expr) if event.start else sympy.S.Zero
    test = condition(model, event)
    rising = isinstance(test, sympy.StrictGreaterThan | sympy.GreaterThan | sympy.StrictLessThan | sympy.LessThan)
    if rising and test.gts == TIME and _names(test.lts) <= model.parameters.keys():
        return test.lts
    return None


def exact_values(model: Model) -> dict[sympy.Symbol, sympy.Expr]:
    """The values of the parameters that no event changes."""
    assigned = {name for event in model.events for name in changes(model, event)}
    return {sympy.Symbol(name): value for name, value in model.values.items() if name not in assigned}


def _names(*exprs: sympy.Basic) -> set[str]:
    return {symbol.name for expr in exprs for symbol in expr.free_symbols}


def _effective(system: System, values: Mapping[sympy.Symbol, sympy.Expr]) -> tuple[list[Event], tuple[str, ...]]:
    """The events that change a state, or a parameter that the rates or another such event use; and those parameters."""
    model = system.model
    changed = [dict(_real_changes(model, event, values)) for event in model.events]
    needed = set(system.states) | _names(*(model.rates[name] for name in system.states))
    while True:
        kept = [(event, after) for event, after in zip(model.events, changed, strict=True) if after.keys() & needed]
        uses = _names(*(value for _event, after in kept for name, value in after.items() if name in needed))
        uses |= _names(*(model.expand(event.period.expr) for event, _after in kept if event.period))
        uses |= _names(*(condition(model, event) for event, _after in kept))
        if uses <= needed:
            held = {name for _event, after in kept for name in after} & needed
            return [event for event, _after in kept], tuple(name for name in model.parameters if name in held)
        needed |= uses


def _real_changes(
    model: Model, event: Event, values: Mapping[sympy.Symbol, sympy.Expr]
) -> Iterator[tuple[str, sympy.Expr]]:
    # A trigger such as `(lockdown == 1)*(t > 30)` can be switched off by a parameter.
    if condition(model, event).xreplace(values) in (False, sympy.false):
        return
    for name, value in changes(model, event).items():
        if sympy.expand(sympy.S((value - sympy.Symbol(name)).xreplace(values))) != 0:
            yield name, value


def _moving_without_disease(system: System, timed: Collection[Event]) -> set[str]:
    """Time, and what keeps changing when there is no disease."""
    model = system.model
    jumps = [
        (event, name, value - sympy.Symbol(name)) for event in timed for name, value in changes(model, event).items()
    ]
    empty = {name for name in model.compartments if name in system.infected or model.initial_state[name] == 0}
    while True:
        zeros = exact_values(model) | {sympy.Symbol(name): sympy.S.Zero for name in empty}
        moving = {name for name, rate in model.rates.items() if rate.xreplace(zeros) not in (0, sympy.nan)}
        moved = [(event, name) for event, name, jump in jumps if jump.xreplace(zeros) != 0]
        filled = (moving | {name for _event, name in moved}) & empty - set(system.infected)
        if not filled:
            return moving | {name for event, name in moved if event.period} | {TIME.name}
        empty -= filled
