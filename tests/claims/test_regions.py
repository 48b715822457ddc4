"""A sign that is proved on a region holds at every point of it that random search can find."""

import random

import sympy
from claims.claim_models import SIR
from flint import fmpq

import ambang
from ambang.algebra.reals import sign
from ambang.claims.family import Family

NAMES = ("alpha", "beta", "mu", "sigma")


def polynomial(draw):
    symbols = sympy.symbols(NAMES)
    terms = (draw.choice([-2, -1, 1, 1, 3]) * sympy.Mul(*draw.sample(symbols, draw.randint(0, 2))) for _ in range(3))
    return sympy.Add(*terms)


def test_proved_signs_are_true():
    family, draw, tested = Family(ambang.parse(SIR)), random.Random(3), 0
    points = [
        {
            name: fmpq(draw.randint(1, 99), 100) * (1 if name == "sigma" else fmpq(4) ** draw.randint(-2, 3))
            for name in NAMES
        }
        for _ in range(100)
    ]
    for _ in range(90):
        with family.ring.allowing(10**8):
            facts = [family.algebra(polynomial(draw)) for _ in range(draw.randint(1, 3))]
            goal = facts[0] * family.algebra(sympy.Symbol(draw.choice(NAMES))) + draw.choice(facts[1:] or facts)
            goal += family.algebra(polynomial(draw)) * family.ring.lift(draw.randint(0, 1))
            region = family.everywhere.where(facts)
            proved, empty, anywhere = region.sign(goal), region.is_empty(), family.everywhere.sign(goal)
        inside = [point for point in points if all(fact.at(point) > 0 for fact in facts)]
        assert not (empty and inside)
        if proved is not None:
            assert {sign(goal.at(point)) for point in inside} <= {proved}
            tested += bool(inside) and anywhere is None
    assert tested > 10
