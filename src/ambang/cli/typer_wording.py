"""Typer's own words in the current language. It has no catalogue, so its English is recognised and replaced."""

import re
from typing import Any

from typer.core import TyperCommand, TyperGroup

from ambang.model.translation import SOURCE, _, current_language


class Subcommand(TyperCommand):
    def get_help(self, ctx: Any) -> str:
        return _help_page(super().get_help(ctx))


class Group(TyperGroup):
    def get_help(self, ctx: Any) -> str:
        return _help_page(super().get_help(ctx))


def translate_help(group: Any) -> None:
    """The commands declare their help in English, once, as they are imported."""
    for command in (group, *group.commands.values()):
        command.help, command.epilog = _(command.help), _(command.epilog)
        for parameter in command.params:
            parameter.help = parameter.help and _(parameter.help)


def usage_error(english: str) -> str:
    if current_language() == SOURCE:
        return english
    sentences = {
        r"Missing argument '(?P<name>.*?)'": _("Missing argument '{name}'."),
        r"Missing option '(?P<name>.*?)'.*?Choose from:(?P<names>.*)": _("Missing option '{name}': one of {names}."),
        r"Missing option '(?P<name>.*?)'": _("Missing option '{name}'."),
        r"Missing command": _("Missing command."),
        r"No such command '(?P<name>.*?)'": _("There is no command '{name}'."),
        r"No such option:? '?(?P<name>[^\s']+).*?(?:options:|mean[^-']*)(?P<names>[-\w, ']+)": _(
            "There is no option '{name}'. The nearest are: {names}."
        ),
        r"No such option:? '?(?P<name>[^\s']+)": _("There is no option '{name}'."),
        r"Option '(?P<name>.*?)' requires": _("The option '{name}' needs a value."),
        r"Option '(?P<name>.*?)' does not take": _("The option '{name}' takes no value."),
        r"Invalid value for '(?P<name>.*?)'.*is not one of (?P<names>.*)\.": _("{name} must be one of {names}."),
        r"Invalid value for '(?P<name>.*?)'.*valid integer": _("{name} must be a whole number."),
        r"Got unexpected extra argument\S* \((?P<text>.*)\)": _("There are too many arguments: {text}."),
    }
    for pattern, sentence in sentences.items():
        if found := re.match(pattern, english, re.DOTALL):
            return sentence.format(**{name: " ".join(text.split()) for name, text in found.groupdict().items()})
    return _("The command line cannot be read ({reason}).").format(reason=english.rstrip("."))


def _help_page(page: str) -> str:
    if current_language() == SOURCE:
        return page
    words = {
        r"\AUsage:": _("Usage:"),
        r"^Arguments:$": _("Arguments:"),
        r"^Options:$": _("Options:"),
        r"^Commands:$": _("Commands:"),
        r"\[OPTIONS\]": _("[OPTIONS]"),
        r"COMMAND \[ARGS\]": _("COMMAND [ARGS]"),
        r"(?<=\[)required(?=\])": _("required"),
        r"(?<=\[)default:": _("default:"),
        r"Show\s+this\s+message\s+and\s+exit\.": _("Show this message and exit."),
    }
    for pattern, translated in words.items():
        page = re.sub(pattern, translated.replace("\\", r"\\"), page, flags=re.MULTILINE)
    return page
