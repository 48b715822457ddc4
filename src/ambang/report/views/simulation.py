"""A `Simulation`: its peaks and its curves."""

from dataclasses import replace

from ambang.model.translation import _
from ambang.report.charts import Chart
from ambang.report.document import Block, Document, Paragraph, Warnings
from ambang.report.series import peak_table, series_chart, series_figure
from ambang.report.text import say
from ambang.report.wording import duration
from ambang.solver.simulation import Simulation


def document(run: Simulation, full: bool) -> Document:
    caption = say(_("The solution over {length}."), length=duration(run.model, float(run.t[-1])))
    blocks: list[Block] = [series_figure(run, caption) if full else Paragraph(caption), peak_table(run)]
    return Document(run.model.title, (*blocks, *[Warnings(run.warnings)] * bool(run.warnings)))


def chart(run: Simulation) -> Chart:
    return replace(series_chart(run.model, run.t, run.series), title=run.model.title)
