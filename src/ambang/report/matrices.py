"""Names for the entries of a matrix."""

from ambang.report.document import Matrix
from ambang.report.mathematics.boxes import COMMA, Box, Letters, Numeral, Script, row


def entry_name(matrix: Matrix, i: int, j: int) -> Box:
    """The letter of the matrix with a row and column, which are counted from 1 on the page."""
    large = max(len(matrix.rows), len(matrix.rows[0])) > 9
    place = row(Numeral(str(i + 1)), COMMA, Numeral(str(j + 1))) if large else Numeral(f"{i + 1}{j + 1}")
    if isinstance(matrix.letter, Script):
        return Script(matrix.letter.base, place, matrix.letter.upper)
    return Script(Letters(matrix.letter.text) if isinstance(matrix.letter, Letters) else matrix.letter, place)
