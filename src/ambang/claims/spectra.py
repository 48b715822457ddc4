"""Verdicts on eigenvalues and characteristic polynomials that are given in numbers."""

from collections.abc import Callable, Sequence
from fractions import Fraction
from itertools import combinations

import sympy

from ambang.algebra import matrices
from ambang.algebra.reals import to_float
from ambang.analysis.system import State
from ambang.claims.coordinates import at_own_values
from ambang.claims.digits import Digits, digits_of, exactly, rounded
from ambang.claims.family import Family
from ambang.claims.implications import upper_half
from ambang.claims.linearisations import Subsystem, main_subsystem, other_subsystems
from ambang.claims.results import Finding, Remark, remark
from ambang.claims.statements import Eigenvalues, Kind, Polynomial
from ambang.model import notation
from ambang.model.formula import Formula
from ambang.model.notation import Name, Negative, Node, Number, Power, Product, Sum
from ambang.model.translation import _

ERROR = 1e-13
"""The relative error of an eigenvalue or a coefficient as a float."""
_MOST_ROOTS = 12

Coefficients = list[Digits]
"""From the highest power down."""


def judge_eigenvalues(family: Family, claim: Eigenvalues) -> Finding:
    def fits(claimed: tuple[Digits, Digits], value: complex) -> bool:
        return claimed[0].fits(value.real, ERROR) and claimed[1].fits(value.imag, ERROR)

    def holds(subsystem: Subsystem, state: State) -> bool:
        return pairs_off(claim.numbers, subsystem.eigenvalues(family.own, state), fits)

    return _judge(family, claim.kind, holds, lambda state: _eigenvalues(family, state))


def pairs_off(claimed: Sequence[object], values: list[complex], fits: Callable[..., bool]) -> bool:
    """Whether each claimed eigenvalue is a different one of `values`, and only repeated ones are left over."""
    partners: dict[int, int] = {}

    def place(at: int, tried: set[int]) -> bool:
        for index, value in enumerate(values):
            if index not in tried and fits(claimed[at], value):
                tried.add(index)
                if index not in partners or place(partners[index], tried):
                    partners[index] = at
                    return True
        return False

    if len(claimed) < len(values) and len(claimed) == len(distinct := list(dict.fromkeys(values))):
        values = distinct
    return len(claimed) == len(values) and all(place(at, set()) for at in range(len(claimed)))


def judge_numerical_polynomial(family: Family, claim: Polynomial) -> Finding:
    factors = _factors(claim.polynomial.typed.tree)

    def holds(subsystem: Subsystem, state: State) -> bool:
        if _is_exactly(family, claim, subsystem, state):
            return True
        roots = subsystem.eigenvalues(family.own, state)
        return factors is not None and len(roots) <= _MOST_ROOTS and _shares(factors, roots)

    finding = _judge(family, claim.kind, holds, lambda state: _polynomial(family, claim, state))
    if factors is None and finding.verdict == "refuted":
        hint = remark(_("To be judged to its digits, a polynomial must be a product of sums that start with 1 or -1."))
        return Finding("undecided", (*finding.remarks, hint))
    return finding


def _judge(
    family: Family, kind: Kind, holds: Callable[[Subsystem, State], bool], correct: Callable[[State], Remark]
) -> Finding:
    system = family.own.system

    def judge(state: State) -> Finding:
        if holds(main_subsystem(system), state):
            return Finding("confirmed", (correct(state),))
        if other := next((each for each in other_subsystems(family, system) if holds(each, state)), None):
            return Finding("equivalent", (other.caveat(system), correct(state)))
        return Finding("refuted", (correct(state),))

    return at_own_values(family, kind, judge)


def _eigenvalues(family: Family, state: State) -> Remark:
    values = main_subsystem(family.own.system).eigenvalues(family.own, state)
    return remark(_("The eigenvalues are {values}."), values=upper_half(values))


def _polynomial(family: Family, claim: Polynomial, state: State) -> Remark:
    coefficients = matrices.characteristic(main_subsystem(family.own.system).jacobian(family.own, state))
    terms = []
    for power, coefficient in zip(range(len(coefficients) - 1, -1, -1), coefficients, strict=True):
        x = Name(claim.variable)
        variable = [Power(x, notation.number(power))] if power > 1 else [x] * power
        terms += [notation.multiply(rounded(coefficient, 6).tree, *variable)] if to_float(coefficient) else []
    return remark(_("At the model's values the polynomial is {polynomial}."), polynomial=Formula(notation.add(*terms)))


def _is_exactly(family: Family, claim: Polynomial, subsystem: Subsystem, state: State) -> bool:
    (variable,) = claim.polynomial.expr.free_symbols
    claimed = sympy.Poly(claim.polynomial.expr, variable).all_coeffs()
    computed = matrices.characteristic(subsystem.jacobian(family.own, state))
    if len(claimed) != len(computed) or claimed[0] not in (1, -1):
        return False
    return all(sympy.Rational(exactly(b)) == a * claimed[0] for a, b in zip(claimed, computed, strict=True))


def _factors(tree: Node) -> list[Coefficients] | None:
    """A product of sums of numbers times powers of the variable, each made to start with 1."""
    match tree:
        case Negative(operand):
            return _factors(operand)
        case Product(parts):
            each = [_factors(part) for part in parts]
            return None if None in each else [factor for some in each for factor in some or ()]
        case Power(base, Number(times)) if times.denominator == 1 and times <= _MOST_ROOTS:
            return (inner := _factors(base)) and inner * int(times)
    terms = [_monomial(term) for term in (tree.terms if isinstance(tree, Sum) else (tree,))]
    by_power = dict(term for term in terms if term)
    if len(by_power) < len(terms) or not (degree := max(by_power)) or abs(by_power[degree].value) != 1:
        return None
    coefficients = [by_power.get(power, Digits(Fraction(0))) for power in range(degree, -1, -1)]
    return [coefficients if coefficients[0].value > 0 else [-part for part in coefficients]]


def _monomial(term: Node) -> tuple[int, Digits] | None:
    if isinstance(term, Negative):
        return (inner := _monomial(term.operand)) and (inner[0], -inner[1])
    *numbers, last = term.factors if isinstance(term, Product) else (term,)
    match last:
        case Name():
            power = 1
        case Power(Name(), Number(value)) if value.denominator == 1:
            power = int(value)
        case _:
            power, numbers = 0, [*numbers, last]
    digits = digits_of(Product(tuple(numbers)) if len(numbers) > 1 else numbers[0] if numbers else notation.ONE)
    return None if digits is None else (power, digits)


def _shares(factors: list[Coefficients], roots: list[complex]) -> bool:
    """Whether the roots can be shared out so that each factor is right to its digits."""
    if not factors or sum(len(factor) - 1 for factor in factors) != len(roots):
        return not factors and not roots
    first, *others = factors
    for chosen in dict.fromkeys(combinations(roots, len(first) - 1)):
        rest, product = list(roots), [1 + 0j]
        for root in chosen:
            rest.remove(root)
            product = [a - root * b for a, b in zip([*product, 0], [0, *product], strict=True)]
        real = all(chosen.count(root) == chosen.count(root.conjugate()) for root in chosen)
        fits = all(digits.fits(value.real, ERROR) for digits, value in zip(first, product, strict=True))
        if real and fits and _shares(others, rest):
            return True
    return False
