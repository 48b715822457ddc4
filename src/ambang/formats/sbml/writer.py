"""A Model as SBML Level 3 Version 2."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from ambang.formats.naming import Names, own_names, rewritten
from ambang.formats.sbml import annotation
from ambang.formats.sbml.document import SECONDS
from ambang.formats.sbml.markup import element, math
from ambang.formats.schedules import (
    assigned_parameters,
    changes_with,
    fixed_value,
    new_values,
    switch_times,
    with_crossings,
)
from ambang.model import notation
from ambang.model.diagnostics import ModelError
from ambang.model.formula import Formula, initial_name
from ambang.model.model import Assignment, Event, Flow, Model, Parameter
from ambang.model.notation import ONE, ZERO, Call, Comparison, Name, Negative, Node, Number
from ambang.model.translation import _
from ambang.model.usage import names_in, working_formulas


def write_sbml(model: Model) -> str:
    """ASCII text. The compartments are species, counted as amounts, in one SBML compartment of size 1."""
    root = element("sbml", _Writer(model).model(), level="3", version="2")
    root.set("xmlns", "http://www.sbml.org/sbml/level3/version2/core")
    ElementTree.indent(root)
    body = ElementTree.tostring(root, encoding="us-ascii").decode("ascii")
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{body}\n'


class _Writer:
    def __init__(self, model: Model) -> None:
        self._names = Names([*own_names(model), "t", "pi"])
        self._statements = annotation.statements(model)
        self._place = self._names.fresh("population")
        model = with_crossings(model)
        # An event that does nothing still stops a solver, which might otherwise step over a short campaign.
        events = [_from_zero(model, event) for event in (*model.events, *switch_times(model))]
        self._model, self._firsts = self._without_initial_names(replace(model, events=tuple(events)))
        self._assigned = assigned_parameters(model)
        self._counters = {at: self._names.fresh("repeats") for at, event in enumerate(events) if event.period}

    def _without_initial_names(self, model: Model) -> tuple[Model, dict[str, str]]:
        """`S(0)` is plain `S` in an initial assignment, and elsewhere a constant that is assigned from `S`."""
        plain = {initial_name(name): Name(name) for name in model.equations}
        initial = {name: Formula(notation.replaced(one.tree, plain.get)) for name, one in model.initial.items()}
        model = replace(model, initial=initial, total=None, new_infections=())
        used = names_in([*working_formulas(model), *model.definitions.values()])
        firsts = {name: self._names.fresh(f"{name}_first") for name in model.equations if initial_name(name) in used}
        constants = {initial_name(name): Name(first) for name, first in firsts.items()}
        return rewritten(model, lambda tree: notation.replaced(tree, constants.get)), firsts

    def model(self) -> Element:
        model = self._model
        unit = element("unit", kind="second", exponent="1", scale="0", multiplier=str(SECONDS[model.time_unit]))
        place = element("compartment", id=self._place, spatialDimensions="0", size="1", constant=True)
        place.set("units", "dimensionless")
        lists: dict[str, Iterable[Element]] = {
            "UnitDefinitions": [element("unitDefinition", element("listOfUnits", unit), id=model.time_unit)],
            "Compartments": [place],
            "Species": map(self._species, filter(self._is_species, own_names(model))),
            "Parameters": self._parameters(),
            "InitialAssignments": self._initial_assignments(),
            "Rules": self._rules(),
            "Reactions": map(self._reaction, model.flows),
            "Events": (self._event(at, event) for at, event in enumerate(model.events)),
        }
        parts = [part for name, items in lists.items() if len(part := element(f"listOf{name}", *items))]
        if lines := [element("line", text=line) for line in self._statements]:
            parts.insert(0, element("annotation", element("statements", *lines, xmlns=annotation.NAMESPACE)))
        units = {"timeUnits": model.time_unit, "substanceUnits": "item", "extentUnits": "item"}
        made = element("model", *parts, name=model.title)
        made.attrib.update(units)
        return made

    def _is_species(self, name: str) -> bool:
        return name in self._model.equations or name in self._model.outputs.values()

    def _is_constant(self, name: str) -> bool:
        return name in self._model.parameters and name not in self._assigned

    def _start(self, name: str) -> Formula | None:
        model = self._model
        if name in model.equations:
            return model.initial.get(name, Formula(ZERO))
        return model.parameters.get(name, Parameter()).value

    def _number(self, name: str) -> str:
        start = self._start(name)
        return repr(float(start.expr)).removesuffix(".0") if start and not names_in([start]) else ""

    def _description(self, name: str) -> str:
        return self._model.descriptions.get(name) or self._model.parameters.get(name, Parameter()).description

    def _species(self, name: str) -> Element:
        return element(
            "species",
            id=name,
            name=self._description(name),
            compartment=self._place,
            initialAmount=self._number(name),
            hasOnlySubstanceUnits=True,
            boundaryCondition=name not in self._model.equations,
            constant=self._is_constant(name),
        )

    def _parameters(self) -> Iterator[Element]:
        for name in (name for name in own_names(self._model) if not self._is_species(name)):
            value, constant = self._number(name), self._is_constant(name)
            yield element("parameter", id=name, name=self._description(name), value=value, constant=constant)
        for name, first in self._firsts.items():
            yield element("parameter", id=first, name=f"Initial for {name}", constant=True)
        for counter in self._counters.values():
            yield element("parameter", id=counter, value="0", units="dimensionless", constant=False)

    def _initial_assignments(self) -> Iterator[Element]:
        """Also for a value such as 365/13, so that it stays exact."""
        for name in own_names(self._model):
            start = self._start(name)
            if start and not isinstance(start.tree.operand if isinstance(start.tree, Negative) else start.tree, Number):
                yield element("initialAssignment", math(start.tree), symbol=name)
        for name, first in self._firsts.items():
            yield element("initialAssignment", math(Name(name)), symbol=first)

    def _rules(self) -> Iterator[Element]:
        by_flows = {end for flow in self._model.flows for end in (flow.source, flow.target)}
        for name, formula in self._model.definitions.items():
            yield element("assignmentRule", math(formula.tree), variable=name)
        for name, formula in self._model.equations.items():
            if name not in by_flows:
                yield element("rateRule", math(formula.tree), variable=name)

    def _reaction(self, flow: Flow) -> Element:
        ends = {"listOfReactants": flow.source, "listOfProducts": flow.target}
        parts = [
            element(side, element("speciesReference", species=name, stoichiometry="1", constant=True))
            for side, name in ends.items()
            if name
        ]
        others = [name for name in flow.rate.names if self._is_species(name) and name not in ends.values()]
        if others:
            parts.append(element("listOfModifiers", *(element("modifierSpeciesReference", species=x) for x in others)))
        wanted = "_to_".join(map(str, ends.values())) if all(ends.values()) else None
        wanted = wanted or (f"{flow.source}_out" if flow.source else f"{flow.target}_in")
        law = element("kineticLaw", math(flow.rate.tree))
        return element("reaction", *parts, law, id=self._names.fresh(wanted), reversible=False)

    def _event(self, at: int, event: Event) -> Element:
        """Priorities keep the order of events at one instant, and each takes its values when its turn comes."""
        time: Node = event.start.tree if event.start else ZERO
        if event.period:
            counter = Name(self._counters[at])
            time = notation.add(time, notation.multiply(counter, event.period.tree))
            count = Assignment(counter.name, Formula(notation.add(counter, ONE)))
            event = replace(event, actions=(*event.actions, count))
        condition = event.condition.tree if event.condition else Comparison((Name("t"), time), (">=",))
        past = not event.start or (not event.period and (fixed_value(self._model, event.start) or 0) < 0)
        parts = [element("trigger", math(condition, condition=True), initialValue=past, persistent=True)]
        if len(self._model.events) > 1:
            parts.append(element("priority", math(notation.number(len(self._model.events) - at))))
        if changes := [element("eventAssignment", math(new), variable=name) for name, new in new_values(event).items()]:
            parts.append(element("listOfEventAssignments", *changes))
        return element("event", *parts, id=self._names.fresh(f"event{at + 1}"), useValuesFromTriggerTime=False)


def _from_zero(model: Model, event: Event) -> Event:
    """The event with a fixed schedule that does not begin before time 0."""
    for part in filter(None, (event.start, event.period)):
        if changes_with(model, part):
            message = _("An event whose time is changed by an event cannot be written as SBML.")
            raise ModelError(part.diagnose("cannot-export", message, _("Write it with 'when t >= …'.")))
    if event.start and event.period and (fixed_value(model, event.start) or 0) < 0:
        return replace(event, start=Formula(Call("mod", (event.start.tree, event.period.tree))))
    return event
