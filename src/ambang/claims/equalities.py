"""Verdicts on R0, and on any other equation or inequality between formulas of the parameters."""

from flint import fmpq

from ambang.algebra.rational import Ratio
from ambang.algebra.reals import Real, sign
from ambang.claims.cases import cases, edges, threshold
from ambang.claims.digits import apart, rounded
from ambang.claims.expressions import is_short, stated
from ambang.claims.family import Family
from ambang.claims.numbers import agrees, judge_number
from ambang.claims.results import Finding, Outcome, Remark, found, remark
from ambang.claims.samples import Sample, same
from ambang.claims.search import Trial, search
from ambang.claims.statements import R0, Equality, Inequality, Relation, Side, mentions_r0
from ambang.model.formula import Formula
from ambang.model.translation import _

SHORT_DIFFERENCE = 14


def judge_equality(family: Family, claim: Equality) -> Finding:
    left, right = (
        (claim.right, claim.left) if claim.left.is_number or claim.right.expr == R0 else (claim.left, claim.right)
    )
    if right.is_number:
        return _number(family, left, right)
    with family.attempt():
        if not family.convert(left.expr - right.expr):
            proof = found("confirmed", _("The two sides are identical."))
            return search(family, _equal(left, right), "witness").verdict(proof)
    if left.expr == R0:
        return _other_r0(family, left, right)
    return search(family, _equal(left, right)).verdict(None)


def judge_inequality(family: Family, claim: Inequality) -> Finding:
    sample = family.own
    verdict: Outcome = "confirmed" if sample.satisfies(claim.condition) else "refuted"
    if mentions_r0(claim.condition):
        computed = stated("R0", "==", apart(sample.r0, 1.0)[0])
        return found(verdict, _("At the model's values {computed}."), computed=computed)
    return found(verdict, _("This is judged at the model's values."))


def _number(family: Family, left: Side, right: Side) -> Finding:
    sample = family.own
    finding = judge_number(sample, left.typed, right, sample.value(left.expr))
    if finding.verdict == "refuted" and left.expr == R0:
        strains = family.reproduction.strains
        powers = [R0 ** strains[0].power] if len(strains) == 1 and strains[0].power > 1 else []
        for rival in (*family.rival_r0s, *powers):
            if agrees(sample, right, sample.value(rival)):
                sentence = _(
                    "This is the value of another number with the same threshold. The computed one is {value}."
                )
                return found("equivalent", sentence, value=rounded(sample.r0))
    return finding


def _equal(left: Side, right: Side) -> Trial:
    def trial(sample: Sample) -> bool | Remark:
        computed, claimed = sample.value(left.expr), sample.value(right.expr)
        return same(computed, claimed) or differs(left.typed, computed, claimed)

    return trial


def differs(name: Formula | str, computed: Real, claimed: Real) -> Remark:
    right, wrong = apart(computed, claimed)
    return remark(
        _("Here {computed}, but the claim gives {claimed}."), computed=stated(name, "==", right), claimed=wrong
    )


def _other_r0(family: Family, left: Side, right: Side) -> Finding:
    """A formula that is not R0 is wrong only if it puts the threshold somewhere else."""

    def same_side(sample: Sample) -> bool | Remark:
        claimed = sample.value(right.expr)
        side = 0 if same(claimed, fmpq(1)) else sign(claimed - 1)
        return side == sign(sample.r0 - 1) or differs(left.typed, sample.r0, claimed)

    how = _same_threshold(family, right)
    near = edges(family, ((Relation(right.expr - 1, frozenset({0})),),))
    sides = search(family, same_side, "witness" if how else "full", near)
    correct = tuple(_correct(family, right, with_difference=not how))
    if refutation := sides.refutation(*correct):
        return refutation
    values = search(family, _equal(left, right))
    if not values.failure:
        return values.undecided()
    if how and sides.held:
        family.rival_r0s.append(right.expr)
        return Finding("equivalent", (how, *correct))
    sentence = _(
        "It is not the computed {R0}, and was not proved to have the same threshold, though {count} samples agree."
    )
    return found("undecided", sentence, count=sides.held).also(*correct)


def _same_threshold(family: Family, claimed: Side) -> Remark | None:
    with family.attempt():
        rival, base = family.convert(claimed.expr), family.with_r0
        excess = family.algebra.without_root(rival - family.ring.lift(1))
        if all(
            case.region.sign(excess) == side for side in (-1, 1, 0) for case in cases(family, base, threshold(side))
        ):
            return _relation(family, rival)
    return None


def _relation(family: Family, rival: Ratio) -> Remark:
    with family.attempt():
        r0 = family.convert(R0)
        if not family.algebra.plain(r0 * r0 - rival):
            return remark(_("It is the square of {R0}: it counts two generations as one, and has the same threshold."))
        if not family.algebra.plain(rival * rival - r0):
            return remark(_("It is the square root of {R0}, and has the same threshold."))
    return remark(
        _("It is proved to be above 1 exactly when {R0} is, as when other terms are counted as new infections.")
    )


def _correct(family: Family, claimed: Side, *, with_difference: bool) -> list[Remark]:
    if not family.r0_formula or not is_short(family.r0_formula):
        return []
    remarks = [remark(_("The equations give {formula}."), formula=stated("R0", "==", family.r0_formula))]
    with family.attempt():
        remarks += discrepancy(family, family.convert(claimed.expr), family.convert(R0)) if with_difference else []
    return remarks


def discrepancy(family: Family, claimed: Ratio, correct: Ratio) -> list[Remark]:
    """The difference or the quotient, if one of them is much shorter than the formulas are."""
    options = []
    with family.attempt():
        if (
            claimed
            and correct
            and len(quotient := claimed / correct) <= 3
            and quotient.names < claimed.names | correct.names
        ):
            options.append(remark(_("The claim is {factor} times that."), factor=family.algebra.shown(quotient)))
        elif claimed and correct and len((difference := claimed - correct).num) <= 2:
            shown = family.algebra.shown(difference)
            if is_short(shown, SHORT_DIFFERENCE) and len(difference) < len(claimed):
                options.append(remark(_("The claim differs from that by {difference}."), difference=shown))
    return options
