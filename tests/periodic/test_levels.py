import math

import pytest
from periodic.periodic_models import GAMMA, MU, SIR, analysed, codes, pulsed_r0, system
from scipy.optimize import brentq

from ambang.analysis.periodic.course import dormant_controls

PULSED = SIR + "beta = 500\ncontrol: p\np = 0.3 in [0, 1]\n"
CRITICAL = brentq(lambda p: pulsed_r0(p=p) - 1, 0, 1)
LONGEST = brentq(lambda interval: pulsed_r0(interval=interval) - 1, 0.1, 9)


@pytest.mark.parametrize("schedule", ["T = 3\nevery T from T", "every 3 from 1", "T = 36\nevery T/12 from 0"])
def test_pulse_vaccination_against_its_closed_form(schedule):
    found = analysed(PULSED + schedule + ": S -> R: p*S")
    level, longest = found.critical["p"], found.time_course.longest_interval
    assert found.r0.value == pytest.approx(pulsed_r0(), rel=1e-9)
    assert (level.value, level.suffices) == (pytest.approx(CRITICAL, rel=1e-8), "above")
    assert (longest.value, longest.suffices) == (pytest.approx(LONGEST, rel=1e-8), "below")
    assert not found.warnings
    values = {"beta": 500, "p": 0.3, "mu": MU, "gamma": GAMMA} | ({"interval": 3} if "T" in schedule else {})
    for name, value in values.items():
        slope = math.log(pulsed_r0(**{name: value * 1.00001}) / pulsed_r0(**{name: value / 1.00001}))
        given = found.sensitivity["T" if name == "interval" else name].value
        assert given == pytest.approx(slope / (2 * math.log(1.00001)), abs=1e-6)


@pytest.mark.parametrize(("beta", "suffices"), [("20", "all"), ("5000", "none")])
def test_every_level_or_none(beta, suffices):
    found = analysed(PULSED.replace("500", beta) + "every 30 from 0: S -> R: p*S")
    assert (found.critical["p"].value, found.critical["p"].suffices) == (None, suffices)
    assert ("control-insufficient" in codes(found)) == (suffices == "none")


def test_a_control_that_is_now_zero():
    levels, warnings = dormant_controls(system(PULSED.replace("0.3", "0") + "every 3 from 3: S -> R: p*S"))
    assert (levels["p"].value, warnings) == (pytest.approx(CRITICAL, rel=1e-8), ())


def test_a_narrow_window_of_levels():
    text = SIR + "beta = (gamma + mu)*(0.999 + 10*(u - 0.37)^2)*(1 + cos(t))\nu = 0.9 in [0, 1]\ncontrol: u"
    level = analysed(text).critical["u"]
    assert (level.value, *level.others) == pytest.approx((0.36, 0.38), rel=1e-8)
    assert level.suffices == "above"


def test_a_level_just_short_of_those_that_overdraw_a_compartment():
    level = analysed(SIR + "beta = 500\nevery 1 from 1: S -> R: v\nv = 0.005\ncontrol: v").critical["v"]
    assert level.value == pytest.approx(MU * (1 - (GAMMA + MU) / 500), rel=1e-8)


def test_an_unbounded_range_says_how_far_it_was_searched():
    found = analysed(SIR + "beta = 100*(1 + cos(t)/2)*(1 + 1/(1 + u))\nu = 1\ncontrol: u")
    assert (found.critical["u"].suffices, codes(found)) == ("none", ["range-searched"])


def test_pulses_beside_seasons_keep_in_step():
    found = analysed(SIR + "beta = 500*(1 + 0.01*cos(w*t))\nw = 2*pi\nevery 1 from 0.25: S -> R: 0.3*S")
    assert found.time_course.longest_interval.value == pytest.approx(math.floor(LONGEST))
    assert codes(found) == ["interval-in-step", "no-elasticity"]
    assert "w" not in found.sensitivity


def test_strains_that_tie_have_no_elasticity():
    text = "S' = 1 - S - a*S*I - b*S*J*(1 + cos(t))\nI' = a*S*I - I\nJ' = b*S*J*(1 + cos(t)) - J\na = 2\nb = 2"
    found = analysed(text)
    assert (found.r0.value, found.sensitivity, codes(found)) == (pytest.approx(2), {}, ["no-elasticity"])
