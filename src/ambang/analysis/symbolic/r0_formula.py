"""F, V and R0 as formulas."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction

import sympy

from ambang.algebra import symbolic_matrices
from ambang.algebra.graphs import blocks
from ambang.algebra.layout import cost
from ambang.algebra.rational import Ratio, total
from ambang.algebra.reals import Real, close
from ambang.analysis.symbolic.conditions import signs
from ambang.analysis.symbolic.derivatives import Linearisation
from ambang.analysis.symbolic.field import MAX_STRAINS
from ambang.analysis.symbolic.workspace import Workspace
from ambang.model import notation
from ambang.model.formula import Formula
from ambang.model.notation import Call, Node, Power

Rows = list[list[Ratio]]


@dataclass(frozen=True)
class Block:
    """An irreducible block of K. Its number R is the largest root of x^n + c1·x^(n-1) + … + cn at x = R^`power`."""

    members: list[int]
    power: int
    coefficients: list[Ratio]

    @property
    def ratio(self) -> Ratio | None:
        """R^`power`, where that is rational."""
        return -self.coefficients[0] if len(self.coefficients) == 1 else None

    @property
    def at_one(self) -> Ratio:
        """Zero where R = 1."""
        return total(self.coefficients[0].ring, [self.coefficients[0].ring.lift(1), *self.coefficients])


@dataclass(frozen=True)
class Matrices:
    state: Mapping[str, Ratio]
    F: Rows
    V: Rows
    V_inverse: Rows
    K: Rows


def next_generation_matrices(space: Workspace, state: Mapping[str, Ratio]) -> Matrices:
    infected, point = space.system.infected, Linearisation(space, state)
    new = point.jacobian(list(space.system.infection.new.values()), infected)
    growth = point.jacobian([space.rates[name] for name in infected], infected)
    onward = [[f - j for f, j in zip(*pair, strict=True)] for pair in zip(new, growth, strict=True)]
    stays = [list(map(space.simplified, row)) for row in symbolic_matrices.inverse(onward)]
    return Matrices(state, new, onward, stays, symbolic_matrices.product(new, stays))


def is_threshold(space: Workspace, matrices: Matrices) -> bool:
    """Whether F ≥ 0 and V is an M-matrix over the whole ranges, so that F - V is stable exactly when R0 < 1."""
    crossing = [-entry for at, row in enumerate(matrices.V) for column, entry in enumerate(row) if column != at]
    entries = dict.fromkeys(
        [*crossing, *(entry for rows in (matrices.F, matrices.V_inverse) for row in rows for entry in row)]
    )
    return all(signs(space, entry).always > 0 for entry in entries if entry)


def strain_blocks(space: Workspace, matrices: Matrices) -> list[Block]:
    found = []
    for members in blocks(matrices.K):
        block = [[matrices.K[row][column] for column in members] for row in members]
        coefficients = symbolic_matrices.characteristic(block)[1:]
        if present := [
            at for at, part in enumerate(coefficients, 1) if part and space.opened(space.ring.lift(part.num))
        ]:
            power = math.gcd(*present)
            found.append(
                Block(members, power, list(map(space.simplified, coefficients[power - 1 : present[-1] : power])))
            )
    return found


def routes(matrices: Matrices, block: Block) -> list[Ratio]:
    """The part of R due to each infected compartment. Only a block of rank one has rational parts."""
    if block.power != 1 or block.ratio is None:
        return []
    return [
        symbolic_matrices.dot([stays[at] for at in block.members], [matrices.F[at][column] for at in block.members])
        for column, stays in enumerate(matrices.V_inverse)
    ]


def number_tree(space: Workspace, matrices: Matrices, block: Block) -> Node | None:
    """R in radicals, if it is the root of a linear or quadratic equation."""
    if block.ratio is not None:
        tree = space.shortest(block.ratio)
        if len(parts := [part for part in routes(matrices, block) if part]) > 1:
            tree = min(tree, notation.add(*(space.shortest(part) for part in parts)), key=cost)
        tree = space.abbreviated(tree)
    elif len(block.coefficients) == 2:
        tree = _larger_root(space, matrices, block)
    else:
        return None
    if block.power == 1:
        return tree
    return Call("sqrt", (tree,)) if block.power == 2 else Power(tree, notation.number(Fraction(1, block.power)))


def _larger_root(space: Workspace, matrices: Matrices, block: Block) -> Node:
    """(tr + sqrt(tr² - 4·det))/2, in the entries of the block where it is 2 × 2."""
    two, four = notation.number(2), notation.number(4)

    def named(ratio: Ratio, wish: str) -> Node:
        tree = space.abbreviated(space.shortest(ratio))
        return tree if notation.size(tree) <= 2 else space.define(space.names.first_free(wish), tree)

    if len(block.members) == 2 and block.power == 1:
        (a, b), (c, d) = (
            [named(matrices.K[row][column], f"K{row + 1}{column + 1}") for column in block.members]
            for row in block.members
        )
        trace = notation.add(a, d)
        gap = trace if notation.ZERO in (a, d) else notation.add(a, notation.Negative(d))
        discriminant = notation.add(Power(gap, two), notation.multiply(four, b, c))
    else:
        trace = named(-block.coefficients[0], "T")
        determinant = named(block.coefficients[1], "Delta")
        discriminant = notation.add(Power(trace, two), notation.negate(notation.multiply(four, determinant)))
    return notation.Quotient(notation.add(trace, Call("sqrt", (discriminant,))), two)


def define_r0(space: Workspace, matrices: Matrices, strains: list[Block], wanted: Real | None) -> list[Node] | None:
    """Defines R0, and each strain's number if there are several. Returns their formulas, or `None` if one has none."""
    trees = [tree for block in strains if (tree := number_tree(space, matrices, block))]
    if len(trees) < len(strains):
        return None
    whole = Call("max", tuple(dict.fromkeys(trees))) if len(set(trees)) > 1 else trees[0] if trees else notation.ZERO
    if wanted is not None and not close(space.system.evaluator(space.point)(Formula(whole).expr), wanted):
        return None
    names = [space.r0_name] if len(trees) == 1 else space.strain_names if len(trees) <= MAX_STRAINS else []
    for name, tree, block in zip(names, trees, strains, strict=False):
        space.define(name, tree)
        if block.ratio is not None:
            space.add_number(name, block.power, block.ratio)
    if len(trees) != 1:
        space.define(space.r0_name, whole)
    return trees


def elasticity(space: Workspace, block: Block, parameter: str) -> Ratio | None:
    """(p/R)·∂R/∂p, factor by factor, so that factors without the parameter never enter."""
    ring, ratio = space.ring, block.ratio
    if ratio is None or parameter not in ring.index:
        return None
    hidden = {name for name, expr in space.outflows.sums.items() if expr.has(sympy.Symbol(parameter))}
    if ratio.inside_atoms() & {parameter, *hidden}:
        return None
    parts = []
    for poly, side in ((ratio.num, 1), (ratio.den, -1)):
        for factor, power in ring.factor(poly)[1]:
            whole = ring.lift(factor)
            inner = (whole.derivative(name) * space.opened(ring[name]).derivative(parameter) for name in sorted(hidden))
            parts.append(ring.lift(side * power) * total(ring, [whole.derivative(parameter), *inner]) / whole)
    return total(ring, parts) * ring[parameter] / ring.lift(block.power)
