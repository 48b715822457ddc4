"""Infected compartments that may hold people or a pathogen, for all that the equations show.

If I loses g·I and W gains g·I, W is a later stage or else a reservoir. Where the members of W go nowhere that has an
equation, and no sum puts them with the hosts, only the author knows.
"""

import math
from collections.abc import Iterator

import sympy

from ambang.algebra.graphs import reachable
from ambang.algebra.identities import vanishes
from ambang.analysis.infection import Infection
from ambang.analysis.processes import Processes
from ambang.model.diagnostics import Diagnostic
from ambang.model.formula import initial_name
from ambang.model.translation import _


def about_the_stages(processes: Processes, infection: Infection, *, at_start: bool) -> Iterator[Diagnostic]:
    """With `at_start`, only the initial values matter, so a compartment that starts empty is passed over."""
    for source, name in _in_doubt(processes, infection):
        if at_start and processes.model.initial_state[name] == 0:
            continue
        message = _(
            "{name} is taken to be a reservoir that {source} sheds into, though it may be a later stage. "
            "It is not counted in the population, or in an outbreak's size and peak."
        )
        if name in processes.moves[source]:
            message = _(
                "{name} is taken to be a stage that follows {source}, though it may be a reservoir. "
                "It is counted in the population, and in an outbreak's size and peak."
            )
        hint = _(
            "If it is a stage, add an equation for those who leave it. "
            "If it is a reservoir, give the rate of shedding a name and a value of its own."
        )
        yield Diagnostic("stage-or-reservoir", message.format(name=name, source=source), hint)


def _in_doubt(processes: Processes, infection: Infection) -> Iterator[tuple[str, str]]:
    struck = {contact.target for contact in infection.contacts}
    infectious = {name for contact in infection.contacts for name in contact.drivers}
    unstruck = set(infection.infected) - struck
    for source in infection.infected:
        for name in (name for name in infection.infected if name in processes.feeds[source] & unstruck):
            onward = reachable(processes.moves, [name])
            is_dead_end = onward <= unstruck and all(
                processes.loses(each) and not _counted(processes, each) for each in onward
            )
            is_open = is_dead_end and onward & infectious and _reads_both_ways(processes, source, name)
            if is_open and not _are_hosts(processes, source, onward):
                yield source, name


def _reads_both_ways(processes: Processes, source: str, name: str) -> bool:
    """A stage is certain if it has a share of an outflow that is all accounted for, a reservoir if it has none."""
    alone, others = frozenset({source}), processes.moves[source] - {name}
    gains = {other: [term.expr for term in processes.group(other, alone, 1)] for other in (name, *others)}
    if name not in processes.moves[source]:
        return any(gains[other] == gains[name] and not processes.loses(other) for other in others)
    losses = [term.expr for term in processes.group(source, alone, -1)]
    rest = sympy.Add(*losses, *(gain for each in gains.values() for gain in each))
    return not (others and vanishes(rest)) and not any(vanishes(rest + gain) for gain in _counted(processes, source))


def _counted(processes: Processes, name: str) -> list[sympy.Expr]:
    """What each counter, such as the recovered or the dead, gains from a compartment."""
    counters = (rate for other, rate in processes.model.rates.items() if other not in processes.names)
    gains = ([term.expr for term in processes.splitter.split(rate) if term.support == {name}] for rate in counters)
    return [sympy.Add(*each) for each in gains if each]


def _are_hosts(processes: Processes, source: str, names: set[str]) -> bool:
    """Whether the author moves people to them, adds them to the susceptible, or lets them die at the same rate."""
    model = processes.model
    population = processes.population(source)
    susceptible = {contact.source for contact in processes.contacts if contact.source} & population - names
    exprs = [*model.rates.values(), *(formula.expr for formula in model.definitions.values())]
    sums = ({str(part) for part in each.args} for expr in exprs for each in expr.atoms(sympy.Add))
    written = {name for each in susceptible & model.initial.keys() for name in model.initial[each].names}
    return (
        any(flow.source == source and flow.target in names for flow in model.flows)
        or any(parts & names and parts & susceptible for parts in sums)
        or not written.isdisjoint(map(initial_name, names))
        or bool(_loss_rates(processes, names) & _loss_rates(processes, susceptible))
        or _complete_a_total(processes, names, population | names)
    )


def _loss_rates(processes: Processes, names: set[str]) -> set[str]:
    losses = (term for name in names for term in processes.group(name, frozenset({name}), -1))
    return {symbol.name for term in losses for symbol in term.expr.free_symbols} - set(processes.names)


def _complete_a_total(processes: Processes, names: set[str], population: set[str]) -> bool:
    """Whether their initial values are needed to make up 1, `total:` or a parameter such as N."""
    model = processes.model
    own, whole = (processes.amount(model.initial_state[name] for name in each) for each in (names, population))
    stated = [processes.amount([model.expand(model.total.expr)])] if model.total else []
    sizes = (1.0, *stated, *map(float, model.values.values()))
    return own > 1e-11 * whole and any(math.isclose(whole, size, rel_tol=1e-12) for size in sizes)
