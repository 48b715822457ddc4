"""Tells the vectors of a disease from its hosts."""

import math
from collections.abc import Collection

from ambang.analysis.infection import Infection
from ambang.analysis.processes import Processes

Population = frozenset[str]


def is_infected_by_others(group: Population, infection: Infection) -> bool:
    """Whether only another population infects this one, as holds for vectors, their hosts, and two sexes."""
    return not any(contact.target in group and contact.drivers & group for contact in infection.contacts)


def vectors_among(groups: Collection[Population], processes: Processes, infection: Infection) -> set[Population]:
    """Those that only pass the infection on: they never recover while others do, or else only the others die of it.

    Empty where nothing tells the populations apart.
    """
    chained = {name for chain in infection.chains for name in chain}
    carriers = {group for group in groups if group & chained and is_infected_by_others(group, infection)}
    for is_host in (_recovers, _leaves_sooner) if carriers else ():
        if hosts := {group for group in groups if is_host(group, processes, infection)}:
            return carriers - hosts
    return set()


def _recovers(group: Population, processes: Processes, infection: Infection) -> bool:
    return any(processes.moves[name] - set(infection.infected) for name in group & set(infection.infected))


def _leaves_sooner(group: Population, processes: Processes, infection: Infection) -> bool:
    """Whether the infected leave the population at another rate than the susceptible do."""

    def change(name: str) -> float:
        return sum(processes.size(other, frozenset({name})) for other in sorted(group))

    susceptible = [change(name) for name in group & {contact.source for contact in infection.contacts}]
    return bool(susceptible) and any(
        not any(math.isclose(change(name), rate) for rate in susceptible) for name in group & set(infection.infected)
    )
