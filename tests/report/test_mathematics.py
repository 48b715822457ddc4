"""What is printed must be the formula: each form is read back by a small reader of its own and evaluated."""

import random
import re
from fractions import Fraction
from xml.etree import ElementTree

import pytest
import sympy

from ambang.model import notation as n
from ambang.model.formula import to_sympy
from ambang.report.mathematics import breaking
from ambang.report.mathematics.boxes import Numeral, Symbol
from ambang.report.mathematics.latex import to_latex
from ambang.report.mathematics.linear import to_line
from ambang.report.mathematics.mathml import to_mathml
from ambang.report.mathematics.numbers import complex_number, number, number_near, percentage
from ambang.report.mathematics.spelling import split
from ambang.report.mathematics.typesetting import typeset

VALUES = {"a": 1.3, "b": 0.7, "c": 2.9, "x": 0.41}


def random_tree(rng, depth):
    if not depth:
        numbers = [n.Number(Fraction(2)), n.Number(Fraction(3)), n.Number(Fraction("2.5e-1"), "2.5e-1")]
        return rng.choice([*map(n.Name, VALUES), *numbers])
    a, b, c = (random_tree(rng, rng.randrange(depth // 2, depth)) for _ in range(3))
    square = n.Power(a, n.Number(Fraction(2)))
    root = n.Call("sqrt", (n.Sum((square, n.Name("c"))),))
    sums = [n.Sum((a, n.Negative(b), c)), n.Sum((a, b))]
    return rng.choice([*sums, n.Product((a, b, c)), n.Product((a, b)), n.Quotient(a, b), n.Negative(a), square, root])


def trees(depth):
    rng = random.Random(depth)
    for _ in range(150):
        tree = random_tree(rng, depth)
        value = to_sympy(tree).subs({name: sympy.Rational(str(value)) for name, value in VALUES.items()})
        if value.is_finite and not any(to_sympy(p.denominator) == 0 for p in n.walk(tree) if isinstance(p, n.Quotient)):
            yield tree, pytest.approx(float(value), rel=1e-7, abs=1e-7)


def evaluate(text):
    python = text.translate(str.maketrans({"−": "-", "·": "*", "×": "*", "\u2062": "*", "[": "(", "]": ")", "^": "**"}))
    return eval(python, {"sqrt": lambda x: x**0.5}, VALUES)


def read_mathml(element):
    """As a reader would: fractions, scripts and roots group, and a row does not."""
    inner = [read_mathml(child) for child in element]
    if element.tag == "mspace":
        return "*"
    forms = {"mfrac": "(({})/({}))", "msup": "{}^({})", "msqrt": "sqrt({})"}
    text = forms[element.tag].format(*inner) if element.tag in forms else element.text or "".join(inner)
    # A number times a power of ten is read as one number.
    return re.sub(r"2\.5×10\^\(−1\)", "0.25", text)


def test_the_terminal_line_has_the_value_of_the_formula():
    for tree, value in trees(3):
        assert evaluate(to_line(typeset(tree), plain=True)) == value, n.to_text(tree)


@pytest.mark.parametrize("flat", [False, True])
def test_mathml_has_the_value_of_the_formula(flat):
    for tree, value in trees(3):
        printed = read_mathml(ElementTree.fromstring(to_mathml(typeset(tree, flat=flat))))
        assert evaluate(printed) == value, n.to_text(tree)


def test_broken_lines_fit_and_keep_the_value():
    broken = 0
    for tree, value in trees(5):
        lines = breaking.lines(typeset(tree), 20)
        broken += len(lines) > 1
        assert max(map(breaking.width, lines)) <= 20, n.to_text(tree)
        assert evaluate("".join(read_mathml(ElementTree.fromstring(to_mathml(line))) for line in lines)) == value
    assert broken > 50


def test_only_the_long_entries_of_a_matrix_are_named():
    long = typeset(n.Sum((n.Name("a"),) * 40))
    rows = ((Symbol("x"), long), (Numeral("0"), Symbol("y")))

    def name(i, j):
        return Symbol(f"J{i}{j}")

    assert breaking.fit_matrix(rows, name, 30) == (((Symbol("x"), name(0, 1)), rows[1]), [(name(0, 1), long)])
    assert breaking.fit_matrix(rows, name, 1) == (
        None,
        [(name(0, 0), Symbol("x")), (name(0, 1), long), (name(1, 1), Symbol("y"))],
    )


@pytest.mark.parametrize(
    ("name", "base", "lower"),
    [
        ("sigma1", "σ", "1"),
        ("sigma_1", "σ", "1"),
        ("muh", "μ", "h"),
        ("mu_h", "μ", "h"),
        ("gammaA", "γ", "A"),
        ("betavh", "β", "vh"),
        ("theta", "θ", ""),
        ("Lambda", "Λ", ""),
        ("Sh", "S", "h"),
        ("Sh2", "S", "h2"),
        ("R0", "R", "0"),
        ("k12", "k", "12"),
        ("S_young", "S", "young"),
        ("beta_hv", "β", "hv"),
        ("mu_max", "μ", "max"),
        ("R_eff", "R", "eff"),
        ("cost_v", "cost", "v"),
        ("birth_rate2", "birth_rate", "2"),
        ("birth_rate_1_c", "birth_rate", "1_c"),
        *((words, words, "") for words in ("natural_death", "age_of_onset", "laju_kematian_alami", "mutation_rate")),
        ("rate2", "rate", "2"),
        *((word, word, "") for word in ("number", "campaign", "child", "pilot", "must", "CFR", "_x", "x_")),
    ],
)
def test_names(name, base, lower):
    assert split(name) == (base, lower)


def test_numbers():
    assert [to_line(number(x)) for x in (2.39710021, 1575.0, -0.0, 999000, 2.2e-5, 99999.7, 3e12)] == [
        *("2.3971", "1575", "0", "999000", "2.2e-5", "100000", "3e12")
    ]
    assert to_line(number_near(0.9999996, 1)) == "0.9999996"
    assert to_line(percentage(0.99996)) == "99.996%"
    assert to_line(complex_number(-3.21 + 1.22j, with_conjugate=True)) == "−3.21 ± 1.22i"


def test_latex():
    tree = n.Quotient(n.Product((n.Name("beta1"), n.Name("Sh"))), n.Power(n.Name("muh"), n.Number(Fraction(2))))
    assert to_latex(typeset(tree)).replace(" ", "") == r"\frac{\beta_{1}S_{h}}{\mu_{h}^{2}}"
