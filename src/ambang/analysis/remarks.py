"""What an analysis assumed, sampled or left out, as warnings."""

from collections.abc import Iterator, Sequence

import sympy

from ambang.analysis.results import Analysis
from ambang.analysis.steady_states import Found
from ambang.analysis.system import System
from ambang.model.diagnostics import Diagnostic
from ambang.model.formula import Formula, arrange
from ambang.model.translation import _, phrases


def about_the_system(system: System) -> Iterator[Diagnostic]:
    yield from system.model.warnings
    yield from system.warnings
    if system.ties:
        ties = ", ".join(f"{name} = {Formula(arrange(value))}" for name, value in system.ties.items())
        message = _("These values change the model's structure, so its formulas take for granted that {ties}.")
        yield Diagnostic("special-values", message.format(ties=ties))


def about_missing_values(system: System) -> Iterator[Diagnostic]:
    parameters = [name for name in system.missing if name in system.model.parameters]
    if parameters:
        message = _("There are formulas but no numbers, because these have no value: {names}.")
        yield Diagnostic("no-values", message.format(names=", ".join(parameters)), _("Add a line 'name = …' for each."))
    if amounts := [name for name in system.missing if name in system.amounts]:
        message = _("The size of the population is not given, so it stays a symbol: {names}.")
        yield Diagnostic(
            "no-total", message.format(names=", ".join(amounts)), _("Add initial values or a line 'total: …'.")
        )


def about_the_search(system: System, searches: Sequence[Found]) -> Iterator[Diagnostic]:
    gaps = {found.gap for found in searches}
    if system.continuum:
        message = _(
            "The disease-free equilibria form a continuum. "
            "The one given is where the initial population settles when its infected are returned to the susceptible."
        )
        yield Diagnostic("continuum", message)
    if "continuum" in gaps:
        yield Diagnostic("continuum", _("At these values there may be a continuum of equilibria, which is not listed."))
    if "not-rational" in gaps:
        message = _("Some rates are not rational, so equilibria were searched for from many starts. There may be more.")
        yield Diagnostic("equilibria-searched", message)
    if "too-large" in gaps:
        message = _("The model is too large to solve exactly. A search from many starts may have missed equilibria.")
        yield Diagnostic("equilibria-searched", message)


def about_the_results(analysis: Analysis, left_out: Sequence[str]) -> Iterator[Diagnostic]:
    if analysis.threshold == "below" and any(
        p.kind == "endemic" and p.stability == "stable" for p in analysis.equilibria
    ):
        message = _("R0 is below 1, yet a stable endemic equilibrium exists: R0 < 1 does not end the disease.")
        yield Diagnostic("endemic-below-threshold", message)
    elif analysis.bifurcation == "backward":
        message = _("The bifurcation at R0 = 1 is backward: bringing R0 just below 1 does not end the disease.")
        yield Diagnostic("backward-bifurcation", message)
    if any(point.state and point.stability is None for point in analysis.equilibria):
        message = _("The rates have no derivative at an equilibrium, so eigenvalues cannot decide its stability.")
        yield Diagnostic("not-differentiable", message)
    if analysis.outbreak and analysis.model.events:
        yield Diagnostic("outbreak-counts", _("The outbreak's size and peak come from a run that includes the events."))
    for name, level in analysis.critical.items():
        if level.suffices == "none":
            yield Diagnostic(
                "control-insufficient", _("No level of {name} in its range brings R0 below 1.").format(name=name)
            )
        share = 1 - sympy.Symbol(name)
        if (level.value or 0) > 1 and any(share in rate.atoms(sympy.Add) for rate in analysis.model.rates.values()):
            message = _("The critical level of {name} is above 1, where 1 - {name} in the equations is negative.")
            hint = _("If it is a share, give it its range: '{name} = … in [0, 1]'.")
            yield Diagnostic("level-above-one", message.format(name=name), hint.format(name=name))
    if left_out:
        message = _(
            "Formulas are left out, because no short closed form was found, for {parts}. Numbers are not affected."
        )
        yield Diagnostic("no-closed-form", message.format(parts=phrases(", ", *dict.fromkeys(left_out))))
