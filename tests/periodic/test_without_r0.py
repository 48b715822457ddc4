import json

import numpy as np
import pytest
from periodic.periodic_models import CLOSED, SIR, analysed, codes
from scipy.integrate import solve_ivp

SEASONAL = "beta = 100*(1 + cos(2*pi*t)/2)"


@pytest.mark.parametrize(
    ("text", "code"),
    [
        (SIR + "beta = 100 + sin(t) + sin(2*pi*t)", "no-r0"),
        (SIR + "beta = 100\nevery 1 from 1: beta = 0.9*beta", "no-r0"),
        (SIR + "beta = 100\nwhen S > 0.95: S -> R: S/2", "no-r0"),
        (CLOSED + "beta = 0.3\nevery 30 from 30: S -> R: S/10", "no-r0"),
        (SIR + "beta = 100*(1 + 1.2*cos(2*pi*t))", "negative-rate"),
        (SIR + "beta = 100\nevery 1 from 1: S -> I: S/1000", "no-disease-free-point"),
        (SIR.replace("mu)*I", "mu)*I + 1e-6") + SEASONAL, "no-disease-free-point"),
        (SIR.replace("S' = mu", "S' = 2*mu*S") + SEASONAL, "no-disease-free-point"),
        (SIR.replace(" - mu*S", "") + SEASONAL, "no-disease-free-point"),
        (SIR + "beta = 100\nevery 1 from 1: S -> R: 0.1", "no-disease-free-point"),
        (SIR.replace(" - (gamma + mu)*I", "") + SEASONAL, "infection-never-ends"),
        (SIR.replace("S*I", "S*sqrt(I)") + SEASONAL, "not-differentiable"),
        (SIR + "beta = b*(1 + cos(t))", "no-values"),
        (SIR + "beta = 100\nevery 1 from 1e9: S -> R: S/2", "r0-too-costly"),
        ("X' = 2 + sin(t) - X", "no-infection"),
    ],
)
def test_the_reason_is_given(text, code):
    found = analysed(text)
    assert (found.r0.value, found.threshold, codes(found)[0]) == (None, None, code)
    json.dumps(found.to_dict(), allow_nan=False)


def test_the_effective_number_follows_the_run():
    def beta(t):
        return 0.05 + 0.3 * np.exp(-t / 40)

    def rates(t, y):
        return [-beta(t) * y[0] * y[1] / 1000, beta(t) * y[0] * y[1] / 1000 - 0.1 * y[1]]

    found = analysed(CLOSED + "beta = 0.05 + 0.3*exp(-t/40)")
    t = np.array(found.time_course.t)
    susceptible = solve_ivp(rates, (0, t[-1]), [990, 10], t_eval=t, rtol=1e-10, atol=1e-12).y[0]
    assert (codes(found), found.time_course.period) == (["no-r0"], None)
    assert t[-1] > 40 * np.log(100)
    assert found.time_course.effective == pytest.approx(beta(t) * susceptible / 100, rel=1e-6)
    assert found.effective_r0.value == pytest.approx(3.5 * 0.99)


@pytest.mark.parametrize("lines", ["beta = 0.3\nat 500: beta = 0.06", "beta = if(t < 500, 0.3, 0.06)"])
def test_a_late_switch_shows_as_a_jump(lines):
    course = analysed(CLOSED + lines).time_course
    before, after = np.interp([500 - 1e-3, 500 + 1e-3], course.t, course.effective)
    assert course.t[-1] > 600
    assert after / before == pytest.approx(0.2)


def test_what_a_periodic_r0_leaves_out_is_said():
    found = analysed(SIR + SEASONAL + "*(t > 5)\nwhen I > 0.2: S -> R: S/2", details=False)
    assert codes(found) == ["periodic-later", "events-left-out"]
    assert found.time_course is None
