"""The solution over time."""

from collections.abc import Iterator

from ambang.model.translation import _
from ambang.report.document import Block, Paragraph, Section, Warnings
from ambang.report.runs import has_values
from ambang.report.series import peak_table, series_figure
from ambang.report.subject import Subject
from ambang.report.text import Reference, say, text
from ambang.report.wording import duration
from ambang.solver.simulation import Simulation


def simulation(subject: Subject) -> Iterator[Block]:
    if not has_values(subject.model):
        return
    runs = subject.runs
    known = len(runs.notes)
    blocks: list[Block] = [Paragraph(text(_("The equations could not be solved over time, so there are no figures.")))]
    if run := runs.main:
        blocks = [*_solution(subject, run)]
    if notes := runs.notes[known:]:
        blocks.insert(1, Warnings(tuple(notes)))
    yield Section(text(_("Simulation")), tuple(blocks), "simulation")


def _solution(subject: Subject, run: Simulation) -> Iterator[Block]:
    length = duration(subject.model, float(run.t[-1]))
    sentence = _(
        "The equations were solved from the initial values over {length}, with adaptive steps. {figure} shows the "
        "solution, and {table} its peaks."
    )
    yield Paragraph(say(sentence, length=length, figure=Reference("solution"), table=Reference("peaks")))
    if not subject.model.initial:
        yield Paragraph(text(_("The model gives no initial values, so every compartment starts at 0.")))
    elif subject.analysis.infected and not any(run.series[name][0] for name in subject.analysis.infected):
        yield Paragraph(text(_("Nobody is infected at the start.")))
    yield series_figure(run, say(_("The solution over {length}."), length=length), "solution")
    yield peak_table(run)
    if later := subject.runs.long:
        length = duration(subject.model, float(later.t[-1]))
        sentence = _(
            "At that time the solution is still far from the endemic equilibrium. {figure} follows it further."
        )
        yield Paragraph(say(sentence, figure=Reference("long-run")))
        yield series_figure(later, say(_("The solution over {length}."), length=length), "long-run")
