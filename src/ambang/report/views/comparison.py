"""A `Comparison`: its tables and its figures."""

from collections.abc import Iterator
from dataclasses import replace

from ambang.report.charts import Chart
from ambang.report.comparison_charts import cost_plane, overlay
from ambang.report.comparison_tables import cost_table, equilibrium_table, introduction, outcome_tables
from ambang.report.document import Block, Document, Warnings
from ambang.strategy.comparison.results import Comparison


def document(comparison: Comparison, full: bool) -> Document:
    warnings = [Warnings(comparison.warnings)] * bool(comparison.warnings)
    return Document(comparison.model.title, (*blocks(comparison, full), *warnings))


def chart(comparison: Comparison) -> Chart:
    return replace(overlay(comparison).chart, title=comparison.model.title)


def blocks(comparison: Comparison, full: bool) -> Iterator[Block]:
    yield from (*introduction(comparison), *outcome_tables(comparison), *equilibrium_table(comparison))
    if full:
        yield overlay(comparison)
    yield from cost_table(comparison)
    if full:
        yield from cost_plane(comparison)
