"""Verdicts on a single number."""

from ambang.algebra.reals import Real
from ambang.claims.digits import DOUBLE, Digits, apart, rounded
from ambang.claims.expressions import stated
from ambang.claims.results import Finding, found, remark
from ambang.claims.samples import Sample, same
from ambang.claims.statements import Side
from ambang.model.formula import Formula
from ambang.model.translation import _


def agrees(sample: Sample, claimed: Side, value: Real, error: float = DOUBLE) -> bool:
    """A plain number is judged to its digits, and one such as 13/30 exactly."""
    if claimed.digits:
        return claimed.digits.fits(value, error)
    exact = sample.value(claimed.expr)
    return abs(float(exact) - value) <= error * abs(value) if isinstance(value, float) else same(exact, value)


def beside(sample: Sample, claimed: Side, value: Real) -> Formula:
    if claimed.digits:
        return claimed.digits.beside(value)
    return rounded(value) if agrees(sample, claimed, value) else apart(value, sample.value(claimed.expr))[0]


def judge_number(sample: Sample, name: Formula | str, claimed: Side, value: Real, error: float = DOUBLE) -> Finding:
    computed = stated(name, "==", beside(sample, claimed, value))
    if agrees(sample, claimed, value, error):
        return found("confirmed", _("At the model's values {computed}."), computed=computed)
    finding = found(
        "refuted", _("At the model's values {computed}, not {claimed}."), computed=computed, claimed=claimed.typed
    )
    return (
        finding.also(remark(_("The digits seem to be cut off, not rounded.")))
        if _is_cut(claimed.digits, value)
        else finding
    )


def _is_cut(digits: Digits | None, value: Real) -> bool:
    return digits is not None and digits.is_cut_from(value) and abs(digits.value) >= 10 * digits.step
