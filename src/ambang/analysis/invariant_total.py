"""Totals that stay at one value without being conserved at all others.

Proportions with disease deaths obey n' = (b - alpha·i)(1 - n). The analysis is of all the equations, so it can find
equilibria with n ≠ 1, and instability in a direction that proportions never take.
"""

import math
from collections.abc import Iterator

import sympy

from ambang.algebra.identities import vanishes
from ambang.algebra.reals import to_float, to_rational
from ambang.analysis.results import Analysis, Equilibrium
from ambang.analysis.system import System
from ambang.model.diagnostics import Diagnostic
from ambang.model.formula import substitute
from ambang.model.translation import _, number_list, numeral


def about_the_total(system: System, analysis: Analysis) -> Iterator[Diagnostic]:
    points = [point for point in analysis.equilibria if point.state]
    growth = sympy.Add(*system.rates.values())
    if not points or system.laws or len(system.states) < 2 or not _stays_at_one(system, growth):
        return
    hint = _("To study the proportions alone, replace one compartment by 1 less the others and drop its equation.")
    for point in points:
        state = point.state or {}
        values = number_list(*(f"{name} = " + numeral(value, ".4g") for name, value in state.items()))
        if not math.isclose(total := sum(state.values()), 1, rel_tol=1e-9):
            message = _(
                "The equilibrium with {values} adds up to {total:.4g}. A total that starts at 1 never gets there."
            )
            yield Diagnostic("off-the-total", message.format(values=values, total=total), hint)
        elif _is_unstable_only_across(system, growth, point):
            message = _(
                "The equilibrium with {values} is unstable only if the total leaves 1. At that total it is stable."
            )
            yield Diagnostic("off-the-total", message.format(values=values), hint)


def _stays_at_one(system: System, growth: sympy.Expr) -> bool:
    first, *others = map(sympy.Symbol, system.states)
    return vanishes(substitute(growth, {first: 1 - sympy.Add(*others)}))


def _is_unstable_only_across(system: System, growth: sympy.Expr, point: Equilibrium) -> bool:
    """On an invariant total, the slope of its growth is the eigenvalue that leads off it."""
    growing = [value for value in point.eigenvalues if value.real >= 0]
    if len(growing) != 1:
        return False
    state = {name: to_rational(value) for name, value in (point.state or {}).items()}
    across = to_float(system.jacobian([growth], system.states[:1], state)[0][0])
    return across > 0 and math.isclose(across, growing[0].real, rel_tol=1e-8)
