"""Sentences and letters that a reader could take the wrong way."""

import re

import pytest

import ambang
from ambang.report import document as tree
from ambang.report.contents import compose, report_parts, selected
from ambang.report.mathematics.linear import to_line
from ambang.report.matrices import entry_name
from ambang.report.sections.diagrams import ranges
from ambang.report.subject import Subject
from ambang.report.text import plain
from ambang.report.views.fit import account

CLOSED = "S' = -b*S*I/N\nI' = b*S*I/N - g*I\nR' = g*I\nb = 4; g = 1; N = 1000; I(0) = 1\n"
SIR = "S' = mu - beta*S*I - mu*S\nI' = beta*S*I - (gamma + mu)*I\nR' = gamma*I - mu*R\n"
START = "S(0) = 0.99; I(0) = 0.01\n"
VALUES = "beta = 0.6; gamma = 0.18; mu = 0.02\n" + START


def blocks(model, *names, until=None):
    subject = Subject(ambang.analyze(ambang.parse(model) if "\n" in model else ambang.load(model)), until=until)
    return list(tree.walk(compose(subject, selected(subject, report_parts(), {n: (n,) for n in names})).blocks))


def words(model, *names, until=None):
    found = blocks(model, *names, until=until)
    lines = (line for block in found if isinstance(block, tree.Equations) for line in block.lines)
    texts = [plain(text) for block in found for text in tree.texts(block)]
    return " ".join([*texts, *(f"{to_line(line.left)} = {to_line(line.right)}" for line in lines)])


def matrices(model, *names):
    found = (block for block in blocks(model, *names) if isinstance(block, tree.Matrix))
    return [[[re.sub(r"[\s·]", "", to_line(cell)) for cell in row] for row in block.rows] for block in found]


@pytest.mark.parametrize(
    "model",
    [
        CLOSED + "S(0) = 799; R(0) = 200",
        "I' = b*(N - I - R)*I/N - g*I\nR' = g*I\nb = 4; g = 1; N = 1000; I(0) = 1; R(0) = 200",
    ],
)
@pytest.mark.parametrize("section", ["summary", "outbreak"])
def test_herd_immunity_says_what_it_is_a_share_of(model, section):
    """1 - 1/3.2 of the susceptible, and 1 - g/b of all, however many are immune already."""
    said = words(model, section)
    assert "20% who are not susceptible to begin with, that makes 75% of the population" in said
    assert re.search(r"68\.8% of those still susceptible|share of the susceptible .*0\.6875", said)


def test_herd_immunity_is_one_share_where_all_are_susceptible():
    said = words(CLOSED + "S(0) = 999", "summary", "outbreak")
    assert "threshold is 75% of the population" in said
    assert "to begin with" not in said


@pytest.mark.parametrize(("cap", "direction"), [(0.01, "forward"), (50, "backward")])
def test_the_signs_give_the_direction_without_a_value_for_transmission(cap, direction):
    model = f"S' = 1 - beta*S*I - S\nI' = beta*S*I - I - r*I/(1 + c*I)\nr = 2; c = {cap}\n"
    assert ambang.analyze(ambang.parse(model + "beta = 3")).bifurcation == direction
    assert f"the bifurcation is {direction}, provided" in words(model, "bifurcation")


def test_infections_come_back_only_where_susceptibles_do():
    seasonal = SIR.replace("beta*", "beta*(1 + 0.1*cos(t))*") + "beta = 3; gamma = 1\n" + START
    assert "once enough susceptibles have built up" in words(seasonal + "mu = 1e-5", "simulation", until=40)
    assert "grow again" not in words(seasonal.replace("mu - ", "-", 1) + "mu = 0", "simulation", until=40)


def test_a_model_without_r0_is_not_told_to_sample_it():
    said = words(SIR + VALUES + "at 20: beta = 0.1", "summary", "global-sensitivity")
    assert "has no R₀" in said
    assert "The peak of I" in said
    assert "longer to sample" not in said


def test_the_caption_explains_the_grey_lines():
    assert "the grey lines are the others" in words("host-vector", "global-sensitivity")


def test_a_periodic_report_shows_its_matrices():
    seir = "S' = m - b*(2 + cos(t))*S*I - m*S\nE' = b*(2 + cos(t))*S*I - k*E\nI' = k*E - g*I\n"
    new, other = matrices(seir + "m = 0.1; b = 1; k = 2; g = 1\n" + START, "time-course")
    assert new == [["0", "b(2+cos(t))S"], ["0", "0"]]
    assert other == [["k", "0"], ["−k", "g"]]


def test_a_pulse_that_removes_the_infected_is_shown_with_them():
    found = matrices(SIR + VALUES + "every 5 from 1: I -> R: c*I\nc = 0.5", "time-course")
    assert found == [[["βS"]], [["γ+μ"]], [["1−c"]]]
    assert len(matrices(SIR + VALUES + "every 5 from 1: S -> R: c*S\nc = 0.5", "time-course")) == 2


def test_a_control_that_cannot_work_gets_one_sentence_and_no_formula():
    model = SIR.replace("= mu - ", "= (1 - p)*mu - ") + VALUES + "p = 0.1 in [0, 0.3]\ncontrol: p"
    assert "critical level" not in words(model, "control")
    assert "critical level" in words(model.replace("0.3]", "1]"), "control")

    def warned(*names):
        return [
            note.code for block in blocks(model, *names) if isinstance(block, tree.Warnings) for note in block.items
        ]

    assert "No level of p" in words(model, "summary")
    assert "control-insufficient" not in warned("summary")
    assert "control-insufficient" in warned("model")


def test_no_cell_of_the_elasticities_is_blank():
    sveir = """
    S' = L - b*S*I/(S + V + E + I) - (v + m)*S + w*V
    V' = v*S - (1 - e)*b*V*I/(S + V + E + I) - (w + m)*V
    E' = b*(S + (1 - e)*V)*I/(S + V + E + I) - (k + m)*E
    I' = k*E - (g + d + m)*I
    L = 40; b = 0.9; v = 0.002; m = 0.0001; w = 0.0005; e = 0.9; k = 0.1; g = 0.14; d = 0.001"""
    (table,) = (block for block in blocks(sveir, "sensitivity") if isinstance(block, tree.Table))
    cells = [plain(cell) for row in table.rows for cell in row]
    assert all(cells)
    assert "no short formula" in cells


def test_the_volterra_function_avoids_the_models_letters():
    said = words((SIR + VALUES).replace("gamma", "g").replace("mu", "u"), "global-stability")
    assert "Let h(z)" in said
    assert "h(I/I" in said
    assert not re.search(r"\bg\([SI]", said)


def test_each_jacobian_names_its_own_entries():
    found = (block for block in blocks("influenza", "stability") if isinstance(block, tree.Matrix))
    names = [to_line(entry_name(block, 0, 1)) for block in found if not block.row_names]
    assert len(set(names)) == len(names) >= 3


def test_the_populations_size_is_not_taken_for_transmission():
    cholera = """
    S' = mu*N - a*S*B/(K + B) - b*S*I/N - mu*S
    I' = a*S*B/(K + B) + b*S*I/N - (r + mu)*I
    B' = xi*I - delta*B
    N = 10000; mu = 0.0001; a = 0.5; K = 1e6; b = 0.05; r = 0.2; xi = 10; delta = 0.33"""
    assert list(ranges(ambang.analyze(ambang.parse(cholera)))) == ["a"]


def test_a_continuum_is_not_counted_and_proves_nothing():
    said = words(CLOSED + "S(0) = 999", "equilibria", "global-stability")
    assert "form a continuum. Only 1 equilibrium is given" in said
    assert "may be others" not in said
    assert "The proofs hold" not in said


def test_the_dispersion_avoids_the_models_letters(tmp_path):
    counts = [3, 30, 9, 110, 60, 420, 150, 700, 190, 390, 60, 150, 20, 45]
    table = tmp_path / "cases.csv"
    table.write_text("t,ill\n" + "".join(f"{t},{count}\n" for t, count in enumerate(counts, 1)), "utf-8")
    model = ambang.parse(CLOSED.replace("g", "k").replace("b = 4; k = 1", "b = 1.4; k = 0.4") + "S(0) = 999")
    fitted = ambang.fit(model, table, observe="ill = I", free={"b": (1, 2)})
    said = " ".join(plain(text) for block in account(fitted, full=False) for text in tree.texts(block))
    assert re.search(r"is r = [\d.]+, in the variance m \+ m²/r about", said)
