"""The rational functions of one model's parameters, outflow sums, reproduction numbers and compartments."""

import math
from collections.abc import Callable
from functools import cached_property

import sympy
from flint import fmpq
from sympy.core.alphabets import greeks

from ambang.algebra.rational import Poly, Ratio, Ring, one_signed
from ambang.algebra.reals import rational_value
from ambang.algebra.signs import Ranges
from ambang.analysis.naming import Names
from ambang.analysis.symbolic.outflows import name_outflows
from ambang.analysis.system import System

MAX_STRAINS = 4
MAX_DIRECTIONS = 15
"""Up to this many compartments, each has a generator for its entry of a null vector."""
SCALE = "@scale"
"""A factor on all new infections."""
EIGENVALUE = "@x"

_OPEN_UP_TO = 220


class Field:
    """The outflow sums are generators of their own, so one function has many forms; `opened` gives the plain one."""

    def __init__(self, system: System) -> None:
        self.system = system
        self.names = Names(system.model, system.amounts)
        self.outflows = name_outflows(system, self.names)
        self.r0_name = self.names.reproduction_number()
        self.strain_names = [self.names.numbered(self.r0_name) for _ in range(MAX_STRAINS)]
        self.unknowns = (*system.forces.meanings, *system.states)
        self.directions = {
            name: f"@w{at}" for at, name in enumerate(system.states) if len(system.states) <= MAX_DIRECTIONS
        }
        parameters = sorted(system.parameters, key=_printing_order)
        generators = (
            SCALE,
            *parameters,
            self.r0_name,
            *self.strain_names,
            *self.outflows.sums,
            *self.unknowns,
            EIGENVALUE,
            *self.directions.values(),
        )
        self.ring = Ring(generators, self.unknowns, {})
        with self.ring.allowing(10**9):
            self.sums = {name: self.ring.convert(expr) for name, expr in self.outflows.sums.items()}
        self._by_sum = {repr(ratio.num / ratio.num.leading_coefficient()): name for name, ratio in self.sums.items()}
        self._simplest: dict[str, Ratio] = {}
        self._forms: dict[str, Ratio] = {}
        self.positive_atoms: set[str] = set()
        constants = set(map(sympy.Symbol, system.parameters))
        defined = {system.model.expand(sympy.Symbol(name)): name for name in system.model.definitions}
        self.authors = {
            expr: name for expr, name in defined.items() if expr.is_Function and expr.free_symbols <= constants
        }
        """The model's own names for constants that are not rational, such as a switch between two values."""

    @cached_property
    def rates(self) -> dict[str, sympy.Expr]:
        """The rates with their outflows named."""
        terms = self.system.processes.terms
        return {name: self.outflows.rate(name, [term.expr for term in terms[name]]) for name in terms}

    @cached_property
    def _ranges(self) -> Ranges:
        bounds = {name: parameter.bounds for name, parameter in self.system.model.parameters.items()}
        positive = (*self.system.amounts, self.r0_name, *self.strain_names, *self.unknowns, SCALE)
        return dict.fromkeys(positive, (fmpq(0), None)) | {
            name: (rational_value(lower), rational_value(upper) if upper.is_finite else None)
            for name, (lower, upper) in bounds.items()
            if lower.is_finite
        }

    @property
    def ranges(self) -> Ranges:
        """What proofs may assume of an opened form."""
        positive = [name for name, expr in self.ring.atoms.items() if isinstance(expr, sympy.exp) or expr is sympy.pi]
        return {**self._ranges, **dict.fromkeys((*positive, *self.positive_atoms), (fmpq(0), None))}

    def opened(self, ratio: Ratio, holding: str | None = None) -> Ratio:
        """With the outflow sums written out: all of them, or those that hold one parameter."""
        wanted = {
            name: value for name, value in self.sums.items() if name in ratio.names and holding in (None, *value.names)
        }
        if not wanted:
            return ratio
        num, den = ratio.num, ratio.den
        for name, value in wanted.items():
            num, den = self.ring.put(num, name, value), self.ring.put(den, name, value)
        return Ratio.of(self.ring, num, den)

    def closed(self, ratio: Ratio) -> Ratio:
        """With each factor that is an outflow sum replaced by its name."""
        return self.factorwise(ratio, self._named)

    def simplified(self, ratio: Ratio) -> Ratio:
        """With the outflow sums written out in just those factors that then split or shrink."""
        return self.factorwise(ratio, self._simplified) if self.sums and len(ratio) > 2 else ratio

    def factorwise(self, ratio: Ratio, change: Callable[[Poly], Ratio]) -> Ratio:
        """Applies a change to each irreducible factor."""
        ring, result = self.ring, ratio
        for poly, side in ((ratio.num, 1), (ratio.den, -1)):
            for factor, power in ring.factor(poly)[1]:
                if (new := change(factor)).num != factor or not new.den.is_one():
                    result *= (new / ring.lift(factor)) ** (side * power)
        return result

    def _named(self, factor: Poly) -> Ratio:
        name = self._by_sum.get(repr(factor / factor.leading_coefficient()))
        if name is None:
            return self.ring.lift(factor)
        return self.ring[name] * self.ring.lift(
            factor.leading_coefficient() / self.sums[name].num.leading_coefficient()
        )

    def _simplified(self, factor: Poly) -> Ratio:
        plain = self.ring.lift(factor)
        if len(factor) == 1 or plain.names.isdisjoint(self.sums):
            return self._first_form(self._named(factor), factor)
        if (key := repr(factor)) not in self._simplest:
            self._simplest[key] = plain
            if self._opened_length(factor) <= _OPEN_UP_TO and len(opened := self.opened(plain)) <= _OPEN_UP_TO:
                parts = self.ring.factor(opened.num)[1]
                splits = sum(power for _part, power in parts) != 1 or self._named(opened.num) != opened
                loses_minus = one_signed(opened.num) and not one_signed(factor) and len(opened) <= 2 * len(plain) + 2
                is_sum = opened.num.total_degree() == 1 and len(opened.num) <= 3  # nu + k2 is omega + k1
                if splits or loses_minus or is_sum or len(opened) < len(plain):
                    self._simplest[key] = self.factorwise(opened, self._simplified)
                else:
                    self._simplest[key] = self._first_form(plain, opened.num)
        return self._simplest[key]

    def _first_form(self, form: Ratio, opened: Poly) -> Ratio:
        """The form in which a sum was first met, so that two forms of one sum cancel."""
        if len(opened) < 4:
            return form
        lead = self.ring.lift(opened.leading_coefficient())
        return self._forms.setdefault(repr(opened / opened.leading_coefficient()), form / lead) * lead

    def _opened_length(self, poly: Poly) -> int:
        """The most terms that one term can open into."""
        lengths = [(self.ring.index[name], len(value.num)) for name, value in self.sums.items()]
        return max(math.prod(length ** int(powers[at]) for at, length in lengths) for powers in poly.monoms())


def _printing_order(name: str) -> tuple[bool, str, int]:
    """Greek letters first, as in `beta*N`, and `gamma2` before `gamma10`."""
    stem = name.rstrip("0123456789")
    return not name.casefold().startswith(greeks), stem.casefold(), len(name)
