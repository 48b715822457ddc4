"""One step of a slider: R0, the equilibria, the curves and the text, with no formula derived and no new compiling."""

import re
from dataclasses import fields
from functools import lru_cache

from ambang.analysis.glance import glance
from ambang.formats.epi.updating import text_with_values
from ambang.model.diagnostics import AmbangError, Diagnostic
from ambang.model.model import Model
from ambang.model.translation import current_language
from ambang.web.jobs.controls import initial_values
from ambang.web.jobs.curves import runs_of
from ambang.web.jobs.inputs import last_time, model_of, parsed, with_changes
from ambang.web.jobs.overview import at_a_glance
from ambang.web.messages import Call, Content
from ambang.web.pieces import packed

_BLANK = re.compile(r"0([.,])70710678(\d{4})1")
"""Values that no one would type, put in once to find where each number stands in the text."""


class _Unscreened(Model):
    """The search for slips is a fifth of a step's work, and its warnings are shown only when the slider rests."""

    @property
    def warnings(self) -> tuple[Diagnostic, ...]:
        return ()


def slide(call: Call) -> Content:
    """`layout` is that of the chart on the page, which keeps its panels while the slider moves."""
    typed = model_of(call)
    model = with_changes(_Unscreened(**{each.name: getattr(typed, each.name) for each in fields(typed)}), call)
    reply = {**at_a_glance(glance(model)), "text": _text(call, model), "values": initial_values(model)}
    layout: list[list[list[str]]] = call.get("layout", [])
    if layout and (until := last_time(call, model)):
        try:
            runs = runs_of(model, call, until)
            reply["curves"] = [[packed(runs[key][name]) for key, name in panel] for panel in layout]
        except (AmbangError, KeyError):
            pass  # The page marks its curves as out of date, and says why when the slider rests.
    return reply


def _text(call: Call, model: Model) -> str:
    """Only for the eye. The text that is kept is written, and read back as a check, when the slider rests."""
    values: dict[str, float | str] = call.get("values", {})
    numbers = [value for value in values.values() if not isinstance(value, str)]
    form = _form(model.text, tuple(values), current_language()) if len(numbers) == len(values) else None
    if form is None:
        return text_with_values(model)
    return _BLANK.sub(lambda blank: f"{numbers[int(blank[2])]:.12g}".replace(".", blank[1]), form)


@lru_cache(maxsize=32)
def _form(text: str, names: tuple[str, ...], language: str) -> str | None:
    blanks = {name: float(f"0.70710678{at:04}1") for at, name in enumerate(names)}
    try:
        form = text_with_values(parsed(text, language).with_values(blanks))
    except AmbangError:
        return None
    return form if len(_BLANK.findall(form)) == len(names) and not _BLANK.search(text) else None
