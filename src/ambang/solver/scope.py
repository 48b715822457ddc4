"""What a model's names stand for on a tape."""

from collections.abc import Collection, Mapping
from graphlib import TopologicalSorter

import numpy as np
import sympy

from ambang.model.diagnostics import Diagnostic, InputError, ModelError, suggest
from ambang.model.formula import TIME, initial_name
from ambang.model.model import Model
from ambang.model.translation import _
from ambang.solver.lowering import Lowering
from ambang.solver.tape import Array, Node, Tape, Varies, compute, needed


class Scope:
    """Resolves names to nodes, both at the start of a run and during it.

    Parameters and the `varied` names are the tape's inputs. `states` change during a run: the compartments, then
    whatever else events assign.
    """

    def __init__(self, model: Model, varied: Collection[str], states: Collection[str] = ()) -> None:
        self.model, self.tape = model, Tape()
        self._starts = {initial_name(name): name for name in model.compartments}
        self._inputs = {name: at for at, name in enumerate(dict.fromkeys([*model.parameters, *self._starts, *varied]))}
        self._varied, self._states = frozenset(varied), {name: at for at, name in enumerate(states)}
        self._formulas = {name: formula.expr for name, formula in model.definitions.items()}
        self._formulas |= {initial_name(name): formula.expr for name, formula in model.initial.items()}
        self._at_start: dict[str, int] = {}
        self.start = Lowering(self.tape, self.initial)
        for name in varied:
            self._check_can_vary(name)

    def initial(self, name: str) -> int:
        """The node for a name's value at t = 0."""
        if name not in self._at_start:
            for part in self._in_order(name, self._at_start, through_states=True):
                self._at_start[part] = self._initial(part)
        return self._at_start[name]

    def running(self, population: int | None = None) -> Lowering:
        """Lowers expressions as functions of the time and the state."""
        known: dict[str, int] = {}

        def meaning(name: str) -> int:
            if name not in known:
                for part in self._in_order(name, known, through_states=False):
                    known[part] = self._running(part, lower)
            return known[name]

        lower = Lowering(self.tape, meaning, population)
        return lower

    def defaults(self, roots: Collection[int], model: Model | None = None) -> dict[Node, Array]:
        """The value of each input that `roots` need and that is not varied, in this model or one with other numbers."""
        model, names, numbers = model or self.model, list(self._inputs), Tape()
        lower = Lowering(numbers, lambda name: numbers.number(np.nan))
        places = {}
        used = (self.tape.nodes[place] for place in needed(self.tape.nodes, roots))
        for node in sorted(node for node in used if node[0] == "input"):
            if (name := names[node[1]]) not in self._varied:
                if name in self._starts:
                    start = model.initial.get(self._starts[name])
                    places[node] = lower(start.expr if start else sympy.S.Zero)
                elif name in model.values:
                    places[node] = lower(model.values[name])
                else:
                    raise ModelError(model.missing_value(name))
        return dict(zip(places, compute(numbers.nodes, list(places.values()), {}), strict=True))

    def leaves(self, values: Mapping[str, Array]) -> dict[Node, Array]:
        return {("input", self._inputs[name]): column for name, column in values.items()}

    def _is_formula(self, name: str) -> bool:
        """A plain number given as an initial value is an input, so that changing it leaves the tape as it is."""
        if name not in self._formulas or name in self._varied:
            return False
        return name not in self._starts or bool(self._formulas[name].free_symbols)

    def _in_order(self, name: str, done: Collection[str], *, through_states: bool) -> list[str]:
        """`name` after all that it is defined by. A long chain of definitions must not use up Python's stack."""
        needs: dict[str, list[str]] = {}
        pending = [name]
        while pending:
            if (part := pending.pop()) in needs or part in done:
                continue
            if not through_states and (part in self._states or part in self._starts):
                needs[part] = []
            elif part in self.model.equations:
                needs[part] = [initial_name(part)]
            else:
                needs[part] = sorted(map(_name, self._formulas[part].free_symbols)) if self._is_formula(part) else []
            pending.extend(needs[part])
        return [part for part in TopologicalSorter(needs).static_order() if part not in done]

    def _initial(self, name: str) -> int:
        if name in self.model.equations:
            return self._at_start[initial_name(name)]
        if self._is_formula(name):
            return self.start(self._formulas[name])
        if name in self._inputs:
            return self.tape.leaf(("input", self._inputs[name]), Varies.NEVER)
        if name == TIME.name:
            return self.tape.number(0)
        message = _("The model has no '{name}'.").format(name=name)
        known = [*self.model.compartments, *self.model.definitions, *self.model.parameters]
        raise InputError(Diagnostic("unknown-name", message, suggest(name, known)))

    def _running(self, name: str, lower: Lowering) -> int:
        if name in self._states:
            varies = Varies.WITH_STATE if name in self.model.equations else Varies.WITH_TIME
            return self.tape.leaf(("state", self._states[name]), varies)
        if name in self.model.definitions and self._is_formula(name):
            return lower(self._formulas[name])
        if name == TIME.name and self._states:
            return self.tape.leaf(("time",), Varies.WITH_TIME)
        return self.initial(name)

    def _check_can_vary(self, name: str) -> None:
        model = self.model
        if name in model.parameters or name in self._starts:
            return
        if name not in model.definitions:
            known = [*model.parameters, *model.definitions, *self._starts]
            hint = suggest(name, known)
            if name in model.equations:
                hint = _("Did you mean '{name}'?").format(name=initial_name(name))
            message = _("The model has no parameter '{name}'.").format(name=name)
            raise InputError(Diagnostic("unknown-name", message, hint))
        if not {TIME.name, *model.compartments}.isdisjoint(map(_name, model.expand(sympy.Symbol(name)).free_symbols)):
            message = _("'{name}' changes during a run, so it cannot be given a value.").format(name=name)
            raise InputError(Diagnostic("bad-value", message, _("Vary a parameter or an initial value instead.")))


def _name(symbol: sympy.Symbol) -> str:
    return str(symbol.name)
