"""The direction of the bifurcation at R0 = 1 (Castillo-Chavez and Song, Math. Biosci. Eng. 1, 2004, theorem 4.1).

With w and v the right and left null vectors of the Jacobian, a = Σ v_k·w_i·w_j·∂²f_k/∂x_i∂x_j and
b = Σ v_k·w_i·∂²f_k/∂x_i∂β. When b > 0 the bifurcation is forward if a < 0 and backward if a > 0.
"""

import math
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from fractions import Fraction
from itertools import combinations_with_replacement
from typing import Literal

import sympy
from flint import fmpq

from ambang.algebra import matrices, symbolic_matrices
from ambang.algebra.budget import TooLong
from ambang.algebra.duals import along, seeded
from ambang.algebra.rational import Ratio, total
from ambang.algebra.reals import REALS, Real, close, finite, sign, to_float
from ambang.analysis.next_generation import Generation, NoR0, generation_at
from ambang.analysis.reproduction import Reproduction
from ambang.analysis.results import CentreManifold, Quantity
from ambang.analysis.symbolic.derivatives import Linearisation
from ambang.analysis.symbolic.field import SCALE
from ambang.analysis.symbolic.workspace import BUDGET, Workspace
from ambang.analysis.system import System, reduce
from ambang.model.translation import _

Direction = Literal["forward", "backward"] | None
_Term = tuple[Ratio, str, tuple[str, ...]]
"""A second derivative of the rate of one compartment, and the compartments that it is taken by."""
_LONGEST_CLOSED = 45


@dataclass(frozen=True)
class _Numbers:
    at: Real
    right: list[Real]
    left: list[Real]
    a: Real
    b: Real


def centre_manifold(
    space: Workspace, found: Reproduction, sensitivity: Mapping[str, Quantity]
) -> tuple[Direction, CentreManifold | None]:
    """No direction is given where the theorem is silent: a = 0, or zero is not a simple leading eigenvalue."""
    system, generation = space.system, found.numbers
    members = generation.dominant if generation else found.dominant and found.dominant.members
    if not members or system.continuum or system.infected[members[0]] not in system.variables:
        return None, None
    pinned = system.variables.index(system.infected[members[0]])
    parameter, at = _transmission(system, generation, sensitivity)
    numbers = None
    if generation is not None:
        try:
            numbers = _coefficients(system, generation, parameter, at, pinned)
        except ArithmeticError:
            return None, None
        if numbers is None:
            return None, None
    result = None
    if space.directions and found.formulas and found.trees is not None:
        with space.step(_("the bifurcation coefficients")):
            result = _in_formulas(space, found, parameter, pinned, numbers)
    if numbers is None:
        return None, result
    if result is None:
        w, v = (
            {name: space.quantity(value, None) for name, value in zip(system.variables, vector, strict=True)}
            for vector in (numbers.right, numbers.left)
        )
        at, a, b = (space.quantity(value, None) for value in (numbers.at, numbers.a, numbers.b))
        result = CentreManifold(None if parameter == SCALE else parameter, at, w, v, a, b)
    direction = sign(numbers.a) * sign(numbers.b)
    return "backward" if direction > 0 else "forward" if direction < 0 else None, result


def _transmission(
    system: System, generation: Generation | None, sensitivity: Mapping[str, Quantity]
) -> tuple[str, Real]:
    """A parameter that only scales infection, to a power of which R0 is proportional, and its value at R0 = 1."""
    terms = [term for each in system.processes.terms.values() for term in each]
    transfers = [term.expr for term in terms if len(term.support) < 2 and term.room is None]
    elsewhere = (*transfers, *system.healthy.values(), *(law.amount for law in system.laws))
    taken = {symbol.name for expr in elsewhere for symbol in expr.free_symbols} | system.ties.keys()
    scaled = Counter(symbol.name for contact in system.processes.contacts for symbol in contact.term.expr.free_symbols)
    candidates = []
    for name in sensitivity.keys() - taken:
        elasticity = sensitivity[name]
        constant = elasticity.value if generation else elasticity.printed and elasticity.printed.expr
        if isinstance(constant, float | sympy.Rational):
            power = Fraction(float(constant)).limit_denominator(12)
            candidates += [(power, -scaled[name], name)] if power > 0 and abs(power - float(constant)) < 1e-12 else []
    for power, _scaled, name in sorted(candidates):
        if generation is None:
            return name, None
        at = system.values[name] * REALS.call("pow", generation.r0, fmpq(-power.denominator, power.numerator))
        try:
            if close(generation_at(system, {**generation.state, name: at}).r0, fmpq(1)):
                return name, at
        except NoR0:
            continue
    return SCALE, generation and 1 / generation.r0


def _scaled(system: System, rates: Mapping[str, sympy.Expr], parameter: str) -> dict[str, sympy.Expr]:
    """The reduced rates. With `SCALE` as the parameter, new infections and their sources' losses are scaled by it."""
    changed = dict(rates)
    if parameter == SCALE:
        moved = {
            (contact.source, contact.term.support) for contact in system.infection.contacts if contact.kind == "moved"
        }
        for name in rates:
            losses = [
                term.expr
                for source, support in moved
                if source == name
                for term in system.processes.group(name, support, -1)
            ]
            for term in (*sympy.Add.make_args(system.infection.new.get(name, sympy.S.Zero)), *losses):
                changed[name] += (sympy.Symbol(SCALE) - 1) * term
    return reduce(changed, system.laws)


def _coefficients(system: System, generation: Generation, parameter: str, at: Real, pinned: int) -> _Numbers | None:
    names, rates = system.variables, list(_scaled(system, system.rates, parameter).values())
    point = {**system.values, **generation.state, parameter: at}
    jacobian = system.jacobian(rates, names, point)
    growth = [value.real for value in matrices.eigenvalues(jacobian)]
    if len(growth) > 1 and growth[1] >= -1e-12 * abs(growth[-1]):
        return None
    w, v = matrices.null_vector(jacobian, pinned), matrices.null_vector(matrices.transpose(jacobian), pinned)
    direction = dict(zip(names, w, strict=True))
    towards = along(REALS, seeded(REALS, point, [*names, parameter]), direction)
    slopes = [(weight, towards(rate).slopes) for weight, rate in zip(v, rates, strict=True) if sign(weight)]
    parts = [
        finite(weight * slope * direction[name])
        for weight, each in slopes
        for name, slope in each.items()
        if name != parameter
    ]
    a = sum(parts, fmpq(0))
    b = finite(sum((weight * each.get(parameter, 0) for weight, each in slopes), fmpq(0)))
    return _Numbers(at, w, v, fmpq(0) if close(a, fmpq(0), sum(abs(to_float(part)) for part in parts)) else a, b)


def _in_formulas(
    space: Workspace, found: Reproduction, parameter: str, pinned: int, numbers: _Numbers | None
) -> CentreManifold | None:
    ring, block = space.ring, found.dominant
    if found.formulas is None or block is None or block.ratio is None or block.ratio.inside_atoms() & {parameter}:
        return None
    condition = block.ratio * ring[SCALE] ** block.power if parameter == SCALE else block.ratio
    constant, *slope = ring.coefficients((condition - ring.lift(1)).num, parameter)
    if len(slope) != 1:
        return None
    at = space.simplified(Ratio.of(ring, -constant, slope[0]))
    critical = space.show(at)
    if critical.printed is None:
        return None
    # From here on SCALE stands for the parameter's critical value, under a name of its own.
    label = space.printer.labels[SCALE] = space.names.first_free("theta_c" if parameter == SCALE else f"{parameter}_c")
    space.define(label, critical.printed.tree)
    space.point |= {SCALE: space.point[label]} if label in space.point else {}
    there = {parameter: ring[SCALE]}
    rates = _scaled(space.system, space.rates, parameter)
    names, point = list(rates), Linearisation(space, found.formulas.state)
    jacobian = [[entry.put(there) for entry in row] for row in point.jacobian(list(rates.values()), names)]
    w, v = (
        {
            name: _shorter(space, entry, at)
            for name, entry in zip(names, symbolic_matrices.null_vector(rows, pinned), strict=True)
        }
        for rows in (jacobian, list(zip(*jacobian, strict=True)))
    )

    def terms(pairs: list[tuple[str, str]]) -> Iterator[_Term]:
        for k in (name for name in names if v[name]):
            for i, j in pairs:
                if second := point.derivative(rates[k], i, j).put(there):
                    yield (second, k, (i,)) if j == parameter else (second * ring.lift(1 + (i != j)), k, (i, j))

    moving = [name for name in names if w[name]]
    right, left = ({name: space.show(entry) for name, entry in vector.items()} for vector in (w, v))
    a, b = (
        _closed(space, each, w, v, at) or _in_vectors(space, each, w, v)
        for pairs in (list(combinations_with_replacement(moving, 2)), [(name, parameter) for name in moving])
        for each in [list(terms(pairs))]
    )
    if numbers and not all(
        shown.value is not None and math.isclose(shown.value, to_float(value), rel_tol=1e-9, abs_tol=1e-40)
        for shown, value in ((a, numbers.a), (b, numbers.b))
    ):
        return None
    return CentreManifold(None if parameter == SCALE else parameter, critical, right, left, a, b)


def _shorter(space: Workspace, entry: Ratio, at: Ratio) -> Ratio:
    """An entry with the critical value written out, unless that makes it longer."""
    with space.step(budget=BUDGET // 30):
        if SCALE in entry.names and len(written := space.simplified(entry.put({SCALE: at}))) <= len(entry):
            return written
    return space.simplified(entry)


def _closed(
    space: Workspace, terms: list[_Term], w: Mapping[str, Ratio], v: Mapping[str, Ratio], at: Ratio
) -> Quantity | None:
    """Σ second derivative × v_k × w_i (× w_j) in the parameters, if that is short."""
    with space.step(budget=BUDGET // 20):
        if (closed := space.show(_sum_of(space, terms, w, v).put({SCALE: at}), longest=_LONGEST_CLOSED)).printed:
            return closed
    return None


def _in_vectors(space: Workspace, terms: list[_Term], w: Mapping[str, Ratio], v: Mapping[str, Ratio]) -> Quantity:
    """The same sum with the entries of w by name, as papers give it."""
    named = dict(w)
    for name, entry in w.items():
        if entry.names and any(name in by for _second, _k, by in terms):
            generator, shown = space.directions[name], space.show(entry)
            if shown.printed is None:
                raise TooLong
            if generator not in space.printer.labels:
                space.printer.labels[generator] = space.names.first_free(f"w_{name}")
                space.define(space.printer.labels[generator], shown.printed.tree)
                space.point |= {} if (value := space.value(entry)) is None else {generator: value}
            named[name] = space.ring[generator]
    return space.show(_sum_of(space, terms, named, v))


def _sum_of(space: Workspace, terms: list[_Term], w: Mapping[str, Ratio], v: Mapping[str, Ratio]) -> Ratio:
    return total(space.ring, (math.prod((w[name] for name in by), start=second * v[k]) for second, k, by in terms))
