"""The elasticities of R0."""

from collections.abc import Iterator

from ambang.model.translation import _
from ambang.report.charts import Bars, Chart, Panel
from ambang.report.document import Block, Figure, Paragraph, Section, Table
from ambang.report.mathematics.boxes import PLUS, ZERO, Box, Fence, Sign, Symbol, row
from ambang.report.mathematics.numbers import number
from ambang.report.subject import R0, Subject, entry
from ambang.report.text import Citation, Reference, say, separated, symbols, text

MOST_BARS = 20


def sensitivity(subject: Subject) -> Iterator[Block]:
    elasticities = subject.analysis.sensitivity
    if not elasticities:
        return
    names = sorted(elasticities, key=lambda name: -round(abs(elasticities[name].value or 0), 9))
    idle = [name for name in names if entry(elasticities[name]) == ZERO]
    names = [name for name in names if name not in idle] or names
    values = {name: value for name in names if (value := elasticities[name].value) is not None}
    if values and not subject.full:
        items = (row(Symbol(name), Sign(" "), _signed(value)) for name, value in values.items())
        sentence = _("Elasticities, the percent change in {R0} for a rise of 1%: {items}.")
        blocks: list[Block] = [Paragraph(say(sentence, items=separated(", ", items)))]
    else:
        figure = [*_figure(values)]
        blocks = [*_introduction(subject, bool(figure)), _table(subject, names), *figure]
    if idle and idle != names:
        note = Paragraph(say(_("The elasticity is 0 for {names}."), names=symbols(idle)))
        blocks.insert(len(blocks) - isinstance(blocks[-1], Figure), note)
    yield Section(say(_("Sensitivity of {R0}")), tuple(blocks), "sensitivity")


def _signed(value: float) -> Box:
    return row(Sign(PLUS.text), number(value, 4)) if value > 0 else number(value, 4)


def _introduction(subject: Subject, drawn: bool) -> Iterator[Block]:
    if subject.full:
        p, by = subject.letter("p", "theta", "z"), Sign("∂")
        formula = row(Fence(row(p, Sign("/"), R0)), by, R0, Sign("/"), by, p)
        sentence = _(
            "The elasticity of {R0} to a parameter {p} is {formula} {work}: the percent change in {R0} for a rise "
            "of 1% in {p}. {table} lists them."
        )
        meaning = say(sentence, p=p, formula=formula, work=Citation("elasticity"), table=Reference("elasticities"))
        pointer = say(_("{figure} compares the largest."), figure=Reference("elasticity-bars")) if drawn else ()
        yield Paragraph(separated(" ", [meaning, pointer]))


def _table(subject: Subject, names: list[str]) -> Table:
    parts = [subject.analysis.sensitivity[name] for name in names]
    columns = [(_("Parameter"), "l", [text(Symbol(name)) for name in names])]
    if any(part.printed for part in parts):
        formulas = [text(entry(part) if part.printed else _("no short formula")) for part in parts]
        columns.append((_("Formula"), "l", formulas))
    if any(part.value is not None for part in parts):
        columns.append(
            (_("Elasticity"), "r", [text("–" if part.value is None else _signed(part.value)) for part in parts])
        )
    header, align, cells = zip(*columns, strict=True)
    rows = tuple(zip(*cells, strict=True))
    return Table(say(_("Elasticities of {R0}.")), tuple(map(text, header)), rows, "".join(align), "elasticities")


def _figure(values: dict[str, float]) -> Iterator[Block]:
    shown = [(name, value) for name, value in values.items() if value][:MOST_BARS]
    if len(shown) > 2:
        bars = Bars(tuple(text(Symbol(name)) for name, _value in shown), [value for _name, value in shown])
        chart = Chart((Panel(say(_("Elasticity of {R0}")), (), (bars,)),), height=0.8 + 0.2 * len(shown))
        yield Figure(
            say(_("The largest elasticities of {R0}. A parameter whose bar points left lowers it.")),
            chart,
            "elasticity-bars",
        )
