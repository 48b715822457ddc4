"""The effective reproduction number at the start, and stages from which some die and some become susceptible again."""

import pytest

import ambang

TREATED = """
S' = 16 - beta*S*I/(1 + 0.01*I) - 0.1*S
I' = beta*S*I/(1 + 0.01*I) - 0.42*I - 2*I/(1 + I)
beta = 0.01{}
S(0) = 100; I(0) = 20
"""


@pytest.mark.parametrize("over_time", ["", "*exp(-t/100)"])
def test_a_saturated_treatment_is_as_weak_as_it_is_at_the_start(over_time):
    found = ambang.analyze(ambang.parse(TREATED.format(over_time)))
    assert found.effective_r0.value == pytest.approx((1 / 1.2) / (0.42 + 2 / 21))


def test_a_fatality_share_stays_a_symbol_when_immunity_wanes():
    found = ambang.analyze(
        ambang.parse("""
        S -> I: beta*S*I/(S + I + H + R)
        I -> H: gamma*I
        H -> R: (1 - f)*d*H
        H -> D: f*d*H
        R -> S: w*R
        beta = 0.5; gamma = 0.1; f = 0.1; d = 0.1; w = 1/365
        S(0) = 990; I(0) = 10
        """)
    )
    assert "special-values" not in {warning.code for warning in found.warnings}
    assert found.r0.value == pytest.approx(5)
    assert dict(found.equilibria[0].state) == {"S": 1000, "I": 0, "H": 0, "R": 0, "D": 0}
