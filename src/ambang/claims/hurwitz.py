"""Where the eigenvalues of a matrix of formulas lie, over a region of the parameters."""

from collections.abc import Iterator, Sequence
from functools import cached_property

from ambang.algebra import symbolic_matrices
from ambang.algebra.budget import TooLong
from ambang.algebra.graphs import blocks
from ambang.algebra.rational import Ratio
from ambang.algebra.symbolic_matrices import Rows
from ambang.claims.expressions import Algebra
from ambang.claims.regions import Region

_LARGEST = 8


class Block:
    """An irreducible diagonal block, whose eigenvalues are among the matrix's. `members` are its rows there."""

    def __init__(self, algebra: Algebra, rows: Rows, members: Sequence[int]) -> None:
        self._algebra, self.members = algebra, members
        self._rows = [[rows[row][column] for column in members] for row in members]

    @cached_property
    def coefficients(self) -> list[Ratio]:
        """1, a1, …, an of det(x - A)."""
        if len(self._rows) > _LARGEST:
            raise TooLong
        return list(map(self._algebra.plain, symbolic_matrices.characteristic(self._rows)))

    def is_stable(self, region: Region) -> bool:
        """Without negative entries off the diagonal the leading eigenvalue is real, so positive coefficients do."""
        if not all(region.sign(part) == 1 for part in reversed(self.coefficients)):
            return False
        if len(self._rows) < 3 or is_cooperative([list(map(self._algebra.plain, row)) for row in self._rows], region):
            return True
        return len(self._rows) <= 5 and all(region.sign(part) == 1 for part in self._determinants())

    def is_unstable(self, region: Region, *, or_marginal: bool = False) -> bool:
        """No coefficient or Hurwitz determinant is negative unless some eigenvalue has a positive real part."""
        bad = (-1, 0) if or_marginal else (-1,)
        return any(region.sign(part) in bad for part in reversed(self.coefficients)) or (
            3 <= len(self._rows) <= 4 and any(region.sign(part) in bad for part in self._determinants())
        )

    def _determinants(self) -> Iterator[Ratio]:
        """Those that the criterion of Liénard and Chipart asks for besides positive coefficients, up to degree 5."""
        one, a1, a2, a3, *rest = self.coefficients
        a4, a5, *_zeros = (*rest, one - one, one - one)
        second = a1 * a2 - a3
        if len(rest) != 1:
            yield second
        if len(rest) == 1:
            yield a3 * second - a1 * a1 * a4
        elif rest:
            yield second * (a3 * a4 - a2 * a5) - (a1 * a4 - a5) ** 2


def blocks_of(algebra: Algebra, rows: Rows) -> list[Block]:
    pattern = [[entry and algebra.plain(entry) for entry in row] for row in rows]
    return [Block(algebra, rows, members) for members in blocks(pattern)]


def is_cooperative(rows: Rows, region: Region) -> bool:
    return all(region.never_negative(entry) for i, row in enumerate(rows) for j, entry in enumerate(row) if i != j)
