"""A `Model`: its equations and values."""

from ambang.model.model import Model
from ambang.report.document import Document, Warnings
from ambang.report.sections.model import as_read


def document(model: Model, full: bool) -> Document:
    warnings = [Warnings(model.warnings)] if model.warnings else []
    return Document(model.title, (*as_read(model, full), *warnings), model.source)
