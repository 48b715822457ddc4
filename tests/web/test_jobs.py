"""The jobs, without a server."""

import base64
import json
import re
from dataclasses import replace
from importlib.resources import files

import numpy as np
import pytest

import ambang
from ambang.analysis.glance import glance
from ambang.web.jobs.controls import controls
from ambang.web.messages import Order
from ambang.web.words import words
from ambang.web.worker import answer

BIRTHS = """S' = b*(S + I + R) - beta*S*I/(S + I + R) - d*S - v*S*(1 + a*cos(2*pi*t))
I' = beta*S*I/(S + I + R) - (gamma + d)*I
R' = gamma*I + v*S*(1 + a*cos(2*pi*t)) - d*R
b = 0.1; d = 0.2; beta = 3; gamma = 1; v = 0.05; a = 0
S(0) = 99; I(0) = 1
"""
ALLEE = """S' = r*S*(S/A - 1)*(1 - S/K) - beta*S*I + h
I' = beta*S*I - gamma*I
r = 1; A = 2; K = 10; beta = 0.2; gamma = 1; h = 0
S(0) = 8; I(0) = 1
"""


def do(job, kept=None, **fields):
    replies = []
    replies.append(answer(Order(1, job, "en", fields, kept or {}), replies.append))
    whole = {"pieces": {}, "kept": replies[-1].kept}
    for reply in replies:
        content = json.loads(reply.text)[reply.kind]
        assert reply.kind != "error", content
        whole |= content | {"pieces": whole["pieces"] | content.get("pieces", {})}
    return whole


def cold(model):
    return ambang.analyze(replace(model, controls=()), formulas=False)


def findings(analyze, model, change):
    try:
        analysis = analyze(model.with_values(change))
    except ambang.AmbangError as error:
        return error.code
    points = [(p.kind, p.state, p.eigenvalues, p.stability, p.type) for p in analysis.equilibria]
    return analysis.r0.value, analysis.r0_name, analysis.threshold, points, analysis.complete


@pytest.mark.parametrize("name", ["backward-bifurcation", "sir", "tuberculosis-periodic", "vertical-transmission"])
def test_a_glance_is_a_cold_analysis_at_the_ends_of_every_slider(name):
    model = ambang.load(name)
    for control in controls(model):
        for end in ("least", "most"):
            change = {control["name"]: control[end]}
            assert findings(glance, model, change) == findings(cold, model, change), change


@pytest.mark.parametrize(
    ("text", "values", "r0"),
    [
        (BIRTHS, {"b": 0.2}, "2"),  # b = d keeps the total: 3/1.2 times the susceptible share 0.2/0.25
        (BIRTHS, {"b": 0, "d": 0, "v": 0}, "3"),  # a closed outbreak
        (BIRTHS, {"b": 0.2, "v": 0, "a": 0.5}, "2.5"),
        (ALLEE, {"K": 1}, "0.4"),  # the disease-free point that attracts is now A, not K
        (ALLEE, {"K": 5}, "1"),
    ],
)
def test_a_step_to_a_special_value_shows_what_the_new_text_shows(text, values, r0):
    before = do("overview", text=text, until=4)
    step = do("slide", text=text, values=values, until=4, layout=before["layout"])
    anew = do("overview", text=step["text"], until=4)
    assert re.findall(r"<mn>(.*?)</mn>", step["r0"])[-1] == r0
    assert (step["r0"], step["pieces"]["equilibria"]) == (anew["r0"], anew["pieces"]["equilibria"])
    run = ambang.simulate(ambang.parse(step["text"]), 4, step=0.004)
    for panel, curves in zip(before["layout"], step["curves"], strict=True):
        for (_run, name), curve in zip(panel, curves, strict=True):
            assert np.frombuffer(base64.b64decode(curve), "<f8") == pytest.approx(run[name], rel=1e-9)


def test_steps_derive_no_formula_and_compile_nothing(monkeypatch):
    from ambang.analysis.symbolic.workspace import Workspace
    from ambang.solver.native.kernel import Kernel

    text = ambang.examples()["diphtheria"]
    shown = do("overview", text=text)
    for costly in (Workspace, Kernel):
        monkeypatch.setattr(costly, "__init__", None)
    for name, value in (("beta", 1.234), ("p", 0.95), ("i(0)", 0.02)):
        assert do("slide", text=text, values={name: value}, until=shown["until"], layout=shown["layout"])["curves"]


@pytest.mark.parametrize(
    ("typed", "values", "written"),
    [
        ("β = γ = 0,5 # both", {"beta": 1.25}, "β = 1,25; γ = 0,5 # both"),
        (r"\beta = 2 \times 10^{-3}; \gamma = 1", {"gamma": 3e-7, "beta": 4}, r"\beta = 4; \gamma = 3e-7"),
    ],
)
def test_the_text_follows_in_the_users_own_notation(typed, values, written):
    equations = "S' = -beta*S*I\nI' = beta*S*I - gamma*I\nS(0) = 1\n"
    assert do("overview", text=equations + typed, values=values)["text"] == equations + written
    assert ambang.parse(do("slide", text=equations + typed, values=values)["text"]).values == (
        ambang.parse(equations + written).values
    )


def test_a_model_without_values_has_formulas_and_says_why_it_has_no_curves():
    shown = do("overview", text="S' = mu - beta*S*I - mu*S\nI' = beta*S*I - (gamma + mu)*I")
    assert "<mfrac>" in shown["pieces"]["formula"]["html"]
    assert "The endemic equilibrium" in shown["pieces"]["equilibria"]["html"]
    assert "has no value" in shown["pieces"]["curves"]["html"]
    assert [control["value"] for control in shown["controls"]] == [None, None, None, 0, 0]


def test_a_figures_numbers_can_be_downloaded():
    shown = do("sensitivity", text=ambang.examples()["diphtheria"])
    file = do("download", {"sensitivity": shown["kept"]}, what="figure", view="sensitivity", chart=0, format="csv")
    rows = [line.split(",") for line in base64.b64decode(file["content"]).decode("utf-8").splitlines()[1:]]
    expected = {"β": 1, "α": -0.25 / 0.27, "p": -0.4 / 0.6, "μ": -0.02 / 0.27}
    assert {name: float(value) for _panel, name, value, _y in rows} == pytest.approx(expected)


def test_a_diagram_in_a_chosen_range():
    shown = do("bifurcation", text=ambang.examples()["diphtheria"], parameter="beta", lower="0,1", upper="2*beta")
    file = do("download", {"bifurcation": shown["kept"]}, what="numbers", view="bifurcation", format="json")
    (point,) = json.loads(base64.b64decode(file["content"]))["points"]
    assert point["value"] == pytest.approx(0.27 / 0.6)


def test_a_report_has_an_optimal_control_only_while_it_is_the_models():
    text = "x' = -u*x\nu = 0 in [0, 1]\nx(0) = 1\ncontrol: u"
    kept = {"optimum": do("optimum", text=text, minimize="x + u^2", until="2")["kept"]}
    for typed, included in ((f"{text} # a remark", True), (text.replace("= 1", "= 2"), False)):
        report = base64.b64decode(do("download", kept, text=typed, what="report", format="html")["content"])
        assert (b"Optimal control" in report) == included


def test_the_page_and_the_server_have_the_same_words():
    page = "".join(file.read_text("utf-8") for file in files("ambang.web").joinpath("static").iterdir())
    used = re.findall(r'(?:data-(?:word|label|hint)=|say\(|worded\("\w+", )"(\w+)"', page)
    assert set(used) - words().keys() == set()
    assert [key for key in words() if f'"{key}"' not in page] == []
