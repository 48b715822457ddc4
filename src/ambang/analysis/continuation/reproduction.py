"""R0 at many values of the parameter, from the disease-free branches."""

import numpy as np

from ambang.algebra.arrays import Array
from ambang.algebra.reals import to_float
from ambang.analysis.continuation.pieces import Piece
from ambang.analysis.continuation.spectra import jacobians
from ambang.analysis.continuation.survey import Survey
from ambang.analysis.next_generation import NoR0, basic_generation
from ambang.analysis.steady_states import Found


def reproduction_numbers(survey: Survey, values: Array) -> Array:
    """NaN where there is none, and everywhere unless the numbers agree with the exact R0 at one of the sections."""
    healthy = [piece for piece in survey.pieces if not piece.face.endemic]
    for section in survey.sections:
        system = survey.family.at(section.value)
        free = [state for state in section.states if not any(to_float(state[name]) for name in system.infected)]
        try:
            exact = to_float(basic_generation(system, Found(free)).r0)
        except NoR0:
            continue
        numbers = _numbers(healthy, np.append(values, section.value))
        if np.isclose(numbers[-1], exact, rtol=1e-7, atol=0):
            return numbers[:-1]
        break
    return np.full(len(values), np.nan)


def _numbers(pieces: list[Piece], values: Array) -> Array:
    """At the most populated of the disease-free points that attract when there is no disease."""
    numbers = np.full(len(values), np.nan)
    filled, sizes = np.full(len(values), -1), np.zeros(len(values))
    for piece in pieces:
        rows = np.flatnonzero(piece.holds(values))
        if not len(rows):
            continue
        states = piece.states_at(values[rows])
        attracts, found = _at(piece, states, values[rows])
        count, size = len(piece.face.present), states.sum(1)
        better = attracts & ((count > filled[rows]) | ((count == filled[rows]) & (size > sizes[rows])))
        numbers[rows[better]], filled[rows[better]], sizes[rows[better]] = found[better], count, size[better]
    return numbers


def _at(piece: Piece, states: Array, values: Array) -> tuple[Array, Array]:
    """Whether each state attracts without disease, and the spectral radius of F·V⁻¹ there."""
    family = piece.face.family
    infected, system = family.infected, family.system
    whole, gross = jacobians(family, states, values)
    new = family.linearise(family.new_infections, states, values)[1]
    order = [system.states.index(name) for name in system.infected]
    usable = np.isfinite(whole).all((1, 2)) & np.isfinite(new[:, :, order]).all((1, 2))
    whole[~usable], new[~usable] = 0, 0
    growth = np.linalg.eigvals(whole[:, ~infected][:, :, ~infected]).real.max(1, initial=-np.inf)
    attracts = usable & (growth <= 1e-11 * gross[:, ~infected].max(1, initial=0))
    new = new[:, :, order]
    onward = new - whole[:, order][:, :, order]
    transfers = onward * (1 - np.eye(len(order)))
    slack = 1e-12 * np.abs(onward).max((1, 2))
    defined = (new.min((1, 2)) >= -slack) & (transfers.max((1, 2)) <= slack)
    defined &= np.linalg.eigvals(onward).real.min(1) > 1e-14 * gross[:, order].min(1)
    numbers = np.full(len(values), np.nan)
    numbers[defined] = np.abs(np.linalg.eigvals(np.linalg.solve(onward[defined], new[defined]))).max(1)
    return attracts, numbers
