"""What is not supported, broken or hostile gets its own message, and the file's line."""

import sys

import pytest
from sbml.sbml_files import (
    compartment,
    decay,
    event,
    function,
    line_of,
    math,
    parameter,
    rate,
    reaction,
    rule,
    sbml,
    sir,
    species,
)

import ambang

COMP = ' xmlns:comp="http://www.sbml.org/sbml/level3/version1/comp/version1" comp:required="true"'
RANDOM = '<annotation><distribution xmlns="http://sbml.org/annotations/distribution" definition="x"/></annotation>'
A = (compartment("c", 2, False), species("A", initialAmount=1))


def refusal(text):
    with pytest.raises(ambang.AmbangError) as caught:
        ambang.parse(text)
    assert caught.value.diagnostic.hint
    return caught.value.diagnostic


CASES = {
    "delay function": ("unsupported", "assignmentRule", lambda: decay(rule("k", "delay(x, 1)"))),
    "event delay": ("unsupported", "<event ", lambda: decay(event("x < 0.5", delay="2", x="1"))),
    "algebraic rule": (
        "unsupported",
        "algebraic",
        lambda: decay(("Rules", f"<algebraicRule>{math('k - x')}</algebraicRule>")),
    ),
    "fast reaction": ("unsupported", "fast=", lambda: sbml(*A, reaction("r", "A ->", "A", fast=True), version=1)),
    "package 'comp'": ("unsupported", "<sbml", lambda: decay(root=COMP, version=1)),
    "'arctan'": ("unsupported", "assignmentRule", lambda: decay(rule("k", "arctan(x)"))),
    "Infinity": ("unsupported", "assignmentRule", lambda: decay(rule("k", "piecewise(1, x < INF, 0)"))),
    "priority": ("unsupported", "<event ", lambda: decay(event("x < 0.5", priority="x", x="1"))),
    "random": (
        "unsupported",
        "assignmentRule",
        lambda: decay(function("U", "lambda(a, a)", RANDOM), rule("k", "U(1)")),
    ),
    "'rateOf'": (
        "unsupported",
        'id="k"',
        lambda: decay(rule("k", "x"), parameter("y", 0, False), rate("y", "rateOf(k)")),
    ),
    "its volume": (
        "unsupported",
        "<event ",
        lambda: sbml(*A, reaction("r", "A ->", "A"), event("time > 1", A="1", c="3")),
    ),
    "a rate rule": ("unsupported", "<event ", lambda: sbml(*A, rate("A", "1"), event("time > 1", c="3"))),
    "'gama'": ("bad-sbml", "gama", lambda: decay(rule("k", "gama"))),
    "'f'": ("bad-sbml", "assignmentRule", lambda: decay(rule("k", "f(x)"))),
    "'Z'": ("bad-sbml", '"Z"', lambda: sir(reaction("r", "Z ->", "1"))),
    "calls itself": (
        "bad-sbml",
        "<functionDefinition",
        lambda: decay(function("f", "lambda(a, f(a))"), rule("k", "f(x)")),
    ),
    "number of arguments": (
        "bad-sbml",
        "assignmentRule",
        lambda: decay(function("f", "lambda(a, a)"), rule("k", "f(x, x)")),
    ),
    "given twice": ("bad-sbml", 'value="7"', lambda: decay(parameter("k", 7))),
    "two ways": ("bad-sbml", "rateRule", lambda: sir(rate("S", "1"))),
    "kinetic law": ("bad-sbml", '"r"', lambda: sir(("Reactions", '<reaction id="r" reversible="false"/>'))),
    "not valid SBML": ("bad-sbml", "0,5", lambda: decay(parameter("q", "0,5"))),
    "itself": ("circular-definition", "assignmentRule", lambda: decay(rule("k", "2*k"))),
    "too large": ("too-large", "assignmentRule", lambda: decay(rule("k", "9^(9^(9^9))"))),
    "mismatched tag": ("bad-xml", "</listOfRule>", lambda: decay().replace("</listOfRules>", "</listOfRule>")),
}


@pytest.mark.parametrize("words", CASES)
def test_refused_by_name(words):
    code, place, make = CASES[words]
    found = refusal(text := make())
    assert (found.code, found.line) == (code, line_of(text, place))
    assert words in found.message


def test_other_markup_and_empty_models():
    assert refusal("<!DOCTYPE html>\n<html></html>").code == refusal("<COPASI/>").code == "bad-sbml"
    assert refusal(sbml(parameter("k", 1))).code == "no-equations"
    assert refusal(decay()[:300]).code == "bad-xml"


def test_entities_are_never_expanded(tmp_path):
    (private := tmp_path / "private.txt").write_text("hidden", encoding="utf-8")
    for entity in (f'SYSTEM "{private.as_uri()}"', '"hidden"'):
        text = decay(name="&a;").replace("<sbml", f"<!DOCTYPE sbml [<!ENTITY a {entity}>]>\n<sbml")
        found = refusal(text)
        assert (found.code, found.line) == ("bad-xml", 2)
        assert "hidden" not in str(found)


def test_shapes_that_would_exhaust_the_stack_or_the_clock():
    for body in (
        "<apply><minus/>" * 50_000 + "<cn>1</cn>" + "</apply>" * 50_000,
        f"<apply><plus/>{'<cn>1</cn>' * 200_000}</apply>",
        "<apply><abs/>" * 550 + "<ci>x</ci>" + "</apply>" * 550,
    ):
        formula = f'<math xmlns="http://www.w3.org/1998/Math/MathML">{body}</math>'
        assert refusal(decay(("Rules", f'<assignmentRule variable="k">{formula}</assignmentRule>'))).code == "too-large"
    doubling = [function(f"f{at}", f"lambda(a, f{at - 1}(f{at - 1}(a)))") for at in range(1, 40)]
    assert refusal(decay(function("f0", "lambda(a, a*a + a)"), *doubling, rule("k", "f39(x)"))).code == "too-large"


def test_a_file_past_the_limit(tmp_path):
    (path := tmp_path / "big.xml").write_text(decay() + " " * 10 * 2**20, encoding="utf-8")
    with pytest.raises(ambang.ModelError, match="10 MB"):
        ambang.load(path)


def test_the_missing_extra_is_named(monkeypatch):
    text = decay()
    monkeypatch.setitem(sys.modules, "libsbml", None)
    assert "ambang[sbml]" in refusal(text).hint


def test_what_has_no_bearing_on_the_equations_does_not_stop_them():
    layout = ' xmlns:layout="http://www.sbml.org/sbml/level3/version1/layout/version1" layout:required="false"'
    text = decay(("Constraints", f"<constraint>{math('x > 0')}</constraint>"), root=layout, version=1)
    model = ambang.parse(text.replace("<listOfParameters>", "<notes>Not XHTML</notes><listOfParameters>"))
    assert [warning.code for warning in model.warnings] == ["constraints-unchecked"]


@pytest.mark.parametrize(
    "save",
    [
        lambda text: text.encode("utf-8-sig"),
        lambda text: text.encode("utf-16"),
        lambda text: text.encode("utf-16-be"),
        lambda text: text.encode("cp1252"),
        lambda text: text.replace("UTF-8", "ISO-8859-1").encode("latin-1"),
        lambda text: ("\n  " + text).replace("\n", "\r\n").encode(),
        lambda text: text.partition("\n")[2].encode(),
    ],
)
def test_however_it_was_saved(tmp_path, save):
    text = sir(name="Gripe en Málaga")
    (path := tmp_path / "model.txt").write_bytes(save(text))
    assert ambang.load(path) == ambang.parse(text)
