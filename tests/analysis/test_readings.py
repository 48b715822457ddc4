"""Equations whose structure is easy to misread, against R0 worked by hand."""

from math import sqrt

import pytest
from scipy.integrate import solve_ivp

import ambang


def analyze(text):
    return ambang.analyze(ambang.parse(text))


def doubts(result):
    return [warning.message for warning in result.warnings if warning.code == "stage-or-reservoir"]


READINGS = {
    "hosts that breed take up a free-living stage": (
        """X' = a*(X + Y)*(1 - (X + Y)/K) - b*X - n*W*X; Y' = n*W*X - (d + b)*Y; W' = l*Y - (m + n*(X + Y))*W
        a = 4; b = 3; K = 1000; n = 0.001; d = 14; l = 1000; m = 3""",
        ("Y", "W"),
        0.25 * 1000 / (17 * 3.25),
    ),
    "the pathogen taken up outnumbers a closed population": (
        """S' = w*R - c*S*W; I' = c*S*W - g*I; R' = g*I - w*R; W' = x*I - d*W - c*S*W
        c = 0.001; w = 0.1; g = 0.2; x = 3; d = 0.5; S(0) = 99; I(0) = 1; W(0) = 1000""",
        ("I", "W"),
        0.1 * 3 / (0.2 * 0.6),
    ),
    "a dead-end host takes it up too": (
        """S' = 1 - c*S*W - m*S; I' = c*S*W - g*I; W' = x*I - d*W - e*U*W
        U' = a*(U + J)*(1 - (U + J)/K) - e*U*W; J' = e*U*W - h*J
        c = 0.01; m = 0.01; g = 0.2; x = 2; d = 0.5; e = 0.01; a = 1; K = 50; h = 0.3""",
        ("I", "W", "J"),
        2 / 0.2,
    ),
    "free beds are not susceptibles": (
        """S' = -b*S*I; I' = b*S*I - g*I - h*B*I; H' = h*B*I - r*H; B' = r*H - h*B*I
        b = 0.0005; g = 0.1; h = 0.002; r = 0.1; S(0) = 990; I(0) = 10; B(0) = 50""",
        ("I",),
        0.5 / 0.2,
    ),
    "an immune response to cells infected from an implied pool": (
        """E' = b*I*(1 - E - I) - k*E; I' = k*E - g*I - p*I*Z; Z' = c*I*Z - d*Z
        b = 2; k = 1; g = 0.5; p = 1; c = 0.5; d = 0.1""",
        ("E", "I"),
        4,
    ),
    "implied vectors of hosts that are also killed by contact": (
        """S' = m - a*S*Y - m*S; E' = a*S*Y - k*E; I' = k*E - g*I - p*I*Z; Z' = c*I*Z - d*Z; Y' = v*(1 - Y)*I - u*Y
        m = 0.1; a = 2; k = 1; g = 0.5; p = 1; c = 0.5; d = 0.1; v = 0.3; u = 0.2""",
        ("E", "I", "Y"),
        sqrt(2 * 0.3 / (0.5 * 0.2)),
    ),
    "two strains with implied susceptibles, of which one also infects the vaccinated": (
        """S = 1 - I - J - V; I' = b*I*S - g*I; J' = c*J*S + k*V*J - g*J; V' = r*S - k*V*J - m*V
        b = 3; c = 0.5; k = 0.1; g = 0.2; m = 0.02; r = 0.02""",
        ("I", "J"),
        3 * 0.5 / 0.2,
    ),
}


@pytest.mark.parametrize("name", READINGS)
def test_the_infected_and_r0(name):
    text, infected, r0 = READINGS[name]
    found = analyze(text)
    assert (found.infected, found.r0.value) == (infected, pytest.approx(r0))


@pytest.mark.parametrize(
    "text",
    [
        "s' = m - b*s*i - m*s; i' = b*s*i - g*i; x' = c*x*(1 - x) - d*x; c = 3; d = 0.5",
        "s' = m - b*s*i - c*s*(1 - s - i) - m*s + (g - m)*i; i' = b*s*i - g*i; c = 0.9",
    ],
)
def test_what_may_be_another_infection_is_pointed_out(text):
    assert "infected-chosen" in {warning.code for warning in analyze(text + "; m = 0.02; b = 0.5; g = 0.2").warnings}


def test_an_outbreak_in_which_news_drives_vaccination():
    found = analyze("""
        S' = -b*S*I - k*S*M; V' = k*S*M; I' = b*S*I - g*I; R' = g*I; M' = a*I - d*M
        b = 0.5; k = 1; g = 0.2; a = 0.1; d = 0.1; S(0) = 0.99; I(0) = 0.01""")

    def rates(_t, state):
        s, i, m, _r = state
        return [-0.5 * s * i - s * m, 0.5 * s * i - 0.2 * i, 0.1 * i - 0.1 * m, 0.2 * i]

    recovered = solve_ivp(rates, (0, 600), [0.99, 0.01, 0, 0], rtol=1e-10, atol=1e-13).y[3, -1]
    assert (found.r0.value, found.final_size) == pytest.approx((2.5, recovered))


SPREAD = "S' = -b*S*I - c*S*W\nb = 0.0002; c = 0.0001; g = 0.25; d = 0.1; S(0) = 1000; I(0) = 1; W(0) = 500\n"
SICK = SPREAD + "I' = b*S*I + c*S*W - g*I\n"


@pytest.mark.parametrize(
    ("rest", "reading", "people"),
    [
        ("W' = g*I - d*W", "a stage", 1501),
        ("W' = 0.25*I - d*W", "a stage", 1501),
        ("W' = g*I - d*W; R' = g*I", "a reservoir", 1001),
        ("W' = x*I - d*W; x = 0.25", None, 1001),
        ("W' = g*I - d*W; R' = d*W", None, 1501),
        ("W' = g*I - d*W; R' = 0.9*d*W", None, 1501),
        ("W' = g*I - d*W\ntotal: 1501", None, 1501),
    ],
)
def test_a_stage_or_a_reservoir(rest, reading, people):
    model = ambang.parse(SICK + rest + "\nclaim: R0 > 1")
    found = ambang.analyze(model)
    assert found.r0.value == pytest.approx(people * (0.0002 / 0.25 + 0.0001 / 0.1))
    assert doubts(found) == doubts(ambang.check(model))
    assert [message.startswith(f"W is taken to be {reading}") for message in doubts(found)] == [True] * bool(reading)


def test_the_reading_is_given_only_where_a_result_depends_on_it():
    empty = ambang.parse(SICK + "W' = g*I - d*W\nclaim: R0 > 1").with_values({"W(0)": 0})
    assert doubts(ambang.analyze(empty))  # the peak does
    assert not doubts(ambang.check(empty))
    assert not doubts(analyze(SICK.replace("S' = ", "S' = 10 - 0.01*S ") + "W' = g*I - d*W"))


def test_a_bracket_with_contacts_and_a_saturated_loss_is_opened():
    model = ambang.parse("""
    I' = I*(b*(N - I)/N - g - r/(1 + k*I)) + c*W*(N - I)
    W' = x*I - y*W
    N = 100; b = 1; g = 0.2; r = 0.2; k = 1; c = 0.007; x = 1; y = 1
    """)
    assert ambang.analyze(model).r0.value == pytest.approx((1 + 0.7) / (0.2 + 0.2))
