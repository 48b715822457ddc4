"""Seeded properties of the reader and the writer."""

import random
from fractions import Fraction

import pytest

import ambang
from ambang.formats.epi.writer import write_model
from ambang.formats.loading import apply_settings
from ambang.model import notation
from ambang.model.formula import Formula
from ambang.model.model import Assignment, Claim, Event, Flow, Model, Parameter
from ambang.model.notation import Call, Comparison, Name, Power

COMPARTMENTS = ["S", "E", "I", "R", "v1", "S_h", "Iv", "i", "A"]
PARAMETERS = ["beta", "gamma", "e", "p", "rI", "etaA", "sigma_1", "muh", "Lambda", "d", "betaS", "c_1_11", "x", "dt"]


def tree(rng, names, depth):
    if not depth or rng.random() < 0.2:
        return Name(rng.choice(names)) if rng.random() < 0.8 else notation.number(Fraction(rng.randint(2, 9999), 1000))
    one, other = tree(rng, names, depth - 1), tree(rng, names, depth - 1)
    positive = notation.add(notation.number(2), Power(Name(rng.choice(names)), notation.number(2)))
    return rng.choice(
        [
            notation.add(one, other),
            notation.add(one, notation.negate(other)),
            notation.multiply(one, other),
            notation.divide(one, positive),
            Power(positive, notation.negate(Name("t"))),
            Call(rng.choice(["sin", "cos", "tanh"]), (one,)),
            Call("if", (Comparison((Name("t"), notation.number(5)), (rng.choice(["<", ">=", "=="]),)), one, other)),
        ]
    )


def random_model(rng):
    compartments, parameters = rng.sample(COMPARTMENTS, rng.randint(2, 5)), rng.sample(PARAMETERS, rng.randint(1, 6))
    names = [*compartments, *parameters, "force"]

    def formula(names=names, depth=3):
        return Formula(tree(rng, names, depth))

    def number():
        return Formula(notation.number(Fraction(rng.randint(1, 999), rng.choice([1000, 1001, 10**9]))))

    flow = Flow(compartments[0], compartments[1], Formula(notation.multiply(*map(Name, names))))
    equations = {compartments[0]: Formula(notation.negate(flow.rate.tree)), compartments[1]: flow.rate}
    bounds = {"lower": Formula(notation.ZERO), "upper": Formula(notation.ONE)}
    return Model(
        equations | {name: formula() for name in compartments[2:]},
        parameters={
            name: Parameter(
                rng.choice([number(), None]), description=rng.choice(["", "a <b> rate, 5%"]), **rng.choice([{}, bounds])
            )
            for name in parameters
        },
        definitions={"force": Formula(notation.add(Name(compartments[0]), tree(rng, names[:-1], 2)))},
        initial={name: formula(parameters, 1) for name in compartments if rng.random() < 0.5},
        flows=(flow,),
        events=(
            Event((Flow(compartments[0], None, formula()), Assignment(parameters[0], formula())), number(), number()),
            Event(
                (Assignment(compartments[1], formula()),),
                condition=Formula(Comparison((Name("force"), Name("t")), (">",))),
            ),
        )[: rng.randint(0, 2)],
        scenarios={"what if 2.5": {parameters[0]: number(), f"{compartments[0]}(0)": number()}},
        controls=tuple(parameters[: rng.randint(0, 2)]),
        infected=tuple(compartments[1 : rng.randint(1, 3)]),
        new_infections=(formula(), formula())[: rng.randint(0, 2)],
        total=rng.choice([None, number()]),
        title=rng.choice(["", "Flu: β & <i>#1"]),
        time_unit=rng.choice(["day", "year"]),
        claims=(Claim("R0 = 1,5"),)[: rng.randint(0, 1)],
    )


@pytest.mark.parametrize("seed", range(100))
def test_a_model_printed_and_read_again_is_the_same(seed):
    model = random_model(random.Random(seed))
    again = ambang.parse(write_model(model))
    assert again == model
    assert again.compartments == model.compartments


@pytest.mark.parametrize("name", ambang.examples())
def test_examples_print_and_read_again(name):
    model = ambang.load(name)
    assert ambang.parse(write_model(model)) == model


PIECES = [
    *"()[]{}+-*/^=,;:.'_%#<>|&$\\\n\t 019etSIβ₁²−×½",
    "->",
    " in ",
    "(0)",
    "(t)",
    "1e308",
    "max(",
    "if(",
    "\ud800",
    "\0",
]
PIECES += [
    r"\frac",
    r"\dot",
    r"\left(",
    r"\\",
    "\nat ",
    "\nwhen ",
    "\nevery ",
    "\ntotal:",
    "\nscenario a:",
    "pi",
    "/dt",
    "^-",
    "/0",
]
PASTED = r"""\begin{aligned} \frac{dS}{dt} &= \mu\left(S + R\right) - \beta SI, \\ \dot{I} &= βS(t) I(t) - rI. (1)
\end{aligned}
R -> D: max(0,1 - e^(-kt))R
β = 0,5 ∈ [0,1]; r = 40%, S(0) = 2.2 × 10⁻⁵
every 2 from 1: S -> R: r S; β = 0
when I > 1: I = 0
total: 1
"""


def mangle(rng, text):
    for _edit in range(rng.randint(1, 3)):
        at = rng.randrange(len(text) + 1)
        text = (
            text[:at]
            + rng.choice(["", rng.choice(PIECES), rng.choice(PIECES)])
            + text[at + rng.choice([0, 0, 1, 2, 9]) :]
        )
    return text


@pytest.mark.parametrize("seed", range(10))
def test_mangled_text_is_read_or_refused(seed):
    rng, outcomes = random.Random(seed), set()
    texts = [PASTED, PASTED, write_model(random_model(rng)), ambang.examples()["seir"]]
    for _trial in range(100):
        text = mangle(rng, rng.choice(texts))
        try:
            model = ambang.parse(text)
        except ambang.ModelError as error:
            outcomes.add("refused")
            found = error.diagnostic
            assert found.hint, text
            assert not found.column or found.column + found.width - 1 <= len(text.splitlines()[found.line - 1]), text
        else:
            outcomes.add("read")
            assert list(model.to_dict()["equations"]) == list(model.rates), text
    assert outcomes == {"read", "refused"}


def test_mangled_settings_are_applied_or_refused():
    rng, model, refused = random.Random(0), ambang.load("seir"), 0
    for _trial in range(500):
        try:
            apply_settings(model, [mangle(rng, rng.choice(["p=0.8", "S(0)=1e6-10", "β=2γ"]))])
        except ambang.InputError:
            refused += 1
    assert 0 < refused < 500
