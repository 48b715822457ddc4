import math

import numpy as np
import pytest
from periodic.periodic_models import CLOSED, GAMMA, MU, SIR, analysed, codes, pulsed_r0
from scipy.integrate import solve_ivp
from scipy.optimize import brentq
from scipy.special import i0

import ambang
from ambang.analysis.periodic.floquet import Cycle, log_radius
from ambang.solver.ensemble import ensemble

EXIT = GAMMA + MU
SEIR = """
time: year
S' = mu - beta*S*I - mu*S
E' = beta*S*I - (kappa + mu)*E
I' = kappa*E - (gamma + mu)*I
beta = beta0*(1 + swing*cos(2*pi*t + phase))
S(0) = 1
"""
VECTORS = """
Sh' = m*1000 - a*Sh*Iv/1000 - m*Sh
Ih' = a*Sh*Iv/1000 - (0.14 + m)*Ih
Sv' = 0.4*(Sv + Iv)*(1 - (Sv + Iv)/K) - a*Sv*Ih/1000 - 0.1*Sv
Iv' = a*Sv*Ih/1000 - 0.1*Iv
K = 5000*(1 + 0.9*sin(2*pi*t/365))
m = 1/25000
a = 0.06
"""


def integrate(rates, span, start):
    return solve_ivp(rates, span, start, method="DOP853", rtol=1e-11, atol=1e-30, first_step=1e-6, dense_output=True)


def radius(matrix, period):
    end = integrate(lambda t, y: (matrix(t) @ y.reshape(2, 2)).ravel(), (0, period), np.eye(2).ravel()).y[:, -1]
    return abs(np.linalg.eigvals(end.reshape(2, 2))).max()


def assert_threshold(matrix, period, r0):
    """The monodromy matrix, by SciPy, has radius 1 within a relative 1e-7 of this R0."""
    lower, upper = (radius(lambda t, x=r0 * (1 + side): matrix(t, x), period) for side in (1e-7, -1e-7))
    assert lower < 1 < upper


@pytest.mark.parametrize(
    ("lines", "mean"),
    [
        ("beta = 50000*(1 + 0.5*cos(2*pi*t))", 50000),
        ("beta = if(mod(t - 0.3, 1) < 0.001, 10000, 40)", 49.96),
        ("beta = 200*(mod(12*t, 3) > 1)", 400 / 3),
        ("beta = 100*(t/2 - floor(t/2))", 50),
        ("beta = 0\nevery 1 from 0.75: beta = 400\nevery 1 from 1: beta = 0", 100),
        ("beta = 100\nevery 1 from 1: beta = 120 - beta", 60),
        ("beta = 100*(1 + a*max(cos(2*pi*t), 0))\na = 0\nat 2: a = 1", 100 * (1 + 1 / math.pi)),
        ("beta = 100*(1 + 0.2*sin(2*pi*t))*(1 - 0.6*(t > 5))", 40),
    ],
)
def test_the_mean_is_exact_for_one_infected_compartment(lines, mean):
    found = analysed(SIR + lines, details=False)
    assert found.r0.value == pytest.approx(mean / EXIT, rel=1e-9)
    assert found.threshold == ("above" if mean > EXIT else "below")


def test_marginal():
    assert analysed(SIR + "beta = (gamma + mu)*(1 + cos(2*pi*t)/2)", details=False).threshold == "marginal"


@pytest.mark.parametrize("seed", range(5))
def test_seasonal_seir_with_pulses_against_scipy(seed):
    draws = np.random.default_rng(seed).uniform([10, 0.2, 0, 5, 5, 0.01, 0], [60, 1, 6, 40, 20, 0.3, 0.4]).round(3)
    beta0, swing, phase, kappa, gamma, mu, p = draws.tolist()
    text = SEIR + f"{beta0=}\n{swing=}\n{phase=}\n{kappa=}\n{gamma=}\n{mu=}\n{p=}\nevery 2 from 0.3: S ->: p*S"

    def matrix(since_pulse, x):
        susceptible = 1 - p * math.exp(-mu * since_pulse) / (1 - (1 - p) * math.exp(-2 * mu))
        beta = beta0 * (1 + swing * math.cos(2 * math.pi * (since_pulse + 0.3) + phase))
        return np.array([[-kappa - mu, beta * susceptible / x], [kappa, -gamma - mu]])

    assert_threshold(matrix, 2, analysed(text, details=False).r0.value)


@pytest.mark.parametrize("start", ["", "Sh(0) = 10\nSv(0) = 0.001"])
def test_logistic_vectors_with_a_seasonal_capacity(start):
    def growth(t, v):
        return 0.4 * v * (1 - v / (5000 * (1 + 0.9 * math.sin(2 * math.pi * t / 365)))) - 0.1 * v

    vectors = integrate(growth, (0, 730), [1000]).sol

    def matrix(t, x):
        return np.array([[-0.14 - 1 / 25000, 0.06 / x], [0.06 * vectors(365 + t)[0] / 1000 / x, -0.1]])

    assert_threshold(matrix, 365, analysed(VECTORS + start, details=False).r0.value)


def test_a_population_that_dies_out_is_named():
    found = analysed(VECTORS.replace("0.4*", "0.05*") + "Sh(0) = 10\nSv(0) = 500", details=False)
    assert (found.r0.value, codes(found)) == (0, ["susceptible-emptied"])


def test_a_stiff_latent_stage_leaves_the_mean():
    text = SEIR + "beta0 = 30\nswing = 0.5\nphase = 0\nkappa = 1e9\ngamma = 20\nmu = 0.02"
    assert analysed(text, details=False).r0.value == pytest.approx(30 / 20.02, rel=1e-7)


def test_daily_pulses_with_a_lifetime_of_demography():
    text = SIR + "beta = 500\nevery 1/365 from 0: S -> R: 0.0001*S"
    assert analysed(text, details=False).r0.value == pytest.approx(pulsed_r0(p=1e-4, interval=1 / 365), rel=1e-8)


def test_a_pulse_that_switches_at_its_own_time():
    text = SIR + "beta = 500\nevery 1 from 1: S -> R: 0.3*S*(mod(t, 3) < 1)"
    assert analysed(text, details=False).r0.value == pytest.approx(pulsed_r0(), rel=1e-9)


def test_the_strongest_strain_decides_though_another_is_far_faster():
    text = """
    S' = 0.02 - beta*S*I - 3*S*J - 0.02*S
    I' = beta*S*I - 2000*I
    J' = 3*S*J - J
    beta = 3000*(1 + 0.5*cos(2*pi*t))
    """
    assert analysed(text, details=False).r0.value == pytest.approx(3, rel=1e-9)


def test_seasonal_births_keep_the_size_that_the_initial_values_set():
    text = "S' = (1 + cos(2*pi*t))*(S + I)/2 - S*I/10 - S/2 + 20*I\nI' = S*I/10 - 20.5*I\nS(0) = 999\nI(0) = 1"
    assert analysed(text, details=False).r0.value == pytest.approx(100 * i0(1 / (4 * math.pi)) / 20.5, rel=1e-8)


def test_a_closed_population_with_waning():
    text = CLOSED + "beta = 0.3\nR -> S: 0.005*R\nevery 30 from 30: S -> R: 0.1*S"
    assert analysed(text, details=False).r0.value == pytest.approx(pulsed_r0(0.3, 0.1, 30, 0.005, 0.095), rel=1e-9)


@pytest.mark.parametrize("waning", np.geomspace(1e-5, 0.1, 9).round(7).tolist())
def test_no_one_is_lost_while_immunity_wanes_away(waning):
    text = f"S -> I: beta*S*I\nI -> R: I\nR -> S: w*R\nw = {waning}\nbeta = 1 + cos(t)\nS(0) = 1\nR(0) = 9"
    assert analysed(text, details=False).r0.value == pytest.approx(10, rel=1e-7)


def test_pulses_that_cure_and_pulses_that_infect():
    cured = analysed(SIR + "beta = 100\nevery 0.1 from 0: I -> R: 0.9*I", details=False)
    assert cured.r0.value == pytest.approx(100 / (EXIT + 10 * math.log(10)), rel=1e-9)
    gathered = analysed(SIR + "beta = 40\nevery 0.1 from 0: S -> I: 2*S*I", details=False)
    assert gathered.r0.value == pytest.approx(brentq(lambda x: 4 / x - EXIT / 10 + math.log(1 + 2 / x), 0.1, 9))


def test_a_stage_reached_only_by_pulses_is_infected():
    text = "S -> I: 0.2*S*(I + Q/5)\nI -> R: I/10\nQ -> R: Q/10\nevery 7 from 7: I -> Q: I/2\nS(0) = 1"
    found = analysed(text, details=False)
    matrix = np.array([[0.2 / found.r0.value - 0.1, 0.04 / found.r0.value], [0, -0.1]])
    flow = np.column_stack([integrate(lambda t, y: matrix @ y, (0, 7), unit).y[:, -1] for unit in np.eye(2)])
    assert found.infected == ("I", "Q")
    assert abs(np.linalg.eigvals(np.array([[0.5, 0], [0.5, 1]]) @ flow)).max() == pytest.approx(1, rel=1e-8)


def test_treatment_with_a_capacity_is_in_full_force_for_a_few_cases():
    text = SIR.replace("mu)*I", "mu)*I - min(10*I, 0.01)") + "beta = 100*(1 + cos(2*pi*t)/2)"
    assert analysed(text, details=False).r0.value == pytest.approx(100 / (EXIT + 10), rel=1e-9)


def test_strong_birth_pulses_double_the_period():
    text = "S' = -2*S*I - S + I\nI' = 2*S*I - 2*I\nevery 1 from 1: -> S: 60*(S + I)*exp(-S - I)\nS(0) = 1"
    sizes = [1.0]
    for _ in range(500):
        sizes.append((before := sizes[-1] / math.e) + 60 * before * math.exp(-before))
    assert abs(sizes[-1] - sizes[-2]) > 1
    assert analysed(text, details=False).r0.value == pytest.approx(np.mean(sizes[-2:]) * (1 - 1 / math.e), rel=1e-8)


def test_the_disease_free_solution_is_where_a_long_run_ends_with_pulses_that_coincide():
    text = SIR + "beta = 500\nevery 0.1 from 0.1: S -> R: 0.2*S\nevery 0.3 from 0.3: S = S/2 + 0.1"
    course = analysed(text).time_course
    times = np.array(course.t)[50:250:90]
    run = ensemble(ambang.parse(text), {"I(0)": [0]}, 30 + times)
    assert (course.period, course.t[0], course.t[-1]) == pytest.approx((0.3, 0, 0.3))
    assert course.disease_free["S"][50:250:90] == pytest.approx(run["S"][0], rel=1e-6)


@pytest.mark.parametrize("factor", [0.99, 1.01])
def test_a_simulation_grows_or_dies_on_either_side_of_the_threshold(factor):
    text = SEIR + "swing = 0.8\nphase = 0\nkappa = 10\ngamma = 12\nmu = 0.02\nI(0) = 1e-12\nbeta0 = "
    text += repr(round(14 * factor / analysed(text + "14", details=False).r0.value, 8))
    before, after = ensemble(ambang.parse(text), {}, [20, 21])["I"][0]
    assert (after > before) == (factor > 1)
    assert after / before == pytest.approx(analysed(text).time_course.multiplier, rel=1e-6)


def test_log_radius_past_the_range_of_doubles():
    assert log_radius(np.array([[-np.inf, 5000], [-3000, -np.inf]])) == pytest.approx(1000, abs=1e-9)


def test_an_r0_that_disagrees_with_the_growth_is_withheld(monkeypatch):
    monkeypatch.setattr(Cycle, "growth", lambda self, factor=1.0: min(factor - 2, 0) + max(factor - 3, 0))
    found = analysed(SIR + "beta = 100 + cos(t)", details=False)
    assert (found.r0.value, codes(found)) == (None, ["r0-not-confirmed"])


@pytest.mark.parametrize("share", [0.02, 0.1, 0.15, 0.2, 0.3, 0.5])
def test_pulses_in_a_closed_population_that_counts_its_dead(share):
    model = ambang.parse("""
    S -> I: beta*S*I/(S + I + R + V)
    I -> R: gamma*I
    I -> D: d*I
    R -> S: w*R
    V -> S: w*V
    every 90 from 60: S -> V: p*S
    beta = 0.5; gamma = 0.1; d = 0.001; w = 1/365; p = 0.1
    S(0) = 999990; I(0) = 10
    """)
    kept = math.exp(-90 / 365)
    mean_protected = share / (1 - (1 - share) * kept) * (1 - kept) * 365 / 90
    assert ambang.analyze(model.with_values(p=share)).r0.value == pytest.approx(0.5 / 0.101 * (1 - mean_protected))
