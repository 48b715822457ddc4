"""The level of a control at which the last endemic equilibrium disappears. Past a backward bifurcation it is a fold."""

from dataclasses import replace

from ambang.analysis.results import Threshold
from ambang.analysis.stability import eigenvalues_at, holds_disease
from ambang.analysis.steady_states import BUDGET, Found, endemic_states, equations
from ambang.analysis.system import State, System
from ambang.analysis.thresholds import scan_levels

_PAST = 1e-6
_PRECISION = 1e-10
_CHEAP = BUDGET // 100


def eradication_level(system: System, control: str, critical: Threshold, *, suspected: bool) -> Threshold | None:
    """`None` when bringing R0 below 1 is enough. Unless a fold is `suspected`, only the critical level is examined."""
    if critical.suffices in (None, "none"):
        return Threshold(suffices=critical.suffices) if suspected and critical.suffices else None

    side = -1 if critical.suffices == "below" else 1
    levels = scan_levels(system, control)[::side]
    if critical.value is not None and critical.suffices != "all":
        start = critical.value + side * _PAST * (abs(critical.value) or 1)
        end = min((side * other for other in critical.others if side * other > side * start), default=float("inf"))
        levels = [start, *(level for level in levels if side * start < side * level < end)]
    first = _endemic_at(system, control, levels[0])
    if not suspected and not first.states:
        return None
    cheap = first.gap is None and first.work <= _CHEAP
    found = [first.states]
    for level in levels[1:]:
        found.append(_endemic_at(system, control, level).states if cheap or found[-1] else [])
    last = max((at for at, states in enumerate(found) if states), default=None)
    if last is None:
        return critical
    if last == len(levels) - 1:
        return Threshold(suffices="none")
    inside, outside, states = levels[last], levels[last + 1], found[last]
    for _attempt in range(5):
        edge = _edge(system, control, inside, outside, None if cheap else states)
        # Following a branch can lose it early, so a full search just past the edge has the last word.
        inside = edge + side * _PAST * abs(edge)
        if cheap or not (states := _endemic_at(system, control, inside).states):
            return Threshold(edge, suffices="above" if side > 0 else "below")
    return Threshold()


def _endemic_at(system: System, control: str, level: float) -> Found:
    """The endemic equilibria at which the disease can stay."""
    moved = system.with_value(control, level)
    try:
        found = endemic_states(moved)
        return replace(found, states=[state for state in found.states if holds_disease(eigenvalues_at(moved, state))])
    except ArithmeticError:  # a level so far out that the rates overflow
        return Found()


def _edge(system: System, control: str, inside: float, outside: float, states: list[State] | None) -> float:
    """Bisects between a level with endemic equilibria and one without. Given `states`, it only follows those."""
    for _halving in range(80):
        if abs(outside - inside) <= _PRECISION * abs(outside):
            break
        moved = system.with_value(control, middle := float(f"{(inside + outside) / 2:.13g}"))
        if states is None:
            persists = bool(_endemic_at(system, control, middle).states)
        else:
            from ambang.analysis.multistart import follow

            followed = follow(moved, equations(moved.rates, moved.laws, {}), states)
            persists, states = bool(followed), followed or states
        inside, outside = (middle, outside) if persists else (inside, middle)
    return outside
