"""The curves beside the editor, for the model and the scenarios laid over it."""

from collections.abc import Mapping

from ambang.model.model import Model
from ambang.model.translation import _
from ambang.report.charts import Chart, Curve, Panel
from ambang.report.series import MOST_PANELS, series_chart
from ambang.report.text import text
from ambang.report.wording import described, time_label
from ambang.solver.simulation import Simulation, simulate
from ambang.web.messages import Call

POINTS = 1000
OWN = ""
"""The key of the model's own run; no scenario has this name."""

Runs = Mapping[str, Simulation]
Layout = list[list[tuple[str, str]]]
"""The run and the compartment of each curve in each panel."""


def runs_of(model: Model, call: Call, until: float) -> Runs:
    wanted: list[str] = call.get("overlays", [])
    models = {OWN: model} | {name: model.with_scenario(name) for name in model.scenarios if name in wanted}
    return {name: simulate(each, until, step=until / POINTS) for name, each in models.items()}


def chart_of(runs: Runs, infected: tuple[str, ...]) -> tuple[Chart, Layout]:
    """With scenarios, each compartment has a panel, the infected first."""
    own = runs[OWN]
    model = own.model
    if len(runs) == 1:
        chart = series_chart(model, own.t, {name: own.series[name] for name in model.compartments}, infected)
        curves = ([layer for layer in panel.layers if isinstance(layer, Curve)] for panel in chart.panels)
        return chart, [[(OWN, model.compartments[curve.style or 0]) for curve in each] for each in curves]
    names = sorted(model.compartments, key=lambda name: name not in infected)[:MOST_PANELS]
    styles = {name: at for at, name in enumerate((OWN, *model.scenarios))}
    panels = tuple(
        Panel(
            time_label(model),
            described(model, name, 24),
            tuple(Curve(run.t, run[name], styles[key], text(key or _("as given"))) for key, run in runs.items()),
        )
        for name in names
    )
    chart = Chart(panels, columns=min(2, len(panels)), height=1.9, shared_legend=True)
    return chart, [[(key, name) for key in runs] for name in names]
