import ambang
from ambang.report.document import Figure, Table, Warnings, walk
from ambang.report.mathematics.linear import to_line
from ambang.report.sections import global_sensitivity as section
from ambang.report.sections.simulation import simulation
from ambang.report.subject import Subject
from ambang.strategy.sweeps.usual_ranges import infected_hosts, usual_ranges


def blocks(name, kind):
    subject = Subject(ambang.analyze(ambang.load(name)))
    return [block for block in walk(section.global_sensitivity(subject)) if isinstance(block, kind)]


def plain(cells):
    return ["".join(x if isinstance(x, str) else to_line(x, plain=True) for x in cell) for cell in cells]


def test_ranges_keep_shares_below_1_and_leave_the_structure_alone():
    model = ambang.parse(
        """
        S' = b*(1 - p)*N - beta*(1 + a*cos(w*t))*S*I/N - d*S + z*R
        I' = beta*(1 + a*cos(w*t))*S*I/N - (g + d)*I
        R' = b*p*N + g*I - d*R - z*R
        b = 0.02; d = 0.02; p = 0.9; beta = 4 in [3.5, 9]; a = 0.9; w = 2*pi; g = 1; z = 0; N = 1000; spare = 3
        S(0) = 990; I(0) = 10
        """
    )
    ranges = usual_ranges(ambang.analyze(model, formulas=False))
    assert ranges.pop("b") == ranges.pop("d") == (0.015, 0.025)
    assert ranges == {"p": (0.675, 1), "beta": (3.5, 5), "a": (0.675, 1), "g": (0.75, 1.25)}


def test_rates_that_keep_the_population_constant_stay_equal():
    model = ambang.parse(
        "S' = b*(S + I) - c*S*I - d*S + g*I\nI' = c*S*I - (g + d)*I\nb = 0.1; d = 0.1; c = 2; g = 1\n"
        "S(0) = 0.9; I(0) = 0.1"
    )
    assert list(usual_ranges(ambang.analyze(model, formulas=False))) == ["c", "g"]


def test_people_are_not_added_to_mosquitoes():
    analysis = ambang.analyze(ambang.load("host-vector"), formulas=False)
    assert infected_hosts(analysis) == [name for name in analysis.infected if name.endswith("h")] != []


def test_the_section_gives_each_range_and_the_direction_of_each_effect():
    (table,) = blocks("diphtheria", Table)
    rows = {name: [float(cell.replace("−", "-")) for cell in cells] for name, *cells in map(plain, table.rows)}
    assert rows["p"][:2] == [0.3, 0.5]
    assert rows["beta"][2] > 0.9 and rows["alpha"][2] < -0.9 and rows["p"][2] < -0.9
    assert abs(rows["gamma"][2]) < 0.15
    assert len(blocks("diphtheria", Figure)) == 2


def test_a_periodic_model_is_sampled_without_r0():
    (table,) = blocks("tuberculosis-periodic", Table)
    assert plain(table.header)[3:] == ["Peak of I"]


def test_a_slow_analysis_is_left_out_with_a_note(monkeypatch):
    monkeypatch.setattr(section, "SECONDS", -1)
    (notes,) = blocks("sir", Warnings)
    assert [note.code for note in notes.items] == ["too-slow"]


def test_the_simulations_warnings_are_left_for_its_own_section():
    subject = Subject(ambang.analyze(ambang.parse(ambang.load("sir").text + "\nat 5: S -> R: 2000")))
    list(section.global_sensitivity(subject))
    told = [note.code for block in walk(simulation(subject)) if isinstance(block, Warnings) for note in block.items]
    assert "negative-compartment" in told
