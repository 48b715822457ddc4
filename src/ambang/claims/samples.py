"""The model at one set of values, worked out exactly and without any of the formulas that proofs use."""

from collections.abc import Mapping
from functools import cached_property

import sympy
from flint import fmpq

from ambang.algebra.reals import Real, close, finite, sign, to_float
from ambang.analysis.next_generation import Generation, NoR0, basic_generation
from ambang.analysis.results import Stability
from ambang.analysis.stability import eigenvalues_at, stability_of
from ambang.analysis.steady_states import Found, disease_free_states, endemic_states
from ambang.analysis.system import State, System
from ambang.claims.statements import R0, Condition, Kind


class Sample:
    """What is undefined at these values raises an ArithmeticError."""

    def __init__(self, system: System) -> None:
        self.system = system

    def at(self, values: Mapping[str, Real]) -> "Sample":
        system = self.system
        for name, value in values.items():
            system = system.with_value(name, value)
        return Sample(system)

    @cached_property
    def _disease_free(self) -> Found:
        return disease_free_states(self.system)

    @cached_property
    def _endemic(self) -> Found:
        return endemic_states(self.system)

    def found(self, kind: Kind) -> Found:
        return self._endemic if kind == "endemic" else self._disease_free

    def states(self, kind: Kind) -> list[State]:
        """The equilibria of a kind. The first disease-free one is that of R0."""
        states = self.found(kind).states
        if kind == "endemic" or len(states) < 2 or self.generation is None:
            return states
        return sorted(states, key=lambda state: self.generation is None or state is not self.generation.state)

    @cached_property
    def generation(self) -> Generation | None:
        try:
            return None if self.system.missing else basic_generation(self.system, self._disease_free)
        except NoR0:
            return None

    @property
    def r0(self) -> Real:
        if self.generation is None:
            raise ArithmeticError("there is no R0")
        return fmpq(1) if close(self.generation.r0, fmpq(1)) else self.generation.r0

    def value(self, expr: sympy.Expr, state: State | None = None) -> Real:
        known = {**(state or {}), **({R0.name: self.r0} if expr.has(R0) else {})}
        try:
            return finite(self.system.evaluator(known)(expr))
        except KeyError as error:
            raise ArithmeticError("a name has no value") from error

    def satisfies(self, condition: Condition) -> bool:
        return any(all(sign(self.value(each.difference)) in each.signs for each in part) for part in condition)

    def stability(self, state: State) -> Stability:
        return stability_of(eigenvalues_at(self.system, state))


def same(first: Real, second: Real, state: State | None = None) -> bool:
    """Equal but for the rounding of irrational numbers."""
    return close(first, second, max(map(to_float, state.values())) if state else 0.0)
