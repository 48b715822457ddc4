"""Where the runs are done."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Protocol

from ambang.analysis.r0_alone import Exact, exact_r0
from ambang.model.model import Model
from ambang.solver.batch import Batch, Request, solve
from ambang.strategy.sweeps.design import Columns

MOST_EXACT = 50_000

Tick = Callable[[int], None]
"""Is called with the number of runs done so far."""


class Runner(Protocol):
    @property
    def most_exact(self) -> int:
        """The most runs whose R0 may be found one by one."""

    def solve(self, request: Request, columns: Columns, progress: Tick) -> Batch: ...

    def exact_r0(self, model: Model, points: Sequence[Mapping[str, float]], progress: Tick) -> list[Exact]: ...


@dataclass(frozen=True)
class ThisMachine:
    workers: int | None = None
    most_exact: int = MOST_EXACT

    def solve(self, request: Request, columns: Columns, progress: Tick) -> Batch:
        return solve(request, columns, workers=self.workers, progress=progress)

    def exact_r0(self, model: Model, points: Sequence[Mapping[str, float]], progress: Tick) -> list[Exact]:
        results = []
        for values in points:
            results.append(exact_r0(model, values))
            progress(len(results))
        return results
