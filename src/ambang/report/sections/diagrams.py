"""Bifurcation diagrams in the parameter that drives transmission and in the first control."""

import math
from collections.abc import Iterator

from ambang.analysis.continuation.diagram import bifurcate
from ambang.analysis.continuation.results import BifurcationDiagram
from ambang.analysis.results import Analysis
from ambang.model.diagnostics import AmbangError
from ambang.model.translation import _
from ambang.report.document import Block, Paragraph, Section, Warnings
from ambang.report.mathematics.boxes import Symbol
from ambang.report.subject import Subject
from ambang.report.text import Reference, Text, say, separated, text
from ambang.report.views.bifurcation_diagram import figure, point_table

ROOM = 1.5
"""A range without an upper bound ends at this multiple of the largest value that it must show."""


def diagrams(subject: Subject) -> Iterator[Block]:
    analysis = subject.analysis
    if analysis.time_course or analysis.outbreak or not any(point.state for point in analysis.equilibria):
        return
    blocks: list[Block] = []
    said = {warning.message for warning in analysis.warnings}
    for name, (lower, upper) in ranges(analysis).items():
        try:
            diagram = bifurcate(subject.model, name, lower, upper)
        except AmbangError as error:
            blocks.append(Warnings((error.diagnostic,)))
            continue
        label = f"diagram-{len(blocks)}"
        blocks += [
            Paragraph(_reading(diagram, label)),
            *point_table(diagram, f"{label}-points"),
            figure(diagram, label),
        ]
        if new := tuple(warning for warning in diagram.warnings if warning.message not in said):
            blocks.append(Warnings(new))
            said |= {warning.message for warning in new}
    if blocks:
        yield Section(text(_("Bifurcation diagrams")), tuple(blocks), "diagrams")


def ranges(analysis: Analysis) -> dict[str, tuple[float, float]]:
    """Each range shows R0 = 1, any fold on the way there, and the model's own value."""
    model, wanted = analysis.model, dict(_transmission(analysis))
    for name in model.controls[:1]:
        levels = (analysis.critical.get(name), analysis.eradication.get(name))
        wanted.setdefault(name, []).extend(level.value for level in levels if level and level.value is not None)
    found = {}
    for name, marks in wanted.items():
        if name in model.values:
            own = float(model.values[name])
            least, most = map(float, model.parameters[name].bounds)
            reach = _rounded_up(ROOM * max(abs(own), *marks, 0) or 1)
            upper = most if most <= 4 * reach else reach
            found[name] = (min(own, max(least, -reach)), max(own, upper))
    return {name: (lower, upper) for name, (lower, upper) in found.items() if lower < upper}


def _transmission(analysis: Analysis) -> Iterator[tuple[str, list[float]]]:
    """The centre manifold's parameter, or else the infection parameter that raises R0 most, and where R0 = 1."""
    centre, r0, model = analysis.centre_manifold, analysis.r0.value, analysis.model
    if centre and centre.parameter and centre.at.value is not None:
        yield centre.parameter, [centre.at.value]
        return
    effects = {name: each.value for name, each in analysis.sensitivity.items() if each.value and name in model.values}
    formulas = analysis.next_generation.new_infections.values() if analysis.next_generation else ()
    infecting = {name for formula in formulas for name in formula.names} - _sizes(analysis)
    effects = {name: effect for name, effect in effects.items() if name in infecting and effect > 0} or effects
    if r0 and effects and effects[name := max(effects, key=lambda name: round(effects[name], 9))] > 0:
        yield name, [float(model.values[name]) * math.exp(min(-math.log(r0) / effects[name], 30))]


def _sizes(analysis: Analysis) -> set[str]:
    """What sets the numbers in the population without disease, as its size N does, and so is not transmission."""
    state = analysis.next_generation.state.values() if analysis.next_generation else ()
    exprs = [*analysis.model.initial_state.values(), *(part.formula for part in state)]
    return {symbol.name for expr in exprs if expr is not None for symbol in expr.free_symbols}


def _rounded_up(value: float) -> float:
    power = math.floor(math.log10(value)) - 1
    return float(f"{math.ceil(round(value / 10.0**power, 6))}e{power}")


def _reading(diagram: BifurcationDiagram, label: str) -> Text:
    name = Symbol(diagram.parameter)
    sentences = [say(_("{figure} follows the equilibria as {name} varies."), figure=Reference(label), name=name)]
    if diagram.points:
        sentences.append(say(_("{table} lists the bifurcation points."), table=Reference(f"{label}-points")))
    stable = [branch.values for branch in diagram.branches if branch.stability == "stable"]
    shared = {
        (max(one[0], other[0]), min(one[-1], other[-1])) for at, one in enumerate(stable) for other in stable[:at]
    }
    for lower, upper in sorted((lower, upper) for lower, upper in shared if upper - lower > 1e-8 * abs(upper))[:3]:
        sentence = _(
            "For {name} from {lower} to {upper} two equilibria are stable, and the initial values decide the outcome."
        )
        sentences.append(say(sentence, name=name, lower=lower, upper=upper))
    if any(point.type == "hopf" for point in diagram.points):
        sentences.append(say(_("Oscillations begin or end at a Hopf point. The cycles themselves are not drawn.")))
    return separated(" ", sentences)
