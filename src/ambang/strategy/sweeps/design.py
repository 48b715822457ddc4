"""The values of each run: a grid, a Latin hypercube, or the matrices of a Sobol analysis."""

import math
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field
from numbers import Integral
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from ambang.formats.loading import resolve_name
from ambang.model.diagnostics import Diagnostic, InputError
from ambang.model.model import Model
from ambang.model.translation import _, number_list, numeral
from ambang.solver.request import bad_value, checked_values
from ambang.solver.tape import Array

MAX_VARIED = 50
MAX_RUNS = 10_000_000
MAX_NUMBERS = 50_000_000
SPARE_SAMPLES = 10
"""How many samples there must be beyond one for each varied name."""

Columns = Mapping[str, Array]


@dataclass(frozen=True, eq=False)
class Design:
    """`axes` has each name's values on a grid, and the two ends of its range otherwise."""

    kind: Literal["grid", "latin", "sobol"]
    axes: Mapping[str, Array]
    samples: int = 0
    seed: int = 0
    log: Collection[str] = field(default=())

    @property
    def size(self) -> int:
        if self.kind == "grid":
            return math.prod(axis.size for axis in self.axes.values())
        return self.samples * (len(self.axes) + 2 if self.kind == "sobol" else 1)

    def columns(self) -> dict[str, Array]:
        """On a grid the last name changes fastest."""
        if self.kind == "grid":
            return dict(zip(self.axes, self._grid(), strict=True))
        shares = self._latin() if self.kind == "latin" else self._sobol()
        return {name: self._scaled(name, share) for name, share in zip(self.axes, shares, strict=True)}

    def _grid(self) -> Iterable[Array]:
        outer = 1
        for axis in self.axes.values():
            yield np.tile(np.repeat(axis, self.size // (outer * axis.size)), outer)
            outer *= axis.size

    def _latin(self) -> Iterable[Array]:
        """One value in each of `samples` equal slices of every range, paired at random."""
        random = np.random.default_rng(self.seed)
        return ((random.permutation(self.samples) + random.random(self.samples)) / self.samples for _name in self.axes)

    def _sobol(self) -> Iterable[Array]:
        """The rows of A, then those of B, then for each name those of A with that name's column from B."""
        from scipy.stats import qmc

        count = len(self.axes)
        points = qmc.Sobol(2 * count, rng=self.seed).random_base2((self.samples - 1).bit_length())[: self.samples]
        for at in range(count):
            a, b = points[:, at], points[:, count + at]
            yield np.concatenate([a, b, *(b if other == at else a for other in range(count))])

    def _scaled(self, name: str, share: Array) -> Array:
        lower, upper = self.axes[name]
        if name in self.log:
            values: Array = np.exp(np.log(lower) * (1 - share) + np.log(upper) * share)
        else:
            values = lower * (1 - share) + upper * share
        return np.clip(values, lower, upper, out=values)


def design_of(
    model: Model, vary: Mapping[str, ArrayLike], samples: int | None, seed: int, log: Iterable[str], sobol: bool
) -> Design:
    axes = _axes(model, vary)
    logged = frozenset(resolve_name(name, model) for name in ([log] if isinstance(log, str) else log))
    if samples is None:
        if sobol or logged:
            raise bad_value(_("Sobol indices and log-uniform ranges need a number of samples."), _("Try 1024."))
        return Design("grid", axes)
    for name in logged - axes.keys():
        raise not_varied(name)
    for name, ends in axes.items():
        _check_range(name, ends, name in logged)
    count = _whole("samples", samples, len(axes) + SPARE_SAMPLES)
    return Design("sobol" if sobol else "latin", axes, count, _whole("seed", seed, 0), logged)


def check_size(design: Design, measures: int) -> None:
    if design.size > MAX_RUNS or design.size * (len(design.axes) + measures) > MAX_NUMBERS:
        message = _("A sweep may have {runs:,} runs and {numbers:,} numbers in its table. This one has {size:,} runs.")
        hint = _("Use fewer values, or samples instead of a grid.")
        raise InputError(
            Diagnostic("too-large", message.format(runs=MAX_RUNS, numbers=MAX_NUMBERS, size=design.size), hint)
        )


def varied_twice(name: str) -> InputError:
    return bad_value(_("'{name}' is varied twice.").format(name=name), _("Give all its values at once."))


def not_varied(name: str) -> InputError:
    return bad_value(_("'{name}' has no range to put on a log scale.").format(name=name), _("Vary it over a range."))


def not_positive(name: str) -> InputError:
    message = _("On a log scale, the range of '{name}' must lie above 0.").format(name=name)
    return bad_value(message, _("Start it at a small positive number."))


def rows(columns: Columns, chosen: slice | ArrayLike) -> dict[str, Array]:
    return {name: column[chosen] for name, column in columns.items()}  # type: ignore[index]


def point(columns: Columns, at: int) -> dict[str, float]:
    return {name: float(column[at]) for name, column in columns.items()}


def spelt(values: Mapping[str, float]) -> str:
    return number_list(*(f"{name} = " + numeral(value, ".6g") for name, value in values.items()))


def _axes(model: Model, vary: Mapping[str, ArrayLike]) -> dict[str, Array]:
    if not hasattr(vary, "items") or not len(vary):
        raise bad_value(_("There is nothing to vary."), _("Map each name to its values, as in {'beta': [0.2, 0.3]}."))
    if len(vary) > MAX_VARIED:
        message = _("A sweep may vary {limit} names.").format(limit=MAX_VARIED)
        raise InputError(Diagnostic("too-large", message, _("Leave out those that matter least.")))
    axes: dict[str, Array] = {}
    for typed, values in vary.items():
        if (name := resolve_name(str(typed), model)) in axes:
            raise varied_twice(name)
        axes[name] = checked_values({name: values})[0][name].copy()
        if not axes[name].size:
            raise bad_value(_("'{name}' has no values.").format(name=name), _("Give it at least one."))
    return axes


def _check_range(name: str, ends: Array, logged: bool) -> None:
    if ends.size != 2 or ends[0] >= ends[1]:
        message = _("With samples, '{name}' takes the two ends of a range, the smaller first.").format(name=name)
        raise bad_value(message, _("Leave out the samples to sweep a list of values."))
    if logged and ends[0] <= 0:
        raise not_positive(name)


def _whole(name: str, value: int, least: int) -> int:
    if not isinstance(value, Integral) or value < least:
        message = _("'{name}' must be a whole number from {least} up, not {value}.")
        raise bad_value(message.format(name=name, least=least, value=value))
    return int(value)
