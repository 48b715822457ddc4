"""The level of each control that ends the disease."""

from collections.abc import Iterator

from ambang.analysis.results import Analysis, Threshold
from ambang.model.model import Model
from ambang.model.translation import _, reworded
from ambang.report.document import Block, Equations, Paragraph, Section
from ambang.report.mathematics.boxes import ABOVE, BELOW, EQUALS, ONE, Box, Letters, Script, Symbol, row
from ambang.report.mathematics.numbers import number, number_near
from ambang.report.mathematics.spelling import split
from ambang.report.subject import R0, Subject, is_known
from ambang.report.text import Reference, Text, listed, say, separated, text
from ambang.report.wording import duration


def control(subject: Subject) -> Iterator[Block]:
    analysis = subject.analysis
    controls = {**analysis.critical, **analysis.eradication}
    blocks = [block for name in controls for block in _levels(subject, name)]
    if blocks:
        yield Section(text(_("Critical levels of control")), tuple(blocks), "control")


def ending_levels(analysis: Analysis) -> Iterator[Text]:
    """For the summary: what each control must be."""
    model = analysis.model
    for name in {**analysis.critical, **analysis.eradication}:
        critical, fold = analysis.critical.get(name), analysis.eradication.get(name)
        found = [
            critical and _threshold_sentence(analysis, name, critical, ends=not fold and not _may_outlast(analysis))
        ]
        found.append(fold and _fold_sentence(model, name, fold))
        if sentences := [sentence for sentence in found if sentence]:
            yield separated(" ", [*sentences, _present_level(model, name)])
    interval = analysis.time_course and analysis.time_course.longest_interval
    if interval and (longest := interval_sentence(analysis, interval)):
        yield longest


def interval_sentence(analysis: Analysis, interval: Threshold) -> Text:
    """Intervals are only sampled, over a range that the notes give."""
    if interval.suffices == "none":
        return say(_("None of the intervals between pulses that were tried brings {R0} below 1."))
    if interval.suffices == "all":
        return say(_("{R0} is below 1 at each of the intervals between pulses that were tried."))
    if interval.value is None:
        return ()
    sentence = _("{R0} is 1 when the pulses are {length} apart.")
    if any(warning.code == "interval-in-step" for warning in analysis.warnings):
        sentence = _("Of the intervals tried, pulses {length} apart keep {R0} below 1, and the next longer does not.")
        if interval.suffices == "above":
            sentence = _("Of the intervals tried, pulses {length} apart keep {R0} below 1, and shorter ones do not.")
    elif interval.suffices == "below" and not interval.others:
        sentence = _("Pulses keep {R0} below 1 as long as they are less than {length} apart.")
    return say(sentence, length=duration(analysis.model, interval.value))


def _may_outlast(analysis: Analysis) -> bool:
    """Whether the disease is known to be able to stay where R0 is below 1."""
    endemic = any(point.kind == "endemic" and point.state for point in analysis.equilibria)
    return analysis.bifurcation == "backward" or (analysis.threshold == "below" and endemic)


def _levels(subject: Subject, name: str) -> Iterator[Block]:
    model, symbol = subject.model, Symbol(name)
    if critical := subject.analysis.critical.get(name):
        # Where no level in the range makes R0 = 1, a formula for it would be of a level that does not exist.
        stated = is_known(critical) and not (critical.value is None and critical.suffices in ("none", "all"))
        if stated:
            sentence = _("Solving {equation} for {name} gives its critical level:")
            if subject.full and critical.printed and subject.analysis.r0.printed:
                sentence = _("Setting {equation} in {formula} and solving for {name} gives its critical level:")
            formula = Reference("R0", _("its formula"))
            yield Paragraph(say(sentence, equation=row(R0, EQUALS, ONE), name=symbol, formula=formula))
            yield Equations((subject.stated(_marked(name, "c"), critical),))
        outcome = _threshold_sentence(subject.analysis, name, critical, ends=False)
        if outcome and (subject.full or not stated):
            yield Paragraph(outcome)
    if fold := subject.analysis.eradication.get(name):
        if is_known(fold):
            yield Paragraph(say(_("The endemic equilibria vanish at a fold, where {name} is:"), name=symbol))
            yield Equations((subject.stated(_marked(name, "e"), fold),))
        if subject.full or not is_known(fold):
            yield Paragraph(_fold_sentence(model, name, fold))


def _marked(name: str, mark: str) -> Box:
    """σ with c below it, or above it when the name has a subscript already."""
    letter = Letters(mark, "upright")
    return Script(Symbol(name), upper=letter) if split(name)[1] else Script(Symbol(name), letter)


def _threshold_sentence(analysis: Analysis, name: str, level: Threshold, *, ends: bool) -> Text:
    model = analysis.model
    fields = {"name": _named(model, name)}
    if analysis.time_course and level.suffices == "none":
        return say(_("None of the levels of {name} that were tried brings {R0} below 1."), **fields)
    if analysis.time_course and level.suffices == "all":
        return say(_("{R0} is below 1 at each of the levels of {name} that were tried."), **fields)
    if level.suffices == "none":
        return say(_("No level of {name} in its range brings {R0} below 1."), **fields)
    if level.suffices == "all":
        return say(_("{R0} is below 1 at every level of {name} in its range."), **fields)
    if level.value is None:
        return () if level.printed else say(_("No critical level of {name} was found."), **fields)
    if level.suffices is None or level.others:
        levels = listed(sorted((level.value, *level.others)))
        return say(_("{R0} passes through 1 where {name} is {levels}."), levels=levels, **fields)
    sentence = _("Ending the disease takes {bound}.") if ends else _("Bringing {R0} below 1 takes {bound}.")
    return say(sentence, bound=_bound(model, name, level), **fields)


def _fold_sentence(model: Model, name: str, level: Threshold) -> Text:
    if level.suffices == "none":
        return say(_("No level of {name} in its range ends an established disease."), name=Symbol(name))
    if level.suffices == "all":
        return say(_("No level of {name} in its range allows an endemic equilibrium."), name=Symbol(name))
    if level.value is None:
        return say(_("The level of {name} that ends an established disease was not found."), name=Symbol(name))
    if level.suffices is None or level.others:
        levels = listed(sorted((level.value, *level.others)))
        return say(_("Endemic equilibria appear or vanish where {name} is {levels}."), name=Symbol(name), levels=levels)
    return say(_("Ending an established disease takes {bound}."), bound=_bound(model, name, level, described=False))


def _bound(model: Model, name: str, level: Threshold, *, described: bool = True) -> Text:
    value = level.value or 0.0
    present = float(model.values.get(name, value))
    shown = number_near(value, present) if abs(present - value) > 1e-12 * abs(value) else number(value)
    bound = row(Symbol(name), ABOVE if level.suffices == "above" else BELOW, shown)
    return text(bound, _description(model, name) if described else "")


def _named(model: Model, name: str) -> Text:
    return text(Symbol(name), _description(model, name))


def _description(model: Model, name: str) -> str:
    description = reworded(model.parameters[name].description) if name in model.parameters else ""
    return f" ({description})" if 0 < len(description) <= 60 else ""


def _present_level(model: Model, name: str) -> Text:
    if name not in model.values:
        return ()
    return say(_("The model has {level}."), level=row(Symbol(name), EQUALS, number(float(model.values[name]))))
