"""`ambang simulate`."""

from enum import StrEnum
from typing import Annotated

import typer

from ambang.cli.command import command
from ambang.cli.options import JsonOption, ModelArgument, ScenarioOption, SetOption, output_file, read_model, read_time
from ambang.cli.output import note, show
from ambang.cli.progress import progress
from ambang.model.translation import _


class Method(StrEnum):
    ADAPTIVE = "adaptive"
    RK4 = "rk4"


@command(
    order=20,
    help=_("Solve over time: peaks, a CSV table and a figure."),
    example=_("Example: ambang simulate influenza --until 300 --out run.csv --plot run.png"),
)
def simulate(
    model: ModelArgument,
    until: Annotated[str, typer.Option(metavar="T", help=_("The last time, in the model's time unit."))],
    step: Annotated[
        str | None, typer.Option(metavar="DT", help=_("The time between output values, and the step of rk4."))
    ] = None,
    method: Annotated[
        Method, typer.Option(case_sensitive=False, help=_("rk4 is the classical fixed-step Runge-Kutta method."))
    ] = Method.ADAPTIVE,
    out: Annotated[str | None, typer.Option(metavar="FILE", help=_("Write the values as CSV."))] = None,
    plot: Annotated[str | None, typer.Option(metavar="FILE", help=_("Write a figure: .png, .svg or .pdf."))] = None,
    settings: SetOption = None,
    scenario: ScenarioOption = None,
    as_json: JsonOption = False,
) -> None:
    import ambang
    from ambang.report import exports

    table = output_file(out, exports.TABLE_SUFFIXES, model)
    figure = output_file(plot, exports.FIGURE_SUFFIXES, model)
    end, spacing = read_time("--until", until), None if step is None else read_time("--step", step)
    with progress(_("Simulating")):
        run = ambang.simulate(read_model(model, settings, scenario), end, step=spacing, method=method.value)
        # The figure first: it is the likelier to fail, and then neither old file has been replaced.
        if figure:
            exports.write_figure(run.plot(), figure)
        if table:
            exports.write_table([("t", run.t), *run.series.items()], table)
    show(run, as_json)
    for path in (out, plot):
        if path and not as_json:
            note(_("Wrote {path}").format(path=path))
