"""Which compartments are infected and which terms are new infections, from the structure of the equations.

Draw an arrow from each compartment to those that it raises, by itself or by contact with others. A chain of infection
is a cycle of arrows with a contact on it. The compartments on such cycles are the infected ones.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import sympy

from ambang.algebra.graphs import components, reachable, reverse
from ambang.algebra.identities import expanded_terms, vanishes
from ambang.analysis.processes import Contact, Processes
from ambang.analysis.ties import emptied
from ambang.model.diagnostics import Diagnostic, ModelError
from ambang.model.formula import Formula
from ambang.model.model import Model
from ambang.model.terms import Term
from ambang.model.translation import _


@dataclass(frozen=True)
class Infection:
    """`new` has the new infections of each infected compartment, and `chains` the separate cycles among them.

    `convalescent` are later stages that do not transmit, are never infected again, and empty when there is no disease.
    """

    infected: tuple[str, ...]
    convalescent: tuple[str, ...]
    new: Mapping[str, sympy.Expr]
    contacts: tuple[Contact, ...]
    chains: tuple[tuple[str, ...], ...]
    warnings: tuple[Diagnostic, ...]


def find_infection(model: Model, processes: Processes, ties: Mapping[sympy.Symbol, sympy.Expr]) -> Infection:
    declared = [
        (formula, term)
        for formula in model.new_infections
        for term in processes.splitter.split(sympy.S(model.expand(formula.expr).xreplace(ties)))
    ]
    chains, rejected = _chains(processes)
    members = set(model.infected) & set(processes.names) or _with_relatives(processes, chains)
    if not model.infected and members == set(processes.names) and _is_undefined_when_empty(processes):
        members, chains = set(), []  # rivals that breed, with no one left for a disease-free state
    if not members and model.new_infections:
        members = _led_to_by(processes, [term for _formula, term in declared])
    infected = tuple(name for name in processes.names if name in members)
    contacts = _infecting(processes, members)
    new = {name: _new_infections(processes, name, contacts) for name in infected}
    if model.new_infections:
        new = _as_declared(processes, declared, infected)
    unusual = {"met", "implied"} if len(processes.names) == 1 else {"met"}  # one such equation is also logistic growth
    is_open = (
        rejected
        or processes.among_the_infected
        or any(contact.kind in unusual for contact in contacts)
        or _may_be_behaviour(processes, chains)
    )
    warnings = [_open_choice(infected, rejected)] if is_open and infected and not model.infected else []
    chains = [kept for chain in chains if (kept := [name for name in chain if name in members])] or [list(infected)]
    return Infection(
        infected, _convalescent(processes, members), new, tuple(contacts), tuple(map(tuple, chains)), tuple(warnings)
    )


def _is_undefined_when_empty(processes: Processes) -> bool:
    divisors = (
        power.base
        for terms in processes.terms.values()
        for term in terms
        for power in term.expr.atoms(sympy.Pow)
        if power.exp.is_negative
    )
    return any(emptied(divisor, processes.names) == 0 for divisor in divisors)


def _may_be_behaviour(processes: Processes, chains: list[list[str]]) -> bool:
    """Whether one of several chains could be awareness or imitation: its members never move on by themselves."""
    onward = {name: ends & processes.feeds[name] for name, ends in processes.moves.items()}
    for chain in chains if len(chains) > 1 else ():
        own = {contact.source for contact in processes.contacts if contact.target == chain[0]}
        if len(chain) == 1 and not reachable(onward, chain) - own - set(chain):
            return True
    return False


def _open_choice(infected: tuple[str, ...], rejected: list[str]) -> Diagnostic:
    message = _("The equations can be read in more than one way. Taken as infected: {infected}.")
    if rejected:
        message = _("Taken as infected: {infected}. Taken as uninfected, though they grow by contact too: {others}.")
    hint = _("To choose otherwise, add a line 'infected: …' or 'new infections: …'.")
    return Diagnostic("infected-chosen", message.format(infected=", ".join(infected), others=", ".join(rejected)), hint)


def _chains(processes: Processes) -> tuple[list[list[str]], list[str]]:
    """The chains of infection of the most explicit kind present, and the members of other cycles of contact."""
    rejected: list[str] = []
    tiers = ({"moved"}, {"moved", "implied"}, {"moved", "met", "implied"})
    for kinds in tiers[1:] if processes.among_the_infected else tiers:
        contacts = [
            contact for contact in processes.contacts if contact.kind in kinds and not _is_growth(processes, contact)
        ]
        cycles = _cycles(processes, contacts, processes.feeds)
        members = {name for cycle, _own in cycles for name in cycle}
        chains = []
        for cycle, own in cycles:
            if all(contact.source in members for contact in own):
                continue  # an immune response, or anything else that lives on the infected alone
            if _is_predator(processes, cycle, own):
                rejected += cycle
            else:
                chains.append(cycle)
        if chains:
            return chains, list(dict.fromkeys(rejected))
    return [], []


def _cycles(
    processes: Processes, contacts: list[Contact], feeds: Mapping[str, set[str]]
) -> list[tuple[list[str], list[Contact]]]:
    edges = {name: set(feeds.get(name, ())) for name in processes.names}
    for contact in contacts:
        for driver in contact.drivers:
            edges[driver].add(contact.target)
    cycles = []
    for group in components(processes.names, edges):
        own = [contact for contact in contacts if contact.target in group and contact.drivers & set(group)]
        susceptible = {contact.source for contact in own} - {contact.target for contact in own}
        if own and all(contact.source in group for contact in own) and susceptible & feeds.keys():
            # Infection from outside puts the susceptible on the cycle. Look again without it.
            return _cycles(processes, contacts, {name: feeds[name] for name in feeds.keys() - susceptible})
        if own:
            cycles.append((group, own))
    return cycles


def _is_growth(processes: Processes, contact: Contact) -> bool:
    """Whether a term with a factor like `1 - N/K` is limited reproduction and not infection."""
    inner = {name for other in processes.among_the_infected for name in (other.source, other.target)}
    if contact.kind != "implied" or contact.target in inner:
        return False
    target, room = contact.target, contact.term.room
    drivers = {
        driver
        for name in processes.names
        for term in processes.gains(name)
        if term.room == room
        for driver in term.support
    }
    alone = room is not None and {symbol.name for symbol in room.free_symbols} & set(processes.names) == {target}
    explicit = {
        other.source
        for other in processes.contacts
        if other.kind == "moved" or alone or other.target not in other.drivers
    }
    depleted = drivers & {other.source for other in processes.contacts if other.kind == "moved"}
    if depleted and any(len(term.support) == 1 for name in depleted for term in processes.gains(name)):
        return True  # the susceptible are born under the same limit
    if contact.drivers != {target}:
        return False
    others = [term for term in processes.terms[target] if term is not contact.term]
    shed = any(term.sign > 0 and term.room is None and len(term.support) == 1 for term in others)
    return (shed and alone) or target in explicit or not any(term.sign < 0 for term in others)


def _is_predator(processes: Processes, cycle: list[str], own: list[Contact]) -> bool:
    """A lone compartment that feeds no other, and does not gain what its self-reproducing prey loses."""
    if len(cycle) > 1 or processes.feeds[cycle[0]]:
        return False
    for contact in own:
        if contact.source is None or contact.source in processes.supplied or contact.kind != "moved":
            return False
        losses = sympy.Add(*(term.expr for term in processes.group(contact.source, contact.term.support, -1)))
        gains = [term.expr for name in processes.names for term in processes.group(name, contact.term.support, 1)]
        if any(loss.expr == -contact.term.expr for loss in processes.group(contact.source, contact.term.support)):
            return False
        if vanishes(sympy.Add(losses, *gains)):
            return False
    return any(term.support == {contact.source} for contact in own for term in processes.gains(contact.source or ""))


def _with_relatives(processes: Processes, chains: list[list[str]]) -> set[str]:
    """The chains, with dead-end hosts of other populations, and with whatever feeds them or infects for them."""
    members = {name for chain in chains for name in chain}
    moved = [contact for contact in processes.contacts if contact.source and contact.kind == "moved"]
    while True:
        sources = {c.source for c in processes.contacts if c.target in members and c.source} - members
        healthy = reachable({name: ends - members for name, ends in processes.feeds.items()}, sources)
        healthy |= processes.supplied - members
        hosts = {name for source in sources for name in processes.population(source)}
        raised = reachable({name: ends - healthy for name, ends in processes.feeds.items()}, members)
        found = {c.target for c in moved if c.drivers <= raised and c.source not in hosts | members}
        found |= {
            name for c in moved if c.target in members and not c.drivers & members for name in c.drivers - healthy
        }
        back = {name: starts - healthy for name, starts in reverse(processes.feeds).items()}
        if (more := reachable(back, members | found)) == members:
            return members
        members = more


def _convalescent(processes: Processes, infected: set[str]) -> tuple[str, ...]:
    sources = {contact.source for contact in processes.contacts}
    stages = {
        name
        for name in reachable(processes.moves, infected) - infected
        if processes.group(name, frozenset({name}), -1) and not reachable(processes.moves, [name]) & sources
    }
    while fed := {
        name for name in stages for term in processes.gains(name) if not term.support & (stages | infected) - {name}
    }:
        stages -= fed
    return tuple(name for name in processes.names if name in stages)


def _led_to_by(processes: Processes, declared: list[Term]) -> set[str]:
    """The compartments on a path from a declared new infection to one that drives it."""
    targets = [
        name for name in processes.names if any(_same(term, own) for term in declared for own in processes.terms[name])
    ]
    drivers = {name for term in declared for name in term.support}
    onward = reachable({name: ends - processes.supplied for name, ends in processes.feeds.items()}, targets)
    back = reverse(processes.feeds)
    return onward & reachable(back, drivers & onward)


def _infecting(processes: Processes, infected: set[str]) -> list[Contact]:
    """The contacts by which an infected compartment gains from outside the infected."""
    found = [
        contact
        for contact in processes.contacts
        if contact.target in infected
        and contact.drivers & infected
        and contact.source not in infected
        and not _is_growth(processes, contact)
    ]
    moved = {contact.target for contact in found if contact.kind == "moved"}
    onward = reachable(processes.feeds, moved) - moved
    # A gain that depletes no one, in a stage that infection already leads to, is shedding or replication.
    return [contact for contact in found if contact.kind != "met" or contact.target not in onward]


def _new_infections(processes: Processes, name: str, contacts: list[Contact]) -> sympy.Expr:
    own = [contact for contact in contacts if contact.target == name]
    corrections = {
        term.expr
        for contact in own
        if contact.source
        for term in processes.group(name, contact.term.support, -1)
        if any(gain.expr == -term.expr for other in processes.names for gain in processes.group(other, term.support, 1))
    }
    return sympy.Add(*(contact.term.expr for contact in own), *corrections)


def _same(first: Term, second: Term) -> bool:
    return first.support == second.support and vanishes(first.expr - second.expr)


def _as_declared(
    processes: Processes, declared: list[tuple[Formula, Term]], infected: tuple[str, ...]
) -> dict[str, sympy.Expr]:
    new: dict[str, list[sympy.Expr]] = {name: [] for name in infected}
    for formula, term in declared:
        if not (found := _locate(processes, term, infected)):
            message = _("'{term}' is not a term in the equation of any infected compartment ({infected}).")
            hint = _("Write it as it stands in its equation, or add a line 'infected: …'.")
            message = message.format(term=formula, infected=", ".join(infected))
            raise ModelError(Diagnostic("unknown-infection-term", message, hint, formula.line))
        for name, expr in found:
            new[name] += [expr] if expr not in new[name] else []
    return {name: sympy.Add(*exprs) for name, exprs in new.items()}


def _locate(processes: Processes, term: Term, infected: tuple[str, ...]) -> list[tuple[str, sympy.Expr]]:
    """Finds a term in the equations: as it stands, or inside a bracket, or else shared out by fractions like `p`."""
    gains = [(name, own) for name in infected for own in processes.group(name, term.support, term.sign)]
    if found := [(name, own.expr) for name, own in gains if _same(term, own)]:
        return found
    parts = _parts([term])
    if found := [(name, term.expr) for name in infected if parts <= _parts(processes.group(name, term.support))]:
        return found
    return [(name, own.expr) for name, own in gains if own.expr.free_symbols >= term.expr.free_symbols]


def _parts(terms: list[Term]) -> set[sympy.Expr]:
    return {part for term in terms for part in expanded_terms(term.expr)}
