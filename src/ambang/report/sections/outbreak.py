"""An outbreak in a closed population."""

from collections.abc import Iterator

from ambang.analysis.outbreak import closed_hosts
from ambang.model.translation import _
from ambang.report.document import Block, Equations, Paragraph, Section, Table
from ambang.report.mathematics.boxes import Letters, Script
from ambang.report.mathematics.numbers import percentage
from ambang.report.subject import Subject, is_known
from ambang.report.text import Reference, Text, say, text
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
        sentence = _("The share of the susceptible that must become immune for infections not to grow is")
        blocks += [Paragraph(text(sentence)), Equations((subject.stated(name, found.herd_immunity),))]
        if (share := found.herd_immunity.value) and (already := _not_susceptible(subject)):
            blocks.append(Paragraph(_of_the_population(share, already)))
    yield Section(text(_("The size of the outbreak")), tuple(blocks), "outbreak")


def herd_immunity(subject: Subject, share: float) -> Text:
    """For the summary. `share` is of the susceptible, who need not be the whole population."""
    already = _not_susceptible(subject)
    if already == 0:
        return say(_("The herd-immunity threshold is {share} of the population."), share=percentage(share))
    threshold = say(_("The herd-immunity threshold is {share} of those still susceptible."), share=percentage(share))
    return text(threshold, " ", _of_the_population(share, already)) if already else threshold


def _of_the_population(share: float, already: float) -> Text:
    sentence = _("With the {already} who are not susceptible to begin with, that makes {whole} of the population.")
    return say(sentence, already=percentage(already), whole=percentage(already + share * (1 - already)))


def _not_susceptible(subject: Subject) -> float | None:
    """Their share of the population, in the disease-free state at which R0 is taken."""
    found, generation, system = subject.analysis.outbreak, subject.analysis.next_generation, subject.system
    if not (found and found.population and generation):
        return None
    names = closed_hosts(system) - {contact.source for contact in system.infection.contacts} - set(system.infected)
    amounts = [generation.state[name].value if name in generation.state else None for name in sorted(names)]
    return None if None in amounts else sum(filter(None, amounts)) / found.population
