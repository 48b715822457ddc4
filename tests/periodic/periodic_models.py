"""Models and independent answers shared by the tests of periodic analysis."""

import math

import ambang
from ambang.analysis.periodic.course import analyze_over_time
from ambang.analysis.system import System

MU, GAMMA = 1 / 70, 50
SIR = """
time: year
S' = mu - beta*S*I - mu*S
I' = beta*S*I - (gamma + mu)*I
R' = gamma*I - mu*R
mu = 1/70
gamma = 50
S(0) = 0.9
I(0) = 0.1
"""
CLOSED = """
S -> I: beta*S*I/(S + I + R)
I -> R: gamma*I
gamma = 0.1
S(0) = 990
I(0) = 10
"""


def system(text):
    return System.of(ambang.parse(text))


def analysed(text, details=True):
    return analyze_over_time(system(text), details=details)


def codes(analysis):
    return [warning.code for warning in analysis.warnings]


def pulsed_r0(beta=500, p=0.3, interval=3, mu=MU, gamma=GAMMA):
    """With one infected compartment, R0 follows the mean of S, which relaxes to 1 between pulses."""
    rise = math.expm1(mu * interval)
    return beta / (gamma + mu) * (1 - p * rise / (mu * interval * (p + rise)))
