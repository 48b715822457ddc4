"""A `Fit`: what was fitted and how, the estimates, the forecast, and the figures."""

import math
from collections.abc import Iterator
from dataclasses import replace

from ambang.analysis.naming import Names
from ambang.data.account import shown
from ambang.fitting.results import Estimate, Fit, FittedSeries
from ambang.fitting.timing import spelt
from ambang.model.translation import _
from ambang.report.charts import Chart
from ambang.report.document import Block, Document, Figure, Paragraph, Table, Warnings
from ambang.report.fit_charts import MOST_SERIES, fit_chart, search_chart
from ambang.report.mathematics.boxes import R0, Box, Symbol
from ambang.report.mathematics.numbers import number
from ambang.report.mathematics.typesetting import typeset
from ambang.report.text import Text, listed, say, separated, text

MOST_ROWS = 30


def document(result: Fit, full: bool) -> Document:
    warnings = [Warnings(result.warnings)] * bool(result.warnings)
    return Document(result.model.title, (*account(result, full), *warnings))


def chart(result: Fit) -> Chart:
    return replace(fit_chart(result), title=result.model.title)


def account(result: Fit, full: bool) -> Iterator[Block]:
    """Everything but the warnings."""
    yield Paragraph(_subject(result))
    yield _estimates(result)
    yield Paragraph(separated(" ", [*_loss(result), *_search(result)]))
    if full:
        caption = _(
            "The data, the fit and its 95% prediction band, with the residuals in standard deviations."
            " The band holds both the doubt about the estimates and the noise of one observation."
        )
        cut = say(_("The first {count} columns are drawn."), count=MOST_SERIES) * (len(result.series) > MOST_SERIES)
        yield Figure(separated(" ", [text(caption), cut]), fit_chart(result), "fit-curves")
    yield from _holdout(result)
    yield from _forecast(result)
    if full:
        yield Figure(text(_("The progress of the search.")), search_chart(result), "fit-search")


def _subject(result: Fit) -> Text:
    return say(
        _("The model was fitted to {rows} rows of {table}, {first} to {last}, with {observed}. Time 0 is {start}."),
        rows=result.fitted_rows,
        table=shown(result.source),
        first=spelt(result.time[0]),
        last=spelt(result.time[result.fitted_rows - 1]),
        observed=listed(_observed(column, each) for column, each in result.series.items()),
        start=spelt(result.start),
    )


def _observed(column: str, series: FittedSeries) -> Text:
    sentence = {
        "level": _("'{column}' as {formula}"),
        "incidence": _("'{column}' as the total of {formula} since the row before"),
        "cumulative": _("'{column}' as the total of {formula} since time 0"),
    }[series.kind]
    return say(sentence, column=shown(column), formula=typeset(series.formula, flat=True))


def _estimates(result: Fit) -> Table:
    rows = [_row(Symbol(name), each, result.ranges[name]) for name, each in result.estimates.items()]
    if result.r0:
        rows.append(_row(R0, result.r0, None))
    header = (_("Unknown"), _("Estimate"), _("95% interval"), _("Range searched"))
    caption = text(_("The estimates, with intervals by profile likelihood."))
    return Table(caption, tuple(map(text, header)), tuple(rows), "lrrr", "fit-estimates")


def _row(name: Box, estimate: Estimate, searched: tuple[float, float] | None) -> tuple[Text, ...]:
    """With enough digits to tell the ends of a narrow interval apart."""
    share = (estimate.upper - estimate.lower) / abs(estimate.value) if estimate.value else 1
    digits = min(max(4, 2 - math.floor(math.log10(share))), 9) if 0 < share < math.inf else 4
    interval = _span(estimate.lower, estimate.upper, digits)
    return text(name), text(number(estimate.value, digits)), interval, _span(*searched, 5) if searched else ()


def _span(lower: float, upper: float, digits: int) -> Text:
    return say(_("{lower} to {upper}"), lower=number(lower, digits), upper=number(upper, digits))


def _loss(result: Fit) -> Iterator[Text]:
    loss = result.loss
    sentence = {
        "sse": _("The sum of squared errors (sse) is {value}."),
        "mape": _("The mean absolute percentage error (mape) is {value}, as a fraction."),
        "poisson": _("The Poisson negative log-likelihood (poisson) is {value}, and AIC is {aic}."),
        "negbin": _("The negative binomial negative log-likelihood (negbin) is {value}, and AIC is {aic}."),
    }[loss.name]
    yield say(sentence, value=loss.value, aic=result.aic or 0)
    if loss.by_default and loss.name == "negbin":
        yield text(_("This loss was chosen because the data are counts."))
    elif loss.by_default:
        yield text(_("This loss was chosen because not all the data are counts."))
    names = Names(result.model)
    k, m = (Symbol(names.first_free(*wishes)) for wishes in (("k", "r", "phi"), ("m", "y", "M")))
    for column, each in result.series.items():
        if each.by_increase:
            yield say(_("'{column}' is a running total, so its increases were fitted."), column=shown(column))
        if each.dispersion is not None:
            sentence = _(
                "The dispersion of '{column}' is {k} = {size}, in the variance {m} + {m}²/{k} about a mean {m}."
            )
            if each.dispersion > 100 * each.fitted[: result.fitted_rows].max():
                sentence = _("'{column}' varies no more than Poisson counts do.")
            yield say(sentence, column=shown(column), size=number(each.dispersion, 3), k=k, m=m)


def _search(result: Fit) -> Iterator[Text]:
    search = result.search
    if genetics := search.genetics:
        sentence = _(
            "The genetic algorithm ran for {generations} generations, with a population of {population}, a selection"
            " rate of {selection}, a crossover rate of {crossover} and a mutation rate of {mutation}."
        )
        yield say(sentence, **vars(genetics))
    else:
        yield text(_("The search sampled the ranges, and refined the best points by the Levenberg–Marquardt method."))
    first = search.history[0][1]
    near = next(runs for runs, value in search.history if value <= 1.005 * search.history[-1][1])
    sentence = _(
        "With seed {seed} it lowered the loss from {first}, and came within 0.5% of its best after {near} of its {runs}"
        " runs."
    )
    yield say(sentence, seed=str(search.seed), first=first, near=near, runs=search.runs)


def _holdout(result: Fit) -> Iterator[Block]:
    rows = tuple(
        (
            text(shown(column)),
            text(number(score.error, 4)),
            text(number(score.baseline_error, 4)),
            say(_("{inside} of {count}"), inside=score.inside, count=score.count),
        )
        for column, each in result.series.items()
        if (score := each.holdout)
    )
    if rows:
        sentence = _(
            "The rows from {first} on were held out. Each error is the mean absolute error on them, and the baseline"
            " repeats the last value that was fitted."
        )
        yield Paragraph(say(sentence, first=spelt(result.time[result.fitted_rows])))
        header = (_("Column"), _("Model's error"), _("Baseline's error"), _("Within the band"))
        caption = _("The prediction of the rows held out.")
        yield Table(text(caption), tuple(map(text, header)), rows, "lrrr", "fit-holdout")


def _forecast(result: Fit) -> Iterator[Block]:
    """A long one is shown at even steps, which end on its last row."""
    ahead = range(result.table_rows, len(result.time))
    places = ahead[:: -max(math.ceil(len(ahead) / MOST_ROWS), 1)][::-1]
    for column, each in result.series.items() if places else ():
        rows = tuple(
            (text(spelt(result.time[at])), text(number(each.fitted[at], 4)), _span(each.lower[at], each.upper[at], 4))
            for at in places
        )
        header = (_("Time"), _("Forecast of '{column}'").format(column=shown(column)), _("95% prediction band"))
        yield Table(say(_("The forecast of '{column}'."), column=shown(column)), tuple(map(text, header)), rows, "lrr")
