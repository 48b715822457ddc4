"""The parts of a report, in order. A new part is a module in `sections` and a line in one of these tables."""

from collections.abc import Callable, Iterable, Mapping

from ambang.model.translation import _
from ambang.report.abbreviations import with_abbreviations
from ambang.report.document import Bibliography, Block, Document, Section
from ambang.report.references import cited_in
from ambang.report.sections.bifurcation import bifurcation
from ambang.report.sections.control import control
from ambang.report.sections.equilibria import equilibria
from ambang.report.sections.model import model_section
from ambang.report.sections.outbreak import outbreak
from ambang.report.sections.reproduction import reproduction
from ambang.report.sections.sensitivity import sensitivity
from ambang.report.sections.stability import stability
from ambang.report.sections.summary import summary
from ambang.report.sections.time_course import time_course
from ambang.report.subject import Subject
from ambang.report.text import text

Part = Callable[[Subject], Iterable[Block]]
"""Gives nothing when it does not apply to the model."""

ANALYSIS: Mapping[str, Part] = {
    "summary": summary,
    "model": model_section,
    "reproduction": reproduction,
    "time-course": time_course,
    "equilibria": equilibria,
    "stability": stability,
    "control": control,
    "bifurcation": bifurcation,
    "outbreak": outbreak,
    "sensitivity": sensitivity,
}
"""What `ambang analyze` and a notebook show too."""


def report_parts() -> Mapping[str, Part]:
    """All parts of a written report. Those that compute more than the analysis are imported only here."""
    from ambang.report.sections.phase_portrait import phase_portrait
    from ambang.report.sections.scenarios import scenarios
    from ambang.report.sections.simulation import simulation

    return {**ANALYSIS, "simulation": simulation, "phase-portrait": phase_portrait, "scenarios": scenarios}


def compose(subject: Subject, parts: Mapping[str, Part], ending: Iterable[Block] = ()) -> Document:
    """The parts, with abbreviations explained where first used, then the works that they cite, then `ending`."""
    blocks = with_abbreviations((block for part in parts.values() for block in part(subject)), subject)
    if subject.full and (works := cited_in(blocks)):
        blocks += (Section(text(_("References")), (Bibliography(works),), "references", numbered=False),)
    model = subject.model
    return Document(model.title or _("Analysis of a compartmental model"), (*blocks, *ending), model.source)
