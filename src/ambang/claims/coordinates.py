"""Verdicts on the compartments at an equilibrium. Of several equilibria, a claim may be about any one."""

from collections.abc import Callable, Sequence

from ambang.algebra.rational import Ratio
from ambang.analysis.symbolic.closed_forms import Form
from ambang.analysis.system import State
from ambang.claims.cases import edges
from ambang.claims.equalities import differs, discrepancy
from ambang.claims.expressions import is_short, stated
from ambang.claims.family import Family
from ambang.claims.numbers import agrees, judge_number
from ambang.claims.observations import absence
from ambang.claims.results import Finding, Remark, remark
from ambang.claims.samples import Sample, same
from ambang.claims.search import search
from ambang.claims.statements import ALWAYS, Coordinates, Kind
from ambang.model.translation import _


def judge_coordinates(family: Family, claim: Coordinates) -> Finding:
    if all(right.is_number for _left, right in claim.pairs):
        return at_own_values(family, claim.kind, lambda state: _numbers(family.own, claim, state))

    def identical(form: Form) -> Finding | None:
        state = family.state(form)
        if all(vanishes(family, form, family.convert(left.expr - right.expr, state)) for left, right in claim.pairs):
            return Finding("confirmed", (remark(_("The two sides are identical.")),))
        return None

    def trial(sample: Sample, state: State) -> Remark | None:
        values = (
            (left, sample.value(left.expr, state), sample.value(right.expr, state)) for left, right in claim.pairs
        )
        return next((differs(left.typed, a, b) for left, a, b in values if not same(a, b, state)), None)

    return over_the_ranges(family, claim.kind, identical, trial, lambda form: _correct(family, claim, form))


def at_own_values(family: Family, kind: Kind, judge: Callable[[State], Finding]) -> Finding:
    """The verdict at the equilibrium that suits the claim best."""
    sample = family.own
    findings = [judge(state) for state in sample.states(kind)] or [Finding("refuted", (absence(kind),))]
    best = min(findings, key=lambda finding: ("confirmed", "equivalent", "undecided", "refuted").index(finding.verdict))
    if best.verdict == "refuted":
        best = Finding("refuted", tuple(each for finding in findings[:4] for each in finding.remarks))
    if len(findings) > 1:
        best = best.also(remark(_("The model has {count} equilibria of this kind."), count=len(findings)))
    if best.verdict == "refuted" and sample.found(kind).gap:
        return Finding("undecided", (*best.remarks, remark(_("But not all the equilibria are certain to be found."))))
    return best


def over_the_ranges(
    family: Family,
    kind: Kind,
    identical: Callable[[Form], Finding | None],
    fault: Callable[[Sample, State], Remark | None],
    correct: Callable[[Form], Sequence[Remark]],
) -> Finding:
    """A proof at one closed form, or values at which no equilibrium of the kind is without `fault`."""
    forms, proof = family.forms(kind), None
    for form in forms:
        with family.attempt():
            proof = proof or identical(form)

    def trial(sample: Sample) -> bool | Remark | None:
        states = sample.states(kind)
        faults = [fault(sample, state) for state in states]
        if None in faults:
            return True
        # Where one of several equilibria is missing, it may be the very one that the claim is about.
        fewest = max(len(forms), len(family.system.infection.chains) if kind == "endemic" else 1)
        all_there = len(states) >= min(fewest, max(len(family.system.infection.chains), 2)) and not (
            proof and fewest > 1
        )
        return faults[0] if states and all_there and not sample.found(kind).gap else None

    outcome = search(family, trial, "witness" if proof else "full", edges(family, ALWAYS))
    if outcome.failure:
        remarks: list[Remark] = []
        for form in forms[: 1 if kind == "disease-free" else 2]:
            with family.attempt():
                remarks += [] if form.root else correct(form)
        return outcome.refutation(*remarks) or outcome.undecided()
    if proof and len(forms) > 1:
        proof = proof.also(remark(_("This holds for one of several equilibria of this kind.")))
    return outcome.verdict(proof)


def vanishes(family: Family, form: Form, ratio: Ratio) -> bool:
    """Whether a function of a form's root is zero at every root of its polynomial."""
    if not ratio or not form.root:
        return not ratio
    ring, (polynomial,) = family.ring, family.equation(form)
    return ring.degree(ring.gcd(ratio.num, polynomial.num), form.root) == ring.degree(polynomial.num, form.root)


def _numbers(sample: Sample, claim: Coordinates, state: State) -> Finding:
    values = [(left, right, sample.value(left.expr, state)) for left, right in claim.pairs]
    wrong = [each for each in values if not agrees(sample, *each[1:])]
    findings = [judge_number(sample, left.typed, right, value) for left, right, value in wrong or values]
    if len(findings) == 1:
        return findings[0]
    computed = tuple(finding.remarks[0].fields["computed"] for finding in findings)
    return Finding(findings[0].verdict, (remark(_("At the model's values {computed}."), computed=computed),))


def _correct(family: Family, claim: Coordinates, form: Form) -> list[Remark]:
    state, remarks = family.state(form), []
    for left, right in claim.pairs:
        value, claimed = family.convert(left.expr, state), family.convert(right.expr, state)
        if value != claimed and is_short(formula := family.algebra.shown(value, in_r0=claim.kind == "endemic")):
            remarks.append(remark(_("The equations give {formula}."), formula=stated(left.typed, "==", formula)))
            remarks += discrepancy(family, claimed, value)
    return remarks
