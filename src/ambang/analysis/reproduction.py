"""R0 and the next-generation matrices as results: the numbers, with the formulas that agree with them."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Literal

import sympy
from flint import fmpq

from ambang.algebra.layout import cost
from ambang.algebra.rational import Ratio
from ambang.algebra.reals import Real, close, sign
from ambang.analysis.next_generation import Generation, transitions
from ambang.analysis.results import Matrix, NextGeneration, Quantity, Strain
from ambang.analysis.symbolic import r0_formula
from ambang.analysis.symbolic.closed_forms import Form
from ambang.analysis.symbolic.r0_formula import Block, Matrices
from ambang.analysis.symbolic.workspace import Workspace
from ambang.model.formula import Formula, arrange
from ambang.model.notation import Node
from ambang.model.translation import _

MAX_SHOWN = 20


@dataclass(frozen=True)
class Reproduction:
    """What is known of R0. `strains` and `trees` go together; `trees` is `None` without a formula for R0."""

    numbers: Generation | None
    formulas: Matrices | None = None
    strains: list[Block] = field(default_factory=list)
    trees: list[Node] | None = None

    @property
    def threshold(self) -> Literal["above", "below", "marginal"] | None:
        if self.numbers is None:
            return None
        return "marginal" if close(self.numbers.r0, fmpq(1)) else "above" if self.numbers.r0 > 1 else "below"

    @property
    def dominant(self) -> Block | None:
        if len(self.strains) == 1:
            return self.strains[0]
        members = self.numbers.dominant if self.numbers else None
        return next((block for block in self.strains if members and members[0] in block.members), None)


def derive(space: Workspace, numbers: Generation | None, forms: Sequence[Form]) -> Reproduction:
    """Finds the formulas at the disease-free point of `numbers`, or without numbers at the most populated one."""
    with space.step():
        closed = [form for form in forms if not form.root] if len(space.system.infected) <= MAX_SHOWN else []
        if numbers is None:
            closed.sort(key=lambda form: -sum(map(bool, form.state.values())))
        if closed and space.system.continuum:
            closed.append(Form({name: space.ring.convert(start) for name, start in space.system.returned.items()}))
        for form in closed:
            if numbers is None or form.matches(space, numbers.state):
                formulas = r0_formula.next_generation_matrices(space, form.state)
                strains = r0_formula.strain_blocks(space, formulas)
                if strains or numbers is not None or form is closed[-1]:
                    trees = r0_formula.define_r0(space, formulas, strains, numbers and numbers.r0)
                    space.left_out += [_("R0")] if trees is None else []
                    space.threshold_state = form.state if r0_formula.is_threshold(space, formulas) else None
                    return Reproduction(numbers, formulas, strains, trees)
    space.left_out.append(_("R0"))
    return Reproduction(numbers)


def r0_quantity(space: Workspace, found: Reproduction) -> Quantity:
    printed = space.where[space.r0_name].printed if found.trees is not None else None
    value = None if found.numbers is None else fmpq(1) if found.threshold == "marginal" else found.numbers.r0
    return space.quantity(value, printed.tree if printed else None)


def next_generation(space: Workspace, found: Reproduction) -> NextGeneration:
    system, numbers, formulas = space.system, found.numbers, found.formulas

    def both(value: Real | None, ratio: Ratio | None) -> Quantity:
        printed = None if ratio is None else space.show(ratio).printed
        return space.quantity(value, printed.tree if printed else None)

    def matrix(name: str) -> Matrix:
        size = range(len(system.infected) if len(system.infected) <= MAX_SHOWN and (numbers or formulas) else 0)
        values, ratios = getattr(numbers, name, None), getattr(formulas, name, None)
        return tuple(tuple(both(values and values[i][j], ratios and ratios[i][j]) for j in size) for i in size)

    state = {
        name: both(numbers and numbers.state[name], formulas.state[name] if formulas else None)
        for name in system.states
    }
    shares, parts = numbers.shares() if numbers else [], []
    if formulas and found.dominant:
        with space.step():
            parts = r0_formula.routes(formulas, found.dominant)
    routes = {
        name: both(shares[at] if shares else None, parts[at] if parts else None)
        for at, name in enumerate(system.infected)
        if (parts and parts[at]) or (shares and sign(shares[at]))
    }
    if found.dominant and found.dominant.power == len(routes) > 1:
        routes = {}  # the legs of one cycle, as from host to vector and back
    return NextGeneration(
        {name: _as_written(space, expr) for name, expr in system.infection.new.items()},
        {name: _as_written(space, expr) for name, expr in transitions(system).items()},
        state,
        matrix("F"),
        matrix("V"),
        matrix("V_inverse"),
        matrix("K"),
        routes,
        _strains(space, found),
    )


def _strains(space: Workspace, found: Reproduction) -> tuple[Strain, ...]:
    infected, trees = space.system.infected, found.trees
    if trees is not None and len(trees) > 1:
        point = space.system.evaluator(space.point)
        strains = [
            (block.members, space.quantity(found.numbers and point(Formula(tree).expr), tree))
            for block, tree in zip(found.strains, trees, strict=True)
        ]
    else:
        strains = (
            [(group, space.quantity(number, None)) for group, number in found.numbers.strains] if found.numbers else []
        )
    chains = space.system.infection.chains

    def members(group: list[int]) -> tuple[str, ...]:
        names = tuple(infected[at] for at in group)
        shared = sum(
            any(infected[other[0]] in chain and names[0] in chain for chain in chains) for other, _number in strains
        )
        return next((chain for chain in chains if names[0] in chain and shared == 1), names)

    return tuple(Strain(members(group), number) for group, number in strains) if len(strains) > 1 else ()


def _as_written(space: Workspace, expr: sympy.Expr) -> Formula:
    """A sum of terms, factored if that is shorter, with the author's name for a population total."""
    model = space.system.model
    totals = {model.expand(sympy.Symbol(name)): sympy.Symbol(name) for name in model.definitions}
    plain = arrange(expr.xreplace({total: name for total, name in totals.items() if total.is_Add}), model.compartments)
    if len(space.system.infected) <= MAX_SHOWN:
        with space.step():
            return Formula(min(space.shortest(space.ring.convert(expr)), plain, key=cost))
    return Formula(plain)
