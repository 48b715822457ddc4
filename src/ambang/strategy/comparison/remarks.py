"""What a reader must know before drawing conclusions from a comparison."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from ambang.model.diagnostics import Diagnostic
from ambang.model.translation import _, number_list, phrases
from ambang.strategy.comparison.burden import Burden
from ambang.strategy.comparison.cases import MAX_SCENARIOS
from ambang.strategy.comparison.costs import how_to_name_doses
from ambang.strategy.comparison.doses import Doses
from ambang.strategy.comparison.results import Comparison

UNEQUAL = 0.01
_LISTED = 8


def by_scenario(found: Mapping[str, Sequence[Diagnostic]]) -> Iterator[Diagnostic]:
    """One warning of each kind, with the scenarios that it holds for unless it holds for all alike."""
    kinds: dict[tuple[str, int | None], dict[str, Diagnostic]] = {}
    for name, warnings in found.items():
        for warning in warnings:
            kinds.setdefault((warning.code, warning.line), {}).setdefault(name, warning)
    for cases in kinds.values():
        (name, first), *others = cases.items()
        if len(cases) == len(found) and all(other == first for _name, other in others):
            yield from (warning for warning in found[name] if (warning.code, warning.line) == (first.code, first.line))
            continue
        message = _("In the scenario '{name}': {message}").format(name=name, message=first.message)
        if others:
            message = _("{message} Likewise in: {names}.").format(message=message, names=_some([*cases][1:]))
        yield replace(first, message=message)


def about_the_counting(
    burden: Burden, doses: Sequence[Doses], *, chosen: bool, has_control: bool
) -> Iterator[Diagnostic]:
    if not burden.counted:
        message = _("No compartment was found to be infected, so there are no peaks or infections to compare.")
        yield Diagnostic("no-infection", message, _("Name them with --infected, or a line 'infected: …'."))
    elif burden.left_out:
        message = _("Infections are counted in {names}. Those in {vectors} are taken to be in vectors, and left out.")
        message = message.format(names=", ".join(burden.counted), vectors=", ".join(burden.left_out))
        yield Diagnostic("vectors-left-out", message, _("To count others, name them with --infected."))
    elif burden.has_vectors and not chosen:
        message = _("Infections in different populations, such as hosts and vectors, are added together: {names}.")
        hint = _("Choose one population's with --infected.")
        yield Diagnostic("populations-added", message.format(names=", ".join(burden.counted)), hint)
    if not any(doses):
        message = _("Doses are not counted: no control is seen to vaccinate.")
        if not has_control:
            message = _("Doses are not counted: the model has no 'control:' line to tell vaccination by.")
        yield Diagnostic("doses-unknown", message, how_to_name_doses())
    elif assumed := dict.fromkeys(part for each in doses if each.assumed for part in _parts(each)):
        message = _("The doses are taken to be {parts}.").format(parts=phrases("; ", *assumed))
        hint = _("That counts only those who are moved. Name any others, or a different rate, with --doses.")
        yield Diagnostic("doses-assumed", message, hint)


def about_the_outcomes(comparison: Comparison) -> Iterator[Diagnostic]:
    count, rows = len(comparison.model.scenarios), comparison.outcomes
    if not count:
        hint = _("Add lines such as 'scenario none: p = 0'.")
        yield Diagnostic("no-scenarios", _("The model has no scenarios, so there is only one row."), hint)
    if count > MAX_SCENARIOS:
        message = _("Only the first {count} scenarios are compared.").format(count=MAX_SCENARIOS)
        yield Diagnostic("too-large", message, _("For many values of a parameter, use 'sweep'."))
    given = {row.name: row.doses for row in rows if row.doses and row.doses > 0}
    if given and not math.isclose(min(given.values()), most := max(given.values()), rel_tol=UNEQUAL):
        largest = max(given, key=given.__getitem__)
        share = _("{name} {share:.3g}")
        others = [share.format(name=name, share=doses / most) for name, doses in given.items() if name != largest]
        shares = number_list(*others[:_LISTED], *["…"] * (len(others) > _LISTED))
        message = _("The scenarios use different numbers of doses. As a share of those in '{name}': {shares}.")
        hint = _("A difference between them may come from the number of doses, and not from their timing.")
        yield Diagnostic("unequal-doses", message.format(name=largest, shares=shares), hint)
    level = comparison.level or math.inf
    if names := [row.name for row in rows if row.time_below is not None and (row.long_run or 0) > level]:
        message = _("Infections end under the level, but rise above it again after the last time, in: {names}.")
        yield Diagnostic("comes-back", message.format(names=_some(names)), _("Compare over a longer time."))
    if names := [row.name for row in rows if row.peak is not None and row.long_run is None]:
        message = _("The prevalence did not settle in far longer runs, so it has no long-run value in: {names}.")
        yield Diagnostic("not-settled", message.format(names=_some(names)))


def _parts(doses: Doses) -> Iterator[str]:
    if doses.rate:
        yield _("the integral of {rate}").format(rate=doses.rate)
    yield from (_("{amount} at each pulse").format(amount=amount) for amount in doses.pulses.values())


def _some(names: Sequence[str]) -> str:
    return ", ".join(names[:_LISTED]) + (", …" if len(names) > _LISTED else "")
