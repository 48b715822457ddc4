"""Verdicts on existence and stability: under a condition, or at the model's values."""

from contextlib import suppress

from ambang.analysis.stability import eigenvalues_at, type_of
from ambang.analysis.system import State
from ambang.claims.cases import Case, cases, edges, negation
from ambang.claims.digits import apart
from ambang.claims.expressions import stated
from ambang.claims.family import Family
from ambang.claims.observations import absence, observe
from ambang.claims.proofs.prover import open_signs
from ambang.claims.properties import Properties
from ambang.claims.results import Finding, Remark, found, remark
from ambang.claims.samples import Sample
from ambang.claims.search import search
from ambang.claims.statements import Character, Implication, mentions_r0
from ambang.model.translation import _


def judge_implication(family: Family, properties: Properties, claim: Implication) -> Finding:
    """Each direction is judged by itself, and the claim is as good as the worse one."""
    findings = [
        _direction(family, properties, claim, forward)
        for forward, wanted in ((True, claim.sufficient), (False, claim.necessary))
        if wanted
    ]
    return worst(findings)


def worst(findings: list[Finding]) -> Finding:
    order = ("refuted", "undecided", "equivalent", "confirmed")
    first = min(findings, key=lambda finding: order.index(finding.verdict))
    if first.verdict in ("refuted", "undecided"):
        return first
    remarks = {str(each): each for finding in findings for each in finding.remarks}
    return Finding(first.verdict, tuple(remarks.values()))


def _direction(family: Family, properties: Properties, claim: Implication, forward: bool) -> Finding:
    doubts: dict[str, Remark] = {}
    absent: list[Sample] = []

    def trial(sample: Sample) -> bool | Remark | None:
        if (holds := sample.satisfies(claim.condition)) != forward:
            return None
        seen = observe(sample, claim.kind, claim.property)
        if against := (seen.lacks if holds else seen.has) or _by_proof(properties, claim, sample, holds):
            return _with_r0(sample, against)
        if holds and claim.kind == "endemic" and not sample.states("endemic") and not sample.found("endemic").gap:
            absent.append(sample)
        if claim.kind == "endemic" and sample.found("endemic").gap == "continuum":
            doubts["continuum"] = remark(_("At some values the endemic equilibria form a continuum."))
        elif holds and not seen.plausible and len(sample.states(claim.kind)) > 1:
            doubts["several"] = remark(
                _("At some values there are several such equilibria, and it holds for only some.")
            )
        return (seen.plausible or None) if holds else True

    near = edges(family, claim.condition)
    # A failed proof costs far more than a few samples do.
    if refutation := search(family, trial, "glance", near).refutation():
        return refutation
    proof, unproved = _prove(family, properties, claim, forward)
    of_folds = claim.kind == "endemic" or claim.property == "global"
    finding = search(family, trial, "witness" if proof else "folds" if of_folds else "full", near).verdict(proof)
    if finding.verdict == "confirmed" and doubts:
        finding = found("undecided", _("No proof was found."))
    if finding.verdict == "confirmed" and absent and claim.property != "absent":
        return finding.also(remark(_("This is so where the equilibrium exists, which the condition does not ensure.")))
    if finding.verdict != "undecided":
        return finding
    if unproved and all(case.side == 0 for case in unproved):
        return finding.also(remark(_("It is proved except where {R0} is exactly 1.")))
    obstacle = properties.obstacle(claim.kind) if claim.property == "global" and forward and not proof else None
    return finding.also(*doubts.values(), *([obstacle] if obstacle else _obstacles(family, claim)))


def _by_proof(properties: Properties, claim: Implication, sample: Sample, holds: bool) -> Remark | None:
    """What eigenvalues cannot show: that a point is globally stable where it should not be, or should be unstable."""
    if claim.property != ("unstable" if holds else "global") or not observe(sample, claim.kind, "global").plausible:
        return None
    if not (proof := properties.global_at(claim.kind, sample)):
        return None
    endemic = claim.kind == "endemic"
    fact = (
        _("The endemic equilibrium is globally stable.")
        if endemic
        else _("The disease-free equilibrium is globally stable.")
    )
    return Remark(f"{fact} {proof.sentence}", proof.fields)


def _obstacles(family: Family, claim: Implication) -> list[Remark]:
    if claim.kind == "disease-free" and family.system.continuum:
        return [remark(_("The disease-free points form a continuum, so one eigenvalue is always 0."))]
    return open_signs(family)


def _prove(
    family: Family, properties: Properties, claim: Implication, forward: bool
) -> tuple[Finding | None, list[Case]]:
    """The proof, or else the cases that are left. "Only if" is proved as the lack of the property otherwise."""
    condition = claim.condition if forward else negation(claim.condition)
    prove = properties.holds if forward else properties.fails
    with family.attempt():
        base = family.with_r0 if mentions_r0(condition) else family.everywhere
        if claim.kind == "disease-free" and claim.property not in ("exists", "absent", "unique"):
            base = family.existing(base, family.forms(claim.kind)[0]) if family.forms(claim.kind) else base
        remarks, left = {}, []
        for case in cases(family, base, condition) if family.symbolic else [Case(base)]:
            if proof := prove(claim.kind, claim.property, case):
                remarks[str(proof)] = proof
            elif not case.region.is_empty():
                left.append(case)
                if case.side != 0:
                    break
        return (None if left else Finding("confirmed", (remark(_("Proved.")), *remarks.values()))), left
    return None, []


def _with_r0(sample: Sample, fact: Remark) -> Remark:
    with suppress(ArithmeticError):
        value = stated("R0", "==", apart(sample.r0, 1.0)[0])
        return Remark(f"{_('Here {value_of_r0}.')} {fact.sentence}", {**fact.fields, "value_of_r0": value})
    return fact


def judge_character(family: Family, properties: Properties, claim: Character) -> Finding:
    """At the model's own values."""
    sample, here = family.own, remark(_("This is judged at the model's values."))
    if not (states := sample.states(claim.kind)) and claim.property not in ("exists", "absent", "unique"):
        return Finding("undecided" if sample.found(claim.kind).gap else "refuted", (here, absence(claim.kind)))
    if claim.type:
        return _type(sample, claim, states if claim.kind == "endemic" else states[:1]).also(here)
    assert claim.property is not None
    seen = observe(sample, claim.kind, claim.property)
    if seen.lacks:
        return Finding("refuted", (here, _with_r0(sample, seen.lacks)))
    if seen.has and seen.plausible:
        return Finding("confirmed", (here, seen.has))
    if claim.property == "global" and seen.plausible:
        return _global_here(family, properties, claim).also(here)
    return found(
        "undecided",
        _("At the model's values the equilibria of this kind are marginal, or differ, or may not all be known."),
    )


def _type(sample: Sample, claim: Character, states: list[State]) -> Finding:
    spectra = [eigenvalues_at(sample.system, state) for state in states]
    for state, spectrum in zip(states, spectra, strict=True):
        if type_of(spectrum) == claim.type and claim.property in (None, sample.stability(state)):
            return found("confirmed", _("The eigenvalues are {values}."), values=upper_half(spectrum))
    return found("refuted", _("The eigenvalues are {values}."), values=upper_half(spectra[0]))


def upper_half(spectrum: list[complex]) -> tuple[complex, ...]:
    """Each complex pair is printed once, with ±."""
    return tuple(value for value in spectrum if value.imag >= 0)


def _global_here(family: Family, properties: Properties, claim: Character) -> Finding:
    if proof := properties.global_at(claim.kind, family.own):
        return Finding("confirmed", (remark(_("Proved.")), proof))
    obstacle = properties.obstacle(claim.kind)
    return Finding("undecided", (remark(_("No proof was found.")), *([obstacle] if obstacle else [])))
