"""The equilibria at which a given set of compartments is positive and the rest are empty.

A node is the logarithms of the positive compartments, followed by the coordinate of the parameter. In logarithms every
compartment has the same relative accuracy, none turns negative, and branches that meet at zero never cross.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ambang.algebra.arrays import Array
from ambang.analysis.continuation.family import Family
from ambang.analysis.continuation.sums import Sums

_ITERATIONS = 8
_ROUNDING = 2e-15


@dataclass(frozen=True)
class Face:
    family: Family
    present: tuple[int, ...]

    @property
    def endemic(self) -> bool:
        return bool(self.family.infected[list(self.present)].any())

    def node(self, state: Array, value: float) -> Array:
        return np.append(np.log(state[list(self.present)]), self.family.axis.coordinate(value))

    def states(self, nodes: Array) -> Array:
        states = np.zeros((len(nodes), len(self.family.system.states)))
        states[:, list(self.present)] = np.exp(nodes[:, :-1])
        return states

    def values(self, nodes: Array) -> Array:
        return np.asarray(self.family.axis.value(nodes[:, -1]))

    def tangents(self, nodes: Array) -> Array:
        """Unit vectors along the branch, pointing either way."""
        slopes = np.nan_to_num(self._equations(nodes)[1], posinf=0, neginf=0)
        return np.asarray(np.linalg.svd(slopes)[2][:, -1])

    def correct(self, guesses: Array, normals: Array) -> Array:
        """The nodes in the planes through `guesses`, by Gauss-Newton iteration; NaN where it does not converge."""
        nodes, done = guesses.copy(), np.zeros(len(guesses), bool)
        normals = np.broadcast_to(normals, guesses.shape)
        active = np.arange(len(nodes))
        for _ in range(_ITERATIONS):
            residuals, slopes = self._equations(nodes[active])
            errors = np.abs(residuals).max(1)
            done[active[errors < _ROUNDING]] = True
            going = (errors >= _ROUNDING) & np.isfinite(slopes).all((1, 2))
            active, residuals, slopes, errors = active[going], residuals[going], slopes[going], errors[going]
            if not len(active):
                break
            inverses = np.linalg.pinv(np.concatenate([slopes, normals[active, None]], axis=1), rcond=1e-14)
            steps = (inverses[:, :, :-1] @ residuals[:, :, None])[:, :, 0]
            nodes[active] -= steps
            sizes = np.abs(steps).max(1)
            done[active] = (sizes < 1e-9) & (errors < 1e-8)
            active = active[~done[active] & (sizes < 3)]
            if not len(active):
                break
        nodes[~done] = np.nan
        return nodes

    def at_values(self, guesses: Array, values: Array) -> Array:
        """The nodes at exactly these values of the parameter."""
        guesses = np.column_stack([guesses[:, :-1], self.family.axis.coordinate(values)])
        return self.correct(guesses, np.eye(guesses.shape[1])[-1])

    @cached_property
    def _balances(self) -> Sums:
        system = self.family.system
        return self.family.balances(system.laws if self.endemic else system.healthy_laws)

    def _equations(self, nodes: Array) -> tuple[Array, Array]:
        """The balances and their derivatives by the node, each relative to the size of its terms."""
        states, weights = self.states(nodes), self._balances.weights
        terms, slopes = self.family.linearise(self._balances.terms, states, self.values(nodes))
        stretch = np.column_stack([np.exp(nodes[:, :-1]), self.family.axis.slope(nodes[:, -1])])
        slopes = slopes[:, :, [*self.present, -1]] * stretch[:, None]
        sizes = (np.abs(terms) + np.abs(slopes).max(2)) @ np.abs(weights).T
        sizes[sizes == 0] = 1
        return terms @ weights.T / sizes, weights @ slopes / sizes[:, :, None]
