"""The compartments, species, parameters and rules of an SBML model."""

import math
from collections.abc import Iterator
from typing import Any

from ambang.formats.naming import Names
from ambang.formats.sbml.mathml import MathReader, number
from ambang.formats.sbml.network import Network, Quantity
from ambang.formats.sbml.refusals import invalid, unsupported
from ambang.model import notation
from ambang.model.diagnostics import Diagnostic
from ambang.model.formula import Formula
from ambang.model.notation import ONE, Name, Node
from ambang.model.translation import _


def references(reaction: Any) -> Iterator[tuple[int, Any]]:
    """The reactants, with -1, and the products, with 1."""
    yield from ((-1, reference) for reference in reaction.getListOfReactants())
    yield from ((1, reference) for reference in reaction.getListOfProducts())


def declare(model: Any, warnings: list[Diagnostic]) -> Network:
    """A quantity for each id, with the value in its attributes."""
    reactions = list(model.getListOfReactions())
    coefficients = [one for reaction in reactions for _sign, one in references(reaction) if one.isSetId()]
    elements = _by_id([*model.getListOfSpecies(), *model.getListOfParameters(), *model.getListOfCompartments()])
    elements = _by_id([*elements.values(), *reactions, *coefficients])
    network = Network(Names([*elements, "t", "pi"]), warnings)
    assigned = _assigned(model)
    for id_, element in elements.items():
        kind, value = element.getElementName(), _value(element)
        if kind == "compartment" and id_ not in assigned and value in (None, ONE):
            network.scope[id_] = ONE
            if value is None and element.getSpatialDimensionsAsDouble() != 0:
                message = _("The SBML compartment '{name}' has no size, so 1 is used.").format(name=id_)
                warnings.append(Diagnostic("assumed-reading", message, None, element.getLine()))
        elif kind == "speciesReference" and id_ not in assigned and value is not None:
            network.scope[id_] = value
        else:
            _add(network, element, value)
    for species in model.getListOfSpecies():
        _set_start(network, model, species)
    return network


def _by_id(elements: list[Any]) -> dict[str, Any]:
    found: dict[str, Any] = {}
    for element in elements:
        if not element.isSetId():
            raise invalid(_("The element '{name}' has no id.").format(name=element.getElementName()), element.getLine())
        if found.setdefault(element.getId(), element) is not element:
            raise invalid(_("The id '{name}' is given twice.").format(name=element.getId()), element.getLine())
    return found


def _assigned(model: Any) -> set[str]:
    changes = (change for event in model.getListOfEvents() for change in event.getListOfEventAssignments())
    starts = (assignment.getSymbol() for assignment in model.getListOfInitialAssignments())
    return {*starts, *(element.getVariable() for element in (*model.getListOfRules(), *changes))}


def finite(value: float) -> Node | None:
    """libSBML gives NaN for an attribute that is not set."""
    return number(value) if math.isfinite(value) else None


def _value(element: Any) -> Node | None:
    match element.getElementName():
        case "parameter" if element.isSetValue():
            return finite(element.getValue())
        case "compartment" if element.isSetSize():
            return finite(element.getSize())
        case "speciesReference":
            return finite(element.getStoichiometry())
    return None


def description(element: Any) -> str:
    """The element's name, where that says more than its id."""
    name = " ".join(element.getName().split())
    return "" if name.replace(" ", "_") == element.getId() else name


def _add(network: Network, element: Any, value: Node | None) -> None:
    id_, kind, line = element.getId(), element.getElementName(), element.getLine()
    name = id_
    if id_ in ("t", "pi"):
        name = network.names.fresh(f"{id_}_")
        message = _("'{old}' has its own meaning in Ambang, so formulas and options call that id '{new}'.")
        network.warnings.append(Diagnostic("renamed", message.format(old=id_, new=name), None, line))
    quantity = Quantity(line, Formula(value, line) if value else None, description=description(element))
    quantity.optional = kind not in ("species", "parameter")
    quantity.alias = kind == "parameter" and element.getName().startswith("Initial for ")
    network.quantities[name], network.scope[id_] = quantity, Name(name)
    if kind == "species":
        network.species[id_] = name


def volume_of(network: Network, model: Any, species: Any) -> Node:
    """What the species' amount is divided by to give the value of its id."""
    if (compartment := model.getCompartment(species.getCompartment())) is None:
        raise undeclared(species.getCompartment(), species)
    counted = species.getHasOnlySubstanceUnits() or compartment.getSpatialDimensionsAsDouble() == 0
    return ONE if counted else network.scope[compartment.getId()]


def _set_start(network: Network, model: Any, species: Any) -> None:
    volume, value = volume_of(network, model, species), None
    if species.isSetInitialAmount() and (value := finite(species.getInitialAmount())):
        value = value if value == notation.ZERO else notation.divide(value, volume)
    elif species.isSetInitialConcentration() and (value := finite(species.getInitialConcentration())):
        size = network.scope[species.getCompartment()]
        value = value if volume == size or value == notation.ZERO else notation.multiply(value, size)
    network.quantities[network.species[species.getId()]].start = Formula(value, species.getLine()) if value else None


def undeclared(id_: str, element: Any) -> Exception:
    return invalid(_("'{name}' is used but never declared.").format(name=id_), element.getLine())


def target(network: Network, id_: str, element: Any) -> str:
    """The quantity that a rule or assignment sets."""
    if not isinstance(meaning := network.scope.get(id_), Name):
        raise undeclared(id_, element)
    return meaning.name


def set_twice(id_: str, line: int | None) -> Exception:
    return invalid(_("'{name}' is determined in two ways that exclude each other.").format(name=id_), line)


def read_rules(network: Network, model: Any, reader: MathReader) -> None:
    """Initial assignments and rules. One without a formula has no effect, as Level 3 Version 2 lays down."""
    started: set[str] = set()
    for element in (*model.getListOfInitialAssignments(), *model.getListOfRules()):
        kind = element.getElementName()
        id_ = element.getSymbol() if kind == "initialAssignment" else element.getVariable()
        quantity = network.quantities[target(network, id_, element)]
        if element.getMath() is None and (model.getLevel(), model.getVersion()) >= (3, 2):
            continue
        if quantity.rule or quantity.rate or (id_ in started and kind != "rateRule"):
            raise set_twice(id_, element.getLine())
        started.add(id_)
        formula = Formula(reader.read(element, network.scope), element.getLine())
        setattr(quantity, {"initialAssignment": "start", "assignmentRule": "rule", "rateRule": "rate"}[kind], formula)


def varying(network: Network) -> set[str]:
    """The names whose values can change during a run."""
    users: dict[str, list[str]] = {}
    for name, quantity in network.quantities.items():
        for used in quantity.rule.names if quantity.rule else ():
            users.setdefault(used, []).append(name)
    pending = ["t", *(name for trigger in network.triggers for name in trigger.changes)]
    pending += [name for name, quantity in network.quantities.items() if quantity.rate]
    found: set[str] = set()
    while pending:
        if (name := pending.pop()) not in found:
            found.add(name)
            pending += users.get(name, ())
    return found


def fill_rates(network: Network, wanted: dict[str, str]) -> None:
    """Gives each stand-in for `rateOf(name)` its formula, now that the derivatives are known."""
    changing = varying(network)
    for name, stand_in in wanted.items():
        quantity = network.quantities.get(name)
        if quantity is None or (quantity.rule and name in changing):
            message = _("'rateOf' is not supported for '{name}', which is set by a rule or has a changing volume.")
            raise unsupported(message.format(name=name), quantity.line if quantity else None)
        network.quantities[stand_in].rule = quantity.rate or Formula(notation.ZERO, quantity.line)
