"""Reactions as the derivatives of their species.

A kinetic law is an amount for each unit of time, while a species' id stands for its concentration unless it has only
substance units. In a fixed volume the law is divided by the volume. In a changing one the amount is followed instead.
"""

from collections import ChainMap, Counter
from typing import Any

from ambang.formats.sbml.mathml import MathReader
from ambang.formats.sbml.network import Network, Quantity
from ambang.formats.sbml.quantities import description, finite, references, set_twice, undeclared, varying, volume_of
from ambang.formats.sbml.refusals import invalid, unsupported
from ambang.model import notation
from ambang.model.formula import Formula
from ambang.model.model import Flow
from ambang.model.notation import ONE, Name, Negative, Node, Number, Product, Quotient
from ambang.model.translation import _

Effect = tuple[int, dict[str, Node]]
"""A reaction's line, and its term in the derivative of each quantity that it changes."""


def read_reactions(network: Network, model: Any, reader: MathReader) -> None:
    reactions = list(model.getListOfReactions())
    shared = Counter(local.getId() for reaction in reactions for local in _locals(reaction))
    laws = [_law(network, reaction, reader, shared) for reaction in reactions]
    changes = [_stoichiometry(network, model, reaction, reader) for reaction in reactions]
    for id_ in {id_ for change in changes for id_ in change}:
        quantity = network.quantities[network.species[id_]]
        if quantity.rule or quantity.rate:
            raise set_twice(id_, (quantity.rule or quantity.rate or quantity).line)
    _follow_amounts(network, model, {id_ for change in changes for id_ in change})
    effects = [
        (law.line or 0, dict(_term(network, model, id_, count, law.tree) for id_, count in change.items()))
        for law, change in zip(laws, changes, strict=True)
        if change
    ]
    terms: dict[str, list[Node]] = {}
    for _line, effect in effects:
        for name, term in effect.items():
            terms.setdefault(name, []).append(term)
    for name, parts in terms.items():
        network.quantities[name].rate = Formula(notation.add(*parts), network.quantities[name].line)
    flows = [_as_flow(*effect) for effect in effects]
    network.flows = list(filter(None, flows)) if all(flows) else []


def _locals(reaction: Any) -> list[Any]:
    law = reaction.getKineticLaw()
    return [] if law is None else [law.getParameter(at) for at in range(law.getNumParameters())]


def _law(network: Network, reaction: Any, reader: MathReader, shared: Counter[str]) -> Formula:
    if (law := reaction.getKineticLaw()) is None:
        message = _("The reaction '{name}' has no kinetic law, so its rate is unknown.").format(name=reaction.getId())
        raise invalid(message, reaction.getLine())
    own: dict[str, Node] = {}
    for local in _locals(reaction):
        id_, value = local.getId(), finite(local.getValue()) if local.isSetValue() else None
        wanted = id_ if shared[id_] == 1 and network.names.is_free(id_) else f"{id_}_{reaction.getId()}"
        start = Formula(value, local.getLine()) if value else None
        own[id_] = Name(network.add(wanted, Quantity(local.getLine(), start, description=description(local))))
    formula = Formula(reader.read(law, ChainMap(own, network.scope)), law.getLine())
    # A reaction's id stands for its rate.
    network.quantities[notation.names(network.scope[reaction.getId()])[0]].rule = formula
    return formula


def _stoichiometry(network: Network, model: Any, reaction: Any, reader: MathReader) -> dict[str, Node]:
    """The net count of each species that the reaction changes."""
    counts: dict[str, list[Node]] = {}
    for sign, reference in references(reaction):
        if (species := model.getSpecies(reference.getSpecies())) is None:
            raise undeclared(reference.getSpecies(), reference)
        if species.getBoundaryCondition():
            continue
        if species.getConstant():
            raise set_twice(species.getId(), reference.getLine())
        count = _coefficient(network, reference, reader)
        counts.setdefault(species.getId(), []).append(count if sign > 0 else notation.negate(count))
    net = {id_: _net(parts) for id_, parts in counts.items()}
    return {id_: count for id_, count in net.items() if count != notation.ZERO}


def _coefficient(network: Network, reference: Any, reader: MathReader) -> Node:
    if reference.isSetStoichiometryMath():
        return reader.read(reference.getStoichiometryMath(), network.scope)
    if reference.isSetId():
        return network.scope[reference.getId()]
    if (count := finite(reference.getStoichiometry())) is None:
        message = _("The stoichiometry of '{name}' is not given.").format(name=reference.getSpecies())
        raise invalid(message, reference.getLine())
    return notation.divide(count, notation.number(reference.getDenominator()))


def _net(parts: list[Node]) -> Node:
    numbers = [part.value for part in parts if isinstance(part, Number)]
    numbers += [
        -part.operand.value for part in parts if isinstance(part, Negative) and isinstance(part.operand, Number)
    ]
    return notation.number(sum(numbers)) if len(numbers) == len(parts) else notation.add(*parts)


def _follow_amounts(network: Network, model: Any, reacting: set[str]) -> None:
    """Splits each concentration in a changing volume into an amount and a rule."""
    for id_ in reacting:  # A volume may follow from species whose rates are still to come.
        network.quantities[network.species[id_]].rate = Formula(notation.ZERO)
    changing = varying(network)
    for species in model.getListOfSpecies():
        name, volume = network.species[species.getId()], volume_of(network, model, species)
        quantity = network.quantities[name]
        if not (isinstance(volume, Name) and volume.name in changing) or quantity.rule:
            continue
        if quantity.rate and species.getId() not in reacting:
            _check_rate_rule(network, name, volume.name)
            continue
        start = quantity.start and Formula(_times(quantity.start.tree, volume), quantity.start.line)
        amount = network.add(f"{name}_amount", Quantity(quantity.line, start))
        quantity.rate, quantity.rule = None, Formula(Quotient(Name(amount), volume), quantity.line)
        network.amounts[name] = amount, volume
        _assign_amounts(network, name)


def _sources(network: Network, name: str) -> set[str]:
    """A name, and those that its rule needs."""
    found, pending = set[str](), [name]
    while pending:
        if (name := pending.pop()) not in found and name in network.quantities:
            found.add(name)
            pending += rule.names if (rule := network.quantities[name].rule) else ()
    return found


def _check_rate_rule(network: Network, name: str, volume: str) -> None:
    for trigger in network.triggers:
        if _sources(network, volume) & trigger.changes.keys():
            message = _(
                "An event changes the volume of '{name}', a concentration with a rate rule; this is not supported."
            )
            raise unsupported(message.format(name=name), trigger.line, _("Give the species only substance units."))


def _assign_amounts(network: Network, name: str) -> None:
    amount, volume = network.amounts[name]
    for trigger in network.triggers:
        if change := trigger.changes.pop(name, None):
            if _sources(network, notation.names(volume)[0]) & trigger.changes.keys():
                message = _("One event sets both the concentration '{name}' and its volume, which is not supported.")
                raise unsupported(message.format(name=name), trigger.line, _("Give the species only substance units."))
            trigger.changes[amount] = Formula(_times(change.tree, volume), change.line)


def _times(node: Node, volume: Node) -> Node:
    if isinstance(node, Quotient) and node.denominator == volume:
        return node.numerator
    return notation.multiply(node, volume)


def _per(node: Node, volume: Node) -> Node:
    """`node/volume`, cancelled where the volume is a factor, as it is in most kinetic laws."""
    match node:
        case _ if volume == ONE:
            return node
        case _ if node == volume:
            return ONE
        case Product(factors) if volume in factors:
            at = factors.index(volume)
            return notation.multiply(*factors[:at], *factors[at + 1 :])
        case Quotient(Product(factors) as above, below) if volume in factors:
            return notation.divide(_per(above, volume), below)
    return notation.divide(node, volume)


def _term(network: Network, model: Any, id_: str, count: Node, law: Node) -> tuple[str, Node]:
    species, name = model.getSpecies(id_), network.species[id_]
    factor = species.getConversionFactor() or model.getConversionFactor()
    if factor and factor not in network.scope:
        raise undeclared(factor, species)
    if name in network.amounts:
        name = network.amounts[name][0]
    else:
        law = _per(law, volume_of(network, model, species))
    return name, notation.multiply(count, network.scope[factor] if factor else ONE, law)


def _as_flow(line: int, effect: dict[str, Node]) -> Flow | None:
    """The reaction as one arrow, if it is one."""
    losses = {name: term.operand for name, term in effect.items() if isinstance(term, Negative)}
    gains = {name: term for name, term in effect.items() if name not in losses}
    rates = {*losses.values(), *gains.values()}
    if len(losses) > 1 or len(gains) > 1 or len(rates) > 1:
        return None
    return Flow(next(iter(losses), None), next(iter(gains), None), Formula(rates.pop(), line))
