"""Trajectories in the plane of a susceptible and an infected compartment."""

from collections.abc import Iterator
from itertools import dropwhile, takewhile

import numpy as np

from ambang.analysis.results import Analysis
from ambang.model.formula import initial_name
from ambang.model.model import Model
from ambang.model.translation import _
from ambang.report.charts import Chart, Curve, Layer, Panel, Point
from ambang.report.document import Block, Figure, Paragraph, Section
from ambang.report.mathematics.boxes import Symbol
from ambang.report.runs import has_values
from ambang.report.subject import Subject
from ambang.report.text import Reference, say, separated, text
from ambang.report.wording import described
from ambang.solver.simulation import Simulation

OTHER_STARTS = ((1.0, 0.45), (0.95, 0.9), (0.55, 1.1), (0.1, 0.8), (0.0, 0.25))
"""Where other trajectories start, as shares of the box that holds the model's own run and the equilibria."""


def phase_portrait(subject: Subject) -> Iterator[Block]:
    if not has_values(subject.model) or not (run := subject.runs.main) or not (plane := _plane(subject.analysis, run)):
        return
    across, up = plane
    others = [] if subject.analysis.time_course else [*_others(subject, run, across, up)]
    whole = (subject.runs.long or run).series
    own = [Curve(whole[across], whole[up], 0, text(_("From the initial values")), arrows=True)]
    start = Point(run.series[across][0], run.series[up][0], "start", text(_("Start")))
    marks = [*_equilibria(subject, across, up)]
    layers: tuple[Layer, ...] = (*others, *own, start, *marks)
    panel = Panel(described(subject.model, across), described(subject.model, up), layers)
    names = {"across": Symbol(across), "up": Symbol(up)}
    sentences = [
        say(_("{figure} follows the solution in the plane of {across} and {up}."), figure=Reference("phase"), **names)
    ]
    if others:
        sentences.append(say(_("The grey trajectories start from other states with the same total.")))
    if len(subject.analysis.variables) > 2:
        sentences.append(say(_("The system has more than two compartments, so trajectories may seem to cross.")))
    caption = _("Phase portrait of {up} against {across}.")
    figure = Figure(say(caption, **names), Chart((panel,), height=3.6, shared_legend=True), "phase")
    yield Section(text(_("Phase portrait")), (Paragraph(separated(" ", sentences)), figure), "phase-portrait")


def _plane(analysis: Analysis, run: Simulation) -> tuple[str, str] | None:
    """The first compartment that new infections draw on, and the one that infects most."""
    model, generation = analysis.model, analysis.next_generation
    moving = [name for name in model.compartments if np.ptp(run.series[name]) > 0 and name not in analysis.counters]
    terms = [model.expand(term.expr) for term in generation.new_infections.values()] if generation else []
    drawn_on = {symbol.name for term in terms[:1] for symbol in term.free_symbols}
    shares = {name: part.value or 0 for name, part in generation.routes.items()} if generation else {}
    healthy = sorted((name for name in moving if name not in analysis.infected), key=lambda name: name not in drawn_on)
    infected = [name for name in moving if name in analysis.infected]
    # A model lists a population's stages together, so the first unbroken run of them is not a vector's or a strain's.
    stages = takewhile(infected.__contains__, dropwhile(lambda name: name not in infected, moving))
    infected = sorted(stages, key=lambda name: -shares.get(name, 0))
    pair = [*healthy[:1], *infected[:1]] if healthy and infected else moving[:2]
    return (pair[0], pair[1]) if len(pair) == 2 else None


def _equilibria(subject: Subject, across: str, up: str) -> Iterator[Point]:
    labels = {
        "stable": _("Stable equilibrium"),
        "unstable": _("Unstable equilibrium"),
        "marginal": _("Marginal equilibrium"),
    }
    for point in subject.analysis.equilibria:
        if point.state and point.stability and {across, up} <= point.state.keys():
            label, name = text(labels[point.stability]), text(subject.name_of(point))
            yield Point(point.state[across], point.state[up], point.stability, label, name)


def _others(subject: Subject, run: Simulation, across: str, up: str) -> Iterator[Curve]:
    states = [point.state for point in subject.analysis.equilibria if point.state and up in point.state]
    xs, ys = ([*run.series[name], *(state[name] for state in states)] for name in (across, up))
    start = {name: float(run.series[name][0]) for name in run.model.compartments}
    targets = [{across: min(xs) + x * np.ptp(xs), up: y * max(ys)} for x, y in OTHER_STARTS]
    stable = [point.state for point in subject.analysis.equilibria if point.state and point.stability == "stable"]
    if len(stable) > 1:
        # Each stable point gets a trajectory from nearby, since the others may all go to one of them.
        targets += [{across: state[across], up: state[up] + 0.015 * max(ys)} for state in stable if up in state]
    for wanted in targets:
        model = _moved(subject.analysis, start, wanted)
        if model and (other := subject.runs.attempt(model, float(run.t[-1]))):
            yield Curve(other.series[across], other.series[up], None, arrows=True)


def _moved(analysis: Analysis, start: dict[str, float], wanted: dict[str, float]) -> Model | None:
    """The model with individuals moved towards `wanted`, if that leaves its totals, and so its equilibria, alone."""
    model, (across, up) = analysis.model, wanted
    spares = [name for name in model.compartments if name not in (*wanted, *analysis.infected, *analysis.counters)]
    # The spare compartment should be of the same population, which a model lists together: the next after `up`.
    spares = sorted(spares, key=lambda name: model.compartments.index(name) < model.compartments.index(up))[:1]
    pool = sum(start[name] for name in (*wanted, *spares))
    state = {up: min(wanted[up], pool)}
    state[across] = min(wanted[across], pool - state[up]) if spares else pool - state[up]
    state |= dict.fromkeys(spares, max(0.0, pool - state[up] - state[across]))
    for total in analysis.totals:
        change = total.sum.expr.subs(start | state) - total.sum.expr.subs(start)
        if not change.subs(model.values).is_number or abs(change.subs(model.values)) > 1e-9 * pool:
            return None
    if any(
        symbol.name.endswith("(0)") for formula in model.definitions.values() for symbol in formula.expr.free_symbols
    ):
        return None
    return model.with_values({initial_name(name): float(value) for name, value in (start | state).items()})
