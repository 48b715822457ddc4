"""The factored characteristic polynomial at an equilibrium, and the Routh-Hurwitz test of each factor.

All roots of x^n + a1·x^(n-1) + … + an have negative real parts exactly when the n Hurwitz determinants are positive.
"""

from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import accumulate
from operator import mul
from typing import Any

from flint import fmpq, fmpq_poly

from ambang.algebra import matrices, symbolic_matrices
from ambang.algebra.graphs import blocks
from ambang.algebra.layout import Layout
from ambang.algebra.rational import Ratio, Ring
from ambang.algebra.reals import Real, sign
from ambang.analysis.results import Condition, Factor, Quantity
from ambang.analysis.symbolic.conditions import Signs, all_positive_exactly_when, positive_when, signs
from ambang.analysis.symbolic.field import EIGENVALUE
from ambang.analysis.symbolic.workspace import BUDGET, Workspace
from ambang.model import notation
from ambang.model.formula import Formula
from ambang.model.notation import Name, Node, Power
from ambang.model.translation import _

MAX_SYMBOLIC_DEGREE = 5
_INLINE_POLYNOMIAL = 24


def routh_array(coefficients: Sequence[Any], is_zero: Callable[[Any], bool]) -> list[list[Any]]:
    """The rows for coefficients 1, a1, …, an. They stop early at a row that begins with zero."""
    rows = [list(coefficients[0::2]), list(coefficients[1::2])]
    while len(rows) < len(coefficients) and not is_zero(rows[-1][0]):
        upper, lower = rows[-2:]
        rows.append(
            [
                entry - upper[0] * lower[at] / lower[0] if at < len(lower) else entry
                for at, entry in enumerate(upper)
                if at
            ]
        )
    return rows


def hurwitz_determinants(coefficients: Sequence[Real]) -> list[Real]:
    degree = len(coefficients) - 1

    def entry(row: int, column: int) -> Real:
        return coefficients[at] if 0 <= (at := 2 * column - row + 1) <= degree else fmpq(0)

    return [
        matrices.determinant([[entry(row, column) for column in range(size)] for row in range(size)])
        for size in range(1, degree + 1)
    ]


def characteristic_factors(
    space: Workspace,
    formulas: list[list[Ratio]] | None,
    numbers: list[list[Real]] | None,
    *,
    threshold: Collection[int] = (),
    exists: Signs | None = None,
) -> tuple[tuple[Factor, ...], Condition | None]:
    """The factors, and the exact condition for stability if there is a proof. Blocks too long for formulas get numbers.

    `threshold` are the rows of a block known to be stable exactly when R0 < 1. `exists` is negative on the side of
    R0 = 1 where the equilibrium does not exist.
    """
    pattern: Sequence[Sequence[object]] = formulas or [[sign(entry) for entry in row] for row in numbers or ()]
    symbolic: dict[tuple[Ratio, ...], list[bool]] = {}
    numeric: list[Factor] = []
    needed = [Signs(1, -1)] if threshold else []
    for members in blocks(pattern):
        parts, covered = [], all(row in threshold for row in members)
        if formulas is not None:
            with space.step(_("part of a characteristic polynomial")):
                block = [[formulas[row][column] for column in members] for row in members]
                parts = [tuple(map(space.simplified, part)) for part in _factored(space, block)]
        for part in parts:
            symbolic.setdefault(part, []).append(covered)
        needed += [] if parts or covered else [Signs()]
        if not parts and numbers is not None:
            numeric.append(_in_numbers(space, matrices.characteristic(matrices.part(numbers, members))))
    factors, necessary = [], [exists] if exists else []
    for part in sorted(symbolic, key=len):
        factor, determinants, coefficients = _in_formulas(space, list(part), any(symbolic[part]), exists)
        factors.append(replace(factor, multiplicity=len(symbolic[part])))
        needed, necessary = needed + determinants, necessary + coefficients
    return (*factors, *numeric), all_positive_exactly_when(needed, necessary)


def _factored(space: Workspace, block: list[list[Ratio]]) -> list[list[Ratio]]:
    """The coefficients 1, a1, … of each irreducible factor of a block's polynomial."""
    ring = space.ring
    if len(block) > MAX_SYMBOLIC_DEGREE:
        ring.spend(BUDGET + 1)
    coefficients = symbolic_matrices.characteristic(block)
    if len(block) == 1 or _is_irreducible_at_values(space, coefficients):
        return [coefficients]
    polynomial = ring.lift(0)
    for coefficient in coefficients:
        polynomial = polynomial * ring[EIGENVALUE] + coefficient
    found = []
    with space.step(budget=BUDGET // 5):
        for factor, power in ring.factor(space.canonical(ring.lift(polynomial.num)).num)[1]:
            *lower, lead = map(ring.lift, ring.coefficients(factor, EIGENVALUE))
            found += [[ring.lift(1), *(part / lead for part in reversed(lower))]] * power if lower else []
        if len(found) > 1:
            return found
    return [coefficients]


def _is_irreducible_at_values(space: Workspace, coefficients: list[Ratio]) -> bool:
    """A polynomial that has no factors at the model's values has none in general, and that is far quicker to see."""
    values = [space.value(part) for part in reversed(coefficients)]
    if not all(isinstance(value, fmpq) for value in values):
        return False
    return [power for _factor, power in fmpq_poly(values).factor()[1]] == [1]


def _in_numbers(space: Workspace, coefficients: Sequence[Real]) -> Factor:
    def shown(values: Sequence[Real]) -> tuple[Quantity, ...]:
        return tuple(space.quantity(value, None) for value in values)

    if len(coefficients) == 2:
        return Factor(None, 1, shown(coefficients[1:]))
    rows = routh_array(coefficients, lambda value: not sign(value))
    determinants = shown(hurwitz_determinants(coefficients))
    return Factor(None, 1, shown(coefficients[1:]), tuple(map(shown, rows)), determinants, (None,) * len(determinants))


def _in_formulas(
    space: Workspace, coefficients: list[Ratio], stable_below: bool, exists: Signs | None
) -> tuple[Factor, list[Signs], list[Signs]]:
    """The factor, the signs of its determinants, and the signs of its coefficients."""
    degree = len(coefficients) - 1
    shown = tuple(space.show(part, in_r0=True) for part in coefficients[1:])
    prove = partial(signs, space, only_above=exists is not None and degree > 2)
    own = [prove(part) if at in (1, degree) else Signs() for at, part in enumerate(coefficients) if at]
    rows: list[list[Ratio]] = []
    proved = own[: degree - 1][:1]
    with space.step(budget=BUDGET // 3):
        if degree == 2:
            rows = routh_array(coefficients, lambda ratio: not ratio)
        elif 2 < degree < 5 and not stable_below:
            proved += map(prove, _middle_determinants(*coefficients[1:]))
    proved += [Signs()] * (degree - 1 - len(proved))
    proved.append(proved[-1].times(own[-1]) if proved else own[-1])  # the last is an times the one before it
    if stable_below:
        proved = [each._replace(below=1) for each in proved]
    when = all_positive_exactly_when(proved, [*own, exists or Signs()])
    if degree == 1:
        tree = shown[0].printed and _polynomial(space, [shown[0].printed.tree])
        return Factor(tree, 1, shown, stable_when=when), proved, own
    factor = _tabulated(space, coefficients, shown, rows)
    return replace(factor, positive_when=tuple(map(positive_when, proved)), stable_when=when), proved, own


def _middle_determinants(a1: Ratio, a2: Ratio, a3: Ratio, a4: Ratio | None = None) -> Iterator[Ratio]:
    """The Hurwitz determinants of a cubic or quartic, other than the first and the last."""
    yield (second := a1 * a2 - a3)
    if a4 is not None:
        yield a3 * second - a1 * a1 * a4


def _tabulated(
    space: Workspace, coefficients: list[Ratio], shown: tuple[Quantity, ...], rows: list[list[Ratio]]
) -> Factor:
    """The array and determinants: in the parameters if all are short, and otherwise in named coefficients."""
    values = [space.value(part) for part in coefficients]
    numbers = None if any(value is None for value in values) else _in_numbers(space, values)
    trees = [quantity.printed.tree for quantity in shown if quantity.printed]
    if len(trees) < len(shown):
        return replace(numbers or Factor(None, 1, ()), coefficients=shown)
    ring = space.ring
    layout: Callable[[Ratio], Node] = partial(space.shortest, in_r0=True)
    if len(shown) > 2 or not rows or sum(map(notation.size, trees)) > _INLINE_POLYNOMIAL:
        stem = space.names.stem("a", "b", "c", "e", "g", "h", "p", "q")
        names = [space.names.numbered(stem) for _tree in trees]
        trees = [space.define(name, tree) for name, tree in zip(names, trees, strict=True)]
        ring = Ring(names, names, {})
        layout = Layout(ring)
        with ring.allowing(BUDGET):
            rows = routh_array([ring.lift(1), *(ring[name] for name in names)], lambda ratio: not ratio)

    def filled(ratios: Sequence[Ratio], known: Sequence[Quantity]) -> tuple[Quantity, ...]:
        padded = [*known, *[Quantity()] * len(ratios)]
        return tuple(
            Quantity(q.value, Formula(layout(ratio)), space.where) for ratio, q in zip(ratios, padded, strict=False)
        )

    with ring.allowing(10 * BUDGET):
        known_rows = [*(numbers.routh if numbers else ()), *[()] * len(rows)]
        array = tuple(filled(row, known) for row, known in zip(rows, known_rows, strict=False))
        determinants = filled(list(accumulate((row[0] for row in rows[1:]), mul)), numbers.hurwitz if numbers else ())
    return Factor(_polynomial(space, trees), 1, shown, array, determinants)


def _polynomial(space: Workspace, coefficients: Sequence[Node]) -> Formula:
    x = Name(space.eigenvalue_name)
    powers: list[Node] = [
        notation.ONE,
        x,
        *(Power(x, notation.number(power)) for power in range(2, len(coefficients) + 1)),
    ]
    terms = [
        part if power == notation.ONE else notation.multiply(part, power)
        for part, power in zip([notation.ONE, *coefficients], reversed(powers), strict=True)
        if part != notation.ZERO
    ]
    return Formula(notation.add(*terms))
