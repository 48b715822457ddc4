"""What stands in for equilibria when rates change with time."""

from collections.abc import Iterator

from ambang.analysis.results import TimeCourse
from ambang.model.translation import _
from ambang.report.charts import Chart, Curve, Level, Panel
from ambang.report.document import Block, Equations, Figure, Paragraph, Section, Table
from ambang.report.mathematics.boxes import MINUS, Letters, Script, Sign, Symbol, row
from ambang.report.mathematics.numbers import number_near
from ambang.report.sections.control import interval_sentence
from ambang.report.sections.linearised import F_OF_T, V_OF_T, linearised
from ambang.report.sections.reproduction import effective_at_start
from ambang.report.series import series_chart
from ambang.report.subject import R0, Subject, is_known
from ambang.report.text import Citation, Reference, say, separated, text
from ambang.report.wording import duration, reproduction_number, time_label


def time_course(subject: Subject) -> Iterator[Block]:
    course = subject.analysis.time_course
    if course and course.period is not None:
        yield Section(text(_("The periodic threshold")), tuple(_periodic(subject, course, course.period)), "periodic")
    elif course and course.effective:
        yield Section(text(_("The effective reproduction number")), tuple(_effective(subject, course)), "effective")


def _periodic(subject: Subject, course: TimeCourse, period: float) -> Iterator[Block]:
    model, r0 = subject.model, subject.analysis.r0
    yield Paragraph(say(_("The model repeats every {period}."), period=duration(model, period)))
    cycle = {name: values for name, values in course.disease_free.items() if any(values)}
    if cycle:
        caption = text(_("The periodic disease-free solution, over one period."))
        header = text(_("Without disease")), text(_("Lowest")), text(_("Highest"))
        rows = tuple((text(Symbol(name)), text(min(values)), text(max(values))) for name, values in cycle.items())
        yield Table(caption, header, rows, "lrr")
        if subject.full and any(min(values) < max(values) * (1 - 1e-6) for values in cycle.values()):
            yield Figure(caption, series_chart(model, course.t, cycle))
    if is_known(r0):
        factor = subject.letter("lambda", "zeta", "kappa")
        if subject.full:
            yield from linearised(subject, factor)
        system = row(F_OF_T, Sign("/"), factor, MINUS, V_OF_T)
        sentence = _(
            "Along the disease-free solution, {R0} is the {factor} at which the monodromy matrix of {system} over "
            "one period has spectral radius 1 {work}:"
        )
        yield Paragraph(say(sentence, factor=factor, system=system, work=Citation("periodic")))
        yield Equations((subject.stated(R0, r0, reproduction_number(r0)),), "R0")
    if course.multiplier is not None:
        sentence = _(
            "Over each period, a few infections are multiplied by {multiplier}, the dominant Floquet multiplier."
        )
        yield Paragraph(say(sentence, multiplier=number_near(course.multiplier, 1)))
    if course.longest_interval and (interval := interval_sentence(subject.analysis, course.longest_interval)):
        yield Paragraph(interval)
    yield from effective_at_start(subject)


def _effective(subject: Subject, course: TimeCourse) -> Iterator[Block]:
    values, name = course.effective, Script(Letters("R"), Letters("eff", "upright"))
    sentence = _(
        "With rates that do not repeat there is no one threshold. Over the first {length} of the model's own run, "
        "the effective reproduction number {name} stays between {lowest} and {highest}."
    )
    length = duration(subject.model, course.t[-1])
    pointer = say(_("{figure} shows its course."), figure=Reference("effective-number")) if subject.full else ()
    found = say(sentence, length=length, name=name, lowest=min(values), highest=max(values))
    yield Paragraph(separated(" ", [found, pointer]))
    if subject.full:
        # The figure stops soon after the last change that can be seen.
        margin = 0.03 * (max(values) - min(values))
        moving = max((at for at, value in enumerate(values) if abs(value - values[-1]) > margin), default=len(values))
        end = max(2 * moving, 10)
        panel = Panel(time_label(subject.model), text(name), (Curve(course.t[:end], values[:end]), Level(1)))
        yield Figure(text(_("The effective reproduction number over time.")), Chart((panel,)), "effective-number")
