"""Reads `COLUMN = EXPR`: which quantity of the model each column of the table measures."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from itertools import accumulate
from typing import Literal

import numpy as np

from ambang.data.table import Table
from ambang.formats.loading import read_formula
from ambang.model.diagnostics import Diagnostic, InputError, nearest
from ambang.model.formula import Formula
from ambang.model.model import Model
from ambang.model.translation import _
from ambang.solver.tape import Array

Kind = Literal["level", "incidence", "cumulative"]
Observe = str | Iterable[str] | Mapping[str, str]

MAX_SERIES = 20
_KINDS: dict[str, Kind] = {"incidence": "incidence", "cumulative": "cumulative"}


@dataclass(frozen=True, eq=False)
class Observation:
    """`values` has one number for each row of the table, and NaN for a gap."""

    column: str
    kind: Kind
    formula: Formula
    values: Array

    @property
    def is_counted(self) -> bool:
        """Whether the values are whole numbers from 0 up, which never fall if they are cumulative."""
        known = self.values[np.isfinite(self.values)]
        steps = np.diff(known, prepend=0) if self.kind == "cumulative" else known
        return bool((steps >= 0).all() and (known == np.round(known)).all())


def read_observations(observe: Observe, model: Model, table: Table) -> list[Observation]:
    if isinstance(observe, Mapping):
        pairs = [(str(column), str(expr)) for column, expr in observe.items()]
    else:
        pairs = [_sides(str(text), table) for text in ([observe] if isinstance(observe, str) else observe)]
    if not 1 <= len(pairs) <= MAX_SERIES:
        raise _refusal(_("A fit takes from 1 to {limit} observed columns.").format(limit=MAX_SERIES))
    found: dict[str, Observation] = {}
    for typed, expr in pairs:
        column = table._name_of(typed)
        if column in found:
            raise _refusal(_("The column '{name}' is observed twice.").format(name=column))
        found[column] = Observation(column, *_quantity(expr.strip(), model), table[column])
    return list(found.values())


def _sides(text: str, table: Table) -> tuple[str, str]:
    """A column's name may hold `=`, and so may a formula: the cut is the first that leaves the name of a column."""
    cuts = [(text[: sign.start()].strip(), text[sign.end() :]) for sign in re.finditer("=", text[:2000])]
    if not cuts or not all(side.strip() for side in cuts[0]):
        raise _refusal(_("'{text}' is not of the form COLUMN = EXPR.").format(text=text[:80]))
    for column, expr in cuts:
        try:
            return table._name_of(column), expr
        except InputError:
            continue
    try:
        column = table._name_of(cuts[-1][1])
    except InputError:
        return cuts[0]
    hint = _("Did you mean '{name}'?").format(name=f"{column} = {cuts[-1][0]}")
    raise _refusal(_("The column comes first, and the model's quantity after it."), hint)


def _quantity(text: str, model: Model) -> tuple[Kind, Formula]:
    head, _opened, rest = text.partition("(")
    head, depths = head.strip(), list(accumulate((character == "(") - (character == ")") for character in rest))
    own = {*model.compartments, *model.parameters, *model.definitions}
    if -1 in depths and depths.index(-1) == len(rest) - 1:
        if kind := _KINDS.get(head.lower()):
            return kind, read_formula(rest[:-1], model)
        if head.isalpha() and head not in own and (near := nearest(head, _KINDS)):
            hint = _("Did you mean '{name}'?").format(name=f"{near}({rest}")
            raise _refusal(_("'{name}' is not a kind of observation.").format(name=head), hint)
    if (inner := re.search(rf"\b({'|'.join(_KINDS)})\s*\(", text)) and inner[1] not in own:
        hint = _("Put every factor and term inside it, as in {kind}(rho*beta*S*I).").format(kind=inner[1])
        raise _refusal(_("'{kind}' must enclose the whole formula.").format(kind=inner[1]), hint)
    return "level", read_formula(text, model)


def _refusal(message: str, hint: str | None = None) -> InputError:
    usual = _('Write it like --observe "ill = I" or --observe "cases = incidence(beta*S*I/N)".')
    return InputError(Diagnostic("bad-observation", message, hint or usual))
