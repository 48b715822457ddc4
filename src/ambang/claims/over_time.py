"""Verdicts for a model with periodic rates or pulses, whose R0 is a number without a formula."""

from dataclasses import replace

import sympy

from ambang.algebra.reals import to_float
from ambang.analysis.analyze import analyze
from ambang.analysis.periodic.course import analyze_over_time
from ambang.claims.critical import judge_level
from ambang.claims.equalities import differs
from ambang.claims.family import Family
from ambang.claims.numbers import agrees, judge_number
from ambang.claims.results import Finding, found, remark
from ambang.claims.statements import R0, Condition, Critical, Equality, Implication, Relation, Side, Statement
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
    if isinstance(claim, Implication) and (refutation := _against(family, claim)):
        return refutation
    return found(
        "undecided", _("The model changes with time, so only a number for {R0} or a critical level is judged.")
    )


def _against(family: Family, claim: Implication) -> Finding | None:
    """The periodic disease-free solution is unstable when R0 > 1 and, if it is isolated, stable when R0 < 1."""
    sample = family.own
    if claim.kind != "disease-free" or claim.property not in ("stable", "unstable", "global"):
        return None
    if not family.own_varies or not family.is_inside(sample):
        return None
    if (r0 := analyze_over_time(sample.system, details=False).r0.value) is None:
        return None
    if abs(r0 - 1) <= 10 * ERROR or (r0 < 1 and (claim.property == "global" or sample.system.continuum)):
        return None
    met = {sample.satisfies(_at(claim.condition, r0 * (1 + side * ERROR))) for side in (-1, 0, 1)}
    has = (r0 > 1) == (claim.property == "unstable")
    if met != {not has} or not (claim.necessary if has else claim.sufficient):
        return None
    sentence = _("Here {R0} = {value}, so the periodic disease-free solution is stable.")
    if r0 > 1:
        sentence = _("Here {R0} = {value}, so the periodic disease-free solution is unstable.")
    return Finding("refuted", (remark(_("It fails at the model's own values.")), remark(sentence, value=r0)))


def _at(condition: Condition, r0: float) -> Condition:
    known = {R0: sympy.Rational(r0)}
    return tuple(
        tuple(Relation(sympy.S(each.difference.xreplace(known)), each.signs) for each in part) for part in condition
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
