"""Draws arrows between placed boxes, and finds each label a place where it covers nothing. Lengths are in ems."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from itertools import pairwise, product

from ambang.report.flows.geometry import Path, Rectangle, cross, length, run_together

STUB = 2.0
"""The length of an arrow from or to the outside."""
_COVERED = 1000.0
_OUT = (1j, -1j, 1, 1 + 1j, 1 - 1j, -1 + 1j, -1 - 1j, -1, 1 + 2j, -1 + 2j, 1 - 2j, -1 - 2j)
_IN = (-1, -1j, -1 - 1j, 1j, -1 + 1j, 1 - 1j, 1 + 1j, 1, -1 - 2j, -1 + 2j)
"""Directions from a box, the best first. Down the page is +i."""

Size = tuple[float, float]


@dataclass
class Canvas:
    boxes: Mapping[str, Rectangle]
    paths: list[Path] = field(default_factory=list)
    labels: list[Rectangle] = field(default_factory=list)
    clashes: int = 0
    """Labels that had to touch something, and arrows that had to pass through a box or a label."""

    def connect(self, source: str, target: str, shift: float = 0.0) -> Path:
        """`shift` moves a straight arrow to its left, to make room for one that comes back."""
        start, end = self.boxes[source], self.boxes[target]
        best: Path = (start.centre, end.centre)
        lowest = float("inf")
        for way, extra in self._ways(start, end, shift):
            path = (start.leave(way[0], way[1]), *way[1:-1], end.leave(way[-1], way[-2]))
            cost = extra + 0.1 * length(path)
            if cost < lowest and all(abs(b - a) > 0.9 for a, b in pairwise(path)):
                cost += self._path_cost(path, (start, end)) + self._crowding(path)
                if cost < lowest:
                    best, lowest = path, cost
        self.clashes += lowest >= _COVERED
        self.paths.append(best)
        return best

    def stub(self, name: str, size: Size, *, inward: bool) -> tuple[Path, Rectangle]:
        """A short arrow with its label at the far end."""
        box, options = self.boxes[name], []
        for rank, direction in enumerate(_IN if inward else _OUT):
            unit = direction / abs(direction)
            start = box.leave(box.centre, box.centre + 100 * unit)
            path = (start, start + STUB * unit)
            reach = Rectangle(path[1], *size).grown(0.2)
            label = Rectangle(reach.leave(path[1], path[1] + 100 * unit), *size)
            cost = 0.4 * rank + 3 * self._path_cost((start, label.centre), (box,)) + self._label_cost(label)
            cost += 2 * sum(label.grown(0.7).overlaps(other) for other in self.labels)
            options.append((cost, path, label))
            if cost < 0.4 * (rank + 1):
                break
        cost, path, label = min(options, key=lambda option: option[0])
        self.clashes += cost >= _COVERED
        self.paths.append(path)
        self.labels.append(label)
        return path[::-1] if inward else path, label

    def label(self, path: Path, size: Size) -> Rectangle:
        """Beside the arrow's longest stretch: near its middle, above it if possible, and away from other arrows."""
        start, end = max(pairwise(path), key=lambda ends: abs(ends[1] - ends[0]))
        normal = 1j * (end - start) / abs(end - start)
        normal = normal if (normal.imag, -normal.real) < (0, 0) else -normal
        distance = (abs(normal.real) * size[0] + abs(normal.imag) * size[1]) / 2 + 0.22
        options = []
        for share, sign in product((0.5, 0.42, 0.58, 0.33, 0.67, 0.25, 0.75, 0.16, 0.84), (1, -1)):
            label = Rectangle(start + share * (end - start) + sign * distance * normal, *size)
            near = sum(label.grown(0.7).is_cut_by(other) for other in self.paths if other is not path)
            options.append((self._label_cost(label) + 2 * near + 3 * abs(share - 0.5) + 0.3 * (sign < 0), label))
            if options[-1][0] < 0.31:
                break
        cost, label = min(options, key=lambda option: option[0])
        self.clashes += cost >= _COVERED
        self.labels.append(label)
        return label

    def _ways(self, start: Rectangle, end: Rectangle, shift: float) -> Iterator[tuple[Path, float]]:
        """Straight, round one corner, or along a lane above or below; each with what it costs in looks."""
        a, b = start.centre, end.centre
        left = -1j * (b - a) / abs(b - a)
        for rank, aside in enumerate((shift, shift + 0.3) if shift else (0, 0.65, -0.65)):
            yield (a + aside * left, b + aside * left), rank * 0.5
        if a.real != b.real and a.imag != b.imag:
            for nudge in (0, 0.6 + 0.6j, -0.6 - 0.6j):
                p, q = a + nudge, b + nudge
                yield from (((p, corner, q), 1.5) for corner in (complex(p.real, q.imag), complex(q.real, p.imag)))
        inward = 0.8 if b.real > a.real else -0.8
        rows = {box.centre.imag for box in self.boxes.values()}
        lanes = sorted({row + away for row in rows for away in (-3.2, -5.6, -7.6, 3.2, 5.6, 7.6)})
        for lane, (out, back) in product(lanes, ((inward, -inward), (0, 0), (-inward, inward))):
            if a.real != b.real:
                p, q = a + out, b + back
                yield (p, complex(p.real, lane), complex(q.real, lane), q), 2.5 + 0.8 * (lane > a.imag)
        for lane in lanes if abs(b.real - a.real) > 12 else ():
            p, q = a - inward * (start.width / 2 + 1.3) / 0.8, b + inward * (end.width / 2 + 1.3) / 0.8
            yield (a, p, complex(p.real, lane), complex(b.real, lane), b), 3.5
            yield (a, complex(a.real, lane), complex(q.real, lane), q, b), 3.5
        if a.real == b.real:
            for lane in (a.real + away for away in (-3.5, 3.5, -5.5, 5.5)):
                yield (a, complex(lane, a.imag), complex(lane, b.imag), b), 2.5
            # From the corners, where the sides of the boxes are taken by the arrows of their rows.
            slant = 2.6 if b.imag > a.imag else -2.6
            for lane in (a.real + away for away in (-4.6, 4.6, -5.8, 5.8) if abs(b - a) > 10):
                yield (a, complex(lane, a.imag + slant), complex(lane, b.imag - slant), b), 2.3

    def _path_cost(self, path: Path, own: tuple[Rectangle, ...]) -> float:
        boxes = (box.grown(-0.05 if box in own else 0.4) for box in self.boxes.values())
        if any(each.is_cut_by(path) for each in (*boxes, *self.labels)):
            return 2 * _COVERED
        pairs = product(pairwise(path), (segment for other in self.paths for segment in pairwise(other)))
        cost = sum(4 * cross(*mine, *other) + 400 * run_together(*mine, *other) for mine, other in pairs)
        ends = (end for other in self.paths for end in (other[0], other[-1]))
        return cost + 2 * sum(min(abs(end - path[0]), abs(end - path[-1])) < 0.4 for end in ends)

    def _crowding(self, path: Path) -> float:
        """A lane should leave room for the short arrows of the boxes that it passes."""
        rooms = (Rectangle(box.centre, 0.5, 10.0) for box in self.boxes.values())
        return 0.7 * sum(room.is_cut_by(path[1:-1]) for room in rooms)

    def _label_cost(self, label: Rectangle) -> float:
        roomy = label.grown(0.15)
        covered = sum(roomy.overlaps(other) for other in (*self.boxes.values(), *self.labels))
        return _COVERED * (3 * covered + sum(label.grown(0.1).is_cut_by(path) for path in self.paths))
