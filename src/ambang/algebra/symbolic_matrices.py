"""Linear algebra on matrices of rational functions."""

from collections.abc import Sequence

from ambang.algebra.rational import Ratio, total

Rows = Sequence[Sequence[Ratio]]


def product(left: Rows, right: Rows) -> list[list[Ratio]]:
    return [[dot(row, column) for column in zip(*right, strict=True)] for row in left]


def dot(left: Sequence[Ratio], right: Sequence[Ratio]) -> Ratio:
    return total(left[0].ring, (a * b for a, b in zip(left, right, strict=True) if a and b))


def _reduce(rows: Rows, columns: int) -> tuple[list[list[Ratio]], list[int]]:
    """Gauss-Jordan elimination on the first columns, with the shortest pivots. Returns the rows and pivot columns."""
    work = [list(row) for row in rows]
    pivots: list[int] = []
    for column in range(columns):
        top = len(pivots)
        if not (candidates := [at for at in range(top, len(work)) if work[at][column]]):
            continue
        best = min(candidates, key=lambda at: sum(len(entry) for entry in work[at] if entry))
        pivot_row = [entry / work[best][column] if entry else entry for entry in work[best]]
        work[best], work[top] = work[top], pivot_row
        for at, row in enumerate(work):
            if at != top and row[column]:
                work[at] = [entry - row[column] * above for entry, above in zip(row, pivot_row, strict=True)]
        pivots.append(column)
    return work, pivots


def inverse(rows: Rows) -> list[list[Ratio]]:
    ring, size = rows[0][0].ring, len(rows)
    wide = [[*row, *(ring.lift(int(at == column)) for column in range(size))] for at, row in enumerate(rows)]
    work, pivots = _reduce(wide, size)
    if len(pivots) < size:
        raise ZeroDivisionError
    return [row[size:] for row in work]


def null_vector(rows: Rows, pinned: int) -> list[Ratio]:
    """The null vector with 1 in one place, of a matrix that is known to be singular when its abbreviations are opened.

    The equation that is redundant is taken to be the one in the same place.
    """
    ring = rows[0][0].ring
    others = [at for at in range(len(rows)) if at != pinned]
    work, pivots = _reduce(
        [[*(rows[at][column] for column in others), -rows[at][pinned]] for at in others], len(others)
    )
    if len(pivots) < len(others):
        raise ZeroDivisionError
    vector = [row[-1] for row in work]
    return [*vector[:pinned], ring.lift(1), *vector[pinned:]]


def characteristic(rows: Rows) -> list[Ratio]:
    """The coefficients 1, a1, …, an of det(x - A), by Berkowitz's method, which never divides."""
    one = rows[0][0].ring.lift(1)
    coefficients = [one]
    for size in range(len(rows)):
        corner = [row[:size] for row in rows[:size]]
        column = [row[size] for row in rows[:size]]
        toeplitz = [one, -rows[size][size]]
        for step in range(size):
            toeplitz.append(-dot(rows[size][:size], column))
            column = [dot(row, column) for row in corner] if step < size - 1 else column
        coefficients = [
            total(one.ring, (toeplitz[at - k] * known for k, known in enumerate(coefficients) if k <= at))
            for at in range(size + 2)
        ]
    return coefficients
