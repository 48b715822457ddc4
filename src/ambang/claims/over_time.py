"""Verdicts for a model with periodic rates or pulses, whose R0 is a number without a formula."""

from dataclasses import replace

from ambang.algebra.reals import to_float
from ambang.analysis.analyze import analyze
from ambang.analysis.periodic.course import analyze_over_time
from ambang.claims.critical import judge_level
from ambang.claims.equalities import differs
from ambang.claims.family import Family
from ambang.claims.numbers import agrees, judge_number
from ambang.claims.results import Finding, found, remark
from ambang.claims.statements import R0, Critical, Equality, Side, Statement
from ambang.model.translation import _

ERROR = 1e-7
"""The relative error allowed for a number that comes from integration."""


def judge_over_time(family: Family, claim: Statement) -> Finding:
    if isinstance(claim, Equality) and claim.left.expr == R0 and not claim.right.expr.has(R0):
        r0 = analyze_over_time(family.own.system, details=False).r0.value
        if r0 is not None:
            return _r0(family, claim, r0)
    if isinstance(claim, Critical) and claim.level.is_number:
        critical = analyze(replace(family.model, controls=(claim.control,))).critical
        if (level := critical.get(claim.control)) is not None:
            finding = judge_level(family.own, claim, level, ERROR)
            return finding if level.value is None else _within_reach(family, claim.level, level.value, finding)
    return found(
        "undecided", _("The model changes with time, so only a number for {R0} or a critical level is judged.")
    )


def _r0(family: Family, claim: Equality, r0: float) -> Finding:
    if claim.right.is_number:
        return _within_reach(
            family, claim.right, r0, judge_number(family.own, claim.left.typed, claim.right, r0, ERROR)
        )
    claimed = to_float(family.own.value(claim.right.expr))
    if (claimed - 1) * (r0 - 1) < 0 and abs(r0 - 1) > ERROR:
        return Finding("refuted", (remark(_("It fails at the model's own values.")), differs("R0", r0, claimed)))
    sentence = _(
        "The model changes with time, so {R0} has no formula. Here it is {computed}; the claim gives {claimed}."
    )
    return found("undecided", sentence, computed=r0, claimed=claimed)


def _within_reach(family: Family, claimed: Side, value: float, finding: Finding) -> Finding:
    if finding.verdict == "confirmed" and not agrees(family.own, claimed, value, -ERROR):
        return Finding("undecided", (*finding.remarks, remark(_("The claim has more digits than were computed."))))
    return finding
