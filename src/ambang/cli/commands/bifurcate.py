"""`ambang bifurcate`."""

from typing import Annotated

import typer

from ambang.cli.command import command
from ambang.cli.options import JsonOption, ModelArgument, ScenarioOption, SetOption, output_file, read_model
from ambang.cli.output import note, show
from ambang.cli.progress import progress
from ambang.model.diagnostics import Diagnostic, InputError
from ambang.model.translation import _


@command(
    order=25,
    help=_("Follow every equilibrium as a parameter varies; locate transcritical, fold and Hopf points."),
    example=_("Example: ambang bifurcate backward-bifurcation --vary beta=1..10 --plot diagram.png"),
)
def bifurcate(
    model: ModelArgument,
    vary: Annotated[list[str], typer.Option(metavar="NAME=A..B", help=_("The parameter and its range."))],
    out: Annotated[str | None, typer.Option(metavar="FILE", help=_("Write the branches as CSV."))] = None,
    plot: Annotated[str | None, typer.Option(metavar="FILE", help=_("Write a figure: .png, .svg or .pdf."))] = None,
    settings: SetOption = None,
    scenario: ScenarioOption = None,
    as_json: JsonOption = False,
) -> None:
    from ambang.analysis.continuation import diagram, results
    from ambang.cli.ranges import read_interval
    from ambang.report import exports

    if len(vary) > 1:
        hint = _("Give --vary once, and fix other parameters with --set.")
        raise InputError(Diagnostic("usage", _("A bifurcation diagram varies one parameter."), hint))
    table = output_file(out, exports.TABLE_SUFFIXES, model)
    figure = output_file(plot, exports.FIGURE_SUFFIXES, model)
    with progress(_("Following the equilibria")):
        loaded = read_model(model, settings, scenario)
        span = read_interval("--vary", vary[0], loaded)
        result = diagram.bifurcate(loaded, span.name, span.lower, span.upper)
        # The figure first: it is the likelier to fail, and then neither old file has been replaced.
        if figure:
            exports.write_figure(result.plot(), figure)
        if table:
            exports.write_table(results.columns(result), table)
    show(result, as_json)
    for path in (out, plot):
        if path and not as_json:
            note(_("Wrote {path}").format(path=path))
