"""The final size, peak and herd-immunity threshold of an epidemic in a closed population."""

from collections.abc import Iterator

import sympy
from flint import fmpq

from ambang.algebra import matrices
from ambang.algebra.graphs import reachable
from ambang.algebra.reals import sign, to_float
from ambang.analysis.next_generation import Generation
from ambang.analysis.results import Outbreak, Quantity
from ambang.analysis.stages import about_the_stages
from ambang.analysis.symbolic.workspace import Workspace
from ambang.analysis.system import State, System
from ambang.model import notation
from ambang.model.diagnostics import Diagnostic, SolverError
from ambang.model.translation import _

_OVER = 1e-10


def closed_hosts(system: System) -> set[str]:
    """The compartments of populations that have no births, and in which no one is infected twice.

    Where some of them recover, one that never does and is infected only by others is a vector, and is left out.
    """
    processes, contacts = system.processes, system.infection.contacts
    groups = {frozenset(processes.population(contact.target)) for contact in contacts}
    closed = [group for group in groups if _is_closed(system, group)]
    recovering = [
        group
        for group in closed
        if any(processes.moves[name] - set(system.infected) for name in group & set(system.infected))
    ]
    vectors = [
        group
        for group in closed
        if recovering and group not in recovering and not any(c.target in group and c.drivers & group for c in contacts)
    ]
    return {name for group in closed if group not in vectors for name in group}


def _is_closed(system: System, population: frozenset[str]) -> bool:
    processes = system.processes
    contacts = [contact for contact in system.infection.contacts if contact.target in population]
    arriving = {contact.term.expr for contact in processes.contacts}
    born = any(
        term.expr not in arriving and not any(name in processes.moves[origin] for origin in term.support)
        for name in population
        for term in processes.gains(name)
    )
    depletes = all(contact.kind == "moved" or (contact.kind == "implied" and system.continuum) for contact in contacts)
    after = reachable(processes.moves, [contact.target for contact in contacts])
    return not born and depletes and after.isdisjoint(contact.source for contact in contacts)


def about_the_count(system: System, hosts: set[str]) -> Iterator[Diagnostic]:
    """Says what is counted, where the outbreak involves more than one population or what may be a reservoir."""
    yield from about_the_stages(system.processes, system.infection, at_start=False)
    if len({min(system.processes.population(contact.target)) for contact in system.infection.contacts}) > 1:
        counted = ", ".join(name for name in system.infected if name in hosts)
        message = _("There are several populations. The outbreak's size and peak count those in {names}.")
        yield Diagnostic("outbreak-counts", message.format(names=counted))


def outbreak(space: Workspace, generation: Generation, hosts: set[str]) -> Outbreak | None:
    """Follows the model from its initial values until the epidemic is over. `None` if no one is infected at first."""
    from ambang.solver.batch import Measure, Request, solve

    system = space.system
    if all(system.model.initial_state[name] == 0 for name in system.infected):
        return None
    start = {name: system.evaluator({})(value) for name, value in system.model.initial_state.items()}
    ill = sympy.Add(*(sympy.Symbol(name) for name in system.infected if name in hosts))
    first = to_float(system.evaluator(start)(ill))
    measures = {
        "new": Measure("cumulative", incidence(system, hosts)),
        "left": Measure("final", ill),
        "peak": Measure("peak", ill),
        "when": Measure("peak_time", ill),
    }
    until, size = 10 * max(to_float(entry) for row in generation.V_inverse for entry in row), -1.0
    for _attempt in range(14):
        batch = solve(Request(system.model, until, measures=measures, rtol=1e-11), workers=1)
        if batch.failed[0]:
            raise SolverError(batch.findings[0].diagnostic)
        run = {name: float(values[0]) for name, values in batch.measures.items()}
        before, size, until = size, first + run["new"], 4 * until
        if abs(size - before) <= 10 * _OVER * size and run["left"] <= _OVER * size:
            population = _population(system, hosts, start)
            if size > population * (1 + 1e-6):
                return None  # some are counted twice, so the population is not as closed as it looked
            return Outbreak(size, population, run["peak"], run["when"], _herd_immunity(space, generation, hosts))
    raise SolverError(Diagnostic("solver-failed", _("The outbreak did not end, so its final size is not given.")))


def incidence(system: System, hosts: set[str]) -> sympy.Expr:
    """New infections, with the share of them that goes to a compartment that does not transmit."""
    new = [expr for name, expr in system.infection.new.items() if name in hosts]
    constants = {symbol for expr in new for symbol in expr.free_symbols if symbol.name in system.model.parameters}
    sources = {contact.source for contact in system.infection.contacts}
    aside = [
        contact.term.expr
        for contact in system.processes.contacts
        if contact.target not in system.infected
        and contact.source in sources & hosts
        and contact.drivers <= set(system.infected)
        and any(factor in constants for factor in sympy.Mul.make_args(contact.term.expr))
        and not reachable(system.processes.moves, [contact.target]) & sources
    ]
    return sympy.Add(*new, *aside)


def _population(system: System, hosts: set[str], start: State) -> float:
    implied = {
        contact.term.room
        for contact in system.infection.contacts
        if contact.kind == "implied" and contact.target in hosts
    }
    return sum(to_float(system.evaluator(start)(part)) for part in (*map(sympy.Symbol, sorted(hosts)), *implied))


def _herd_immunity(space: Workspace, generation: Generation, hosts: set[str]) -> Quantity:
    """The share of the susceptible hosts whose immunity brings R0 to 1."""
    if not generation.r0 > 1:
        return Quantity(0.0 if generation.strains else None)
    rows = list(zip(space.system.infected, generation.K, strict=True))
    if all(name in hosts or not any(map(sign, row)) for name, row in rows):
        tree = notation.add(
            notation.ONE, notation.Negative(notation.Quotient(notation.ONE, notation.Name(space.r0_name)))
        )
        return space.quantity(1 - 1 / generation.r0, tree if space.r0_name in space.where else None)
    low, high = fmpq(0), fmpq(1)
    for _halving in range(44):
        left = 1 - (low + high) / 2
        radius = matrices.eigenvalues(
            [[entry * left if name in hosts else entry for entry in row] for name, row in rows]
        )[0]
        low, high = (1 - left, high) if radius.real > 1 else (low, 1 - left)
    return Quantity(float(high) if high < 1 else None)
