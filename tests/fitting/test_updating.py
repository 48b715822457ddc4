"""A model's text with new values put in."""

import random

import pytest

import ambang
from ambang.formats.epi.updating import text_with_values
from ambang.formats.loading import apply_settings

HEAD = "S' = -beta*S*I   # healthy\nI' = beta*S*I - gamma*I\n"


@pytest.mark.parametrize(
    ("typed", "values", "expected"),
    [
        ("beta = 1/3   # per day\ngamma = 2\n", {"beta": 0.25}, "beta = 0.25   # per day\ngamma = 2\n"),
        ("beta=1, gamma=2; S(0)=3", {"gamma": 0.5, "S(0)": 9}, "beta=1, gamma=0.5; S(0)=9"),
        ("beta = 1 gamma = 2", {"beta": 0.5}, "beta = 0.5 gamma = 2"),
        ("beta = gamma = 1/7 # both", {"beta": 0.5}, "beta = 0.5; gamma = 1/7 # both"),
        ("beta = gamma = 1/7", {"gamma": 0.5}, "beta = 1/7; gamma = 0.5"),
        ("beta = gamma = 1 in [0,2]", {"beta": 0.5}, "beta = 0.5 in [0,2]; gamma = 1 in [0,2]"),
        ("beta = 40% in [0, 1]  # share", {"beta": 0.45}, "beta = 0.45 in [0, 1]  # share"),
        ("β = 0,6\nγ = 0,1", {"beta": 1.234}, "β = 1,2340\nγ = 0,1"),
        ("β = 2.2 × 10⁻⁵ # rate", {"beta": 3e-7}, "β = 3e-7 # rate"),
        (r"$\beta = \frac{1}{70}$, $\gamma = 2$", {"beta": 0.5}, r"$\beta = 0.5$, $\gamma = 2$"),
        (r"\beta &= \left(1 + 2\right) \\", {"beta": 0.5}, r"\beta &= 0.5 \\"),
        (r"\beta = 2 \times 10^{-5}", {"beta": 0.5}, r"\beta = 0.5"),
        ("beta = 1 +  # one\n  2   # two\n", {"beta": 0.5}, "beta = 0.5  # one\n   # two\n"),
        ("beta in [0, 1]\n", {"beta": 0.5, "I(0)": 2}, "beta in [0, 1]\n\nbeta = 0.5\nI(0) = 2\n"),
        ("gamma = 2\nbeta = 3*gamma", {"beta": 0.5}, "gamma = 2\nbeta = 0.5"),
        ("beta = 0.5\nS(0) = 5,382", {"beta": 2}, "beta = 2.0\nS(0) = 5,382"),
        ("beta = 1\nat 5: beta = 2", {"beta": 0.5}, "beta = 0.5\nat 5: beta = 2"),
    ],
)
def test_only_the_values_change(typed, values, expected):
    assert text_with_values(ambang.parse(HEAD + typed).with_values(values)) == HEAD + expected


def test_line_ends_are_kept_and_a_remark_stays_a_comment():
    model = ambang.parse(HEAD.replace("\n", "\r\n")).with_values(beta=1)
    assert text_with_values(model, remark="from\ngamma = 9").endswith("*I\r\n\r\nbeta = 1\r\n# from gamma = 9\r\n")


def test_settings_and_the_scenario_are_put_in():
    text = HEAD + "beta = 1; gamma = 2\nI(0) = 1\nscenario a: beta = 3; gamma = 4\nscenario b: beta = 5\n"
    model = apply_settings(ambang.parse(text).with_scenario("a"), ["S(0) = 10 - I(0)"]).with_values(beta=0.5)
    expected = text.replace("beta = 1; gamma = 2", "beta = 0.5; gamma = 4").replace("beta = 3", "beta = 0.5")
    assert text_with_values(model, scenario="a") == expected + "\nS(0) = 10 - I(0)\n"


def test_a_text_that_cannot_take_the_values_is_kept_as_comments():
    model = apply_settings(ambang.parse(HEAD + "gamma = 2\nbeta = 1 in [0, 9]  # mine"), ["beta = 2*gamma"])
    text = text_with_values(model)
    assert ambang.parse(text).definitions == model.definitions
    assert "# beta = 1 in [0, 9]  # mine" in text


@pytest.mark.parametrize("name", ambang.examples())
def test_every_example_reads_back_with_random_values_and_its_comments(name):
    model, chance = ambang.load(name), random.Random(0)
    names = [*model.values, *(f"{each}(0)" for each in model.compartments)]
    changed = model.with_values({each: chance.uniform(0.5, 1) * float(model.values.get(each, 1)) for each in names})
    text = text_with_values(changed)
    again = ambang.parse(text)
    assert (again.values, again.initial_state) == (changed.values, changed.initial_state)
    assert [line.partition("#")[2] for line in text.splitlines() if "#" in line] == [
        line.partition("#")[2] for line in model.text.splitlines() if "#" in line
    ]
