"""Writes a model's report in the format that the file's name asks for."""

import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ambang.model.diagnostics import Diagnostic
from ambang.model.result import Result, envelope
from ambang.model.translation import language
from ambang.report.files import check_target, write_together
from ambang.report.paper.libraries import check_installed
from ambang.report.selection import chosen

if TYPE_CHECKING:
    from ambang.fitting.results import Fit
    from ambang.model.model import Model
    from ambang.strategy.comparison.results import Comparison
    from ambang.strategy.control.results import OptimalControl

FORMATS: Mapping[str, str] = {
    ".html": "html",
    ".htm": "html",
    ".pdf": "paper.pdf",
    ".docx": "paper.word",
    ".tex": "paper.latex",
    ".md": "paper.markdown",
}
"""Each suffix, and the module whose `files(document, path)` gives the contents of the files to write."""


@dataclass(frozen=True)
class WrittenReport(Result):
    """Where a report was written, and the warnings that stand in it."""

    path: Path
    warnings: tuple[Diagnostic, ...]

    def to_dict(self) -> dict[str, Any]:
        return envelope(self.warnings, file=str(self.path))


def write_report(
    model: "Model",
    path: str | os.PathLike[str],
    *,
    until: float | None = None,
    sections: str | Iterable[str] | None = None,
    fit: "Fit | None" = None,
    comparison: "Comparison | None" = None,
    optimum: "OptimalControl | None" = None,
    lang: str | None = None,
) -> WrittenReport:
    """Analyses and simulates `model`, and writes the report. `until` is the last time in its figures.

    `sections` names the parts to write, by default all.
    `comparison` and `optimum` are results of `compare` and `optimize` for the same model, to be shown in it.
    With a `fit`, the report shows it, and is about the fitted model in place of `model`.
    `lang` is one of `languages()`, by default the current one.
    An earlier file at `path` stays whole if anything fails.
    """
    if lang is not None:
        with language(lang):
            return write_report(
                model, path, until=until, sections=sections, fit=fit, comparison=comparison, optimum=optimum
            )
    target = check_target(path, tuple(FORMATS))
    check_installed(target.suffix.lower())
    from ambang.analysis.analyze import analyze
    from ambang.report.contents import compose, report_parts, selected
    from ambang.report.sections.source import source
    from ambang.report.subject import Subject
    from ambang.solver.request import positive

    until = None if until is None else positive("until", until)
    parts = report_parts()
    wanted = None if sections is None else chosen(sections, parts)
    model = fit.model if fit else model
    analysis = analyze(model)
    if fit:
        analysis = replace(
            analysis, warnings=tuple(dict.fromkeys(each.reworded() for each in (*fit.warnings, *analysis.warnings)))
        )
    subject = Subject(analysis, until=until, fit=fit, comparison=comparison, optimum=optimum)
    document = compose(subject, selected(subject, parts, wanted) if wanted else parts, source(model))
    write_together(import_module(f"ambang.report.{FORMATS[target.suffix.lower()]}").files(document, target))
    return WrittenReport(target, tuple(each.reworded() for each in (*subject.analysis.warnings, *subject.runs.notes)))
