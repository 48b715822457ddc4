"""The options that `fit` and `report` share, and the fit that they ask for."""

import inspect
from collections.abc import Callable
from dataclasses import dataclass
from functools import wraps
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ambang.cli import table_options as table
from ambang.cli.command import Function
from ambang.model.diagnostics import Diagnostic, InputError
from ambang.model.translation import _

if TYPE_CHECKING:
    from ambang.fitting.results import Fit
    from ambang.model.model import Model


def _option(metavar: str, help: str) -> Any:
    return typer.Option(metavar=metavar, help=help, show_default=False)


@dataclass(frozen=True)
class FitOptions:
    observe: Annotated[
        list[str] | None,
        _option("COLUMN=EXPR", _("What a column measures: a level, incidence(rate) or cumulative(rate). Repeatable.")),
    ] = None
    free: Annotated[
        list[str] | None, _option("NAME=A..B", _("A parameter or initial value to estimate. Repeatable."))
    ] = None
    loss: Annotated[
        str | None, _option("L", _("sse, mape, poisson or negbin. By default negbin for counts, and otherwise sse."))
    ] = None
    start: Annotated[str | None, _option("D", _("The date or time of t = 0."))] = None
    forecast: Annotated[int, _option("N", _("Predict N rows past the table's end."))] = 0
    holdout: Annotated[int, _option("N", _("Leave the last N rows out of the fit, and score their prediction."))] = 0
    method: Annotated[str, _option("NAME", _("The search: multistart (the default) or genetic."))] = "multistart"
    genetic: Annotated[
        list[str] | None,
        _option("NAME=VALUE", _("Set population, generations, selection, crossover or mutation. Repeatable.")),
    ] = None
    seed: Annotated[int, _option("K", _("The same seed gives the same fit."))] = 0
    time: table.TimeOption = None
    where: table.WhereOption = None
    add_up: table.SumOption = False
    count: table.CountOption = False
    first: table.FromOption = None
    last: table.ToOption = None
    sheet: table.SheetOption = None
    dates: table.DatesOption = None
    decimal: table.DecimalOption = None
    year: table.YearOption = None
    encoding: table.EncodingOption = None


def with_fit_options(function: Function) -> Function:
    """Shows Typer the fields of `FitOptions` in place of the function's parameter `fitting`."""
    shared = inspect.signature(FitOptions).parameters
    own = inspect.signature(function).parameters.values()
    shown = [each for parameter in own for each in (shared.values() if parameter.name == "fitting" else [parameter])]

    @wraps(function)
    def gathered(**values: Any) -> int | None:
        return function(fitting=FitOptions(**{name: values.pop(name) for name in shared}), **values)

    signature = inspect.Signature([each.replace(kind=each.KEYWORD_ONLY) for each in shown])
    vars(gathered)["__signature__"] = signature
    gathered.__annotations__ = {each.name: each.annotation for each in shown}
    return gathered


def run_fit(model: "Model", file: str | None, options: FitOptions, progress: Callable[[int, int], None]) -> "Fit":
    from ambang.fitting.fit import fit
    from ambang.fitting.tables import open_table

    if file is None or not options.observe or not options.free:
        message = _("A fit needs a table, at least one --observe and at least one --free.")
        hint = _('Write it like: MODEL cases.csv --observe "cases = I" --free beta=0..5')
        raise InputError(Diagnostic("usage", message, hint))
    free = _ranges(options.free, model)
    cases = open_table(
        file,
        time=options.time,
        where=options.where,
        sum=options.add_up,
        count=options.count,
        start=options.first,
        end=options.last,
        sheet=options.sheet,
        dates=options.dates,
        decimal=options.decimal,
        year=options.year,
        encoding=options.encoding,
    )
    return fit(
        model,
        cases,
        observe=options.observe,
        free=free,
        loss=options.loss and options.loss.lower(),
        start=options.start,
        forecast=options.forecast,
        holdout=options.holdout,
        method=options.method.lower(),
        genetic=dict(map(_setting, options.genetic or ())),
        seed=options.seed,
        progress=progress,
    )


def _ranges(texts: list[str], model: "Model") -> dict[str, tuple[float, float] | None]:
    """A name alone stands for the range that the model gives it."""
    from ambang.cli.ranges import read_interval
    from ambang.fitting.unknowns import freed_twice

    ranges: dict[str, tuple[float, float] | None] = {}
    for text in texts:
        span = read_interval("--free", text, model) if "=" in text else None
        if (name := span.name if span else text.strip()) in ranges:
            raise freed_twice(name)
        ranges[name] = (span.lower, span.upper) if span else None
    return ranges


def _setting(text: str) -> tuple[str, float]:
    name, _equals, value = text.partition("=")
    try:
        return name.strip().lower(), float(value.replace("0,", "0.", value.strip().startswith("0,")))
    except ValueError:
        message = _("'{text}' is not of the form NAME=VALUE.").format(text=text[:60])
        hint = _("Write it as in {example}.").format(example="population=200")
        raise InputError(Diagnostic("bad-value", message, hint)) from None
