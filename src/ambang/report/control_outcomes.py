"""What optimal controls do and gain, how they were checked, and their figures."""

from collections.abc import Iterator, Mapping

import numpy as np

from ambang.model.translation import _, ngettext
from ambang.report.charts import Chart, Curve, Panel
from ambang.report.control_conditions import letter
from ambang.report.document import Block, Figure, Paragraph, Table
from ambang.report.mathematics.boxes import EQUALS, Symbol, row
from ambang.report.mathematics.numbers import number, percentage
from ambang.report.text import Citation, Text, listed, say, separated, symbols, text
from ambang.report.wording import described, time_label, time_units
from ambang.strategy.control.results import OptimalControl, Strategy

MOST_ARCS = 12
MOST_COMPARTMENTS = 6
MOST_SUBSETS = 6
_NONE = text("–")


def finding(result: OptimalControl) -> Iterator[Block]:
    sentences = [
        say(_("The lowest cost found is {cost}."), cost=row(letter(result, "J"), EQUALS, number(result.objective, 7)))
    ]
    for other, sentence in (
        (result.no_control, _("That is {gain} less than with no control.")),
        (result.best_constant, _("It is {gain} less than with the best constant levels.")),
    ):
        if other and other.objective > result.objective:
            sentences.append(say(sentence, gain=_gain(result, other)))
    yield Paragraph(separated(" ", sentences), "lead")
    if (budget := result.problem.budget) and result.spent is not None:
        sentence = _("The budget does not bind: {spent} of {amount} is used.")
        if result.multiplier:
            sentence = _(
                "The budget of {amount} is used up. At the margin, one unit more would lower the cost by {price}."
            )
        yield Paragraph(say(sentence, spent=result.spent, amount=budget.amount, price=result.multiplier or 0))


def schedule(result: OptimalControl) -> Iterator[Block]:
    rows = []
    for name, arcs in result.arcs.items():
        control = result.problem.controls[name]
        levels: Mapping[str, Text] = {
            "lower": say(_("lowest, {level}"), level=control.lower),
            "upper": say(_("highest, {level}"), level=control.upper),
            "interior": text(_("between its bounds")),
            "singular": text(_("singular, between its bounds")),
        }
        for at, arc in enumerate(arcs[:MOST_ARCS]):
            rows.append(
                (
                    () if at else text(Symbol(name)),
                    text(number(arc.start, 4)),
                    text(number(arc.end, 4)),
                    levels[arc.kind],
                )
            )
        if len(arcs) > MOST_ARCS:
            more = say(_("{count} more stretches"), count=len(arcs) - MOST_ARCS)
            rows.append(((), text(number(arcs[MOST_ARCS].start, 4)), text(number(arcs[-1].end, 4)), more))
    start = say(_("From ({units})"), units=time_units(result.model))
    yield Table(
        text(_("The optimal schedule.")),
        (text(_("Control")), start, text(_("To")), text(_("Level"))),
        tuple(rows),
        "lrrl",
    )


def strategy_table(result: OptimalControl) -> Iterator[Block]:
    named: list[tuple[Text, Strategy | None]] = []
    if result.no_control:
        named.append((say(_("No control: {levels}"), levels=_levels(result.no_control)), result.no_control))
    if result.best_constant:
        named.append((say(_("Best constant: {levels}"), levels=_levels(result.best_constant)), result.best_constant))
    named += [(_only(names), run) for names, run in result.subsets.items()]
    header = [text(_("Strategy")), text(letter(result, "J")), text(_("The optimum gains"))]
    rows = [
        [name, text(number(run.objective, 7)) if run else _NONE, _gain(result, run) if run else _NONE]
        for name, run in named
    ]
    rows.append([text(_("Optimal")), text(number(result.objective, 7)), ()])
    if result.problem.budget:
        header.append(text(_("Budget used")))
        for cells, run in zip(rows, [*(run for _name, run in named), result], strict=True):
            cells.append(text(run.spent) if run and run.spent is not None else _NONE)
    caption = text(_("The optimum beside simpler strategies."))
    yield Table(caption, tuple(header), tuple(map(tuple, rows)), "lrrr"[: len(header)], "strategies")


def evidence(result: OptimalControl) -> Iterator[Block]:
    method = _(
        "The controls were optimised as piecewise linear functions, with the exact gradient of a Runge–Kutta solution "
        "{source}, and then simulated again at a finer tolerance, from which all the numbers here come. The optimality "
        "residual, the integral of how far {H} stays above its minimum, is {residual} of the cost."
    )
    residual = number(result.residual, 2)
    sentences = [say(method, source=Citation("discrete-adjoint"), H=letter(result, "H"), residual=residual)]
    count, others = len(result.starts), result.starts[result.agreeing :]
    if others:
        sentence = _("Of {count} starts, {agreeing} led to the lowest cost; the others stopped at about {costs}.")
        costs = listed(dict.fromkeys(number(cost, 4) for cost in others))
        sentences.append(say(sentence, count=count, agreeing=result.agreeing, costs=costs))
    elif count:
        sentence = ngettext("There was {count} start.", "All {count} starts led to the same cost.", count)
        sentences.append(say(sentence, count=count))
    sentences.append(text(_("The conditions are necessary ones, so a better optimum elsewhere is not ruled out.")))
    yield Paragraph(separated(" ", sentences))


def course_figure(result: OptimalControl) -> Figure:
    runs = [(text(_("optimal")), result), (text(_("no control")), result.no_control)]
    runs.append((text(_("best constant")), result.best_constant))
    caption = text(
        _("The optimal controls and the solution under them, beside no control and the best constant levels.")
    )
    if len(result.series) > MOST_COMPARTMENTS:
        caption = text(
            caption, " ", say(_("The {count} compartments that they change most are drawn."), count=MOST_COMPARTMENTS)
        )
    return Figure(caption, _overlay(result, runs, _most_changed(result, MOST_COMPARTMENTS)))


def subset_figure(result: OptimalControl) -> Iterator[Figure]:
    runs: list[tuple[Text, Strategy | None]] = [(_only(names), run) for names, run in result.subsets.items() if run]
    if runs:
        in_cost = [name for name in result.series if name in result.problem.names_in(result.problem.running.expr)]
        shown = (in_cost if 0 < len(in_cost) <= 2 else _most_changed(result, 2))[: 2 - len(result.controls) % 2]
        chart = _overlay(result, [(text(_("All controls")), result), *runs[-MOST_SUBSETS:]], shown)
        yield Figure(text(_("The optimal strategies that use only some of the controls.")), chart)


def _overlay(result: OptimalControl, runs: list[tuple[Text, Strategy | None]], compartments: list[str]) -> Chart:
    panels = []
    for name in (*result.controls, *compartments):
        curves = (
            Curve(run.t, {**run.controls, **run.series}[name], at, label) for at, (label, run) in enumerate(runs) if run
        )
        panels.append(Panel(time_label(result.model), described(result.model, name, 20), tuple(curves)))
    return Chart(tuple(panels), columns=1 if len(panels) <= 3 else 2, height=1.9, shared_legend=True)


def _most_changed(result: OptimalControl, count: int) -> list[str]:
    """Those in the cost first, then by how much the controls change them."""
    in_cost, other = result.problem.names_in(result.problem.running.expr), result.no_control or result

    def order(name: str) -> tuple[bool, float]:
        own, without = result.series[name], np.interp(result.t, other.t, other.series[name])
        return name not in in_cost, -float(abs(own - without).max() / (max(abs(own).max(), abs(without).max()) or 1))

    kept = sorted(result.series, key=order)[:count]
    return [name for name in result.series if name in kept]


def _only(names: tuple[str, ...]) -> Text:
    return say(_("Only {controls}"), controls=symbols(names))


def _levels(run: Strategy) -> Text:
    return separated(", ", (row(Symbol(name), EQUALS, number(level, 4)) for name, level in run.levels.items()))


def _gain(result: OptimalControl, other: Strategy) -> Text:
    """A share too, where both costs are positive and it means something."""
    gain = other.objective - result.objective
    gain = 0.0 if abs(gain) <= 1e-8 * abs(other.objective) else gain
    if gain <= 0 or result.objective < 0:
        return text(gain)
    return text(gain, " (", percentage(gain / other.objective), ")")
