"""What every result has in common."""

from abc import ABC, abstractmethod
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

from ambang.model.diagnostics import Diagnostic

if TYPE_CHECKING:
    from matplotlib.figure import Figure

JSON_FORMAT = 1


def envelope(warnings: Iterable[Diagnostic], **content: Any) -> dict[str, Any]:
    """A command's JSON object."""
    return {"format": JSON_FORMAT, **content, "warnings": [warning.to_dict() for warning in warnings]}


class Result(ABC):
    """Has a JSON form, and shows as mathematics in a notebook."""

    @abstractmethod
    def to_dict(self) -> dict[str, Any]:
        """The object that `--json` prints."""

    def _repr_html_(self) -> str:
        from ambang.report.display import as_html

        return as_html(self)


class Drawable(Result):
    """A result that has a figure."""

    def plot(self) -> "Figure":
        """The result as a Matplotlib figure."""
        from ambang.report.display import as_figure

        return as_figure(self)
