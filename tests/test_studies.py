"""docs/studies.md says what Ambang gives, and that agrees with each study except on the rows in bold."""

import re
from functools import cache
from pathlib import Path

import numpy as np
import pytest
import sympy

import ambang

PAGE = (Path(__file__).parents[1] / "docs" / "studies.md").read_text("utf-8")
alpha, beta, gamma, mu, sigma, rho, p, r, N = sympy.symbols("alpha beta gamma mu sigma rho p r N")


def model(name, scenario=None):
    return ambang.load(name).with_scenario(scenario) if scenario else ambang.load(name)


@cache
def analysis(name, scenario=None):
    return ambang.analyze(model(name, scenario))


def state(name, at, scenario=None):
    return list(analysis(name, scenario).equilibria[at].state.values())


def spectrum(name, at):
    values = [value for value in analysis(name).equilibria[at].eigenvalues if value.imag >= 0]
    return [part for value in values for part in ([value.real, value.imag] if value.imag else [value.real])]


def overtaken(scenario):
    run = ambang.simulate(model("covid-two-dose", scenario), 200, step=0.01)
    return [run.t[np.argmax(run["r"] > run["i"])]]


def totals(name, until):
    return sum(ambang.simulate(model(name), until).series.values())[[0, -1]]


def computed(name):
    """The numbers of each row of a study's table, in order."""
    r0 = analysis(name).r0.value
    match name:
        case "tuberculosis":
            return [[r0], state(name, 0), spectrum(name, 0), state(name, 1), spectrum(name, 1), totals(name, 20)]
        case "influenza":
            marginal = analysis(name, "critical").equilibria[0].eigenvalues[0].real
            proved = [1] if analysis(name).equilibria[1].stable_when == "R0 > 1" else []
            return [[], [analysis(name).critical["sigma"].value], [marginal], proved]
        case "covid-two-dose":
            july = [[r0], state(name, 1), [ambang.simulate(model(name), 365).peaks["i"].time], overtaken(None)]
            october = [[analysis(name, "october").r0.value], state(name, 0, "october"), overtaken("october")]
            return [*july, *october, [sum(state(name, 1))], [analysis(name).effective_r0.value]]
    return [[], [r0], state(name, 1)[:2], [analysis(name, "dies-out").r0.value], []]


def numbers(cell):
    return re.findall(r"(?<![\w(.])-?\d+(?:\.\d+)?", cell.replace("−", "-"))


def rounds_to(values, texts):
    digits = [len(text.partition(".")[2]) for text in texts]
    return [round(value, count) for value, count in zip(values, digits, strict=True)] == list(map(float, texts))


@pytest.mark.parametrize("name", ["tuberculosis", "influenza", "covid-two-dose", "vertical-transmission"])
def test_the_page_holds_the_computed_numbers(name):
    section = PAGE.split(f"## `{name}`")[1].split("\n## ")[0]
    rows = [line.split("|")[1:4] for line in section.splitlines() if line.startswith("| ")][1:]
    for (label, published, ours), values in zip(rows, computed(name), strict=True):
        assert rounds_to(values, numbers(ours)), label
        if numbers(published) and len(values) and "**" not in label and "about" not in published:
            assert rounds_to(values, numbers(published)), label


@pytest.mark.parametrize(
    ("name", "found", "published"),
    [
        ("tuberculosis", lambda a: a.r0.formula, (mu - sigma) * N * beta / (mu * (gamma + mu))),
        ("diphtheria", lambda a: a.r0.formula, beta * (1 - p) / (mu + alpha)),
        ("diphtheria", lambda a: a.equilibria[0].formula["s"], 1 - p),
        ("diphtheria", lambda a: a.equilibria[1].formula["s"], (mu + alpha) / beta),
        ("diphtheria", lambda a: a.critical["p"].formula, 1 - (mu + alpha) / beta),
        ("influenza", lambda a: a.r0.formula, alpha * (1 - sigma) / (mu + beta)),
        ("vertical-transmission", lambda a: a.r0.formula, beta / (mu * rho + r)),
        ("vertical-transmission", lambda a: a.equilibria[0].factors[0].coefficients[0].formula, mu),
    ],
)
def test_the_formulas_are_the_published_ones(name, found, published):
    assert sympy.simplify(found(analysis(name)) - published) == 0


def test_the_constant_of_the_covid_cubic_has_no_spurious_term():
    d1, d2, s1, s2 = sympy.symbols("delta1 delta2 sigma1 sigma2")
    (quadratic,) = [factor for factor in analysis("covid-two-dose").equilibria[0].factors if factor.hurwitz]
    constant = mu**3 + mu**2 * (d1 + d2 + s1 + s2) + mu * (d1 * d2 + d2 * s1 + d2 * s2 + s1 * s2)
    assert sympy.expand(mu * quadratic.coefficients[1].formula - constant) == 0


@pytest.mark.parametrize(
    ("name", "warned"), [("tuberculosis", True), ("covid-two-dose", True), ("diphtheria", False), ("influenza", False)]
)
def test_a_total_that_is_not_kept_gets_its_warning(name, warned):
    assert any(warning.code == "total-not-conserved" for warning in analysis(name).warnings) == warned
