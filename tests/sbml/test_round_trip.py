"""Models written as SBML: valid, the same in libRoadRunner, and the same when read back."""

import random

import numpy as np
import pytest
from sbml.peers import roadrunner_series, sbml_errors

import ambang
from ambang.formats.schedules import new_values

SIR = "S -> I: beta*S*I\nI -> R: gamma*I\nbeta = 0.4; gamma = 1/9; S(0) = 1 - I(0); I(0) = 0.01\n"
FACTORS = (
    "1", "k0/(1 + {x})", "exp(-k1*{x})", "(1 + 0.5*cos(2*pi*t/k2))", "min({x}, k0, 0.9)", "sqrt({x} + 1e-12)",
    "(1.3 < t <= 2.9)", "if(t > k2, k0, 1.5)", "abs(sin(t))", "tanh({x})^2", "(mod(t, 1.7) < 0.45)", "D",
    "log(2 + {x}(0))", "max((t < 1.1), (t > 3.3))", "floor(t/2.3)",
)  # fmt: skip


def random_model(seed):
    draw = random.Random(seed)
    names = ["S", "E", "I", "V_1", "R"][: draw.randint(2, 5)]

    def rate(source):
        return f"k{draw.randrange(4)}*{source}*{draw.choice(FACTORS).format(x=draw.choice(names))}"

    lines = [f"D = k3/(1 + {' + '.join(names)})", "c = 2*k0", f"dW/dt = c - {rate('W')}"]
    for name in names:
        lines += [f"{name} -> {draw.choice([*(one for one in names if one != name), ''])}: {rate(name)}"]
        lines += [f"{name}(0) = {draw.choice(['0.25', '1/3', 'c', 'W(0) + 1'])}"]
    lines += [
        f"k{at} = {draw.choice(['0.3', '2/7', '1.25', '8e-1'])}{draw.choice(['', ' in [0, 2]'])}" for at in range(4)
    ]
    events = ["at 1.23: S -> E: S/2; k3 = 0.1", "every 1.37 from 0.21: -> S: 0.2; E ->: E/3", "when W > 0.4: k1 = 1"]
    return ambang.parse(
        "\n".join([*lines, *draw.sample(events, draw.randint(0, 3)), f"time: {draw.choice(['day', 'week'])}"])
    )


def meaning(event):
    return event.start, event.period, event.condition, new_values(event)


@pytest.mark.parametrize("seed", range(40))
def test_random_models_come_back(seed):
    model = random_model(seed)
    text = ambang.export(model, "sbml")
    assert sbml_errors(text) == []
    back = ambang.parse(text)
    assert (back.parameters, back.initial_state) == (model.parameters, model.initial_state)
    assert list(map(meaning, back.events)) == list(map(meaning, model.events))
    assert (dict(back.rates), back.time_unit, back.reading_warnings) == (dict(model.rates), model.time_unit, ())
    if seed < 8:
        assert_same_in_roadrunner(model, 5, 0.5)


def assert_same_in_roadrunner(model, until, step):
    run = ambang.simulate(model, until, step=step)
    theirs = roadrunner_series(ambang.export(model, "sbml"), run.t, model.compartments)
    assert theirs[:, 1:] == pytest.approx(np.array([run[name][1:] for name in model.compartments]), rel=1e-5, abs=1e-9)


@pytest.mark.parametrize("name", ambang.examples())
def test_examples_keep_all_that_they_say(name):
    model = ambang.load(name)
    text = ambang.export(model, "sbml")
    assert sbml_errors(text) == []
    back = ambang.parse(text)
    fields = (
        "rates",
        "parameters",
        "events",
        "scenarios",
        "controls",
        "claims",
        "total",
        "infected",
        "title",
        "source",
    )
    assert [getattr(back, field) for field in fields] == [getattr(model, field) for field in fields]


@pytest.mark.parametrize(
    "line",
    [
        "every 7 from 0: S -> R: 0.1*S",
        "every 7 from -3: S -> R: 0.1*S",
        "at -3: S = 0",
        "at 11: S = S/2\nat 11: S = S + 0.1\nevery 11 from 11: R = S",
        "when I > 0.1: beta = beta/4\nwhen I < 0.09: beta = 0.4",
        "when I == 0.1: gamma = 1.2*gamma",
        "S -> R: 30*S*(41.2 < t < 41.21)",
        "S -> R: 9*S*(mod(t - 3, 20) < 0.01)",
    ],
)
def test_events_and_short_campaigns_in_roadrunner(line):
    model = ambang.parse(SIR + line)
    assert sbml_errors(ambang.export(model, "sbml")) == []
    assert_same_in_roadrunner(model, 90, 10)


@pytest.mark.parametrize("line", ["T = 5\nevery T from 1: T = 2*T; S = S/2", "when mod(t, 7) == 3: S = S/2"])
def test_events_that_would_run_differently_are_refused(line):
    with pytest.raises(ambang.ModelError) as caught:
        ambang.export(ambang.parse(SIR + line), "sbml")
    assert caught.value.code == "cannot-export"


def test_text_stays_text():
    words = '</model> <a b="c"> & ]]> ñ β'
    model = ambang.parse(f"title: {words}\nsource: {words}\nq = 1  # {words}\n" + SIR)
    text = ambang.export(model, "sbml")
    back = ambang.parse(text)
    assert text.isascii()
    assert (back.title, back.source, back.parameters["q"].description) == (words, words, words)


def test_an_annotation_that_no_longer_fits_is_left_out():
    text = ambang.export(ambang.parse(SIR + "q = 0.5 in [0, 1]\ncontrol: q"), "sbml").replace(
        'value="0.5"', 'value="3"'
    )
    back = ambang.parse(text)
    assert (back.values["q"], back.controls) == (3, ())
    assert [warning.code for warning in back.reading_warnings] == ["annotation-ignored"]
