"""Sorts an SBML model's quantities into compartments, parameters and definitions."""

from dataclasses import replace

from ambang.formats.naming import rewritten
from ambang.formats.sbml.network import Network, Quantity
from ambang.formats.sbml.quantities import varying
from ambang.model import notation
from ambang.model.diagnostics import Diagnostic
from ambang.model.formula import Formula, initial_name
from ambang.model.model import Assignment, Event, Model, Parameter
from ambang.model.notation import ONE, ZERO, Call, Comparison, Name, Node
from ambang.model.translation import _
from ambang.model.usage import names_in, reached, working_formulas


def assemble(network: Network) -> Model:
    """Each trigger becomes a `when` event, in the file's order."""
    starts = _Starts(network)
    running = {name: _split(network, name) for name in starts.jumping}
    quantities = network.quantities
    events = [
        Event(
            tuple(Assignment(*change) for change in trigger.changes.items()),
            condition=Formula(trigger.condition, trigger.line),
            line=trigger.line,
        )
        for trigger in network.triggers
    ]
    model = Model(
        {name: quantity.rate for name, quantity in quantities.items() if quantity.rate},
        definitions={name: quantity.rule for name, quantity in quantities.items() if quantity.rule},
        flows=tuple(network.flows),
        events=tuple(events),
    )
    model = _with_starts(_with_running(model, running), network, starts.formulas)
    outputs = {id_: running[name][0] if name in running else name for id_, name in network.species.items()}
    outputs = {id_: name for id_, name in outputs.items() if id_ != name or name not in model.equations}
    return _tidied(replace(model, outputs=outputs), network)


class _Starts:
    """Each quantity's value at time 0, in names that never change.

    `jumping` has the parameters that events assign and whose first value has to stay known or is itself a formula.
    """

    def __init__(self, network: Network) -> None:
        self._network, self._varying = network, varying(network)
        self._copies: dict[str, str] = {}
        self._pending = [(name, one.start) for name, one in network.quantities.items() if one.start and not one.rule]
        self.jumping: dict[str, None] = {}
        self.formulas: dict[str, Formula] = {}
        for name, formula in self._pending:
            self.formulas[name] = replace(formula, tree=notation.replaced(formula.tree, self._at_start))
            if name in self._varying and not network.quantities[name].rate and names_in([self.formulas[name]]):
                self.jumping[name] = None

    def _at_start(self, name: str) -> Node | None:
        if name not in self._varying:
            return None
        if name == "t":
            return ZERO
        quantity = self._network.quantities[name]
        if quantity.rate:
            return Name(initial_name(name))
        if not quantity.rule:
            self.jumping[name] = None
            return None
        if name not in self._copies:
            self._copies[name] = self._network.add(f"{name}_start", Quantity(quantity.line, optional=True))
            self._pending.append((self._copies[name], quantity.rule))
        return Name(self._copies[name])


def _split(network: Network, name: str) -> tuple[str, str, str]:
    """Names for a parameter's current value, the value that an event last gave it, and whether one has."""
    line = network.quantities[name].line
    now, new, changed = (network.add(f"{name}_{part}", Quantity(line)) for part in ("now", "new", "changed"))
    message = _("'{name}' is the value at time 0, and '{now}' is that value as events change it.")
    network.warnings.append(Diagnostic("renamed", message.format(name=name, now=now), None, line))
    return now, new, changed


def _with_running(model: Model, running: dict[str, tuple[str, str, str]]) -> Model:
    if not running:
        return model
    current = {name: Name(names[0]) for name, names in running.items()}
    model = rewritten(model, lambda tree: notation.replaced(tree, current.get))
    definitions, parameters = dict(model.definitions), dict[str, Parameter]()
    for name, (now, new, changed) in running.items():
        definitions[now] = Formula(Call("if", (Comparison((Name(changed), ZERO), (">",)), Name(new), Name(name))))
        parameters |= {new: Parameter(Formula(ZERO)), changed: Parameter(Formula(ZERO))}

    def actions(old: Assignment) -> list[Assignment]:
        if old.name not in running:
            return [old]
        return [Assignment(running[old.name][1], old.value), Assignment(running[old.name][2], Formula(ONE))]

    events = (
        replace(
            event, actions=tuple(new for old in event.actions if isinstance(old, Assignment) for new in actions(old))
        )
        for event in model.events
    )
    return replace(model, definitions=definitions, parameters=parameters, events=tuple(events))


def _with_starts(model: Model, network: Network, starts: dict[str, Formula]) -> Model:
    parameters, definitions, initial = {}, {}, {}
    for name, quantity in list(network.quantities.items()):
        formula = model.definitions.get(name) or starts.get(name)
        if quantity.rate:
            if formula is None:  # SBML leaves it unknown, where a model text would take 0.
                parameters[unknown := network.names.fresh(f"{name}_start")] = Parameter(line=quantity.line)
                formula = Formula(Name(unknown), quantity.line)
            initial[name] = formula
        elif formula and names_in([formula]):
            definitions[name] = formula
        else:
            parameter = Parameter(formula, description=quantity.description, line=quantity.line)
            parameters[name] = model.parameters.get(name, parameter)
    notes = {name: one.description for name, one in network.quantities.items() if name not in parameters}
    notes = {name: note for name, note in notes.items() if note}
    return replace(model, parameters=parameters, definitions=definitions, initial=initial, descriptions=notes)


def _tidied(model: Model, network: Network) -> Model:
    """Without COPASI's second names for initial values, and without the sizes and reaction ids that nothing uses."""
    marked = {name for name, quantity in network.quantities.items() if quantity.alias and not quantity.rule}
    aliases = {
        name: formula.tree
        for name, formula in model.definitions.items()
        if name in marked and isinstance(formula.tree, Name) and formula.tree.name not in marked
    }
    if aliases:
        model = rewritten(model, lambda tree: notation.replaced(tree, aliases.get))
    optional = {*aliases, *(name for name, quantity in network.quantities.items() if quantity.optional)}
    roots = [*working_formulas(model), *(one for name, one in model.definitions.items() if name not in optional)]
    timing = [part for trigger in network.triggers for part in (trigger.priority, trigger.delay) if part]
    changed = {name for trigger in network.triggers for name in trigger.changes}
    unused = optional - {*reached(model, [*roots, *timing]), *changed, *model.equations}
    return replace(
        model,
        parameters={name: one for name, one in model.parameters.items() if name not in unused},
        definitions={name: one for name, one in model.definitions.items() if name not in unused},
        descriptions={name: one for name, one in model.descriptions.items() if name not in unused},
    )
