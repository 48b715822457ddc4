"""The proofs as formulas to print."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from ambang.algebra.budget import TooLong
from ambang.algebra.rational import Ratio
from ambang.algebra.reals import precisely
from ambang.analysis.proportions import find_shares
from ambang.analysis.symbolic.workspace import TOTAL_BUDGET
from ambang.claims.expressions import as_typed, renamed, stated
from ambang.claims.family import Family
from ambang.claims.proofs.boundedness import Bound
from ambang.claims.proofs.comparison import Comparison, lyapunov_weights, shortfall_formula
from ambang.claims.proofs.dulac import Dulac
from ambang.claims.proofs.positivity import Positivity
from ambang.claims.proofs.prover import Prover, assumed_region, usual_assumptions
from ambang.claims.proofs.volterra import Powers, Volterra
from ambang.claims.results import Remark, remark
from ambang.model import notation
from ambang.model.formula import Formula
from ambang.model.model import Model
from ambang.model.notation import ONE, Call, Name, Negative, Node, Power, Sum
from ambang.model.translation import _

STAR = "*"
"""The exponent that marks a value at the endemic point."""


@dataclass(frozen=True)
class Invariance:
    """Each rate where its compartment is empty, and the differences that stay non-negative too."""

    faces: Mapping[str, Formula]
    rooms: tuple[Formula, ...]


@dataclass(frozen=True)
class Limit:
    """A `boundedness.Bound`. `linear` is the inflow less the loss."""

    kind: str
    sum: Formula
    rate: Formula
    linear: Formula | None
    level: Formula | None


@dataclass(frozen=True)
class Extinction:
    """A `comparison.Comparison`. `ceilings` has each linear rate and level; dQ/dt is `derivative` - u·f."""

    ceilings: Mapping[str, tuple[Formula, Formula]]
    shortfalls: Mapping[str, Formula]
    at_one: bool
    weights: Mapping[str, Formula] = field(default_factory=dict)
    function: Formula | None = None
    derivative: Formula | None = None


@dataclass(frozen=True)
class Lyapunov:
    """L and dL/dt, in which the function named `g` is u - 1 - ln u."""

    compartments: tuple[str, ...]
    function: Formula
    derivative: Formula
    g: str


@dataclass(frozen=True)
class Plane:
    rates: Mapping[str, Formula]
    multiplier: Formula
    divergence: Formula


@dataclass(frozen=True)
class Proofs:
    """Each proof or the reason why there is none. All hold where `assumptions` do."""

    assumptions: tuple[Formula, ...]
    positivity: Invariance | Remark
    boundedness: tuple[Limit, ...] | Remark
    disease_free: Extinction | Remark
    endemic: Lyapunov | Plane | Remark


@precisely
def prove(model: Model) -> Proofs:
    """Positivity, boundedness and global stability, with as few assumptions beyond the ranges as will do."""
    family = Family(model, keep="all")  # as the analysis in the same report does
    regions = {each.facts: each for each in (assumed_region(family), assumed_region(family, usual_assumptions(family)))}
    prover = max((Prover(family, region) for region in regions.values()), key=_successes)
    writer = Writer(prover)
    try:
        facts = (writer.inequality(fact.ratio) for fact in prover.dynamics.region.facts)
        assumptions = (*ties(family), *totals_of_shares(family), *facts)
    except TooLong:
        gap = remark(_("The formulas are too long for a proof."))
        return Proofs((), gap, gap, gap, gap)
    return Proofs(assumptions, writer.positivity(), writer.boundedness(), writer.disease_free(), writer.endemic())


def ties(family: Family) -> list[Formula]:
    return [stated(name, "==", as_typed(value)) for name, value in family.system.ties.items()]


def totals_of_shares(family: Family) -> list[Formula]:
    """The proofs are about the solutions that start on these."""
    system = family.system
    complete = (shares for shares in find_shares(system.processes, system.infection) if shares.complete)
    return [stated(as_typed(shares.sum, system.states), "==", as_typed(shares.whole)) for shares in complete]


def _successes(prover: Prover) -> int:
    parts = (prover.positivity, prover.bounds, prover.disease_free, prover.endemic)
    return sum(not isinstance(part, Remark) for part in parts)


class Writer:
    def __init__(self, prover: Prover) -> None:
        self._prover, self._family, self._dynamics = prover, prover.family, prover.dynamics
        self._shown = prover.family.algebra.shown

    def inequality(self, positive: Ratio) -> Formula:
        """With the negative terms taken across."""
        with self._family.ring.allowing(TOTAL_BUDGET):
            tree = self._shown(positive).tree
        terms = tree.terms if isinstance(tree, Sum) else (tree,)
        gains = notation.add(*(term for term in terms if not isinstance(term, Negative)))
        losses = notation.add(*(term.operand for term in terms if isinstance(term, Negative)))
        return stated(Formula(losses), "<", Formula(gains))

    def positivity(self) -> Invariance | Remark:
        if not isinstance(proof := self._prover.positivity, Positivity):
            return proof
        order = self._family.model.compartments
        with self._family.attempt():
            faces = {name: as_typed(face, order) for name, face in proof.faces.items()}
            return Invariance(faces, tuple(map(self._shown, proof.rooms)))
        return _too_long()

    def boundedness(self) -> tuple[Limit, ...] | Remark:
        if isinstance(bounds := self._prover.bounds, Remark):
            return bounds
        with self._family.attempt():
            return tuple(map(self._limit, bounds))
        return _too_long()

    def _limit(self, bound: Bound) -> Limit:
        names, linear = self._dynamics.needs(bound.sum), None
        whole = self._linear([bound.sum.derivative(name) for name in names], names)
        if bound.inflow is not None and bound.loss is not None:
            loss = notation.multiply(self._shown(bound.loss).tree, whole)
            linear = Formula(notation.add(self._shown(bound.inflow).tree, Negative(loss)))
        level = None if bound.level is None else self._shown(bound.level)
        return Limit(bound.kind, Formula(whole), self._shown(bound.rate), linear, level)

    def disease_free(self) -> Extinction | Remark:
        if not isinstance(proof := self._prover.disease_free, Comparison):
            return proof
        with self._family.attempt():
            ceilings = {name: (self._shown(top.rate), self._shown(top.level)) for name, top in proof.ceilings.items()}
            shortfalls = {name: shortfall_formula(self._dynamics, f) for name, f in proof.shortfalls.items()}
            with self._family.attempt():
                if vectors := lyapunov_weights(self._dynamics):
                    return Extinction(ceilings, shortfalls, proof.at_one, *self._linear_lyapunov(*vectors))
            return Extinction(ceilings, shortfalls, proof.at_one)
        return _too_long()

    def _linear_lyapunov(
        self, weights: list[Ratio], outflows: list[Ratio]
    ) -> tuple[dict[str, Formula], Formula, Formula]:
        infected = self._dynamics.infected
        excess = notation.add(Name(self._family.space.r0_name), Negative(ONE))
        return (
            {name: self._shown(weight) for name, weight in zip(infected, weights, strict=True) if weight},
            Formula(self._linear(weights, infected)),
            Formula(notation.multiply(excess, self._linear(outflows, infected))),
        )

    def _linear(self, coefficients: Sequence[Ratio], names: Sequence[str]) -> Node:
        plain = map(self._family.algebra.plain, coefficients)
        pairs = zip(plain, names, strict=True)
        return notation.add(*(notation.multiply(self._shown(c).tree, Name(name)) for c, name in pairs if c))

    def endemic(self, g: str = "g") -> Lyapunov | Plane | Remark:
        proof = self._prover.endemic
        with self._family.attempt():
            if isinstance(proof, Dulac):
                rates = {name: self._shown(rate) for name, rate in proof.rates.items()}
                return Plane(rates, self._shown(proof.multiplier), self._shown(proof.divergence))
            return self._volterra(proof, g) if isinstance(proof, Volterra) else proof
        return _too_long()

    def _volterra(self, proof: Volterra, g: str) -> Lyapunov:
        core = tuple(proof.weights)
        function = (
            self._term(weight * self._family.ring[name], tuple(int(other == name) for other in core), core, g)
            for name, weight in proof.weights.items()
        )
        losses = sorted(proof.losses.items(), key=lambda item: sum(map(abs, item[0])))
        derivative = (Negative(self._term(loss, powers, core, g)) for powers, loss in losses)
        return Lyapunov(core, Formula(notation.add(*function)), Formula(notation.add(*derivative)), g)

    def _term(self, coefficient: Ratio, powers: Powers, core: Sequence[str], g: str) -> Node:
        stars = {name: Power(Name(name), Name(STAR)) for name in self._dynamics.states}
        above: list[Node] = []
        below: list[Node] = []
        for name, power in zip(core, powers, strict=True):
            (above if power > 0 else below).extend([Name(name)] * abs(power))
            (below if power > 0 else above).extend([stars[name]] * abs(power))
        ratio = notation.divide(notation.multiply(*above), notation.multiply(*below))
        return notation.multiply(renamed(self._shown(coefficient).tree, stars), Call(g, (ratio,)))


def _too_long() -> Remark:
    return remark(_("There is a proof, but its formulas are too long to print."))
