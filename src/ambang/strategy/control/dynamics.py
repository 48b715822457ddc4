"""A problem's rates, costs and events on a tape, with the values of its constants."""

import numpy as np
import sympy

from ambang.model.model import Assignment, Event
from ambang.solver.scope import Scope
from ambang.solver.system import extract
from ambang.solver.tape import JUMPS, Array, Node, Varies, compute, needed
from ambang.strategy.control.problem import Problem
from ambang.strategy.control.pullback import Structure


class Dynamics:
    """The states are the compartments, the parameters that events assign, the cost, and the use of any budget.

    The jumps are the model's events in order, then the one that adds the terminal cost.
    """

    def __init__(self, problem: Problem) -> None:
        self.problem, model = problem, problem.model
        assigned = [act.name for event in model.events for act in event.actions if isinstance(act, Assignment)]
        self.names = list(dict.fromkeys([*model.compartments, *assigned]))
        self.cost = len(self.names)
        """The place of the cost among the states."""
        self._states = [*self.names, *(f"integral {at}" for at in range(len(problem.integrands)))]
        self._scope = scope = Scope(model, (), [*self._states, *problem.controls])
        self._lower, tape = scope.running(), scope.tape
        rates = [self._lower(formula.expr) for formula in model.equations.values()]
        rates += [tape.number(0)] * (len(self.names) - len(rates))
        rates += [self._lower(formula.expr) for formula in problem.integrands]
        self.switches = self._timed([place for place in needed(tape.nodes, rates) if tape.nodes[place][0] in JUMPS])
        """Where one of these nodes changes, a rate may jump."""
        self.landmarks = self._timed(self._lower.landmarks)
        """Where one of these changes, a rate may do something brief."""
        ending = [self._lower(sympy.Symbol(name)) for name in self._states]
        if problem.terminal:
            ending[self.cost] = tape.apply("add", ending[self.cost], self._lower(problem.terminal.expr))
        functions = [rates, *map(self._after, model.events), ending]
        system, inputs = extract(tape, len(model.compartments), [x for roots in functions for x in roots], (), (), ())
        size = len(self._states)
        roots = tuple(system.rates[at : at + size] for at in range(0, len(system.rates), size))
        self.structure = Structure(system.nodes, size, len(problem.controls), roots)
        self.inputs = self._constants(inputs)
        self.start = np.append(self._constants([*map(scope.initial, self.names)]), np.zeros(size - self.cost))

    def constant(self, expr: sympy.Expr) -> float:
        return float(self._constants([self._scope.start(expr)])[0])

    def over_time(self, place: int, t: Array) -> Array:
        """One of `switches` or `landmarks` at some times."""
        return compute(self._scope.tape.nodes, [place], self._scope.defaults([place]) | {("time",): t})[0]

    def rates(self, t: Array, states: Array, controls: list[Array]) -> list[Array]:
        """Each state's rate, over arrays that broadcast together."""
        leaves: dict[Node, Array] = {("input", at): value for at, value in enumerate(self.inputs[:, None])}
        leaves |= {("state", at): column for at, column in enumerate([*states, *controls])}
        return compute(self.structure.nodes, self.structure.functions[0], leaves | {("time",): t})

    def _constants(self, places: list[int]) -> Array:
        return np.array([x[0] for x in compute(self._scope.tape.nodes, places, self._scope.defaults(places))])

    def _timed(self, places: list[int]) -> list[int]:
        tape = self._scope.tape
        moving = [place for place in sorted(set(places)) if tape.varies[place] == Varies.WITH_TIME]
        return [place for place in moving if all(tape.nodes[x][0] != "state" for x in needed(tape.nodes, [place]))]

    def _after(self, event: Event) -> list[int]:
        new = {name: self._lower(sympy.Symbol(name)) for name in self._states}
        new |= {act.name: self._lower(act.value.expr) for act in event.actions if isinstance(act, Assignment)}
        for flow in event.actions:
            if not isinstance(flow, Assignment):
                for name, operation in ((flow.source, "sub"), (flow.target, "add")):
                    if name is not None:
                        new[name] = self._scope.tape.apply(operation, new[name], self._lower(flow.rate.expr))
        return list(new.values())
