"""Finds the commands, runs one, and turns whatever goes wrong into a message."""

import os
import pkgutil
from difflib import get_close_matches
from importlib import import_module
from itertools import takewhile
from typing import Annotated

import typer

import ambang
from ambang.cli import INTERRUPTED, commands
from ambang.cli.command import Command
from ambang.cli.output import print_error, write
from ambang.model.diagnostics import AmbangError, Diagnostic, InputError
from ambang.model.translation import _

FAILED = 2


def run(arguments: list[str]) -> int:
    as_json = "--json" in takewhile("--".__ne__, arguments)
    try:
        return _dispatch(arguments)
    except typer.Exit as stop:
        return stop.exit_code
    except (KeyboardInterrupt, typer.Abort):
        print_error(Diagnostic("interrupted", _("Stopped before the work was done.")), as_json)
        return INTERRUPTED
    except BrokenPipeError:
        raise
    except AmbangError as error:
        print_error(error.diagnostic, as_json)
    except Exception as error:
        if os.environ.get("AMBANG_DEBUG") and not hasattr(error, "format_message"):
            raise
        print_error(_explain(error), as_json)
    return FAILED


def find_commands() -> dict[str, Command]:
    """The function in each module of `commands` that has the module's name, in the order that they declare."""
    names = [module.name for module in pkgutil.iter_modules(commands.__path__)]
    found = {name: getattr(import_module(f"{commands.__name__}.{name}"), name) for name in names}
    return dict(sorted(found.items(), key=lambda item: item[1].order))


def _dispatch(arguments: list[str]) -> int:
    known = find_commands()
    if arguments and not arguments[0].startswith("-") and arguments[0] not in known:
        raise InputError(_unknown_command(arguments[0], list(known)))
    # Rich's help pages alone take longer to import than the whole of `--help` may.
    app = typer.Typer(
        help=_("Ambang analyses compartmental epidemic models with vaccination, from their equations alone."),
        epilog=_("Start with: ambang analyze sir"),
        add_completion=False,
        rich_markup_mode=None,
        context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
    )
    app.callback()(_common_options)
    for name, command in known.items():
        app.command(name, help=command.help, epilog=command.example)(command.function)
    group = typer.main.get_command(app)
    # Not `group.main`, which prints errors and exits in its own way.
    with group.make_context("ambang", arguments or ["--help"]) as context:
        return int(group.invoke(context) or 0)


def _show_version(wanted: bool) -> None:
    if wanted:
        write(f"ambang {ambang.__version__}\n")
        raise typer.Exit


def _common_options(
    version: Annotated[
        bool, typer.Option("--version", help=_("Show the version and exit."), callback=_show_version, is_eager=True)
    ] = False,
) -> None:
    pass


def _unknown_command(name: str, known: list[str]) -> Diagnostic:
    hint = _("Choose from: {names}.").format(names=", ".join(known))
    if near := get_close_matches(name.lower(), known, n=1, cutoff=0.7):
        hint = _("Did you mean '{name}'?").format(name=near[0])
    return Diagnostic("usage", _("There is no command '{name}'.").format(name=name), hint)


def _explain(error: Exception) -> Diagnostic:
    # Typer's usage errors come from Click or from its own copy of Click, depending on its version.
    if hasattr(error, "format_message"):
        command = getattr(getattr(error, "ctx", None), "command_path", "ambang")
        return Diagnostic("usage", error.format_message(), _("See '{command} --help'.").format(command=command))
    if isinstance(error, MemoryError):
        hint = _("Ask for fewer output times, or try a smaller model.")
        return Diagnostic("out-of-memory", _("The computer ran out of memory."), hint)
    message = _("Ambang failed through a fault of its own ({fault}).").format(
        fault=f"{type(error).__name__}: {str(error)[:200]}"
    )
    hint = _("Please report it with the model. Set AMBANG_DEBUG=1 to see where it happened.")
    return Diagnostic("internal-error", message, hint)
