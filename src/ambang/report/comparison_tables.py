"""A comparison of scenarios in words and tables."""

from collections.abc import Callable, Iterator, Mapping

from ambang.analysis.results import Analysis
from ambang.model.translation import _
from ambang.report.document import Block, Paragraph, Table
from ambang.report.mathematics.boxes import EQUALS, Symbol, row
from ambang.report.mathematics.numbers import complex_number, percentage
from ambang.report.mathematics.typesetting import typeset
from ambang.report.subject import R0
from ambang.report.text import Text, say, separated, text
from ambang.report.wording import character, duration, reproduction_number
from ambang.strategy.comparison.cases import AS_GIVEN
from ambang.strategy.comparison.results import Comparison, Outcome

SMALL = 5
"""Up to this many compartments, the equilibria of every scenario are listed in full."""

Column = tuple[Text, Callable[[Outcome], Text | float | None], str]
_NONE = text("–")


def name_of(scenario: str) -> Text:
    return text(_("as given") if scenario == AS_GIVEN else scenario)


def prevalence(names: tuple[str, ...]) -> Text:
    return separated(" + ", map(Symbol, names)) if len(names) <= 5 else text(_("all infected"))


def changes(comparison: Comparison, outcome: Outcome) -> Text:
    """What the scenario sets; for the model as given, its own values of the few parameters that scenarios set."""
    model = comparison.model
    values = model.scenarios.get(outcome.name, {})
    varied = dict.fromkeys(name for each in model.scenarios.values() for name in each)
    if outcome.name not in model.scenarios and len(varied) <= 3:
        values = {
            name: value for name in varied if name in model.parameters and (value := model.parameters[name].value)
        }
    return separated(", ", (row(Symbol(name), EQUALS, typeset(value, flat=True)) for name, value in values.items()))


def introduction(comparison: Comparison) -> Iterator[Block]:
    length = duration(comparison.model, float(comparison.t[-1]))
    sentence = _("The scenarios are followed for {length}, and set against the baseline '{name}'.")
    sentences = [say(sentence, length=length, name=name_of(comparison.baseline))]
    if comparison.infected:
        sentences.append(say(_("The prevalence is {sum}."), sum=prevalence(comparison.infected)))
    if comparison.incidence and len(str(comparison.incidence)) <= 120:
        sentence = _("Infections are the integral of {rate}, which leaves out the first cases.")
        sentences.append(say(sentence, rate=typeset(comparison.incidence, flat=True)))
    if comparison.doses.rate:
        sentences.append(say(_("Doses are given at the rate {rate}."), rate=typeset(comparison.doses.rate, flat=True)))
    if pulses := comparison.doses.pulses.values():
        amounts = separated("; ", dict.fromkeys(typeset(amount, flat=True) for amount in pulses))
        sentences.append(say(_("Doses in pulses are {amounts} each time."), amounts=amounts))
    if any(each.r0 is not None and not each.analysis.equilibria for each in comparison.outcomes):
        sentence = _("Where rates or pulses repeat, {R0} is the periodic one and the long-run prevalence is a mean.")
        sentences.append(say(sentence))
    yield Paragraph(separated(" ", sentences))


def outcome_tables(comparison: Comparison) -> Iterator[Block]:
    columns: list[Column] = [
        (text(_("Values")), lambda each: changes(comparison, each) or None, "l"),
        (text(R0), lambda each: text(reproduction_number(each.analysis.r0) or ()) or None, "r"),
        (text(_("Stable state")), lambda each: _settles(each.analysis), "l"),
        (text(_("Long-run prevalence")), lambda each: each.long_run, "r"),
    ]
    yield from _table(comparison, text(_("The scenarios in the long run.")), columns, "scenario-table")
    columns = [
        (text(_("Peak")), lambda each: each.peak, "r"),
        (text(_("Peak time")), lambda each: each.peak_time, "r"),
        (say(_("Stays under {level} from"), level=comparison.level or 0), _time_below, "r"),
    ]
    length = duration(comparison.model, float(comparison.t[-1]))
    caption = say(
        _("The prevalence within {length}: its peak, and when it falls under a level to stay."), length=length
    )
    yield from _table(comparison, caption, columns, "scenario-peaks")
    base = comparison[comparison.baseline].infections
    columns = [
        (text(_("Infections")), lambda each: each.infections, "r"),
        (text(_("Averted")), lambda each: each.averted, "r"),
        (
            text(_("Share")),
            lambda each: _share(each.averted / base) if base and each.averted is not None else None,
            "r",
        ),
        (text(_("Doses")), lambda each: each.doses, "r"),
        (text(_("Averted per dose")), lambda each: each.averted_per_dose, "r"),
    ]
    caption = say(_("Infections and doses within {length}. What is averted is against the baseline."), length=length)
    yield from _table(comparison, caption, columns, "scenario-infections")


def cost_table(comparison: Comparison) -> Iterator[Block]:
    if not comparison.cost:
        return
    words: Mapping[str | None, str] = {
        "cheapest": _("cheapest"),
        "efficient": _("efficient"),
        "dominated": _("dominated"),
        "extendedly dominated": _("extendedly dominated"),
    }
    columns: list[Column] = [
        (text(_("Cost")), lambda each: each.cost, "r"),
        (text(_("Averted")), lambda each: each.averted, "r"),
        (text(_("ICER")), lambda each: each.icer, "r"),
        (text(_("Standing")), lambda each: text(words.get(each.standing, "")) or None, "l"),
    ]
    sentence = _(
        "The cost is the integral of {cost}. The incremental cost-effectiveness ratio (ICER) is the extra cost of each "
        "further infection averted, against the next cheaper scenario that is not dominated. A scenario is dominated "
        "when another averts as many for no more, and extendedly dominated when a mix of two others does."
    )
    yield Paragraph(say(sentence, cost=typeset(comparison.cost, flat=True)))
    by_cost = sorted((each for each in comparison.outcomes if each.cost is not None), key=lambda each: each.cost or 0)
    yield from _table(comparison, text(_("The scenarios in order of cost.")), columns, "scenario-costs", by_cost)


def equilibrium_table(comparison: Comparison) -> Iterator[Block]:
    counters = set.intersection(*(set(each.analysis.counters) for each in comparison.outcomes))
    names = [name for name in comparison.model.compartments if name not in counters]
    rows = []
    for outcome in comparison.outcomes:
        for at, point in enumerate(point for point in outcome.analysis.equilibria if point.state):
            state = text("(", separated(", ", ((point.state or {}).get(name, _NONE) for name in names)), ")")
            values = sorted((value for value in point.eigenvalues if value.imag >= 0), key=lambda value: -value.real)
            eigenvalues = separated(", ", (complex_number(value, with_conjugate=True) for value in values))
            rows.append((() if at else name_of(outcome.name), state, eigenvalues, text(character(point))))
    if rows and len(names) <= SMALL:
        state = text("(", separated(", ", map(Symbol, names)), ")")
        header = text(_("Scenario")), state, text(_("Eigenvalues")), text(_("Stability"))
        yield Table(text(_("The equilibria of each scenario that has them.")), header, tuple(rows), "llll")


def _table(
    comparison: Comparison, caption: Text, columns: list[Column], label: str, order: list[Outcome] | None = None
) -> Iterator[Table]:
    """Without the columns that are empty."""
    outcomes = order or comparison.outcomes
    kept = [column for column in columns if any(column[1](each) is not None for each in outcomes)]
    rows = tuple(
        (name_of(each.name), *(_NONE if (value := cell(each)) is None else text(value) for _head, cell, _side in kept))
        for each in outcomes
    )
    if kept:
        header = (text(_("Scenario")), *(column[0] for column in kept))
        yield Table(caption, header, rows, "l" + "".join(column[2] for column in kept), label)


def _share(fraction: float) -> Text:
    return text(percentage(fraction))


def _time_below(outcome: Outcome) -> Text | float | None:
    return text(_("not reached")) if outcome.time_below is None and outcome.peak else outcome.time_below


def _settles(analysis: Analysis) -> Text | None:
    kinds = {point.kind for point in analysis.equilibria if point.stability == "stable"}
    if len(kinds) == 2:
        return text(_("both kinds"))
    if kinds:
        return text(_("endemic") if "endemic" in kinds else _("disease-free"))
    if analysis.threshold == "marginal":
        return text(_("at the threshold"))
    decided = analysis.equilibria and all(point.stability == "unstable" for point in analysis.equilibria)
    return text(_("none found")) if decided and not analysis.outbreak else None
