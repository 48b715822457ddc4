"""Each form of claim, as people type it, against answers worked by hand."""

import pytest
from claims.claim_models import BALANCED, LEAKY, SEIR, SIR, TWO_STRAINS, VECTOR, example, rows, verdict, verdicts

import ambang
from ambang.claims.check import check

# R0 = 24/17, the endemic point is (17/30, 7/255, …), and its quadratic is x² + μ·R0·x + μ(μ + β)(R0 - 1).
ON_SIR = r"""
confirmed  \mathcal{R}_0 = \frac{\alpha(1-\sigma)}{\mu+\beta}
confirmed  R_v = α(1−σ)/(μ+β) = 1.412
refuted    R_v = α(1−σ)/(μ+β) = 1.413
confirmed  ℛ₀ ≈ 1,41
confirmed  R0 = 14.1 × 10^-1
refuted    R0 = 1.410e0
refuted    R0 = 1.411
refuted    R0 = 1
confirmed  R0 = 24/17
confirmed  R0 > 1
refuted    R0 < 1
equivalent R0 = sqrt(alpha(1-sigma)/(mu+beta))
equivalent R0 = (alpha(1-sigma) + mu)/(2mu+beta)
refuted    R0 = alpha/(mu+beta)
refuted    R0 = 0.8*alpha/(mu+beta)
confirmed  critical σ = 43%
refuted    critical σ = 40%
confirmed  critical sigma = 13/30
confirmed  critical alpha = (mu+beta)/(1-sigma)
refuted    critical sigma = 1 - 1/R0
refuted    critical sigma = (beta+mu)/alpha - 1
confirmed  disease-free = (1 - sigma, 0, sigma)
confirmed  DFE (s, i, r) = (0,8; 0; 0,2)
refuted    disease-free = (1, 0, 0)
confirmed  endemic i^* = \frac{\mu}{\alpha}(R_0 - 1)
confirmed  endemic r* = sigma + beta*i^*/mu
confirmed  endemic s = 0.567, i = 0.027
refuted    endemic i = 0
refuted    endemic i = mu(R0-1)/beta
confirmed  disease-free eigenvalues: λ₁ = -μ, λ₂ = -μ, λ₃ = (μ+β)(R0-1)
confirmed  disease-free eigenvalues = -mu, alpha(1-sigma) - beta - mu
refuted    disease-free eigenvalues = -mu
confirmed  disease-free eigenvalues = -0,04; 0,14
refuted    disease-free eigenvalues = -0.04; 0.14; 0.14
confirmed  endemic eigenvalues = -mu; (-mu*R0 ± sqrt(mu^2*R0^2 - 4mu(mu+beta)(R0-1)))/2
refuted    endemic eigenvalues = -mu; (-mu*R0 ± sqrt(mu^2*R0^2 + 4mu(mu+beta)(R0-1)))/2
confirmed  endemic eigenvalues = -4e-2; -2.8e-2 + 6.9e-2i; -2.8e-2 - 6.9e-2 i
refuted    endemic eigenvalues = -0.04; -0.028 + 0.069i; -0.028 + 0.069i
equivalent endemic eigenvalues = -0.028 \pm 0.069j
confirmed  endemic polynomial(λ) = (λ+μ)(λ² + μ R0 λ + μ(μ+β)(R0−1)) = 0
confirmed  endemic polynomial(x) = -(x+mu)(x^2 + (alpha*i+mu)*x + alpha*i*(mu+beta))
equivalent endemic polynomial(x) = alpha(x+mu)(x^2 + mu*R0*x + mu(mu+beta)(R0-1))
equivalent endemic polynomial(x) = x^2 + mu*R0*x + mu(mu+beta)(R0-1)
refuted    endemic polynomial(x) = x + mu
confirmed  endemic polynomial(x) = (x+0.04)(x^2 + 0.056x + 0.0056)
refuted    endemic polynomial(x) = x^3 + 0.096x^2 + 0.0078x + 0.000224
confirmed  The endemic equilibrium is locally asymptotically stable if R_0 > 1.
confirmed  endemic exists and is stable \text{ if and only if } 1 < R_0
confirmed  endemic stable if 1 < R0 < 4(beta+mu)/mu
refuted    endemic stable iff 1 < R0 < 4(beta+mu)/mu
confirmed  no endemic equilibrium exists if R0 ≤ 1
confirmed  a unique endemic equilibrium exists if alpha(1 - sigma) > mu + beta
refuted    endemic exists if R0 ≥ 1
refuted    endemic exists only if R0 > 1.0001
undecided  endemic stable if R0 < 1
refuted    endemic unstable if R0 > 1
confirmed  disease-free unstable iff R0 > 1
refuted    disease-free stable if R0 < 1.0001
confirmed  disease-free stable if R0 < 1 and mu > beta
refuted    disease-free stable if R0 < 1 or mu > beta
confirmed  disease-free globally stable if sigma > 1 - (beta+mu)/alpha
confirmed  disease-free globally stable iff R0 <= 1
refuted    disease-free globally stable iff R0 < 1
confirmed  endemic globally asymptotically stable if R0 > 1
confirmed  endemic is a stable spiral
refuted    endemic is a node
refuted    disease-free always stable
confirmed  total is constant
refuted    s + i is constant
confirmed  solutions are positive and bounded
"""
DELAYED = SIR.replace("i' = alpha", "i' = exp(-mu*tau)*alpha") + "tau = 2"
SWITCHED = SIR.replace("- beta*i", "- max(beta, 2*mu + i)*i")
ON_OTHERS = [
    (VECTOR, "confirmed", "R0 = sqrt(b1*Lh/(m*n))*sqrt(b2*Lv/(n*(g + m)))"),
    (VECTOR, "equivalent", "R0 = b1*b2*Lh*Lv/(m*n^2*(g + m))"),
    (VECTOR, "equivalent", "R0 = 16.7"),
    (VECTOR, "refuted", "R0 = sqrt(b1*b2*Lh*Lv/(m*n*(g + m)))"),
    (VECTOR, "refuted", "disease-free stable if R0 < 2"),
    (TWO_STRAINS, "confirmed", "R0 = max(b2/(mu + g2), b1/(g1 + mu))"),
    (TWO_STRAINS, "refuted", "R0 = b2/(mu + g2)"),
    (TWO_STRAINS, "confirmed", "endemic S = (g1 + mu)/b1"),
    (TWO_STRAINS, "refuted", "endemic S = (g1 + mu)/b2"),
    (TWO_STRAINS, "confirmed", "endemic exists iff R0 > 1"),
    (TWO_STRAINS, "undecided", "endemic stable if R0 > 1"),
    (LEAKY, "confirmed", "endemic V = nu*S/((1 - e)*beta*I + mu + w)"),
    (LEAKY, "refuted", "endemic V = nu*S/(beta*I + mu + w)"),
    (SEIR, "confirmed", "R0 = beta*Lambda*k/(mu*(k + mu)*(gamma + mu))"),
    (SEIR, "undecided", "R0 = 2.5"),
    (DELAYED, "confirmed", "R0 = alpha*(1 - sigma)/(exp(mu*tau)*(beta + mu))"),
    (DELAYED, "confirmed", "critical tau = log(alpha*(1 - sigma)/(beta + mu))/mu"),
    # True at the model's values alone: by a coincidence, by the branch of a switch, by a parameter that is not used.
    (SIR.replace("0.2 in", "0 in"), "refuted", "R0 = alpha/(mu + beta)"),
    (SIR.replace("0.04", "0"), "refuted", "R0 = alpha*(1 - sigma)/beta"),
    (SWITCHED, "refuted", "R0 = alpha*(1 - sigma)/(mu + beta)"),
    (SIR + "c = 1", "refuted", "R0 = c*alpha*(1 - sigma)/(mu + beta)"),
    (BALANCED, "refuted", "total is constant"),
    (BALANCED, "confirmed", "R0 = beta/(gamma + d)"),
    (SIR + "at 3: s ->: s/2", "undecided", "total is constant"),
    (SIR.replace(" in [0, 1]", ""), "refuted", "solutions are positive"),
    (example("sir"), "undecided", "disease-free globally stable if R0 < 1"),
    (example("vertical-transmission"), "equivalent", "disease-free eigenvalues = 0; -mu; beta - mu*rho - r"),
    (example("backward-bifurcation"), "refuted", "endemic stable only if R0 > 1"),
    # The mean of max(cos, 0) is 1/π, so R0 = βN(μ - σ/π)/(μ(γ + μ)) = 3.0925.
    (example("tuberculosis-periodic"), "confirmed", "R0 = 3.09"),
    (example("tuberculosis-periodic"), "refuted", "R0 = 2.397"),
    (example("tuberculosis-periodic"), "undecided", "endemic stable if R0 > 1"),
]


@pytest.mark.parametrize(("expected", "claim"), rows(ON_SIR))
def test_claims_on_an_sir_model(expected, claim):
    assert verdict(SIR, claim).verdict == expected


@pytest.mark.parametrize(("text", "expected", "claim"), ON_OTHERS, ids=[row[2] for row in ON_OTHERS])
def test_claims_on_other_models(text, expected, claim):
    assert verdict(text, claim).verdict == expected


def test_r0_is_the_computed_one_in_a_model_that_has_its_own():
    text = SIR.replace("alpha = 0.6", "R0 = 2; alpha = R0*beta") + "claim: R0 = 2\nclaim: R0 = 1.41"
    result = check(ambang.parse(text))
    assert [claim.verdict for claim in result] == ["refuted", "confirmed"]
    assert "own-r0" in [warning.code for warning in result.warnings]


def test_definitions_may_use_r0():
    text = SIR + "excess = R0 - 1\nlevel = mu*excess/alpha"
    found = verdicts(text, "endemic i = level", "endemic i = 2*level")
    assert [claim.verdict for claim in found] == ["confirmed", "refuted"]


@pytest.mark.parametrize(
    ("claim", "code", "hint"),
    [
        ("endemic stabel if R0 > 1", "bad-claim", "endemic stable if R0 > 1"),
        ("disease-free globaly stable if R0 < 1", "bad-claim", "disease-free globally stable"),
        ("total is constnt", "bad-claim", "total is constant"),
        ("endemic stable if R0", "bad-claim", "R0 > 1"),
        ("R0 = alpha*s", "bad-claim", "parameters"),
        ("R0 = alpha/(betta + mu)", "unknown-name", "beta"),
        ("critical sigm = 0.4", "unknown-name", "sigma"),
        ("endemic = (0.5, 0.1)", "bad-claim", "(S, I)"),
        ("endemic polynomial(x) = 1/x", "bad-claim", "x^2"),
        ("endemic polynomial(x) = (x + 1)^100", "too-large", "stability"),
        ("R0 = " + "mu + " * 1000, "too-large", "parts"),
    ],
    ids=lambda part: part[:30],
)
def test_an_unreadable_claim_is_an_error_with_its_line(claim, code, hint):
    with pytest.raises(ambang.ModelError) as raised:
        verdicts(SIR, "R0 > 1", claim)
    fault = raised.value.diagnostic
    assert (fault.code, fault.line) == (code, SIR.count("\n") + 3)
    assert hint in fault.hint


def test_a_huge_formula_ends_within_its_budget():
    power = "(alpha + beta + mu + sigma + 1)^30"
    assert verdict(SIR, f"R0 = R0*({power} + 1)/({power} + 2 - (mu + 1)^2 + mu^2 + 2*mu)").verdict != "refuted"
