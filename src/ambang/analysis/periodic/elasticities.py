"""Elasticities of the periodic R0.

With G the Floquet growth and z the factor on new infections, G(z, θ) = 0 at z = 1/R0. So the elasticity of R0 to θ is
(∂G/∂log θ)/(∂G/∂log z), and each derivative is a difference quotient of second order.
"""

from collections.abc import Mapping
from contextlib import suppress

import sympy

from ambang.algebra.budget import Budget
from ambang.analysis.periodic.floquet import Cycle, Floquet
from ambang.analysis.periodic.levels import FAILURES
from ambang.analysis.periodic.stepper import WORK
from ambang.analysis.results import Quantity
from ambang.model.diagnostics import Diagnostic
from ambang.model.model import Parameter
from ambang.model.translation import _

_STEP = 1e-4


def elasticities(
    floquet: Floquet, cycle: Cycle, parameters: Mapping[str, Parameter]
) -> tuple[dict[str, Quantity], tuple[Diagnostic, ...]]:
    if not cycle.r0:
        return {}, ()
    floquet.stepper.budget = Budget(2 * WORK)
    symbols = floquet.invasion.symbols
    names = [name for name in parameters if sympy.Symbol(name) in symbols and name not in floquet.invasion.held]
    found = {}
    with suppress(*FAILURES):
        unit = (cycle.growth((1 + _STEP) / cycle.r0) - cycle.growth((1 - _STEP) / cycle.r0)) / (2 * cycle.stretch.span)
        for name in names:
            with suppress(*FAILURES):
                value = _elasticity(floquet, cycle, name, parameters[name], unit)
                found[name] = Quantity(round(value, 8) if abs(value) > 1e-7 else 0.0)
    if not (left_out := [name for name in names if name not in found]):
        return found, ()
    message = _("No elasticity is given for {names}: a small change there leaves no R0, or changes it unevenly.")
    return found, (Diagnostic("no-elasticity", message.format(names=", ".join(left_out))),)


def _elasticity(floquet: Floquet, cycle: Cycle, name: str, parameter: Parameter, unit: float) -> float:
    value = cycle.stretch.values[name]
    if value == 0:
        return 0.0

    def growth(steps: int) -> float:
        moved = floquet.cycle({sympy.Symbol(name): value * (1 + steps * _STEP)})
        return moved.growth(1 / cycle.r0) / moved.stretch.span / unit

    lower, upper = map(float, parameter.bounds)
    sides = [side for side in (1, -1) if lower <= value * (1 + 2 * side * _STEP) <= upper]
    if len(sides) == 1:
        near, far = growth(sides[0]), growth(2 * sides[0])
        slope, bend = sides[0] * (4 * near - far) / 2, far - 2 * near
    else:
        above, below = growth(1), growth(-1)
        slope, bend = (above - below) / 2, above + below
    if abs(bend) > 0.05 * abs(slope) + 1e-2:  # a corner, as where two strains tie
        raise ArithmeticError(name)
    return slope
