"""The search for a counterexample, which also puts every proof to the test.

A counterexample is brought as close to the model's own values as it will go, and is then worked out afresh, as `--set`
would have it.
"""

import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import chain, islice
from typing import Literal

from ambang.algebra.budget import TooLong
from ambang.algebra.rational import Ratio
from ambang.analysis.system import System
from ambang.claims.candidates import Candidates, Values, as_exact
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
Effort = Literal["glance", "witness", "full", "folds"]
"""A few values round the model's own; until the claim is seen to hold; all; and backward bifurcations too."""

_WITNESSES = 2


@dataclass(frozen=True)
class Search:
    """`held` counts the samples at which the claim said something and was right."""

    held: int
    failure: Remark | None = None
    values: Mapping[str, str] = field(default_factory=dict)

    def refutation(self, *before: Remark) -> Finding | None:
        if self.failure is None:
            return None
        place = _("It fails at other values.") if self.values else _("It fails at the model's own values.")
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


def search(family: Family, trial: Trial, effort: Effort = "full", edges: Sequence[Ratio] = ()) -> Search:
    """`edges` are functions near whose zeros the claim is most likely to fail."""
    held, deadline, candidates = 0, time.process_time() + LAST_RESORT, Candidates(family, edges)
    for values in _stream(family, candidates, effort):
        outcome = _tried(trial, family.at(as_exact(values)))
        if isinstance(outcome, Remark):
            for attempt in (_simplest(family, candidates, trial, values), values):
                settings = _settings(family, attempt)
                if isinstance(failure := _verified(family, trial, settings), Remark):
                    typed = {name: notation.to_text(notation.number(value)) for name, value in settings.items()}
                    return Search(held, failure, typed)
        held += outcome is True
        if (effort == "witness" and held >= _WITNESSES) or time.process_time() > deadline:
            break
    return Search(held)


def _stream(family: Family, candidates: Candidates, effort: Effort) -> Iterator[Values]:
    if effort == "glance":
        return candidates.first()
    size, rough = len(family.system.states), bool(family.system.irrational_parts)
    allowance = max(SAMPLES * 36 // max(size, 6) ** 2 // (4 if rough else 1), 6)
    folds = islice(candidates.backward(), allowance // 3 if effort == "folds" else 0)
    everywhere = candidates.everywhere()
    return chain(islice(everywhere, allowance // 6), folds, islice(everywhere, allowance - allowance // 6))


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
    return _tried(trial, sample) if family.is_inside(sample) else None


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


def _simplest(family: Family, candidates: Candidates, trial: Trial, values: Values) -> Values:
    """With as many of the model's own values as leave it a counterexample, if need be after aiming again."""
    for name, own in [*candidates.own.items()] * 2:
        if values.get(name, own) != own and (changed := len(_settings(family, values))) > 1:
            closer = {**values, name: own}
            options = chain([closer], candidates.near(closer, (0.9, 1.1, 0.99)))
            fewer = (each for each in options if len(_settings(family, each)) < changed)
            values = next(
                (each for each in fewer if isinstance(_tried(trial, family.at(as_exact(each))), Remark)), values
            )
    return values
