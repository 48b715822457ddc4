"""NumPy arrays as a number system. Complex entries carry derivatives (the complex-step method)."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
import sympy
from numpy.typing import NDArray

from ambang.model.evaluation import RELATIONS, Evaluator, Numbers

Array = NDArray[Any]

_STEP = 1e-150


class _Arrays:
    def rational(self, numerator: int, denominator: int) -> Any:
        return np.float64(numerator / denominator)

    def call(self, function: str, *arguments: Any) -> Any:
        if function == "pi":
            return np.float64(np.pi)
        if function == "floor":
            return np.floor(np.real(arguments[0]))
        return getattr(np, "power" if function == "pow" else function)(*arguments)

    def choose(
        self, relation: str, left: Any, right: Any, then: Callable[[], Any], otherwise: Callable[[], Any]
    ) -> Any:
        difference = left - right
        side = np.where(np.real(difference) == 0, np.imag(difference), np.real(difference))
        return np.where(RELATIONS[relation](side, 0), then(), otherwise())


ARRAYS: Numbers[Any] = _Arrays()


def linearise(
    exprs: Sequence[sympy.Expr], names: Sequence[str], points: Array, constants: Mapping[str, Any]
) -> tuple[Array, Array]:
    """Values (points × exprs) and derivatives (points × exprs × names) at many points (points × names).

    A constant is a number, or an array with one entry for each point.
    """
    count, size = points.shape
    steps = 1j * _STEP * np.eye(size + 1)
    moving = {name: points[:, at, None] + steps[at] for at, name in enumerate(names)}
    fixed = {name: np.asarray(value, float)[..., None] for name, value in constants.items()}
    evaluate = Evaluator(ARRAYS, fixed | moving)
    with np.errstate(all="ignore"):
        results = np.stack([np.broadcast_to(evaluate(expr), (count, size + 1)) for expr in exprs], axis=1)
        return results[:, :, -1].real, results[:, :, :-1].imag / _STEP
