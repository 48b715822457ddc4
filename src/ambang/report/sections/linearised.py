"""The matrices F(t) and V(t) of a periodic model, with all else that is needed to check its R0."""

from collections.abc import Iterable, Iterator

import sympy

from ambang.analysis.periodic.events import sort_events
from ambang.analysis.periodic.invasion import Invasion, Step, invasion_of
from ambang.analysis.periodic.structure import with_events
from ambang.model.formula import arrange
from ambang.model.translation import _, ngettext
from ambang.report.document import Block, Equations, Line, Matrix, Paragraph
from ambang.report.mathematics.boxes import EQUALS, ZERO, Box, Letters, Numeral, Script, Symbol, joined, row
from ambang.report.mathematics.typesetting import applied, derivative, typeset
from ambang.report.sections.reproduction import MOST_ROWS, F, V
from ambang.report.subject import Subject
from ambang.report.text import say, separated, symbols
from ambang.report.wording import in_order

F_OF_T, V_OF_T = (applied(letter, Letters("t")) for letter in (F, V))


def linearised(subject: Subject, factor: Box) -> Iterator[Block]:
    """`factor` is what new infections are divided by in the definition of R0."""
    infected = subject.analysis.infected
    if len(infected) > MOST_ROWS:
        yield Paragraph(say(_("The matrices {F} and {V} are too large to print."), F=F_OF_T, V=V_OF_T))
        return
    system = with_events(subject.system)
    invasion = invasion_of(system, sort_events(system, at_values=False))
    yield from _without_disease(subject, invasion)
    sentence = _("For a few cases, the new infections {F} and the other transitions {V}, in the order {order}, are")
    yield Paragraph(say(sentence, F=F_OF_T, V=V_OF_T, order=in_order(infected)))
    yield Matrix(F_OF_T, F, _cells(subject, invasion.flow.new))
    yield Matrix(V_OF_T, V, _cells(subject, ([-entry for entry in each] for each in invasion.flow.rest)))
    used = {str(name) for each in (*invasion.flow.new, *invasion.flow.rest) for x in each for name in x.free_symbols}
    notes = []
    if states := [name for name in invasion.healthy if name in used]:
        sentence = ngettext(
            "Here {names} follows the periodic disease-free solution.",
            "Here {names} follow the periodic disease-free solution.",
            len(states),
        )
        notes.append(say(sentence, names=symbols(states)))
    if held := [name for name in invasion.held if name in used]:
        notes.append(say(_("The events set {names}."), names=symbols(held)))
    if notes:
        yield Paragraph(separated(" ", notes))
    yield from _pulses(subject, invasion, factor)


def _without_disease(subject: Subject, invasion: Invasion) -> Iterator[Block]:
    rates = {name: rate for name, rate in invasion.healthy.items() if rate != 0}
    if 0 < len(rates) <= MOST_ROWS:
        sentence = _("With {empty}, the other compartments follow")
        if invasion.pulses:
            sentence = _("With {empty}, between the events the other compartments follow")
        yield Paragraph(say(sentence, empty=joined(EQUALS, [*map(Symbol, subject.analysis.infected), ZERO])))
        yield Equations(tuple(Line(derivative(name), _shown(subject, rate)) for name, rate in rates.items()))


def _pulses(subject: Subject, invasion: Invasion, factor: Box) -> Iterator[Block]:
    """Those that change the infected are part of the monodromy matrix too."""
    unchanged = sympy.eye(len(subject.analysis.infected)).tolist()
    acting = [
        (pulse, jump)
        for pulse, jump in zip(invasion.pulses, invasion.jumps, strict=True)
        if jump.rest != unchanged or _infects(jump)
    ]
    for at, (pulse, jump) in enumerate(acting, 1):
        kept, new = (Script(Letters(letter, "bold"), Numeral(str(at))) for letter in "PQ")
        sentence = _("The pulse that starts at {start} multiplies the infected by {kept}, which is")
        if _infects(jump):
            sentence = _("The pulse that starts at {start} multiplies the infected by {kept} + {new}/{factor}, with")
        start = row(Letters("t"), EQUALS, _shown(subject, pulse.first))
        yield Paragraph(say(sentence, start=start, kept=kept, new=new, factor=factor))
        for name, letter, rows in ((kept, "P", jump.rest), (new, "Q", jump.new))[: 1 + _infects(jump)]:
            yield Matrix(name, Script(Letters(letter), upper=Numeral(f"({at})")), _cells(subject, rows))


def _infects(jump: Step) -> bool:
    return any(entry != 0 for each in jump.new for entry in each)


def _cells(subject: Subject, rows: Iterable[Iterable[sympy.Expr]]) -> tuple[tuple[Box, ...], ...]:
    return tuple(tuple(_shown(subject, entry) for entry in each) for each in rows)


def _shown(subject: Subject, expr: sympy.Expr) -> Box:
    return typeset(arrange(expr, subject.model.compartments))
