"""The level of a control at which the last endemic equilibrium disappears. Past a backward bifurcation it is a fold."""

from ambang.analysis.results import Threshold
from ambang.analysis.steady_states import endemic_states
from ambang.analysis.system import System
from ambang.analysis.thresholds import scan_levels

_PAST = 1e-6
_PRECISION = 1e-10


def eradication_level(system: System, control: str, critical: Threshold, *, suspected: bool) -> Threshold | None:
    """`None` when bringing R0 below 1 is enough. Unless a fold is `suspected`, only the critical level is examined."""
    if critical.suffices in (None, "none"):
        return Threshold(suffices=critical.suffices) if suspected and critical.suffices else None

    def persists(level: float) -> bool:
        return bool(endemic_states(system.with_value(control, level)).states)

    side = -1 if critical.suffices == "below" else 1
    levels = scan_levels(system, control)[::side]
    if critical.value is not None and critical.suffices != "all":
        start = critical.value + side * _PAST * (abs(critical.value) or 1)
        end = min((side * other for other in critical.others if side * other > side * start), default=float("inf"))
        levels = [start, *(level for level in levels if side * start < side * level < end)]
    if not suspected and not persists(levels[0]):
        return None
    last = max((at for at, level in enumerate(levels) if persists(level)), default=None)
    if last is None:
        return critical
    if last == len(levels) - 1:
        return Threshold(suffices="none")
    inside, outside = levels[last : last + 2]
    for _ in range(80):
        if abs(outside - inside) <= _PRECISION * abs(outside):
            break
        middle = float(f"{(inside + outside) / 2:.13g}")
        inside, outside = (middle, outside) if persists(middle) else (inside, middle)
    return Threshold(outside, suffices="above" if side > 0 else "below")
