"""`ambang compare`."""

from typing import Annotated

import typer

from ambang.cli.command import command
from ambang.cli.options import JsonOption, ModelArgument, ScenarioOption, SetOption, output_file, read_model, read_time
from ambang.cli.output import note, show
from ambang.cli.progress import progress
from ambang.cli.strategy_options import (
    BaselineOption,
    BelowOption,
    CompareOptions,
    CostOption,
    DosesOption,
    InfectedOption,
)
from ambang.model.translation import _


@command(
    order=60,
    help=_("Set the scenarios side by side: infections averted, doses and cost-effectiveness."),
    example=_("Example: ambang compare tuberculosis-periodic --until 10 --cost 5 --plot schedules.png"),
)
def compare(
    model: ModelArgument,
    until: Annotated[str, typer.Option(metavar="T", help=_("The last time, in the model's time unit."))],
    baseline: BaselineOption = None,
    doses: DosesOption = None,
    cost: CostOption = None,
    below: BelowOption = None,
    infected: InfectedOption = None,
    out: Annotated[str | None, typer.Option(metavar="FILE", help=_("Write a row for each scenario as CSV."))] = None,
    plot: Annotated[str | None, typer.Option(metavar="FILE", help=_("Write a figure: .png, .svg or .pdf."))] = None,
    settings: SetOption = None,
    scenario: ScenarioOption = None,
    as_json: JsonOption = False,
) -> None:
    from ambang.report import exports
    from ambang.strategy.comparison.results import columns

    table = output_file(out, exports.TABLE_SUFFIXES, model)
    figure = output_file(plot, exports.FIGURE_SUFFIXES, model)
    end, options = read_time("--until", until), CompareOptions(baseline, doses, cost, below, infected)
    with progress(_("Comparing the scenarios")) as advance:
        result = options.run(read_model(model, settings, scenario), end, advance)
        if figure:
            exports.write_figure(result.plot(), figure)
        if table:
            exports.write_table(columns(result), table)
    show(result, as_json)
    for path in (out, plot):
        if path and not as_json:
            note(_("Wrote {path}").format(path=path))
