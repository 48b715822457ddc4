"""Reads what is to be measured in each run: `R0`, `peak(x)`, `peak_time(x)`, `final(x)` or `cumulative(rate)`."""

import re
from collections.abc import Collection, Iterable
from dataclasses import dataclass
from itertools import accumulate
from typing import Literal

from ambang.formats.epi.typography import simplify
from ambang.formats.loading import read_formula
from ambang.model.diagnostics import Diagnostic, InputError, nearest
from ambang.model.formula import Formula
from ambang.model.model import Model
from ambang.model.translation import _

MAX_MEASURES = 20
MAX_LENGTH = 2000

Kind = Literal["peak", "peak_time", "final", "cumulative"]
_KINDS: dict[str, Kind] = {"peak": "peak", "peaktime": "peak_time", "final": "final", "cumulative": "cumulative"}


@dataclass(frozen=True)
class Outcome:
    """A measure that needs the solution over time."""

    kind: Kind
    formula: Formula

    @property
    def course(self) -> str:
        """The name of the series that it is read from."""
        return f"cumulative({self.formula})" if self.kind == "cumulative" else str(self.formula)


def read_measures(texts: str | Iterable[str], model: Model, varied: Collection[str]) -> dict[str, Outcome | None]:
    """Each measure under the text that it was typed as. `None` stands for R0."""
    typed = list(dict.fromkeys(map(str, [texts] if isinstance(texts, str) else texts)))
    if not 1 <= len(typed) <= MAX_MEASURES:
        message = _("A sweep takes from 1 to {limit} measures.").format(limit=MAX_MEASURES)
        raise InputError(Diagnostic("too-large" if typed else "bad-measure", message, _forms()))
    # A model may have a parameter of its own called R0, and both need a column.
    return {f"{text} (computed)" if text in varied else text: _read(text, model) for text in typed}


def _read(text: str, model: Model) -> Outcome | None:
    plain = simplify(text[:MAX_LENGTH])
    if _letters(plain.text) in ("r0", "ro"):
        return None
    head, opened, rest = plain.text.rstrip().partition("(")
    depths = list(accumulate((character == "(") - (character == ")") for character in rest))
    is_call = -1 in depths and depths.index(-1) == len(rest) - 1 and len(text) <= MAX_LENGTH
    if is_call and (kind := _KINDS.get(_letters(head))):
        inside = text[plain.ends[len(head)] : plain.starts[len(head) + len(rest)]]
        return Outcome(kind, read_formula(re.sub(r"\\right\s*$", "", inside), model))
    hint = _forms()
    if is_call and (near := nearest(head.strip(), _KINDS.values())):
        hint = _("Did you mean '{name}'?").format(name=f"{near}({rest}")
    elif not opened and text.strip() in (*model.compartments, *model.definitions):
        hint = _("Did you mean 'peak({name})' or 'final({name})'?").format(name=text.strip())
    raise InputError(Diagnostic("bad-measure", _("'{text}' is not a measure.").format(text=text[:80]), hint))


def _letters(text: str) -> str:
    return re.sub(r"[\s_{}-]", "", text).lower()


def _forms() -> str:
    return _("The measures are R0, peak(x), peak_time(x), final(x) and cumulative(rate).")
