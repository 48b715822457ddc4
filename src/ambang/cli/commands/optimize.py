"""`ambang optimize`."""

from typing import Annotated

import typer

from ambang.cli.command import command
from ambang.cli.options import JsonOption, ModelArgument, ScenarioOption, SetOption, output_file, read_model, read_time
from ambang.cli.output import note, show
from ambang.cli.progress import progress
from ambang.cli.strategy_options import BudgetOption, ControlOption, OptimizeOptions, TerminalOption
from ambang.model.translation import _


@command(
    order=65,
    help=_("Find the controls over time that minimise a cost, with Pontryagin's conditions."),
    example=_('Example: ambang optimize vaccination-treatment --minimize "I + 2e5*u^2 + 5e4*w^2" --until 120'),
)
def optimize(
    model: ModelArgument,
    minimize: Annotated[str, typer.Option(metavar="EXPR", help=_("The cost whose integral the controls minimise."))],
    until: Annotated[str, typer.Option(metavar="T", help=_("The last time, in the model's time unit."))],
    terminal: TerminalOption = None,
    budget: BudgetOption = None,
    control: ControlOption = None,
    out: Annotated[
        str | None, typer.Option(metavar="FILE", help=_("Write the controls, compartments and adjoints as CSV."))
    ] = None,
    plot: Annotated[str | None, typer.Option(metavar="FILE", help=_("Write a figure: .png, .svg or .pdf."))] = None,
    settings: SetOption = None,
    scenario: ScenarioOption = None,
    as_json: JsonOption = False,
) -> None:
    from ambang.report import exports

    table = output_file(out, exports.TABLE_SUFFIXES, model)
    figure = output_file(plot, exports.FIGURE_SUFFIXES, model)
    end, options = read_time("--until", until), OptimizeOptions(minimize, terminal, budget, control)
    with progress(_("Optimising")) as advance:
        result = options.run(read_model(model, settings, scenario), end, advance)
        if figure:
            exports.write_figure(result.plot(), figure)
        if table:
            columns = {**result.controls, **result.series, **result.adjoints}
            exports.write_table([("t", result.t), *columns.items()], table)
    show(result, as_json)
    for path in (out, plot):
        if path and not as_json:
            note(_("Wrote {path}").format(path=path))
