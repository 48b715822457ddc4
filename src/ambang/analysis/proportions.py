"""Populations written in proportions, whose equations describe them only while the shares add up to the whole.

With disease deaths the sum n obeys n' = (b - alpha·i)(1 - n). It stays at 1, but the equations also have roots with
n ≠ 1, and instability in a direction that shares never take. Where one share has no equation, the roots that are no
population's are those at which it is negative. Both forms show far from the origin, where n' grows like n², as no
count of heads does.
"""

import random
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache
from itertools import combinations

import sympy

from ambang.algebra.identities import vanishes
from ambang.analysis.infection import Infection
from ambang.analysis.processes import Contact, Processes
from ambang.model.diagnostics import Diagnostic
from ambang.model.evaluation import FLOATS, Evaluator
from ambang.model.formula import Formula, arrange, substitute
from ambang.model.translation import _

_FAR = 1e30
_ROUNDING = 1e-13
_MOST_LONE = 3


@dataclass(frozen=True)
class Shares:
    """`members` add up to `whole` if they are `complete`, and otherwise to at most that."""

    members: tuple[str, ...]
    whole: sympy.Expr
    complete: bool

    @property
    def sum(self) -> sympy.Expr:
        return sympy.Add(*map(sympy.Symbol, self.members))


def find_shares(processes: Processes, infection: Infection) -> tuple[Shares, ...]:
    return _found(processes, infection.contacts, infection.infected)


def implied_shares(processes: Processes, infection: Infection) -> list[sympy.Expr]:
    """The shares that have no equation, and that are negative at some roots of the equations of the others."""
    return [shares.whole - shares.sum for shares in find_shares(processes, infection) if not shares.complete]


def about_the_shares(processes: Processes, infection: Infection) -> Iterator[Diagnostic]:
    model = processes.model
    for shares in find_shares(processes, infection):
        fields = {"sum": " + ".join(shares.members), "whole": Formula(arrange(shares.whole))}
        message = _("The equations are in proportions, so roots at which {sum} exceeds {whole} are left out.")
        if shares.complete:
            message = _(
                "The equations keep {sum} constant only where it is {whole}. "
                "Equilibria and their stability are those on that total, and roots off it are left out."
            )
        yield Diagnostic("off-the-total", message.format(**fields))
        start = processes.amount(model.initial_state[name] for name in shares.members)
        excess = start / (processes.amount([shares.whole]) or 1) - 1
        if not model.initial.keys().isdisjoint(shares.members) and (abs(excess) if shares.complete else excess) > 1e-6:
            message = _("{sum} starts at {start:.8g} and not at {whole}, so a simulation may differ from the analysis.")
            hint = _("Change the initial values, or the total.")
            yield Diagnostic("off-the-total", message.format(start=start, **fields), hint)


@lru_cache(maxsize=16)
def _found(processes: Processes, contacts: tuple[Contact, ...], infected: tuple[str, ...]) -> tuple[Shares, ...]:
    probe = _Probe(processes)
    if not probe.far(processes.names, _spread(processes.names)):
        return ()
    found: list[Shares] = []
    for shares in _candidates(probe, contacts, infected):
        if all(set(shares.members).isdisjoint(other.members) for other in found):
            found.append(shares)
    return tuple(found)


def _candidates(probe: "_Probe", contacts: Sequence[Contact], infected: Sequence[str]) -> Iterator[Shares]:
    """The complete ones first, then those whose susceptible are implied, then those that lack another share."""
    processes = probe.processes
    groups = [group for group in _groups(processes) if probe.explodes(group)]
    wholes = [(group, whole) for group in groups for whole in _wholes(processes, group)]
    susceptible = {contact.source for contact in contacts if contact.kind == "moved"}
    for group, whole in wholes:
        # A total also stays put where it leaves an infection implied, as 1 - s - r. That makes no share grow by itself.
        dying = any(probe.far(group, {name: _FAR}) > 0 for name in group if name not in susceptible)
        if dying and not set(group).isdisjoint(infected) and _stays_at(processes, group, whole):
            yield Shares(group, whole, True)
    for room in dict.fromkeys(contact.term.room for contact in contacts if contact.kind == "implied"):
        members = tuple(name for name in processes.names if -sympy.Symbol(name) in sympy.Add.make_args(room))
        whole = room + sympy.Add(*map(sympy.Symbol, members))
        is_plain = members and not whole.has(*map(sympy.Symbol, processes.names))
        if is_plain and probe.explodes(members, room) and probe.stays_within(members, whole):
            yield Shares(members, whole, False)
    for group, whole in wholes:
        is_struck = not set(group).isdisjoint(infected)
        if is_struck and probe.is_tame_on_total(group, infected) and probe.stays_within(group, whole):
            yield Shares(group, whole, False)


def _groups(processes: Processes) -> list[tuple[str, ...]]:
    """Each population, and all together. Those vaccinated at birth may have no exchange with the rest of theirs."""
    populations = list(dict.fromkeys(frozenset(processes.population(name)) for name in processes.names))
    lone = [min(group) for group in populations if len(group) == 1]
    sizes = range(len(lone) + 1) if len(lone) <= _MOST_LONE else (0, len(lone))
    extras = [some for size in sizes for some in combinations(lone, size)]
    groups = [*(group.union(some) for group in populations if len(group) > 1 for some in extras), processes.names]
    return list(dict.fromkeys(tuple(name for name in processes.names if name in group) for group in groups))


def _wholes(processes: Processes, members: Sequence[str]) -> list[sympy.Expr]:
    """What the shares may be shares of: 1, the stated total, their initial sum, or a parameter that divides a term."""
    model = processes.model
    stated = [model.expand(model.total.expr)] if model.total else []
    powers = (power for name in members for term in processes.terms[name] for power in term.expr.atoms(sympy.Pow))
    divisors = sorted({power.base for power in powers if power.exp == -1 and power.base.is_Symbol}, key=str)
    start = sympy.Add(*(model.initial_state[name] for name in members))
    wholes = dict.fromkeys([sympy.S.One, *stated, *divisors, start])
    return [whole for whole in wholes if whole != 0 and all(s.name in model.parameters for s in whole.free_symbols)]


def _stays_at(processes: Processes, members: Sequence[str], whole: sympy.Expr) -> bool:
    first, *others = map(sympy.Symbol, members)
    rest = whole - first - sympy.Add(*others)
    if any(rest in term.expr.atoms(sympy.Add) for name in members for term in processes.terms[name]):
        return False
    growth = sympy.Add(*(term.expr for name in members for term in processes.terms[name]))
    return vanishes(substitute(growth, {first: whole - sympy.Add(*others)}))


def _spread(names: Sequence[str], size: float = _FAR) -> dict[str, float]:
    return {name: size * (0.5 + at * 0.6180339887 % 1) for at, name in enumerate(names, 1)}


class _Probe:
    """The rate of a sum of compartments at chosen states, at typical values."""

    def __init__(self, processes: Processes) -> None:
        self.processes = processes
        self._background = processes.typical | _spread(processes.names, 0.1)

    def rate(self, members: Collection[str], state: Mapping[str, float], without: sympy.Expr | None = None) -> float:
        """0 where it is lost in rounding. Terms with the room `without`, and those that overflow, are left out."""
        evaluate, parts = Evaluator(FLOATS, {**self._background, **state}), []
        for term in (term for name in members for term in self.processes.terms[name]):
            with suppress(ArithmeticError):
                parts += [evaluate(term.expr)] if without is None or term.room != without else []
        return sum(parts) if abs(sum(parts)) > _ROUNDING * sum(map(abs, parts)) else 0.0

    def far(self, members: Collection[str], state: Mapping[str, float], without: sympy.Expr | None = None) -> int:
        """The sign of the rate at a distant state, or 0 if it is no more than linear there."""
        rate = self.rate(members, state, without)
        return 0 if abs(rate) < _FAR**1.5 else 1 if rate > 0 else -1

    def explodes(self, members: Sequence[str], without: sympy.Expr | None = None) -> bool:
        state = _spread(members)
        leads = [state, *(state | {name: 1e3 * _FAR} for name in members)]
        return bool(self.far(members, state, without)) and any(self.far(members, s, without) > 0 for s in leads)

    def is_tame_on_total(self, members: Sequence[str], infected: Collection[str]) -> bool:
        """Whether the sum itself is a factor of the part of its rate that is more than linear."""
        state, first = _spread(members), next((name for name in members if name not in infected), None)
        return first is not None and not self.far(members, state | {first: state[first] - sum(state.values())})

    def stays_within(self, members: Sequence[str], whole: sympy.Expr) -> bool:
        """Whether the sum falls at `whole` and never rises there: at each corner, and at points between them."""
        draw, size = random.Random(0), self.processes.amount([whole])
        corners = [[float(name == other) for other in members] for name in members]
        points = [*corners, *([draw.random() ** 3 for _name in members] for _point in range(12))]
        states = ({name: size * x / sum(point) for name, x in zip(members, point, strict=True)} for point in points)
        rates = [self.rate(members, state) for state in states]
        return size > 0 and max(rates) <= 0 and min(rates) < 0
