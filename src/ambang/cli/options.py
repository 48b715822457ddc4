"""The arguments and options that commands share."""

import math
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ambang.model.diagnostics import Diagnostic, InputError
from ambang.model.translation import _

if TYPE_CHECKING:
    from ambang.model.model import Model

ModelArgument = Annotated[
    str, typer.Argument(metavar="MODEL", help=_("A model file, or the name of a shipped example."), show_default=False)
]
SetOption = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="NAME=VALUE", help=_("Change a parameter or an initial value. Repeatable.")),
]
ScenarioOption = Annotated[
    str | None, typer.Option("--scenario", metavar="NAME", help=_("Use one of the model's scenarios."))
]
JsonOption = Annotated[bool, typer.Option("--json", help=_("Print one JSON object and nothing else."))]


def read_model(source: str, settings: list[str] | None, scenario: str | None) -> "Model":
    """MODEL with its `--scenario`, and then each `--set`."""
    from ambang.formats.loading import apply_settings, load

    model = load(source)
    if scenario is not None:
        model = model.with_scenario(scenario)
    return apply_settings(model, settings) if settings else model


def read_time(option: str, text: str) -> float:
    """A length of time, written as a model would have it: `365`, `0,5`, `1/12` or `2*365`."""
    try:
        value = float(text)
    except ValueError:
        value = _evaluate(text)
    if not 0 < value < math.inf:
        message = _("{option} must be a number above 0, not '{text}'.").format(option=option, text=text)
        hint = _("Give it in the model's time unit, such as 365 or 0.5.")
        raise InputError(Diagnostic("bad-value", message, hint))
    return value


def output_file(path: str | None, suffixes: tuple[str, ...], *inputs: str) -> Path | None:
    """An output option, checked before the long work. It may not be one of the command's `inputs`."""
    from ambang.report.files import check_target

    return None if path is None else check_target(path, suffixes, inputs)


def _evaluate(text: str) -> float:
    from ambang.formats.loading import apply_settings, parse
    from ambang.model.diagnostics import AmbangError

    try:
        return float(apply_settings(parse("x' = -length*x\nlength = 1"), [f"length={text}"]).values["length"])
    except (AmbangError, KeyError):
        return math.nan
