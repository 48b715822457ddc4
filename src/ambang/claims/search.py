"""The search for a counterexample, which also puts every proof to the test.

The values are seeded and short, and some are aimed at the edges of the claim's condition. A counterexample is brought
as close to the model's own values as it will go, and is then worked out afresh, as `--set` would have it.
"""

import math
import random
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from fractions import Fraction
from itertools import count, islice

from flint import fmpq

from ambang.algebra.budget import TooLong
from ambang.algebra.rational import Ratio
from ambang.algebra.reals import to_float
from ambang.analysis.system import System
from ambang.claims.digits import exactly
from ambang.claims.family import Family
from ambang.claims.results import Finding, Remark, found, remark
from ambang.claims.samples import Sample
from ambang.model import notation
from ambang.model.diagnostics import AmbangError
from ambang.model.formula import initial_name
from ambang.model.translation import _, ngettext

SAMPLES = 240
LAST_RESORT = 15.0
"""Seconds of CPU time. The count of samples ends a search long before, unless each one is very hard."""

Trial = Callable[[Sample], bool | Remark | None]
"""True where the claim holds, what is wrong where it fails, and `None` where it says nothing or is not decided."""
Values = dict[str, Fraction]

_WITNESSES = 2
_AIMS = (0.9, 1.1, 0.99, 1.01, 0.5, 2, 1, 0.999, 10, 0.97)


@dataclass(frozen=True)
class Search:
    """`held` counts the samples at which the claim said something and was right."""

    held: int
    failure: Remark | None = None
    values: Mapping[str, str] = field(default_factory=dict)

    def refutation(self, *before: Remark) -> Finding | None:
        if self.failure is None:
            return None
        place = _("It fails at the values below.") if self.values else _("It fails at the model's own values.")
        return Finding("refuted", (*before, remark(place), self.failure), self.values)

    def undecided(self) -> Finding:
        if not self.held:
            return found("undecided", _("No proof was found, and no sample of the ranges could put it to the test."))
        sentence = ngettext(
            "No proof was found, and no counterexample in {count} sample of the ranges.",
            "No proof was found, and no counterexample in {count} samples of the ranges.",
            self.held,
        )
        return found("undecided", sentence, count=self.held)

    def verdict(self, proof: Finding | None) -> Finding:
        """A proof stands only if the claim was also seen to hold, which rules out one that is about nothing."""
        if proof and not self.held and not self.failure:
            return found("undecided", _("No values were found in the ranges at which the claim says anything."))
        return self.refutation() or proof or self.undecided()


def search(
    family: Family, trial: Trial, *, proved: bool = False, edges: Sequence[Ratio] = (), most: int = SAMPLES
) -> Search:
    """`edges` are functions near whose zeros the claim is most likely to fail. `most` limits the samples."""
    held, deadline = 0, time.process_time() + LAST_RESORT
    base = family.own if family.system is family.own.system else Sample(family.system)
    for values in islice(_candidates(family, edges), min(most, _allowance(family))):
        outcome = _tried(trial, base.at(_exact(values)) if values else base)
        if isinstance(outcome, Remark):
            for attempt in (_nearest(family, base, trial, values), values):
                settings = _settings(family, attempt)
                if isinstance(failure := _verified(family, trial, settings), Remark):
                    return Search(held, failure, {name: _typed(value) for name, value in settings.items()})
        held += outcome is True
        if (proved and held >= _WITNESSES) or time.process_time() > deadline:
            break
    return Search(held)


def _allowance(family: Family) -> int:
    size, rough = len(family.system.states), bool(family.system.irrational_parts)
    return max(SAMPLES * 36 // max(size, 6) ** 2 // (4 if rough else 1), 6)


def _tried(trial: Trial, sample: Sample) -> bool | Remark | None:
    try:
        return trial(sample)
    except (ArithmeticError, TooLong):
        return None


def _verified(family: Family, trial: Trial, settings: Values) -> bool | Remark | None:
    try:
        sample = Sample(System.of(family.model.with_values(settings))) if settings else family.own
    except (ArithmeticError, AmbangError):
        return None
    return _tried(trial, sample) if sample.is_interior else None


def _exact(values: Values) -> dict[str, fmpq]:
    return {name: fmpq(value.numerator, value.denominator) for name, value in values.items()}


def _typed(value: Fraction) -> str:
    return notation.to_text(notation.number(value))


def _settings(family: Family, values: Values) -> Values:
    """What differs from the model's own values. A total without a value is set through one of its compartments."""
    system, own = family.system, family.own.system.values
    whole = {name: exactly(system.values[name]) for name in family.varied if name in system.values} | values
    starts = {str(law.amount): initial_name(next(iter(law.weights))) for law in (*system.healthy_laws, *system.laws)}
    return {
        starts.get(name, name) if name in system.amounts else name: value
        for name, value in whole.items()
        if name not in own or exactly(own[name]) != value
    }


def _usable(family: Family) -> Values:
    """The model's own values that lie inside their ranges."""
    own = family.own.system.values
    return {name: exactly(own[name]) for name in family.varied if name in own and _inside(family, name, own[name])}


def _bounds(family: Family, name: str) -> tuple[float, float]:
    lower, upper = family.model.parameters[name].bounds if name in family.model.parameters else (0, math.inf)
    return float(lower), float(upper)


def _inside(family: Family, name: str, value: Fraction | fmpq) -> bool:
    lower, upper = _bounds(family, name)
    return lower < float(value) < upper


def _nearest(family: Family, base: Sample, trial: Trial, values: Values) -> Values:
    """With as many of the model's own values as leave it a counterexample."""
    for name, own in _usable(family).items():
        if values.get(name, own) != own and len(_settings(family, values)) > 1:
            closer = {**values, name: own}
            values = closer if isinstance(_tried(trial, base.at(_exact(closer))), Remark) else values
    return values


def _candidates(family: Family, edges: Sequence[Ratio]) -> Iterator[Values]:
    """The model's own values, then those with one changed, then more and more of them."""
    draw, own = random.Random(0), _usable(family)
    start = own | {name: _drawn(family, name, None, draw) for name in family.varied if name not in own}
    yield {} if len(own) == len(family.varied) and family.system is family.own.system else start
    for aim in _AIMS[:6]:
        yield from filter(None, (_aimed(family, start, edge, aim, None) for edge in edges))
    for at in count() if family.varied else ():
        share = min(0.25 + at / 40, 1)
        changed = [name for name in family.varied if draw.random() < share] or [draw.choice(family.varied)]
        values = start | {name: _drawn(family, name, own.get(name), draw) for name in changed}
        aimed = _aimed(family, values, draw.choice(edges), draw.choice(_AIMS), draw) if edges and at % 4 else None
        yield aimed or values


def _drawn(family: Family, name: str, own: Fraction | None, draw: random.Random) -> Fraction:
    lower, upper = _bounds(family, name)
    if math.isfinite(upper - lower):
        value = lower + (upper - lower) * draw.choice((0.01, 0.05, 0.1, 0.2, 0.3, 0.4, 0.5, 0.7, 0.8, 0.9, 0.99))
    else:
        size = (abs(float(own)) if own and draw.random() < 0.6 else 0.3) * 10 ** draw.gauss(0, draw.choice((0.6, 1.6)))
        value = lower + size if math.isfinite(lower) else min(upper, size * draw.choice((0, 2))) - size
    short = (Fraction(f"{value:.{digits}g}") for digits in range(1, 17))
    return next((each for each in short if _inside(family, name, each)), Fraction(value))


def _aimed(family: Family, values: Values, edge: Ratio, aim: float, draw: random.Random | None) -> Values | None:
    """The values with one parameter at `aim` times the level that makes `edge` zero."""
    ring = family.ring
    names = [name for name in family.varied if name in edge.names and ring.degree(edge.num, name) == 1]
    names.sort(key=lambda name: (name not in family.transmission, math.isfinite(_bounds(family, name)[1])))
    if draw and draw.random() < 0.2:
        draw.shuffle(names)
    point = {**family.space.point, **_exact(values)}
    for name in names:
        with suppress(KeyError), family.attempt():
            constant, slope = (ring.evaluate(part, point) for part in ring.coefficients(edge.num, name))
            level = -constant / slope
            digits = 2 if abs(aim - 1) > 0.09 else 3 if abs(aim - 1) > 0.009 else 4
            value = exactly(level) if aim == 1 else Fraction(f"{to_float(level) * aim:.{digits}g}")
            if _inside(family, name, value) and value.denominator < 10**30:
                return {**values, name: value}
    return None
