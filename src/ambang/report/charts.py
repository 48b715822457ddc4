"""What a figure shows, as data. `drawing` turns it into Matplotlib; a web page can draw the same with other means."""

from collections.abc import Collection
from dataclasses import dataclass
from typing import Literal

from ambang.report.text import Text

Values = Collection[float]


@dataclass(frozen=True)
class Curve:
    """`style` picks a colour and a dash pattern: a compartment's place in the model, or `None` for faint grey."""

    x: Values
    y: Values
    style: int | None = 0
    label: Text = ()
    arrows: bool = False


@dataclass(frozen=True)
class Point:
    x: float
    y: float
    mark: Literal["stable", "unstable", "marginal", "start"]
    label: Text = ()
    """For the legend."""
    name: Text = ()
    """Written beside the point."""


@dataclass(frozen=True)
class Level:
    """A horizontal line."""

    y: float
    label: Text = ()


@dataclass(frozen=True)
class Bars:
    """Horizontal bars from zero, the first at the top."""

    names: tuple[Text, ...]
    values: Values


Layer = Curve | Point | Level | Bars


@dataclass(frozen=True)
class Panel:
    x_label: Text
    y_label: Text
    layers: tuple[Layer, ...]
    log_x: bool = False
    log_y: bool = False


@dataclass(frozen=True)
class Chart:
    """`height` is that of one row of panels, in inches. With `shared_legend`, the first panel's legend serves all."""

    panels: tuple[Panel, ...]
    columns: int = 1
    height: float = 2.9
    shared_legend: bool = False
    title: str = ""
