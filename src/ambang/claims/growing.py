"""Claims about R0 in a population that grows or shrinks for ever, where papers use either of two thresholds."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

from ambang.analysis.growth import about_the_growth, at_constant_size
from ambang.claims.family import Family
from ambang.claims.results import Finding, found
from ambang.model.diagnostics import Diagnostic
from ambang.model.translation import _


@dataclass(frozen=True)
class Growing:
    """The R0 of `cases` is the threshold for their number, and that of `shares` for their share of the population."""

    cases: Family
    shares: Family | None
    warning: Diagnostic

    @staticmethod
    def of(family: Family) -> Growing | None:
        system = family.own.system
        if family.own_varies or not (cases := at_constant_size(system)) or family.own.generation is not None:
            return None
        shares = at_constant_size(system, shares=True)
        return Growing(Family(cases.model), Family(shares.model) if shares else None, about_the_growth(system))

    def judge(self, judge: Callable[[Family], Finding]) -> Finding:
        finding = judge(self.cases)
        if finding.verdict == "refuted" and self.shares and judge(self.shares).verdict in ("confirmed", "equivalent"):
            sentence = _(
                "It is right for the threshold of the share that is infected, but not for that of the number of cases."
            )
            return found("undecided", sentence)
        return finding
