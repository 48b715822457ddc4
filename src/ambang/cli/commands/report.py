"""`ambang report`."""

from typing import Annotated

import typer

from ambang.cli import strategy_options as strategy
from ambang.cli.command import command
from ambang.cli.fit_options import FitOptions, run_fit, with_fit_options
from ambang.cli.options import JsonOption, ModelArgument, ScenarioOption, SetOption, output_file, read_model, read_time
from ambang.cli.output import show
from ambang.cli.progress import progress
from ambang.model.translation import _


@command(
    order=80,
    help=_("Write the analysis as a document, with steps and figures."),
    example=_("Example: ambang report tuberculosis --out tb.html"),
)
@with_fit_options
def report(
    model: ModelArgument,
    file: Annotated[str | None, typer.Argument(metavar="[FILE]", help=_("A table to fit the model to first."))] = None,
    *,
    out: Annotated[str, typer.Option(metavar="FILE", help=_("The file to write: .html, .pdf, .docx, .tex or .md."))],
    until: Annotated[
        str | None, typer.Option(metavar="T", help=_("The last time in the figures. By default it is chosen."))
    ] = None,
    sections: Annotated[
        list[str] | None,
        typer.Option(metavar="NAMES", help=_("Only these parts, such as model,equilibria,r0,stability.")),
    ] = None,
    baseline: strategy.BaselineOption = None,
    doses: strategy.DosesOption = None,
    cost: strategy.CostOption = None,
    below: strategy.BelowOption = None,
    infected: strategy.InfectedOption = None,
    minimize: strategy.MinimizeOption = None,
    terminal: strategy.TerminalOption = None,
    budget: strategy.BudgetOption = None,
    control: strategy.ControlOption = None,
    fitting: FitOptions,
    settings: SetOption = None,
    scenario: ScenarioOption = None,
    as_json: JsonOption = False,
) -> None:
    from ambang.cli.warming import import_matplotlib_without_help
    from ambang.report.writing import FORMATS, write_report

    output_file(out, tuple(FORMATS), model, file or model)
    end = None if until is None else read_time("--until", until)
    comparing = strategy.CompareOptions(baseline, doses, cost, below, infected)
    optimizing = strategy.OptimizeOptions(minimize, terminal, budget, control)
    with progress(_("Writing the report")) as tick:
        loaded = read_model(model, settings, scenario)
        fit = run_fit(loaded, file, fitting, tick) if file or fitting != FitOptions() else None
        loaded = fit.model if fit else loaded
        comparison, optimum = strategy.for_report(loaded, end, comparing, optimizing)
        if not sections:
            import_matplotlib_without_help()
        written = write_report(
            loaded,
            out,
            until=end,
            sections=sections or None,
            fit=fit,
            comparison=comparison,
            optimum=optimum,
        )
    show(written, as_json)
