"""An `OptimalControl`: the problem, its conditions, the schedule and its figures."""

from collections.abc import Iterator
from dataclasses import replace

from ambang.model.translation import _
from ambang.report.charts import Chart
from ambang.report.control_conditions import necessary_conditions, statement
from ambang.report.control_outcomes import course_figure, evidence, finding, schedule, strategy_table, subset_figure
from ambang.report.document import Block, Document, Section, Warnings
from ambang.report.text import text
from ambang.strategy.control.results import OptimalControl


def document(result: OptimalControl, full: bool) -> Document:
    return Document(result.model.title, (*blocks(result, full), *[Warnings(result.warnings)] * bool(result.warnings)))


def chart(result: OptimalControl) -> Chart:
    return replace(course_figure(result).chart, title=result.model.title)


def blocks(result: OptimalControl, full: bool) -> Iterator[Block]:
    yield from statement(result)
    if result.conditions:
        yield Section(text(_("Necessary conditions")), tuple(necessary_conditions(result, result.conditions)))
    outcome = [*finding(result), *schedule(result), *([course_figure(result)] if full else ()), *strategy_table(result)]
    outcome += [*(subset_figure(result) if full else ()), *evidence(result)]
    yield Section(text(_("The optimal strategy")), tuple(outcome))
