"""Who counts as infected in a comparison, and at what rate they are infected."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import sympy

from ambang.analysis import conservation
from ambang.analysis.infection import find_infection
from ambang.analysis.outbreak import incidence
from ambang.analysis.processes import Processes
from ambang.analysis.system import System, division_by_zero
from ambang.formats.loading import resolve_name
from ambang.model.diagnostics import Diagnostic, InputError, suggest
from ambang.model.model import Model
from ambang.model.translation import _
from ambang.strategy.comparison.vectors import is_infected_by_others, vectors_among


@dataclass(frozen=True)
class Burden:
    """`counted` add up to the prevalence, and `incidence` is the rate of new infections in their populations.

    `infected` are all that carry the infection, vectors and reservoirs too. `susceptible` are those that can catch it.
    `left_out` are the infected that were taken for vectors, and so are not counted.
    """

    counted: tuple[str, ...]
    incidence: sympy.Expr
    infected: tuple[str, ...]
    susceptible: frozenset[str]
    has_vectors: bool
    left_out: tuple[str, ...] = ()

    @property
    def prevalence(self) -> sympy.Expr:
        return sympy.Add(*map(sympy.Symbol, self.counted))


def chosen_compartments(model: Model, typed: Sequence[str]) -> tuple[str, ...]:
    names = tuple(dict.fromkeys(resolve_name(name, model) for name in typed))
    for name in names:
        if name not in model.equations:
            message = _("The model has no compartment '{name}'.").format(name=name)
            raise InputError(Diagnostic("unknown-name", message, suggest(name, model.compartments)))
    return names


def burden_of(model: Model, chosen: tuple[str, ...]) -> Burden:
    """From the equations as written: a term that is 0 at the model's values may not stay so after an event."""
    try:
        system = System.of(model)
    except ZeroDivisionError:
        raise division_by_zero() from None
    counters = conservation.counters(Processes(model, model.rates), model.rates)
    rates = {name: rate for name, rate in model.rates.items() if name not in counters}
    processes = Processes(model, rates)
    infection = find_infection(model, processes, {})
    struck = [name for name, new in infection.new.items() if new != 0]
    groups = {frozenset(processes.population(name)) for name in struck}
    vectors = set() if chosen else vectors_among(groups, processes, infection)
    kept = {group for group in groups if not group.isdisjoint(chosen)} or groups - vectors
    hosts = {name for group in kept for name in group}
    has_vectors = any(is_infected_by_others(group, infection) for group in groups)
    return Burden(
        chosen or tuple(name for name in infection.infected if name in hosts) or infection.infected,
        incidence(replace(system, processes=processes, infection=infection), hosts),
        infection.infected,
        frozenset(contact.source for contact in infection.contacts if contact.source),
        has_vectors and len(groups) > 1,
        tuple(name for name in infection.infected if any(name in group for group in vectors)),
    )
