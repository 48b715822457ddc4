import json
import math

import pytest

from ambang import InputError, ModelError, SolverError, parse, simulate

SIR = "S -> I: beta*S*I\nI -> R: gamma*I\nbeta = 0.5\ngamma = 0.1\nS(0) = 0.99\nI(0) = 0.01"


def own_warnings(run):
    return {warning.code: warning for warning in run.warnings if warning not in run.model.warnings}


def test_peaks_are_found_between_output_times():
    run = simulate(parse(SIR), 200, step=100)
    assert run.peaks["I"].value == pytest.approx(1 - 0.2 + 0.2 * math.log(0.2 / 0.99), rel=1e-8)
    assert simulate(parse(SIR), run.peaks["I"].time)["S"][-1] == pytest.approx(0.2, rel=1e-6)
    assert (run.peaks["S"].value, run.peaks["S"].time) == (0.99, 0)


@pytest.mark.parametrize(
    ("until", "step", "times"),
    [(0.4, 0.1, [0, 0.1, 0.2, 0.3, 0.4]), (5, 2, [0, 2, 4, 5]), (1, 7, [0, 1]), (1, 1 / 3, [0, 1 / 3, 2 / 3, 1])],
)
@pytest.mark.parametrize("method", ["adaptive", "rk4"])
def test_output_times_are_multiples_of_the_step_and_the_end(until, step, times, method):
    run = simulate(parse("x' = 2*t"), until, step=step, method=method)
    assert run.t.tolist() == times
    assert run["x"] == pytest.approx(run.t**2)


@pytest.mark.parametrize(("until", "step"), [(365, 1), (10, 0.05), (200, 1), (15000, 50)])
def test_the_default_step_is_round(until, step):
    assert simulate(parse("x' = 2*t"), until).t[1] == step


def test_the_result_as_a_table_and_as_json():
    run = simulate(parse(SIR), 10, step=5)
    assert run.to_frame().loc[5.0, "I"] == run["I"][1]
    data = json.loads(json.dumps(run.to_dict(), allow_nan=False))
    assert (data["t"], data["series"]["S"][0], data["peaks"]["I"]["time"]) == ([0, 5, 10], 0.99, 10)
    with pytest.raises(InputError, match="Did you mean 'I'"):
        run["i"]
    with pytest.raises(ValueError, match="read-only"):
        run["I"][0] = 1


def test_a_negative_compartment_is_reported_and_not_clipped():
    run = simulate(parse("S -> V: 2\nS(0) = 7"), 10)
    assert run["S"][-1] == pytest.approx(-13)
    assert "'S' goes below zero at t = 3.5." in own_warnings(run)["negative-compartment"].message


def test_a_brief_dip_below_zero_is_reported():
    run = simulate(parse("x' = 2*(t - 50)\nx(0) = 2499.99"), 1000)
    assert "at t = 49.9." in own_warnings(run)["negative-compartment"].message


def test_chaos_is_not_passed_off_as_accurate():
    lorenz = "x' = 10*(y - x)\ny' = x*(28 - z) - y\nz' = x*y - 8*z/3\nx(0) = 1"
    assert "accuracy-not-reached" in own_warnings(simulate(parse(lorenz), 60))
    assert "accuracy-not-reached" not in own_warnings(simulate(parse(lorenz), 5))


def test_an_rk4_step_that_is_too_long_is_pointed_out():
    assert "step-too-long" in own_warnings(simulate(parse(SIR), 100, step=8, method="rk4"))
    assert not own_warnings(simulate(parse(SIR), 100, step=1, method="rk4"))


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("y' = -y\nx' = x^2\nx(0) = 1\ny(0) = 1", "'x' grows without bound near t = 1\\."),
        ("y' = 1\nx' = 100*x\nx(0) = 1", "'x' grows without bound near t = [67]"),
        ("y' = 1\nx' = x/y\ny(0) = 0", "rate of 'x' becomes infinite or undefined at t = 0"),
        ("y' = -1\nx' = 1/y\ny(0) = 4", "'x' .* t = 4\\."),
        ("y' = 1\nx' = 1/(t - 5)^2", "'x' .* t = 5\\."),
        ("y' = -1\nx' = sqrt(y)\ny(0) = 3", "rate of 'x' becomes infinite or undefined at t = 3"),
        ("y' = 0\nx' = (x/y > 1)\ny(0) = 0", "rate of 'x' becomes infinite or undefined at t = 0"),
        ("x' = 1e9*y\ny' = -1e9*x\nx(0) = 1", "changes too fast"),
        ("x' = (mod(t, 1e-11) < 5e-12)", "'x' switches without end"),
    ],
)
def test_a_run_that_cannot_go_on_names_the_time_and_the_compartment(text, words):
    with pytest.raises(SolverError, match=words) as failure:
        simulate(parse(text), 10)
    assert failure.value.code == "solver-failed"


def test_a_needed_value_must_be_given():
    with pytest.raises(ModelError, match="'gamma' has no value"):
        simulate(parse("I -> R: gamma*I\nI(0) = 1"), 1)


@pytest.mark.parametrize(
    ("options", "code"),
    [
        *(({"until": until}, "bad-value") for until in (0, -1, math.nan, math.inf, "soon", None, 10**400)),
        ({"until": 1, "step": 0}, "bad-value"),
        ({"until": 1, "rtol": 1e-20}, "bad-value"),
        ({"until": 1, "method": "euler"}, "bad-value"),
        ({"until": 1e12, "step": 1e-3}, "too-large"),
    ],
)
def test_bad_requests_are_refused(options, code):
    with pytest.raises(InputError) as refusal:
        simulate(parse(SIR), **options)
    assert refusal.value.code == code


def test_missing_initial_values_are_named_as_the_cause():
    assert list(own_warnings(simulate(parse("S' = 1 - S*I; I' = S*I - I"), 5))) == ["no-initial-values"]
    assert not own_warnings(simulate(parse("S' = 1 - S*I; I' = S*I - I; I(0) = 0"), 5))
    with pytest.raises(SolverError, match=r"no initial values.*S\(0\)"):
        simulate(parse("S' = 1 - S*I/(S + I); I' = S*I/(S + I) - I"), 5)
    with pytest.raises(SolverError, match="solver-failed"):
        simulate(parse("x' = 1 + x^2"), 5)
