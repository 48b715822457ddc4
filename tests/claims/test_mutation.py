"""True claims that the analysis makes of random models are never refuted, and changed ones are never confirmed."""

import math
import random
from collections import Counter

import pytest
import sympy
from claims.claim_models import verdicts

import ambang
from ambang.model.formula import arrange
from ambang.model.notation import to_text

X = sympy.Symbol("x")


def random_model(draw):
    latent, waning, dose, deaths = (draw.random() < 0.45 for _ in range(4))
    contact = draw.choice(["beta*S*I", "beta*S*I", "beta*S*I/(1 + a*I)"])
    lines = ["-> S: (1 - p)*Lambda", "-> R: p*Lambda", f"S -> {'E' if latent else 'I'}: {contact}", "I -> R: gamma*I"]
    lines += ["E -> I: kappa*E"] * latent + ["R -> S: omega*R"] * waning + ["S -> R: nu*S"] * dose
    lines += ["I ->: delta*I"] * deaths + [f"{name} ->: mu*{name}" for name in "SIR" + "E" * latent]
    text = "\n".join(lines)
    names = [name for name in ("gamma", "kappa", "omega", "nu", "delta", "mu", "a") if f" {name}*" in text]
    values = [f"{name} = {draw.randint(11, 59) / 100}" for name in names]
    values += [f"beta = {draw.randint(31, 79) / 10}", "Lambda = 3.7", f"p = {draw.randint(11, 49) / 100} in [0, 1]"]
    return "\n".join([text, *values, "S(0) = 1; I(0) = 1", "control: p"])


def changed_formula(expr, draw):
    """One sign, factor, power or name is changed, so that the formula has another value."""
    while True:
        part = draw.choice([each for each in sympy.preorder_traversal(expr) if each.is_Symbol or each.is_Mul])
        new = draw.choice([-part, 2 * part, part**2, part * sympy.Rational(1001, 1000), sympy.Symbol("mu")])
        other = expr.xreplace({part: new})
        point = {
            symbol: sympy.Rational(draw.randint(11, 97), 101)
            for symbol in sorted((expr + other + 2 * expr * other).free_symbols, key=str)
        }
        if (gap := (other - expr).xreplace(point)).is_Rational and gap != 0 and other.free_symbols:
            return other


def number_pair(value, draw):
    """The value to a few digits, and with one of those digits changed."""
    mantissa, exponent = f"{value:.{draw.randint(2, 7)}e}".split("e")
    at = draw.choice([at for at, digit in enumerate(mantissa) if digit.isdigit()][1:])
    digit = (int(mantissa[at]) + draw.choice([1, 9])) % 10
    wrong = f"{mantissa[:at]}{digit}{mantissa[at + 1 :]}e{exponent}"
    is_tie = math.isclose(abs(float(wrong) - value), abs(float(f"{mantissa}e{exponent}") - value), rel_tol=1e-6)
    return f"{mantissa}e{exponent}", f"{-value:.3e}" if is_tie else wrong


def claim_pairs(analysis, draw):
    quantities = [("R0", analysis.r0), ("critical p", analysis.critical["p"])]
    for point in analysis.equilibria:
        quantities += [(f"{point.kind} {name}", part) for name, part in (point.closed_form or {}).items()]
        yield from spectrum_pairs(analysis, point, draw)
        if point.stable_when in ("R0 < 1", "R0 > 1"):
            wrong = {"R0 < 1": ["R0 > 1", "R0 < 1.01"], "R0 > 1": ["R0 < 1", "R0 > 1.01"]}[point.stable_when]
            yield f"{point.kind} stable iff {point.stable_when}", f"{point.kind} stable iff {draw.choice(wrong)}"
    for subject, quantity in quantities:
        if quantity.value:
            yield tuple(f"{subject} = {each}" for each in number_pair(quantity.value, draw))
        if quantity.formula is not None and quantity.formula.free_symbols:
            forms = (quantity.formula, changed_formula(quantity.formula, draw))
            yield tuple(f"{subject} = {to_text(arrange(each))}" for each in forms)


def spectrum_pairs(analysis, point, draw):
    values = [value for value in point.eigenvalues if value.imag >= 0]
    reals = [number_pair(value.real, draw) for value in values]
    tails = [f" ± {value.imag:.4e}i" if value.imag else "" for value in values]
    lists = [[each[0] for each in reals], [reals[0][1], *(each[0] for each in reals[1:])]]
    yield tuple(f"{point.kind} eigenvalues = {'; '.join(map(str.__add__, each, tails))}" for each in lists)
    factors = [(factor.multiplicity, [1, *(part.formula for part in factor.coefficients)]) for factor in point.factors]
    if all(part is not None for _times, parts in factors for part in parts):
        right = [sympy.Add(*(c * X**at for at, c in enumerate(parts[::-1]))) ** times for times, parts in factors]
        times, parts = factors[-1]
        wrong = [*right[:-1], (right[-1].as_base_exp()[0] - parts[-1] + changed_formula(parts[-1], draw)) ** times]
        if len(texts := [to_text(arrange(sympy.Mul(*each))) for each in (right, wrong)]) and len(texts[1]) < 1500:
            yield tuple(f"{point.kind} polynomial(x) = {text}" for text in texts)


def outcomes(seed):
    draw = random.Random(seed)
    text = random_model(draw)
    pairs = list(claim_pairs(ambang.analyze(ambang.parse(text)), draw))
    return [verdicts(text, *claims) for claims in zip(*pairs, strict=True)]


@pytest.mark.parametrize("seed", range(6))
def test_no_true_claim_is_refuted_and_no_changed_one_confirmed(seed):
    true, changed = outcomes(seed)
    assert [(claim.text, claim.reason) for claim in true if claim.verdict in ("refuted", "equivalent")] == []
    assert [(claim.text, claim.reason) for claim in changed if claim.verdict == "confirmed"] == []
    # Calling everything undecided would pass the above.
    assert Counter(claim.verdict for claim in true)["confirmed"] >= 0.9 * len(true) > 10
    assert Counter(claim.verdict for claim in changed)["refuted"] >= 0.85 * len(changed)
