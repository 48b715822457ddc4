"""Published kinds of model against their known R0 and equilibria, worked by hand."""

from math import exp, isclose, sqrt

import numpy as np
import pytest
import sympy
from scipy.optimize import brentq

import ambang


def analyze(text):
    return ambang.analyze(ambang.parse(text))


def endemic(analysis):
    return [point for point in analysis.equilibria if point.kind == "endemic"]


def codes(analysis):
    return {warning.code for warning in analysis.warnings}


def assert_formula(formula, expected):
    names = {symbol.name: symbol for symbol in formula.free_symbols}
    wanted = sympy.sympify(expected.replace("lambda", "lam"), {**names, "lam": sympy.Symbol("lambda")})
    point = {symbol: 0.2 + 0.037 * at for at, symbol in enumerate(sorted(wanted.free_symbols, key=str))}
    assert complex(formula.subs(point)) == pytest.approx(complex(wanted.subs(point)), rel=1e-12)


def test_ross_macdonald_without_susceptible_equations():
    found = analyze("""
        dx/dt = m*a*b*y*(1 - x) - r*x
        dy/dt = a*c*x*(1 - y) - mu*y
        m = 2; a = 0.3; b = 0.5; c = 0.4; r = 0.05; mu = 0.12
        control: m""")
    assert_formula(found.r0.formula, "sqrt(m*a**2*b*c/(r*mu))")
    assert found.r0.value == pytest.approx(sqrt(6))
    assert [point.state for point in endemic(found)] == [pytest.approx({"x": 5 / 7, "y": 5 / 12})]
    assert (found.critical["m"].value, found.critical["m"].suffices) == (pytest.approx(1 / 3), "below")
    assert "infected-chosen" in codes(found)


def test_relapse_makes_the_recovered_infected():
    found = analyze("""
        dS/dt = mu - beta*S*I - mu*S
        dI/dt = beta*S*I - (phi + mu)*I + gamma*R
        dR/dt = phi*I - (gamma + mu)*R
        mu = 0.02; beta = 0.3; phi = 0.5; gamma = 0.05""")
    assert found.infected == ("I", "R")
    assert_formula(found.r0.formula, "beta*(gamma + mu)/(mu*(phi + gamma + mu))")
    assert endemic(found)[0].state["S"] == pytest.approx(0.02 * 0.57 / (0.3 * 0.07))


def test_virus_dynamics_with_an_immune_response():
    found = analyze("""
        dx/dt = lambda - d*x - beta*x*v
        dy/dt = beta*x*v - a*y - p*y*z
        dv/dt = k*y - u*v
        dz/dt = c*y*z - b*z
        lambda = 10; d = 0.1; beta = 0.01; a = 0.5; p = 1; k = 10; u = 3; c = 0.1; b = 0.2""")
    assert found.infected == ("y", "v")
    assert_formula(found.r0.formula, "beta*lambda*k/(a*d*u)")
    assert [(point.state, point.stability) for point in endemic(found)] == [
        (pytest.approx({"x": 60, "y": 2, "v": 20 / 3, "z": 1.5}), "stable"),
        (pytest.approx({"x": 15, "y": 17, "v": 170 / 3, "z": 0}), "unstable"),
    ]


def test_hiv_with_logistic_target_cells_and_absorbed_virus():
    found = analyze("""
        dT/dt = s + r*T*(1 - T/Tmax) - d*T - k*V*T
        dY/dt = k*V*T - delta*Y
        dV/dt = n*delta*Y - c*V - k*V*T
        s = 10; r = 0.03; Tmax = 1500; d = 0.02; k = 2.4e-5; delta = 0.24; n = 500; c = 2.4""")
    assert found.equilibria[0].state["T"] == pytest.approx(1000)
    assert found.r0.value == pytest.approx(500 * 0.024 / (2.4 + 0.024))
    assert float(found.r0.formula.subs(found.model.values)) == pytest.approx(found.r0.value)
    assert endemic(found)[0].state["T"] == pytest.approx(2.4 / (2.4e-5 * 499))


def test_r0_is_taken_where_the_mosquitoes_are_established():
    found = analyze("""
        dA/dt = phi*(1 - A/K)*(Sv + Iv) - (sigma + muA)*A
        dSv/dt = sigma*A - bv*Sv*Ih/Nh - muv*Sv
        dIv/dt = bv*Sv*Ih/Nh - muv*Iv
        dSh/dt = muh*Nh - bh*Sh*Iv/Nh - muh*Sh
        dIh/dt = bh*Sh*Iv/Nh - (gamma + muh)*Ih
        phi = 6; K = 30000; sigma = 0.08; muA = 0.25; bv = 0.375; bh = 0.375; muv = 0.1
        muh = 1/25000; gamma = 1/3; Nh = 10000
        control: muv""")

    def mosquitoes(muv):
        return 0.08 / muv * 30000 * (1 - muv * 0.33 / (6 * 0.08))

    def r0(muv):
        return sqrt(0.375**2 * mosquitoes(muv) / 10000 / (muv * (1 / 3 + 1 / 25000)))

    healthy = [point.state["Sv"] for point in found.equilibria if point.kind == "disease-free"]
    assert healthy == pytest.approx([0, mosquitoes(0.1)])
    assert found.r0.value == pytest.approx(r0(0.1))
    assert found.critical["muv"].value == pytest.approx(brentq(lambda muv: r0(muv) - 1, 0.1, 1))


IMMIGRATION = """
    dS/dt = (1 - p)*A - beta*S*I - d*S
    dI/dt = p*A + beta*S*I - (gamma + d)*I
    dR/dt = gamma*I - d*R
    A = 10; beta = 0.001; d = 0.02; gamma = 0.2
"""


def test_infected_immigrants_leave_no_disease_free_point():
    found = analyze(IMMIGRATION + "p = 0.05")
    assert found.r0.value is None
    assert "no-disease-free-point" in codes(found)
    (point,) = found.equilibria
    assert point.state["I"] == pytest.approx(max(np.roots([0.001 * 0.22, 0.02 * 0.22 - 0.01, -0.05 * 0.02 * 10])))


def test_without_infected_immigrants_the_threshold_is_back():
    assert analyze(IMMIGRATION + "p = 0").r0.value == pytest.approx(0.001 * 500 / 0.22)


def test_exogenous_reinfection_is_not_a_new_infection_and_turns_the_bifurcation():
    text = """
        N = S + E + I + T
        dS/dt = Lambda - beta*S*I/N - mu*S
        dE/dt = beta*S*I/N - p*beta*E*I/N - (mu + k)*E + beta*T*I/N
        dI/dt = p*beta*E*I/N + k*E - (mu + r)*I
        dT/dt = r*I - beta*T*I/N - mu*T
        Lambda = 417; beta = 8; mu = 0.016; k = 0.005; r = 2
    """
    # Feng, Castillo-Chavez and Capurro: backward exactly when p > (1 + Q)*D/(1 - D), D = k/(mu + k), Q = k/(mu + r).
    limit = (1 + 0.005 / 2.016) * 0.005 / 0.016
    found = analyze(text + f"p = {limit * 1.01}")
    assert_formula(found.r0.formula, "beta*k/((mu + k)*(mu + r))")
    assert (found.bifurcation, analyze(text + f"p = {limit * 0.99}").bifurcation) == ("backward", "forward")


def test_saturated_treatment_needs_more_than_the_critical_level():
    found = analyze("""
        dS/dt = A - d*S - beta*S*I
        dI/dt = beta*S*I - m*I - r*I/(1 + alpha*I)
        A = 16; d = 0.1; beta = 0.01; m = 0.42; r = 2; alpha = 2
        control: r""")

    def quadratic(r):
        return [0.42 * 0.01 * 2, 0.42 * (0.01 + 0.2) + r * 0.01 - 0.16 * 2, (0.42 + r) * 0.1 - 0.16]

    def discriminant(r):
        a, b, c = quadratic(r)
        return b * b - 4 * a * c

    assert [point.state["I"] for point in endemic(found)] == pytest.approx(sorted(np.roots(quadratic(2))))
    assert [point.stability for point in found.equilibria] == ["stable", "unstable", "stable"]
    assert found.critical["r"].value == pytest.approx(1.18)
    assert found.eradication["r"].value == pytest.approx(brentq(discriminant, 2, 20), rel=1e-9)
    assert found.bifurcation == "backward"
    assert "endemic-below-threshold" in codes(found)


def test_capped_treatment_is_searched_and_says_so():
    found = analyze("""
        dS/dt = A - d*S - b*S*I
        dI/dt = b*S*I - m*I - min(r*I, k)
        A = 60; d = 0.2; b = 0.01; m = 0.8; r = 2.5; k = 10""")
    assert_formula(found.r0.formula, "b*A/(d*(m + r))")
    roots = sorted(np.roots([0.8 * 0.01, 0.8 * 0.2 + 0.1 - 0.6, 2]))
    assert [point.state["I"] for point in endemic(found)] == pytest.approx(roots)
    assert not found.complete
    assert "equilibria-searched" in codes(found)


def test_media_effect_that_is_not_rational():
    found = analyze("""
        dS/dt = mu - beta*exp(-m*I)*S*I - mu*S
        dI/dt = beta*exp(-m*I)*S*I - (gamma + mu)*I
        mu = 0.02; beta = 0.9; m = 30; gamma = 0.1""")
    assert_formula(found.r0.formula, "beta/(gamma + mu)")
    root = brentq(lambda i: 0.9 * exp(-30 * i) * (1 - 6 * i) - 0.12, 0, 1 / 6, xtol=1e-15)
    assert [point.state["I"] for point in endemic(found)] == pytest.approx([root], rel=1e-12)


def test_two_groups():
    found = analyze("""
        dS1/dt = mu*n1 - S1*(b11*I1 + b12*I2) - mu*S1
        dI1/dt = S1*(b11*I1 + b12*I2) - g1*I1
        dS2/dt = mu*n2 - S2*(b21*I1 + b22*I2) - mu*S2
        dI2/dt = S2*(b21*I1 + b22*I2) - g2*I2
        mu = 0.02; n1 = 0.3; n2 = 0.7; b11 = 2; b12 = 0.3; b21 = 0.4; b22 = 0.2; g1 = 0.22; g2 = 0.27""")
    matrix = np.diag([0.3, 0.7]) @ np.array([[2, 0.3], [0.4, 0.2]]) @ np.diag([1 / 0.22, 1 / 0.27])
    assert found.r0.value == pytest.approx(max(np.linalg.eigvals(matrix)))
    assert float(found.r0.formula.subs(found.model.values)) == pytest.approx(found.r0.value)
    assert sum(route.value for route in found.next_generation.routes.values()) == pytest.approx(found.r0.value)
    assert found.complete
    assert len(endemic(found)) == 1


def test_superinfection_lets_two_strains_coexist():
    found = analyze("""
        dS/dt = mu - b1*S*I1 - b2*S*I2 - mu*S
        dI1/dt = b1*S*I1 - (mu + a1)*I1 + nu*I1*I2
        dI2/dt = b2*S*I2 - (mu + a2)*I2 - nu*I1*I2
        mu = 0.1; b1 = 0.6; b2 = 0.9; a1 = 0.3; a2 = 0.1; nu = 0.7""")
    assert [strain.number.value for strain in found.next_generation.strains] == pytest.approx([1.5, 4.5])
    assert [point.state["S"] for point in endemic(found)] == pytest.approx([1 / 1.5, 1 / 4.5, 0.07 / 0.31])
    assert [point.stability for point in endemic(found)] == ["unstable", "unstable", "stable"]


def test_hepatitis_b_with_carriers_who_infect_at_birth():
    found = analyze("""
        dS/dt = mu*(1 - nu*C) - (mu + beta*I + e*beta*C)*S
        dL/dt = (beta*I + e*beta*C)*S - (mu + sigma)*L
        dI/dt = sigma*L - (mu + g1)*I
        dC/dt = mu*nu*C + q*g1*I - (mu + g2)*C
        mu = 0.012; nu = 0.11; beta = 4; e = 0.16; sigma = 6; g1 = 4; g2 = 0.025; q = 0.3""")
    assert_formula(found.r0.formula, "beta*sigma/((mu + sigma)*(mu + g1))*(1 + e*q*g1/(mu + g2 - mu*nu))")
    assert_formula(found.next_generation.routes["I"].formula, "beta*sigma/((mu + sigma)*(mu + g1))")
    assert endemic(found)[0].state["S"] == pytest.approx(1 / found.r0.value)


def test_the_aware_and_the_media_are_not_infected():
    found = analyze("""
        dS/dt = A - beta*S*I - l*S*M - d*S + l0*W + nu*I
        dI/dt = beta*S*I - (nu + d)*I
        dW/dt = l*S*M - (d + l0)*W
        dM/dt = m*I - m0*M
        A = 400; beta = 0.00002; l = 0.0002; l0 = 0.2; d = 0.01; nu = 0.6; m = 0.0005; m0 = 0.06""")
    assert found.infected == ("I",)
    assert_formula(found.r0.formula, "beta*A/(d*(nu + d))")


def test_a_predator_of_the_infected_is_not_a_strain():
    found = analyze("""
        dS/dt = r*S*(1 - (S + I)/K) - beta*S*I
        dI/dt = beta*S*I - m*I*P - c*I
        dP/dt = e*m*I*P - d*P
        r = 3; K = 45; beta = 0.1; m = 0.5; c = 0.24; e = 0.4; d = 0.9""")
    assert_formula(found.r0.formula, "beta*K/c")
    assert endemic(found)[0].state == pytest.approx({"S": 33.75, "I": 4.5, "P": 6.27})
    assert len(found.equilibria) == 4


def test_incidence_in_the_square_has_r0_zero_and_is_bistable():
    found = analyze("dS/dt = mu - beta*S*I^2 - mu*S\ndI/dt = beta*S*I^2 - g*I\nmu = 0.1; beta = 5; g = 0.2")
    assert found.r0.value == 0
    assert [point.state["I"] for point in endemic(found)] == pytest.approx(sorted(np.roots([10, -5, 0.2])))


def test_a_model_without_infection_has_equilibria_and_stability():
    found = analyze("dx/dt = a*x - b*x*y\ndy/dt = c*x*y - d*y\na = 1; b = 0.5; c = 0.2; d = 0.6")
    assert (found.r0.value, codes(found)) == (None, {"no-infection"})
    assert [(point.type, point.stability) for point in found.equilibria] == [
        ("saddle", "unstable"),
        ("centre", "marginal"),
    ]
    assert found.equilibria[1].eigenvalues == pytest.approx([sqrt(0.6) * 1j, -sqrt(0.6) * 1j])


def test_closed_outbreak_with_prior_immunity_and_a_counter():
    found = analyze("""
        S -> I: beta*S*I/N
        I -> R: gamma*I
        -> C: beta*S*I/N
        N = 1000; beta = 0.5; gamma = 0.2
        S(0) = 890; I(0) = 10; R(0) = 100""")
    size = brentq(lambda z: 900 - z - 890 * exp(-2.5 * z / 1000), 11, 900, xtol=1e-12)
    assert found.counters == ("C",)
    assert found.r0.value == pytest.approx(2.25)
    assert found.effective_r0.value == pytest.approx(2.225)
    assert isclose(found.final_size, size, rel_tol=1e-8)
    assert found.outbreak.peak == pytest.approx(900 - 400 * (1 + np.log(2.225)))
    assert found.outbreak.herd_immunity.value == pytest.approx(1 - 1 / 2.25)
    assert not found.complete


def test_herd_immunity_with_a_vector_is_one_less_the_inverse_square():
    found = analyze("""
        dS/dt = -a*S*Y
        dI/dt = a*S*Y - g*I
        dR/dt = g*I
        dX/dt = m - b*X*I - m*X
        dY/dt = b*X*I - m*Y
        a = 0.5; g = 0.1; b = 0.3; m = 0.2
        S(0) = 0.999; I(0) = 0.001; X(0) = 1""")
    assert found.outbreak.herd_immunity.value == pytest.approx(1 - 1 / 7.5)
    assert found.outbreak.population == pytest.approx(1)


def test_malaria_with_crowded_hosts_and_mosquitoes_is_solved_exactly():
    found = analyze("""
        Nh = S + I; Nv = X + Y
        dS/dt = 0.04 + g*I - a*S*Y/Nh - (m + c*Nh)*S
        dI/dt = a*S*Y/Nh - (g + m + c*Nh)*I
        dX/dt = r*Nv - b*X*I/Nh - (n + e*Nv)*X
        dY/dt = b*X*I/Nh - (n + e*Nv)*Y
        g = 0.01; a = 0.02; m = 0.0001; c = 1e-6; r = 0.13; n = 0.03; e = 4e-5; b = 0.1""")
    hosts, mosquitoes = max(np.roots([1e-6, 0.0001, -0.04])), 0.1 / 4e-5
    up, down = 0.02 * mosquitoes / hosts / (0.0101 + 1e-6 * hosts), 0.1 / 0.13
    assert found.r0.value == pytest.approx(sqrt(up * down))
    assert [point.state["I"] for point in endemic(found)] == pytest.approx(
        [hosts * (up * down - 1) / (down * (up + 1))]
    )
    assert found.complete


def test_the_quarantined_are_returned_to_the_susceptible_too():
    found = analyze("""
        S -> I: beta*S*I/(S + I + R)
        I -> Q: q*I
        Q -> R: g*Q
        Q -> D: d*Q
        beta = 0.5; q = 0.2; g = 0.1; d = 0.01; S(0) = 1000; I(0) = 5; Q(0) = 1""")
    assert (found.r0.value, found.equilibria[0].state["S"]) == (2.5, 1006)


def test_eradication_is_found_when_rates_are_not_rational():
    text = "dS/dt = 16 - 0.1*S - 0.01*S*I\ndI/dt = 0.01*S*I - 0.42*I - r*I/(1 + 2*I){}\nr = 2\ncontrol: r"
    exact, searched = analyze(text.format("")), analyze(text.format(" - 1e-20*sin(I)"))
    assert searched.eradication["r"].value == pytest.approx(exact.eradication["r"].value, rel=1e-8)
