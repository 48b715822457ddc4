"""What an SBML model says about each of its quantities, before they are sorted into a Model's kinds."""

from dataclasses import dataclass, field

from ambang.formats.naming import Names
from ambang.model.diagnostics import Diagnostic
from ambang.model.formula import Formula
from ambang.model.model import Flow
from ambang.model.notation import Node


@dataclass
class Quantity:
    """A species, parameter or size. `rule` is its value at all times, and `rate` its derivative."""

    line: int
    start: Formula | None = None
    rule: Formula | None = None
    rate: Formula | None = None
    description: str = ""
    optional: bool = False
    """Whether it is left out when nothing uses it."""
    alias: bool = False
    """Whether it only gives a second name to an initial value."""


@dataclass
class Trigger:
    """An event with SBML's attributes. `armed` is set where a condition that holds at time 0 fires then."""

    line: int
    condition: Node
    changes: dict[str, Formula]
    armed: bool
    early_values: bool
    persistent: bool
    priority: Formula | None
    delay: Formula | None


@dataclass
class Network:
    names: Names
    warnings: list[Diagnostic]
    quantities: dict[str, Quantity] = field(default_factory=dict)
    scope: dict[str, Node] = field(default_factory=dict)
    """What each SBML id stands for in formulas."""
    species: dict[str, str] = field(default_factory=dict)
    """The quantity for each species' id."""
    amounts: dict[str, tuple[str, Node]] = field(default_factory=dict)
    """For a concentration in a changing volume: the quantity that holds its amount, and the volume."""
    flows: list[Flow] = field(default_factory=list)
    triggers: list[Trigger] = field(default_factory=list)

    def add(self, wanted: str, quantity: Quantity) -> str:
        """Adds a quantity that has no id in the file, and returns its name."""
        self.quantities[name := self.names.fresh(wanted)] = quantity
        return name
