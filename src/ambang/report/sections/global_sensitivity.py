"""How R0 and the peak of infection respond when all parameters vary at once."""

import math
import time
from collections.abc import Iterator, Mapping, Sequence

from ambang.model.diagnostics import AmbangError, Diagnostic, InputError
from ambang.model.translation import _
from ambang.report.document import Block, Figure, Paragraph, Section, Table, Warnings
from ambang.report.horizon import infections
from ambang.report.index_charts import MOST_CURVES, index_chart, over_time_chart, ranked
from ambang.report.mathematics.boxes import Symbol
from ambang.report.mathematics.numbers import percentage
from ambang.report.runs import Runs, has_values
from ambang.report.subject import Subject
from ambang.report.sweep_wording import course_name, measure_name, measure_phrase
from ambang.report.text import Citation, Code, Reference, Text, say, separated, symbols, text
from ambang.report.views.sweep import index, share_below_one
from ambang.report.wording import duration
from ambang.solver.simulation import Simulation
from ambang.strategy.sweeps.design import design_of
from ambang.strategy.sweeps.measures import read_measures
from ambang.strategy.sweeps.results import Sweep
from ambang.strategy.sweeps.runners import ThisMachine
from ambang.strategy.sweeps.sweep import Job
from ambang.strategy.sweeps.usual_ranges import SPREAD, infected_hosts, usual_ranges

SAMPLES = 500
SECONDS = 10
MOST_COMPARTMENTS = 30
MOST_EXACT = 20
"""R0 is left out of a larger model, or if more runs need it found one by one, as all those of a periodic model do."""
TOLD = ("solver-failed", "negative-compartment", "not-monotone", "constant-measure", "runs-left-out")

Ranges = Mapping[str, tuple[float, float]]


def global_sensitivity(subject: Subject) -> Iterator[Block]:
    if not (subject.analysis.infected and has_values(subject.model)):
        return
    if len(ranges := usual_ranges(subject.analysis)) < 2:
        return
    try:
        result = _sample(subject, ranges)
        blocks = tuple(_findings(result)) if result else ()
        if result and blocks and subject.analysis.r0.value is not None and None not in result.measures.values():
            sentence = _("{R0} takes longer to sample in this model; {command} does it.")
            blocks += (Paragraph(say(sentence, command=Code("ambang sweep --samples N")), "note"),)
    except AmbangError as error:
        blocks = (Warnings((error.diagnostic,)),)
    if blocks:
        yield Section(text(_("Global sensitivity")), blocks, "global-sensitivity")


def _sample(subject: Subject, ranges: Ranges) -> Sweep | None:
    """The measures that the model has, without R0 if that would take long."""
    analysis, deadline = subject.analysis, time.monotonic() + SECONDS
    # Not the subject's own run, whose warnings go to the section that first asks for it.
    run = Runs(analysis, subject.until).main

    def in_time(done: int, total: int) -> None:
        if time.monotonic() > deadline:
            message = _("This analysis was left out, because it would take too long for a report.")
            raise InputError(Diagnostic("too-slow", message, _("Run 'ambang sweep' with --samples.")))

    def attempt(measures: list[str]) -> Sweep | None:
        if not measures:
            return None
        design = design_of(subject.model, ranges, SAMPLES, 0, (), False)
        until = float(run.t[-1]) if run else None
        job = Job(subject.model, design, read_measures(measures, subject.model, ranges), until)
        return job.run(ThisMachine(most_exact=MOST_EXACT), in_time)

    hosts = infected_hosts(analysis)
    peaks = [_outbreak_measure(run, hosts)] if run and any(run.series[name].any() for name in hosts) else []
    steady = analysis.r0.value is not None and not analysis.time_course
    if steady and len(subject.model.compartments) <= MOST_COMPARTMENTS:
        try:
            return attempt(["R0", *peaks])
        except InputError as error:
            if error.code != "too-large":
                raise
    return attempt(peaks)


def _outbreak_measure(run: Simulation, infected: Sequence[str]) -> str:
    """The peak of the infected; their last level if they only rise, and their sum over time if they only decline."""
    total = infections(run, tuple(infected))
    highest = total.max() / 1.01
    kind = "cumulative" if total[0] >= highest else "final" if total[-1] >= highest else "peak"
    return f"{kind}({' + '.join(infected)})"


def _findings(result: Sweep) -> Iterator[Block]:
    if not (keys := [key for key, each in result.prcc.items() if not any(math.isnan(x.value) for x in each.values())]):
        return
    yield Paragraph(separated(" ", _method(result)))
    for key in keys:
        yield from _leaders(result, key)
    yield from share_below_one(result)
    if notes := tuple(note for note in result.warnings if note.code in TOLD):
        yield Warnings(notes)
    yield _table(result, keys)
    caption = _("Partial rank correlation coefficients, with their 95% confidence intervals.")
    yield Figure(text(caption), index_chart(result, over_time=False))
    for course, series in result.over_time.prcc.items() if result.over_time else ():
        caption = _("The partial rank correlation of each parameter with {name}, over time.")
        if len(series) > MOST_CURVES:
            caption = _(
                "The partial rank correlations with {name}, over time. The {count} parameters that reach the largest "
                "are named, and the grey lines are the others."
            )
        yield Figure(say(caption, name=course_name(result, course), count=MOST_CURVES), over_time_chart(result))


def _method(result: Sweep) -> Iterator[Text]:
    sentence = _(
        "The parameters of {table} were varied together in a Latin hypercube of {count} runs, each uniformly within "
        "{spread} of its value and within its bounds. These ranges are a convention, not estimates of uncertainty."
    )
    yield say(sentence, table=Reference("prcc"), count=SAMPLES, spread=percentage(SPREAD))
    if fixed := [name for name in result.model.values if name not in result.design.axes]:
        yield say(_("Held fixed: {names}."), names=symbols(fixed[:30]) if len(fixed) <= 30 else _("all others"))
    if result.until:
        yield say(
            _("Each run lasts {length}, and is measured within that time."), length=duration(result.model, result.until)
        )
    sentence = _(
        "A partial rank correlation coefficient (PRCC) near 1 or −1 means that an outcome rises or falls steadily "
        "with a parameter, once the others are allowed for {work}."
    )
    yield say(sentence, work=Citation("prcc"))


def _leaders(result: Sweep, key: str) -> Iterator[Block]:
    each = result.prcc[key]
    strong = [name for name in ranked(each) if abs(each[name].value) >= 0.5]
    up, down = ([name for name in strong if sign * each[name].value > 0][:3] for sign in (1, -1))
    if up and down:
        sentence = _("{measure} rises most steadily with {up}, and falls with {down}.")
    elif up or down:
        sentence = (
            _("{measure} rises most steadily with {up}.") if up else _("{measure} falls most steadily with {down}.")
        )
    else:
        return
    names = {"up": symbols(up) if up else (), "down": symbols(down) if down else ()}
    yield Paragraph(say(sentence, measure=measure_phrase(result, key), **names))


def _table(result: Sweep, keys: list[str]) -> Table:
    header = (*map(text, (_("Parameter"), _("From"), _("To"))), *(measure_name(result, key) for key in keys))
    rows = tuple(
        (
            text(Symbol(name)),
            *map(text, result.design.axes[name].tolist()),
            *(text(index(result.prcc[key][name].value)) for key in keys),
        )
        for name in ranked(result.prcc[keys[0]])
    )
    caption = _("The sampled ranges, and each parameter's PRCC with each outcome.")
    return Table(text(caption), header, rows, "l" + "r" * (len(header) - 1), "prcc")
