"""An `Analysis`: the parts of the report that need no simulation."""

from ambang.analysis.results import Analysis
from ambang.model.translation import _
from ambang.report.contents import ANALYSIS, compose
from ambang.report.document import Document, Paragraph
from ambang.report.subject import Subject
from ambang.report.text import Code, say


def document(analysis: Analysis, full: bool) -> Document:
    pointer = say(
        _("For every step, with figures: {command}."), command=Code(_("ambang report MODEL --out report.html"))
    )
    return compose(Subject(analysis, full), ANALYSIS, () if full else (Paragraph(()), Paragraph(pointer, "note")))
