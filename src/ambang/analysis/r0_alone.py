"""R0 at one set of values, as `analyze` finds it, without the rest of the analysis."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

from ambang.algebra.reals import precisely, to_float
from ambang.analysis import remarks
from ambang.analysis.growth import about_the_growth, at_constant_size
from ambang.analysis.next_generation import NoR0, basic_generation, require_infection
from ambang.analysis.periodic.course import analyze_over_time, event_warnings, varies
from ambang.analysis.system import System
from ambang.model.diagnostics import Diagnostic, InputError, ModelError
from ambang.model.model import Model, Value
from ambang.model.translation import _


@dataclass(frozen=True)
class Exact:
    """`value` is NaN where there is no R0, and the first of `remarks` then says why."""

    value: float
    remarks: tuple[Diagnostic, ...]


@precisely
def exact_r0(model: Model, values: Mapping[str, Value]) -> Exact:
    try:
        return _of_system(System.of(model.with_values(values)))
    except (NoR0, InputError) as reason:
        return Exact(math.nan, (reason.diagnostic,))
    except ArithmeticError:
        message = _("A rate or an initial value is not a finite number, so there is no R0.")
        return Exact(math.nan, (Diagnostic("no-r0", message),))


def _of_system(system: System) -> Exact:
    for name in system.missing:
        if name in system.model.parameters:
            raise ModelError(system.model.missing_value(name))
    if varies(system):
        analysis = analyze_over_time(system, details=False)
        if analysis.r0.value is None:
            return Exact(math.nan, analysis.warnings)
        return Exact(analysis.r0.value, (*analysis.warnings, *system.warnings))
    require_infection(system)
    if system.missing:
        return Exact(math.nan, tuple(remarks.about_missing_values(system)))
    notes = (*system.warnings, *event_warnings(system))
    try:
        generation = basic_generation(system)
    except NoR0 as reason:
        if reason.diagnostic.code != "no-disease-free-point" or not (steady := at_constant_size(system)):
            raise
        generation, notes = basic_generation(steady), (about_the_growth(system), *notes)
    return Exact(to_float(generation.r0), (*generation.warnings, *notes))
