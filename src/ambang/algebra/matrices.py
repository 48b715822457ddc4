"""Linear algebra on matrices of `Real`s, given as lists of rows."""

from collections.abc import Sequence

from flint import acb, acb_mat, arb, arb_mat, fmpq, fmpq_mat

from ambang.algebra.graphs import blocks
from ambang.algebra.reals import TINY, Real, sign, to_float

Rows = Sequence[Sequence[Real]]

PRECISE_UP_TO = 24
"""Larger irreducible blocks get their eigenvalues in double precision."""


def _exact(rows: Rows) -> bool:
    return not any(isinstance(entry, arb) for row in rows for entry in row)


def _matrices(*matrices: Rows) -> list[Real]:
    kind = fmpq_mat if all(map(_exact, matrices)) else arb_mat
    return [kind([list(row) for row in rows]) for rows in matrices]


def product(left: Rows, right: Rows) -> list[list[Real]]:
    first, second = _matrices(left, right)
    return list((first * second).tolist())


def inverse(rows: Rows) -> list[list[Real]]:
    """Raises ZeroDivisionError if there is none."""
    return list(_matrices(rows)[0].inv().tolist())


def solve(rows: Rows, right: Sequence[Real]) -> list[Real]:
    matrix, column = _matrices(rows, [[entry] for entry in right])
    return list(matrix.solve(column).entries())


def determinant(rows: Rows) -> Real:
    return _matrices(rows)[0].det()


def characteristic(rows: Rows) -> list[Real]:
    """The coefficients 1, a1, …, an of det(x - A)."""
    return list(reversed(_matrices(rows)[0].charpoly().coeffs()))


def transpose(rows: Rows) -> list[list[Real]]:
    return [list(column) for column in zip(*rows, strict=True)]


def part(rows: Rows, indices: Sequence[int]) -> list[list[Real]]:
    return [[rows[row][column] for column in indices] for row in indices]


def dot(left: Sequence[Real], right: Sequence[Real]) -> Real:
    return sum((a * b for a, b in zip(left, right, strict=True)), fmpq(0))


def eigenvalues(rows: Rows) -> list[complex]:
    """All eigenvalues, largest real part first. A zero real part is exactly zero, and repeated ones are equal."""
    found = [
        value for block in blocks([list(map(sign, row)) for row in rows]) for value in _spectrum(part(rows, block))
    ]
    return sorted(found, key=lambda value: (-value.real, -value.imag))


def _spectrum(rows: Rows) -> list[complex]:
    if len(rows) == 1:
        return [complex(to_float(rows[0][0]))]
    if len(rows) > PRECISE_UP_TO:
        return _double_spectrum(rows)
    if _exact(rows):
        roots = [root for root, count in _matrices(rows)[0].charpoly().complex_roots() for _ in range(count)]
    else:
        roots = acb_mat([[acb(entry).mid() for entry in row] for row in rows]).eig(algorithm="approx")
    scale = max(abs(complex(root)) for root in roots)
    return [_snap(complex(root), TINY * scale, 1e-17) for root in roots]


def _double_spectrum(rows: Rows) -> list[complex]:
    import numpy as np

    values = np.linalg.eigvals(np.array([[float(entry) for entry in row] for row in rows]))
    same = np.abs(values[:, None] - values) <= 1e-10 * np.abs(values)
    return [_snap(complex(values[group].mean()), 1e-13 * float(np.abs(values).max()), 1e-10) for group in same]


def _snap(value: complex, noise: float, relative: float) -> complex:
    real = value.real if abs(value.real) > noise else 0.0
    return complex(real, value.imag if abs(value.imag) > max(noise, relative * abs(real)) else 0.0)


def perron(rows: Rows) -> tuple[Real, list[Real]]:
    """The spectral radius of an irreducible matrix with no negative entry, and its positive eigenvector.

    Noda's iteration: inverse iteration shifted by the Collatz-Wielandt upper bound, which converges from any start.
    """
    size = len(rows)
    if size == 1:
        return rows[0][0], [fmpq(1)]
    matrix = arb_mat([list(row) for row in rows]).mid()
    identity = arb_mat([[int(row == column) for column in range(size)] for row in range(size)])
    vector = arb_mat([[1]] * size)
    for _ in range(500):
        ratios = [
            (image / entry).mid() for image, entry in zip((matrix * vector).entries(), vector.entries(), strict=True)
        ]
        upper = max(ratios)
        if upper - min(ratios) <= upper * 1e-60:
            return upper + arb(0, upper * 1e-60), list(vector.entries())
        vector = (identity * (upper * (1 + arb(1e-80))) - matrix).mid().solve(vector, algorithm="approx")
        vector = (vector * (1 / max(vector.entries()))).mid()
    raise ArithmeticError("the spectral radius was not found")


def null_vector(rows: Rows, pinned: int) -> list[Real]:
    """The null vector with 1 in one place, of a singular matrix whose equation in that place is redundant."""
    others = [at for at in range(len(rows)) if at != pinned]
    vector = solve(part(rows, others), [-rows[at][pinned] for at in others]) if others else []
    return [*vector[:pinned], fmpq(1), *vector[pinned:]]
