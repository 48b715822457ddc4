"""`ambang examples`."""

import re
from typing import Annotated

import typer

from ambang.cli.command import command
from ambang.cli.options import JsonOption
from ambang.cli.output import print_json, write
from ambang.model.diagnostics import Diagnostic, InputError, suggest
from ambang.model.result import envelope
from ambang.model.translation import _


@command(
    order=90,
    help=_("List the shipped models, or print one to start from."),
    example=_("Example: ambang examples seir > my-model.epi"),
)
def examples(
    name: Annotated[str | None, typer.Argument(metavar="[NAME]", help=_("The example to print."))] = None,
    as_json: JsonOption = False,
) -> None:
    import ambang

    texts = ambang.examples()
    if name is None:
        _list({known: _title(text) for known, text in texts.items()}, as_json)
        return
    name = name.removesuffix(".epi")
    if name not in texts:
        message = _("There is no example '{name}'.").format(name=name)
        raise InputError(Diagnostic("unknown-example", message, suggest(name, texts)))
    if as_json:
        print_json(envelope((), name=name, title=_title(texts[name]), text=texts[name]))
    else:
        write(texts[name])


def _list(titles: dict[str, str], as_json: bool) -> None:
    if as_json:
        print_json(envelope((), examples=[{"name": name, "title": title} for name, title in titles.items()]))
        return
    width = max(map(len, titles))
    write("".join(f"{name:{width}}  {_(title)}\n" for name, title in titles.items()))
    write("\n" + _("Print one with 'ambang examples NAME', or use it directly: 'ambang analyze NAME'.") + "\n")


def _title(text: str) -> str:
    """Read without the parser, which would take ten times as long over all the examples."""
    found = re.search(r"^title:(.*)$", text, re.MULTILINE)
    return found[1].strip() if found else ""
