"""The options of `compare` and `optimize`, which `report` takes too."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated

import typer

from ambang.cli.options import read_time
from ambang.model.diagnostics import Diagnostic, InputError
from ambang.model.translation import _

if TYPE_CHECKING:
    from ambang.model.model import Model
    from ambang.strategy.comparison.results import Comparison
    from ambang.strategy.control.results import OptimalControl

Progress = Callable[[int, int], None]

BaselineOption = Annotated[
    str | None,
    typer.Option(
        "--baseline", metavar="NAME", help=_("The scenario to compare against. By default one without doses.")
    ),
]
DosesOption = Annotated[
    list[str] | None,
    typer.Option(
        "--doses", metavar="EXPR", help=_("A rate of doses, such as u*S, or a pulse, such as S->R. Repeatable.")
    ),
]
CostOption = Annotated[
    str | None,
    typer.Option("--cost", metavar="EXPR", help=_("The price of a dose, or a cost rate such as 5*doses + 20*I.")),
]
BelowOption = Annotated[
    str | None,
    typer.Option("--below", metavar="LEVEL", help=_("The level that the prevalence should stay under.")),
]
InfectedOption = Annotated[
    list[str] | None,
    typer.Option("--infected", metavar="NAMES", help=_("The compartments that the prevalence adds up, such as E,I.")),
]
MinimizeOption = Annotated[
    str | None, typer.Option("--minimize", metavar="EXPR", help=_("The cost whose integral the controls minimise."))
]
TerminalOption = Annotated[
    str | None, typer.Option("--terminal", metavar="EXPR", help=_("A cost added at the last time, such as 10*I."))
]
BudgetOption = Annotated[
    str | None,
    typer.Option("--budget", metavar="RATE<=AMOUNT", help=_("A limit on the integral of a rate, such as u*S<=0.3.")),
]
ControlOption = Annotated[
    list[str] | None,
    typer.Option("--control", metavar="NAMES", help=_("The parameters to optimise, in place of the model's controls.")),
]


@dataclass(frozen=True)
class CompareOptions:
    baseline: str | None
    doses: list[str] | None
    cost: str | None
    below: str | None
    infected: list[str] | None

    def run(self, model: "Model", until: float, progress: Progress | None = None) -> "Comparison":
        from ambang.strategy.comparison.compare import compare

        return compare(
            model,
            until,
            baseline=self.baseline,
            doses=self.doses or (),
            cost=self.cost,
            below=None if self.below is None else _level(self.below),
            infected=_names(self.infected),
            progress=progress,
        )


@dataclass(frozen=True)
class OptimizeOptions:
    minimize: str | None
    terminal: str | None
    budget: str | None
    controls: list[str] | None

    def run(self, model: "Model", until: float, progress: Progress | None = None) -> "OptimalControl":
        from ambang.strategy.control.optimize import optimize

        if self.minimize is None:
            hint = _('Give the cost, as in --minimize "I + 20*u^2".')
            raise InputError(Diagnostic("usage", _("Missing option '--minimize'."), hint))
        controls = _names(self.controls)
        return optimize(
            model,
            self.minimize,
            until,
            terminal=self.terminal,
            budget=self.budget,
            controls=controls,
            progress=progress,
        )


def for_report(
    model: "Model", until: float | None, comparing: CompareOptions, optimizing: OptimizeOptions
) -> tuple["Comparison | None", "OptimalControl | None"]:
    """The results that a report's options ask for. An optimum's length of time is part of the question."""
    compares, optimizes = (
        any(value not in (None, []) for value in vars(each).values()) for each in (comparing, optimizing)
    )
    if optimizes and until is None:
        message = _("The options of 'optimize' need --until.")
        raise InputError(Diagnostic("usage", message, _("Give the length of time that the strategies cover.")))
    comparison = None
    if compares:
        from ambang.report.sections.scenarios import usual_length

        comparison = comparing.run(model, usual_length(model) if until is None else until)
    return comparison, optimizing.run(model, until) if optimizes and until is not None else None


def _names(texts: list[str] | None) -> list[str]:
    return [name for text in texts or () for name in text.replace("+", ",").split(",") if name.strip()]


def _level(text: str) -> float:
    try:
        return read_time("--below", text)
    except InputError as error:
        hint = _("Give it in the compartments' units, such as 10 or 0.001.")
        raise InputError(Diagnostic(error.code, error.diagnostic.message, hint)) from None
