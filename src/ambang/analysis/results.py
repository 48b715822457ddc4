"""What `analyze` returns. What does not apply, or was not found, is empty or `None`, and a warning says why."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Literal

import sympy

from ambang.model.diagnostics import Diagnostic
from ambang.model.formula import Formula
from ambang.model.model import Model
from ambang.model.result import Result, envelope

Stability = Literal["stable", "unstable", "marginal"]
Condition = Literal["always", "R0 > 1", "R0 < 1", "never"]
"""When something holds, proved over the interior of the parameters' ranges."""


@dataclass(frozen=True)
class Quantity:
    """A number and its formula; either may be missing. `printed` may use the abbreviations of `Analysis.where`."""

    value: float | None = None
    printed: Formula | None = None
    where: Mapping[str, "Quantity"] = field(default_factory=dict, repr=False, compare=False)

    @cached_property
    def formula(self) -> sympy.Expr | None:
        """The formula as a SymPy expression, with abbreviations written out."""
        if self.printed is None:
            return None
        used = [symbol for symbol in self.printed.expr.free_symbols if symbol.name in self.where]
        meanings = {symbol: self.where[symbol.name].formula for symbol in used}
        return self.printed.expr.xreplace({symbol: expr for symbol, expr in meanings.items() if expr is not None})

    def to_dict(self) -> dict[str, Any]:
        return {"value": self.value, "formula": _text(self.printed)}


Matrix = tuple[tuple[Quantity, ...], ...]


@dataclass(frozen=True)
class Total:
    """A conserved sum such as `S + I + R`, its amount, and the compartment that it removes from the system."""

    sum: Formula
    amount: Quantity
    eliminated: str


@dataclass(frozen=True)
class Strain:
    """Infected compartments that sustain a chain of infection of their own, and its reproduction number."""

    compartments: tuple[str, ...]
    number: Quantity


@dataclass(frozen=True)
class NextGeneration:
    """The matrices of van den Driessche and Watmough, with rows and columns in the order of `Analysis.infected`.

    `routes` splits R0 by the compartment that does the infecting; its values add up to R0. `strains` is empty unless
    there are several, and R0 is then the largest. Matrices of more than 20 rows are left empty.
    """

    new_infections: Mapping[str, Formula]
    transitions: Mapping[str, Formula]
    state: Mapping[str, Quantity]
    F: Matrix
    V: Matrix
    V_inverse: Matrix
    K: Matrix
    routes: Mapping[str, Quantity]
    strains: tuple[Strain, ...]


@dataclass(frozen=True)
class Factor:
    """A factor x^n + a1*x^(n-1) + … + an of a characteristic polynomial, with its Routh-Hurwitz test.

    `polynomial` is in `Analysis.eigenvalue_name`. From degree 2, `routh` has the rows of the Routh array and `hurwitz`
    the determinants; `positive_when` says for each determinant when it is positive, where that was proved.
    `stable_when` is the exact condition for all roots of the factor to have negative real parts.
    """

    polynomial: Formula | None
    multiplicity: int
    coefficients: tuple[Quantity, ...]
    routh: Matrix = ()
    hurwitz: tuple[Quantity, ...] = ()
    positive_when: tuple[Condition | None, ...] = ()
    stable_when: Condition | None = None


@dataclass(frozen=True)
class ForcePolynomial:
    """An endemic point without a short closed form: `variable`, which stands for `meaning`, is a root of a polynomial.

    `coefficients` run from the highest power down, `state` gives each compartment in terms of the root, and `root` is
    its value at this equilibrium.
    """

    variable: str
    meaning: Formula | None
    coefficients: tuple[Quantity, ...]
    state: Mapping[str, Formula]
    root: float | None


@dataclass(frozen=True)
class Equilibrium:
    """A steady state with no negative component. `state` and `stability` are `None` while values are missing.

    `exists_if` lists formulas that must all be positive for it to exist (`R0 - 1`); it is `None` when not derived.
    `jacobian`, `factors` and `eigenvalues` are those of the system in `Analysis.variables`.
    """

    kind: Literal["disease-free", "endemic"]
    state: Mapping[str, float] | None
    closed_form: Mapping[str, Quantity] | None = None
    polynomial: ForcePolynomial | None = None
    exists_if: tuple[Formula, ...] | None = None
    jacobian: Matrix = ()
    factors: tuple[Factor, ...] = ()
    eigenvalues: tuple[complex, ...] = ()
    stability: Stability | None = None
    type: Literal["node", "saddle", "spiral", "centre", "degenerate"] | None = None
    stable_when: Condition | None = None

    @property
    def formula(self) -> dict[str, sympy.Expr] | None:
        """Each compartment as a SymPy expression."""
        return {name: part.formula for name, part in self.closed_form.items()} if self.closed_form else None

    def to_dict(self) -> dict[str, Any]:
        closed, polynomial = self.closed_form, self.polynomial
        return {
            "kind": self.kind,
            "state": dict(self.state) if self.state else None,
            "formula": {name: _text(part.printed) for name, part in closed.items()} if closed else None,
            "polynomial": polynomial
            and {
                "variable": polynomial.variable,
                "meaning": _text(polynomial.meaning),
                "coefficients": _each(polynomial.coefficients),
                "state": {name: str(formula) for name, formula in polynomial.state.items()},
                "root": polynomial.root,
            },
            "exists_if": None if self.exists_if is None else [f"{formula} > 0" for formula in self.exists_if],
            "jacobian": _rows(self.jacobian),
            "characteristic_factors": [
                {
                    "polynomial": _text(factor.polynomial),
                    "multiplicity": factor.multiplicity,
                    "coefficients": _each(factor.coefficients),
                    "routh": _rows(factor.routh),
                    "hurwitz": _each(factor.hurwitz),
                    "stable_when": factor.stable_when,
                }
                for factor in self.factors
            ],
            "eigenvalues": [[value.real, value.imag] for value in self.eigenvalues],
            "stability": self.stability,
            "type": self.type,
            "stable_when": self.stable_when,
        }


@dataclass(frozen=True)
class Threshold(Quantity):
    """The level of a control that ends the disease.

    `suffices` says which levels in its range do: those "above" or "below" `value`, "all" or "none". It is `None` when
    that is not known. `others` has further levels at which the outcome changes again.
    """

    suffices: Literal["above", "below", "all", "none"] | None = None
    others: tuple[float, ...] = ()

    def to_dict(self) -> dict[str, Any]:
        return {**super().to_dict(), "suffices": self.suffices, "others": list(self.others)}


@dataclass(frozen=True)
class CentreManifold:
    """The coefficients of Castillo-Chavez and Song where `parameter` takes the value `at` that makes R0 = 1.

    `right` and `left` are the null vectors w and v of the Jacobian. `parameter` is `None` when no one parameter
    scales transmission, and `at` is then a factor on all new infections.
    """

    parameter: str | None
    at: Quantity
    right: Mapping[str, Quantity]
    left: Mapping[str, Quantity]
    a: Quantity
    b: Quantity


@dataclass(frozen=True)
class Outbreak:
    """An epidemic in a closed population. `peak` is the most that are in infected compartments at once."""

    final_size: float
    population: float
    peak: float
    peak_time: float
    herd_immunity: Quantity


@dataclass(frozen=True)
class TimeCourse:
    """What replaces equilibria when rates change with time.

    With a `period`, `disease_free` is the periodic solution over one period. Without one, `effective` is the
    effective reproduction number along the model's own run.
    """

    period: float | None
    t: tuple[float, ...]
    disease_free: Mapping[str, tuple[float, ...]] = field(default_factory=dict)
    effective: tuple[float, ...] = ()
    multiplier: float | None = None
    """The dominant Floquet multiplier of the infected compartments; above 1 exactly when R0 is."""
    longest_interval: Threshold | None = None
    """The time between pulses at which R0 = 1."""


@dataclass(frozen=True, repr=False)
class Analysis(Result):
    """Everything that follows from a model's equations.

    `variables` are the compartments left after `counters` are set aside and `totals` are used; `reduced` has their
    equations if a total was used, and `jacobian` their derivatives at any point. `equilibria` exist at the model's
    values, and `absent` are closed forms that do not. `where` is ordered so that each name uses only earlier ones.
    `threshold` compares R0 with 1 exactly.
    """

    model: Model
    infected: tuple[str, ...] = ()
    counters: tuple[str, ...] = ()
    totals: tuple[Total, ...] = ()
    variables: tuple[str, ...] = ()
    reduced: Mapping[str, Formula] = field(default_factory=dict)
    jacobian: Matrix = ()
    where: Mapping[str, Quantity] = field(default_factory=dict)
    eigenvalue_name: str = "x"
    r0_name: str = "R0"
    """What formulas call the reproduction number. It differs when the model has an R0 of its own."""
    r0: Quantity = field(default_factory=Quantity)
    threshold: Literal["above", "below", "marginal"] | None = None
    next_generation: NextGeneration | None = None
    effective_r0: Quantity = field(default_factory=Quantity)
    equilibria: tuple[Equilibrium, ...] = ()
    absent: tuple[Equilibrium, ...] = ()
    complete: bool = False
    critical: Mapping[str, Threshold] = field(default_factory=dict)
    eradication: Mapping[str, Threshold] = field(default_factory=dict)
    sensitivity: Mapping[str, Quantity] = field(default_factory=dict)
    bifurcation: Literal["forward", "backward"] | None = None
    centre_manifold: CentreManifold | None = None
    outbreak: Outbreak | None = None
    time_course: TimeCourse | None = None
    warnings: tuple[Diagnostic, ...] = ()

    def __repr__(self) -> str:
        return f"<Analysis of {self.model!r}: R0 = {self.r0.value}, {len(self.equilibria)} equilibria>"

    @property
    def final_size(self) -> float | None:
        """The number ever infected in a closed outbreak, first cases included."""
        return self.outbreak.final_size if self.outbreak else None

    def to_dict(self) -> dict[str, Any]:
        generation, centre, outbreak, course = (
            self.next_generation,
            self.centre_manifold,
            self.outbreak,
            self.time_course,
        )
        return envelope(
            self.warnings,
            **self.model.as_read(),
            where={name: _text(part.printed) for name, part in self.where.items() if part.printed},
            infected=list(self.infected),
            counters=list(self.counters),
            totals=[{"sum": str(total.sum), **total.amount.to_dict()} for total in self.totals],
            variables=list(self.variables),
            jacobian=[[_text(entry.printed) for entry in row] for row in self.jacobian],
            r0={**self.r0.to_dict(), "threshold": self.threshold},
            effective_r0=self.effective_r0.value,
            next_generation=generation
            and {
                "new_infections": {name: str(formula) for name, formula in generation.new_infections.items()},
                "F": _rows(generation.F),
                "V": _rows(generation.V),
                "routes": _named(generation.routes),
                "strains": [
                    {"compartments": list(strain.compartments), **strain.number.to_dict()}
                    for strain in generation.strains
                ],
            },
            equilibria=[point.to_dict() for point in self.equilibria],
            absent=[point.to_dict() for point in self.absent],
            complete=self.complete,
            critical=_named(self.critical),
            eradication=_named(self.eradication),
            sensitivity={name: elasticity.value for name, elasticity in self.sensitivity.items()},
            bifurcation=self.bifurcation,
            centre_manifold=centre
            and {"parameter": centre.parameter, **_named({"at": centre.at, "a": centre.a, "b": centre.b})},
            final_size=self.final_size,
            outbreak=outbreak
            and {"peak": outbreak.peak, "peak_time": outbreak.peak_time, "herd_immunity": outbreak.herd_immunity.value},
            time_course=course
            and {
                "period": course.period,
                "t": list(course.t),
                "disease_free": {name: list(values) for name, values in course.disease_free.items()},
                "effective_r0": list(course.effective),
                "multiplier": course.multiplier,
                "longest_interval": course.longest_interval and course.longest_interval.to_dict(),
            },
        )


def _text(formula: Formula | None) -> str | None:
    return None if formula is None else str(formula)


def _each(quantities: tuple[Quantity, ...]) -> list[dict[str, Any]]:
    return [quantity.to_dict() for quantity in quantities]


def _rows(matrix: Matrix) -> list[list[dict[str, Any]]]:
    return [_each(row) for row in matrix]


def _named(quantities: Mapping[str, Quantity]) -> dict[str, dict[str, Any]]:
    return {name: quantity.to_dict() for name, quantity in quantities.items()}
