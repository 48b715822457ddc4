"""`ambang sweep`."""

import json
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ambang.cli.command import command
from ambang.cli.options import JsonOption, ModelArgument, ScenarioOption, SetOption, output_file, read_model, read_time
from ambang.cli.output import note, show, write
from ambang.cli.progress import progress
from ambang.model.diagnostics import Diagnostic, InputError
from ambang.model.translation import _

if TYPE_CHECKING:
    from ambang.model.model import Model

USUAL_COUNT = 21
PIECE = 2**20


@command(
    order=27,
    help=_("Measure many runs over a grid or a sample of values; rank the parameters by PRCC or Sobol indices."),
    example=_('Example: ambang sweep diphtheria --vary p=0..1:11 --measure R0 --measure "peak(i)" --until 100'),
)
def sweep(
    model: ModelArgument,
    vary: Annotated[
        list[str], typer.Option(metavar="NAME=VALUES", help=_("A..B:N, A..B or a list A;B;C. Repeatable."))
    ],
    measure: Annotated[
        list[str] | None,
        typer.Option(metavar="M", help=_("R0 (the default), peak(x), peak_time(x), final(x) or cumulative(rate).")),
    ] = None,
    until: Annotated[str | None, typer.Option(metavar="T", help=_("The last time of each run."))] = None,
    samples: Annotated[
        int | None, typer.Option(metavar="N", help=_("Sample the ranges by a Latin hypercube, and give PRCC."))
    ] = None,
    sobol: Annotated[bool, typer.Option("--sobol", help=_("With --samples, give Sobol indices instead."))] = False,
    seed: Annotated[int, typer.Option(metavar="K", help=_("The same seed gives the same samples."))] = 0,
    log: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help=_("Spread this range on a log scale. Repeatable."))
    ] = None,
    out: Annotated[str | None, typer.Option(metavar="FILE", help=_("Write the runs as CSV."))] = None,
    indices: Annotated[
        str | None, typer.Option(metavar="FILE", help=_("Write the PRCC or Sobol indices as CSV."))
    ] = None,
    plot: Annotated[str | None, typer.Option(metavar="FILE", help=_("Write a figure: .png, .svg or .pdf."))] = None,
    workers: Annotated[int | None, typer.Option(metavar="N", help=_("Threads to use; by default, all cores."))] = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help=_("Run on the Dask cluster with this scheduler."))
    ] = None,
    settings: SetOption = None,
    scenario: ScenarioOption = None,
    as_json: JsonOption = False,
) -> None:
    from ambang.report import exports
    from ambang.strategy.sweeps import results
    from ambang.strategy.sweeps import sweep as sweeps

    if samples is None and (sobol or indices):
        message = _("Sensitivity indices come from samples, not from a grid.")
        raise InputError(Diagnostic("usage", message, _("Add --samples 1024.")))
    table, ranking = (output_file(path, exports.TABLE_SUFFIXES, model) for path in (out, indices))
    if table and ranking and table.resolve() == ranking.resolve():
        raise InputError(Diagnostic("usage", _("--out and --indices name the same file."), _("Give each its own.")))
    figure = output_file(plot, exports.FIGURE_SUFFIXES, model)
    with progress(_("Sweeping")) as tick:
        loaded = read_model(model, settings, scenario)
        result = sweeps.sweep(
            loaded,
            _values(vary, log or [], loaded, sampled=samples is not None),
            measure or "R0",
            until=None if until is None else read_time("--until", until),
            samples=samples,
            seed=seed,
            log=log if log and samples is not None else (),
            sobol=sobol,
            workers=workers,
            scheduler=scheduler,
            progress=tick,
        )
        # The figure first: it is the likelier to fail, and then no old file has been replaced.
        if figure:
            exports.write_figure(result.plot(), figure)
        if table:
            exports.write_table([(name, results.plain(column)) for name, column in result.runs.items()], table)
        if ranking:
            exports.write_table(results.index_columns(result), ranking)
    if as_json:
        _print_in_pieces(json.dumps(result.to_dict(), allow_nan=False))
    else:
        show(result, as_json)
    for path in (out, indices, plot):
        if path and not as_json:
            note(_("Wrote {path}").format(path=path))


def _print_in_pieces(line: str) -> None:
    """A million runs make 60 MB of text, which printing it whole would copy several times."""
    for start in range(0, len(line), PIECE):
        write(line[start : start + PIECE])
    write("\n")


def _values(texts: list[str], log: list[str], model: "Model", *, sampled: bool) -> dict[str, Any]:
    """Each name's two ends when sampling, and otherwise its values."""
    import numpy as np

    from ambang.cli.ranges import read_interval, read_range
    from ambang.formats.loading import resolve_name
    from ambang.strategy.sweeps import design

    logged = {resolve_name(name, model) for name in log}
    values: dict[str, Any] = {}
    for text in texts:
        counted = text if sampled or ":" in text or ".." not in text else f"{text}:{USUAL_COUNT}"
        span = (read_interval if sampled else read_range)("--vary", counted, model)
        if span.name in values:
            raise design.varied_twice(span.name)
        values[span.name] = span.values or (span.lower, span.upper)
        if span.name in logged and ".." in text:
            if span.lower <= 0:
                raise design.not_positive(span.name)
            spaced = np.geomspace(span.lower, span.upper, len(values[span.name]))
            values[span.name] = [span.lower, *(float(f"{value:.14g}") for value in spaced[1:-1]), span.upper]
            logged.remove(span.name)
    for name in logged:
        raise design.not_varied(name)
    return values
