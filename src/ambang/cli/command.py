"""How a module of `commands` declares its command."""

from collections.abc import Callable
from dataclasses import dataclass

Function = Callable[..., int | None]
"""Typer reads the options from its signature. It returns the exit status, or nothing for 0."""


@dataclass(frozen=True)
class Command:
    function: Function
    order: int
    help: str
    example: str


def command(*, order: int, help: str, example: str) -> Callable[[Function], Command]:
    """Marks the function that has its module's name. `order` is its place in `ambang --help`."""
    return lambda function: Command(function, order, help, example)
