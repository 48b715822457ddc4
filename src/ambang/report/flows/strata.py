"""Finds that a population is one scheme repeated, as for ages or patches, with moves between the copies.

The names and their order only suggest readings. The links decide between them.
"""

import re
from collections import Counter
from collections.abc import Iterator

from ambang.report.flows.links import Link, progression
from ambang.report.mathematics.spelling import split

Reading = dict[str, tuple[str, str]]
"""The stage and the group of each name."""

_CUTS = (r"(.*?)_?(\d*)", r"([^_]*)_?(.*)", r"(.*?)(?:_([^_]*))?", r"(.)(.*)", r"(.*)(.)", r"(.+?)([A-Z][a-z]*|)")


def in_rows(names: tuple[str, ...], links: tuple[Link, ...]) -> dict[str, complex] | None:
    """A row for each group and a column for each stage, or `None` if there are no such groups."""
    if len(names) < 6 or len(links) < len(names):
        return None
    reading = max(_readings(names), key=lambda reading: _fit(reading, links))
    if not _fit(reading, links):
        return None
    reading = _with_strays(_core(reading), names, links)
    stages, groups = (tuple(dict.fromkeys(reading[name][part] for name in names)) for part in (0, 1))
    along, across = (
        tuple(Link(reading[link.source][part], reading[link.target][part], link.infects) for link in links)
        for part in (0, 1)
    )
    columns = progression(stages, along)
    rows = sorted(groups, key=lambda group: len(_upstream(group, across)))
    return {name: complex(columns.index(stage), rows.index(group)) for name, (stage, group) in reading.items()}


def _readings(names: tuple[str, ...]) -> Iterator[Reading]:
    cuts = [[split(name) for name in names]]
    for pattern in _CUTS:
        found = (re.fullmatch(pattern, name) for name in names)
        cuts.append([(match[1], match[2] or "") for match in found if match])
    for size in (size for size in range(2, len(names) // 2 + 1) if not len(names) % size):
        cuts.append([(str(at % size), str(at // size)) for at in range(len(names))])
    for cut in (cut for cut in cuts if len(set(cut)) == len(names)):
        yield dict(zip(names, cut, strict=True))
        yield {name: (group, stage) for name, (stage, group) in zip(names, cut, strict=True)}


def _core(reading: Reading) -> Reading:
    """Without the names that are alone in their group, or in a group that shares less than two stages."""
    stages = Counter(stage for stage, _group in reading.values())
    shared = Counter(group for stage, group in reading.values() if stages[stage] > 1)
    return {name: (stage, group) for name, (stage, group) in reading.items() if shared[group] > 1}


def _fit(reading: Reading, links: tuple[Link, ...]) -> int:
    """How many links are repeated along rows or down columns, or 0 if the reading does not hold."""
    core = _core(reading)
    inner = [(core[link.source], core[link.target], link) for link in links if {link.source, link.target} <= set(core)]
    along = Counter((a[0], b[0]) for a, b, _link in inner if a[1] == b[1])
    down = Counter((a[1], b[1]) for a, b, _link in inner if a[0] == b[0])
    repeated = [sum(count for count in each.values() if count > 1) for each in (along, down)]
    infections = [a[1] == b[1] for a, b, link in inner if link.infects]
    holds = all(repeated) and 2 * sum(repeated) > len(links) and 2 * sum(infections) >= len(infections)
    return sum(repeated) * holds


def _with_strays(core: Reading, names: tuple[str, ...], links: tuple[Link, ...]) -> Reading:
    """A compartment of no group is a stage of its own, in the row of a neighbour."""
    placed = dict(core)
    for _pass in range(len(names) - len(core)):
        for link in links:
            for known, stray in ((link.source, link.target), (link.target, link.source)):
                if known in placed and stray not in placed:
                    placed[stray] = (f"({stray})", placed[known][1])
    return placed


def _upstream(group: str, links: tuple[Link, ...]) -> set[str]:
    found = {group}
    while more := {link.source for link in links if link.target in found} - found:
        found |= more
    return found
