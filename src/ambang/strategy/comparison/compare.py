"""A model's scenarios side by side, against a baseline."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace

from ambang.model.diagnostics import AmbangError, Diagnostic, InputError, suggest
from ambang.model.model import Model
from ambang.model.translation import _
from ambang.solver.request import positive
from ambang.strategy.comparison import remarks
from ambang.strategy.comparison.burden import Burden, burden_of, chosen_compartments
from ambang.strategy.comparison.cases import AS_GIVEN, MAX_SCENARIOS, Case, cases_of
from ambang.strategy.comparison.costs import cost_effectiveness, read_cost
from ambang.strategy.comparison.course import Course, last_fall, output_times, run_course
from ambang.strategy.comparison.doses import doses_of, levers_of, read_doses, written
from ambang.strategy.comparison.long_run import long_run_prevalence
from ambang.strategy.comparison.results import Comparison, Outcome

Progress = Callable[[int, int], None]

USUAL_LEVEL = 0.01
"""The level that infections should stay under, as a share of the baseline's peak, unless one is given."""
_ABOUT_R0 = ("events-left-out", "infected-chosen", "r0-at-start", "no-susceptibles-left")


def compare(
    model: Model,
    until: float,
    *,
    baseline: str | None = None,
    doses: str | Sequence[str] = (),
    cost: str | float | None = None,
    below: float | None = None,
    infected: str | Sequence[str] = (),
    progress: Progress | None = None,
) -> Comparison:
    """The outcomes of the model as given and of each of its scenarios, from t = 0 to `until`.

    `baseline` names a scenario; by default it is one without control or doses, or else the model as given. `doses`
    are rates
    such as `"u*S"` or pulses such as `"S -> R"`; by default they are inferred from the controls, with a warning.
    `cost` is the price of a dose, or a cost per unit of time that may use the rates `doses` and `infections`.
    `below` is a level of prevalence, and `infected` are the compartments that the prevalence adds up; by default
    those of the hosts.
    `progress` is called with the work done and the work in all; an exception from it stops the work.
    """
    until, below = positive("until", until), None if below is None else positive("below", below)
    if baseline is not None and baseline not in (names := [AS_GIVEN, *list(model.scenarios)[:MAX_SCENARIOS]]):
        message = _("The model has no scenario '{name}'.").format(name=baseline)
        raise InputError(Diagnostic("unknown-scenario", message, suggest(str(baseline), names)))
    return Comparer(model, doses, cost, infected, progress).run(cases_of(model), until, baseline, below)


class Comparer:
    """Reads the options at once, so that a wrong one is refused before any long work."""

    def __init__(
        self,
        model: Model,
        doses: str | Sequence[str] = (),
        cost: str | float | None = None,
        infected: str | Sequence[str] = (),
        progress: Progress | None = None,
    ) -> None:
        self._model, self._progress, self._done = model, progress, 0
        self._named, self._levers = read_doses(model, _listed(doses)), levers_of(model)
        self._cost = None if cost is None else read_cost(model, str(cost))
        self._chosen = chosen_compartments(model, _listed(infected))
        self._burden = burden_of(model, self._chosen)
        self._doses = [doses_of(model, self._named, self._levers, self._burden)]
        if self._cost:
            self._cost.parts(self._doses[0], self._burden.incidence)
        self._warnings: dict[str, list[Diagnostic]] = {}

    def run(
        self, cases: Iterable[Case], until: float, baseline: str | None = None, below: float | None = None
    ) -> Comparison:
        runs = [(case, *self._solve(case, until)) for case in cases]
        solved = {case.name: course for case, _burden, course in runs if isinstance(course, Course)}
        baseline = _baseline([case for case, _burden, _course in runs], solved, baseline, self._model.controls)
        if baseline not in solved:
            raise next(
                error for case, _burden, error in runs if case.name == baseline and isinstance(error, AmbangError)
            )
        level = below or float(f"{USUAL_LEVEL * solved[baseline].totals.get('peak', 0):.1g}") or None
        outcomes = _priced([self._outcome(*run, until, solved[baseline], level) for run in runs])
        burden = self._burden
        incidence = written(self._model, burden.incidence) if burden.incidence != 0 else None
        cost, t = self._cost.formula if self._cost else None, output_times(until)
        result = Comparison(
            self._model, t, outcomes, baseline, burden.counted, incidence, self._doses[0], cost, level, ()
        )
        warnings = (
            *remarks.about_the_counting(burden, self._doses, chosen=bool(self._chosen), has_control=bool(self._levers)),
            *remarks.about_the_outcomes(result),
            *remarks.by_scenario(self._warnings),
        )
        self._report(finished=True)
        return replace(result, warnings=warnings)

    def _report(self, *, finished: bool = False) -> None:
        total = 2 * (min(len(self._model.scenarios), MAX_SCENARIOS) + 1)
        if self._progress:
            self._progress(total if finished else self._done, total)
        self._done += 1

    def _solve(self, case: Case, until: float) -> tuple[Burden, Course | AmbangError]:
        """A scenario that fails keeps its row, with a warning."""
        self._report()
        model, analysis = case.model, case.analysis
        about_r0 = [each for each in analysis.warnings if analysis.r0.value is None or each.code in _ABOUT_R0]
        self._warnings[case.name] = notes = list(dict.fromkeys([*model.warnings, *about_r0]))
        burden = self._burden
        try:
            if model.rates != self._model.rates:
                burden = replace(burden, incidence=burden_of(model, burden.counted).incidence)
            self._doses.append(doses := doses_of(model, self._named, self._levers, burden))
            course = run_course(model, until, burden, doses, self._cost)
        except AmbangError as error:
            notes.append(error.diagnostic)
            return burden, error
        notes += course.warnings
        return burden, course

    def _outcome(
        self, case: Case, burden: Burden, course: Course | AmbangError, until: float, base: Course, level: float | None
    ) -> Outcome:
        self._report()
        if not isinstance(course, Course):
            return Outcome(case.name, case.analysis)
        totals = course.totals
        averted, extra = _difference(base, course, "infections"), _difference(course, base, "doses")
        ends_below = level is not None and totals.get("last", math.inf) < level
        return Outcome(
            case.name,
            case.analysis,
            course.series,
            peak=totals.get("peak"),
            peak_time=totals.get("peak_time"),
            infections=totals.get("infections"),
            averted=averted,
            doses=totals.get("doses"),
            averted_per_dose=averted / extra if averted is not None and extra and extra > 0 else None,
            time_below=last_fall(case.model, until, burden, level) if level and ends_below else None,
            long_run=long_run_prevalence(case, burden, until, course) if burden.counted else None,
            cost=totals.get("cost"),
        )


def _baseline(cases: list[Case], solved: Mapping[str, Course], named: str | None, controls: Sequence[str]) -> str:
    """By default the first with no doses and every control at 0, or else with no doses, or else the model as given."""
    given = next(case.name for case in cases if case.is_given)
    if named is not None:
        return named if any(case.name == named for case in cases) else given

    def order(case: Case) -> tuple[bool, bool, bool]:
        doses = solved[case.name].totals.get("doses")
        is_off = bool(controls) and all(case.model.values.get(name) == 0 for name in controls)
        return not (is_off and not doses), doses != 0, not case.is_given

    return min((case for case in cases if case.name in solved), key=order, default=cases[0]).name


def _listed(texts: str | Sequence[str]) -> list[str]:
    return [texts] if isinstance(texts, str) else list(map(str, texts))


def _difference(first: Course, second: Course, name: str) -> float | None:
    """Exactly 0 where the solver cannot tell the two apart."""
    if name not in first.totals or name not in second.totals:
        return None
    one, other = first.totals[name], second.totals[name]
    return 0.0 if math.isclose(one, other, rel_tol=1e-8) else one - other


def _priced(outcomes: list[Outcome]) -> tuple[Outcome, ...]:
    known = {
        row.name: (row.cost, row.infections) for row in outcomes if row.cost is not None and row.infections is not None
    }
    found = cost_effectiveness([cost for cost, _cases in known.values()], [cases for _cost, cases in known.values()])
    standings = dict(zip(known, found, strict=True))
    return tuple(
        replace(row, standing=standings[row.name][0], icer=standings[row.name][1]) if row.name in known else row
        for row in outcomes
    )
