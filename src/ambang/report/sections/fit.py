"""The fit from which the report's values come."""

from collections.abc import Iterator

from ambang.model.translation import _
from ambang.report.document import Block, Paragraph, Section, Warnings
from ambang.report.subject import Subject
from ambang.report.text import text


def fit(subject: Subject) -> Iterator[Block]:
    if (result := subject.fit) is None:
        return
    from ambang.report.views.fit import account

    blocks: list[Block] = [*account(result, full=True)]
    blocks.insert(1, Paragraph(text(_("All other results in this report are for the estimated values."))))
    if own := tuple(warning for warning in result.warnings if warning not in result.model.warnings):
        blocks.insert(3, Warnings(own))
    yield Section(text(_("Fitting the model to data")), tuple(blocks), "fit")
