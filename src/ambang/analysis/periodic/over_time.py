"""Puts together the analysis of a model that varies with time."""

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace

import numpy as np
import sympy

from ambang.algebra.budget import TooLong
from ambang.analysis.next_generation import NoR0, require_infection
from ambang.analysis.periodic import levels
from ambang.analysis.periodic.effective import POINTS, around, effective_at_start, effective_course
from ambang.analysis.periodic.elasticities import elasticities
from ambang.analysis.periodic.events import Events, sort_events
from ambang.analysis.periodic.floquet import MARGIN, Cycle, Floquet
from ambang.analysis.periodic.invasion import Invasion, invasion_of
from ambang.analysis.periodic.recurrence import Aperiodic
from ambang.analysis.periodic.structure import with_events
from ambang.analysis.periodic.timetable import Timetable
from ambang.analysis.results import Analysis, Quantity, Threshold, TimeCourse
from ambang.analysis.system import System
from ambang.model.diagnostics import Diagnostic, ModelError, SolverError
from ambang.model.formula import TIME
from ambang.model.model import Parameter
from ambang.model.translation import _, number_list, numeral

_LARGEST_LOG = 709.0


def analyze(system: System, details: bool) -> Analysis:
    system = with_events(system)
    blank = Analysis(system.model, system.infected)
    events = sort_events(system, at_values=False)
    try:
        require_infection(system)
    except NoR0 as error:
        return replace(blank, warnings=(error.diagnostic,))
    if details:
        with suppress(NoR0, ArithmeticError):
            blank = replace(blank, effective_r0=Quantity(effective_at_start(system)))
    try:
        return _periodic(system, events, blank, details)
    except ModelError as error:
        return replace(blank, warnings=(error.diagnostic,))
    except (NoR0, Aperiodic, SolverError, TooLong, ArithmeticError) as error:
        blank = replace(blank, warnings=(_reason(error),))
    if details:
        with suppress(NoR0, ArithmeticError):
            course, warnings = effective_course(system, sort_events(system))
            return replace(blank, time_course=course, warnings=blank.warnings + warnings)
    return blank


def critical_levels(system: System, controls: Iterable[str]) -> tuple[dict[str, Threshold], tuple[Diagnostic, ...]]:
    system = with_events(system)
    try:
        floquet = Floquet(_invasion(system, sort_events(system, at_values=False)))
    except (NoR0, ModelError):
        return {}, ()
    return _critical(system, floquet, controls)


def _invasion(system: System, events: Events) -> Invasion:
    """Raises `ModelError` if a value is missing."""
    model, invasion = system.model, invasion_of(system, events)
    needed = {symbol.name for symbol in invasion.symbols - invasion.values.keys()} - {*model.compartments, TIME.name}
    if missing := [name for name in model.parameters if name in needed]:
        message = _("With rates that change over time, R0 needs a value for each of {names}.")
        hint = model.missing_value(missing[0]).hint
        raise ModelError(Diagnostic("no-values", message.format(names=", ".join(missing)), hint))
    if needed:
        message = _("With rates that change over time, R0 needs the size of the population.")
        raise ModelError(Diagnostic("no-total", message, _("Add initial values or a line 'total: …'.")))
    return invasion


def _periodic(system: System, events: Events, blank: Analysis, details: bool) -> Analysis:
    if sort_events(system).spontaneous:
        message = _(
            "A 'when' event can happen even without disease, at times that follow no set period, so there is no R0."
        )
        raise NoR0("no-r0", message, _("If it does recur at fixed times, write it with 'every'."))
    floquet = Floquet(_invasion(system, events))
    if not (table := floquet.timetable({})).cycles:
        raise Aperiodic("once")
    cycle = floquet.cycle()
    emptied = _emptied(system, cycle)
    if cycle.r0 == 0 and emptied and system.continuum:
        message = _(
            "Even without disease no one stays susceptible in the long run, so there is no R0 to compare with 1."
        )
        raise NoR0("no-r0", message)
    found = replace(
        blank,
        r0=Quantity(cycle.r0),
        threshold="marginal" if abs(cycle.r0 - 1) <= MARGIN else "above" if cycle.r0 > 1 else "below",
        warnings=tuple(_assumptions(table, events, emptied)),
    )
    return _with_details(system, floquet, cycle, found) if details else found


def _with_details(system: System, floquet: Floquet, cycle: Cycle, found: Analysis) -> Analysis:
    model, course = system.model, _course(cycle)
    critical, warnings = _critical(system, floquet, model.controls)
    if (interval := floquet.invasion.interval) is not None:
        lower, upper = map(float, model.parameters.get(interval.name, Parameter()).bounds)
        longest, more = levels.longest_interval(floquet, interval, lower, upper)
        course, warnings = replace(course, longest_interval=longest), warnings + more
    sensitivity, more = elasticities(floquet, cycle, model.parameters)
    warnings = found.warnings + warnings + more
    return replace(found, critical=critical, sensitivity=sensitivity, time_course=course, warnings=warnings)


def _critical(
    system: System, floquet: Floquet, controls: Iterable[str]
) -> tuple[dict[str, Threshold], tuple[Diagnostic, ...]]:
    critical, warnings = {}, list[Diagnostic]()
    for name in controls:
        if (symbol := sympy.Symbol(name)) in floquet.invasion.values:
            lower, upper = map(float, system.model.parameters[name].bounds)
            critical[name], more = levels.critical_level(floquet, symbol, lower, upper, name)
            warnings += more
            if critical[name].suffices == "none" and not more:
                message = _("No level of {name} in its range brings R0 below 1.").format(name=name)
                warnings.append(Diagnostic("control-insufficient", message))
    return critical, tuple(warnings)


def _course(cycle: Cycle) -> TimeCourse:
    """The disease-free solution over a period that starts at a multiple of it, as the model's own time counts."""
    stretch, table = cycle.stretch, cycle.stretch.table
    later = table.whole + stretch.span
    points = POINTS * max(1, min(10, round(stretch.span / table.cycles[0] / 15)))
    times = around(
        np.linspace(later, later + stretch.span, points + 1), table.pulse_times(later, later + 2 * stretch.span)
    )
    series = cycle.stepper.trace(replace(stretch, span=2 * stretch.span), cycle.state, times)
    growth = cycle.growth()
    return TimeCourse(
        stretch.span,
        tuple((times - stretch.span).tolist()),
        {name: tuple(values.tolist()) for name, values in series.items()},
        multiplier=float(np.exp(growth)) if growth < _LARGEST_LOG else None,
    )


def _emptied(system: System, cycle: Cycle) -> list[str]:
    """The susceptible compartments of any population in which no one is left to infect."""
    state = dict(zip(cycle.stepper.names, cycle.state, strict=True))
    sources = [name for name in state if any(contact.source == name for contact in system.infection.contacts)]
    left = {name for source in sources if state[source] for name in system.processes.population(source)}
    return [name for name in sources if name not in left]


def _assumptions(table: Timetable, events: Events, emptied: list[str]) -> Iterable[Diagnostic]:
    if emptied:
        message = _("Without disease {names} empties from these initial values. R0 is that of the population left.")
        yield Diagnostic("susceptible-emptied", message.format(names=", ".join(emptied)))
    if table.start > 0:
        message = _(
            "The model is periodic only once everything has started. R0 is that of the time after t = {start:.6g}."
        )
        yield Diagnostic("periodic-later", message.format(start=table.start))
    if events.triggered:
        message = _("R0 is that of the first few cases, so it leaves out the events that only an outbreak sets off.")
        yield Diagnostic(
            "events-left-out", message, _("Simulate the model to see their effect."), events.triggered[0].line
        )


def _reason(error: Exception) -> Diagnostic:
    if isinstance(error, NoR0 | SolverError):
        return error.diagnostic
    if isinstance(error, TooLong):
        message = _("R0 was not computed: following the model through its period takes too much work.")
        return Diagnostic(
            "r0-too-costly", message, _("Look for a very fast rate, a very short cycle or a very late start.")
        )
    if not isinstance(error, Aperiodic):
        return Diagnostic("no-r0", _("A rate or an initial value is not a finite number, so there is no R0."))
    if error.reason == "out-of-step":
        message = _(
            "The model has cycles of {lengths} that do not soon fall into step, so there is no period and no R0."
        )
        hint = _("If they are meant to, write them exactly: 2*pi rather than 6.283, 365/12 rather than 30.42.")
        return Diagnostic(
            "no-r0", message.format(lengths=number_list(*(numeral(length, ".8g") for length in error.cycles))), hint
        )
    message = _("The rates change over time without a period, so there is no R0.")
    return Diagnostic("no-r0", message, _("Read the effective reproduction number over time instead."))
