import math

import numpy as np
import pytest

from ambang import SolverError, parse, simulate
from ambang.solver.ensemble import ensemble


def test_an_output_at_an_event_comes_after_it_even_at_the_ends():
    run = simulate(parse("S' = 0\nV' = 0\nS(0) = 1\nevery 0.1 from 0: S -> V: S/2"), 3, step=0.1)
    assert run["S"] == pytest.approx(0.5 ** np.arange(1, 32), rel=1e-12, abs=0)
    assert run["S"] + run["V"] == pytest.approx(1)


@pytest.mark.parametrize("when", ["at 3", "when t >= 3", "when t > 3", "when t == 3"])
@pytest.mark.parametrize("method", ["adaptive", "rk4"])
def test_an_event_changes_a_parameter(when, method):
    run = simulate(parse(f"x' = k\nk = 1\n{when}: k = -2\nx(0) = 5"), 6, step=2, method=method)
    assert run["x"] == pytest.approx([5, 7, 6, 2])
    assert (run.peaks["x"].value, run.peaks["x"].time) == pytest.approx((8, 3))


@pytest.mark.parametrize("condition", ["I > 100", "I == 100"])
def test_when_fires_each_time_its_condition_turns_true(condition):
    run = simulate(parse(f"I' = I\nQ' = 0\nI(0) = 50\nwhen {condition}: I -> Q: I/2"), 10)
    pulses = math.floor(10 / math.log(2))
    assert run["Q"][-1] == pytest.approx(50 * pulses, rel=1e-6)
    assert run["I"][-1] == pytest.approx(50 * math.exp(10) / 2**pulses, rel=1e-6)
    assert run.peaks["I"].value == pytest.approx(100)


def test_actions_of_one_event_all_see_the_state_before_it():
    run = simulate(parse("x' = 0\ny' = 0\nx(0) = 1\ny(0) = 2\nat 1: x = y; y = x"), 2)
    assert (run["x"][-1], run["y"][-1]) == (2, 1)


def test_simultaneous_events_fire_in_order_and_set_off_others():
    run = simulate(parse("x' = 0\ny' = 0\nwhen x > 5: y = t\nat 1: x = x + 3\nat 1: x = 2*x"), 2)
    assert (run["x"][-1], run["y"][-1]) == (6, 1)


def test_events_set_off_together_all_fire_even_if_the_first_undoes_the_condition():
    run = simulate(parse("x' = 1\ny' = 0\nwhen x > 2: x = 0\nwhen x > 2: y = y + 1"), 7)
    assert run["y"][-1] == 3


@pytest.mark.parametrize(("day", "count"), [(0, 14), (3, 14), (1.5, 15)])
def test_an_equality_on_a_calendar(day, count):
    assert simulate(parse(f"x' = 0\nwhen mod(t, 7) == {day}: x = x + 1"), 100)["x"][-1] == count


def test_an_event_can_schedule_another():
    text = "x' = k\nk = 1\nlift = 1000\nwhen x > 2: k = 0.5; lift = t + 4\nat lift: k = 0"
    assert simulate(parse(text), 20)["x"][-1] == pytest.approx(4)


def test_a_condition_true_from_the_start_is_pointed_out():
    run = simulate(parse("x' = 1\nx(0) = 5\nwhen x > 1: x = 0"), 2)
    assert run["x"][-1] == pytest.approx(7)
    assert "already-true" in [warning.code for warning in run.warnings]


def test_each_run_has_its_own_schedule():
    periods = np.linspace(0.7, 5.3, 21)
    many = ensemble(parse("x' = 0\nT = 1\nevery T from T: x = x + 1"), {"T": periods}, [50.01])
    assert many["x"][:, 0].tolist() == np.floor(50.01 / periods).tolist()


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("x' = 0\nx(0) = 1\nat 2: x = -1\nwhen x < 0: x = 1\nwhen x > 0: x = -1", "'x' fires without end at t = 2"),
        ("x' = k\nk = 1\nwhen x > 1: k = -1\nwhen x < 1: k = 1", "'k' fires without end at t = 1"),
        ("x' = 0\nevery 1e-9 from 0: x = x + 1", "'x' has no usable schedule"),
        ("x' = 0\nat 3: x = 1/x", "'x' is not a finite number at t = 3"),
    ],
)
def test_impossible_events_stop_with_the_time_and_the_name(text, words):
    with pytest.raises(SolverError, match=words) as failure:
        simulate(parse(text), 10)
    assert failure.value.code == "solver-failed"
