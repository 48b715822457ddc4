"""R0 and the equilibria alone, for a slider that cannot wait for the rest of the analysis."""

from contextlib import suppress
from dataclasses import replace

from ambang.algebra.reals import precisely, to_float
from ambang.analysis.analyze import analyze
from ambang.analysis.equilibria import in_numbers, in_order
from ambang.analysis.naming import Names
from ambang.analysis.next_generation import NoR0, basic_generation, confirmed
from ambang.analysis.periodic.course import analyze_over_time, varies
from ambang.analysis.reproduction import Reproduction
from ambang.analysis.results import Analysis, Quantity
from ambang.analysis.steady_states import disease_free_states, endemic_states
from ambang.analysis.system import System
from ambang.model.model import Model


@precisely
def glance(model: Model) -> Analysis:
    """No formula is reused, and the structure is checked afresh, because a value such as 0 can change it."""
    with suppress(ArithmeticError, NoR0):
        system = System.of(model)
        if varies(system) or not system.missing:
            analysis = analyze_over_time(system, details=False) if varies(system) else _steady(system)
            return replace(analysis, r0_name=Names(model).reproduction_number())
    return analyze(replace(model, controls=()), formulas=False)


def _steady(system: System) -> Analysis:
    searches = disease_free_states(system), endemic_states(system)
    generation = confirmed(basic_generation(system, searches[0]))
    threshold = Reproduction(generation).threshold
    states = in_order(system, [state for search in searches for state in search.states])
    return Analysis(
        system.model,
        system.infected,
        r0=Quantity(1.0 if threshold == "marginal" else to_float(generation.r0)),
        threshold=threshold,
        equilibria=tuple(in_numbers(system, state)[0] for state in states),
        complete=not system.continuum and not any(search.gap for search in searches),
    )
