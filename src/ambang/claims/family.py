"""A model over the whole of its parameters' ranges, which is what a formula or a condition is about."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from fractions import Fraction
from functools import cached_property
from typing import Literal

import sympy
from flint import fmpq

from ambang.algebra.budget import TooLong
from ambang.algebra.rational import NotRational, Ratio
from ambang.analysis import reproduction
from ambang.analysis.analyze import MAX_SYMBOLIC_DEPTH, MAX_SYMBOLIC_STATES
from ambang.analysis.next_generation import NoR0, require_infection
from ambang.analysis.periodic.course import varies
from ambang.analysis.periodic.events import sort_events
from ambang.analysis.reproduction import Reproduction
from ambang.analysis.symbolic.closed_forms import Form, components, disease_free_forms, endemic_forms
from ambang.analysis.symbolic.r0_formula import Block
from ambang.analysis.symbolic.workspace import BUDGET, Workspace
from ambang.analysis.system import System, division_by_zero
from ambang.claims.expressions import Algebra
from ambang.claims.regions import Region
from ambang.claims.samples import Sample
from ambang.claims.statements import Kind
from ambang.model.formula import Formula
from ambang.model.model import Model
from ambang.model.terms import typical_values

ATTEMPT = 3 * BUDGET
"""The work allowed for one attempt at a proof."""
_SWITCHES = (sympy.Piecewise, sympy.Max, sympy.Min, sympy.Abs, sympy.floor, sympy.Mod)


class Family:
    """`own` is the model at its values. `system` has none of their coincidences, such as `mu = 0`, built in.

    `keep` can keep them all, or only if there is no R0 without them, as when births equal deaths.
    """

    def __init__(self, model: Model, *, keep: Literal["none", "needed", "all"] = "needed") -> None:
        self.model = model
        try:
            self.own = Sample(System.of(model))
            self.base = Sample(_untied(self.own.system)) if self.own.system.ties else self.own
        except ZeroDivisionError:
            raise division_by_zero() from None
        if keep == "all" or (keep == "needed" and self._needs_ties()):
            self.base = self.own
        self.system = self.base.system
        self._tied = _tied(self.system)
        self._samples: dict[frozenset[tuple[str, fmpq]], Sample] = {frozenset(): self.base}
        self.space = Workspace(self.system)
        self.ring = self.space.ring
        fixed = {*self._sizes(), *self.system.amounts}
        self.algebra = Algebra(self.space, {name: v for name, v in self.system.values.items() if name in fixed})
        self.varied = tuple(name for name in (*model.parameters, *self.system.amounts) if self._is_varied(name, fixed))
        new = self.system.infection.new.values()
        self.transmission = frozenset(symbol.name for expr in new for symbol in expr.free_symbols) & set(self.varied)
        self.everywhere = Region(self.algebra, self.transmission)
        self.rival_r0s: list[sympy.Expr] = []
        """The claimed formulas for R0 that were found to be equivalent."""

    def _needs_ties(self) -> bool:
        if self.base is self.own or varies(self.base.system) or self.own_varies:
            return False
        return self.base.generation is None and self.own.generation is not None

    def at(self, values: Mapping[str, fmpq]) -> Sample:
        if (key := frozenset(values.items())) not in self._samples:
            self._samples[key] = self.base.at(values)
        return self._samples[key]

    def is_inside(self, sample: Sample) -> bool:
        """Whether the equations' parameters all have values, and none on an end of its range."""
        values, parameters = sample.system.values, self.model.parameters
        used = {symbol.name for rate in self.model.rates.values() for symbol in rate.free_symbols} & parameters.keys()
        return not sample.system.missing and all(
            name in values
            and float(parameters[name].bounds[0]) < float(values[name]) < float(parameters[name].bounds[1])
            for name in used - self._tied
        )

    def _sizes(self) -> list[str]:
        """The parameters that are in no equation and only name a size of the population, such as `N = 1000`."""
        model, values = self.model, self.system.values
        moving = {symbol.name for rate in model.rates.values() for symbol in rate.free_symbols}
        given = [*model.initial_state.values(), *([model.expand(model.total.expr)] if model.total else [])]
        named = {symbol.name for expr in given for symbol in expr.free_symbols}
        sizes = [values.get(name) for name in self.system.amounts]
        spare = (name for name in model.values if name not in moving and name not in self.system.parameters)
        return [name for name in spare if name in named or values[name] in sizes]

    def _is_varied(self, name: str, fixed: set[str]) -> bool:
        """A parameter that was taken for a total only because the initial values add up to it stays as it is."""
        model, symbol = self.model, sympy.Symbol(name)
        given = [*model.initial_state.values(), *([model.expand(model.total.expr)] if model.total else [])]
        laws = (*self.system.laws, *self.system.healthy_laws)
        matched = any(law.amount == symbol for law in laws) and not any(expr.has(symbol) for expr in given)
        return name not in self.system.values or not (
            name in fixed or name in self._tied or (matched and model.initial)
        )

    @contextmanager
    def attempt(self, budget: int = ATTEMPT) -> Iterator[None]:
        """Exact work with a budget of its own. It is passed over if it cannot be done."""
        self.ring.spent = 0  # or else one hard claim would use up the allowance of those after it
        with suppress(TooLong, NotRational, ArithmeticError), self.ring.allowing(budget):
            yield

    @cached_property
    def varies(self) -> bool:
        return self.own_varies or varies(self.system) or bool(sort_events(self.system, at_values=False).repeated)

    @cached_property
    def own_varies(self) -> bool:
        return varies(self.own.system)

    @cached_property
    def symbolic(self) -> bool:
        """Whether formulas hold over the whole ranges. At a switch, the analysis follows the branch of the values."""
        system, states = self.system, set(map(sympy.Symbol, self.system.states))
        switches = (part for rate in system.rates.values() for part in rate.atoms(*_SWITCHES))
        return (
            not self.varies
            and len(states) <= MAX_SYMBOLIC_STATES
            and max(map(_depth, system.rates.values())) <= MAX_SYMBOLIC_DEPTH
            and not any(switch.free_symbols & states for switch in switches)
        )

    @cached_property
    def healthy_forms(self) -> list[Form]:
        return disease_free_forms(self.space) if self.symbolic and not self.system.inflows else []

    @cached_property
    def reproduction(self) -> Reproduction:
        with suppress(NoR0):
            require_infection(self.system)
            if self.healthy_forms:
                return reproduction.derive(self.space, self.base.generation, self.healthy_forms)
        return Reproduction(None)

    @cached_property
    def _endemic(self) -> tuple[list[Form], bool]:
        if not self.symbolic:
            return [], False
        gaps = len(self.space.left_out)
        forms = endemic_forms(self.space)
        positive = all(
            self.model.parameters[name].bounds[0] >= 0 for name in self.varied if name in self.model.parameters
        )
        isolated = bool(self.system.missing) or self.base.found("endemic").gap != "continuum"
        return forms, positive and isolated and len(self.space.left_out) == gaps

    def forms(self, kind: Kind) -> list[Form]:
        """The closed forms. The first disease-free one is that of R0."""
        if kind == "endemic":
            return self._endemic[0]
        matrices = self.reproduction.formulas
        return sorted(self.healthy_forms, key=lambda form: not matrices or form.state != matrices.state)

    @property
    def complete(self) -> bool:
        """Whether the endemic forms hold every endemic equilibrium."""
        return self._endemic[1]

    def state(self, form: Form) -> dict[str, Ratio]:
        return {name: self.algebra.plain(ratio) for name, ratio in form.state.items()}

    def components(self, form: Form) -> list[Ratio]:
        """Those that are not identically zero, the shares without an equation included."""
        return list(filter(None, map(self.algebra.plain, components(self.space, form))))

    def equation(self, form: Form) -> list[Ratio]:
        """The polynomial that the form's root satisfies, if it has one."""
        return [] if form.polynomial is None else [self.algebra.plain(self.ring.lift(form.polynomial))]

    def existing(self, region: Region, form: Form) -> Region:
        """The part of a region in which an equilibrium exists."""
        return region.where(self.components(form), self.equation(form))

    @cached_property
    def with_r0(self) -> Region:
        """Where there is an R0: its disease-free point exists, F ≥ 0, and V is an M-matrix."""
        matrices = self.reproduction.formulas
        if matrices is None:
            raise NotRational
        crossing = [-entry for at, row in enumerate(matrices.V) for column, entry in enumerate(row) if column != at]
        entries = [entry for rows in (matrices.F, matrices.V_inverse) for row in rows for entry in row]
        plain = map(self.algebra.plain, dict.fromkeys([*matrices.state.values(), *crossing, *entries]))
        return self.everywhere.where(sorted(filter(None, plain), key=len))

    @cached_property
    def strains(self) -> list[tuple[Ratio, bool]]:
        """For each strain a function that is zero at R = 1 and negative below, and whether it is positive above."""
        return [(-self.algebra.plain(block.at_one), self._one_root(block)) for block in self.reproduction.strains]

    def _one_root(self, block: Block) -> bool:
        """By Descartes' rule, R is the only positive root of the block's polynomial."""
        parts = [] if block.ratio else block.coefficients[1:]
        return all(self.with_r0.never_negative(-self.algebra.plain(part)) for part in parts)

    @cached_property
    def r0_formula(self) -> Formula | None:
        known = self.space.where.get(self.space.r0_name) if self.reproduction.trees is not None else None
        return Formula(self.algebra.written_out(known.printed.tree)) if known and known.printed else None

    def convert(self, expr: sympy.Expr, state: Mapping[str, Ratio] | None = None) -> Ratio:
        """A claim's formula, at an equilibrium if it has compartments in it."""
        if not self.symbolic:
            raise NotRational
        self.reproduction  # noqa: B018 (which defines R0)
        ties = {sympy.Symbol(name): value for name, value in self.system.ties.items()}
        return self.algebra.put(self.algebra(sympy.S(expr.xreplace(ties))), state or {})


def _tied(system: System) -> set[str]:
    return {*system.ties, *(symbol.name for value in system.ties.values() for symbol in value.free_symbols)}


def _untied(system: System) -> System:
    """The system at nearby values that are no coincidence."""
    model = system.model
    for attempt in range(1, 6):
        if not system.ties:
            break
        typical, moved = typical_values(model), {}
        for at, name in enumerate(sorted(_tied(system) & model.parameters.keys()), attempt):
            lower, upper = map(float, model.parameters[name].bounds)
            room = min(upper - typical[name], abs(typical[name]) or 1) if typical[name] < upper else lower - upper
            moved[name] = Fraction(f"{typical[name] + room / (97 + 4 * at):.12g}")
        system = System.of(model := model.with_values(moved))
    return system


def _depth(expr: sympy.Basic) -> int:
    return 1 + max(map(_depth, expr.args), default=0)
