"""The figures of a fit: data, curve, band and residuals over time, and the course of the search."""

from dataclasses import replace
from datetime import date

import numpy as np

from ambang.data.account import shown
from ambang.fitting.results import Fit, FittedSeries
from ambang.fitting.timing import position
from ambang.model.translation import _
from ambang.report.charts import Band, Chart, Curve, Dots, Layer, Level, Panel
from ambang.report.text import say, text

MOST_SERIES = 4


def fit_chart(result: Fit) -> Chart:
    """One series gets its residuals below it, and several get theirs beside them."""
    x = np.array([position(moment) for moment in result.time])
    drawn = list(result.series.items())[:MOST_SERIES]
    panels = [panel for column, each in drawn for panel in (_curves(result, column, each, x), _residuals(each, x))]
    dated = isinstance(result.start, date)
    label = text(_("Date") if dated else _("Time, as in the table"))
    placed = tuple(replace(panel, x_label=label, dated=dated) for panel in panels)
    if len(drawn) == 1:
        return Chart(placed, height=2.2, shared_legend=True, shares=(2.4, 1))
    return Chart(placed, columns=2, height=2.1, shared_legend=True)


def search_chart(result: Fit) -> Chart:
    """The best loss so far, as steps."""
    runs, losses = np.array([*result.search.history, (result.search.runs, result.search.history[-1][1])]).T
    curve = Curve(runs.repeat(2)[1:], losses.repeat(2)[:-1])
    label = say(_("Best loss ({name})"), name=result.loss.name)
    steep = bool(losses[0] > 100 * losses[-1] > 0)
    return Chart((Panel(text(_("Runs of the model")), label, (curve,), log_x=True, log_y=steep),), height=2.0)


def _curves(result: Fit, column: str, series: FittedSeries, x: np.ndarray) -> Panel:
    seen, unseen = slice(result.fitted_rows), slice(result.fitted_rows, result.table_rows)
    layers: list[Layer] = [
        Dots(x[seen], series.observed[seen], text(_("Data"))),
        Curve(x[seen], series.fitted[seen], 0, text(_("Fit"))),
        Band(x, series.lower, series.upper, text(_("95% prediction band"))),
    ]
    if result.fitted_rows < x.size:
        ahead = slice(result.fitted_rows - 1, None)
        layers.append(Curve(x[ahead], series.fitted[ahead], 1, text(_("Forecast"))))
    if result.fitted_rows < result.table_rows:
        layers.append(Dots(x[unseen], series.observed[unseen], text(_("Held out")), hollow=True))
    return Panel((), text(shown(column)), tuple(layers))


def _residuals(series: FittedSeries, x: np.ndarray) -> Panel:
    usual = Band(x[[0, -1]], [-2, -2], [2, 2], style=None)
    return Panel((), text(_("Residual (SD)")), (usual, Level(0), Dots(x, series.residuals)))
