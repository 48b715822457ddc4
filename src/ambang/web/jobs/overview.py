"""What stands beside the editor. It comes in parts, so that a hard model shows its equations while it is analysed."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

from ambang.analysis.results import Analysis
from ambang.formats.epi.updating import text_with_values
from ambang.formats.sbml.screening import is_xml
from ambang.model.diagnostics import AmbangError
from ambang.model.model import Model
from ambang.model.translation import _, current_language
from ambang.report.abbreviations import with_abbreviations
from ambang.report.document import Block, Equations, Figure, Paragraph, Section, Table, Warnings, walk
from ambang.report.exchange import export
from ambang.report.horizon import horizon
from ambang.report.mathematics.boxes import EQUALS, R0, row
from ambang.report.rewriting import with_r0_named
from ambang.report.sections.control import control
from ambang.report.sections.equilibria import equilibria
from ambang.report.sections.flows import diagram
from ambang.report.sections.model import as_read
from ambang.report.sections.summary import summary
from ambang.report.subject import Subject
from ambang.report.text import say, text
from ambang.report.wording import duration, reproduction_number
from ambang.solver.simulation import Simulation, simulate
from ambang.web.jobs.controls import controls
from ambang.web.jobs.curves import OWN, POINTS, chart_of, runs_of
from ambang.web.jobs.inputs import Kept, analysis_of, last_time, model_of, parsed, with_changes
from ambang.web.messages import Call, Content, marked
from ambang.web.pieces import Pieces, inline


def overview(call: Call) -> Content:
    source, pieces = _text(call), Pieces()
    model = parsed(source, current_language())
    call.tell({"text": source, **_about(model), "pieces": {"equations": pieces.of(_equations(model), captions=False)}})
    analysis = analysis_of(source)
    subject = Subject(analysis, full=False)
    shown = {"formula": _formula(subject), "summary": _inside(summary(subject)), "control": _inside(control(subject))}
    if not any(point.state for point in analysis.equilibria):
        shown["equilibria"] = _inside(equilibria(subject))  # formulas, in place of the table of numbers
    # An abbreviation is explained once, where the page first shows it.
    parts = with_abbreviations((Section((), tuple(blocks)) for blocks in shown.values()), subject)
    printed = {
        name: pieces.of(with_r0_named(_inside([part]), analysis.r0_name), captions=False)
        for name, part in zip(shown, parts, strict=True)
    }
    printed["flows"] = pieces.of(_flows(model), captions=False)
    found = at_a_glance(analysis)
    call.tell({**found, "pieces": found["pieces"] | printed, "notes": [*map(marked, analysis.warnings)]})
    call.keep = Kept(pieces.charts, analysis.to_dict())
    try:
        return _curves(call, analysis, pieces)
    except AmbangError as error:
        return {"layout": [], "pieces": {"curves": pieces.of([Warnings((error.diagnostic,))])}}


def at_a_glance(analysis: Analysis) -> Content:
    """R0 and the table of equilibria, which a slider redraws."""
    value = reproduction_number(analysis.r0)
    headline = text(row(R0, EQUALS, value)) if value else say(_("{R0} has no value here"))
    sides = {"above": _("above 1"), "below": _("below 1"), "marginal": _("exactly 1"), None: ""}
    points = tuple(replace(point, closed_form=None, polynomial=None) for point in analysis.equilibria)
    blocks = _inside(equilibria(Subject(replace(analysis, equilibria=points, absent=()), full=False)))
    if not any(point.state for point in points) and (points or not blocks):
        blocks = ()
    return {
        "r0": inline(with_r0_named(headline, analysis.r0_name)),
        "threshold": analysis.threshold,
        "side": sides[analysis.threshold],
        "pieces": {"equilibria": Pieces().of(sorted(blocks, key=lambda b: not isinstance(b, Table)), captions=False)},
    }


def _text(call: Call) -> str:
    """What the editor should hold: pasted SBML becomes model text, and changed values are written in."""
    model = model_of(call)
    if is_xml(call.get("text", "")):
        return export(model, "epi")
    return text_with_values(with_changes(model, call)) if call.get("values", {}) else call.get("text", "")


def _about(model: Model) -> Content:
    return {
        "title": model.title,
        "controls": [*controls(model)],
        "scenarios": [*model.scenarios],
        "compartments": model.compartments,
        "strategic": model.controls,
    }


def _equations(model: Model) -> Iterable[Block]:
    """Without the list of values that ends them, which the sliders show."""
    blocks = [*as_read(model, full=False)]
    return blocks[:-1] if model.values else blocks


def _flows(model: Model) -> Iterator[Block]:
    """The figure with the rates that it names, and without the sentence that leads to it in a report."""
    blocks = [*diagram(model)]
    yield from blocks if len(blocks) == 1 else blocks[:0:-1]


def _formula(subject: Subject) -> Iterator[Block]:
    if subject.analysis.r0.printed and subject.has_room_for(subject.analysis.r0.printed):
        yield Equations((subject.stated(R0, replace(subject.analysis.r0, value=None)),))


def _inside(sections: Iterable[Block]) -> tuple[Block, ...]:
    """The content of the first section. The page has its own headings, and its own place for warnings."""
    return next((block.blocks for block in walk(sections) if isinstance(block, Section)), ())


def _curves(call: Call, analysis: Analysis, pieces: Pieces) -> Content:
    def trial(model: Model, until: float) -> Simulation:
        return simulate(model, until, step=until / POINTS)

    model = analysis.model
    until = last_time(call, model) or horizon(analysis, trial)
    runs = runs_of(model, call, until)
    chart, layout = chart_of(runs, analysis.infected)
    blocks: list[Block] = [Figure(say(_("The solution over {length}."), length=duration(model, until)), chart)]
    if (drawn := len({name for panel in layout for _run, name in panel})) < (total := len(model.compartments)):
        sentence = _("Of the {total} compartments, {count} are drawn.")
        blocks.append(Paragraph(say(sentence, count=drawn, total=total), "note"))
    notes = dict.fromkeys(note for run in runs.values() for note in run.warnings if note not in analysis.warnings)
    series = [(f"{name} ({key})" if key else name, x) for key, run in runs.items() for name, x in run.series.items()]
    call.keep = Kept(pieces.charts, analysis.to_dict(), [("t", runs[OWN].t), *series])
    piece = pieces.of([*blocks, *[Warnings(tuple(notes))] * bool(notes)], captions=False)
    return {"until": until, "layout": layout, "infected": analysis.infected, "pieces": {"curves": piece}}
