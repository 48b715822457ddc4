"""Finds the commands, runs one, and turns whatever goes wrong into a message."""

import os
import pkgutil
from copy import copy
from difflib import get_close_matches
from importlib import import_module
from itertools import takewhile
from typing import Annotated, Any

import typer

import ambang
from ambang.cli import INTERRUPTED, commands
from ambang.cli.command import Command
from ambang.cli.output import print_error, write
from ambang.cli.typer_wording import Group, Subcommand, translate_help, usage_error
from ambang.model.diagnostics import AmbangError, Diagnostic, InputError
from ambang.model.translation import SOURCE, _, current_language, language, language_codes, untranslated

FAILED = 2


def run(arguments: list[str]) -> int:
    code, others = _split_language(arguments)
    try:
        with language(code):
            return _run(arguments if others else ["--help"], others)
    except InputError as error:
        print_error(error.diagnostic, _wants_json(arguments))
        return FAILED


def _split_language(arguments: list[str]) -> tuple[str | None, list[str]]:
    """The last `--lang` and the other arguments. It is read before Typer's turn, so that its errors follow it."""
    code, others, rest = None, [], iter(arguments)
    for argument in rest:
        name, equals, value = argument.partition("=")
        if name == "--lang" and (found := value if equals else next(rest, None)) is not None:
            code = found
        else:
            others += [argument, *(rest if argument == "--" else ())]
    return code, others


def _wants_json(arguments: list[str]) -> bool:
    return "--json" in takewhile("--".__ne__, arguments)


def _run(arguments: list[str], others: list[str]) -> int:
    as_json = _wants_json(arguments)
    try:
        return _dispatch(arguments, others)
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


def _dispatch(arguments: list[str], others: list[str]) -> int:
    with language(SOURCE):
        group = _application()
    if others and not others[0].startswith("-") and others[0] not in group.commands:
        raise InputError(_unknown_command(others[0], list(group.commands)))
    if current_language() != SOURCE:
        translate_help(group)
    # Not `group.main`, which prints errors and exits in its own way.
    with group.make_context("ambang", arguments) as context:
        return int(group.invoke(context) or 0)


def _application() -> Any:
    # Rich's help pages alone take longer to import than the whole of `--help` may.
    app = typer.Typer(
        help=_("Ambang analyses compartmental epidemic models with vaccination, from their equations alone."),
        epilog=_("Start with: ambang analyze sir"),
        cls=Group,
        add_completion=False,
        rich_markup_mode=None,
        context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
    )
    app.callback()(_common_options)
    for name, command in find_commands().items():
        app.command(name, cls=Subcommand, help=command.help, epilog=command.example)(command.function)
    group: Any = typer.main.get_command(app)
    option = next(each for each in group.params if each.name == "lang")
    for each in group.commands.values():
        if not any("--lang" in parameter.opts for parameter in each.params):
            each.params.append(copy(option))
    return group


def _show_version(wanted: bool) -> None:
    if wanted:
        write(f"ambang {ambang.__version__}\n")
        raise typer.Exit


def _common_options(
    version: Annotated[
        bool,
        typer.Option(
            "--version", help=untranslated("Show the version and exit."), callback=_show_version, is_eager=True
        ),
    ] = False,
    lang: Annotated[
        str | None,
        typer.Option(
            metavar="|".join(language_codes()), help=untranslated("The language of the output."), expose_value=False
        ),
    ] = None,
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
        return Diagnostic(
            "usage", usage_error(error.format_message()), _("See '{command} --help'.").format(command=command)
        )
    if isinstance(error, MemoryError):
        hint = _("Ask for fewer output times, or try a smaller model.")
        return Diagnostic("out-of-memory", _("The computer ran out of memory."), hint)
    message = _("Ambang failed through a fault of its own ({fault}).").format(
        fault=f"{type(error).__name__}: {str(error)[:200]}"
    )
    hint = _("Please report it with the model. Set AMBANG_DEBUG=1 to see where it happened.")
    return Diagnostic("internal-error", message, hint)
