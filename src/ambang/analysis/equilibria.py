"""Equilibria as results: each numerical one with its formula, its Jacobian and its stability."""

from collections.abc import Sequence
from dataclasses import replace

from ambang.algebra import matrices
from ambang.algebra.rational import Ratio
from ambang.algebra.reals import Real, sign, to_float
from ambang.analysis.results import Equilibrium, Matrix
from ambang.analysis.stability import reduced_jacobian, stability_of, type_of
from ambang.analysis.symbolic.closed_forms import Form, components, force_polynomial, solves_the_equations
from ambang.analysis.symbolic.conditions import Signs, above_threshold, existence
from ambang.analysis.symbolic.derivatives import jacobian_at
from ambang.analysis.symbolic.routh_hurwitz import characteristic_factors
from ambang.analysis.symbolic.workspace import Workspace
from ambang.analysis.system import State, System
from ambang.model.translation import _

MAX_SHOWN = 20
_LONGEST_ENTRY = 120


def describe(
    space: Workspace, states: Sequence[State] | None, forms: Sequence[Form], *, tables: bool
) -> tuple[list[Equilibrium], list[Equilibrium]]:
    """The equilibria at the model's values, and the closed forms that do not exist there.

    Without values (`states` is `None`) every closed form is listed. `tables` asks for Jacobians and Routh arrays.
    """
    if states is None:
        return _in_formulas_only(space, forms, tables), []
    ordered = in_order(space.system, states)
    matched = []
    for state in ordered:
        alike = (form for form in forms if _is_endemic(space, None, form) == _is_endemic(space, state, None))
        matched.append(
            next((form for form in sorted(alike, key=lambda f: bool(f.root)) if form.matches(space, state)), None)
        )
    absent = [form for form in forms if not any(form is used for used in matched)]
    return (
        [_equilibrium(space, state, form, tables) for state, form in zip(ordered, matched, strict=True)],
        _in_formulas_only(space, absent, tables),
    )


def in_order(system: System, states: Sequence[State]) -> list[State]:
    """The disease-free states first, and then those with more infected."""
    ordered = sorted(states, key=lambda state: [to_float(state[name]) for name in (*system.infected[::-1], *state)])
    return sorted(ordered, key=lambda state: sum(sign(state[name]) for name in system.infected))


def in_numbers(system: System, state: State) -> tuple[Equilibrium, list[list[Real]] | None]:
    """An equilibrium with its Jacobian. Where the rates have no derivative, there is none, and no verdict."""
    endemic = any(sign(state[name]) for name in system.infected)
    point = Equilibrium("endemic" if endemic else "disease-free", {name: to_float(x) for name, x in state.items()})
    try:
        jacobian = reduced_jacobian(system, state)
    except ArithmeticError:
        return point, None
    values = tuple(matrices.eigenvalues(jacobian))
    return replace(point, eigenvalues=values, stability=stability_of(values), type=type_of(values)), jacobian


def _in_formulas_only(space: Workspace, forms: Sequence[Form], tables: bool) -> list[Equilibrium]:
    points = (_equilibrium(space, None, form, tables) for form in forms if solves_the_equations(space, form))
    return [point for point in points if point.closed_form or point.polynomial]


def _is_endemic(space: Workspace, state: State | None, form: Form | None) -> bool:
    if state is not None:
        return any(sign(state[name]) for name in space.system.infected)
    return form is not None and any(form.state[name] for name in space.system.infected)


def _equilibrium(space: Workspace, state: State | None, form: Form | None, tables: bool) -> Equilibrium:
    point, numbers = Equilibrium("endemic" if _is_endemic(space, state, form) else "disease-free", None), None
    if state is not None:
        point, numbers = in_numbers(space.system, state)
    formulas = None
    tables = tables and len(space.system.variables) <= MAX_SHOWN
    if form is not None and form.root:
        point = replace(point, polynomial=force_polynomial(space, form, state))
    elif form is not None:
        point = _with_closed_form(space, point, form)
        if tables and point.closed_form and (state is None or numbers is not None):
            with space.step(_("the Jacobian at an equilibrium")):
                formulas = jacobian_at(space, form.state, in_r0=point.kind == "endemic")
    if not tables or not (numbers or formulas):
        return point
    system = space.system
    at_threshold = formulas is not None and form is not None and form.state == space.threshold_state
    rows = [at for at, name in enumerate(system.variables) if name in system.infected] if at_threshold else []
    exists = Signs(below=-1) if point.exists_if == above_threshold(space) else None
    factors, condition = characteristic_factors(
        space, formulas, numbers, threshold=rows if len(rows) == len(system.infected) else (), exists=exists
    )
    return replace(point, jacobian=_jacobian(space, formulas, numbers), factors=factors, stable_when=condition)


def _with_closed_form(space: Workspace, point: Equilibrium, form: Form) -> Equilibrium:
    closed = {name: space.show(ratio, in_r0=point.kind == "endemic") for name, ratio in form.state.items()}
    if not all(part.printed for part in closed.values()):
        space.left_out.append(
            _("the endemic equilibria") if point.kind == "endemic" else _("the disease-free equilibrium")
        )
        return point
    return replace(point, closed_form=closed, exists_if=existence(space, components(space, form)))


def _jacobian(space: Workspace, formulas: list[list[Ratio]] | None, numbers: list[list[Real]] | None) -> Matrix:
    if formulas is not None:
        return tuple(tuple(space.show(entry, in_r0=True, longest=_LONGEST_ENTRY) for entry in row) for row in formulas)
    return tuple(tuple(space.quantity(entry, None) for entry in row) for row in numbers or ())
