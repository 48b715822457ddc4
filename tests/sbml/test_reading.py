"""Each part of SBML against an exact solution, or against libRoadRunner."""

import math

import numpy as np
import pytest
from sbml.peers import module, roadrunner_series
from sbml.sbml_files import (
    compartment,
    decay,
    event,
    function,
    parameter,
    rate,
    reaction,
    rule,
    sbml,
    sir,
    species,
    start,
)
from sbml.sbml_files import math as mathml

import ambang
from ambang.formats.loading import apply_settings, read_formula, resolve_name

T = np.arange(0, 4.1, 0.8)


def values(model, id):
    model = ambang.parse(model) if isinstance(model, str) else model
    name = model.outputs.get(id, id)
    return ambang.ensemble(
        model, {next(iter(model.values)): [float(next(iter(model.values.values())))]}, T, outputs=[name], rtol=1e-10
    )[name][0]


def codes(model):
    return [warning.code for warning in model.reading_warnings]


def test_volumes_functions_and_constant_species_leave_the_equations_of_a_paper():
    model = ambang.parse(sir(name="An outbreak"))
    assert {name: str(formula) for name, formula in model.equations.items()} == {
        "S": "-beta*S*I/N",
        "I": "beta*S*I/N - gamma*I",
        "R": "gamma*I",
    }
    assert [(flow.source, flow.target) for flow in model.flows] == [("S", "I"), ("I", "R")]
    assert (model.title, model.parameters["beta"].description, model.warnings) == ("An outbreak", "contact rate", ())
    assert ambang.analyze(model).r0.value == pytest.approx(2.5)


@pytest.mark.parametrize(("level", "version"), [(2, 1), (2, 3), (2, 4), (2, 5), (3, 1)])
def test_every_level_and_version_gives_the_same_model(level, version):
    libsbml = module("libsbml")
    text = sir(event("time >= 3", beta="0.1"))
    document = libsbml.readSBMLFromString(text)
    assert document.setLevelAndVersion(level, version, False)
    older, model = ambang.parse(libsbml.writeSBMLToString(document)), ambang.parse(text)
    assert (older.rates, older.values, older.events) == (model.rates, model.values, model.events)


def test_a_series_is_given_for_each_species():
    run = ambang.simulate(ambang.parse(sir(species("ever", boundary=True), rule("ever", "I + R"))), 20)
    assert run["ever"] == pytest.approx(1000 - run["S"])
    assert set(run["N"]) == {1000}
    assert sum(len(axes.lines) for axes in run.plot().axes) >= 3


@pytest.mark.parametrize(
    ("first", "counted", "initial", "speed"),
    [
        ({"initialAmount": 8}, False, 2, 1 / 4),
        ({"initialAmount": 8}, True, 8, 1),
        ({"initialConcentration": 8}, False, 8, 1 / 4),
        ({"initialConcentration": 8}, True, 32, 1),
    ],
)
def test_amounts_and_concentrations(first, counted, initial, speed):
    text = sbml(compartment("c", 4), species("A", counted=counted, **first), reaction("r", "A ->", "A"))
    model = ambang.parse(text)
    assert ambang.simulate(model, 4, step=0.8)["A"] == pytest.approx(initial * np.exp(-speed * T))


def test_level_2_stoichiometry_math():
    text = f"""<sbml xmlns="http://www.sbml.org/sbml/level2/version4" level="2" version="4"><model>
    <listOfCompartments><compartment id="c"/></listOfCompartments>
    <listOfSpecies><species id="A" compartment="c" initialAmount="0"/></listOfSpecies>
    <listOfReactions><reaction id="r"><listOfProducts><speciesReference species="A">
    <stoichiometryMath>{mathml("2*time")}</stoichiometryMath></speciesReference></listOfProducts>
    <kineticLaw>{mathml("k")}<listOfParameters><parameter id="k" value="3"/></listOfParameters></kineticLaw>
    </reaction></listOfReactions></model></sbml>"""
    assert values(text, "A") == pytest.approx(3 * T**2)
    assert codes(ambang.parse(text)) == ["assumed-reading"]


TWO = (species("A", initialConcentration=3), species("B", "d", initialAmount=1), parameter("k", 0.7))
MOVE = reaction("r", "A -> B", "k*A*c")
FIXED = (compartment("c", 2), compartment("d", 5), *TWO)
LOOSE = (compartment("c", 2, False), compartment("d", 5), *TWO)
NETWORKS = {
    "two volumes": (*FIXED, MOVE),
    "stoichiometry": (*FIXED, reaction("r", "2 A + B -> 3.5 B", "k*A^2")),
    "named stoichiometry": (*FIXED, reaction("r", "A -> n B", "k*A"), rule("n", "1 + time")),
    "local parameters": (
        *FIXED,
        reaction("r", "A -> B", "k*A", {"k": 2}),
        reaction("s", "B ->", "k*B", {"k": 3}),
        reaction("u", "-> A", "k"),
    ),
    "reaction as a rate": (*FIXED, MOVE, reaction("s", "-> A", "r/3")),
    "boundary": (*FIXED, species("X", boundary=True, initialAmount=6), reaction("r", "X + A -> B", "k*X*A")),
    "boundary with a rate": (
        *FIXED,
        species("X", boundary=True, initialAmount=6),
        rate("X", "-X"),
        reaction("r", "X + A -> B", "X*A"),
    ),
    "growing volume": (*LOOSE, MOVE, rate("c", "0.3*c")),
    "volume by rule": (*LOOSE, MOVE, rule("c", "2 + sin(time) + B")),
    "volume by event": (*LOOSE, MOVE, event("time >= 1", c="3*c"), event("time >= 2", A="1")),
    "diluted boundary": (
        *LOOSE,
        species("X", boundary=True, initialConcentration=6),
        rate("c", "1"),
        reaction("r", "A -> B", "X*A"),
    ),
    "initial assignments": (
        *FIXED,
        MOVE,
        start("A", "B + total"),
        parameter("total", None, False),
        rule("total", "B*c + time"),
        start("c", "4*k"),
    ),
    "frozen value": (*FIXED, parameter("first"), start("first", "A + B"), reaction("r", "A -> B", "A/first")),
    "threshold": (*FIXED, MOVE, event("A < 1", A="A + 1.5", B="A")),
}


@pytest.mark.parametrize("name", NETWORKS)
def test_networks_run_as_in_roadrunner(name):
    text = sbml(*NETWORKS[name])
    model = ambang.parse(text)
    expected = roadrunner_series(text, T, ["[A]", "[B]"])
    for id, series in zip("AB", expected, strict=True):
        assert values(model, id) == pytest.approx(series, rel=1e-6)
    again = ambang.parse(ambang.export(model, "epi"))
    assert (dict(again.rates), again.values, again.events) == (dict(model.rates), model.values, model.events)


def test_conversion_factors():
    parts = (compartment("c"), species("A", initialAmount=0), species("B", initialAmount=0, conversionFactor="g"))
    text = sbml(*parts, parameter("f", 2), parameter("g", 5), reaction("r", "-> A + B", "1"), conversionFactor="f")
    assert [values(text, "A")[-1], values(text, "B")[-1]] == pytest.approx([8, 20])


X = 0.6
FORMULAS = {
    **{f"{name}(a)": getattr(math, name)(X) for name in ("tan", "sinh", "cosh", "tanh", "exp", "sqrt", "log10")},
    "ln(a) + log(2, a) + root(3, a)": math.log(X) + math.log2(X) + X ** (1 / 3),
    "sec(a) + 2*csc(a) + 3*cot(a)": 1 / math.cos(X) + 2 / math.sin(X) + 3 / math.tan(X),
    "sech(a) + 2*csch(a) + 3*coth(a)": 1 / math.cosh(X) + 2 / math.sinh(X) + 3 / math.tanh(X),
    "arcsinh(-a) + 2*arccosh(1 + a) + 3*arctanh(a)": math.asinh(-X) + 2 * math.acosh(1 + X) + 3 * math.atanh(X),
    "arccsch(a) + 2*arcsech(a) + 3*arccoth(1 + a)": math.asinh(1 / X) + 2 * math.acosh(1 / X) + 3 * math.atanh(1 / 1.6),
    "ceil(a) + 10*ceil(-a) + 100*floor(-a) + factorial(4)": 1 - 100 + 24,
    "rem(-7*a, 2) + 10*rem(7*a, -2)": -0.2 + 2,
    "quotient(-7*a, 2) + 10*quotient(7*a, 2)": -2 + 20,
    "min(a, 2, 0.7) + max(a) + abs(-a)": 1.8,
    "0*a + pi + exponentiale + 1.5e-3 + avogadro/1e23": math.pi + math.e + 0.0015 + 6.02214179,
    "piecewise(1, a > 1, 2, a > 0.5, 3, a > 0, 4)": 2,
    "piecewise(1, a > 1 || a < 0, 2, !(a > 0 && a < 1), 3, xor(a > 0, a > 0.5), 4, implies(a > 1, false), 5)": 4,
    "piecewise(7, lt(0, a, 0.5), 8) + (a != 1) + 10*(a == 0.6)": 19,
    "a - (1 - a) - -a": 0.8,
}


def test_functions():
    parts = [part for at, text in enumerate(FORMULAS) for part in (parameter(f"f{at}"), start(f"f{at}", text))]
    model = ambang.parse(decay(parameter("a", X), *parts))
    for at, (text, expected) in enumerate(FORMULAS.items()):
        assert float(model.expand(model.definitions[f"f{at}"].expr).subs("a", model.values["a"])) == pytest.approx(
            expected
        ), text


def test_a_long_sum():
    model = ambang.parse(sbml(parameter("x", 0, False), rate("x", " + ".join(["x"] * 1500))))
    assert str(model.rates["x"]) == "1500*x"


def test_piecewise_without_otherwise_says_what_it_takes():
    model = ambang.parse(decay(rule("k", "piecewise(1, time < 2)"), parameter("unused", 1)))
    assert values(model, "x") == pytest.approx(np.exp(-np.minimum(T, 2)))
    assert codes(model) == ["assumed-reading"]


COPASI = '<annotation><symbols xmlns="http://sbml.org/annotations/symbols" definition="http://en.wikipedia.org/wiki/Derivative"/></annotation>'


@pytest.mark.parametrize("name", ["rateOf", "slope"])
def test_rate_of(name):
    extra = [function(name, "lambda(a, NaN)", COPASI)] if name == "slope" else []
    text = decay(*extra, parameter("y", 0, False), rate("y", f"{name}(x) + {name}(k)"))
    assert values(text, "y") == pytest.approx(np.exp(-T / 2) - 1)


def test_missing_values_stay_symbolic():
    model = ambang.parse(sbml(parameter("x", None, False), parameter("k"), rate("x", "-k*x")))
    with pytest.raises(ambang.ModelError, match="has no value"):
        ambang.simulate(model.with_values(k=1), 1)
    assert values(model.with_values(k=1, x_start=2), "x") == pytest.approx(2 * np.exp(-T))


@pytest.mark.parametrize(("seconds", "unit", "warned"), [(86400, "day", 0), (31536000, "year", 0), (3600, "day", 1)])
def test_time_unit(seconds, unit, warned):
    second = f'<unit kind="second" exponent="1" scale="0" multiplier="{seconds}"/>'
    definition = ("UnitDefinitions", f'<unitDefinition id="u"><listOfUnits>{second}</listOfUnits></unitDefinition>')
    model = ambang.parse(decay(definition, timeUnits="u"))
    assert (model.time_unit, codes(model)) == (unit, ["assumed-reading"] * warned)


AWKWARD = (
    "k1",
    "k_1",
    "k__1",
    "_k1",
    "t",
    "t_",
    "pi",
    "p_i",
    "exp",
    "Exp",
    "if",
    "in",
    "at",
    "e",
    "dSdt",
    "title",
    "time",
    "lambda",
    "phi",
    "varphi",
    "x" * 120,
)


def awkward_model():
    """Each id is a variable that grows at its own rate."""
    rules = [rate(id, f"0.{at + 10}*own") for at, id in enumerate(AWKWARD)]
    rules = [(kind, text.replace("> own <", f">{id}<")) for id, (kind, text) in zip(AWKWARD, rules, strict=True)]
    return ambang.parse(sbml(compartment("c"), *(species(id, initialAmount=1) for id in AWKWARD), *rules))


def test_ids_stay_distinct():
    model = awkward_model()
    expected = [math.exp((at + 10) / 100) for at in range(len(AWKWARD))]
    run = ambang.simulate(model, 1)
    assert [run[id][-1] for id in AWKWARD] == pytest.approx(expected)
    for to in ("epi", "sbml"):
        again = ambang.parse(ambang.export(model, to))
        run = ambang.simulate(again, 1)
        assert [run[name][-1] for name in again.compartments] == pytest.approx(expected)


def test_options_tell_similar_ids_apart():
    ids = ("k1", "k_1", "_k__1")
    model = ambang.parse(decay(*(parameter(id, 1) for id in (*ids, "x_"))))
    changed = apply_settings(model, ["k_1=2", "_k__1=3", "x(0)=k_1 + 10*k1", "x_=4"])
    assert [changed.values[id] for id in (*ids, "x_")] == [1, 2, 3, 4]
    assert str(changed.initial["x"]) == str(read_formula("k_1 + 10*k1", model)) == "k_1 + 10*k1"
    assert [resolve_name(id, model) for id in ids] == list(ids)


def timings(text):
    return [
        line.partition(":")[0]
        for line in ambang.export(ambang.parse(text), "epi").split("\n")
        if line.startswith(("at ", "every ", "when "))
    ]


EVENTS = {
    "at 1": [event("time >= 1", x="1")],
    "at 2*p": [parameter("p", 0.7), event("2*p < time", delay="0", k="2")],
    "at 0": [event("time >= 0", initial=False, x="3")],
    "when t >= 0": [event("time >= 0", x="3")],
    "at 0, when x > 0.5": [event("x > 0.5", initial=False, k="2")],
    "every 1.1 from next": [parameter("next", 0.5, False), event("time >= next", next="next + 1.1", x="x + 1")],
    "when t >= next": [parameter("next", 0.5, False), event("time >= next", next="next + 1.1", x="next")],
    "at 1.5": [event("time >= 1.5", priority="2", x="5"), event("time >= 1.5", priority="1", k="x")],
    "at 3, at 3": [
        event("time >= 3", priority="1", early=False, x="x + 1"),
        event("time >= 3", priority="2", early=False, x="2*x"),
    ],
    "when 1 < t < 2": [event("1 < time && time < 2", k="0")],
    "at 1, at 2": [parameter("usual"), start("usual", "k"), event("time > 1", k="3"), event("time > 2", k="usual")],
    "at 2": [parameter("half", 0.2), start("k", "2*half"), event("time > 2", k="2*k")],
}


@pytest.mark.parametrize("name", EVENTS)
def test_events_run_as_in_roadrunner(name):
    text = decay(*EVENTS[name])
    assert ", ".join(timings(text)) == name
    assert values(text, "x")[1:] == pytest.approx(roadrunner_series(text, T, ["x"])[0][1:], rel=1e-6)


def test_a_trigger_that_is_always_true():
    assert values(decay(event("true", initial=False, x="3"), event("true", x="9")), "x")[0] == 3


def test_a_new_value_reaches_the_copy_of_its_first_value():
    model = ambang.parse(decay(*EVENTS["at 1, at 2"])).with_values(k=0.1)
    assert values(model, "x")[-1] == pytest.approx(math.exp(-0.1 - 3 - 0.2))


def test_events_that_might_coincide_are_pointed_out():
    assert codes(ambang.parse(decay(event("x < 0.5", k="1"), event("time > 2", x="k")))) == ["simultaneous-events"]
    assert codes(ambang.parse(decay(event("time > 1", k="1"), event("time > 2", x="k")))) == []


def test_an_event_that_a_switch_turns_off_leaves_r0():
    model = ambang.parse(sir(parameter("lockdown", 0), event("lockdown == 1 && time > 20", beta="beta/2")))
    assert ambang.analyze(model).r0.value == pytest.approx(2.5)
    analysis = ambang.analyze(model.with_values(lockdown=1)).to_dict()
    assert analysis["r0"]["value"] is None
    assert "no-r0" in [warning["code"] for warning in analysis["warnings"]]
    assert analysis["effective_r0"] == pytest.approx(2.5 * 0.99)
