"""Elasticities (p/R0)·∂R0/∂p, exactly and all at once, by the adjoint method."""

from dataclasses import replace

import sympy
from flint import fmpq

from ambang.algebra import matrices
from ambang.algebra.duals import along, differentiator, seeded
from ambang.algebra.reals import REALS, Real, close, finite, sign
from ambang.analysis.next_generation import Generation
from ambang.analysis.reproduction import Reproduction
from ambang.analysis.results import Quantity
from ambang.analysis.steady_states import equations, is_steady
from ambang.analysis.symbolic import r0_formula
from ambang.analysis.symbolic.workspace import Workspace
from ambang.analysis.system import System

_LONGEST = 30


def elasticities(system: System, generation: Generation) -> dict[str, Real]:
    """Empty where R0 has no derivative: when it is zero, or when two strains tie.

    R0 moves by uᵀ(dF - R0·dV)·y, through each parameter directly and through the disease-free point.
    """
    if generation.dominant is None:
        return {}
    u, y = generation.vectors(generation.dominant)
    healthy, r0, zero = list(system.healthy), generation.r0, fmpq(0)
    parameters = [name for name in system.model.parameters if sign(system.values.get(name, zero))]
    point = {**system.values, **generation.state}
    slopes = dict.fromkeys([*parameters, *healthy], zero)
    try:
        towards = along(REALS, seeded(REALS, point, slopes), dict(zip(system.infected, y, strict=True)))
        for weight, name in zip(u, system.infected, strict=True):
            for share, expr in ((1 - r0, system.infection.new[name]), (r0, system.rates[name])):
                for moved, slope in towards(expr).slopes.items():
                    slopes[moved] += weight * share * finite(slope)
        conditions = equations(system.healthy, system.healthy_laws, {})
        if not is_steady(system, generation.state):
            conditions = [sympy.Symbol(name) - system.returned[name] for name in healthy]
        duals = list(map(differentiator(REALS, point, slopes), conditions))
        if duals:
            turned = [[dual.slopes.get(name, zero) for dual in duals] for name in healthy]
            for weight, dual in zip(matrices.solve(turned, [slopes[name] for name in healthy]), duals, strict=True):
                for moved, slope in dual.slopes.items():
                    slopes[moved] -= weight * finite(slope)
    except ArithmeticError:
        return {}
    tied = {name for tie, expr in system.ties.items() for name in (tie, *map(str, expr.free_symbols))}
    found = {name: slopes[name] * system.values[name] / r0 for name in parameters}
    return {
        name: zero if name not in found or close(found[name], zero, 1.0) else found[name]
        for name in system.model.values
        if name not in tied or name not in found
    }


def sensitivity(space: Workspace, found: Reproduction) -> dict[str, Quantity]:
    system = space.system
    numbers = elasticities(system, found.numbers) if found.numbers else {}
    results = {name: space.quantity(value, None) for name, value in numbers.items()}
    if found.dominant is not None and found.trees is not None:
        for name in numbers or ([] if found.numbers else system.model.parameters):
            with space.step():
                ratio = r0_formula.elasticity(space, found.dominant, name)
                value = None if ratio is None else space.value(ratio)
                if ratio is not None and (not numbers or (value is not None and close(value, numbers[name], 1.0))):
                    shown = space.show(ratio, longest=_LONGEST)
                    results[name] = replace(shown, value=results[name].value if numbers else None)
    return results
