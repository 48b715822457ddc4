"""The optimal controls, when the report was given a cost to minimise."""

from collections.abc import Iterator

from ambang.model.translation import _
from ambang.report.document import Block, Section, Warnings
from ambang.report.sections.scenarios import check_same_model
from ambang.report.subject import Subject
from ambang.report.text import text


def optimal_control(subject: Subject) -> Iterator[Block]:
    if not subject.optimum:
        return
    check_same_model(subject, subject.optimum.model)
    from ambang.report.views.optimal_control import blocks

    notes = tuple(note for note in subject.optimum.warnings if note not in subject.analysis.warnings)
    subject.runs.notes += notes
    content = (*[Warnings(notes)] * bool(notes), *blocks(subject.optimum, full=True))
    yield Section(text(_("Optimal control")), content, "optimal-control")
