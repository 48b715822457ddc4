"""Writes a model's report in the format that the file's name asks for."""

import os
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ambang.model.diagnostics import Diagnostic
from ambang.model.result import Result, envelope
from ambang.report.document import Document
from ambang.report.files import check_target, replacing

if TYPE_CHECKING:
    from ambang.model.model import Model


def _write_html(document: Document, path: Path) -> None:
    from ambang.report.html import page

    content = page(document).encode("utf-8")
    with replacing(path) as file:
        file.write(content)


FORMATS: Mapping[str, Callable[[Document, Path], None]] = {".html": _write_html, ".htm": _write_html}


@dataclass(frozen=True)
class WrittenReport(Result):
    """Where a report was written, and the warnings that stand in it."""

    path: Path
    warnings: tuple[Diagnostic, ...]

    def to_dict(self) -> dict[str, Any]:
        return envelope(self.warnings, file=str(self.path))


def write_report(model: "Model", path: str | os.PathLike[str], *, until: float | None = None) -> WrittenReport:
    """Analyses and simulates `model`, and writes the report. `until` is the last time in its figures.

    An earlier file at `path` stays whole if anything fails.
    """
    target = check_target(path, tuple(FORMATS))
    from ambang.analysis.analyze import analyze
    from ambang.report.contents import compose, report_parts
    from ambang.report.sections.source import source
    from ambang.report.subject import Subject
    from ambang.solver.request import positive

    until = None if until is None else positive("until", until)
    subject = Subject(analyze(model), until=until)
    FORMATS[target.suffix.lower()](compose(subject, report_parts(), source(model)), target)
    return WrittenReport(target, (*subject.analysis.warnings, *subject.runs.notes))
