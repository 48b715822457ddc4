"""Slips are pointed out, and correct models are left in peace."""

import pytest

import ambang

SOUND = {
    "shedding": "S' = mu - b*S*W - mu*S; I' = b*S*W - (g + mu)*I; R' = g*I - mu*R; W' = xi*I - delta*W; C' = b*S*W",
    "scaled water": "S' = -b*S*W; I' = b*S*W - g*I; W' = xi*(I - W); R' = g*I",
    "growing reservoir": "S' = n*(H - S) - a*S*B/(K + B); I' = a*S*B/(K + B) - r*I; B' = B*(nb - mb) + e*I",
    "lasting reservoir": "S' = -a*S*B; I' = a*S*B - r*I; B' = e*I",
    "nested shares": "S' = -b*S*I; I' = b*S*I - (h*th + g*(1 - th)*(1 - d) + k*(1 - th)*d)*I;"
    "H' = h*th*I - (u*c + v*(1 - c))*H; F' = k*(1 - th)*d*I + u*c*H - f*F;"
    "R' = g*(1 - th)*(1 - d)*I + v*(1 - c)*H + f*F",
    "nested shares and deaths": "S' = L - b*S*I - m*S; E' = b*S*I - ((1 - th)*w + th*r + m)*E;"
    "I' = (1 - th)*w*E - (g + m)*I; A' = th*r*E - (h + m)*A",
    "odds": "S' = L - b*S*I - m*S; I' = b*S*I/(1 + k) - m*I; A' = b*k*S*I/(1 + k) - m*A",
    "odds and deaths": "E' = L - w*q*E/(1 + k) - w*q*k*E/(1 + k) - m*E; I' = w*q*E - m*I",
    "total with implied susceptibles": "E' = b*(N - E - I - R)*I/N - (k + m)*E; I' = k*E - (g + m + a)*I;"
    "R' = g*I - m*R; N' = L - m*N - a*I; L = 10; b = 0.5; m = 0.01; g = 0.1; a = 0.05; k = 0.2",
    "total that divides": "S' = -b*S*I/N; I' = b*S*I/N - (g + d)*I; N' = -d*I",
    "total with births": "S' = L - b*S*I - m*S; I' = b*S*I - (g + m + d)*I; N' = L - m*N - d*I;"
    "L = m = 0.01; b = g = d = 1; S(0) = I(0) = 1; N(0) = 2",
    "within host": "T' = s - d*T - k*T*V; I' = k*T*V - delta*I - p*I*Z; V' = n*delta*I - c*V; Z' = q*I*Z - b*Z",
    "virus uptake": "T' = -k*T*V; I' = k*T*V - delta*I; V' = p*I - c*V - k*T*V",
    "ross": "x' = m*a*b*y*(1 - x) - r*x; y' = a*c*x*(1 - y) - mu*y",
    "predator": "S' = r*S*(1 - (S + I)/K) - b*S*I - a*S*P; I' = b*S*I - c*I*P - d*I; P' = e*a*S*P + f*I*P - m*P",
    "fatal fraction": "S' = -b*S*I; I' = b*S*I - g*I; R' = (1 - f)*g*I",
    "births": "N = S + I + R; S' = b*N - beta*S*I/N - mu*S; I' = beta*S*I/N - (g + mu + d)*I; R' = g*I - mu*R",
    "aquatic": "A' = phi*(M + J) - (g + muA)*A; M' = g*A - b*M*H - muM*M; J' = b*M*H - muM*J; H' = c*J*(1 - H) - r*H",
    "reduced": "S' = w*(N - S - I) - b*S*I; I' = b*S*I - g*I; N = 9; w = b = g = 1; S(0) = 8; I(0) = 1",
    "reported": "S' = -b*S*I; I' = b*S*I - (g + d)*I; R' = g*I; C' = rho*I",
    "progression": "S' = L - b*S*I - mu*S; E' = (1 - p)*b*S*I - c*b*E*I - (k + mu)*E;"
    "I' = p*b*S*I + c*b*E*I + k*E - (mu + d)*I",
    "births vaccinated": "S' = mu - p*mu - b*S*I - mu*S; I' = b*S*I - (g + mu)*I; R' = p*mu + g*I - mu*R\ntotal: 1",
    "media": "S' = L - b*S*I - a*S*M - mu*S; A' = a*S*M - mu*A; I' = b*S*I - (d + mu)*I; M' = k*I - m*M",
    "viral decay": "S' = -b*S*I; I' = b*S*I - alpha1*I; B' = alpha2*I - d*B",
    "counter and reservoir": "S' = -b*S*W; I' = b*S*W - g*I; R' = g*I; C' = b*S*W; W' = x*I - d*W;"
    "S(0) = 9; I(0) = 1; W(0) = 4\ntotal: 10",
    "mosquitoes": "S' = -a*S*Y; I' = a*S*Y - g*I; R' = g*I; X' = L - c*X*I - m*X; Y' = c*X*I - m*Y;"
    "S(0) = 1; X(0) = 50\ntotal: 1",
    "two groups": "S' = -a*S*J; I' = a*S*J; U' = -a*U*I; J' = a*U*I; S(0) = 0.5; U(0) = 0.4; J(0) = 0.1\ntotal: 1",
    "deaths counted": "S' = -b*S*I; I' = b*S*I - g*I; R' = (1 - f)*g*I; D' = f*g*I; C' = b*S*I; S(0) = 1\ntotal: 1",
}


def codes(text):
    return [warning.code for warning in ambang.parse(text).warnings]


@pytest.mark.parametrize("name", SOUND)
def test_no_false_alarm(name):
    assert codes(SOUND[name]) == []


@pytest.mark.parametrize("name", ambang.examples())
def test_only_the_two_faulty_studies_warn(name):
    model = ambang.load(name)
    expected = ["total-not-conserved"] if name in ("tuberculosis", "covid-two-dose") else []
    for variant in (model, *map(model.with_scenario, model.scenarios)):
        assert [warning.code for warning in variant.warnings] == expected


@pytest.mark.parametrize(
    ("text", "says"),
    [
        ("S' = -b*S*I/N; I' = b*S*I - g*I; R' = g*I", "b*S*I/N leaves S, but b*S*I enters I"),
        ("S' = -b*S*I; I' = b*S*I/N - g*I; R' = g*I", "b*S*I/N enters I"),
        ("N = S + I; S' = -b*S*I; I' = b*S*I/N", "b*S*I/N enters I"),
        ("S' = -b*S*I; I' = b*S - g*I", "b*S enters I"),
        ("S' = -b*S*I; E' = b*S*I - k*E; I' = k*I - g*I", "k*E leaves E, but k*I enters I"),
        ("S' = -b*S*I; E' = b*S*E - k*E; I' = k*E - g*I", "b*S*E enters E"),
        ("S' = -b*S*I; I' = b*S*I - g*I; R' = a*I", "g*I leaves I, but a*I enters R"),
        ("S' = mu - b*S*I - mu*S; I' = b*S*I - (g + mu)*I; R' = a*I - mu*R", "g*I leaves I, but a*I enters R"),
        ("S' = mu - b1*S*I - mu*S; I' = b2*S*I - (g + mu)*I; R' = g*I - mu*R", "b1*S*I leaves S"),
        ("S' = -b1*S*I; I' = b2*S*I - g*I; R' = g*I", "b1*S*I leaves S"),
        ("V' = -s*b*V*I; I' = b*V*I - g*I", "b*s*V*I leaves V"),
        ("V' = -(1 - e)*b*V*I; I' = e*b*V*I - g*I", "leaves V"),
        ("S' = b*S*I; I' = b*S*I - g*I", "minus sign"),
        ("S' = -0.3*S*I; I' = 0.03*S*I - 0.1*I; R' = 0.1*I", "0.3*S*I leaves S"),
    ],
)
def test_nearly_matching_terms(text, says):
    found = [warning for warning in ambang.parse(text).warnings if warning.code == "unmatched-term"]
    assert len(found) == 1
    assert says in str(found[0])


def test_a_misspelt_name_is_marked():
    model = ambang.parse("dI/dt = -gama*I\ngamma = 0.1")
    missing, unused = model.warnings
    assert (missing.code, missing.line, missing.column, missing.width) == ("undefined-name", 1, 10, 4)
    assert "gamma" in missing.hint
    assert (unused.code, unused.line) == ("unused-parameter", 2)


def test_an_initial_value_written_as_a_parameter():
    (warning,) = ambang.parse("dS/dt = -S\nS_0 = 990").warnings
    assert "S(0)" in warning.hint


@pytest.mark.parametrize(
    "rate", ["-doses", "-g*I", "-d*(100 < t < 101)", "mu - h*I - mu*S; mu = 0.01; h = 1; I(0) = 1"]
)
def test_a_loss_that_goes_on_at_zero(rate):
    assert codes(f"I' = -I; S' = {rate}") == ["can-go-negative"]


def test_a_wrong_sign_is_not_taken_for_a_total():
    assert "can-go-negative" in codes("N = S + I + R; S' = -b*S*I/N; I' = b*S*I/N - g*I; R' = -g*I")


def test_warnings_follow_the_values():
    model = ambang.load("tuberculosis")
    assert "can-go-negative" in [warning.code for warning in model.with_values(sigma=3).warnings]
    assert model.with_values({"sigma": 0, "S(0)": 5367}).warnings == ()
    assert "starts at 2515" in model.with_values(sigma=0).warnings[0].message
    assert model.with_values(beta=-1).warnings[0].code == "negative-value"


def test_a_faulty_population_is_not_excused_by_a_sound_one():
    text = "S' = -a*S*Y; I' = a*S*Y - g*I; X' = -c*X*I; Y' = c*X*I; S(0) = 1; X(0) = 50\ntotal: 1"
    assert codes(text) == ["total-not-conserved"]
