"""What a search works on: a box, the model's means, and a loss."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from ambang.fitting.losses import Loss
from ambang.fitting.prediction import Predictor
from ambang.fitting.unknowns import Box
from ambang.solver.tape import Array

CHUNK_NUMBERS = 2_000_000
"""About the most numbers in one array of means."""


@dataclass(frozen=True, eq=False)
class Points:
    """Sets of unknowns (`x` is points x unknowns), each with its loss and its negative binomial sizes."""

    x: Array
    value: Array
    sizes: Array

    def __len__(self) -> int:
        return len(self.x)

    def __getitem__(self, rows: NDArray[np.intp] | NDArray[np.bool_] | slice) -> "Points":
        return Points(self.x[rows], self.value[rows], self.sizes[rows])

    def best(self, count: int = 1) -> "Points":
        return self[np.argsort(self.value, kind="stable")[:count]]


def joined(parts: Sequence[Points]) -> Points:
    return Points(*(np.concatenate([getattr(part, name) for part in parts]) for name in ("x", "value", "sizes")))


@dataclass(eq=False)
class Problem:
    """`history` has the number of runs and the loss each time that a search improved on its best."""

    box: Box
    predict: Predictor
    loss: Loss
    history: list[tuple[int, float]] = field(default_factory=list)
    on_record: Callable[[float], None] = lambda value: None

    def score(self, x: Array, refits: int = 0, *, rough: bool = False) -> Points:
        """The points with their losses, which are infinite where a run fails."""
        loss, parts = self.loss, []
        for chunk in np.array_split(x, min(len(x), -(-len(x) * loss.data.size // CHUNK_NUMBERS))):
            mean, sizes = self.predict(chunk, rough=rough), np.tile(loss.first_sizes, (len(chunk), 1))
            with np.errstate(all="ignore"):
                sizes = loss.refit(loss.data, mean, sizes, refits)
                value = loss.value(loss.data, mean, sizes)
            parts.append(Points(chunk, np.where(np.isfinite(value), value, np.inf), sizes))
        return joined(parts)

    def record(self, values: Array) -> None:
        if (least := float(values.min())) < (self.history[-1][1] if self.history else np.inf):
            self.history.append((self.predict.runs, least))
            self.on_record(least)
