"""The order of the parts, their cross-references, and the choice among them."""

import html
import re
from dataclasses import replace

import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg

import ambang
from ambang.analysis.results import Threshold
from ambang.model.diagnostics import Diagnostic
from ambang.report import document as tree
from ambang.report.contents import compose, report_parts
from ambang.report.display import as_document
from ambang.report.mathematics.boxes import Symbol
from ambang.report.mathematics.linear import to_line
from ambang.report.sections.control import interval_sentence
from ambang.report.subject import Subject
from ambang.report.text import Reference, plain

SIR = "S' = mu - beta*S*I - mu*S\nI' = beta*S*I - (gamma + mu)*I\n"
VALUES = "beta = 0.6\ngamma = 0.18\nmu = 0.02\nS(0) = 0.99\nI(0) = 0.01\n"


@pytest.fixture(scope="module")
def chapter():
    return compose(Subject(ambang.analyze(ambang.load("influenza"))), report_parts())


def page(tmp_path, text, sections):
    written = ambang.write_report(ambang.parse(text), tmp_path / "r.html", sections=sections)
    source = written.path.read_text("utf-8")
    return re.findall('<section id="(.*?)"', source), html.unescape(re.sub("<.*?>", "", source)), written


def test_the_parts_come_in_the_order_of_a_thesis(chapter):
    order = ["summary", "model", "values", "equilibria", "reproduction", "stability", "control", "bifurcation"]
    order += ["diagrams", "sensitivity", "simulation", "references"]
    assert [block.label for block in chapter.blocks if block.label in order] == order


def test_the_text_refers_to_every_table_and_figure(chapter):
    blocks = list(tree.walk(chapter.blocks))
    parts = (part for block in blocks for text in tree.texts(block) for part in text)
    mentioned = {part.label for part in parts if isinstance(part, Reference)}
    labels = [block.label for block in blocks if isinstance(block, tree.Table | tree.Figure)]
    assert len(labels) == len(set(labels)) > 10
    assert set(labels) <= mentioned <= {getattr(block, "label", None) for block in blocks}


def test_sections_picks_parts_and_they_stand_alone(tmp_path):
    labels, text, _ = page(tmp_path, SIR + VALUES, "Stability, equilibria")
    assert labels == ["equilibria", "stability", "references", "source"]
    assert "the Jacobian of the model's equations is" in text
    assert "R0=βγ+μ=3" in text.replace("\u2062", "")


def test_warnings_stay_and_an_empty_section_is_reported(tmp_path):
    labels, text, written = page(tmp_path, SIR + VALUES + "unused = 3", ["r0", "scenarios"])
    assert labels == ["warnings", "reproduction", "references", "source"]
    assert "unused" in text.partition("The basic reproduction number")[0]
    assert written.warnings[-1].code == "empty-section"


@pytest.mark.parametrize(("sections", "hint"), [("equilibira", "mean 'equilibria'"), (" , ", "Choose from: summary")])
def test_an_unknown_section_is_refused(tmp_path, sections, hint):
    with pytest.raises(ambang.InputError, match=f"{hint}.*unknown-section"):
        page(tmp_path, SIR, sections)


def test_a_model_s_own_r0_is_kept_apart_from_the_computed_one():
    model = ambang.parse(SIR.replace("beta", "R0*gamma") + VALUES.replace("beta = 0.6", "R0 = 2"))
    analysis = ambang.analyze(model)
    blocks = list(tree.walk(as_document(analysis).blocks))
    assert "Rc = 1.8" in plain(blocks[1].text)
    [line] = next(block for block in blocks if getattr(block, "label", None) == "R0").lines
    assert line.left == Symbol(analysis.r0_name) == Symbol("Rc")
    assert "R₀" in to_line(line.right)
    assert ambang.bifurcate(model, "R0", 0, 3).plot().axes[-1].get_ylabel() == "$R_{c}$"


@pytest.mark.parametrize("suffices", ["all", "none"])
def test_intervals_that_were_not_tried_are_not_spoken_for(suffices):
    assert "were tried" in plain(interval_sentence(ambang.analyze(ambang.parse(SIR)), Threshold(suffices=suffices)))


def test_an_interval_in_step_is_not_said_to_give_exactly_1():
    analysis = replace(ambang.analyze(ambang.parse(SIR)), warnings=(Diagnostic("interval-in-step", ""),))
    assert "keep R₀ below 1" in plain(interval_sentence(analysis, Threshold(2.0, suffices="above")))


def test_the_names_of_points_cover_no_curve():
    model = ambang.load("backward-bifurcation")
    figure = ambang.bifurcate(model, "beta", 0, 3 * float(model.values["beta"])).plot()
    FigureCanvasAgg(figure).draw()
    axes = figure.axes[0]
    assert {text.get_text() for text in axes.texts} == {"fold", "transcritical"}
    for line in axes.lines:
        points = axes.transData.transform(line.get_xydata())
        dots = np.concatenate([points[:-1] + share * np.diff(points, axis=0) for share in np.linspace(0, 1, 200)])
        assert not any(text.get_window_extent().count_contains(dots) for text in axes.texts)
