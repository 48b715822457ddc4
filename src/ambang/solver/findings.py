"""What went wrong in runs, or deserves a word, as diagnostics."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace

import numpy as np

from ambang.model.diagnostics import Diagnostic
from ambang.model.model import Assignment
from ambang.model.translation import _
from ambang.solver.chunks import Ending, Mask
from ambang.solver.native.events import MAX_REPEATS
from ambang.solver.plan import Plan
from ambang.solver.system import TINY, Status
from ambang.solver.tape import Array


@dataclass(frozen=True)
class Finding:
    """Something that befell `count` runs. `diagnostic` tells it for the first, the run at position `first`."""

    kind: str
    count: int
    first: int
    diagnostic: Diagnostic

    def among(self, runs: int) -> Diagnostic:
        """As a warning about an ensemble of `runs` runs."""
        text = _("In {count} of {runs} runs, first in the one at index {first}: {message}")
        if self.diagnostic.code == "solver-failed":
            text = _("{count} of {runs} runs failed and have no values. The first is at index {first}: {message}")
        message = text.format(count=self.count, runs=runs, first=self.first, message=self.diagnostic.message)
        return replace(self.diagnostic, message=message)


def merge(findings: Iterable[Finding]) -> tuple[Finding, ...]:
    """One finding of each kind, whatever chunks the runs came in."""
    merged: dict[str, Finding] = {}
    for finding in sorted(findings, key=lambda finding: (finding.first, finding.kind)):
        known = merged.get(finding.kind)
        merged[finding.kind] = replace(known, count=known.count + finding.count) if known else finding
    return tuple(merged.values())


def findings_of(plan: Plan, ending: Ending, values: Mapping[str, Array], offset: int) -> list[Finding]:
    """The findings of a chunk whose first run is at position `offset`."""
    summary, failed = ending.summary, ending.failed
    doubts: dict[str, tuple[Mask, Callable[[_Run], Diagnostic]]] = {
        "negative": (summary["negative"] > 0, _Run.negative),
        "revived": (summary["revived"] > 0, _Run.revived),
        "unfired": (summary["unfired"] > 0, _Run.unfired),
        "sliding": (ending.sliding, _Run.sliding),
    }
    kinds = {kind: (mask & ~failed, tell) for kind, (mask, tell) in doubts.items() if np.count_nonzero(mask)}
    for status in set(summary["status"][failed].tolist()):
        kinds[Status(int(status)).name] = (summary["status"] == status, _Run.failure)
    found = [(kind, mask, int(mask.argmax()), tell) for kind, (mask, tell) in kinds.items() if mask.any()]
    return [
        Finding(kind, int(mask.sum()), offset + first, tell(_Run(plan, ending, values, first)))
        for kind, mask, first, tell in found
    ]


def undefined_output(name: str, runs: Mask, offset: int) -> Finding:
    message = _("'{name}' is not a finite number.").format(name=name)
    hint = _("Look in its formula for a division by zero, or a root or logarithm of a negative number.")
    diagnostic = Diagnostic("undefined-output", message, hint)
    return Finding(f"output {name}", int(runs.sum()), offset + int(runs.argmax()), diagnostic)


class _Run:
    def __init__(self, plan: Plan, ending: Ending, values: Mapping[str, Array], index: int) -> None:
        self._plan, self._state = plan, ending.states[:, index]
        self._summary = {name: float(row[index]) for name, row in ending.summary.items()}
        self._values = {name: column[index : index + 1] for name, column in values.items()}
        self._time = self._summary["time"]

    def negative(self) -> Diagnostic:
        name = self._plan.states[int(self._summary["negative"]) - 1]
        message = _("'{name}' goes below zero at t = {time:.6g}.").format(
            name=name, time=self._summary["negative_time"]
        )
        hint = _("Its values are not clipped. Check that whatever leaves '{name}' stops when it is empty.")
        if self._plan.fixed_step:
            hint = _("Try a shorter step, and check that whatever leaves '{name}' stops when it is empty.")
        return Diagnostic("negative-compartment", message, hint.format(name=name), self._line_of(name))

    def revived(self) -> Diagnostic:
        name = self._plan.states[int(self._summary["revived"]) - 1]
        message = _("'{name}' fell below {tiny:g}, too small to follow, and then grew again; it returns too early.")
        hint = _("Shorten the run, or add a small inflow such as imported cases.")
        return Diagnostic("underflow", message.format(name=name, tiny=TINY), hint)

    def unfired(self) -> Diagnostic:
        event = self._plan.model.events[int(self._summary["unfired"]) - 1]
        message = _("The condition {condition} already holds at t = 0, so its event does not fire then.")
        hint = _("'when' fires as a condition turns true. Use 'at 0' for the start.")
        return Diagnostic("already-true", message.format(condition=event.condition), hint, event.line)

    def sliding(self) -> Diagnostic:
        message = _("The solution slides along a threshold, where a rate would switch on and off without end.")
        hint = _("There, the mix of the two rates that keeps it on the threshold was used.")
        return Diagnostic("sliding", message, hint)

    def failure(self) -> Diagnostic:
        status = Status(int(self._summary["status"]))
        if status in (Status.ENDLESS_EVENTS, Status.BAD_SCHEDULE):
            return self._event_failure(status)
        index, message, hint = self._culprit(status)
        if self._plan.fixed_step and self._time > 0:
            hint = _("Try a shorter step, or the adaptive method.")
        name = self._plan.states[index]
        return Diagnostic("solver-failed", message.format(name=name, time=self._time), hint, self._line_of(name))

    def _event_failure(self, status: Status) -> Diagnostic:
        event = self._plan.model.events[int(self._summary["event"])]
        changed = ([act.name] if isinstance(act, Assignment) else [act.source, act.target] for act in event.actions)
        name = next((name for names in changed for name in names if name), "")
        message = _("The event that changes '{name}' fires without end at t = {time:.6g}.")
        hint = _("Make its action move the state well away from its condition.")
        if status == Status.BAD_SCHEDULE:
            message = _("The event that changes '{name}' has no usable schedule at t = {time:.6g}.")
            hint = _("Its time must be a number, and its period positive and repeated at most {limit:,} times.")
        message, hint = message.format(name=name, time=self._time), hint.format(limit=MAX_REPEATS)
        return Diagnostic("solver-failed", message, hint, event.line)

    def _culprit(self, status: Status) -> tuple[int, str, str]:
        """The state to blame, with the message and hint: one that is undefined, or else the one changing fastest."""
        state, instant = self._state, 1e-10 * self._time + 1e-140
        check = _("Look for a division by zero, or a root or logarithm of a negative number.")
        if not np.isfinite(state).all():
            return int(np.isfinite(state).argmin()), _("'{name}' is not a finite number at t = {time:.6g}."), check
        with np.errstate(all="ignore"):
            rates = self._rates(self._time, state)
            defined = np.isfinite(rates)
            if defined.all():
                defined = np.isfinite(self._rates(self._time + instant, state + instant * rates))
            speed = np.nan_to_num(abs(rates) / (abs(state) + 1e-9 * abs(state).max() + TINY))
        index = int(abs(state).argmax() if abs(state).max() > 1e150 else speed.argmax())
        growing = np.sign(rates[index]) == np.sign(state[index])
        fast = self._plan.fixed_step or float(speed[index]) * self._time > 1e6
        if abs(state[index]) > 1e150 or (status == Status.STUCK and defined.all() and growing and fast):
            hint = _("Check the signs in its equation, and look for a divisor that reaches zero.")
            return index, _("'{name}' grows without bound near t = {time:.6g}."), hint
        if status in (Status.UNDEFINED, Status.STUCK):
            index = index if defined.all() else int(defined.argmin())
            return index, _("The rate of '{name}' becomes infinite or undefined at t = {time:.6g}."), check
        if status == Status.CHATTERING:
            hint = _("Replace the jump by a smooth function such as tanh, or shorten the run.")
            return index, _("The rate of '{name}' switches without end at t = {time:.6g}."), hint
        hint = _("Shorten the run, or check the units of the fastest rates.")
        return index, _("'{name}' changes too fast at t = {time:.6g} for the run ever to end."), hint

    def _rates(self, t: float, state: Array) -> Array:
        states = dict(enumerate(state[:, None]))
        return np.concatenate(self._plan.at(self._plan.rates, self._values, np.array([t]), states))

    def _line_of(self, name: str) -> int | None:
        equation = self._plan.model.equations.get(name)
        return equation.line if equation else None
