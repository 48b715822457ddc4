"""An outbreak in a closed population."""

from collections.abc import Iterator

from ambang.model.translation import _
from ambang.report.document import Block, Equations, Paragraph, Section, Table
from ambang.report.mathematics.boxes import Letters, Script
from ambang.report.subject import Subject, is_known
from ambang.report.text import Reference, say, text
from ambang.report.wording import time_units


def outbreak(subject: Subject) -> Iterator[Block]:
    found = subject.analysis.outbreak
    if not found:
        return
    rows = {
        _("Population"): found.population,
        _("Ever infected, the first cases included"): found.final_size,
        _("Most infected at once"): found.peak,
        _("Time of the peak ({units})").format(units=time_units(subject.model)): found.peak_time,
    }
    header = text(_("Quantity")), text(_("Value"))
    cells = tuple((text(name), text(value)) for name, value in rows.items())
    blocks: list[Block] = [
        Table(text(_("The outbreak from the initial values.")), header, cells, "lr", "outbreak-size")
    ]
    if subject.full:
        sentence = _("No new susceptibles arrive, so the outbreak ends by itself. {table} gives its size.")
        blocks.insert(0, Paragraph(say(sentence, table=Reference("outbreak-size"))))
    if is_known(found.herd_immunity):
        name = Script(subject.letter("h", "H", "q"), Letters("c", "upright"))
        blocks.append(Paragraph(text(_("The share that must be immune for infections not to grow is"))))
        blocks.append(Equations((subject.stated(name, found.herd_immunity),)))
    yield Section(text(_("The size of the outbreak")), tuple(blocks), "outbreak")
