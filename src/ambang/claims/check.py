"""Tests a model's claims against its own equations."""

from collections.abc import Iterator

import sympy

from ambang.algebra.budget import TooLong
from ambang.algebra.rational import NotRational
from ambang.algebra.reals import precisely
from ambang.analysis.next_generation import NoR0, basic_generation
from ambang.analysis.periodic.course import event_warnings
from ambang.claims import statements as s
from ambang.claims.coordinates import judge_coordinates
from ambang.claims.critical import judge_critical
from ambang.claims.equalities import judge_equality, judge_inequality
from ambang.claims.expressions import as_typed
from ambang.claims.family import Family
from ambang.claims.growing import Growing
from ambang.claims.implications import judge_character, judge_implication, worst
from ambang.claims.over_time import judge_over_time
from ambang.claims.polynomials import PolynomialJudge
from ambang.claims.populations import judge_bounded, judge_constant, judge_positive
from ambang.claims.properties import Properties
from ambang.claims.reading import read_claim
from ambang.claims.results import Finding, Verdict, Verdicts, found
from ambang.claims.sides import R0_NAMES
from ambang.claims.spectra import judge_eigenvalues, judge_numerical_polynomial
from ambang.formats.epi.spelling import key
from ambang.model.diagnostics import Diagnostic
from ambang.model.model import Model
from ambang.model.translation import _


@precisely
def check(model: Model) -> Verdicts:
    """A verdict on each `claim:` of a model: confirmed (proved), equivalent, refuted or undecided.

    A number is judged to its digits at the model's values, and a formula or condition over the interior of the
    parameters' ranges. A claim that cannot be read raises a `ModelError` before any is judged.
    """
    if not model.claims:
        hint = _("Add a line such as 'claim: R0 = beta/gamma' or 'claim: disease-free stable if R0 < 1'.")
        return Verdicts(model, (), (*model.warnings, Diagnostic("no-claims", _("The model has no claims."), hint)))
    family = Family(model)
    statements = [read_claim(model, claim, tuple(family.system.amounts)) for claim in model.claims]
    properties, growing, verdicts = Properties(family), Growing.of(family), []

    def judged(part: s.Statement) -> Finding:
        if growing and isinstance(part, s.Equality | s.Inequality | s.Critical):
            return growing.judge(lambda each: _judged(each, Properties(each), part))
        return _judged(family, properties, part)

    for claim, parts in zip(model.claims, statements, strict=True):
        finding = worst(list(map(judged, parts)))
        verdicts.append(
            Verdict(finding.verdict, finding.remarks, finding.counterexample, line=claim.line, text=claim.text)
        )
    warnings = (*_warnings(family), *([growing.warning] if growing else []))
    return Verdicts(model, tuple(verdicts), tuple(dict.fromkeys(warnings)))


def _judged(family: Family, properties: Properties, claim: s.Statement) -> Finding:
    if _is_at_values(claim) and (missing := family.own.system.missing):
        return found("undecided", _("This is about the model's values, and {names} has none."), names=missing[0])
    try:
        with family.ring.allowing(10**8):
            return _judge(family, properties, claim)
    except (TooLong, NotRational):
        return found("undecided", _("The formulas are too long for a proof."))
    except ArithmeticError:
        return _undefined(family)


def _judge(family: Family, properties: Properties, claim: s.Statement) -> Finding:
    if isinstance(claim, s.Constant | s.Solutions) and family.system.ties:
        family = Family(family.model, keep="none")  # these need no equilibrium
        properties = Properties(family)
    if not family.system.infected and getattr(claim, "kind", None):
        return found(
            "undecided", _("No infection was found in the equations, so no equilibrium is known to be endemic.")
        )
    match claim:
        case s.Constant():
            return judge_constant(family, claim)
        case s.Solutions(property=name):
            judge = judge_positive if name == "positive" else judge_bounded
            return judge(family, properties.prover(family.everywhere))
        case _ if family.varies and (family.own_varies or isinstance(claim, s.Critical) or not _is_at_values(claim)):
            return judge_over_time(family, claim)
        case s.Equality():
            return judge_equality(family, claim)
        case s.Inequality():
            return judge_inequality(family, claim)
        case s.Critical():
            return judge_critical(family, claim)
        case s.Coordinates():
            return judge_coordinates(family, claim)
        case s.Character():
            return judge_character(family, properties, claim)
        case s.Implication():
            return judge_implication(family, properties, claim)
        case s.Eigenvalues() if claim.numbers:
            return judge_eigenvalues(family, claim)
        case s.Eigenvalues():
            return PolynomialJudge(family, claim.kind, sympy.Mul(*claim.factors), None).judge()
        case s.Polynomial() if _is_at_values(claim):
            return judge_numerical_polynomial(family, claim)
    return PolynomialJudge(family, claim.kind, claim.polynomial.expr, claim.variable).judge()


def _is_at_values(claim: s.Statement) -> bool:
    match claim:
        case s.Equality(left, right):
            return left.is_number or right.is_number
        case s.Critical(_, level):
            return level.is_number
        case s.Coordinates(_, pairs):
            return all(right.is_number for _left, right in pairs)
        case s.Eigenvalues(_, numbers):
            return bool(numbers)
        case s.Polynomial(_, _, polynomial):
            return len(polynomial.typed.names) == 1 and polynomial.expr.free_symbols == {s.X}
    return isinstance(claim, s.Inequality | s.Character)


def _undefined(family: Family) -> Finding:
    try:
        basic_generation(family.own.system)
    except NoR0 as reason:
        return found("undecided", "{reason}", reason=reason.diagnostic.message)
    except (ArithmeticError, KeyError):
        pass  # the sentence below covers it
    return found("undecided", _("Something that the claim names is not defined at the model's values."))


def _warnings(family: Family) -> Iterator[Diagnostic]:
    model, system = family.model, family.own.system
    yield from (*model.warnings, *system.warnings, *(() if family.varies else event_warnings(system)))
    own = {key(name) for name in (*model.parameters, *model.definitions, *model.claim_definitions)}
    if "R0" in own:
        message = _("The model has an R0 of its own. In a claim, R0 is the computed one.")
        yield Diagnostic("own-r0", message, _("To speak of the model's own, give it another name."))
    for name in sorted(own & set(R0_NAMES[1:])):
        message = _("In a claim, {name} is what the model sets it to, and not the computed R0.").format(name=name)
        yield Diagnostic("own-r0", message, _("To test it, add 'claim: R0 = {name}'.").format(name=name))
    if relations := ", ".join(f"{name} = {as_typed(value)}" for name, value in family.system.ties.items()):
        message = _("The model has an R0 only with {relations}, so claims about equilibria are judged with that.")
        yield Diagnostic("values-tied", message.format(relations=relations))
