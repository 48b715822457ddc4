"""The scenarios side by side: a table and overlaid curves."""

from collections.abc import Iterator

import numpy as np

from ambang.analysis.results import Analysis
from ambang.model.translation import _
from ambang.report.charts import Chart, Curve, Panel
from ambang.report.document import Block, Figure, Paragraph, Section, Table, Warnings
from ambang.report.horizon import infections
from ambang.report.mathematics.boxes import EQUALS, Box, Symbol, row
from ambang.report.mathematics.breaking import width
from ambang.report.mathematics.numbers import complex_number
from ambang.report.mathematics.typesetting import typeset
from ambang.report.runs import MOST_SCENARIOS, Case
from ambang.report.subject import R0, Subject
from ambang.report.text import Reference, Text, say, separated, text
from ambang.report.wording import character, duration, reproduction_number, time_label, time_units
from ambang.solver.simulation import Simulation

MOST_OVERLAID = 8
MOST_PANELS = 6
SMALL = 5
"""Up to this many compartments, the equilibria of every scenario are listed in full."""

Outcomes = list[tuple[Case, Simulation | None]]
_NONE = text("–")


def scenarios(subject: Subject) -> Iterator[Block]:
    if not subject.model.scenarios:
        return
    known = len(subject.runs.notes)
    outcomes = subject.runs.across_scenarios
    notes = tuple(subject.runs.notes[known:])
    blocks: list[Block] = [*_comparison(subject, outcomes)] if len(outcomes) > 1 else []
    if len(subject.model.scenarios) > MOST_SCENARIOS:
        blocks.append(Paragraph(say(_("Only the first {count} scenarios are compared."), count=MOST_SCENARIOS)))
    if blocks or notes:
        yield Section(text(_("Scenarios")), (*blocks, *[Warnings(notes)] * bool(notes)), "scenarios")


def _comparison(subject: Subject, outcomes: Outcomes) -> Iterator[Block]:
    sentence = _("Each scenario changes some values of the model as given above. {table} compares them.")
    yield Paragraph(say(sentence, table=Reference("scenario-table")))
    yield _outcome_table(subject, outcomes)
    if len(subject.model.compartments) <= SMALL and (rows := tuple(_equilibrium_rows(subject, outcomes))):
        state = text("(", separated(", ", map(Symbol, _listed(subject.analysis))), ")")
        header = text(_("Scenario")), state, text(_("Eigenvalues")), text(_("Stability"))
        yield Table(text(_("The equilibria of each scenario.")), header, rows, "llll")
    if solved := [(case, run) for case, run in outcomes if run][:MOST_OVERLAID]:
        yield _overlay(subject, solved, len(outcomes))


def _name(case: Case) -> Text:
    return text(_("as given") if case.name is None else case.name)


def _changes(subject: Subject, case: Case) -> Text:
    """What the scenario sets; for the model as given, its own values of the few parameters that scenarios set."""
    model = subject.model
    changes = model.scenarios[case.name] if case.name is not None else {}
    varied = dict.fromkeys(name for values in model.scenarios.values() for name in values)
    if case.name is None and len(varied) <= 3:
        changes = {
            name: value for name in varied if name in model.parameters and (value := model.parameters[name].value)
        }
    return separated(", ", (row(Symbol(name), EQUALS, typeset(value, flat=True)) for name, value in changes.items()))


def _outcome_table(subject: Subject, outcomes: Outcomes) -> Table:
    header = [text(_("Scenario")), text(_("Values")), text(R0), text(_("Stable state"))]
    rows = [
        [
            _name(case),
            _changes(subject, case),
            text(reproduction_number(case.analysis.r0) or _NONE),
            _settles(case.analysis),
        ]
        for case, _run in outcomes
    ]
    caption = text(_("The scenarios."))
    infected = subject.analysis.infected
    if infected and (runs := [run for _case, run in outcomes if run]):
        header += [text(_("Peak")), say(_("Time ({units})"), units=time_units(subject.model))]
        for cells, (_case, run) in zip(rows, outcomes, strict=True):
            cells += _peak(run, infected) if run else [_NONE, _NONE]
        sentence = _("The scenarios. The peak is that of {infected} within {length}.")
        caption = say(sentence, infected=_infected(infected), length=duration(subject.model, float(runs[0].t[-1])))
    kept = [at for at in range(len(header)) if any(cells[at] != _NONE for cells in rows)]
    body = tuple(tuple(cells[at] for at in kept) for cells in rows)
    return Table(
        caption, tuple(header[at] for at in kept), body, "".join("llrlrr"[at] for at in kept), "scenario-table"
    )


def _infected(names: tuple[str, ...]) -> Text:
    return separated(" + ", map(Symbol, names)) if len(names) <= 5 else text(_("all infected"))


def _peak(run: Simulation, infected: tuple[str, ...]) -> list[Text]:
    if len(infected) == 1:
        return [text(float(run.peaks[infected[0]].value)), text(float(run.peaks[infected[0]].time))]
    # Read off the output times, so it is given to fewer digits.
    total = infections(run, infected)
    return [text(float(f"{value:.3g}")) for value in (total.max(), run.t[int(total.argmax())])]


def _settles(analysis: Analysis) -> Text:
    kinds = {point.kind for point in analysis.equilibria if point.stability == "stable"}
    if len(kinds) == 2:
        return text(_("both kinds"))
    if kinds:
        return text(_("endemic") if "endemic" in kinds else _("disease-free"))
    if analysis.threshold == "marginal":
        return text(_("at the threshold"))
    decided = analysis.equilibria and all(point.stability == "unstable" for point in analysis.equilibria)
    return text(_("none found")) if decided and not analysis.outbreak else _NONE


def _listed(analysis: Analysis) -> list[str]:
    return [name for name in analysis.model.compartments if name not in analysis.counters]


def _equilibrium_rows(subject: Subject, outcomes: Outcomes) -> Iterator[tuple[Text, ...]]:
    names = _listed(subject.analysis)
    for case, _run in outcomes:
        for at, point in enumerate(point for point in case.analysis.equilibria if point.state):
            state = text("(", separated(", ", ((point.state or {}).get(name, _NONE) for name in names)), ")")
            values = sorted((value for value in point.eigenvalues if value.imag >= 0), key=lambda value: -value.real)
            eigenvalues = separated(", ", (complex_number(value, with_conjugate=True) for value in values))
            yield () if at else _name(case), state, eigenvalues, text(character(point))


def _overlay(subject: Subject, solved: list[tuple[Case, Simulation]], count: int) -> Figure:
    model, infected = subject.model, subject.analysis.infected
    groups: list[tuple[str, ...]] = [
        (name,) for name in sorted(model.compartments, key=lambda name: name not in infected)
    ]
    if len(groups) > MOST_PANELS and infected:
        groups = [infected, *(group for group in groups if group[0] not in infected)]

    panels = tuple(_panel(subject, solved, names) for names in groups[:MOST_PANELS])
    caption = text(_("The solution under each scenario."))
    if len(solved) < count:
        caption = say(_("The solution under {shown} of the {count} cases."), shown=len(solved), count=count)
    return Figure(caption, Chart(panels, columns=1 if len(panels) <= 3 else 2, height=1.9, shared_legend=True))


def _panel(subject: Subject, solved: list[tuple[Case, Simulation]], names: tuple[str, ...]) -> Panel:
    """On a logarithmic scale, when one scenario's infections would otherwise lie flat on the axis."""
    sums = [infections(run, names) for _case, run in solved]
    peaks = [values.max() for values in sums if values.max() > 0]
    spread = (
        bool(peaks)
        and max(peaks) > 200 * min(peaks)
        and all(values.min() >= 0 for values in sums)
        and len(peaks) == len(sums)
    )
    spread &= names[0] in subject.analysis.infected
    if spread:
        sums = [np.where(values > min(peaks) / 300, values, np.nan) for values in sums]
    curves = (Curve(run.t, sums[at], at, _legend(subject, case)) for at, (case, run) in enumerate(solved))
    return Panel(time_label(subject.model), _infected(names), tuple(curves), log_y=spread)


def _legend(subject: Subject, case: Case) -> Text:
    """The value, when all scenarios set the same one parameter. Otherwise the scenario's name."""
    if len({name for values in subject.model.scenarios.values() for name in values}) == 1:
        changes = _changes(subject, case)
        if changes and all(width(part) < 10 for part in changes if isinstance(part, Box)):
            return changes
    return text(case.name[:39] + "…") if case.name and len(case.name) > 40 else _name(case)
