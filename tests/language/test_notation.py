"""Every way to type or paste a formula gives the model that the plain form gives."""

from fractions import Fraction

import pytest
import sympy

import ambang

VALUES = "beta = 0.5\ngamma = 0.1\nmu = 0.02\nN = 1000\np = 0.3\nk = 2\nbeta_hv = 0.2\nsigma1 = 0.4\nepsilon = 0.7\n"
SIR = "dS/dt = -beta*S*I/N\ndI/dt = beta*S*I/N - gamma*I\ndR/dt = gamma*I\n"


def rate(text):
    return ambang.parse(f"dS/dt = {text}\ndI/dt = 0\ndR/dt = 0\n{VALUES}").rates["S"]


def by_python(text):
    """The same formula through Python's own operators, which owe nothing to the reader."""
    names = {
        name: sympy.Symbol(name)
        for name in ["S", "I", "R", "N", "t", "beta", "gamma", "mu", "p", "k", "beta_hv", "sigma1", "epsilon"]
    }
    return sympy.sympify(text, locals=names, rational=True)


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        ("βSI", "beta*S*I"),
        ("betaSI", "beta*S*I"),
        ("𝛽𝑆𝐼 − 𝜇𝑆", "beta*S*I - mu*S"),
        ("µS – ßI", "mu*S - beta*I"),
        ("mu(S + R)", "mu*(S + R)"),
        ("(1 - p) mu", "(1 - p)*mu"),
        ("(1-p)(1-ε)μN", "(1-p)*(1-epsilon)*mu*N"),
        ("β×S·I∙N", "beta*S*I*N"),
        ("β.S.I - μ.(S + R)", "beta*S*I - mu*(S + R)"),
        ("β[S + {I - R}]", "beta*(S + I - R)"),
        ("SI² + S³I", "S*I**2 + S**3*I"),
        ("2.2 × 10⁻⁵ S", "22/1000000*S"),
        ("2.2 x 10^-5 S", "22/1000000*S"),
        ("S**2 - -I", "S**2 + I"),
        ("-S^2 + 2^-1 + 2^3^2", "-(S**2) + 1/2 + 512"),
        ("S/N*I/k", "S*I/(N*k)"),
        ("40% S + ½I", "2*S/5 + I/2"),
        ("0,6S", "3*S/5"),
        ("1 000 000 + 2,282,215 + 5,382 + 1_000", "3288597"),
        ("e^(-kt)", "exp(-k*t)"),
        ("βe^{-kt}S", "beta*exp(-k*t)*S"),
        ("ln(S) + Exp(I) + √(R)", "log(S) + exp(I) + sqrt(R)"),
        ("βcos(2πt)", "beta*cos(2*pi*t)"),
        ("exp(S)^2", "exp(2*S)"),
        ("max(0,1 - S) + min(S; 0,5) + max(I, 0,25)", "Max(0, 1 - S) + Min(S, 1/2) + Max(I, 1/4)"),
        ("if(t>10,0,1)", "Piecewise((0, t > 10), (1, True))"),
        ("(1 ≤ t < 2)S", "Piecewise((1, (1 <= t) & (t < 2)), (0, True))*S"),
        ("|S - I|", "Abs(S - I)"),
        ("σ₁S + σ_1 I + sigma_1*R", "sigma1*(S + I + R)"),
        ("βₕᵥS + β_(hv) I + β_hvR", "beta_hv*(S + I + R)"),
        ("β\u200bS\u00a0I\ufeff", "beta*S*I"),
        ("ＳＩ（１＋ｐ）", "S*I*(1 + p)"),
        ("e^〖-kt〗", "exp(-k*t)"),
        (r"\beta\frac{S(t)I(t)}{N}", "beta*S*I/N"),
        (r"\dfrac{\beta SI}{1 + kI} \cdot p", "beta*S*I*p/(1 + k*I)"),
        (r"\frac12 S + \frac1N", "S/2 + 1/N"),
        (r"\frac{\frac{S}{I}}{N}R", "S*R/(I*N)"),
        (r"\left[\mu + \big(1 - p\big)\right]\,S", "(mu + 1 - p)*S"),
        (r"\left\{\mu + p\right\}S\left(t\right)", "(mu + p)*S"),
        (r"\beta_{hv}SI + \beta_{h v}R", "beta_hv*(S*I + R)"),
        (r"\beta_\text{hv} S + \beta_{\mathrm{hv}} I", "beta_hv*(S + I)"),
        (r"σ₁R + {{\sigma }_{1}}S + {\sigma}_1 I", "sigma1*(R + S + I)"),
        (r"\varepsilon S", "epsilon*S"),
        (r"\epsilon S", "epsilon*S"),
        (r"\sqrt{S}\,\mathrm{e}^{-t}", "sqrt(S)*exp(-t)"),
        (r"\beta\cos(2\pi t) + \max\{S, 0\}", "beta*cos(2*pi*t) + Max(S, 0)"),
        (r"0{,}6 S + 1\,000 + 5\% I", "3*S/5 + 1000 + I/20"),
        (r"2 \times 10^{-3}\text{S}", "S/500"),
        (r"\beta(1 + p\cos 2\pi t) + \sin\mu t", "beta*(1 + p*cos(2*pi*t)) + sin(mu*t)"),
        (r"\mu S % deaths", "mu*S"),
        (r"\underbrace{\frac{\mu S}{N}}_{\text{natural death}} - \overbrace{kI}^{a}", "mu*S/N - k*I"),
        ("mu*S   (2.1)", "mu*S"),
        (r"\mu S \quad \text{(susceptible people)},", "mu*S"),
        ("mu*np.exp(-t)", "mu*exp(-t)"),
        ("mu*S, (3a)", "mu*S"),
        ("mu*S ....... (4)", "mu*S"),
        (r"\mu S, \quad (1)", "mu*S"),
        (r"\mu S. \label{eq:s} \tag{2} \nonumber", "mu*S"),
        ("mu (0.5)", "mu/2"),
        ("mu*exp (2)", "mu*exp(2)"),
        ("mu*S +\n  I", "mu*S + I"),
        ("mu*(S\n + I)\n - R", "mu*(S + I) - R"),
        ("mu*S ...\n + I", "mu*S + I"),
        ("mu*S \\\\\n &\\quad - I", "mu*S - I"),
    ],
)
def test_formula(typed, meant):
    assert sympy.expand(rate(typed) - by_python(meant)) == 0


@pytest.mark.parametrize(
    "left",
    [
        *("dS_h/dt", "d S_h / d t", "dS_h(t)/dt", "(dS_h (t))/dt", "d/dt S_h", "d/dt(S_h)", "∂S_h/∂t", "ⅆSₕ/ⅆt"),
        *("S_h'", "S_h’(t)", "S_h′", "S'_h", "Ṡ_h", "(1) dS_h/dt", "• dS_h/dt", "$S_h'$", "dS_hdt"),
        *(r"\frac{dS_h}{dt}", r"\dfrac{\mathrm{d}S_{h}(t)}{\mathrm{d}t}", r"\frac{d}{dt}S_h(t)", r"\dot S_h"),
        *(r"\dot{S}_h", r"\dot{S_h}(t)", r"\frac{\partial S_h}{\partial t}", r"S_h^{\prime}", r"S^\prime_h"),
        *(r"\frac{d{{S}_{h}}}{dt}", r"\frac{{dS_h}}{{dt}}", r"\frac{{\rm d}S_h}{{\rm d}t}", r"{S_h}'"),
        *(r"\frac{\text{d}S_h\left(t\right)}{\text{d}t}", r"\displaystyle\frac{d}{dt}\left(S_h\right)"),
    ],
)
def test_derivative(left):
    assert ambang.parse(f"{left} = -mu*S_h").rates == {"S_h": -sympy.Symbol("mu") * sympy.Symbol("S_h")}


ROWS = r"\frac{dS}{dt} &= -\frac{\beta SI}{N}, \\ "
ROWS += r"\frac{dI}{dt} &= \frac{\beta SI}{N} - \gamma I, \\[2mm] \dot R &= \gamma I."


@pytest.mark.parametrize("separator", [" ", "\n"])
@pytest.mark.parametrize(
    ("before", "after"),
    [
        (r"\begin{align*}", r"\end{align*}"),
        (r"\begin{equation}\label{eq:1} \begin{cases}", r"\end{cases} \end{equation}"),
        (r"\[ \left\{ \begin{array}{r@{\,}l}", r"\end{array} \right. \]"),
        (r"$$ \left. \begin{aligned}", r"\end{aligned} \right\} \qquad (2.1) $$"),
    ],
)
def test_environments(before, after, separator):
    pasted = separator.join([before, ROWS.replace(r"\\ ", "\\\\" + separator), after]).replace(
        "} \\", f"}}{separator}\\"
    )
    pasted = pasted.replace("\n\\gamma", " \\gamma")
    assert ambang.parse(f"% from the paper\n{pasted}\n{VALUES}") == ambang.parse(SIR + VALUES)


@pytest.mark.parametrize(
    "values",
    [
        "beta = gamma = 0.5; N = 1000",
        "β=0,5,γ=0,5,N=1000",
        "β = 0,5   γ = 50%   N = 1.000",
        r"\beta = 0.5 \quad \gamma = .5, \text{ and } N = 1,000.",
        "with beta = 5e-1, gamma := 1/2 and N = 10³",
    ],
)
def test_several_values_on_a_line(values):
    assert ambang.parse(SIR + values).values == {"beta": Fraction(1, 2), "gamma": Fraction(1, 2), "N": 1000}


@pytest.mark.parametrize(
    "text",
    ["p = 0.5 in [0,1]", "p = 0,5 in [0; 1]", "p = 50% ∈ (0, 100%]", "0 ≤ p ≤ 1\np = 0.5", r"p \in \left[0,1\right]"],
)
def test_ranges(text):
    assert ambang.parse(f"dS/dt = -p*S\n{text}").parameters["p"].bounds == (0, 1)


def test_a_decimal_comma_elsewhere_settles_a_number():
    assert ambang.parse(SIR + "N = 5,382\nbeta = 0,6").values["N"] == Fraction(5382, 1000)
    assert ambang.parse(SIR + "N = 5,382\nbeta = 0.6").values["N"] == 5382
    assert ambang.parse(SIR + "N = 0,382\nbeta = 0.6").values["N"] == Fraction(382, 1000)
    assert ambang.parse(SIR + "N = 2.282.215\nbeta = 1,875").values == {"N": 2282215, "beta": Fraction(15, 8)}


def test_results_use_the_first_spelling_and_the_author_s_order():
    model = ambang.parse("v₁' = σ_{1}(1 − v_1) − μ v1 + δ₂\nsigma1 = 1\ndelta_2 = 3\nmu = 2")
    assert model.as_read()["equations"] == {"v1": "sigma_1*(1 - v1) - mu*v1 + delta2"}


def test_digits_in_double_subscripts_stay_apart():
    assert len(ambang.parse("dS/dt = c_1_11 + c_11_1 + c_{1,11}").parameters) == 2


def equation(text, name="I"):
    model = ambang.parse(text)
    return str(model.equations[name]), [warning.code for warning in model.reading_warnings]


@pytest.mark.parametrize(
    ("text", "read", "warned"),
    [
        ("S' = -βSI\nI' = βSI - γI", "beta*S*I - gamma*I", False),
        ("S' = -betaSI\nI' = betaSI - gammaI", "beta*S*I - gamma*I", False),
        ("S' = -βSI\nI' = βSI - rI", "beta*S*I - r*I", True),
        ("S' = μN - βSI\nI' = μN - bSI", "mu*N - b*S*I", True),
        ("S_h' = 0\nI_v' = 0\nI' = β_hS_hI_v", "beta_h*S_h*I_v", False),
        ("S' = 0\nA' = 0\nI' = beta*(I + etaA*A)*S - (gammaI + dI)*I", "beta*(I + etaA*A)*S - (gammaI + dI)*I", False),
        (
            "S' = 0\nI' = Lambda + beta1*S - muh*I - births - gama*I",
            "Lambda + beta1*S - muh*I - births - gama*I",
            False,
        ),
        ("S' = 0\nI' = beta*S*I - rI", "beta*S*I - rI", True),
        ("S' = 0\nI' = beta*S*I - gammaI", "beta*S*I - gamma*I", True),
        ("S' = 0\nI' = rI*S\nr = 1\nrI = 2", "rI*S", False),
        ("S' = 0\nI' = betaSI + theta\nb = 1", "beta*S*I + theta", False),
        ("s' = 0\ni' = 0\nr' = 0\nI' = βsi - births - eps s", "beta*s*i - births - eps*s", False),
        ("v' = 0\nI' = beta_hv*I", "beta_hv*I", False),
        ("I' = e*I - e^2\ne = 3", "e*I - e^2", False),
        ("I' = π - μI", "pi - mu*I", True),
        ("I' = π - μI\nπ = 10", "pi_ - mu*I", True),
        ("f(I) = I/(1 + I)\nbeta(t) = 1 + t\nI' = beta(t) f(I)", "beta*f", False),
        (r"I' = \beta^{*}I - \mu^*I", "beta_star*I - mu_star*I", False),
        (r"I' = \mu \left(2\right)", "mu*2", False),
        ("I' = mu*I (2)", "mu*I", True),
        ("S' = 0\nI' = β(I)S", "beta*I*S", True),
        ("S' = 0\nI' = β(I)S; β = 2", "beta*I*S", False),
        ("I' = βI/1+αI", "beta*I + alpha*I", True),
        (r"S_H' = 0; I_V' = 0; I' = \beta_HS_HI_V - b_HS_H", "beta_H*S_H*I_V - b_H*S_H", True),
        ("I' = -u(t)I", "-u*I", True),
        (r"I' = \hat{\beta} I", "beta_hat*I", False),
    ],
)
def test_words_without_values(text, read, warned):
    shown, codes = equation(text)
    assert (shown, bool(codes)) == (read, warned)


STARRED = "T' = -k*V*T; T_star' = k*V*T - delta*T_star; V' = T_star"
RAISED = "S_h' = -beta_hv*S_h*I_v; I_v' = -mu_v*I_v; S_h(0) = 1"


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        (
            "Sh' = Λh − βhShIv − μhSh; Iv' = βvhSh − μvIv",
            "Sh' = Lambdah - betah*Sh*Iv - muh*Sh; Iv' = betavh*Sh - muv*Iv",
        ),
        ("Sh' = μhNh − bhShIv/Nh − vSh; Iv' = 0", "Sh' = muh*Nh - bh*Sh*Iv/Nh - v*Sh; Iv' = 0"),
        ("SH' = ΛH − βHSHIV; IV' = −μVIV", "SH' = LambdaH - betaH*SH*IV; IV' = -muV*IV"),
        ("S' = −μdS − βcSI; I' = −(μd + γ)I", "S' = -mud*S - beta*c*S*I; I' = -(mud + gamma)*I"),
        ("Sh' = −βhSh; h = 2", "Sh' = -beta*h*Sh; h = 2"),
        (r"\frac{dT}{dt} = -kVT; \frac{dT^*}{dt} = kVT - \delta T^*; V' = T^{\ast}", STARRED),
        (r"\dot T = -kVT; \dot{T}^* = kVT - \delta T^{*}; V' = T^\star", STARRED),
        ("dT/dt = −kVT\ndT*/dt = kVT − δT*\ndV/dt = T*", STARRED),
        (r"\frac{dS^h}{dt} = -\beta^{hv} S^hI^v; \frac{dI^{v}}{dt} = -\mu^v I^v; S^h(0) = 1", RAISED),
        (r"dSʰ/dt = -βʰᵛSʰIᵛ; \dot{I}^v = -μᵛIᵛ; Sʰ(0) = 1", RAISED),
        (r"I' = \beta^h I^2; \beta^{h} = 2", "I' = beta_h*I^2; beta_h = 2"),
    ],
)
def test_lost_subscripts_and_superscript_labels(typed, meant):
    model, expected = ambang.parse(typed), ambang.parse(meant)
    assert (model.rates, model.initial_state, model.values) == (expected.rates, expected.initial_state, expected.values)


@pytest.mark.parametrize(
    ("text", "warned"),
    [
        (r"I' = \beta^{h} I", True),
        (r"I' = \beta^{(1)} I", True),
        (r"I' = -\mu^I I", True),
        ("I' = I^n/(k^n + I^n) + I^p + (1 - q)^m + a^2", False),
        ("I' = q^n*I; n in [0, 9]", False),
    ],
)
def test_a_power_that_may_be_a_label(text, warned):
    assert equation(text)[1] == ["assumed-reading"] * warned


@pytest.mark.parametrize(
    ("line", "meant"),
    [
        *((line, "") for line in ("S(0) ≥ 0, I(0) ≥ 0", "t > 0", "with S(0), I(0) > 0 and R(0) ≥ 0.", "β, γ > 0")),
        (r"S(t) \geq 0 \quad I(t) \geq 0, \quad \forall t \ge 0", ""),
        ("S(0) = S_0 > 0, I(0) = 1 ≥ 0, for all t > 0", "S(0) = S_0; I(0) = 1"),
    ],
)
def test_signs_that_follow_a_printed_system(line, meant):
    assert ambang.parse(SIR + line) == ambang.parse(SIR + meant)
