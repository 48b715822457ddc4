"""The eigenvalues at many equilibria at once, with the rounding that each may carry."""

from dataclasses import dataclass

import numpy as np
import sympy

from ambang.algebra.arrays import Array
from ambang.algebra.graphs import blocks
from ambang.analysis.continuation.family import Family

_NOISE = 1e-13


@dataclass(frozen=True)
class Spectra:
    """A row for each equilibrium. `signs` are those of the real parts, and 0 where rounding could decide them."""

    eigenvalues: Array
    signs: Array

    @property
    def growing(self) -> Array:
        return np.asarray((self.signs > 0).sum(1))

    @property
    def neutral(self) -> int:
        """How many eigenvalues stay on the imaginary axis throughout."""
        return int((self.signs == 0).sum(1).min())

    @property
    def decided(self) -> Array:
        """The rows in which no other eigenvalue is in doubt."""
        return np.flatnonzero((self.signs == 0).sum(1) == self.neutral)

    def moving(self, row: int) -> Array:
        """The eigenvalues of a decided row without the neutral ones, largest real part first."""
        return np.asarray(np.sort_complex(self.eigenvalues[row][self.signs[row] != 0])[::-1])

    def insert(self, places: Array, other: "Spectra") -> "Spectra":
        return Spectra(
            np.insert(self.eigenvalues, places, other.eigenvalues, axis=0),
            np.insert(self.signs, places, other.signs, axis=0),
        )


def jacobians(family: Family, states: Array, values: Array) -> tuple[Array, Array]:
    """The Jacobians in all states, and for each diagonal entry the sum of the sizes of its terms."""
    slopes = family.linearise(family.rates.terms, states, values)[1][:, :, :-1]
    weights = family.rates.weights
    return weights @ slopes, np.einsum("it,pti->pi", np.abs(weights), np.abs(slopes))


def on_totals(family: Family) -> tuple[list[int], Array]:
    """The states that remain when each total has removed one, and the derivatives of all states by them."""
    system = family.system
    solved = {law.eliminated: law.solved for law in system.laws}
    rows = [solved.get(name, sympy.Symbol(name)) for name in system.states]
    kept = [system.states.index(name) for name in system.variables]
    return kept, family.linearise(rows, np.ones((1, len(rows))), np.array([family.axis.upper]))[1][0][:, kept]


def spectra(family: Family, states: Array, values: Array) -> Spectra:
    """Those of the system on its totals. Each irreducible block is taken apart, so a fast one hides no slow one."""
    whole, gross = jacobians(family, states, values)
    kept, embedding = on_totals(family)
    reduced = whole[:, kept] @ embedding
    reduced[~np.isfinite(reduced).all((1, 2))] = 0
    eigenvalues, noise = np.zeros(reduced.shape[:2], complex), np.zeros(reduced.shape[:2])
    for block in blocks((reduced != 0).any(0).tolist()):
        eigenvalues[:, block] = np.linalg.eigvals(reduced[:, block][:, :, block])
        sizes = np.fmax(np.abs(eigenvalues[:, block]), gross[:, kept][:, block])
        noise[:, block] = _NOISE * sizes.max(1, keepdims=True)
    return Spectra(eigenvalues, np.sign(eigenvalues.real) * (np.abs(eigenvalues.real) > noise))
