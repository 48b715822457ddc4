"""The findings in plain words. Each sentence claims no more than was computed."""

from collections.abc import Iterator

from ambang.analysis.results import Analysis, Equilibrium
from ambang.analysis.stability import holds_disease
from ambang.model import notation
from ambang.model.translation import _, ngettext
from ambang.report.document import Block, Bullets, Equations, Paragraph, Section, Warnings
from ambang.report.mathematics.boxes import EQUALS, Symbol, row
from ambang.report.mathematics.numbers import number, number_near, percentage
from ambang.report.sections.control import ending_levels
from ambang.report.sections.outbreak import herd_immunity
from ambang.report.subject import BRIEF, R0, Subject
from ambang.report.text import Code, Text, listed, say, symbols, text
from ambang.report.wording import R0_BELOW, duration, reproduction_number


def summary(subject: Subject) -> Iterator[Block]:
    analysis = subject.analysis
    findings = (*_outbreak(subject), *_long_run(analysis), *_backward(analysis), *ending_levels(analysis))
    details = (*findings, *_leverage(analysis), *_start(analysis), *(() if subject.full else _next_step(analysis)))
    blocks: list[Block] = [Paragraph(verdict(analysis), "lead")]
    formula = analysis.r0.printed if analysis.r0.value is None else None
    if (
        formula
        and notation.size(formula.tree) <= BRIEF
        and analysis.where.keys().isdisjoint(notation.names(formula.tree))
    ):
        blocks.append(Equations((subject.stated(R0, analysis.r0),), packed=True))
    if details:
        blocks.append(Bullets(details))
    yield Section(text(_("Summary")), tuple(blocks), "summary", numbered=False)
    yield from warnings(subject, said=("control-insufficient",))


def warnings(subject: Subject, said: tuple[str, ...] = ()) -> Iterator[Block]:
    """`said` are the codes of those that the summary has just given in the same words."""
    if notes := tuple(note for note in subject.analysis.warnings if note.code not in said):
        yield Section(text(_("Warnings and notes")), (Warnings(notes),), "warnings", numbered=False)


def verdict(analysis: Analysis) -> Text:
    """Whether the disease persists."""
    value = reproduction_number(analysis.r0)
    if value is None:
        return _without_number(analysis)
    if analysis.threshold == "marginal":
        sentence = _("{R0} is exactly 1: the disease is at its threshold, where a few cases neither grow nor fade.")
    elif analysis.threshold == "above":
        sentence = _("The disease can invade: {r0}, which is above 1.")
        if analysis.outbreak:
            sentence = _("The disease can cause an outbreak, which then burns out: {r0}, which is above 1.")
        elif _endemic(analysis):
            sentence = _("The disease persists: {r0}, which is above 1.")
    elif analysis.threshold is None:
        sentence = _("The basic reproduction number is {r0}.")
    elif any(holds_disease(point.eigenvalues) for point in _endemic(analysis)):
        sentence = _("The disease can persist, although {r0} is below 1.")
        if not _stable(analysis):
            sentence = _("A few cases die out: {r0}, which is below 1. A large outbreak may not.")
    elif analysis.outbreak and (analysis.effective_r0.value or 0) > 1:
        sentence = _("There is an outbreak from the initial values, although in the long run {r0} is below 1.")
    elif analysis.complete and not _endemic(analysis):
        sentence = _("The disease dies out: {r0}, which is below 1.")
    else:
        sentence = _("A few cases die out: {r0}, which is below 1.")
    return say(sentence, r0=row(R0, EQUALS, value))


def _without_number(analysis: Analysis) -> Text:
    model, course = analysis.model, analysis.time_course
    missing = [name for name in model.parameters if name not in model.values]
    if not analysis.infected:
        return say(_("No infection was found in this model, so it has no {R0}."))
    if course and course.period is None:
        return say(_("This model has no {R0}, because its rates change with time and do not repeat."))
    if analysis.equilibria and all(point.kind == "endemic" for point in analysis.equilibria):
        return say(_("This model has no {R0}: no disease-free equilibrium was found, only endemic ones."))
    if missing:
        sentence = _("Whether the disease persists depends on values that the model does not give: {names}.")
        if analysis.r0.printed:
            sentence = _("The disease can invade when {R0} is above 1. To compute it, give values for {names}.")
        return say(sentence, names=symbols(missing) if len(missing) < 16 else text(symbols(missing[:15]), ", …"))
    return say(_("{R0} is not given for this model. The notes below say why."))


def _endemic(analysis: Analysis) -> list[Equilibrium]:
    return [point for point in analysis.equilibria if point.kind == "endemic" and point.state]


def _stable(analysis: Analysis) -> list[Equilibrium]:
    return [point for point in _endemic(analysis) if point.stability == "stable"]


def _long_run(analysis: Analysis) -> Iterator[Text]:
    endemic, stable = _endemic(analysis), _stable(analysis)
    if course := analysis.time_course:
        if course.period and analysis.r0.value is not None:
            sentence = _("The model repeats every {period}, so {R0} is the periodic threshold, not a time average.")
            yield say(sentence, period=duration(analysis.model, course.period))
        elif course.effective:
            sentence = _("The effective reproduction number goes from {first} to {last} over the first {length}.")
            length = duration(analysis.model, course.t[-1])
            yield say(sentence, first=course.effective[0], last=course.effective[-1], length=length)
    elif len(stable) == 1:
        yield say(_("There is a stable endemic equilibrium, at which {levels}."), levels=_levels(analysis, stable[0]))
    elif stable:
        sentence = _("There are {count} stable endemic equilibria. Which is reached depends on the initial values.")
        yield say(sentence, count=len(stable))
    elif endemic and all(point.stability == "unstable" for point in endemic):
        yield _unsettled(endemic)
    elif any(point.stability == "marginal" for point in endemic):
        yield say(_("An endemic equilibrium exists, but its eigenvalues do not decide whether it is stable."))
    elif analysis.threshold == "below" and not analysis.outbreak and not endemic:
        if analysis.complete:
            yield say(_("There is no endemic equilibrium at these values."))
        else:
            yield say(_("No endemic equilibrium was found, but it is not proved that there is none."))


def _unsettled(endemic: list[Equilibrium]) -> Text:
    unstable = ngettext(
        "The endemic equilibrium is unstable, so infections do not settle there.",
        "Every endemic equilibrium found is unstable, so infections settle at none of them.",
        len(endemic),
    )
    if any(value.real > 0 and value.imag for point in endemic for value in point.eigenvalues):
        return text(unstable, " ", _("Nearby, they swing in growing oscillations."))
    return text(unstable)


def _levels(analysis: Analysis, point: Equilibrium) -> Text:
    state = point.state or {}
    names = [name for name in analysis.infected if name in state]
    if not 0 < len(names) <= 6:
        return say(_("the infected compartments add up to {sum}"), sum=sum(state[name] for name in names))
    return listed(row(Symbol(name), EQUALS, number(state[name])) for name in names)


def _backward(analysis: Analysis) -> Iterator[Text]:
    if analysis.bifurcation == "backward":
        sentence = _(
            "The bifurcation at the threshold is backward: {below} does not by itself end the disease, "
            "because endemic equilibria continue below the threshold."
        )
        yield say(sentence, below=R0_BELOW)
    elif analysis.threshold == "below" and _stable(analysis):
        sentence = _("{below} does not end the disease: a few cases die out, but an established infection can stay.")
        yield say(sentence, below=R0_BELOW)


def _outbreak(subject: Subject) -> Iterator[Text]:
    analysis = subject.analysis
    if not (outbreak := analysis.outbreak):
        return
    size, population = outbreak.final_size, outbreak.population
    sentence = _("In all, {size} of a population of {population} are infected ({share}), the first cases included.")
    yield say(sentence, size=size, population=population, share=percentage(size / population if population else 0))
    if outbreak.peak_time > 0:
        sentence = _("At the peak, after {time}, {peak} are infected at once.")
        yield say(sentence, peak=outbreak.peak, time=duration(analysis.model, outbreak.peak_time))
    if (share := outbreak.herd_immunity.value) and share > 0:
        yield herd_immunity(subject, share)


def _leverage(analysis: Analysis) -> Iterator[Text]:
    sizes = {name: abs(part.value) for name, part in analysis.sensitivity.items() if part.value}
    largest = max(sizes.values(), default=0)
    leaders = [name for name, size in sizes.items() if size > largest * (1 - 1e-9)]
    if 0 < len(leaders) < len(sizes):
        sentence = _("{R0} responds most to {names}: a change of 1% moves it by about {change}.")
        yield say(sentence, names=symbols(leaders), change=percentage(largest / 100))


def _start(analysis: Analysis) -> Iterator[Text]:
    start, basic = analysis.effective_r0.value, analysis.r0.value
    if start is not None and basic and (abs(start / basic - 1) > 0.1 or (start > 1) != (basic > 1)):
        yield say(
            _("At the initial values, the effective reproduction number is {value}."), value=number_near(start, 1)
        )


def _next_step(analysis: Analysis) -> Iterator[Text]:
    if not analysis.model.controls and analysis.threshold == "above" and not analysis.outbreak:
        sentence = _("To find the level of a parameter that ends the disease, name it in a line {line}.")
        yield say(sentence, line=Code("control: NAME"))
