"""`Verdicts`: each claim with its verdict and the reason."""

from ambang.claims.results import Verdicts
from ambang.report.document import Block, Document, Paragraph, Warnings
from ambang.report.sections.claims import verdicts


def document(result: Verdicts, full: bool) -> Document:
    blocks: list[Block] = [Warnings(result.warnings)] if result.warnings else []
    if result.claims:
        blocks += [*[Paragraph(())] * (bool(blocks) and not full), *verdicts(result, full=full)]
    return Document(result.model.title, tuple(blocks))
