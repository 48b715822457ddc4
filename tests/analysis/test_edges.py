"""Exact thresholds, missing values, overrides, and models for which there is no R0."""

import json

import pytest
import sympy

import ambang

SIR = """
dS/dt = mu - beta*S*I - (mu + nu)*S
dI/dt = beta*S*I - (gamma + mu)*I
dR/dt = gamma*I + nu*S - mu*R
control: nu
"""
beta, gamma, mu, nu = sympy.symbols("beta gamma mu nu")


def analyze(text, **options):
    found = ambang.analyze(ambang.parse(text), **options)
    json.dumps(found.to_dict(), allow_nan=False)
    return found


def codes(analysis):
    return {warning.code for warning in analysis.warnings}


@pytest.mark.parametrize(
    "values", ["beta = 0.3; gamma = 0.2; mu = 0.1", "beta = 3*log(2); gamma = 2*log(2); mu = log(2)"]
)
def test_r0_of_exactly_one_is_marginal(values):
    found = analyze(f"{SIR}{values}; nu = 0")
    (point,) = found.equilibria
    assert (found.r0.value, found.threshold, point.stability, point.eigenvalues[0]) == (1, "marginal", "marginal", 0)


def test_a_hair_above_one_is_not_marginal():
    found = analyze(SIR + "beta = 0.3 + 1e-25; gamma = 0.2; mu = 0.1; nu = 0")
    assert [point.stability for point in found.equilibria] == ["unstable", "stable"]


def test_repeated_eigenvalues_are_equal():
    stages = "\n".join(f"R{at} -> {f'R{at + 1}' if at < 5 else 'S'}: w*R{at}" for at in range(1, 6))
    found = analyze(f"S -> I: beta*S*I\nI -> R1: I\n{stages}\nbeta = 0.5; w = 0.03\ntotal: 1")
    assert found.equilibria[0].eigenvalues == (-0.03,) * 5 + (-0.5,)


def test_formulas_come_without_values():
    found = analyze(SIR)
    assert (found.r0.value, found.complete, codes(found)) == (None, False, {"no-values"})
    assert sympy.simplify(found.r0.formula - beta * mu / ((mu + nu) * (gamma + mu))) == 0
    assert sympy.simplify(found.critical["nu"].formula - (beta * mu / (gamma + mu) - mu)) == 0
    free, endemic = found.equilibria
    assert (free.stable_when, endemic.stable_when, list(map(str, endemic.exists_if))) == (
        "R0 < 1",
        "R0 > 1",
        ["R0 - 1"],
    )
    assert str(endemic.closed_form["I"].printed) == "(mu + nu)*(R0 - 1)/beta"


def test_stability_is_not_claimed_where_a_hopf_point_exists():
    found = analyze("S -> I: beta*S*I\nI -> A: g*I\nA -> B: w*A\nB -> C: w*B\nC -> S: w*C\ntotal: 1")
    assert found.equilibria[1].stable_when is None


def test_routh_array_and_hurwitz_determinants_of_a_cubic():
    found = analyze("""
        dS/dt = mu - beta*S*I - mu*S
        dE/dt = beta*S*I - (k + mu)*E
        dI/dt = k*E - (gamma + mu)*I
        mu = 0.1; beta = 2; k = 0.4; gamma = 0.3""")
    (factor,) = found.equilibria[1].factors
    a1, a2, a3 = 0.9 + 0.4, 0.4 * 0.9, 0.1 * 0.2 * 3  # R0 = 4
    assert [part.value for part in factor.coefficients] == pytest.approx([a1, a2, a3])
    assert [row[0].value for row in factor.routh] == pytest.approx([1, a1, a2 - a3 / a1, a3])
    expected = pytest.approx([a1, a1 * a2 - a3, a3 * (a1 * a2 - a3)])
    assert [part.value for part in factor.hurwitz] == expected
    assert [float(part.formula.subs(found.model.values)) for part in factor.hurwitz] == expected
    assert factor.stable_when == "R0 > 1"


@pytest.mark.parametrize(
    ("line", "value", "suffices"),
    [
        ("beta = 0.9; nu = 0", 0.2, "above"),
        ("beta = 0.9; nu = 0 in [0, 0.1]", None, "none"),
        ("beta = 0.2; nu = 0", None, "all"),
    ],
)
@pytest.mark.parametrize("formulas", [True, False])
def test_critical_level_within_its_range(line, value, suffices, formulas):
    level = analyze(f"{SIR}gamma = 0.2; mu = 0.1; {line}", formulas=formulas).critical["nu"]
    assert (level.value, level.suffices) == (pytest.approx(value), suffices)


def test_a_pulse_that_is_switched_off_still_has_its_critical_level():
    model = ambang.parse(
        SIR.replace("control: nu", "control: p")
        + "every 2 from 2: S -> R: p*S\nbeta = 0.6; gamma = 0.2; mu = 0.1; nu = 0; p = 0 in [0, 1]"
    )
    level = ambang.analyze(model).critical["p"].value
    assert ambang.analyze(model.with_values(p=level)).r0.value == pytest.approx(1, rel=1e-5)


def test_declared_new_infections_change_r0_but_not_the_threshold():
    text = ambang.examples()["vertical-transmission"] + "\nnew infections: beta*S*I, (1 - rho)*mu*I"
    assert analyze(text).r0.value == pytest.approx((1.9 + 0.007) / 0.37)
    with pytest.raises(ambang.ModelError, match="not a term"):
        analyze(SIR + "new infections: gamma*S*R")


def test_equal_birth_and_death_rates_conserve_the_total():
    text = """
        N = S + I
        dS/dt = b*N - beta*S*I/N - d*S + gamma*I
        dI/dt = beta*S*I/N - (gamma + d)*I
        b = 0.02; beta = 0.6; gamma = 0.1; S(0) = 990; I(0) = 10
    """
    constant, growing = analyze(text + "d = 0.02"), analyze(text + "d = 0.01")
    assert constant.equilibria[1].state == pytest.approx({"S": 200, "I": 800})
    assert "special-values" in codes(constant)
    assert (growing.r0.value, growing.effective_r0.value) == pytest.approx((0.6 / 0.11, 0.594 / 0.11))


def test_a_parameter_called_r0_is_not_confused_with_the_result():
    found = analyze(SIR + "beta = R0*(gamma + mu)\nR0 = 3; gamma = 0.1; mu = 0.01; nu = 0.01")
    assert (found.r0.value, found.r0_name, "R0" in found.where) == (1.5, "Rc", False)
    assert float(found.equilibria[1].formula["I"].subs(found.model.values)) == pytest.approx(1 / 33)


@pytest.mark.parametrize(
    ("infected", "code"),
    [
        ("S*sqrt(I) - I", "not-differentiable"),
        ("3*S*I - I - if(I > 0, 0.1, 0)", "not-differentiable"),
        ("3*S*I", "infection-never-ends"),
    ],
)
def test_no_r0_is_given_where_there_is_none(infected, code):
    found = analyze(f"dS/dt = 1 - S - {infected.split(' - ')[0]}\ndI/dt = {infected}")
    assert found.r0.value is None
    assert code in codes(found)


def test_a_continuum_between_equal_strains_is_not_called_complete():
    found = analyze("dS/dt = 1 - 3*S*(A + B) - S\ndA/dt = 3*S*A - A\ndB/dt = 3*S*B - B")
    assert (found.complete, len(found.equilibria)) == (False, 3)
    assert "continuum" in codes(found)


def test_past_the_budget_the_numbers_still_come():
    found = analyze("""
        dS/dt = mu - beta*S*I - mu*S
        dI/dt = beta*S*I - (a + b + c + d + e + f)^40*I
        mu = 0.1; beta = 3; a = b = c = d = 0.2; e = f = 0.1
        control: a""")
    assert (found.r0.value, found.r0.formula) == (3, None)
    assert found.critical["a"].value == pytest.approx(3 ** (1 / 40) - 0.8)
    assert "no-closed-form" in codes(found)


def test_a_long_chain_of_stages():
    stages = "\n".join(
        f"I{at} -> {f'I{at + 1}' if at < 40 else 'R'}: g*I{at}\nI{at} ->: mu*I{at}" for at in range(1, 41)
    )
    force = " + ".join(f"I{at}" for at in range(1, 41))
    found = analyze(
        f"-> S: mu\nS ->: mu*S\nR ->: mu*R\nS -> I1: beta*S*({force})\n{stages}\nmu = 0.01; beta = 0.5; g = 4"
    )
    r0 = 0.5 / 0.01 * (1 - (4 / 4.01) ** 40)
    assert (found.r0.value, found.equilibria[1].state["S"]) == pytest.approx((r0, 1 / r0))
    assert found.complete


def test_deeply_nested_functions_are_refused():
    with pytest.raises(ambang.ModelError, match="inside one another"):
        ambang.parse("dx/dt = " + "tanh(" * 40 + "x" + ")" * 40)


def test_no_transmission_gives_r0_zero():
    assert ambang.analyze(ambang.load("sir").with_values(beta=0)).r0.value == 0


@pytest.mark.parametrize(("target", "r0", "code"), [("V", 5, "r0-at-start"), ("R", 0, "no-susceptibles-left")])
def test_vaccination_that_empties_a_closed_population_is_pointed_out(target, r0, code):
    found = analyze(f"S -> I: 0.5*S*I\nI -> R: 0.1*I\nS -> {target}: 0.01*S\nS(0) = 0.99; I(0) = 0.01")
    assert (found.r0.value, found.effective_r0.value) == (r0, 4.95)
    assert code in codes(found)
    assert 0.8 < found.final_size < 0.9


def test_a_level_at_which_a_rate_underflows_does_not_stall_the_search():
    found = analyze("S -> I: S*I\nI ->: I\nS ->: exp(-a)*S\n-> S: 1\na = 1\ncontrol: a")
    assert (found.critical["a"].value, found.critical["a"].suffices) == (None, "none")


def test_leaky_vaccination_during_an_outbreak_gives_r0_at_the_start():
    found = analyze("S -> I: 0.4*S*I\nV -> I: 0.04*V*I\nS -> V: 0.005*S\nI -> R: 0.1*I\nS(0) = 0.999; I(0) = 0.001")
    assert found.r0.value == 4
    assert "r0-at-start" in codes(found)


def test_a_critical_share_above_one_is_pointed_out():
    text = "dS/dt = m*(1 - p) + R - 9*S*I - S\ndI/dt = 9*S*I - 2*I\ndR/dt = m*p + I - 2*R\ncontrol: p\nm = 1; p = 0.5"
    assert "level-above-one" in codes(analyze(text))
    assert analyze(text + " in [0, 1]").critical["p"].suffices == "none"


def test_claims_about_equilibria_are_not_judged_without_an_infection():
    model = ambang.parse("dx/dt = 1 - x\nclaim: endemic does not exist\nclaim: disease-free x = 1")
    assert [claim["verdict"] for claim in ambang.check(model).to_dict()["claims"]] == ["undecided"] * 2


def test_a_continuum_of_disease_free_points_is_not_confirmed_unique():
    model = ambang.parse(ambang.examples()["sir"] + "\nclaim: disease-free unique")
    assert ambang.check(model).to_dict()["claims"][-1]["verdict"] != "confirmed"
