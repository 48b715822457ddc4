"""Proportions with disease deaths, and populations that grow, against runs of their head counts."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp

import ambang
from ambang.analysis.r0_alone import exact_r0

VALUES = "B = 0.03; b = 0.6; d = 0.3; k = 0.1"
STAGED = f"""
    s' = B - B*s - b*s*i + d*s*a
    i' = b*s*i - (B + k)*i + d*i*a
    a' = k*i - (B + d)*a + d*a^2
    {VALUES}
"""
SEIR = {
    "s": "B - B*s - b*s*i + d*s*i",
    "e": "b*s*i - (k + B)*e + d*e*i",
    "i": "k*e - (B + g + d)*i + d*i^2",
    "r": "g*i - B*r + d*r*i",
}


def analyze(text):
    return ambang.analyze(ambang.parse(text))


def endemic(analysis):
    return [point for point in analysis.equilibria if point.kind == "endemic"]


def messages(result, code):
    return " ".join(warning.message for warning in result.warnings if warning.code == code)


def final_shares(head_counts, size):
    """The rates are homogeneous, so the counts may be rescaled on the way."""
    counts = np.ones(size)
    for _leg in range(40):
        counts = solve_ivp(lambda t, x: head_counts(*x), (0, 50), counts / counts.sum(), rtol=1e-11, atol=1e-14).y[
            :, -1
        ]
    return counts / counts.sum()


def staged_counts(s, i, a):
    new = 0.6 * s * i / (s + i + a)
    return [0.03 * (s + i + a) - new, new - 0.1 * i, 0.1 * i - 0.3 * a]


def test_the_equilibrium_of_proportions_is_where_the_head_counts_settle():
    found = analyze(STAGED)
    (point,) = endemic(found)
    assert list(point.state.values()) == pytest.approx(final_shares(staged_counts, 3))
    assert (point.stability, len(point.eigenvalues), found.complete) == ("stable", 2, True)
    assert "s + i + a" in messages(found, "off-the-total")


@pytest.mark.parametrize("dropped", ["", "s", "r"])
def test_any_share_may_be_left_without_an_equation(dropped):
    def counts(s, e, i, r):
        new = 0.6 * s * i / (s + e + i + r)
        return [0.03 * (s + e + i + r) - new, new - 0.1 * e, 0.1 * e - 0.32 * i, 0.02 * i]

    lines = [
        f"{name} = 1 - e - i - r" if name == dropped == "s" else f"{name}' = {rate}" for name, rate in SEIR.items()
    ]
    (point,) = endemic(analyze("\n".join([*lines[: 3 if dropped == "r" else 4], VALUES, "g = 0.02"])))
    assert point.state["i"] == pytest.approx(final_shares(counts, 4)[2])
    assert point.stability == "stable"


def test_a_share_above_one_is_no_equilibrium():
    text = "i' = b*(1 - i)*i - (B + g + d)*i + d*i^2\nB = 0.03; b = 0.1; d = 0.5; g = 0.1"
    found = analyze(text)
    assert (found.r0.value, endemic(found)) == (pytest.approx(0.1 / 0.63), [])
    diagram = ambang.bifurcate(ambang.parse(text), "b", 0.05, 2)
    assert [point.value for point in diagram.points] == pytest.approx([0.63])
    assert diagram.complete
    assert all(max(branch.states["i"]) < 1 for branch in diagram.branches)


def test_the_share_that_dies_may_be_the_one_without_an_equation():
    found = analyze("""
        r = 1 - s - i
        s' = B - B*s - b*s*i + w*r + d*s*r
        i' = b*s*i - (B + g)*i + d*i*r
        B = 0.02; b = 0.9; w = 0.05; d = 0.1; g = 0.1""")
    assert (found.infected, found.r0.value) == (("i",), pytest.approx(0.9 / 0.12))


def test_hosts_in_percentages_beside_vectors_with_a_conserved_total():
    found = analyze("""
        s' = B*K - B*s - a*s*z + d*s*i/K
        i' = a*s*z - (B + d)*i + d*i^2/K
        x' = m*z - c*x*i/K
        z' = c*x*i/K - m*z
        B = 0.03; a = 0.5; d = 0.2; c = 0.3; m = 0.1; K = 100
        s(0) = 90; i(0) = 20; x(0) = 1""")
    (point,) = endemic(found)
    i = point.state["i"] / 100
    assert point.state["s"] == pytest.approx(100 * (1 - i))
    assert 0.5 * (1 - i) * 0.3 / (0.1 + 0.3 * i) == pytest.approx(0.23 - 0.2 * i)
    assert "starts at 110" in messages(found, "off-the-total")


@pytest.mark.parametrize("new", ["b*s*(1 - s - r)", "(b*s - b*s^2 - b*s*r)"])
def test_a_total_that_stays_put_because_the_infected_are_implied_is_not_imposed(new):
    found = analyze(f"s' = m - {new} - m*s\nr' = g*(1 - s - r) - m*r\nm = 0.01; b = 0.5; g = 0.1")
    assert [point.state["s"] for point in found.equilibria] == pytest.approx([0.22, 1])


def test_a_total_that_attracts_keeps_its_eigenvalue():
    found = analyze("s' = m - b*s*i - m*s\ni' = b*s*i - (g + m)*i\nr' = g*i - m*r\nm = 0.02; b = 0.5; g = 0.1")
    assert [len(point.eigenvalues) for point in found.equilibria] == [3, 3]
    assert not found.warnings


GROWING = """
    N = S + V + I + R
    S' = b*N - (d + u)*S - beta*S*I/N + w*V
    V' = u*S - (d + w)*V - z*beta*V*I/N
    I' = beta*(S + z*V)*I/N - (g + d)*I
    R' = g*I - (d + x)*R
    b = 0.04; d = 0.02; beta = 0.9; g = 0.2; u = 0.05; w = 0.01; z = 0.1; x = 0.01
    control: u
"""


@pytest.mark.parametrize("births", [0.04, 0.01])
def test_r0_of_a_growing_population_is_the_threshold_of_the_number_of_cases(births):
    def exposure(u):
        s, v = final_shares(lambda s, v: [births * (s + v) - (0.02 + u) * s + 0.01 * v, u * s - 0.03 * v], 2)
        return 0.9 * (s + 0.1 * v)

    model = ambang.parse(GROWING).with_values(b=births)
    found = ambang.analyze(model)
    assert found.r0.value == pytest.approx(exposure(0.05) / 0.22) == exact_r0(model, {}).value
    assert float(found.r0.formula.subs(model.values)) == pytest.approx(found.r0.value)
    assert exposure(found.critical["u"].value) == pytest.approx(0.22)
    assert found.sensitivity["d"].value == pytest.approx(-0.02 / 0.22)
    assert f"{exposure(0.05) / (0.2 + births):.5g}" in messages(found, "growing-population")
    assert (found.equilibria, found.complete, found.bifurcation) == ((), False, None)


def test_the_immune_who_keep_their_share_of_a_dwindling_population_are_not_ignored():
    found = analyze("""
        S' = -d*S - b*S*I/(S + I + R)
        I' = b*S*I/(S + I + R) - (d + g)*I
        R' = g*I - d*R
        d = 0.02; b = 0.6; g = 0.2; S(0) = 500; I(0) = 10; R(0) = 490""")
    assert found.r0.value is None


def test_a_curve_of_disease_free_points_gives_no_r0_of_zero():
    model = ambang.parse("""
        S' = a*S*(1 - N/K) - m*S - b*S*I
        I' = b*S*I - (g + m)*I
        N' = a*(N - I)*(1 - N/K) - m*N - g*I
        a = 0.8; K = 3; m = 0.1; b = 1; g = 0.2""")
    assert np.isnan(exact_r0(model, {}).value)
