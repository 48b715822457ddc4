"""What a script has to state, in names that its language accepts."""

import re
import unicodedata
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from graphlib import TopologicalSorter

from ambang.formats.naming import Names, legend, own_names, plain_name, renamed, rewritten
from ambang.formats.schedules import (
    assigned_parameters,
    changes_with,
    start_values,
    switch_times,
    with_crossings,
)
from ambang.model import notation
from ambang.model.formula import Formula, initial_name
from ambang.model.model import Event, Model
from ambang.model.notation import Name, Node, Number
from ambang.model.usage import reached

_LONGEST = 52
"""MATLAB reads 63 characters of a name."""


@dataclass(frozen=True)
class Run:
    """The output times, each compartment's absolute tolerance, and what the reader of the script should know."""

    until: float
    step: float
    tolerances: tuple[float, ...]
    notes: tuple[str, ...] = ()


@dataclass(frozen=True)
class Program:
    """`states` are the compartments and then the parameters that events assign; `starts` names their first values.

    `constants` and `varying` are in an order in which they can be computed.
    """

    model: Model
    heading: list[str]
    columns: tuple[str, ...]
    constants: dict[str, Node]
    varying: dict[str, Node]
    states: list[str]
    starts: list[str]
    events: tuple[Event, ...]
    tolerances: list[float]

    @property
    def conditional(self) -> bool:
        return any(event.condition for event in self.events)

    def note(self, name: str) -> str:
        parameter = self.model.parameters.get(name)
        return comment(parameter.description if parameter else self.model.descriptions.get(name, ""))

    def needs(self, nodes: Iterable[Node]) -> list[str]:
        """The names that formulas use, directly or through definitions."""
        return reached(self.model, map(Formula, nodes))

    def rates(self) -> dict[str, Node]:
        equations = self.model.equations
        return {name: equations[name].tree if name in equations else notation.ZERO for name in self.states}


def prepare(model: Model, run: Run, reserved: Iterable[str]) -> Program:
    columns, taken = model.compartments, {*reserved, "t", "pi"}
    names = Names([*taken, *own_names(model)])
    changes = {
        name: names.fresh(plain_name(name, _LONGEST) + "_")
        for name in own_names(model)
        if name in taken or not name[0].isalpha() or len(name) > _LONGEST
    }
    model = with_crossings(renamed(model, changes))
    model = replace(model, events=(*model.events, *switch_times(model)))
    firsts = {name: names.fresh(f"{name.rstrip('_')}_init") for name in model.equations}
    spelt = {initial_name(name): Name(first) for name, first in firsts.items()}
    starts = {firsts[name]: notation.replaced(tree, spelt.get) for name, tree in start_values(model).items()}
    model = rewritten(model, lambda tree: notation.replaced(tree, spelt.get))
    used = set(reached(model))
    definitions = {name: formula for name, formula in model.definitions.items() if name in used}
    varying = {name: formula.tree for name, formula in definitions.items() if changes_with(model, formula)}
    constants = {name: parameter.value.tree for name, parameter in model.parameters.items() if parameter.value}
    constants |= {name: formula.tree for name, formula in definitions.items() if name not in varying}
    jumping = [name for name in assigned_parameters(model) if name in constants]
    heading = [model.title, model.source, *run.notes, *legend(changes)]
    return Program(
        model,
        [comment(line) for line in heading if line.strip()],
        columns,
        _in_order(constants | starts),
        _in_order(varying),
        [*model.equations, *jumping],
        [*starts, *jumping],
        model.events,
        [*run.tolerances, *(1e-12 for _name in jumping)],
    )


def _in_order(formulas: Mapping[str, Node]) -> dict[str, Node]:
    """As given, but with each name after those that it uses."""
    needs = {name: [used for used in notation.names(tree) if used in formulas] for name, tree in formulas.items()}
    levels: dict[str, int] = {}
    for name in TopologicalSorter(needs).static_order():
        levels[name] = 1 + max((levels[used] for used in needs[name]), default=0)
    return {name: formulas[name] for name in sorted(formulas, key=levels.__getitem__)}


def comment(text: str) -> str:
    """One line, without any character that could end a comment or hide text."""
    return "".join(sign for sign in " ".join(text.split()) if unicodedata.category(sign)[0] != "C")


def words_in(*templates: str) -> set[str]:
    """The names in some code, outside its comments."""
    return set(re.findall(r"(?<![\w.'\"])[A-Za-z_]\w*", re.sub(r"[#%] .*", "", "\n".join(templates))))


def spell(node: Node, special: Callable[[Node, list[str]], str | None]) -> str:
    """A formula as code. `special` spells a name, call or comparison from the code of its children."""

    def convert(part: Node) -> Node:
        if isinstance(part, Number):
            return Name(repr(float(part.value)).removesuffix(".0"))
        children = tuple(map(convert, notation.children(part)))
        if isinstance(part, notation.Name | notation.Call | notation.Comparison):
            return Name(special(part, list(map(notation.to_text, children))) or notation.to_text(part))
        return notation.rebuilt(part, children)

    return notation.to_text(convert(node))


def timing(event: Event) -> str:
    """An event's time as the model language has it, for a comment."""
    if event.condition:
        return f"when {event.condition}"
    return f"every {event.period} from {event.start}" if event.period else f"at {event.start}"
