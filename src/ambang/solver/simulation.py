"""One run of a model, checked against a second before it is shown."""

import math
from collections.abc import Mapping
from dataclasses import asdict, dataclass, replace
from fractions import Fraction
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
import sympy

from ambang.model.diagnostics import Diagnostic, InputError, SolverError, suggest
from ambang.model.evaluation import FLOATS, Evaluator
from ambang.model.formula import initial_name
from ambang.model.model import Model
from ambang.model.result import Drawable, envelope
from ambang.model.translation import _
from ambang.solver.batch import Batch, solve
from ambang.solver.request import TIGHTEST_RTOL, Measure, Request, bad_value, checked_rtol, positive
from ambang.solver.series import Series
from ambang.solver.tape import Array

if TYPE_CHECKING:
    import pandas

MAX_VALUES = 10_000_000
"""The most values, times by compartments, that one simulation gives."""
METHODS = ("adaptive", "rk4")
RK4_WARNING = 0.01
"""RK4 gets a warning when it is off by more than this share of a compartment's largest value."""


@dataclass(frozen=True)
class Peak:
    """A compartment's largest value, and the first time at which it has it."""

    value: float
    time: float


@dataclass(frozen=True, eq=False, repr=False)
class Simulation(Series, Drawable):
    """`run["I"]` is a compartment's values at the times `run.t`; at the instant of an event, those after it."""

    model: Model
    t: Array
    series: Mapping[str, Array]
    peaks: Mapping[str, Peak]
    warnings: tuple[Diagnostic, ...]

    def __repr__(self) -> str:
        return f"<Simulation of {', '.join(self.series)}: {self.t.size} times up to {self.t[-1]:g}>"

    def to_frame(self) -> "pandas.DataFrame":
        """A column for each compartment, indexed by `t`."""
        import pandas

        return pandas.DataFrame(dict(self.series), index=pandas.Index(self.t, name="t"))

    def to_dict(self) -> dict[str, Any]:
        return envelope(
            self.warnings,
            **self.model.as_read(),
            t=self.t.tolist(),
            series={name: values.tolist() for name, values in self.series.items()},
            peaks={name: asdict(peak) for name, peak in self.peaks.items()},
        )


def simulate(
    model: Model,
    until: float,
    *,
    step: float | None = None,
    method: Literal["adaptive", "rk4"] = "adaptive",
    rtol: float = 1e-6,
) -> Simulation:
    """The compartments at t = 0, `step`, 2 `step`, ... and at `until`.

    The default step is a round number that gives 200 to 500 intervals. With the adaptive method each value is right to
    `rtol`, relatively, or a warning says that it is not. `rk4` is the classical method, with `step` as its step.
    """
    if method not in METHODS:
        raise bad_value(_("There is no method '{name}'.").format(name=method), suggest(str(method), METHODS))
    until, rtol = positive("until", until), checked_rtol(rtol)
    step = _round_step(until) if step is None else positive("step", step)
    t = _output_times(until, step, len(model.compartments))
    symbols = {name: sympy.Symbol(name) for name in model.compartments}
    symbols |= {label: sympy.Symbol(name) for label, name in model.outputs.items()}
    measures = {f"{kind} {name}": Measure(kind, x) for name, x in symbols.items() for kind in _PEAK_KINDS}
    request = Request(model, until, t, symbols, measures)
    batch, doubts = _fixed_steps(request, step) if method == "rk4" else _converged(request, rtol)
    series = {name: values[0] for name, values in batch.series.items()}
    for array in (t, *series.values()):
        array.flags.writeable = False
    peaks = {name: Peak(*(float(batch.measures[f"{kind} {name}"][0]) for kind in _PEAK_KINDS)) for name in symbols}
    warnings = (*model.warnings, *(finding.diagnostic for finding in batch.findings), *doubts)
    if not model.initial and not all(series[name].any() for name in model.compartments):
        warnings += (_no_initial_values(model),)
    return Simulation(model, t, series, peaks, warnings)


_PEAK_KINDS: tuple[Literal["peak", "peak_time"], ...] = ("peak", "peak_time")


def _round_step(until: float) -> float:
    exponent = math.floor(math.log10(until / 200))
    steps = [float(f"{digit}e{exponent + shift}") for shift in (-1, 0, 1) for digit in (1, 2, 5)]
    return max(step for step in steps if step <= until / 200)


def _output_times(until: float, step: float, compartments: int) -> Array:
    if (until / step + 1) * compartments > MAX_VALUES:
        message = _("That would give {count:.3g} values; the limit is {limit:,}.")
        message = message.format(count=(until / step + 1) * compartments, limit=MAX_VALUES)
        raise InputError(Diagnostic("too-large", message, _("Use a longer step or a shorter run.")))
    counts = np.arange(max(1, math.ceil(until / step * (1 - 1e-12))), dtype=np.float64)
    decimal = Fraction(repr(step))
    # So that the fourth time at a step of 0.1 is 0.3, not 0.30000000000000004.
    exact = max(decimal.numerator * counts.size, decimal.denominator) < 2**53
    return np.append(counts * decimal.numerator / decimal.denominator if exact else counts * step, until)


def _run(request: Request) -> Batch:
    batch = solve(request, workers=1)
    if batch.failed[0]:
        model = request.model
        empty = not model.initial and not _has_rates(model, 0) and _has_rates(model, 0.37)
        raise SolverError(_no_initial_values(model) if empty else batch.findings[0].diagnostic)
    return batch


def _has_rates(model: Model, size: float) -> bool:
    """Whether every rate is a number at t = 0 when each compartment has this size."""
    values = {name: float(value) for name, value in model.values.items()}
    evaluate = Evaluator(FLOATS, values | dict.fromkeys(model.compartments, float(size)) | {"t": 0.0})
    try:
        return all(math.isfinite(evaluate(rate)) for rate in model.rates.values())
    except ArithmeticError:
        return False


def _no_initial_values(model: Model) -> Diagnostic:
    message = _("The model gives no initial values, so every compartment starts at 0.")
    hint = _("For an initial value, write '{name} = …'.").format(name=initial_name(model.compartments[0]))
    return Diagnostic("no-initial-values", message, hint)


def _converged(request: Request, rtol: float) -> tuple[Batch, list[Diagnostic]]:
    """Tightens the tolerance of the steps until two runs agree to `rtol`, and gives the finer."""
    tolerance = max(rtol / 300, 30 * TIGHTEST_RTOL)
    fine = _run(replace(request, rtol=tolerance))
    while True:
        tolerance = max(tolerance / 30, TIGHTEST_RTOL)
        coarse, fine = fine, _run(replace(request, rtol=tolerance))
        population = max(float(abs(values).max()) for values in fine.series.values())
        gaps = {name: _gaps(coarse.series[name][0], x[0], rtol, population) for name, x in fine.series.items()}
        name = max(gaps, key=lambda name: float(gaps[name].max()))
        if gaps[name].max() <= rtol:
            return fine, []
        if tolerance < 2 * TIGHTEST_RTOL:
            message = _("From t = {time:.6g}, '{name}' could not be confirmed to {rtol:g}; it may be off by {gap:.1g}.")
            time = np.asarray(request.times)[np.argmax(gaps[name] > rtol)]
            message = message.format(time=time, name=name, rtol=rtol, gap=gaps[name].max())
            hint = _("Either the solution is chaotic, or its rate is a difference of nearly equal terms.")
            return fine, [Diagnostic("accuracy-not-reached", message, hint)]


def _gaps(coarse: Array, fine: Array, rtol: float, population: float) -> Array:
    """Relative differences. A series that reaches zero has no relative accuracy there, only that of its scale."""
    size = np.maximum(abs(fine), abs(coarse))
    reaches_zero = (np.minimum(fine, coarse)[1:] <= 0).any()
    floor = (1e-10 * size.max() + 1e-14 * population) / rtol if reaches_zero else 0
    return np.asarray(abs(fine - coarse) / (size + floor + 1e-265))


def _fixed_steps(request: Request, step: float) -> tuple[Batch, list[Diagnostic]]:
    """RK4, with its error estimated from a run at half the step."""
    batch = _run(replace(request, step=step))
    finer = solve(replace(request, step=min(step, request.until) / 2), workers=1).series
    gaps = {name: float(abs(x - finer[name]).max() / (abs(x).max() or 1)) for name, x in batch.series.items()}
    for name, gap in gaps.items():
        if not gap <= RK4_WARNING:
            message = _("A step of {step:g} is too long: halving it changes '{name}' by over {share:.0%} of its peak.")
            hint = _("Try a shorter step, or the adaptive method.")
            return batch, [Diagnostic("step-too-long", message.format(step=step, name=name, share=RK4_WARNING), hint)]
    return batch, []
