"""Long names, wide matrices and wide tables on a narrow page."""

import pytest

import ambang
from ambang.report import document as tree
from ambang.report.mathematics import breaking
from ambang.report.mathematics.boxes import EQUALS, ZERO, Fence, Fraction, Grid, Letters, Numeral, Symbol, parts, walk
from ambang.report.mathematics.linear import to_line
from ambang.report.mathematics.typesetting import typeset
from ambang.report.matrices import fitted
from ambang.report.paper.columns import GUTTER, column_groups
from ambang.report.paper.pieces import Display, Page, pieces

LONG = "progression_rate*(k2 + vaccination_rate*(1 - vaccine_efficacy))"


def formula(text):
    return typeset(ambang.parse(f"X' = {text}").equations["X"])


def test_a_long_name_moves_up_rather_than_break_a_fraction():
    fraction = formula(f"k3*k4/({LONG})")
    found = list(breaking.aligned([(Symbol("transmission_rate_c"), EQUALS, fraction)], 37))
    assert [parts(line.right) for line in found] == [(Symbol("transmission_rate_c"),), (EQUALS, fraction)]


def test_a_broken_denominator_is_in_brackets_and_fills_its_lines():
    [line] = breaking.lines(formula(f"k/((waning_rate + k1)*{LONG})"), 33)
    assert isinstance(line.below, Fence)
    assert len(line.below.inside.rows) == 2


def test_a_numerator_that_follows_its_denominator_has_a_sign_before_it():
    terms = " + ".join(f"a{at}*b{at}" for at in range(60))
    first, sign, *_ = parts(breaking.lines(formula(f"2*x*({terms})/(u + v)"), 30)[0])
    assert isinstance(first, Fraction)
    assert sign.text == "×"


@pytest.fixture
def jacobian():
    entries = [formula(f"beta{at}*S*(1 - e)*(k + m)/N") for at in range(24)]
    rows = tuple(tuple(entries[2 * i + (i == j)] for j in range(12)) for i in range(12))
    return tree.Matrix(Letters("J", "bold"), Letters("J"), rows, "jacobian")


def test_a_wide_matrix_can_be_put_together_from_its_blocks(jacobian):
    whole, lines = fitted(jacobian, 33, 1)
    meanings = {line.left: line.right for line in lines}
    blocks = [meanings[name].inside for name in parts(whole)[-1].inside.rows[0]]
    assert all(breaking.width(block) < 28 for block in blocks)
    rows = tuple(tuple(meanings.get(cell, cell) for block in blocks for cell in block.rows[i]) for i in range(12))
    assert rows == jacobian.rows


def test_equal_entries_are_written_out_once(jacobian):
    shown = pieces(tree.Document(title="", subtitle="", blocks=(jacobian,)), Page(33, 38))
    lines = [line for piece in shown if isinstance(piece, Display) for line in piece.lines]
    assert sum(isinstance(part, Fraction) for line in lines for part in walk(line.right)) == 24
    assert max(line.width for line in lines) <= 33


def test_a_wide_array_of_numbers_goes_on_below():
    rows = tuple(tuple(Numeral(f"1.{i}{j}e-15") if j < 7 - i // 2 else ZERO for j in range(7)) for i in range(13))
    names = tuple(Symbol(f"s{i}") for i in range(13))
    array, named = fitted(tree.Matrix(Letters("R"), Letters("r"), rows, None, names), 33, 1)
    assert isinstance(array, Grid)
    assert not named
    assert breaking.width(array) <= 33
    for name, cells in zip(names, rows, strict=True):
        read = [to_line(cell) for line in array.rows if line[0] == name for cell in line if isinstance(cell, Numeral)]
        assert [cell for cell in read if cell != "0"] == [to_line(cell) for cell in cells if cell != ZERO]


def test_a_formula_is_broken_before_a_column_is_moved_to_a_second_table():
    cells = ((Symbol("transmission_rate_adults"),), (formula(f"k/({LONG})"),), (Numeral("0.0003912"),))
    header = (("Parameter",), ("Formula",), ("Elasticity",))
    [widths] = column_groups(tree.Table(caption=(), header=header, rows=(cells,), align="llr"), 38)
    assert sum(widths.values()) + 3 * GUTTER <= 38.001
    assert max(map(breaking.width, breaking.lines(cells[1][0], widths[1]))) <= widths[1]


def test_a_formula_in_a_heading_is_broken_to_keep_the_table_whole():
    header = (("Parameter",), ("From",), ("To",), ("R0",), ("Peak of ", formula("Exposed + Infectious + Isolated")))
    cells = ((Symbol("transmission_rate"),), *[(Numeral("0.000375"),)] * 4)
    assert len(list(column_groups(tree.Table(caption=(), header=header, rows=(cells,), align="lrrrr"), 38))) == 1
