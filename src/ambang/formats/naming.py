"""New names, for a format that cannot take a model's own."""

import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace

from ambang.model import notation
from ambang.model.formula import Formula, initial_name
from ambang.model.model import Assignment, Event, Flow, Model
from ambang.model.translation import _


class Names:
    """Hands out names that differ from those `taken` and from one another, as `key` sees them."""

    def __init__(self, taken: Iterable[str], key: Callable[[str], str] = str) -> None:
        self._key, self._taken = key, set(map(key, taken))
        self._counts: dict[str, int] = {}

    def is_free(self, name: str) -> bool:
        return self._key(name) not in self._taken

    def fresh(self, wanted: str) -> str:
        name = wanted
        while not self.is_free(name):
            self._counts[wanted] = self._counts.get(wanted, 1) + 1
            name = f"{wanted.rstrip('_')}_{self._counts[wanted]}"
        self._taken.add(self._key(name))
        return name


def own_names(model: Model) -> list[str]:
    return [*model.equations, *model.parameters, *model.definitions]


def plain_name(name: str, longest: int) -> str:
    """`name` with a letter first and no run of underscores."""
    name = re.sub(r"_+", "_", name)[:longest].strip("_")
    return name if name[:1].isalpha() else f"x{name}"


def legend(changes: Mapping[str, str]) -> list[str]:
    return [_("{new} stands for {old}").format(new=new, old=old) for old, new in changes.items()]


def rewritten(model: Model, change: Callable[[notation.Node], notation.Node]) -> Model:
    """The model with `change` made to each formula that can hold names."""

    def new(formula: Formula) -> Formula:
        return replace(formula, tree=change(formula.tree))

    def each(formulas: Mapping[str, Formula]) -> dict[str, Formula]:
        return {name: new(formula) for name, formula in formulas.items()}

    def event(old: Event) -> Event:
        actions = (
            replace(one, rate=new(one.rate)) if isinstance(one, Flow) else replace(one, value=new(one.value))
            for one in old.actions
        )
        start, period, condition = (part and new(part) for part in (old.start, old.period, old.condition))
        return Event(tuple(actions), start, period, condition, old.line)

    return replace(
        model,
        equations=each(model.equations),
        definitions=each(model.definitions),
        claim_definitions=each(model.claim_definitions),
        initial=each(model.initial),
        flows=tuple(replace(flow, rate=new(flow.rate)) for flow in model.flows),
        events=tuple(map(event, model.events)),
        scenarios={name: each(values) for name, values in model.scenarios.items()},
        new_infections=tuple(map(new, model.new_infections)),
        total=model.total and new(model.total),
    )


def renamed(model: Model, names: Mapping[str, str]) -> Model:
    """The same model under other names. Claims are text, and stay as they are."""
    if not names:
        return model
    names = {**names, **{initial_name(old): initial_name(new) for old, new in names.items()}}
    trees = {old: notation.Name(new) for old, new in names.items()}
    model = rewritten(model, lambda tree: notation.replaced(tree, trees.get))

    def name(old: str) -> str:
        return names.get(old, old)

    def flow(old: Flow) -> Flow:
        return Flow(old.source and name(old.source), old.target and name(old.target), old.rate)

    def action(old: Flow | Assignment) -> Flow | Assignment:
        return flow(old) if isinstance(old, Flow) else Assignment(name(old.name), old.value)

    keyed = ("equations", "parameters", "definitions", "initial", "descriptions")
    return replace(
        model,
        **{field: {name(old): value for old, value in getattr(model, field).items()} for field in keyed},  # type: ignore[arg-type]
        flows=tuple(map(flow, model.flows)),
        events=tuple(replace(event, actions=tuple(map(action, event.actions))) for event in model.events),
        scenarios={title: {name(old): new for old, new in values.items()} for title, values in model.scenarios.items()},
        controls=tuple(map(name, model.controls)),
        infected=tuple(map(name, model.infected)),
        outputs={label: name(old) for label, old in model.outputs.items()},
    )
