"""The two Runge-Kutta methods that controlled runs use. Each has an embedded error estimate."""

from dataclasses import dataclass

import numpy as np

from ambang.solver.tape import Array


@dataclass(frozen=True)
class Tableau:
    """`lower` is Butcher's matrix below its diagonal, on which every entry is `diagonal`."""

    lower: tuple[tuple[float, ...], ...]
    diagonal: float
    weights: tuple[float, ...]
    embedded: tuple[float, ...]

    @property
    def stages(self) -> int:
        return len(self.weights)

    def packed(self) -> Array:
        """The rows of the matrix, then the weights, the weights of the error and the nodes."""
        matrix = np.array([[*row, *[0.0] * (self.stages - len(row))] for row in self.lower])
        error = np.subtract(self.weights, self.embedded)
        return np.vstack([matrix, self.weights, error, matrix.sum(axis=1) + self.diagonal])


EXPLICIT = Tableau(
    (
        (),
        (1 / 5,),
        (3 / 40, 9 / 40),
        (3 / 10, -9 / 10, 6 / 5),
        (-11 / 54, 5 / 2, -70 / 27, 35 / 27),
        (1631 / 55296, 175 / 512, 575 / 13824, 44275 / 110592, 253 / 4096),
    ),
    0.0,
    (37 / 378, 0, 250 / 621, 125 / 594, 0, 512 / 1771),
    (2825 / 27648, 0, 18575 / 48384, 13525 / 55296, 277 / 14336, 1 / 4),
)
"""Cash and Karp's method of order 5. None of its weights is negative, so a convex cost stays convex."""

IMPLICIT = Tableau(
    ((), (1 / 2,), (17 / 50, -1 / 25), (371 / 1360, -137 / 2720, 15 / 544), (25 / 24, -49 / 48, 125 / 16, -85 / 12)),
    1 / 4,
    (25 / 24, -49 / 48, 125 / 16, -85 / 12, 1 / 4),
    (59 / 48, -17 / 96, 225 / 32, -85 / 12, 0),
)
"""The L-stable diagonally implicit method of order 4 in Hairer and Wanner, Solving ODEs II, IV.6."""
