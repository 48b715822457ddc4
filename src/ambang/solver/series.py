"""Looking up a result's series by name."""

from collections.abc import Iterator, Mapping

from ambang.model.diagnostics import Diagnostic, InputError, suggest
from ambang.model.translation import _
from ambang.solver.tape import Array


class Series:
    series: Mapping[str, Array]

    def __getitem__(self, name: str) -> Array:
        if name not in self.series:
            message = _("There is no series '{name}'.").format(name=name)
            raise InputError(Diagnostic("unknown-name", message, suggest(str(name), self.series)))
        return self.series[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self.series)
