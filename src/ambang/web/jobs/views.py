"""The views that are sections of the report."""

from collections.abc import Iterable, Mapping
from typing import Any

from ambang.analysis.continuation import diagram, results
from ambang.model.diagnostics import Diagnostic, InputError
from ambang.model.result import Result
from ambang.model.translation import _
from ambang.report.contents import Part, compose, report_parts
from ambang.report.display import as_document
from ambang.report.document import Block, Paragraph, Warnings
from ambang.report.sections.diagrams import ranges
from ambang.report.subject import Subject
from ambang.report.text import text
from ambang.web.jobs.inputs import Kept, analysis_of, last_time, model_of, number
from ambang.web.messages import Call, Content
from ambang.web.pieces import Pieces

ANALYSIS = (
    *("model", "parameters", "positivity", "equilibria", "reproduction", "time-course", "stability"),
    *("global-stability", "control", "outbreak"),
)


def analysis(call: Call) -> Content:
    return _sections(call, ANALYSIS, "")


def phase(call: Call) -> Content:
    reason = _("A phase portrait needs a value for every parameter, and two compartments that change.")
    return _sections(call, ("phase-portrait",), reason)


def sensitivity(call: Call) -> Content:
    reason = _("There is no sensitivity to show, because the model has no R0 or lacks values.")
    return _sections(call, ("sensitivity", "global-sensitivity"), reason)


def bifurcation(call: Call) -> Content:
    """The report's diagrams, or one in the chosen parameter."""
    if not (name := call.typed("parameter")):
        reason = _("The report has no bifurcation diagram for this model. Choose a parameter and its range.")
        return _sections(call, ("diagrams", "bifurcation"), reason)
    model = model_of(call)
    typed = call.typed("lower"), call.typed("upper")
    usual = (None, None) if all(typed) else ranges(analysis_of(call.get("text", ""))).get(name, (None, None))
    lower, upper = (number(end, model) if end else known for end, known in zip(typed, usual, strict=True))
    if lower is None or upper is None:
        raise InputError(Diagnostic("bad-range", _("Give both ends of the range of '{name}'.").format(name=name)))
    result = diagram.bifurcate(model, name, lower, upper)
    return shown(call, result, results.columns(result))


def claims(call: Call) -> Content:
    from ambang.claims.check import check

    return shown(call, check(model_of(call)))


def shown(call: Call, result: Result, columns: Iterable[tuple[str, Any]] = (), *, whole: bool = False) -> Content:
    """A result as a notebook shows it. With `whole` it is kept as it is, for the report."""
    pieces = Pieces()
    piece = pieces.of(as_document(result).blocks)
    call.keep = kept = Kept(pieces.charts, result.to_dict(), [*columns], result if whole else None)
    return {"piece": piece, "offers": kept.offers()}


def _sections(call: Call, names: tuple[str, ...], otherwise: str) -> Content:
    found = analysis_of(call.get("text", ""))
    subject, parts = Subject(found, until=last_time(call, found.model)), report_parts()
    chosen: Mapping[str, Part] = {name: parts[name] for name in names}
    blocks: list[Block] = [*compose(subject, chosen).blocks]
    notes = tuple(dict.fromkeys(subject.runs.notes))
    pieces = Pieces()
    piece = pieces.of([*(blocks or [Paragraph(text(otherwise), "note")]), *[Warnings(notes)] * bool(notes)])
    call.keep = Kept(pieces.charts)
    return {"piece": piece, "offers": []}
