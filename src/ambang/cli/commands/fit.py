"""`ambang fit`."""

from typing import Annotated

import typer

from ambang.cli.command import command
from ambang.cli.fit_options import FitOptions, run_fit, with_fit_options
from ambang.cli.options import JsonOption, ModelArgument, ScenarioOption, SetOption, output_file, read_model
from ambang.cli.output import note, show
from ambang.cli.progress import progress
from ambang.cli.table_options import TableArgument
from ambang.model.translation import _


@command(
    order=52,
    help=_("Estimate parameters and initial values from a table of cases, with intervals and forecasts."),
    example=_(
        'Example: ambang fit boarding-school boarding-school --observe "in_bed = I" --free beta=0..5 --free gamma=0..2'
        " --start 1978-01-21"
    ),
)
@with_fit_options
def fit(
    model: ModelArgument,
    file: TableArgument,
    fitting: FitOptions,
    out: Annotated[
        str | None, typer.Option(metavar="FILE", help=_("Write the model with its estimates: .epi."))
    ] = None,
    plot: Annotated[str | None, typer.Option(metavar="FILE", help=_("Write a figure: .png, .svg or .pdf."))] = None,
    settings: SetOption = None,
    scenario: ScenarioOption = None,
    as_json: JsonOption = False,
) -> None:
    from ambang.formats.epi.updating import text_with_values
    from ambang.report import exports
    from ambang.report.files import replacing

    target, figure = output_file(out, (".epi",), model, file), output_file(plot, exports.FIGURE_SUFFIXES, model, file)
    with progress(_("Fitting")) as tick:
        result = run_fit(read_model(model, settings, scenario), file, fitting, tick)
        if figure:
            exports.write_figure(result.plot(), figure)
        if target:
            remark = _("Fitted to {table} with the loss {loss}: {names}.")
            remark = remark.format(table=result.source, loss=result.loss.name, names=", ".join(result.estimates))
            text = text_with_values(result.model, scenario=scenario, remark=remark)
            with replacing(target) as written:
                written.write(text.encode("utf-8", "replace"))
    show(result, as_json)
    for path in (out, plot):
        if path and not as_json:
            note(_("Wrote {path}").format(path=path))
