"""R0 at the model's values: the spectral radius of F·V⁻¹ (van den Driessche and Watmough, Math. Biosci. 180, 2002)."""

from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property

import sympy
from flint import fmpq

from ambang.algebra import matrices
from ambang.algebra.graphs import blocks
from ambang.algebra.reals import Real, close, sign, to_float
from ambang.analysis.steady_states import Found, disease_free_states
from ambang.analysis.system import State, System, reduce
from ambang.model.diagnostics import Diagnostic
from ambang.model.translation import _

Rows = list[list[Real]]


class NoR0(Exception):
    """The model has no basic reproduction number, for the reason given."""

    def __init__(self, code: str, message: str, hint: str | None = None) -> None:
        super().__init__(message)
        self.diagnostic = Diagnostic(code, message, hint)


@dataclass(frozen=True)
class Generation:
    """The next-generation matrices at one state. `warnings` are about the choice of that state."""

    state: State
    F: Rows
    V: Rows
    V_inverse: Rows
    K: Rows
    warnings: tuple[Diagnostic, ...] = ()

    @cached_property
    def strains(self) -> list[tuple[list[int], Real]]:
        """Each irreducible block of K that is not zero, with its spectral radius."""
        groups = blocks([list(map(sign, row)) for row in self.K])
        cyclic = [group for group in groups if len(group) > 1 or sign(self.K[group[0]][group[0]])]
        return [(group, matrices.perron(matrices.part(self.K, group))[0]) for group in cyclic]

    @cached_property
    def r0(self) -> Real:
        return max((number for _group, number in self.strains), key=float, default=fmpq(0))

    @cached_property
    def dominant(self) -> list[int] | None:
        """The block that gives R0, unless there is none or several tie."""
        groups = [group for group, number in self.strains if close(number, self.r0)]
        return groups[0] if len(groups) == 1 else None

    def vectors(self, group: list[int]) -> tuple[list[Real], list[Real]]:
        """u and y with uᵀ(F - R0·V) = 0 = (F - R0·V)·y on a block, and uᵀ·V·y = 1; so dR0 = uᵀ(dF - R0·dV)·y."""
        block = matrices.part(self.K, group)
        (radius, right), (_radius, left) = matrices.perron(block), matrices.perron(matrices.transpose(block))
        scale = matrices.dot(left, right)
        u = [matrices.dot(left, [self.K[row][at] for row in group]) / (radius * scale) for at in range(len(self.K))]
        return u, [matrices.dot([row[at] for at in group], right) for row in self.V_inverse]

    def shares(self) -> list[Real]:
        """How much of R0 is due to each infected compartment: R0 times its elasticity to that column of F."""
        if self.dominant is None:
            return []
        u, y = self.vectors(self.dominant)
        return [matrices.dot(u, column) * stay for column, stay in zip(matrices.transpose(self.F), y, strict=True)]


def transitions(system: System) -> dict[str, sympy.Expr]:
    """What leaves each infected compartment, less what enters other than by new infection."""
    found = {}
    for name, new in system.infection.new.items():
        found[name] = sympy.Add(*sympy.Add.make_args(new), *(-term.expr for term in system.processes.terms[name]))
    return found


def generation_at(system: System, state: State) -> Generation:
    infected = system.infected
    try:
        rows = system.jacobian(
            [*system.infection.new.values(), *(system.rates[name] for name in infected)], infected, state
        )
    except ArithmeticError:
        message = _("The rates have no derivative at the disease-free point, so R0 is not defined.")
        raise NoR0("not-differentiable", message) from None
    return generation_of(state, rows[: len(infected)], rows[len(infected) :])


def generation_of(state: State, new: list[list[Real]], growth: list[list[Real]]) -> Generation:
    """From F and F - V."""
    onward = [[f - j for f, j in zip(*pair, strict=True)] for pair in zip(new, growth, strict=True)]
    hint = _("Check the signs in the equations, or say what counts as new with a line 'new infections: …'.")
    crossing = (entry for at, row in enumerate(onward) for column, entry in enumerate(row) if column != at)
    if any(sign(entry) < 0 for row in new for entry in row) or any(sign(entry) > 0 for entry in crossing):
        message = _("R0 is not defined: at these values an infection or transfer rate is negative.")
        raise NoR0("negative-rate", message, hint)
    try:
        stays = matrices.inverse(onward)
    except ZeroDivisionError:
        stays = [[fmpq(-1)]]
    if any(sign(entry) < 0 for row in stays for entry in row):
        message = _("R0 is not finite: the infected compartments do not empty even without new infections.")
        raise NoR0("infection-never-ends", message, hint)
    return Generation(state, new, onward, stays, matrices.product(new, stays))


def require_infection(system: System) -> None:
    """Raises `NoR0` unless the equations have new infections, and no infection arises without them."""
    if not system.infected or not any(expr != 0 for expr in system.infection.new.values()):
        hint = _("If it has one, add the lines 'infected: …' and 'new infections: …'.")
        raise NoR0("no-infection", _("No infection was found in the equations, so there is no R0."), hint)


def no_disease_free_point(system: System) -> NoR0:
    if filled := system.inflows:
        message = _("There is no disease-free equilibrium, and so no R0: {names} fills even when no one is infected.")
        hint = _("Set that inflow to 0 to see the threshold of the model without it.")
        return NoR0("no-disease-free-point", message.format(names=", ".join(filled)), hint)
    message = _("Without disease the model settles at no equilibrium with a population, so there is no R0.")
    hint = _("Check that births and deaths can balance, or write the model in proportions.")
    return NoR0("no-disease-free-point", message, hint)


def basic_generation(system: System, disease_free: Found | None = None) -> Generation:
    """The matrices at the disease-free point that attracts when there is no disease."""
    require_infection(system)
    if system.inflows:
        raise no_disease_free_point(system)
    found = disease_free or disease_free_states(system)
    states = found.states
    growth = [_healthy_growth(system, state) for state in states]
    attracting = [state for state, rate in zip(states, growth, strict=True) if rate < 0]
    if not attracting and found.gap == "continuum":
        message = _("The disease-free equilibria form a curve on which no total fixes a point, so there is no R0.")
        hint = _("Look for an equation that follows from the others, such as one for the whole population.")
        raise NoR0("no-disease-free-point", message, hint)
    attracting = attracting or [state for state, rate in zip(states, growth, strict=True) if rate == 0]
    if not attracting:
        if states:
            message = _("No disease-free equilibrium attracts when there is no disease, so there is no R0.")
            raise NoR0("no-disease-free-point", message, no_disease_free_point(system).diagnostic.hint)
        raise no_disease_free_point(system)
    state = max(attracting, key=lambda state: (sum(map(sign, state.values())), sum(map(to_float, state.values()))))
    generation, warnings = generation_at(system, state), []
    if len(attracting) > 1:
        message = _("Several disease-free equilibria attract. R0 is given at the most populated one.")
        warnings.append(Diagnostic("several-disease-free-points", message))
    if (_runs_out(system, state) or not generation.strains) and (at_start := _at_start(system)):
        numbers = {"later": to_float(generation.r0), "now": to_float(at_start.r0)}
        if system.continuum:
            message = _(
                "Even without disease the susceptible run out, and R0 then becomes {later:.5g}. "
                "R0 is given for the initial population, which is not an equilibrium."
            )
            generation, warnings = at_start, [Diagnostic("r0-at-start", message.format(**numbers))]
        else:
            message = _(
                "R0 is {later:.5g} only once the susceptible have run out. "
                "For the initial population it is {now:.5g}, and that decides whether there is an outbreak."
            )
            warnings = [Diagnostic("no-susceptibles-left", message.format(**numbers))]
    elif len(state) > len(system.infected) and not generation.strains and not any(map(sign, state.values())):
        raise no_disease_free_point(system)
    return replace(generation, warnings=tuple(warnings))


def _runs_out(system: System, state: State) -> bool:
    """Whether a compartment that is open to infection has members at first, gains none, and is empty in the end."""
    sources = {contact.source for contact in system.infection.contacts if contact.source}
    return any(
        not sign(state[name]) and system.returned[name] != 0 and not system.processes.gains(name) for name in sources
    )


def _at_start(system: System) -> Generation | None:
    """The matrices for the initial population with its infected returned, if infection spreads in it at all."""
    evaluate = system.evaluator({})
    with suppress(KeyError, ArithmeticError, NoR0):
        generation = generation_at(system, {name: evaluate(start) for name, start in system.returned.items()})
        return generation if generation.strains else None
    return None


def _healthy_growth(system: System, state: State) -> float:
    """The fastest growth of a disturbance that brings no disease and keeps the totals."""
    rates = reduce(system.healthy, system.healthy_laws)
    try:
        values = matrices.eigenvalues(system.jacobian(list(rates.values()), list(rates), state))
    except ArithmeticError:
        return 1.0
    return max((value.real for value in values), default=-1.0)


def confirmed(generation: Generation) -> Generation:
    """R0 - 1 must have the sign of the growth rate of infections."""
    growth = [[f - v for f, v in zip(*rows, strict=True)] for rows in zip(generation.F, generation.V, strict=True)]
    if matrices.eigenvalues(growth)[0].real * (float(generation.r0) - 1) < 0:
        message = _("R0 is not given, because it disagrees with the growth rate at the disease-free point.")
        raise NoR0("r0-not-confirmed", message, _("Say what counts as new with a line 'new infections: …'."))
    return generation
