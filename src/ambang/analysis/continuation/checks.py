"""Compares the branches with the equilibria that were found without them, and words what is left in doubt."""

from collections.abc import Iterator

import numpy as np

from ambang.algebra.reals import to_float
from ambang.analysis.continuation.pieces import Piece
from ambang.analysis.continuation.survey import Section, Survey
from ambang.analysis.stability import eigenvalues_at, stability_of
from ambang.model.diagnostics import Diagnostic
from ambang.model.translation import _, numeral


def doubts(survey: Survey, name: str) -> Iterator[Diagnostic]:
    """Each reason why the diagram may not be whole and right."""
    gaps = {gap for section in survey.sections for gap in section.gaps}
    if "continuum" in gaps:
        message = _("Some equilibria form a line or a surface at each value of {name}. These are not drawn.")
        yield Diagnostic("continuum", message.format(name=name))
    elif gaps or not survey.exhaustive:
        message = _(
            "The branches are not proved to be all, because the equations are not rational or are too large. "
            "One that touches no other and lies between the {count} values that were searched would be missed."
        )
        hint = _("A narrower range is searched more closely.")
        yield Diagnostic("branches-not-proved", message.format(count=len(survey.sections)), hint)
    if lost := _lost(survey):
        message = _("A branch could not be followed beyond {name} = {values}.")
        hint = _("A rate may jump or be undefined there.")
        yield Diagnostic("branch-lost", message.format(name=name, values=_listed(lost)), hint)
    unchecked = survey.pieces
    if wrong := [section.value for section in survey.sections if not _agrees(survey, section, unchecked)]:
        message = _("At {name} = {values}, the diagram differs from the equilibria or stability found directly.")
        hint = _("Run 'analyze' at that value, or try a narrower range.")
        yield Diagnostic("branches-disagree", message.format(name=name, values=_listed(wrong)), hint)


def remarks(survey: Survey, name: str) -> Iterator[Diagnostic]:
    """What a reader needs to know to read the diagram rightly."""
    system = survey.family.system
    if survey.family.parameter not in system.parameters:
        yield Diagnostic("no-effect", _("The equilibria do not depend on {name}.").format(name=name))
    if not survey.pieces:
        message = _("No isolated equilibrium without a negative compartment was found in this range.")
        hint = _("There may be some at single values, such as the one at which births equal deaths.")
        yield Diagnostic("no-equilibria", message, hint)
    if survey.family.continuum:
        message = _(
            "The disease-free equilibria form a continuum. The one drawn belongs to the initial population, "
            "and is at best marginally stable."
        )
        yield Diagnostic("disease-free-continuum", message)
    if system.model.events:
        yield Diagnostic("events-ignored", _("The model's events play no part in the diagram."))
    if survey.upright:
        message = _("At {name} = {values} a whole line of equilibria leaves a branch. The line is not drawn.")
        yield Diagnostic("line-of-equilibria", message.format(name=name, values=_listed(survey.upright)))
    if switches := [mark.value for mark in survey.marks if mark.kind == "switch"]:
        message = _("At {name} = {values} a rate switches, and eigenvalues jump across the imaginary axis.")
        yield Diagnostic("stability-jumps", message.format(name=name, values=_listed(switches)))


def _lost(survey: Survey) -> list[float]:
    return [
        float(curve.face.values(curve.nodes)[at])
        for curve in survey.curves
        for at, end in zip((0, -1), curve.ends, strict=True)
        if end == "lost"
    ]


def _agrees(survey: Survey, section: Section, unchecked: list[Piece]) -> bool:
    """Whether each equilibrium lies on a branch of its own. The stability of each branch is checked once."""
    system = survey.family.at(section.value)
    pieces = [piece for piece in survey.pieces if piece.holds(section.value)]
    if len(pieces) < len(section.states) or (len(pieces) > len(section.states) and not section.gaps):
        return False
    drawn = [piece.states_at(np.array([section.value]))[0] for piece in pieces]
    for state in section.states:
        amounts = np.array([to_float(state[name]) for name in system.states])
        errors = [np.nan_to_num(np.abs(other - amounts) / (other + amounts + 1e-300), nan=1).max() for other in drawn]
        at = int(np.argmin(errors))
        piece, _state = pieces.pop(at), drawn.pop(at)
        if errors[at] > 1e-5:
            return False
        if any(piece is other for other in unchecked):
            unchecked[:] = [other for other in unchecked if other is not piece]
            try:
                if stability_of(eigenvalues_at(system, state)) != piece.stability:
                    return False
            except ArithmeticError:
                continue  # the rates have no derivative here
    return True


def _listed(values: list[float]) -> str:
    texts = list(dict.fromkeys(numeral(value, ".6g") for value in sorted(values)))
    return "; ".join(texts[:5] + ["…"] * (len(texts) > 5))
