"""The parts of a report, in order. A new part is a module in `sections` and a line in one of these tables."""

from collections.abc import Callable, Iterable, Mapping
from functools import partial

from ambang.model.translation import _
from ambang.report.abbreviations import with_abbreviations
from ambang.report.document import Bibliography, Block, Document, Section
from ambang.report.references import cited_in
from ambang.report.rewriting import cross_referenced, with_r0_named
from ambang.report.sections.bifurcation import bifurcation
from ambang.report.sections.control import control
from ambang.report.sections.equilibria import equilibria
from ambang.report.sections.model import model_section, parameters
from ambang.report.sections.outbreak import outbreak
from ambang.report.sections.reproduction import reproduction
from ambang.report.sections.sensitivity import sensitivity
from ambang.report.sections.stability import stability
from ambang.report.sections.summary import summary, warnings
from ambang.report.sections.time_course import time_course
from ambang.report.selection import nothing_to_say
from ambang.report.subject import Subject
from ambang.report.text import text

Part = Callable[[Subject], Iterable[Block]]
"""Gives nothing when it does not apply to the model."""

ANALYSIS: Mapping[str, Part] = {
    "summary": summary,
    "model": model_section,
    "parameters": parameters,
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

CHAPTER = (
    *("summary", "model", "parameters", "positivity", "equilibria", "reproduction", "time-course", "stability"),
    *("global-stability", "control", "bifurcation", "diagrams", "outbreak", "sensitivity", "global-sensitivity"),
    *("simulation", "phase-portrait", "scenarios", "fit", "strategies", "claims"),
)
"""The order of a written report, which is that of a thesis. A part that is not named here comes last."""


def report_parts() -> Mapping[str, Part]:
    """All parts of a written report. Those that compute more than the analysis are imported only here."""
    from ambang.report.sections.claims import claims
    from ambang.report.sections.diagrams import diagrams
    from ambang.report.sections.fit import fit
    from ambang.report.sections.global_sensitivity import global_sensitivity
    from ambang.report.sections.optimal_control import optimal_control
    from ambang.report.sections.phase_portrait import phase_portrait
    from ambang.report.sections.proofs import proof_parts
    from ambang.report.sections.scenarios import scenarios
    from ambang.report.sections.simulation import simulation

    parts = {
        **ANALYSIS,
        **proof_parts(),
        "claims": claims,
        "diagrams": diagrams,
        "global-sensitivity": global_sensitivity,
        "simulation": simulation,
        "phase-portrait": phase_portrait,
        "scenarios": scenarios,
        "fit": fit,
        "strategies": optimal_control,
    }
    return {name: parts[name] for name in (*CHAPTER, *parts) if name in parts}


def selected(subject: Subject, parts: Mapping[str, Part], wanted: Mapping[str, tuple[str, ...]]) -> Mapping[str, Part]:
    """The parts that `selection.chosen` names. The warnings always stay, and a note says what did not apply."""
    kept = {name: tuple(part(subject)) for name, part in parts.items() if any(name in each for each in wanted.values())}
    subject.runs.notes += [nothing_to_say(name) for name, each in wanted.items() if not any(map(kept.get, each))]
    made = {name: partial(_made, blocks) for name, blocks in kept.items()}
    return made if "summary" in kept else {"warnings": warnings, **made}


def _made(blocks: tuple[Block, ...], _subject: Subject) -> tuple[Block, ...]:
    return blocks


def compose(subject: Subject, parts: Mapping[str, Part], ending: Iterable[Block] = ()) -> Document:
    """The parts, with abbreviations explained where first used, then the works that they cite, then `ending`."""
    blocks = with_abbreviations((block for part in parts.values() for block in part(subject)), subject)
    blocks = with_r0_named(cross_referenced(blocks) if subject.full else blocks, subject.analysis.r0_name)
    if subject.full and (works := cited_in(blocks)):
        blocks += (Section(text(_("References")), (Bibliography(works),), "references", numbered=False),)
    model = subject.model
    return Document(model.title or _("Analysis of a compartmental model"), (*blocks, *ending), model.source)
