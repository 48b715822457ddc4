"""Reachability in small directed graphs."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import TypeVar

N = TypeVar("N", bound=Hashable)


def reachable(edges: Mapping[N, Iterable[N]], starts: Iterable[N]) -> set[N]:
    """The starts and everything that they lead to."""
    found = set(starts)
    pending = list(found)
    while pending:
        new = set(edges.get(pending.pop(), ())) - found
        found |= new
        pending.extend(new)
    return found


def reverse(edges: Mapping[N, Iterable[N]]) -> dict[N, set[N]]:
    turned: dict[N, set[N]] = {}
    for start, ends in edges.items():
        for end in ends:
            turned.setdefault(end, set()).add(start)
    return turned


def components(nodes: Sequence[N], edges: Mapping[N, Iterable[N]]) -> list[list[N]]:
    """The strongly connected components, in the order of `nodes`."""
    back = reverse(edges)
    groups: list[list[N]] = []
    placed: set[N] = set()
    for node in nodes:
        if node not in placed:
            group = reachable(edges, [node]) & reachable(back, [node])
            placed |= group
            groups.append([other for other in nodes if other in group])
    return groups


def blocks(nonzero: Sequence[Sequence[object]]) -> list[list[int]]:
    """The diagonal blocks of a square matrix's block-triangular form."""
    edges = {row: [column for column, entry in enumerate(entries) if entry] for row, entries in enumerate(nonzero)}
    return components(range(len(nonzero)), edges)
