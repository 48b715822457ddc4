"""Outbreaks solved by SciPy alone, as independent answers."""

import numpy as np
import pandas as pd
from scipy.integrate import odeint

import ambang

IN_BED = np.array([3, 8, 26, 76, 225, 298, 258, 233, 189, 128, 68, 29, 14, 4.0])
RATES = {"beta": (0, 5), "gamma": (0, 2)}
SCHOOL = ambang.load("boarding-school")


def sir(beta, gamma, times, *, size=763, first=1):
    """The columns S and I at the times, which follow t = 0."""

    def rates(state, _t):
        infections = beta * state[0] * state[1] / size
        return -infections, infections - gamma * state[1]

    return odeint(rates, [size - first, first], [0, *times], rtol=1e-11, atol=1e-11)[1:].T


def in_bed(beta, gamma):
    return sir(beta, gamma, np.arange(1.0, 15))[1]


def days(first=1, **columns):
    return pd.DataFrame({"day": first + np.arange(len(next(iter(columns.values())))), **columns})


def codes(result):
    return [warning.code for warning in result.warnings]


def said(result, code):
    return " ".join(warning.message for warning in result.warnings if warning.code == code)
