"""The names to be estimated, and the box in which they lie."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import sympy

from ambang.formats.loading import resolve_name
from ambang.model.diagnostics import Diagnostic, InputError
from ambang.model.model import Model
from ambang.model.translation import _
from ambang.solver.tape import Array

Free = Mapping[str, tuple[float, float] | None]

MAX_UNKNOWNS = 30
DECADES = (0, 0, 0, 2, 4, 12)
"""How far below its top a range from 0 is sampled on a log scale. 0 stands for a linear scale."""


@dataclass(frozen=True, eq=False)
class Box:
    names: tuple[str, ...]
    lower: Array
    upper: Array

    @property
    def width(self) -> Array:
        return self.upper - self.lower

    def named(self, point: Array) -> dict[str, float]:
        return dict(zip(self.names, point.tolist(), strict=True))

    def sample(self, count: int, random: np.random.Generator) -> Array:
        """Each coordinate on a linear or a log scale by chance, so that no order of magnitude is missed."""
        shape = (count, len(self.names))
        share, decades = random.random(shape), random.choice(DECADES, shape)
        largest = np.maximum(self.upper, -self.lower)
        foot = np.where(self.lower > 0, self.lower, largest * 10.0**-decades)
        signs = np.where((self.upper <= 0) | ((self.lower < 0) & (random.random(shape) < 0.5)), -1, 1)
        logged = signs * foot * (largest / foot) ** share
        usable = (decades > 0) & (self.lower <= logged) & (logged <= self.upper)
        return np.where(usable, logged, self.lower + share * self.width)


def read_box(free: Free, model: Model) -> Box:
    if not isinstance(free, Mapping) or not 1 <= len(free) <= MAX_UNKNOWNS:
        message = _("A fit takes from 1 to {limit} unknowns, each with its range.").format(limit=MAX_UNKNOWNS)
        raise _refusal(message, _("Write it like --free beta=0..5, or in Python free={'beta': (0, 5)}."))
    ranges: dict[str, tuple[float, float]] = {}
    for typed, ends in free.items():
        if (name := resolve_name(str(typed), model)) in ranges:
            raise freed_twice(name)
        ranges[name] = _checked(name, ends, model)
    lower, upper = np.array(list(ranges.values())).T
    return Box(tuple(ranges), lower, upper)


def freed_twice(name: str) -> InputError:
    return _refusal(_("'{name}' is freed twice.").format(name=name), _("Give each unknown one range."))


def _checked(name: str, ends: tuple[float, float] | None, model: Model) -> tuple[float, float]:
    if name in model.equations:
        message = _("'{name}' is a compartment, which changes during a run.").format(name=name)
        raise InputError(Diagnostic("unknown-name", message, _("Did you mean '{name}'?").format(name=f"{name}(0)")))
    least, most = (-math.inf, math.inf) if name in model.definitions else (0.0, math.inf)
    if name in model.parameters:
        least, most = map(float, model.parameters[name].bounds)
    try:
        lower, upper = map(float, (least, most) if ends is None else ends)
    except (TypeError, ValueError, OverflowError):
        lower = upper = math.nan
    if not -1e100 <= lower < upper <= 1e100:
        message = _("'{name}' needs a range, from a smaller finite number to a larger one.").format(name=name)
        raise _refusal(message, _('Write it like --free "{name}=0..5".').format(name=name))
    if lower < least or upper > most:
        message = _("The range of '{name}' goes outside what the model allows, {least:g} to {most:g}.")
        hint = _("Narrow it, or give the parameter a wider range in the model, as in 'in [-1, 1]'.")
        raise _refusal(message.format(name=name, least=least, most=most), hint if name in model.parameters else None)
    return (lower, upper) if name not in model.parameters else _inside(lower, upper, *model.parameters[name].bounds)


def _inside(lower: float, upper: float, least: sympy.Expr, most: sympy.Expr) -> tuple[float, float]:
    """The float nearest to a bound such as 1/70 may lie just outside it, and the model would refuse that value."""
    return (
        math.nextafter(lower, upper) if sympy.Rational(repr(lower)) < least else lower,
        math.nextafter(upper, lower) if sympy.Rational(repr(upper)) > most else upper,
    )


def _refusal(message: str, hint: str | None) -> InputError:
    return InputError(Diagnostic("bad-range", message, hint or _("Narrow the range.")))
