"""Bifurcation points against their closed forms."""

import math

import numpy as np
import pytest
from scipy.optimize import brentq, minimize_scalar

import ambang
from ambang.analysis.continuation.diagram import bifurcate

SIR = """
S' = mu*N - beta*S*I - mu*S
I' = beta*S*I - (gamma + mu)*I
R' = gamma*I - mu*R
N = 1
mu = 0.02
gamma = 0.48
beta = 1
"""
PREDATOR = """
x' = x*(1 - x/K) - m*x*y/(1 + x)
y' = m*x*y/(1 + x) - d*y
m = 3
d = 1
K = 1
"""
TREATMENT = """
S' = -beta*S*I + gamma*I + r*I/(1 + a*I)
I' = beta*S*I - gamma*I - r*I/(1 + a*I)
total: 1
beta = 2
gamma = 1
r = 2
a = 10
"""


def diagram(text, *request, **values):
    return bifurcate(ambang.parse(text).with_values(values), *request)


def codes(found):
    return {warning.code for warning in found.warnings if warning not in found.model.warnings} - {"infected-chosen"}


def assert_points(found, *expected, warnings=()):
    assert [point.type for point in found.points] == [kind for kind, _value in expected]
    assert [point.value for point in found.points] == pytest.approx([v for _kind, v in expected], rel=1e-9, abs=0)
    assert codes(found) == set(warnings)


def outline(found):
    return [(branch.kind, branch.stability, branch.values[0], branch.values[-1]) for branch in found.branches]


def test_sir_branches_and_r0():
    found = diagram(SIR, "beta", 0, 2)
    assert_points(found, ("transcritical", 0.5))
    assert found.complete
    assert outline(found) == [
        ("disease-free", "stable", 0, 0.5),
        ("disease-free", "unstable", 0.5, 2),
        ("endemic", "stable", 0.5, 2),
    ]
    endemic = found.branches[2]
    beta = np.array(endemic.values)
    assert endemic.states["I"] == pytest.approx(0.04 * (1 - 0.5 / beta), abs=1e-11)
    assert endemic.r0 == pytest.approx(2 * beta, rel=1e-10)
    assert found.points[0].state == {"S": 1, "I": 0, "R": 0}


@pytest.mark.parametrize(
    ("lower", "upper"), [(0.5, 1), (0.1, 0.5), (0.4999999, 9), (0.1, 0.5000001), (0.49999, 0.50001), (1e-9, 1e6)]
)
def test_point_at_or_near_an_end(lower, upper):
    assert_points(diagram(SIR, "beta", lower, upper), ("transcritical", 0.5))


@pytest.mark.parametrize(("lower", "upper"), [(0.5000001, 1), (0.1, 0.4999999)])
def test_point_just_outside(lower, upper):
    assert_points(diagram(SIR, "beta", lower, upper))


def test_compartments_of_very_different_size():
    found = diagram(SIR, "beta", 0, 1, N=10**9, mu=0.00004, gamma=100)
    assert_points(found, ("transcritical", 100.00004e-9))


def test_own_value_that_changes_the_structure():
    found = diagram(SIR + "S(0) = 0.9\nI(0) = 0.1", "mu", 0, 1, mu=0)
    assert_points(found, ("transcritical", 0.52))


def test_rosenzweig_macarthur():
    found = diagram(PREDATOR, "K", 0, 5)
    assert_points(found, ("transcritical", 0.5), ("hopf", 2))
    assert found.points[1].state == pytest.approx({"x": 0.5, "y": 0.375})
    assert found.points[1].period == pytest.approx(2 * math.pi * math.sqrt(2), rel=1e-9)


def test_saturated_treatment():
    # The endemic points solve beta*(1 - I)*(1 + 10*I) = 3 + 10*I, whose discriminant is 121*beta^2 - 300*beta + 100.
    found = diagram(TREATMENT, "beta", 0, 5)
    fold = (150 + math.sqrt(10400)) / 121
    assert_points(found, ("fold", fold), ("transcritical", 3))
    assert found.points[0].state["I"] == pytest.approx((9 * fold - 10) / (20 * fold), rel=1e-8)


def test_fold_next_to_the_threshold():
    a = 1.5001
    fold = max(np.roots([(a + 1) ** 2, -2 * a * (a - 1) - 12 * a, a * a]))
    assert_points(diagram(TREATMENT, "beta", 0, 5, a=a), ("fold", fold), ("transcritical", 3))


def test_superinfection():
    text = """
    S' = -b1*S*A - b2*S*B + g1*A + g2*B
    A' = b1*S*A - g1*A + s*A*B
    B' = b2*S*B - g2*B - s*A*B
    total: 1
    b1 = 1
    b2 = 4
    g1 = 1
    g2 = 0.5
    s = 0.8
    """
    # A invades B alone (S = 1/8) at b1/8 + 0.7 = 1, and B invades A alone (S = 1/b1) at 4.8/b1 = 1.3.
    found = diagram(text, "b1", 0, 10)
    assert_points(found, ("transcritical", 1), ("transcritical", 2.4), ("transcritical", 4.8 / 1.3))
    (both,) = (branch for branch in found.branches if any(branch.states["A"]) and any(branch.states["B"]))
    assert (both.stability, both.values[0], both.values[-1]) == ("stable", 2.4, pytest.approx(4.8 / 1.3))


@pytest.mark.parametrize("radius", [0.5, 1e-4])
def test_isola(radius):
    found = diagram("x' = r^2 - (x - 2)^2 - (p - 3)^2\np = 1\nr = 1", "p", 0, 10, r=radius)
    assert_points(found, ("fold", 3 - radius), ("fold", 3 + radius))
    assert sorted(branch.stability for branch in found.branches) == ["stable", "unstable"]


def test_close_folds():
    found = diagram("x' = p - 2 + 0.0003*(x - 1) - (x - 1)^3\np = 1", "p", 1.5, 10)
    assert_points(found, ("fold", 2 - 2e-6), ("fold", 2 + 2e-6))


def test_close_hopf_points_beside_a_slow_eigenvalue():
    text = """
    a = 1e-10 - (p - 3)^2
    x' = a*(x - 1) - (y - 1) + z - 1
    y' = (x - 1) + a*(y - 1)
    z' = 1e-9*(1 - z) + 1e-12*(x - 1)*(y - 1)
    p = 1
    """
    assert_points(diagram(text, "p", 1, 10), ("hopf", 3 - 1e-5), ("hopf", 3 + 1e-5))


def test_neutral_saddle_is_no_hopf_point():
    assert_points(diagram("x' = (p - 2)*(x - 1) + y - 1\ny' = x - 1\np = 1", "p", 1, 3))


def test_pitchfork_is_one_point():
    found = diagram("x' = (p - 2)*(x - 3) - (x - 3)^3\np = 1", "p", 1, 4)
    assert_points(found, ("transcritical", 2))
    assert len(found.branches) == 4


def test_fold_on_the_negative_side_is_left_out():
    assert_points(diagram("x' = x*(p - 2 - 2*x - x^2)\np = 1", "p", 0, 4), ("transcritical", 2))


def test_branches_that_leave_through_zero_and_infinity():
    found = diagram("x' = p - 1 - (3 - p)*x\np = 2", "p", 0, 5)
    assert_points(found)
    (branch,) = found.branches
    assert (branch.values[0], branch.values[-1]) == pytest.approx((1, 3))
    assert branch.states["x"][0] == 0
    assert branch.states["x"][-1] > 1e8


def test_negative_range():
    found = diagram("x' = x*(p + 1 - x)\np = 0 in [-5, 5]", "p", -3, 3)
    assert_points(found, ("transcritical", -1))


def test_range_that_ends_on_a_fraction():
    assert_points(diagram("x' = x*(p - 1 - x)\np = 1 in [1/3, 5/3]", "p", 1 / 3, 5 / 3), ("transcritical", 1))


def test_parameter_in_a_total_a_definition_and_an_initial_value():
    text = "S' = -b*S*I + I\nI' = b*S*I - I\nb = c/2\nc = 0.02\nS(0) = N - 1\nI(0) = 1\nN = 500"
    assert_points(diagram(text, "N", 2, 1000), ("transcritical", 100))
    assert_points(diagram(text, "b", 0, 1), ("transcritical", 0.002))
    assert_points(diagram(text, "S(0)", 0, 1000), ("transcritical", 99))


@pytest.mark.parametrize("force", ["1 - exp(-beta*I)", "2*log(1 + beta*I/2)", "1 - (1 + beta*I/3)^(-3.0001)"])
def test_rates_that_are_not_rational(force):
    found = diagram(SIR.replace("beta*S*I", f"S*({force})"), "beta", 0, 2)
    threshold = 0.5 * 3 / 3.0001 if "^" in force else 0.5
    assert_points(found, ("transcritical", threshold), warnings=["branches-not-proved"])
    assert outline(found)[2] == ("endemic", "stable", found.points[0].value, 2)
    assert not found.complete


def test_fold_with_a_fractional_power():
    found = diagram("S' = I - beta*S*I^1.5\nI' = beta*S*I^1.5 - I\ntotal: 1\nbeta = 3", "beta", 1, 6)
    assert_points(found, ("fold", 1.5 * math.sqrt(3)), warnings=["branches-not-proved"])


def test_varied_exponent_has_no_false_threshold():
    found = diagram("S' = I - 2*S*I^q\nI' = 2*S*I^q - I\ntotal: 1\nq = 1", "q", 0.5, 1.2)
    assert_points(found, warnings=["branches-not-proved", "stability-jumps"])
    assert outline(found)[0] == ("disease-free", "unstable", 0.5, pytest.approx(1))


def test_threshold_far_below_the_range():
    assert_points(diagram(SIR, "beta", 0, 1, N=10**14), ("transcritical", 0.5e-14))


def test_fold_at_the_corner_of_limited_treatment():
    text = TREATMENT.replace("r*I/(1 + a*I)", "min(r*I, 0.1)")
    smooth = minimize_scalar(lambda i: (1 + 0.1 / i) / (1 - i), bounds=(0.05, 0.9), options={"xatol": 1e-10}).fun
    expected = ("fold", smooth), ("transcritical", 3), ("fold", 3 / 0.95)
    assert_points(diagram(text, "beta", 1, 5), *expected, warnings=["branches-not-proved"])


def test_hopf_points_of_staged_immunity():
    stages = "".join(f"R{n} -> {f'R{n + 1}' if n < 5 else 'S'}: e*R{n}\n" for n in range(1, 6))
    found = diagram(f"S -> I: 1.2*S*I\nI -> R1: I\n{stages}e = 0.03\ntotal: 1", "e", 0, 1)

    def growth(e):
        x, i = np.polynomial.Polynomial([0, 1]), (1 / 6) / (1 + 5 / e)
        stays = sum(e ** (n - 1) * (x + e) ** (5 - n) for n in range(1, 6))
        return ((x + 1.2 * i) * (x + e) ** 5 + 1.2 * i * stays).roots().real.max()

    assert_points(found, *(("hopf", brentq(growth, *ends, xtol=1e-15)) for ends in ((0.005, 0.03), (0.03, 1))))


def test_a_missed_branch_is_caught_by_the_exact_equilibria(monkeypatch):
    monkeypatch.setattr("ambang.analysis.continuation.survey.MAX_CURVES", 1)
    found = diagram(SIR, "beta", 0, 2)
    assert codes(found) == {"branches-disagree"}
    assert not found.complete


def test_a_jump_in_a_rate_is_reported():
    found = diagram("x' = p - x + (x > 2)\np = 1", "p", 0.5, 4)
    assert "branch-lost" in codes(found)
    assert not found.complete


def test_competitive_exclusion_has_a_line_of_equilibria():
    text = "S' = 1 - a*S*A - 4*S*B - S\nA' = a*S*A - A\nB' = 4*S*B - 2*B\na = 1"
    expected = ("transcritical", 1), ("transcritical", 2), ("transcritical", 2)
    assert_points(diagram(text, "a", 0, 3), *expected, warnings=["line-of-equilibria"])


def test_closed_outbreak_is_at_best_marginal():
    found = diagram("S -> I: b*S*I\nI -> R: I\nb = 2\nS(0) = 0.99\nI(0) = 0.01", "b", 0, 3)
    assert_points(found, ("transcritical", 1), warnings=["disease-free-continuum"])
    assert [branch.stability for branch in found.branches] == ["marginal", "unstable"]


def test_centres_are_marginal():
    found = diagram("x' = a*x - x*y\ny' = x*y - y\na = 1", "a", 0.5, 3)
    assert_points(found)
    assert [branch.stability for branch in found.branches] == ["unstable", "marginal"]


@pytest.mark.parametrize(
    ("text", "arguments", "code"),
    [
        (SIR.replace("beta*S", "beta*(1 + cos(t))*S"), ("beta", 0, 1), "time-dependent"),
        (SIR + "every 1 from 1: S -> R: 0.1*S", ("beta", 0, 1), "time-dependent"),
        (SIR.replace("gamma = 0.48", ""), ("beta", 0, 1), "undefined-name"),
        (SIR.replace("N = 1", "N = S + I + R"), ("N", 0, 1), "not-a-parameter"),
        (SIR, ("bta", 0, 1), "unknown-name"),
        (SIR, ("S", 0, 1), "unknown-name"),
        (SIR.replace("beta = 1", "beta = 1 in [0, 2]"), ("beta", 0, 2.1), "out-of-range"),
        (SIR, ("beta", 2, 1), "bad-range"),
        (SIR, ("beta", 0, math.inf), "bad-range"),
        (SIR, ("beta", math.nan, 1), "bad-range"),
    ],
)
def test_refusals(text, arguments, code):
    with pytest.raises(ambang.AmbangError) as caught:
        diagram(text, *arguments)
    assert caught.value.code == code
