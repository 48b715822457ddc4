import numpy as np
import pytest
from scipy.integrate import solve_ivp

import ambang
from ambang.strategy.sweeps.sweep import sweep

SIR = ambang.load("sir")


def codes(result):
    return [warning.code for warning in result.warnings]


def test_measures_agree_with_scipy():
    measures = ["peak(I)", "peak_time(I)", "final(S/N)", "cumulative(beta*S*I/N)"]
    result = sweep(SIR, {"beta": [0.3, 0.6], "I(0)": [1, 10, 50]}, measures, until=80)
    assert result["beta"].tolist() == [0.3] * 3 + [0.6] * 3
    assert result["I(0)"].tolist() == [1, 10, 50] * 2
    for beta, first, *found in result.to_frame().to_numpy():
        solved = solve_ivp(
            lambda t, y, beta=beta: [-beta * y[0] * y[1] / 1000, beta * y[0] * y[1] / 1000 - 0.1 * y[1]],
            (0, 80),
            [1000 - first, first],
            events=lambda t, y, beta=beta: beta * y[0] / 1000 - 0.1,
            rtol=1e-11,
            atol=1e-11,
        )
        left = solved.y[0, -1]
        wanted = [solved.y_events[0][0, 1], solved.t_events[0][0], left / 1000, 1000 - first - left]
        assert found == pytest.approx(wanted, rel=1e-6)


@pytest.mark.parametrize(
    ("typed", "plain"),
    [
        ("R₀", "R0"),
        (r"\mathcal{R}_0", "R0"),
        ("R_{0}", "R0"),
        ("Peak( I )", "peak(I)"),
        ("peak time(I(t))", "peak_time(I)"),
        ("cumulative(βSI/N)", "cumulative(beta*S*I/N)"),
        (r"cumulative\left(\frac{\beta S I}{N}\right)", "cumulative(beta*S*I/N)"),
        ("final（(S + I)·2）", "final(2*S + 2*I)"),
    ],
)
def test_a_measure_keeps_its_spelling(typed, plain):
    result = sweep(SIR, {"β": [0.3, 0.6]}, [typed, plain], until=80)
    assert list(result.to_dict()["runs"]) == ["beta", typed, plain]
    assert result[typed] == pytest.approx(result[plain], rel=1e-12)


def test_a_parameter_called_r0_and_the_measure_have_a_column_each():
    model = ambang.parse("S' = -b*S*I\nI' = b*S*I - g*I\nR' = g*I\nb = 2*R0*g\nR0 = 2\ng = 0.1\nS(0) = 0.9\nI(0) = 0.1")
    result = sweep(model, {"R0": [1, 3]})
    assert result.to_dict()["runs"] == {"R0": [1, 3], "R0 (computed)": pytest.approx([2, 6])}


def test_failed_runs_are_counted_and_spoil_no_others():
    model = ambang.parse("x' = a*x^2\na = 0\nx(0) = 1")
    result = sweep(model, {"a": [0.25, 2, 0.5, 3]}, "final(x)", until=1)
    assert result.to_dict()["runs"]["final(x)"] == [pytest.approx(4 / 3), None, pytest.approx(2), None]
    assert result.failed == 2
    assert "2 of 4" in result.warnings[codes(result).index("solver-failed")].message


def test_a_peak_that_is_still_to_come_is_told():
    assert codes(sweep(SIR, {"beta": [0.15, 0.9]}, "peak(I)", until=40)) == ["peak-at-end"]
    assert codes(sweep(SIR, {"beta": [0.15, 0.9]}, "peak(I)", until=400)) == []


def test_a_varied_parameter_needs_no_value_in_the_file():
    model = ambang.parse(SIR.text.replace("beta = 0.3", ""))
    result = sweep(model, {"beta": np.linspace(0.2, 1, 30)}, ["R0", "final(R)"], until=5)
    assert result["R0"] == pytest.approx(10 * result["beta"])
    assert codes(result) == []
    with pytest.raises(ambang.ModelError, match="beta"):
        sweep(model, {"gamma": np.linspace(0.2, 1, 30)})


def test_progress_rises_to_the_total_and_can_stop_the_work():
    seen = []
    vary = {"beta": np.linspace(0.2, 1, 500)}
    sweep(SIR, vary, ["R0", "peak(I)"], until=50, progress=lambda *pair: seen.append(pair))
    assert seen == sorted(seen)
    assert seen[-1] == (1000, 1000)

    def stop(done, total):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        sweep(SIR, vary, "peak(I)", until=50, progress=stop)


@pytest.mark.parametrize(
    ("vary", "options", "code"),
    [
        ({}, {}, "bad-value"),
        ({"beta": []}, {}, "bad-value"),
        ({"beta": [1, np.nan]}, {}, "bad-value"),
        ({"beta": [1], "β": [2]}, {}, "bad-value"),
        ({"bta": [1]}, {}, "unknown-name"),
        ({"s": [1]}, {}, "unknown-name"),
        ({"p": [0, 1.2]}, {}, "out-of-range"),
        ({"beta": [1]}, {"measures": "peak(i)"}, "bad-value"),
        ({"beta": [1]}, {"measures": "peak(i)", "until": -1}, "bad-value"),
        ({"beta": [1]}, {"measures": "top(i)", "until": 1}, "bad-measure"),
        ({"beta": [1]}, {"measures": "peak(i) + peak(q)", "until": 1}, "bad-measure"),
        ({"beta": [1]}, {"measures": "peak(z)", "until": 1}, "unknown-name"),
        ({"beta": [1]}, {"measures": []}, "bad-measure"),
        ({"beta": [1, 2]}, {"sobol": True}, "bad-value"),
        ({"beta": [1, 2]}, {"samples": 3}, "bad-value"),
        ({"beta": [1, 2, 3]}, {"samples": 30}, "bad-value"),
        ({"beta": [0, 2]}, {"samples": 30, "log": "beta"}, "bad-value"),
        ({"beta": [1, 2]}, {"samples": 30, "log": "mu"}, "bad-value"),
        ({"beta": [1, 2]}, {"samples": 10**12}, "too-large"),
        ({name: np.linspace(0, 1, 1000) for name in ("beta", "mu", "p")}, {}, "too-large"),
    ],
)
def test_refusals(vary, options, code):
    with pytest.raises(ambang.InputError) as caught:
        sweep(ambang.load("diphtheria"), vary, **options)
    assert caught.value.code == code
