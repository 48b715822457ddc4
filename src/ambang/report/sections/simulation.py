"""The solution over time."""

from collections.abc import Iterator
from dataclasses import replace

from ambang.analysis.outbreak import closed_hosts
from ambang.model.translation import _
from ambang.report.document import Block, Figure, Paragraph, Section, Warnings
from ambang.report.horizon import infections
from ambang.report.runs import POINTS, has_values
from ambang.report.series import peak_table, series_figure
from ambang.report.subject import Subject
from ambang.report.text import Citation, Reference, Text, say, text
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
        "The equations were solved from the initial values over {length}, with an adaptive Runge–Kutta method "
        "{work} unless they proved stiff. {figure} shows the solution, and {table} its peaks."
    )
    yield Paragraph(
        say(
            sentence,
            length=length,
            work=Citation("adaptive-steps"),
            figure=Reference("solution"),
            table=Reference("peaks"),
        )
    )
    if not subject.model.initial:
        yield Paragraph(text(_("The model gives no initial values, so every compartment starts at 0.")))
    elif subject.analysis.infected and not any(run.series[name][0] for name in subject.analysis.infected):
        yield Paragraph(text(_("Nobody is infected at the start.")))
    yield series_figure(
        run, say(_("The solution over {length}."), length=length), "solution", subject.analysis.infected
    )
    yield peak_table(run)
    yield from _trough(subject, run)
    if later := subject.runs.long:
        length = duration(subject.model, float(later.t[-1]))
        sentence = _(
            "At that time the solution is still far from the endemic equilibrium. {figure} follows it further."
        )
        yield Paragraph(say(sentence, figure=Reference("long-run")))
        yield _long_run(
            subject, later, say(_("The solution over {length}, on a logarithmic time axis."), length=length)
        )


def _trough(subject: Subject, run: Simulation) -> Iterator[Block]:
    """Infections that look gone in the figure, although the summary says that they are not."""
    analysis = subject.analysis
    as_analysed = all(note.code != "events-left-out" for note in analysis.warnings)
    if analysis.threshold == "above" and as_analysed and not analysis.outbreak:
        total = infections(run, analysis.infected)
        if 0 < total[-1] < 1e-4 * total.max() and not closed_hosts(subject.system):
            sentence = _(
                "Infections end this run at only {level}. In the equations they are not gone: with {R0} above 1, "
                "they grow again once enough susceptibles have built up."
            )
            yield Paragraph(say(sentence, level=float(total[-1])))


def _long_run(subject: Subject, run: Simulation, caption: Text) -> Figure:
    # A logarithmic axis has no 0, and the first few steps would take up a decade of it.
    first = POINTS // 100
    shown = replace(run, t=run.t[first:], series={name: values[first:] for name, values in run.series.items()})
    figure = series_figure(shown, caption, "long-run", subject.analysis.infected)
    panels = tuple(replace(panel, log_x=True) for panel in figure.chart.panels)
    return replace(figure, chart=replace(figure.chart, panels=panels))
