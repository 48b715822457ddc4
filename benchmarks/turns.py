"""Ratios on a machine whose speed changes from second to second, as a shared one's does by a factor of two.

The least of several times favours the shorter work, which more often falls in a quiet moment. So each turn of one
is set against the turns of the other just before and after it, and the median of those ratios is taken.
"""

from statistics import median
from typing import NamedTuple


class Ratio(NamedTuple):
    """`cost` and `base` are median costs, and `least` and `most` the range of the ratio over the rounds."""

    value: float
    least: float
    most: float
    cost: float
    base: float


def in_turns(cost, base, rounds):
    """`cost` over `base`. Each is a function that does its work and gives what that cost."""
    costs, bases = [], [base()]
    for _ in range(rounds):
        costs.append(cost())
        bases.append(base())
    ratios = [2 * each / (before + after) for each, before, after in zip(costs, bases, bases[1:], strict=False)]
    return Ratio(median(ratios), min(ratios), max(ratios), median(costs), median(bases))
