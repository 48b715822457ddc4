"""Who passes members to whom: the populations of a model, and the order of progression in each."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Link:
    source: str
    target: str
    infects: bool = False


def populations(names: tuple[str, ...], links: tuple[Link, ...]) -> list[tuple[str, ...]]:
    """The groups of compartments that exchange members."""
    groups = {name: {name} for name in names}
    for link in links:
        joined = groups[link.source] | groups[link.target]
        groups.update(dict.fromkeys(joined, joined))
    return list(dict.fromkeys(tuple(name for name in names if name in group) for group in groups.values()))


def progression(names: tuple[str, ...], links: tuple[Link, ...]) -> list[str]:
    """The names so that every link runs forwards, but for those that close a cycle. It starts where infection does."""
    finished: list[str] = []
    seen: set[str] = set()

    def visit(name: str) -> None:
        if name not in seen:
            seen.add(name)
            for link in sorted(links, key=lambda link: (not link.infects, -names.index(link.target))):
                if link.source == name:
                    visit(link.target)
            finished.append(name)

    for name in sorted(names, key=lambda name: not any(link.infects and link.source == name for link in links)):
        visit(name)
    return finished[::-1]
