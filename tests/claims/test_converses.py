"""Claims that hold one way only, and claims about populations whose equations have more roots than equilibria."""

import re

import pytest
from claims.claim_models import rows, verdict

SIR = "S' = L - b*S*I - m*S\nI' = b*S*I - (g + m)*I\nR' = g*I - m*R\nL = 2; b = 0.02; m = 0.02; g = 0.3"
SEASONAL = SIR.replace("b*S*I", "b*(1 + 0.2*cos(2*pi*t))*S*I")
STAGED = """
s' = B - B*s - s*(b*i + c*a) + d*s*a
i' = s*(b*i + c*a) - (B + k)*i + d*i*a
a' = k*i - (B + d)*a + d*a^2
B = 0.03; b = 0.3; c = 0.1; d = 0.3; k = 0.1
"""
SIS = "i' = b*(1 - i)*i - (B + g + d)*i + d*i^2\nB = 0.03; b = 0.1; d = 0.5; g = 0.1"
GROWING = """
N = S + I + R
S' = b*N - d*S - beta*S*I/N + w*R
I' = beta*S*I/N - (d + g)*I
R' = g*I - (d + x + w)*R
b = 0.04; d = 0.02; beta = 0.66; g = 0.2; w = 0.1; x = 0.005
"""


@pytest.mark.parametrize(
    ("claim", "low", "high"),
    [
        ("endemic globally stable iff R0 > 2", 1, 2),
        ("disease-free globally stable iff R0 < 0.5", 0.5, 1),
        ("disease-free globally stable only if b*L < m*g", 0.3 / 0.32, 1),
        ("disease-free globally stable only if R0 < 1", 1, 1),
        ("disease-free unstable iff R0 >= 1", 1, 1),
    ],
)
def test_a_proof_of_global_stability_refutes_a_condition_that_is_too_narrow(claim, low, high):
    found = verdict(SIR, claim)
    assert (found.verdict, list(found.counterexample)) == ("refuted", ["b"])
    assert low - 1e-12 <= float(found.counterexample["b"]) * 100 / 0.32 <= high + 1e-12


@pytest.mark.parametrize(
    ("text", "expected", "claim"),
    [
        (text, *row)
        for text, table in {
            SIR: """
                confirmed disease-free globally stable iff R0 <= 1
                confirmed endemic globally stable iff R0 > 1""",
            SEASONAL: """
                refuted disease-free stable iff R0 < 7
                refuted disease-free unstable only if R0 > 7
                undecided disease-free stable iff R0 < 1""",
            STAGED: """
                refuted endemic a = 0.100
                confirmed endemic a = 0.2248
                confirmed endemic is stable
                confirmed endemic is unique
                confirmed solutions are bounded""",
            SIS: """
                refuted endemic i = 1.325
                confirmed endemic exists iff R0 > 1
                refuted endemic exists if b < d""",
            GROWING: """
                confirmed R0 = beta/(d + g) = 3
                confirmed critical g = beta - d
                undecided R0 = beta/(b + g)
                refuted R0 = beta/g""",
        }.items()
        for row in rows(table)
    ],
)
def test_verdicts(text, expected, claim):
    assert verdict(text, claim).verdict == expected


def test_a_condition_that_does_not_ensure_existence_is_pointed_out():
    assert "does not ensure" in verdict(SIR, "endemic stable iff R0 > 0.5").reason
    assert "does not ensure" not in verdict(SIR, "endemic stable iff R0 > 1").reason


def test_proportions_are_bounded_only_on_their_total():
    assert "start with s + i + a = 1" in verdict(STAGED, "solutions are bounded").reason


def test_the_letters_of_a_proof_are_not_the_models():
    text = re.sub(r"\bR\b", "Q", SIR).replace("m", "u")
    volterra = verdict(text, "endemic globally stable if R0 > 1").reason
    letters = re.search(r"With (\w+)\((\w+)\) .* the function (\w+) =", volterra).groups()
    linear = re.search(r"long run (\w+) =", verdict(text, "disease-free globally stable if R0 < 1").reason)[1]
    assert {*letters, linear}.isdisjoint("SIQLbug")
    assert f"{letters[0]}(S/S_star)" in volterra
