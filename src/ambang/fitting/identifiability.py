"""Warnings about unknowns that the ranges settle rather than the data."""

from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from ambang.fitting.profiles import End
from ambang.fitting.region import Region
from ambang.model.diagnostics import Diagnostic
from ambang.model.translation import _
from ambang.solver.tape import Array

TRADE = 10
"""An interval this many times wider than it would be with the others known owes its width to them."""
SINGULAR = 1000
"""Past this ratio of the same two standard errors, the information matrix is singular for all practical purposes."""
FIXED = 0.1
"""A combination is fixed if it varies by less than this share of what each of its two members does."""

Ends = Sequence[tuple[End, End]]


def doubts(region: Region, ends: Ends) -> Iterator[Diagnostic]:
    names = region.problem.box.names
    for group in _groups(region, ends):
        yield _unidentified([names[at] for at in group], region.points.x[:, group], region.best.x[0, group])
    if unsure := [name for name, pair in zip(names, ends, strict=True) if not all(end.sure for end in pair)]:
        message = _("The profile of {names} did not settle, so the true interval may be wider than the one given.")
        yield Diagnostic("not-converged", message.format(names=_listed(unsure)), _("Free fewer unknowns."))


def bounds_met(region: Region, point: Array) -> Iterator[Diagnostic]:
    box = region.problem.box
    sentences = (
        _("The estimate of '{name}' sits on the lower end of its range, {bound:g}."),
        _("The estimate of '{name}' sits on the upper end of its range, {bound:g}."),
    )
    for at, name in enumerate(box.names):
        for bound, sentence in zip((box.lower[at], box.upper[at]), sentences, strict=True):
            if abs(point[at] - bound) <= 1e-6 * min(box.width[at], max(abs(bound), 1e3 * region.curvature.alone[at])):
                hint = _("Widen the range if the model allows it. Otherwise the model may not suit these data.")
                yield Diagnostic("on-bound", sentence.format(name=name, bound=bound), hint)


def _groups(region: Region, ends: Ends) -> list[list[int]]:
    """Each unknown that the data leave open, with those that move with it."""
    widths = np.array([high.value - low.value for low, high in ends])
    open_ends = np.array([low.at_bound + high.at_bound for low, high in ends])
    curvature = region.curvature
    inflation = widths / (2 * region.edge * curvature.alone)
    singular = curvature.joint > SINGULAR * curvature.alone
    broad = (inflation > TRADE) | (widths > region.problem.box.width / 2)
    loose = (open_ends == 2) | ((open_ends == 1) & broad) | (singular & (inflation > TRADE))
    trading: NDArray[np.bool_] = (inflation > TRADE / 2) | (singular & (inflation > 2))
    groups: list[set[int]] = []
    for at in np.flatnonzero(loose).tolist():
        moved = abs(ends[at][1].point - ends[at][0].point) > widths / 2
        group = {at, *np.flatnonzero(moved & trading & trading[at]).tolist()}
        groups = [*(other for other in groups if not other & group), group.union(*(g for g in groups if g & group))]
    return sorted(map(sorted, groups))


def _unidentified(names: list[str], points: Array, best: Array) -> Diagnostic:
    if len(names) == 1:
        message = _("The data hardly constrain '{name}': its interval is set by its range.").format(name=names[0])
        return Diagnostic("not-identifiable", message, _("Take its value from another source, and do not free it."))
    message = _("The data cannot tell {names} apart: other values of them fit about as well.")
    message = message.format(names=_listed(names))
    if len(names) == 2 and (fixed := _combination(names, points, best)):
        message += " " + _("They fix only {formula}, at about {value:.3g}.").format(formula=fixed[0], value=fixed[1])
    hint = _("Fix one of them from another source, or add data: a longer series, or another observed quantity.")
    return Diagnostic("not-identifiable", message, hint)


def _combination(names: list[str], points: Array, best: Array) -> tuple[str, float] | None:
    """The sum, difference, product or ratio that is nearly the same all over the region."""
    (first, second), (a, b) = names, points.T
    with np.errstate(all="ignore"):
        logs = np.log(a), np.log(b)
        choices = [
            (f"{first} - {second}", best[0] - best[1], a, -b),
            (f"{first} + {second}", best[0] + best[1], a, b),
            (f"{first}*{second}", best[0] * best[1], logs[0], logs[1]),
            (f"{first}/{second}", best[0] / best[1], logs[0], -logs[1]),
        ]
        shares = np.nan_to_num([np.ptp(x + y) / min(np.ptp(x), np.ptp(y)) for _text, _value, x, y in choices], nan=1)
    text, value, *_members = choices[int(shares.argmin())]
    return (text, float(value)) if shares.min() < FIXED else None


def _listed(names: Sequence[str]) -> str:
    *most, last = (f"'{name}'" for name in names)
    return _("{most} and {last}").format(most=", ".join(most), last=last) if most else last
