"""What to vary and to follow in a sensitivity analysis that nobody has specified."""

import math

import sympy

from ambang.analysis.results import Analysis
from ambang.analysis.system import System
from ambang.model.model import Model
from ambang.strategy.comparison.burden import burden_of

SPREAD = 0.25
MOST_NAMES = 20


def usual_ranges(analysis: Analysis) -> dict[str, tuple[float, float]]:
    """A quarter either way for each parameter that acts on the model, within its declared range.

    Those that define the model stay fixed: zeros, the population's size, and rates that balance each other exactly.
    Of very many, those to which R0 is most elastic are kept.
    """
    model = analysis.model
    exprs = _expressions(model)
    used = {symbol.name for expr in exprs for symbol in expr.free_symbols}
    fixed = _balanced(model) | _population_sizes(model) | _powers_and_cycles(exprs)
    ranges = {name: _about(model, name, exprs) for name in model.values if name in used - fixed}
    names = [name for name, (lower, upper) in ranges.items() if lower < upper]
    elasticities = {name: abs(each.value or 0) for name, each in analysis.sensitivity.items()}
    kept = sorted(names, key=lambda name: -elasticities.get(name, 0))[:MOST_NAMES]
    return {name: ranges[name] for name in names if name in kept}


def infected_hosts(analysis: Analysis) -> list[str]:
    """The infected compartments of the first host population, so that no sum adds people to mosquitoes or bacteria."""
    population, vectors = System.of(analysis.model).processes.population, burden_of(analysis.model, ()).left_out
    infected = [name for name in analysis.infected if name not in vectors] or analysis.infected
    first = next((name for name in infected if not set(population(name)) <= set(infected)), infected[0])
    return [name for name in infected if name in population(first)]


def _expressions(model: Model) -> list[sympy.Expr]:
    events = [
        formula
        for event in model.events
        for formula in (event.start, event.period, event.condition, *(action.formula for action in event.actions))
        if formula
    ]
    return [*model.rates.values(), *model.initial_state.values(), *(model.expand(formula.expr) for formula in events)]


def _about(model: Model, name: str, exprs: list[sympy.Expr]) -> tuple[float, float]:
    value, (least, most) = float(model.values[name]), map(float, model.parameters[name].bounds)
    if value <= 1 and _is_a_share(sympy.Symbol(name), exprs):
        most = min(most, 1.0)
    lower, upper = sorted(float(f"{value * factor:.4g}") for factor in (1 - SPREAD, 1 + SPREAD))
    return (max(lower, least), min(upper, most)) if least <= value <= most else (lower, upper)


def _is_a_share(symbol: sympy.Symbol, exprs: list[sympy.Expr]) -> bool:
    """Whether the model takes it from 1 somewhere, or scales a wave by it, as in `1 + a*cos(t)`."""
    for total in {total for expr in exprs for total in expr.atoms(sympy.Add)}:
        constant, rest = total.as_coeff_Add()
        for term in sympy.Add.make_args(rest) if abs(constant) == 1 else ():
            factor = term / symbol
            if factor == -constant or isinstance(factor.as_coeff_Mul()[1], sympy.sin | sympy.cos):
                return True
    return False


def _balanced(model: Model) -> set[str]:
    return {name for tie, expr in System.of(model).ties.items() for name in (tie, *map(str, expr.free_symbols))}


def _population_sizes(model: Model) -> set[str]:
    exact = {sympy.Symbol(name): value for name, value in model.values.items()}
    sizes = [sympy.Add(*model.initial_state.values()), *([model.expand(model.total.expr)] if model.total else [])]
    totals = [float(total) for size in sizes if (total := size.xreplace(exact)).is_real]
    named = {symbol.name for size in sizes if size.is_Symbol for symbol in size.free_symbols}
    equal = {name for name, value in model.values.items() if any(t > 1 and math.isclose(t, value) for t in totals)}
    return named | equal


def _powers_and_cycles(exprs: list[sympy.Expr]) -> set[str]:
    """Exponents, and the frequencies and phases of seasons: a quarter more of one is another model."""
    inner = [power.exp for expr in exprs for power in expr.atoms(sympy.Pow)]
    inner += [cycle for expr in exprs for cycle in expr.atoms(sympy.sin, sympy.cos)]
    return {symbol.name for part in inner for symbol in part.free_symbols}
