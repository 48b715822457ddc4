"""Verdicts on the level of a control at which R0 = 1."""

from contextlib import suppress

import sympy
from flint import fmpq

from ambang.algebra.rational import Ratio
from ambang.algebra.real_roots import real_roots
from ambang.algebra.reals import Real, close, sign, to_float, to_rational
from ambang.analysis.reproduction import Reproduction
from ambang.analysis.results import Threshold
from ambang.analysis.symbolic.workspace import Workspace
from ambang.analysis.thresholds import critical_level
from ambang.claims.cases import edges
from ambang.claims.digits import apart, rounded
from ambang.claims.equalities import discrepancy
from ambang.claims.expressions import is_short, stated
from ambang.claims.family import Family
from ambang.claims.numbers import agrees, judge_number
from ambang.claims.results import Finding, Remark, found, remark
from ambang.claims.samples import Sample
from ambang.claims.search import search
from ambang.claims.statements import ALWAYS, R0, Critical
from ambang.model.formula import substitute
from ambang.model.translation import _

ROOT_ERROR = 1e-12


def judge_critical(family: Family, claim: Critical) -> Finding:
    if claim.level.is_number:
        return _number(family, claim)
    proof = found("confirmed", _("At this level {R0} is identically 1.")) if _is_root(family, claim) else None
    outcome = search(
        family, lambda sample: _trial(family, claim, sample), "witness" if proof else "full", edges(family, ALWAYS)
    )
    return outcome.refutation(*_correct(family, claim) if outcome.failure else ()) or outcome.verdict(proof)


def _number(family: Family, claim: Critical) -> Finding:
    sample, control = family.own, claim.control
    sample.r0  # noqa: B018 (which says so if there is none)
    if family.base is sample:
        space, found_r0, one_point = family.space, family.reproduction, len(family.healthy_forms) == 1
        found_r0 = found_r0 if found_r0.numbers else Reproduction(sample.generation)
    else:
        space, found_r0, one_point = Workspace(sample.system), Reproduction(sample.generation), False
    level = critical_level(space, found_r0, control, one_point=one_point)
    if level.value is None and level.printed and (value := space.value_of(level.printed.tree)) is not None:
        outside = remark(_("That level is outside the parameter's range."))
        return judge_number(sample, control, claim.level, value).also(outside)
    return judge_level(sample, claim, level, ROOT_ERROR)


def judge_level(sample: Sample, claim: Critical, level: Threshold, error: float) -> Finding:
    """A level that was found numerically, to a relative `error`."""
    if level.value is None:
        return found("undecided", _("No level of {name} was found at which {R0} is 1."), name=claim.control)
    value = next((each for each in level.others if agrees(sample, claim.level, each, error)), level.value)
    return judge_number(sample, claim.control, claim.level, value, error)


def _is_root(family: Family, claim: Critical, level: Ratio | None = None) -> bool:
    with family.attempt():
        level = family.convert(claim.level.expr) if level is None else level
        if (
            len(family.strains) == 1
            and family.strains[0][1]
            and claim.control not in level.names | level.inside_atoms()
        ):
            if claim.control not in family.strains[0][0].inside_atoms():
                return not family.algebra.put(family.strains[0][0], {claim.control: level})
            r0 = family.model.expand(family.r0_formula.expr) if family.r0_formula else R0
            at_level = substitute(r0, {sympy.Symbol(claim.control): family.algebra.shown(level).expr})
            return not family.convert(at_level - 1)
    return False


def _trial(family: Family, claim: Critical, sample: Sample) -> bool | Remark | None:
    claimed, control = sample.value(claim.level.expr), claim.control
    if _in_range(family, control, claimed):
        with suppress(ArithmeticError):
            r0 = sample.at({control: claimed}).r0
            if close(r0, fmpq(1)):
                return True
            sentence = _("Here the claim gives {level}, at which {r0}.")
            return remark(
                sentence, level=stated(control, "==", rounded(claimed)), r0=stated("R0", "==", apart(r0, 1.0)[0])
            )
    if levels := [level for level in _levels(family, sample, control) if not close(level, claimed)]:
        right, wrong = apart(levels[0], claimed)
        return remark(
            _("Here {R0} is 1 at {computed}, but the claim gives {claimed}."),
            computed=stated(control, "==", right),
            claimed=wrong,
        )
    return None


def _in_range(family: Family, control: str, level: Real) -> bool:
    lower, upper = family.model.parameters[control].bounds
    return bool(float(lower) <= to_float(level) <= float(upper))


def _levels(family: Family, sample: Sample, control: str) -> list[Real]:
    """The roots of the formula that lie in the range and at which R0 itself is seen to be 1."""
    ring, levels = family.ring, []
    with suppress(KeyError), family.attempt():
        for edge, _exact in family.strains if control in ring.index else ():
            parts = [ring.evaluate(part, sample.system.values) for part in ring.coefficients(edge.num, control)]
            roots = real_roots(list(map(to_rational, parts))) if any(map(sign, parts)) else []
            for root in roots:
                if _in_range(family, control, root) and close(sample.at({control: root}).r0, fmpq(1)):
                    levels.append(root)
    return levels


def _correct(family: Family, claim: Critical) -> list[Remark]:
    ring, control, remarks = family.ring, claim.control, []
    with family.attempt():
        edge = family.strains[0][0] if len(family.strains) == 1 else None
        if edge and control in edge.names - edge.inside_atoms() and ring.degree(edge.num, control) == 1:
            constant, slope = map(ring.lift, ring.coefficients(edge.num, control))
            if is_short(formula := family.algebra.shown(-constant / slope)):
                remarks.append(remark(_("The equations give {formula}."), formula=stated(control, "==", formula)))
                remarks += (
                    []
                    if claim.level.expr.has(R0)
                    else discrepancy(family, family.convert(claim.level.expr), -constant / slope)
                )
        if claim.level.expr.has(R0):
            without = family.algebra.put(family.convert(claim.level.expr), {control: ring.lift(0)})
            if _is_root(family, claim, without):
                sentence = _("The claim would hold if {R0} meant the number at {zero}, but {R0} includes the control.")
                remarks.append(remark(sentence, zero=stated(control, "==", rounded(0.0))))
    return remarks
