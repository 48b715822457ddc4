"""`ambang export`."""

import sys
from enum import StrEnum
from typing import Annotated

import typer

from ambang.cli.command import command
from ambang.cli.options import JsonOption, ModelArgument, ScenarioOption, SetOption, output_file, read_model, read_time
from ambang.cli.output import note, print_json, write
from ambang.model.result import envelope
from ambang.model.translation import _


class Format(StrEnum):
    SBML = "sbml"
    EPI = "epi"
    LATEX = "latex"
    PYTHON = "python"
    MATLAB = "matlab"


_SUFFIXES = {
    Format.SBML: (".xml", ".sbml"),
    Format.EPI: (".epi", ".txt"),
    Format.LATEX: (".tex", ".txt"),
    Format.PYTHON: (".py",),
    Format.MATLAB: (".m",),
}


@command(
    order=85,
    help=_("Write the model as SBML, model text, LaTeX or a script."),
    example=_("Example: ambang export influenza --to matlab --until 300 --out influenza.m"),
)
def export(
    model: ModelArgument,
    to: Annotated[Format, typer.Option(case_sensitive=False, help=_("The format."))],
    out: Annotated[str | None, typer.Option(metavar="FILE", help=_("Write a file instead of printing."))] = None,
    until: Annotated[
        str | None, typer.Option(metavar="T", help=_("The last time in a script. By default it is chosen."))
    ] = None,
    settings: SetOption = None,
    scenario: ScenarioOption = None,
    as_json: JsonOption = False,
) -> None:
    from ambang.report import exchange
    from ambang.report.files import replacing

    path = output_file(out, _SUFFIXES[to], model)
    end = None if until is None else read_time("--until", until)
    read = read_model(model, settings, scenario)
    text = exchange.export(read, to.value, until=end)
    if path:
        with replacing(path) as file:
            file.write(text.encode("utf-8", "replace"))
    if as_json:
        print_json(envelope(read.warnings, to=to.value, text=text))
        return
    for warning in read.reading_warnings:
        note(str(warning))
    if path:
        note(_("Wrote {path}").format(path=out))
    else:
        _print(text)


def _print(text: str) -> None:
    """A terminal gets no control characters. Anything else gets UTF-8, as the programs that read these files expect."""
    from ambang.report.characters import printable

    if sys.stdout.isatty():
        text = "\n".join(map(printable, text.split("\n")))
    elif reconfigure := getattr(sys.stdout, "reconfigure", None):
        reconfigure(encoding="utf-8")
    write(text)
