"""The flow diagram, with the words that explain it."""

from collections.abc import Iterator

from ambang.model.diagnostics import InputError
from ambang.model.model import Model
from ambang.model.translation import _
from ambang.report.document import Block, Equations, Figure, Line, Paragraph
from ambang.report.text import Reference, say, separated, text
from ambang.report.wording import the_system


def diagram(model: Model) -> Iterator[Block]:
    from ambang.report.flows.diagram import flow_diagram

    try:
        found = flow_diagram(model)
    except InputError as error:
        yield Paragraph(text(error.diagnostic.message), "note")
        return
    sentence = _("{figure} shows {system} as flows: a compartment gains what points to it and loses what leaves it.")
    opening = say(sentence, figure=Reference("flows"), system=the_system())
    yield Paragraph(separated(" ", [opening, text(_("The longer rates in it are") if found.named else "")]))
    if found.named:
        yield Equations(tuple(Line(*pair) for pair in found.named))
    keys = {
        "flow": _("Each solid arrow carries its rate."),
        "pulse": _("A dashed arrow is an amount that an event moves at once."),
        "influence": _("A dotted arrow is an influence, which moves no one."),
    }
    kinds = {arrow.kind for arrow in found.sketch.arrows}
    caption = [_("Flow diagram of the model."), *(words for kind, words in keys.items() if kind in kinds)]
    yield Figure(separated(" ", caption), found.chart, "flows")
