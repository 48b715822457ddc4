"""Published kinds of model against their known R0 and equilibria, worked by hand."""

from math import exp, isclose, sqrt

import numpy as np
import pytest
import sympy
from scipy.integrate import solve_ivp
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
    assert not found.warnings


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


def test_a_model_with_an_equation_for_the_total_in_place_of_the_susceptible():
    found = analyze("""
        dI/dt = beta*(N - I)*I/N - (g + mu + alpha)*I
        dN/dt = Lambda - mu*N - alpha*I
        Lambda = 10; beta = 0.5; mu = 0.01; g = 0.1; alpha = 0.05""")
    assert_formula(found.r0.formula, "beta/(g + mu + alpha)")
    assert [point.state["I"] / point.state["N"] for point in endemic(found)] == pytest.approx([1 - 0.16 / 0.5])


def test_spillover_from_rodents_through_water():
    found = analyze("""
        dS/dt = 1 - S*(a*Y + c*B/(1 + B)) - S
        dI/dt = S*(a*Y + c*B/(1 + B)) - 2*I
        dX/dt = L - b*X*Y - m*X
        dY/dt = b*X*Y - m*Y
        dB/dt = x*Y - n*B""")
    assert found.infected == ("I", "Y", "B")
    assert_formula(found.r0.formula, "b*L/m**2")


@pytest.mark.parametrize("values", ["", "b = 1; d = 2; beta = 3; g = 1"])
def test_mass_action_in_a_population_that_grows_or_dies_out_gets_no_r0(values):
    found = analyze(f"N = S + I\ndS/dt = b*N - d*S - beta*S*I\ndI/dt = beta*S*I - (d + g)*I\n{values}")
    assert found.r0.formula is None
    assert "no-disease-free-point" in codes(found)


SIR_SIZE = brentq(lambda z: 1 - z - 0.99 * exp(-3 * z), 0.1, 1, xtol=1e-14)


@pytest.mark.parametrize(
    "lines",
    [
        "dI/dt = 0.3*S*I - g*I\ndC/dt = 0.3*S*I\nC(0) = 0.01",
        "dI/dt = 0.3*S*I - g*I\ndC/dt = 0.3*S*I\ndR/dt = g*I",
        "dE/dt = 0.3*S*I - k*E\ndI/dt = k*E - g*I\ndC/dt = k*E\nk = 0.5",
    ],
)
def test_a_counter_of_cases_is_not_part_of_the_population(lines):
    found = analyze(f"dS/dt = -0.3*S*I\n{lines}\ng = 0.1; S(0) = 0.99; I(0) = 0.01")
    assert (found.counters, found.r0.value, found.final_size) == (("C",), 3, pytest.approx(SIR_SIZE))


def test_what_is_shed_at_the_rate_of_recovery_is_not_people():
    found = analyze("""
        dS/dt = -b*S*(I + W)
        dI/dt = b*S*(I + W) - g*I
        dW/dt = g*I - d*W
        dR/dt = g*I
        b = 0.0001; g = 0.2; d = 0.05; S(0) = 1000; I(0) = 1; W(0) = 500""")
    size = brentq(lambda z: 1001 - z - 1000 * exp(-0.0001 * (z / 0.2 + (z + 500) / 0.05)), 2, 1001)
    assert (found.r0.value, found.final_size) == pytest.approx((2.5025, size))


def test_closed_vectors_and_repeated_infections_are_not_counted_as_people():
    vectors = analyze("""
        S -> I: 3*S*Y
        I -> R: I
        X -> Y: X*I
        Y ->: Y
        S(0) = 1; I(0) = 0.01; X(0) = 2""")
    assert vectors.final_size == pytest.approx(ambang.simulate(vectors.model, 200)["R"][-1])
    twice = analyze(
        "S -> I: 3*S*I\nI -> R: I\nS -> J: 2*S*J\nR -> J: 2*R*J\nJ -> Z: J\nS(0) = 1; I(0) = 0.01; J(0) = 0.01"
    )
    assert twice.final_size is None


def test_anthrax_in_which_the_living_scavenge_carcasses():
    found = analyze("""
        dS/dt = r*(S + I)*(1 - (S + I)/K) - c*S*C - m*S
        dI/dt = c*S*C - (g + m)*I
        dC/dt = (g + m)*I - d*(S + I)*C - k*C
        r = 0.2; K = 100; m = 0.1; c = 0.1; g = 0.3; d = 0.05; k = 0.1""")
    assert (found.infected, found.r0.value) == (("I", "C"), pytest.approx(0.1 * 50 / (0.05 * 50 + 0.1)))


def test_west_nile_with_larvae_and_adults_in_neutral_balance():
    found = analyze("""
        dS/dt = -a*Y*S/100
        dI/dt = a*Y*S/100 - g*I
        dL/dt = b*(X + Y) - (m + n)*L
        dX/dt = m*L - c*X*I/100 - u*X
        dY/dt = c*X*I/100 - u*Y
        a = 0.08; g = 0.15; b = 0.06; m = 0.07; n = 0.07; c = 0.015; u = 0.03
        S(0) = 100; X(0) = 2799; Y(0) = 1; L(0) = 1200""")
    assert found.r0.value == pytest.approx(sqrt(0.08 * 0.015 * 28 / (0.15 * 0.03)))


def test_a_root_outside_the_proportions_does_not_block_eradication():
    found = analyze("""
        s' = B - B*s - b*s*i + a*s*i - u*s
        v' = u*s - B*v - z*b*v*i + a*v*i
        i' = b*s*i + z*b*v*i - (B + g + a)*i + a*i^2
        B = 0.03; b = 0.5; a = 0.1; g = 0.1; u = 0.02; z = 0.2
        control: u""")
    assert (found.critical["u"].value, found.eradication) == (pytest.approx(0.03 * 0.27 / 0.13), {})


def test_proportions_with_disease_deaths_and_no_equation_for_the_susceptible():
    found = analyze("""
        e' = b*i*(1 - e - i - r) - (k + B)*e + a*e*i
        i' = k*e - (B + g + a)*i + a*i^2
        r' = g*i - B*r + a*r*i""")
    assert found.infected == ("e", "i")
    assert_formula(found.r0.formula, "b*k/((k + B)*(B + g + a))")


def test_per_capita_form():
    assert analyze("I' = I*(b*(1 - I) - g)\nb = 0.5; g = 0.2").r0.value == 2.5


def test_target_cells_that_infection_does_not_deplete():
    found = analyze(
        "T' = s + r*T*(1 - T/K) - d*T\nY' = k*V*T - Y\nV' = 9*Y - c*V\ns = 0; r = 2; d = 1; K = 4; k = 1; c = 3"
    )
    assert (found.infected, found.r0.value) == (("Y", "V"), 6)


def test_wolbachia_is_an_infection_only_when_declared():
    text = """
        U' = a*U^2/(U + W)*(1 - (U + W)/K) + (1 - v)*b*W*(1 - (U + W)/K) - m*U
        W' = v*b*W*(1 - (U + W)/K) - d*W
        a = 1; b = 0.9; v = 0.95; m = 0.1; d = 0.11; K = 1000
    """
    assert "no-infection" in codes(analyze(text))
    assert analyze(text + "infected: W").r0.value == pytest.approx(0.95 * 0.9 * 0.1 / 0.11)


def test_explicit_hosts_with_implied_vectors_give_a_square_root():
    found = analyze("s' = B - B*s - a*s*z + e*s*i\ni' = a*s*z - (B + g + e)*i + e*i^2\nz' = c*(1 - z)*i - d*z")
    assert_formula(found.r0.formula, "sqrt(a*c/(d*(B + g + e)))")


def test_seasonal_leaky_vaccine_with_pulses():
    found = analyze("""
        B = b*(1 + 0.6*cos(2*pi*t))
        S' = m - B*S*I - m*S
        V' = -z*B*V*I - m*V
        E' = B*I*(S + z*V) - (k + m)*E
        I' = k*E - (g + m)*I
        every 1 from 1: S -> V: p*S
        m = 0.1; b = 20; z = 0.1; k = 6; g = 4; p = 0.3; S(0) = 1""")
    low = (1 - exp(-0.1)) / (1 - 0.7 * exp(-0.1))

    def rates(t, y):
        susceptible = 1 - (1 - 0.7 * low) * exp(-0.1 * t)
        new = 20 * (1 + 0.6 * np.cos(2 * np.pi * t)) * (0.1 + 0.9 * susceptible) / found.r0.value
        return (np.array([[-6.1, new], [6, -4.1]]) @ y.reshape(2, 2)).ravel()

    monodromy = solve_ivp(rates, (0, 1), np.eye(2).ravel(), rtol=1e-10, atol=1e-12).y[:, -1].reshape(2, 2)
    assert max(abs(np.linalg.eigvals(monodromy))) == pytest.approx(1, rel=1e-5)


@pytest.mark.parametrize(
    ("text", "r0"),
    [
        ("x' = x*(b*(1 - x - y) - 3 + b*y)\ny' = y*(c*(1 - x - y) - 1 - b*x)\nb = 5; c = 4", 4),
        ("E' = 9*(1 - E - I)*I - 4*E*I - 2*E\nI' = 4*E*I + E - 3*I", 1.5),
        ("I' = 5*(1 - I - D)*I - 2*I - c*I*D\nD' = I + c*I*D - D\nc = 1", 2.5),
        ("S' = 1 - S*(b*I + 0.01)\nI' = I*(b*S - 0.11 - 0.4/(1 + 2*I))\nb = 0.004", 0.4 / 0.51),
        ("S' = 1 - b*S*I - S\nE' = b*S*I - u*b*S*I - E\nQ' = u*b*S*I - Q\nI' = E - I\nb = 5; u = 0.3", 3.5),
        ("x' = a*y*(1 - x) - r*x\ny' = c*x - (c*x + d)*y\na = 2; r = 1; c = 4; d = 2", 2),
        ("I' = b*N*I - b*I^2 - b*I*R - 2*I\nR' = I - R\nb = 0.05; N = 100", 2.5),
        ("s' = r*s*(1 - s - i) - b*s*i\ni' = b*s*i - i\nr = 1; b = 3", 3),
    ],
    ids=[
        "superinfection",
        "reinfection",
        "tracing",
        "per-capita",
        "difference",
        "vector",
        "multiplied-out",
        "logistic",
    ],
)
def test_r0_however_the_equations_are_arranged(text, r0):
    assert analyze(text).r0.value == pytest.approx(r0)
