"""The whole analysis of a model, step by step."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import fields, is_dataclass, replace

import sympy

from ambang.algebra.reals import precisely
from ambang.analysis import equilibria, remarks, reproduction
from ambang.analysis.centre_manifold import centre_manifold
from ambang.analysis.effective import effective_at_start
from ambang.analysis.elasticity import sensitivity
from ambang.analysis.eradication import eradication_level
from ambang.analysis.next_generation import (
    NoR0,
    basic_generation,
    confirmed,
    no_disease_free_point,
    require_infection,
)
from ambang.analysis.outbreak import about_the_count, closed_hosts, outbreak
from ambang.analysis.periodic.course import analyze_over_time, dormant_controls, event_warnings, varies
from ambang.analysis.reproduction import Reproduction
from ambang.analysis.results import Analysis, Quantity, Total
from ambang.analysis.stability import holds_disease
from ambang.analysis.steady_states import Found, disease_free_states, endemic_states
from ambang.analysis.symbolic.closed_forms import Form, disease_free_forms, endemic_forms, solves_the_equations
from ambang.analysis.symbolic.derivatives import general_jacobian
from ambang.analysis.symbolic.workspace import Workspace
from ambang.analysis.system import System, division_by_zero
from ambang.analysis.thresholds import critical_level
from ambang.model import notation
from ambang.model.diagnostics import AmbangError, Diagnostic, ModelError
from ambang.model.formula import Formula, arrange
from ambang.model.model import Model
from ambang.model.translation import _

MAX_SYMBOLIC_STATES = 30
MAX_SYMBOLIC_DEPTH = 14


@precisely
def analyze(model: Model, *, formulas: bool = True) -> Analysis:
    """Equilibria, R0, stability, critical levels and what else follows from the equations.

    With `formulas=False` there are numbers only, which is quicker. What was assumed or not found is in `warnings`.
    """
    try:
        return _analysis_of(System.of(model), formulas)
    except ZeroDivisionError:
        raise division_by_zero() from None
    except OverflowError:
        message = _("At these values a result is too large or too small to compute with.")
        raise ModelError(Diagnostic("too-large", message, _("Check the values and their units."))) from None


def _analysis_of(system: System, formulas: bool) -> Analysis:
    space = Workspace(system)
    warnings = list(remarks.about_the_system(system))
    if varies(system):
        analysis = analyze_over_time(system, details=formulas)
        warnings += analysis.warnings
    else:
        warnings += [*event_warnings(system), *remarks.about_missing_values(system)]
        analysis = _Autonomous(space, formulas, warnings).run()
        if steady := _stand_in(system, warnings):
            with suppress(NoR0):
                other = Workspace(steady)
                analysis, space = _Autonomous(other, formulas, warnings).threshold_alone(system), other
        warnings += remarks.about_the_results(analysis, space.left_out)
    totals = tuple(
        Total(Formula(arrange(law.sum, system.states)), _amount(space, law.amount), law.eliminated)
        for law in system.laws
    )
    analysis = replace(
        analysis, counters=system.counters, totals=totals, variables=system.variables, r0_name=space.r0_name
    )
    return replace(analysis, where=_abbreviations(space, analysis), warnings=tuple(dict.fromkeys(warnings)))


def _stand_in(system: System, warnings: list[Diagnostic]) -> System | None:
    """A system of constant size, for a population that has no R0 because it grows or shrinks for ever."""
    if all(warning.code != "no-disease-free-point" for warning in warnings):
        return None
    from ambang.analysis.growth import at_constant_size

    return at_constant_size(system)


class _Autonomous:
    """The analysis of a model that does not change with time."""

    def __init__(self, space: Workspace, formulas: bool, warnings: list[Diagnostic]) -> None:
        self._space, self._system, self._warnings = space, space.system, warnings
        self._tables = formulas
        depth = max(map(_depth, space.system.rates.values()))
        self._symbolic = formulas and len(space.system.states) <= MAX_SYMBOLIC_STATES and depth <= MAX_SYMBOLIC_DEPTH
        if formulas and not self._symbolic:
            space.left_out.append(_("all results, as the model is too large"))

    def run(self) -> Analysis:
        space, system = self._space, self._system
        searches = [] if system.missing else [disease_free_states(system), endemic_states(system)]
        self._warnings += remarks.about_the_search(system, searches)
        healthy_forms = disease_free_forms(space) if self._symbolic and not system.inflows else []
        healthy_forms = [form for form in healthy_forms if solves_the_equations(space, form)]
        found = self._reproduction(searches[0] if searches else None, healthy_forms)
        forms = [*healthy_forms, *(endemic_forms(space) if self._symbolic else [])]
        states = [state for search in searches for state in search.states] if searches else None
        points, absent = equilibria.describe(space, states, forms, tables=self._tables)
        analysis = Analysis(
            system.model,
            system.infected,
            eigenvalue_name=space.eigenvalue_name,
            effective_r0=space.quantity(effective_at_start(system) if system.infected else None, None),
            equilibria=tuple(points),
            absent=tuple(absent),
            complete=bool(searches) and not system.continuum and not any(search.gap for search in searches),
        )
        if self._symbolic and len(system.variables) <= equilibria.MAX_SHOWN:
            with space.step(_("the Jacobian")):
                analysis = replace(analysis, jacobian=general_jacobian(space), reduced=self._reduced())
        return analysis if found is None else self._with_r0(analysis, found, one_point=len(healthy_forms) == 1)

    def threshold_alone(self, growing: System) -> Analysis:
        """R0 and what follows from it, for the population that this system stands in for."""
        from ambang.analysis.growth import about_the_growth

        space, system = self._space, self._system
        numbers = None if system.missing else confirmed(basic_generation(system))
        forms = disease_free_forms(space) if self._symbolic else []
        found = reproduction.derive(space, numbers, forms) if self._symbolic else Reproduction(numbers)
        kept = [warning for warning in self._warnings if warning.code != "no-disease-free-point"]
        self._warnings[:] = [*kept, about_the_growth(growing), *(numbers.warnings if numbers else ())]
        return Analysis(
            growing.model,
            system.infected,
            eigenvalue_name=space.eigenvalue_name,
            r0=reproduction.r0_quantity(space, found),
            threshold=found.threshold,
            next_generation=reproduction.next_generation(space, found),
            effective_r0=space.quantity(effective_at_start(growing), None),
            critical={name: critical_level(space, found, name, one_point=False) for name in system.model.controls},
            sensitivity=sensitivity(space, found),
        )

    def _reproduction(self, disease_free: Found | None, forms: list[Form]) -> Reproduction | None:
        system, numbers = self._system, None
        try:
            require_infection(system)
            if disease_free is not None:
                numbers = confirmed(basic_generation(system, disease_free))
                self._warnings += numbers.warnings
            elif system.inflows or (self._symbolic and not self._space.left_out and not _has_population(system, forms)):
                raise no_disease_free_point(system)
        except NoR0 as reason:
            self._warnings.append(reason.diagnostic)
            return None
        return reproduction.derive(self._space, numbers, forms) if self._symbolic else Reproduction(numbers)

    def _with_r0(self, analysis: Analysis, found: Reproduction, *, one_point: bool) -> Analysis:
        space, system = self._space, self._system
        elasticities = sensitivity(space, found)
        direction, coefficients = centre_manifold(space, found, elasticities)
        dormant, doubts = dormant_controls(system)
        self._warnings += doubts
        steady = [name for name in system.model.controls if name not in dormant]
        critical = {name: critical_level(space, found, name, one_point=one_point) for name in steady}
        endemic = [point for point in analysis.equilibria if point.kind == "endemic"]
        persists = found.threshold == "below" and any(holds_disease(point.eigenvalues) for point in endemic)
        suspected = direction == "backward" or persists
        folds = {
            name: eradication_level(system, name, level, suspected=suspected)
            for name, level in critical.items()
            if analysis.complete or suspected
        }
        analysis = replace(
            analysis,
            r0=reproduction.r0_quantity(space, found),
            threshold=found.threshold,
            next_generation=reproduction.next_generation(space, found),
            critical={name: (critical | dormant)[name] for name in system.model.controls},
            eradication={name: level for name, level in folds.items() if level},
            sensitivity=elasticities,
            bifurcation=direction,
            centre_manifold=coefficients,
        )
        if found.numbers and not endemic and (hosts := closed_hosts(system)):
            try:
                analysis = replace(analysis, outbreak=outbreak(space, found.numbers, hosts))
                self._warnings += about_the_count(system, hosts) if analysis.outbreak else ()
            except AmbangError as error:
                self._warnings.append(error.diagnostic)
        return analysis

    def _reduced(self) -> dict[str, Formula]:
        system = self._system
        return {name: Formula(arrange(rate, system.states)) for name, rate in system.reduced.items() if system.laws}


def _has_population(system: System, forms: list[Form]) -> bool:
    """Whether some disease-free form has anyone to infect."""
    implied = not any(contact.source for contact in system.infection.contacts)
    return any(implied or system.continuum or any(form.state.values()) for form in forms)


def _depth(expr: sympy.Basic) -> int:
    return 1 + max(map(_depth, expr.args), default=0)


def _amount(space: Workspace, amount: sympy.Expr) -> Quantity:
    known = all(symbol.name in space.point for symbol in amount.free_symbols)
    return space.quantity(space.system.evaluator({})(amount) if known else None, arrange(amount))


def _abbreviations(space: Workspace, analysis: Analysis) -> dict[str, Quantity]:
    """The abbreviations that the results use, directly or through one another."""
    used = {name for formula in _formulas_in(analysis) for name in notation.names(formula.tree)}
    for name, meaning in reversed(space.where.items()):
        if name in used and meaning.printed:
            used.update(notation.names(meaning.printed.tree))
    return {name: meaning for name, meaning in space.where.items() if name in used}


def _formulas_in(part: object) -> Iterator[Formula]:
    if isinstance(part, Formula):
        yield part
    elif is_dataclass(part) and not isinstance(part, Model):
        for field in fields(part):
            yield from _formulas_in(getattr(part, field.name)) if field.name != "where" else ()
    elif isinstance(part, Mapping | tuple):
        for item in part.values() if isinstance(part, Mapping) else part:
            yield from _formulas_in(item)
