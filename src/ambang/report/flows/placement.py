"""Gives each compartment a cell of a grid: progression runs to the right, and few arrows cross."""

import random
from collections.abc import Iterator
from functools import lru_cache
from itertools import product

from ambang.report.flows.geometry import cross, side
from ambang.report.flows.links import Link, populations, progression
from ambang.report.flows.strata import in_rows

COLUMNS = 6
_STEPS = (-1, 1, 1j, -1j)
_WORK = 40_000
"""Arrows weighed, at most, in improving one population's places."""

Cells = dict[str, complex]


@lru_cache(maxsize=32)
def place(names: tuple[str, ...], links: tuple[Link, ...]) -> Cells:
    """Column + row·i for each name, with rows counted downwards. Each population has rows of its own."""
    cells: Cells = {}
    groups = populations(names, links)
    for group in (group for group in groups if len(group) > 1):
        own = tuple(link for link in links if link.source in group)
        found = in_rows(group, own) or _Search(group, own).best()
        corner = complex(min(cell.real for cell in found.values()), min(cell.imag for cell in found.values()))
        below = _next_row(cells)
        cells |= {name: cell - corner + below for name, cell in found.items()}
    below, lone = _next_row(cells), [group[0] for group in groups if len(group) == 1]
    first = 1 if cells and len(lone) < 3 else 0
    return cells | {name: complex(at % COLUMNS, at // COLUMNS) + below for at, name in enumerate(lone, first)}


def _next_row(cells: Cells) -> complex:
    return 1j * (1 + max((cell.imag for cell in cells.values()), default=-1))


def _bypasses_infection(link: Link, forward: list[Link]) -> bool:
    """Such as vaccination from S to R, which papers draw round the line of S, I and R."""
    reached = {other.target for other in forward if other.infects and other.source == link.source}
    for _step in forward:
        reached |= {other.target for other in forward if other.source in reached}
    return not link.infects and link.target in reached


class _Search:
    """Moves one compartment at a time while that helps, and starts again from a few disturbed copies."""

    def __init__(self, names: tuple[str, ...], links: tuple[Link, ...]) -> None:
        self._order = progression(names, links)
        forward = [link for link in links if self._order.index(link.source) < self._order.index(link.target)]
        self._links = [link for link in forward if not _bypasses_infection(link, forward)]
        pairs = {(link.source, link.target) for link in links}
        self._two_way = {link for link in self._links if (link.target, link.source) in pairs}
        self._main = next((link for link in self._links if link.infects and link.source == self._order[0]), None)
        self._returning = [link for link in links if link not in self._links]
        self._work = 0

    def best(self) -> Cells:
        chance = random.Random(0)
        cells, cost = self._improved(self._ranked())
        for _attempt in range(3 * (len(cells) - 3)):
            if self._work > _WORK or cost <= len(self._links):
                break
            trial = cells
            for name in chance.sample(self._order, 3):
                trial = chance.choice([*self._moves(trial, name)])
            trial, trial_cost = self._improved(trial)
            if trial_cost < cost - 1e-9:
                cells, cost = trial, trial_cost
        flipped = sum(cell.imag - cells[self._order[0]].imag for cell in cells.values()) < 0
        return {name: cell.conjugate() if flipped else cell for name, cell in cells.items()}

    def _ranked(self) -> Cells:
        ranks: dict[str, int] = {}
        cells: Cells = {}
        for name in self._order:
            parents = [link.source for link in self._links if link.target == name]
            ranks[name] = max((ranks[parent] + 1 for parent in parents), default=0)
            turn, column = divmod(ranks[name], COLUMNS)
            row = max(turn, min((int(cells[parent].imag) for parent in parents), default=0))
            cell = complex(COLUMNS - 1 - column if turn % 2 else column, row)
            while cell in cells.values():
                cell += 1j
            cells[name] = cell
        return cells

    def _improved(self, cells: Cells) -> tuple[Cells, float]:
        cost, before = self._cost(cells, float("inf")), float("inf")
        while cost < before and self._work < 3 * _WORK:
            before = cost
            for name in self._order:
                for trial in self._moves(cells, name):
                    if (trial_cost := self._cost(trial, cost)) < cost - 1e-9:
                        cells, cost = trial, trial_cost
        return cells, cost

    def _moves(self, cells: Cells, name: str) -> Iterator[Cells]:
        """To a cell nearby, changing places with whoever is there; or with all that lies further right."""
        owners, here = {cell: owner for owner, cell in cells.items()}, cells[name]
        for step in (complex(x, y) for x in (0, -1, 1) for y in (0, 1, -1, 2, -2) if x or y):
            yield cells | {name: here + step} | ({owners[here + step]: here} if here + step in owners else {})
        right = [other for other, cell in cells.items() if cell.real >= here.real]
        for group, step in product((right, [other for other in right if cells[other].imag == here.imag]), _STEPS):
            moved = cells | {other: cells[other] + step for other in group}
            if len(set(moved.values())) == len(moved):
                yield moved

    def _cost(self, cells: Cells, enough: float) -> float:
        """Stops early once it is past `enough`."""
        self._work += len(self._links)
        ways = [(cells[link.source], cells[link.target]) for link in self._links]
        columns = [cell.real for cell in cells.values()]
        cost = 20 * max(0.0, max(columns) - min(columns) + 1 - COLUMNS)
        for link, (start, end) in zip(self._links, ways, strict=True):
            step = end - start
            cost += abs(step) + 0.3 * bool(step.real and step.imag) + 2 * (step.real < 0)
            cost += (not step.real) * (0.1 if link in self._two_way else 0.9)
            cost += link.infects * (4 * (step.real <= 0) + (1.5 if link is self._main else 0.2) * bool(step.imag))
        for at, (start, end) in enumerate(ways):
            if cost >= enough:
                return cost
            if abs(end - start) > 1.5:
                cost += 4 * sum(_blocks(start, end, cell) for cell in cells.values())
            if abs(end - start) > 1:
                cost += 2 * sum(cross(start, end, *way) for other, way in enumerate(ways) if other != at)
        return cost + sum(0.05 * abs(cells[link.target] - cells[link.source]) for link in self._returning)


def _blocks(start: complex, end: complex, cell: complex) -> bool:
    span = abs(end - start)
    return abs(cell - start) < span > abs(cell - end) and abs(side(start, end, cell)) < 0.3 * span
