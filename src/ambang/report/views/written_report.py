"""A `WrittenReport`: its warnings, and where it is."""

from ambang.model.translation import _
from ambang.report.document import Document, Paragraph, Warnings
from ambang.report.text import say
from ambang.report.writing import WrittenReport


def document(written: WrittenReport, full: bool) -> Document:
    warnings = [Warnings(written.warnings)] if written.warnings else []
    return Document("", (*warnings, Paragraph(say(_("Wrote {path}"), path=str(written.path)))))
