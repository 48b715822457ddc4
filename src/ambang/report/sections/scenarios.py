"""The scenarios side by side, as `compare` gives them."""

from collections.abc import Iterator

from ambang.model.diagnostics import AmbangError, Diagnostic, InputError
from ambang.model.model import Model
from ambang.model.translation import _
from ambang.report.document import Block, Section, Warnings
from ambang.report.horizon import horizon
from ambang.report.runs import POINTS, has_values
from ambang.report.subject import Subject
from ambang.report.text import text
from ambang.report.views.comparison import blocks
from ambang.solver.simulation import simulate
from ambang.strategy.comparison.cases import Case, cases_of
from ambang.strategy.comparison.compare import Comparer
from ambang.strategy.comparison.results import Comparison

MOST_TRIED = 8
"""How many scenarios are tried to choose the length of time."""
WHO_IS_COUNTED = ("vectors-left-out", "populations-added")
"""Warnings that must be read before the tables."""


def scenarios(subject: Subject) -> Iterator[Block]:
    if subject.comparison:
        check_same_model(subject, subject.comparison.model)
    content: tuple[Block, ...] = ()
    try:
        comparison = subject.comparison or _by_default(subject)
        notes = comparison.warnings if comparison else ()
        content = tuple(blocks(comparison, full=True)) if comparison else ()
    except AmbangError as error:
        notes = (error.diagnostic,)
    notes = tuple(note for note in notes if note not in (*subject.analysis.warnings, *subject.runs.notes))
    subject.runs.notes += notes
    if content and (first := tuple(note for note in notes if note.code in WHO_IS_COUNTED)):
        content = (content[0], Warnings(first), *content[1:])
        notes = tuple(note for note in notes if note not in first)
    if content or notes:
        yield Section(text(_("Scenarios")), (*content, *[Warnings(notes)] * bool(notes)), "scenarios")


def check_same_model(subject: Subject, model: Model) -> None:
    if model != subject.model:
        message = _("A result that was given for the report comes from another model, or from other values.")
        raise InputError(Diagnostic("bad-value", message, _("Compute it from the model that the report is about.")))


def usual_length(model: Model) -> float:
    """The time over which a report compares the scenarios, unless it is given one."""
    usable = [case for case in cases_of(model) if has_values(case.model)]
    # Without values any length will do: the comparison refuses the model, and names what is missing.
    return _length(usable) if usable else 1.0


def _by_default(subject: Subject) -> Comparison | None:
    model = subject.model
    cases = list(cases_of(model)) if model.scenarios else []
    if len(cases) < 2 or not (usable := [case for case in cases if has_values(case.model)]):
        return None
    return Comparer(model).run(cases, subject.until or _length(usable))


def _length(cases: list[Case]) -> float:
    """One length of time for all, which is at most three times the one that suits the model as given."""
    ordered = sorted(cases, key=lambda case: not case.is_given)[:MOST_TRIED]
    needs = [
        horizon(case.analysis, lambda model, until: simulate(model, until, step=until / POINTS)) for case in ordered
    ]
    return min(max(needs), 3 * needs[0])
