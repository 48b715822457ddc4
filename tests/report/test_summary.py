"""The summary is what most readers will act on."""

from dataclasses import replace
from io import StringIO

import pytest

import ambang
from ambang.analysis.results import Analysis, Equilibrium, Quantity, Threshold, TimeCourse
from ambang.report.document import Document
from ambang.report.sections.summary import summary
from ambang.report.subject import Subject
from ambang.report.terminal import render

MODEL = "dS/dt = 1 - b*S*I - (1 + p)*S\ndI/dt = b*S*I - I\nb = 3\np = 0.5\ncontrol: p"
FREE = Equilibrium("disease-free", {"S": 1.0, "I": 0.0}, stability="stable")
STABLE = Equilibrium("endemic", {"S": 0.5, "I": 0.25}, stability="stable")
SPIRALS_OUT = replace(STABLE, stability="unstable", eigenvalues=(0.1 + 1j, 0.1 - 1j))
ABOVE = {"r0": Quantity(2.0), "threshold": "above"}
BELOW = {"r0": Quantity(0.8), "threshold": "below"}
CRITICAL = {"critical": {"p": Threshold(0.3, suffices="above")}}


@pytest.mark.parametrize(
    ("findings", "says", "does_not_say"),
    [
        (
            {**ABOVE, **CRITICAL, "equilibria": (FREE, STABLE)},
            ["persists", "I = 0.25", "Ending the disease takes p > 0.3"],
            [],
        ),
        ({**ABOVE, "equilibria": (FREE,)}, ["can invade"], ["persists"]),
        ({**ABOVE, "equilibria": (FREE, SPIRALS_OUT)}, ["is unstable", "oscillations"], ["a stable"]),
        ({**ABOVE, "critical": {"p": Threshold(1.4, suffices="none")}}, ["No level of p"], ["1.4"]),
        ({**ABOVE, "critical": {"p": Threshold(0.2, suffices="below")}}, ["p < 0.2"], []),
        ({**ABOVE, "critical": {"p": Threshold(0.2, suffices="above", others=(0.7,))}}, ["0.2 and 0.7"], ["p > 0.2"]),
        ({**BELOW, "equilibria": (FREE,), "complete": True}, ["The disease dies out"], []),
        ({**BELOW, "equilibria": (FREE,)}, ["not proved"], ["The disease dies out"]),
        (
            {**BELOW, **CRITICAL, "equilibria": (FREE, STABLE)},
            ["R₀ < 1 does not end"],
            ["dies out", "Ending the disease"],
        ),
        (
            {**ABOVE, **CRITICAL, "bifurcation": "backward", "eradication": {"p": Threshold(0.6, suffices="above")}},
            ["R₀ < 1 does not by itself end the disease", "established disease takes p > 0.6"],
            ["Ending the disease"],
        ),
        ({"r0": Quantity(1.0), "threshold": "marginal"}, ["exactly 1"], ["persists", "dies out"]),
        ({"r0": Quantity(1.0000004), "threshold": "above"}, ["1.0000004"], []),
        ({"equilibria": (STABLE,)}, ["no R₀", "no disease-free"], []),
        ({"time_course": TimeCourse(None, (0, 9), effective=(2.0, 0.5))}, ["no R₀", "from 2 to 0.5"], []),
        ({"infected": ()}, ["No infection"], []),
    ],
)
def test_sentences(findings, says, does_not_say):
    analysis = Analysis(ambang.parse(MODEL), **{"infected": ("I",), **findings})
    printed = " ".join(render(Document("", tuple(summary(Subject(analysis)))), StringIO()).split())
    assert [phrase for phrase in says if phrase not in printed] == [], printed
    assert [phrase for phrase in does_not_say if phrase in printed] == [], printed
