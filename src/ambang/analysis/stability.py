"""Local stability from the eigenvalues of the Jacobian."""

from collections.abc import Sequence
from typing import Literal

from ambang.algebra import matrices
from ambang.algebra.reals import Real
from ambang.analysis.results import Stability
from ambang.analysis.system import State, System


def reduced_jacobian(system: System, state: State) -> list[list[Real]]:
    """The Jacobian on the conserved totals. An ArithmeticError means that the rates have no derivative here."""
    return system.jacobian(list(system.reduced.values()), system.variables, state)


def eigenvalues_at(system: System, state: State) -> list[complex]:
    return matrices.eigenvalues(reduced_jacobian(system, state))


def stability_of(eigenvalues: Sequence[complex]) -> Stability:
    growth = max((value.real for value in eigenvalues), default=0.0)
    return "unstable" if growth > 0 else "stable" if growth < 0 else "marginal"


def holds_disease(eigenvalues: Sequence[complex]) -> bool:
    """Whether an endemic point is an attractor or the centre of a cycle, by its index.

    A saddle with an odd number of growing directions only parts two outcomes. Alone below the threshold, it lies
    outside the population, as a root with i > 1 does in a model of proportions.
    """
    return sum(value.real > 0 for value in eigenvalues) % 2 == 0


def type_of(eigenvalues: Sequence[complex]) -> Literal["node", "saddle", "spiral", "centre", "degenerate"]:
    if any(value.real > 0 for value in eigenvalues) and any(value.real < 0 for value in eigenvalues):
        return "saddle"
    if 0 in eigenvalues or not eigenvalues:
        return "degenerate"
    if any(value.real == 0 for value in eigenvalues):
        return "centre"
    return "spiral" if any(value.imag for value in eigenvalues) else "node"
