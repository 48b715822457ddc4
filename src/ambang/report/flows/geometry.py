"""Points, segments and rectangles in the plane. A point is a complex number."""

from dataclasses import dataclass
from itertools import pairwise

Path = tuple[complex, ...]


@dataclass(frozen=True)
class Rectangle:
    centre: complex
    width: float
    height: float

    def grown(self, margin: float) -> "Rectangle":
        return Rectangle(self.centre, self.width + 2 * margin, self.height + 2 * margin)

    def overlaps(self, other: "Rectangle") -> bool:
        apart = self.centre - other.centre
        return 2 * abs(apart.real) < self.width + other.width and 2 * abs(apart.imag) < self.height + other.height

    def is_cut_by(self, path: Path) -> bool:
        return any(self._share_inside(start, end) for start, end in pairwise(path))

    def leave(self, inside: complex, outside: complex) -> complex:
        """Where the way from one point to the other crosses the edge."""
        shares = self._share_inside(inside, outside)
        return inside + (outside - inside) * shares[1] if shares else inside

    def _share_inside(self, start: complex, end: complex) -> tuple[float, float] | None:
        """The clipping of Liang and Barsky."""
        first, last, origin, step = 0.0, 1.0, start - self.centre, end - start
        for at, by, half in ((origin.real, step.real, self.width / 2), (origin.imag, step.imag, self.height / 2)):
            if by:
                near, far = (-half - at) / by, (half - at) / by
                first, last = max(first, min(near, far)), min(last, max(near, far))
            if first >= last or (not by and abs(at) >= half):
                return None
        return first, last


def side(start: complex, end: complex, point: complex) -> float:
    """Positive when `point` is to the left of the way from `start` to `end`."""
    return ((end - start).conjugate() * (point - start)).imag


def cross(a: complex, b: complex, c: complex, d: complex) -> bool:
    return side(a, b, c) * side(a, b, d) < 0 and side(c, d, a) * side(c, d, b) < 0


def run_together(a: complex, b: complex, c: complex, d: complex) -> bool:
    """Whether two segments share a stretch, or nearly."""
    along = (b - a) / abs(b - a)
    start, end = (c - a) / along, (d - a) / along
    shared = min(abs(b - a), max(start.real, end.real)) - max(0, min(start.real, end.real))
    return max(abs(start.imag), abs(end.imag)) < 0.45 and shared > 0.3


def length(path: Path) -> float:
    return sum(abs(end - start) for start, end in pairwise(path))
