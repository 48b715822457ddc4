"""R0 and the equilibria alone: the first steps of `analyze`, for a slider that cannot wait for the rest."""

from contextlib import suppress
from dataclasses import replace

from ambang.algebra import matrices
from ambang.algebra.reals import precisely, sign, to_float
from ambang.analysis.analyze import _checked, analyze
from ambang.analysis.next_generation import NoR0, basic_generation
from ambang.analysis.periodic.course import analyze_over_time, varies
from ambang.analysis.reproduction import Reproduction
from ambang.analysis.results import Analysis, Equilibrium, Quantity
from ambang.analysis.stability import reduced_jacobian, stability_of, type_of
from ambang.analysis.steady_states import disease_free_states, endemic_states
from ambang.analysis.system import State, System
from ambang.model.model import Model
from ambang.report.rewriting import r0_name


@precisely
def glance(model: Model) -> Analysis:
    """No formula is reused, and the structure is checked afresh, because a value such as 0 can change it."""
    with suppress(ArithmeticError, NoR0):
        system = System.of(model)
        if varies(system):
            return replace(analyze_over_time(system, details=False), r0_name=r0_name(model))
        if not system.missing:
            return _steady(system)
    return analyze(replace(model, controls=()), formulas=False)


def _steady(system: System) -> Analysis:
    searches = disease_free_states(system), endemic_states(system)
    generation = _checked(basic_generation(system, searches[0]))
    threshold = Reproduction(generation).threshold
    infected, states = system.infected, [state for search in searches for state in search.states]
    states.sort(key=lambda state: [to_float(state[name]) for name in (*infected[::-1], *state)])
    states.sort(key=lambda state: sum(sign(state[name]) for name in infected))
    return Analysis(
        system.model,
        infected,
        r0=Quantity(1.0 if threshold == "marginal" else to_float(generation.r0)),
        r0_name=r0_name(system.model),
        threshold=threshold,
        equilibria=tuple(_equilibrium(system, state) for state in states),
        complete=not system.continuum and not any(search.gap for search in searches),
    )


def _equilibrium(system: System, state: State) -> Equilibrium:
    endemic = any(sign(state[name]) for name in system.infected)
    point = Equilibrium("endemic" if endemic else "disease-free", {name: to_float(x) for name, x in state.items()})
    try:
        values = tuple(matrices.eigenvalues(reduced_jacobian(system, state)))
    except ArithmeticError:
        return point
    return replace(point, eigenvalues=values, stability=stability_of(values), type=type_of(values))
