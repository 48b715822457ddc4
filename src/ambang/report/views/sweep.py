"""A `Sweep`: its runs or their summary, its sensitivity indices and its figure."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ambang.model.translation import _, ngettext
from ambang.report.charts import Chart
from ambang.report.document import Block, Document, Figure, Paragraph, Table, Warnings
from ambang.report.grid_charts import grid_chart
from ambang.report.index_charts import index_chart, ranked
from ambang.report.mathematics.boxes import NEGATIVE, Box, Numeral, Symbol, row
from ambang.report.mathematics.numbers import number_near, percentage
from ambang.report.sweep_wording import measure_name
from ambang.report.text import Code, Text, listed, say, text
from ambang.report.wording import R0_BELOW, duration
from ambang.strategy.sweeps.estimates import Estimate
from ambang.strategy.sweeps.results import Sweep

MOST_ROWS = 50


def document(result: Sweep, full: bool) -> Document:
    blocks: list[Block] = [Paragraph(_subject(result))]
    if result.design.kind == "grid" and result.design.size <= MOST_ROWS:
        blocks.append(_runs(result))
    else:
        blocks += _summary(result)
    blocks += _indices(result)
    if full:
        blocks.append(Figure(_subject(result), _figure(result)))
    elif result.design.size > MOST_ROWS:
        blocks.append(Paragraph(say(_("{option} writes every run."), option=Code("--out FILE.csv")), "note"))
    return Document(result.model.title, (*blocks, *[Warnings(result.warnings)] * bool(result.warnings)))


def chart(result: Sweep) -> Chart:
    return replace(_figure(result), title=result.model.title)


def index(value: float) -> Box | str:
    """With three decimals, so that a column lines up."""
    if math.isnan(value):
        return "–"
    size = Numeral(f"{abs(value):.3f}")
    return row(NEGATIVE, size) if round(value, 3) < 0 else size


def _figure(result: Sweep) -> Chart:
    return grid_chart(result) if result.design.kind == "grid" else index_chart(result)


def _subject(result: Sweep) -> Text:
    design = result.design
    runs = say(ngettext("{count} run", "{count} runs", design.size), count=design.size)
    if result.until:
        runs = say(_("{runs} of {length}"), runs=runs, length=duration(result.model, result.until))
    sentence = {
        "grid": _("{runs}, with {ranges}."),
        "latin": _("{runs}, from a Latin hypercube with seed {seed} and {ranges}."),
        "sobol": _("{runs}, from {samples} Sobol samples with seed {seed} and {ranges}."),
    }[design.kind]
    ranges = listed(_range(result, name) for name in design.axes)
    return say(sentence, runs=runs, ranges=ranges, seed=str(design.seed), samples=design.samples)


def _range(result: Sweep, name: str) -> Text:
    axis = result.design.axes[name]
    sentence = _("{name} from {lower} to {upper}") if np.ptp(axis) else _("{name} at {lower}")
    if name in result.design.log:
        sentence = _("{name} log-uniform from {lower} to {upper}")
    return say(sentence, name=Symbol(name), lower=float(axis.min()), upper=float(axis.max()))


def _cell(result: Sweep, key: str, value: float) -> Text:
    if not math.isfinite(value):
        return text("–")
    is_r0 = key in result.measures and result.measures[key] is None
    return text(number_near(value, 1) if is_r0 and abs(value - 1) > 1e-12 else float(value))


def _runs(result: Sweep) -> Table:
    header = (*(text(Symbol(name)) for name in result.design.axes), *(measure_name(result, k) for k in result.measures))
    rows = tuple(tuple(_cell(result, key, result[key][at]) for key in result.runs) for at in range(result.design.size))
    return Table(text(_("The runs.")), header, rows, "r" * len(header))


def _summary(result: Sweep) -> Iterator[Block]:
    rows = []
    for key in result.measures:
        known = result[key][np.isfinite(result[key])]
        quantiles = np.quantile(known, [0, 0.025, 0.5, 0.975, 1]) if known.size else [math.nan] * 5
        rows.append((measure_name(result, key), *(_cell(result, key, value) for value in quantiles)))
    header = (_("Measure"), _("Least"), _("2.5%"), _("Median"), _("97.5%"), _("Greatest"))
    yield Table(text(_("The measures over all runs.")), tuple(map(text, header)), tuple(rows), "lrrrrr")
    yield from share_below_one(result)


def share_below_one(result: Sweep) -> Iterator[Block]:
    r0 = next((result[key] for key, outcome in result.measures.items() if outcome is None), None)
    if r0 is not None and (r0 < 1).any() and (r0 > 1).any():
        share = percentage(float(np.mean(r0 < 1 - 1e-12)))
        yield Paragraph(say(_("{below} in {share} of the runs."), below=R0_BELOW, share=share))


def _indices(result: Sweep) -> Iterator[Block]:
    interval = text(_("95% interval"))
    for key, each in result.prcc.items():
        if not all(math.isnan(estimate.value) for estimate in each.values()):
            header: tuple[Text, ...] = (measure_name(result, key), text(_("PRCC")), interval)
            rows: tuple[tuple[Text, ...], ...] = tuple(
                (text(Symbol(name)), *_estimate(each[name])) for name in ranked(each)
            )
            yield Table(text(_("Partial rank correlation coefficients.")), header, rows, "lrr")
    for key, found in result.sobol.items():
        if not all(math.isnan(estimate.value) for estimate in found.total.values()):
            header = (measure_name(result, key), text(_("First order")), interval, text(_("Total")), interval)
            rows = tuple(
                (text(Symbol(name)), *_estimate(found.first[name]), *_estimate(found.total[name]))
                for name in ranked(found.total)
            )
            yield Table(text(_("Sobol indices.")), header, rows, "lrrrr")


def _estimate(estimate: Estimate) -> tuple[Text, Text]:
    span = say(_("{lower} to {upper}"), lower=index(estimate.lower), upper=index(estimate.upper))
    return text(index(estimate.value)), span
