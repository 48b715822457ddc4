"""The progress of a fit."""

from collections.abc import Callable


class Gauge:
    """Progress in hundredths, which never go back."""

    def __init__(self, report: Callable[[int, int], None] | None) -> None:
        self._report, self._done = report, 0

    def beat(self) -> None:
        if self._report:
            self._report(self._done, 100)

    def stage(self, first: int, last: int) -> Callable[[float], None]:
        def advance(share: float) -> None:
            self._done = max(self._done, round(first + share * (last - first)))
            self.beat()

        advance(0)
        return advance
