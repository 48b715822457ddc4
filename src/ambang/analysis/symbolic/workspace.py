"""One model's symbolic work: its steps and their budgets, its abbreviations, and its results as quantities."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from functools import cached_property

from ambang.algebra.budget import TooLong
from ambang.algebra.layout import Layout
from ambang.algebra.rational import NotRational, Ratio
from ambang.algebra.reals import Real, to_float
from ambang.analysis.results import Quantity
from ambang.analysis.symbolic.field import EIGENVALUE, Field
from ambang.analysis.symbolic.printer import Pivot, Printer
from ambang.analysis.system import State, System
from ambang.model import notation
from ambang.model.formula import Formula, arrange
from ambang.model.notation import Name, Negative, Node, Power, Product, Quotient, Sum

BUDGET = 3_000_000
"""The work allowed for one closed-form step."""
TOTAL_BUDGET = 40 * BUDGET
NAME_SUMS_OVER = 18
MAX_PRINTED_SIZE = 160


class Workspace(Field):
    """`point` has the values of parameters and abbreviations, and `where` the abbreviations' meanings.

    `pivots` are for proofs, and have their outflow sums written out. `threshold_state` is the disease-free point, once
    it is proved that infection grows there exactly when R0 > 1.
    """

    def __init__(self, system: System) -> None:
        super().__init__(system)
        self.eigenvalue_name = self.names.first_free("lambda", "x", "z", "s", "xi")
        self.printer = Printer(self)
        self.printer.labels[EIGENVALUE] = self.eigenvalue_name
        self.point: dict[str, Real] = dict(system.values)
        self.where: dict[str, Quantity] = {}
        self.pivots: list[Pivot] = []
        self.threshold_state: Mapping[str, Ratio] | None = None
        self.left_out: list[str] = []
        self._long_sums: dict[Node, Node] = {}
        for name, amount in system.amounts.items():
            self.where[name] = self.quantity(self.point.get(name), None if amount is None else arrange(amount))
        for expr, name in self.authors.items():
            self.define(name, arrange(expr))
        with self.ring.allowing(TOTAL_BUDGET):
            for name, ratio in self.sums.items():
                self.define(name, Layout(self.ring)(ratio))

    @contextmanager
    def step(self, what: str | None = None, budget: int = BUDGET) -> Iterator[None]:
        """A closed-form step. If it cannot be done it is passed over, and `what` is listed as left out."""
        try:
            with self.ring.allowing(min(budget, TOTAL_BUDGET - self.ring.spent)):
                yield
        except (TooLong, NotRational, ArithmeticError):
            if what:
                self.left_out.append(what)

    def value(self, ratio: Ratio, also: State | None = None) -> Real | None:
        try:
            return ratio.at({**self.point, **(also or {})})
        except (KeyError, ArithmeticError):
            return None

    def value_of(self, tree: Node) -> Real | None:
        try:
            return self.system.evaluator(self.point)(Formula(tree).expr)
        except (KeyError, ArithmeticError):
            return None

    def quantity(self, value: Real | None, tree: Node | None) -> Quantity:
        return Quantity(None if value is None else to_float(value), None if tree is None else Formula(tree), self.where)

    def show(self, ratio: Ratio, *, in_r0: bool = False, longest: int = MAX_PRINTED_SIZE) -> Quantity:
        """A value with its formula, if that is short enough to print."""
        tree = None
        with self.step():
            shortest = self.printer(ratio, in_r0=in_r0, longest=longest)[0] if len(ratio) <= 2 * longest else None
            if shortest and notation.size(shortest) <= longest:
                tree = self.abbreviated(shortest)
        return self.quantity(self.value(ratio), tree)

    def shortest(self, ratio: Ratio, *, in_r0: bool = False) -> Node:
        return self.printer(ratio, in_r0=in_r0)[0]

    def canonical(self, ratio: Ratio) -> Ratio:
        """The one form of a function: its sums opened, and a parameter given up for each reproduction number in it."""
        firsts = {pivot.number: pivot for pivot in reversed(self.pivots) if pivot.number in ratio.names}
        return self.opened(ratio).put({pivot.parameter: pivot.value for pivot in firsts.values()})

    def abbreviated(self, tree: Node, inside: bool = False) -> Node:
        """Gives a name to each long sum that stands as a factor."""
        match tree:
            case Sum(terms) if notation.size(tree) > NAME_SUMS_OVER:
                if tree not in self._long_sums:
                    inner = Sum(tuple(map(self.abbreviated, terms)))
                    varies = not set(notation.names(tree)).isdisjoint(self.system.states)
                    if not inside or varies or notation.size(inner) <= NAME_SUMS_OVER / 2:
                        return inner
                    self._long_sums[tree] = self.define(self.names.numbered(self._long_stem), inner)
                return self._long_sums[tree]
            case Negative(operand):
                return Negative(self.abbreviated(operand, inside))
            case Product(factors):
                return Product(tuple(self.abbreviated(factor, True) for factor in factors))
            case Quotient(above, below):
                return Quotient(self.abbreviated(above, True), self.abbreviated(below, True))
            case Power(base, exponent):
                return Power(self.abbreviated(base, True), exponent)
        return tree

    def define(self, name: str, tree: Node) -> Node:
        """Adds an abbreviation."""
        if (value := self.value_of(tree)) is not None:
            self.point[name] = value
        self.where[name] = self.quantity(value, tree)
        return Name(name)

    def add_number(self, name: str, power: int, ratio: Ratio) -> None:
        """Lets later formulas and proofs be in terms of a reproduction number whose `power` is `ratio`."""
        for pivots, change in ((self.printer.pivots, self.simplified), (self.pivots, self.opened)):
            with self.step(), suppress(ZeroDivisionError):
                pivots += self._pivots(name, power, change(ratio))

    def _pivots(self, name: str, power: int, form: Ratio) -> list[Pivot]:
        """Up to three parameters in which the number is linear-fractional, rates of transmission first."""
        ring = self.ring
        transmission = {symbol.name for new in self.system.infection.new.values() for symbol in new.free_symbols}
        condition = form.num - ring[name].num ** power * form.den
        linear = [other for other in self.system.parameters if ring.degree(condition, other) == 1]
        linear.sort(key=lambda other: (not form.num.subs({ring.index[other]: 0}).is_zero(), other not in transmission))
        solved = ((other, ring.coefficients(condition, other)) for other in linear[:3])
        return [Pivot(name, other, Ratio.of(ring, -constant, slope)) for other, (constant, slope) in solved]

    @cached_property
    def _long_stem(self) -> str:
        return self.names.stem("D", "G", "M", "Z")
