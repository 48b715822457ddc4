"""Values to try in search of a counterexample: seeded, short, inside the ranges, and often near a threshold."""

import math
import random
from collections.abc import Iterator, Sequence
from contextlib import suppress
from fractions import Fraction
from itertools import combinations, count, islice

from flint import fmpq

from ambang.algebra.rational import Ratio
from ambang.algebra.reals import sign, to_float
from ambang.claims.digits import exactly
from ambang.claims.family import Family

Values = dict[str, Fraction]

_AIMS = (0.9, 1.1, 0.99, 1.01, 0.5, 2, 1, 0.999, 10, 0.97)
_SHARES = (0.01, 0.05, 0.1, 0.2, 0.3, 0.4, 0.5, 0.7, 0.8, 0.9, 0.99)
_SCREENED = 800


class Candidates:
    """`edges` are functions near whose zeros a claim is most likely to fail. `{}` stands for the model's own values."""

    def __init__(self, family: Family, edges: Sequence[Ratio]) -> None:
        self._family, self._edges, self._draw = family, edges, random.Random(0)
        values = family.own.system.values
        self.own = {n: exactly(values[n]) for n in family.varied if n in values and self._inside(n, values[n])}
        self._start = self.own | {name: self._drawn(name) for name in family.varied if name not in self.own}

    def first(self, aims: Sequence[float] = (0.9, 1.1, 1)) -> Iterator[Values]:
        """The model's own values, and those with one parameter moved to each side of each edge."""
        family = self._family
        yield {} if self._start == self.own and family.base is family.own else self._start
        yield from self.near(self._start, aims)

    def near(self, values: Values, aims: Sequence[float]) -> Iterator[Values]:
        yield from filter(None, (self._aimed(values, edge, aim) for aim in aims for edge in self._edges))

    def everywhere(self) -> Iterator[Values]:
        """The first ones, and then with more and more of the values drawn at random."""
        yield from self.first(_AIMS[:6])
        yield from self._between()
        draw = self._draw
        for at, values in enumerate(self._scattered()):
            aims = bool(self._edges and at % 4)
            yield (aims and self._aimed(values, draw.choice(self._edges), draw.choice(_AIMS), any_way=True)) or values

    def backward(self) -> Iterator[Values]:
        """Values just under the threshold at which the endemic polynomial has a small positive root.

        Its two lowest coefficients then differ in sign, which is far quicker to see than the equilibria are.
        """
        family, ring, lowest = self._family, self._family.ring, []
        with family.attempt():
            forms = [form for form in family.forms("endemic") if form.root]
            lowest = [ring.coefficients(family.equation(form)[0].num, form.root or "")[:2] for form in forms]
        for values in islice(self._scattered(), _SCREENED if lowest and self._edges else 0):
            if close := self._aimed(values, self._edges[-1], 0.99999):
                point, promising = {**family.system.values, **as_exact(close)}, False
                with suppress(KeyError, ArithmeticError):
                    promising = any(sign(ring.evaluate(a, point) * ring.evaluate(b, point)) < 0 for a, b in lowest)
                yield from self.near(values, (0.9, 0.99, 0.999, 0.99999)) if promising else ()

    def _between(self) -> Iterator[Values]:
        """A short value between each two edges, however close together they are."""
        for first, second in combinations(self.near(self._start, (1,)), 2):
            if len(names := [name for name in first if first[name] != second[name]]) == 1:
                lower, upper = sorted((first[names[0]], second[names[0]]))
                short = (Fraction(f"{float(lower + upper) / 2:.{digits}g}") for digits in range(1, 17))
                yield {**first, names[0]: next((each for each in short if lower < each < upper), (lower + upper) / 2)}

    def _scattered(self) -> Iterator[Values]:
        varied, draw = self._family.varied, self._draw
        for at in count() if varied else ():
            changed = [name for name in varied if draw.random() < 0.25 + at / 40] or [draw.choice(varied)]
            yield self._start | {name: self._drawn(name, self.own.get(name)) for name in changed}

    def _bounds(self, name: str) -> tuple[float, float]:
        parameters = self._family.model.parameters
        lower, upper = parameters[name].bounds if name in parameters else (0, math.inf)
        return float(lower), float(upper)

    def _inside(self, name: str, value: Fraction | fmpq) -> bool:
        lower, upper = self._bounds(name)
        return lower < float(value) < upper

    def _drawn(self, name: str, own: Fraction | None = None) -> Fraction:
        (lower, upper), draw = self._bounds(name), self._draw
        if math.isfinite(upper - lower):
            value = lower + (upper - lower) * draw.choice(_SHARES)
        else:
            usual = abs(float(own)) if own and draw.random() < 0.6 else 0.3
            size = usual * 10 ** draw.gauss(0, draw.choice((0.6, 1.6)))
            value = lower + size if math.isfinite(lower) else min(upper, size * draw.choice((0, 2))) - size
        short = (Fraction(f"{value:.{digits}g}") for digits in range(1, 17))
        return next((each for each in short if self._inside(name, each)), Fraction(value))

    def _aimed(self, values: Values, edge: Ratio, aim: float, *, any_way: bool = False) -> Values | None:
        """The values with one parameter at `aim` times the level that makes `edge` zero."""
        family, ring = self._family, self._family.ring
        names = [name for name in family.varied if name in edge.names and ring.degree(edge.num, name) == 1]
        names.sort(key=lambda name: (name not in family.transmission, math.isfinite(self._bounds(name)[1])))
        if any_way and self._draw.random() < 0.2:
            self._draw.shuffle(names)
        point = {**family.space.point, **as_exact(values)}
        for name in names:
            with suppress(KeyError), family.attempt():
                constant, slope = (ring.evaluate(part, point) for part in ring.coefficients(edge.num, name))
                value = exactly(-constant / slope)
                if aim != 1:
                    digits = 1 + max(math.ceil(-math.log10(abs(aim - 1) * 1.01)), 1)
                    value = Fraction(f"{to_float(-constant / slope) * aim:.{digits}g}")
                if self._inside(name, value) and value.denominator < 10**30:
                    return {**values, name: value}
        return None


def as_exact(values: Values) -> dict[str, fmpq]:
    return {name: fmpq(value.numerator, value.denominator) for name, value in values.items()}
