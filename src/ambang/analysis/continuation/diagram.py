"""`bifurcate`: every branch of equilibria over a parameter's range."""

import math

import numpy as np

from ambang.algebra.arrays import Array
from ambang.algebra.reals import precisely
from ambang.analysis.continuation.axis import Axis
from ambang.analysis.continuation.checks import doubts, remarks
from ambang.analysis.continuation.family import Family
from ambang.analysis.continuation.pieces import Piece
from ambang.analysis.continuation.reproduction import reproduction_numbers
from ambang.analysis.continuation.results import BifurcationDiagram, BifurcationPoint, Branch
from ambang.analysis.continuation.survey import Survey
from ambang.model.diagnostics import Diagnostic, InputError
from ambang.model.model import Model
from ambang.model.translation import _

_DIGITS = 12
"""Further digits would differ from one machine to another."""


@precisely
def bifurcate(model: Model, parameter: str, lower: float, upper: float) -> BifurcationDiagram:
    """The non-negative equilibria and their stability while one parameter runs over a range, with no starting guess.

    Transcritical, fold and Hopf points are located. `parameter` may also be a constant definition or an initial value.
    """
    axis = _axis(lower, upper)
    family = Family.of(model, parameter, axis)
    with np.errstate(all="ignore"):
        survey = Survey(family)
        in_doubt = tuple(doubts(survey, parameter))
        branches, points = _assemble(survey)
    notes = (*model.warnings, *family.system.warnings, *_outside(model, parameter, axis), *remarks(survey, parameter))
    return BifurcationDiagram(
        model,
        parameter,
        axis.lower,
        axis.upper,
        family.own,
        _infectious_first(family),
        branches,
        points,
        complete=not in_doubt and not family.continuum,
        warnings=(*notes, *in_doubt),
    )


def _axis(lower: float, upper: float) -> Axis:
    try:
        ends = float(lower), float(upper)
    except (TypeError, ValueError, OverflowError):
        ends = math.nan, math.nan
    if not all(end == 0 or 1e-60 <= abs(end) <= 1e60 for end in ends):
        message = _("Each end of the range must be 0, or a number whose size is between 1e-60 and 1e60.")
    elif ends[1] - ends[0] <= 1e-7 * max(map(abs, ends)):
        message = _("The upper end of the range must exceed the lower one by at least 1e-7 of its size.")
    else:
        return Axis(*ends)
    raise InputError(Diagnostic("bad-range", message, _("Give the smaller end first, as in 1..10.")))


def _outside(model: Model, name: str, axis: Axis) -> list[Diagnostic]:
    if axis.lower >= 0 or name not in model.parameters or model.parameters[name].lower:
        return []
    message = _("The range includes negative values of {name}, which the model takes to be 0 or more.")
    return [Diagnostic("beyond-range", message.format(name=name))]


def _infectious_first(family: Family) -> tuple[str, ...]:
    drivers = {name for contact in family.system.infection.contacts for name in contact.drivers}
    return tuple(sorted(family.system.infected, key=lambda name: name not in drivers))


def _assemble(survey: Survey) -> tuple[tuple[Branch, ...], tuple[BifurcationPoint, ...]]:
    names, marks = survey.family.system.states, survey.marks
    pieces = sorted(survey.pieces, key=_order)
    for piece in pieces:
        for end in (0, -1):
            for mark in marks:
                if mark.kind == "transcritical" and survey.meets(mark, piece.values[end], piece.states[end]):
                    piece.values[end], piece.states[end] = mark.value, mark.state
    values = np.unique(np.concatenate([[mark.value for mark in marks], *(piece.values for piece in pieces)]))
    numbers = reproduction_numbers(survey, values)
    r0 = {value: None if math.isnan(r) else r for value, r in zip(values.tolist(), _rounded(numbers), strict=True)}
    points = [
        BifurcationPoint(
            mark.kind,
            _round(mark.value),
            dict(zip(names, _rounded(mark.state), strict=True)),
            r0[mark.value],
            mark.period and _round(mark.period),
        )
        for mark in marks
        if mark.kind != "switch"
    ]
    points.sort(key=lambda point: (float(f"{point.value:.9g}"), *point.state.values()))
    return tuple(_branch(piece, names, r0) for piece in pieces), tuple(points)


def _order(piece: Piece) -> tuple[object, ...]:
    middle = piece.states[len(piece.states) // 2]
    return piece.face.endemic, len(piece.face.present), piece.face.present, float(f"{piece.values[0]:.7g}"), *middle


def _branch(piece: Piece, names: tuple[str, ...], r0: dict[float, float | None]) -> Branch:
    """Nodes that rounding leaves out of order, close to an end, are dropped."""
    values = np.array(_rounded(piece.values))
    rising = values > np.maximum.accumulate(np.append(-np.inf, values[:-1]))
    kept = rising & (values < values[-1])
    kept[[0, -1]] = True
    return Branch(
        "endemic" if piece.face.endemic else "disease-free",
        piece.stability,
        tuple(values[kept].tolist()),
        {name: _rounded(series) for name, series in zip(names, piece.states[kept].T, strict=True)},
        tuple(r0[value] for value in piece.values[kept].tolist()),
    )


def _round(value: float) -> float:
    return float(f"{value:.{_DIGITS}g}")


def _rounded(values: Array) -> tuple[float, ...]:
    return tuple(map(_round, values.tolist()))
