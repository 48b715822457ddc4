"""Proofs that an equilibrium has a property, or lacks it, throughout one case of a condition."""

from collections.abc import Callable
from contextlib import suppress
from functools import cached_property
from itertools import combinations

from ambang.algebra.rational import Ratio
from ambang.algebra.reals import sign
from ambang.analysis.naming import Names
from ambang.analysis.symbolic.closed_forms import Form
from ambang.analysis.symbolic.derivatives import Linearisation
from ambang.analysis.system import reduce
from ambang.claims.cases import Case
from ambang.claims.expressions import is_short
from ambang.claims.family import Family
from ambang.claims.hurwitz import Block, blocks_of
from ambang.claims.proofs.comparison import Comparison
from ambang.claims.proofs.exposition import Extinction, Plane, Writer
from ambang.claims.proofs.prover import Prover, assumed_region, usual_assumptions
from ambang.claims.regions import Fact, Region
from ambang.claims.results import Remark, remark
from ambang.claims.samples import Sample
from ambang.claims.statements import Kind, Property
from ambang.model.translation import _

Proof = Remark | None
"""How it was proved."""


class Properties:
    """Stability is that of the linearisation, so a point with an eigenvalue of 0 is neither stable nor unstable."""

    def __init__(self, family: Family) -> None:
        self._family = family
        self._blocks: dict[int, list[Block]] = {}
        self._provers: dict[tuple[Fact, ...], Prover] = {}
        self._global_proofs: dict[tuple[Kind, tuple[Fact, ...], int], Proof] = {}

    def holds(self, kind: Kind, name: Property, case: Case) -> Proof:
        ways: dict[Property, list[Callable[[Kind, Case], Proof]]] = {
            "exists": [self._exists],
            "unique": [self._unique],
            "absent": [self._absent],
            "stable": [self._stable, self._global],
            "unstable": [self._unstable],
            "global": [self._global],
        }
        vacuous = [self._absent] if name in ("stable", "unstable", "global") and kind == "endemic" else []
        return self._first([*ways[name], *vacuous], kind, case)

    def fails(self, kind: Kind, name: Property, case: Case) -> Proof:
        ways: dict[Property, list[Callable[[Kind, Case], Proof]]] = {
            "exists": [self._absent],
            "unique": [self._absent],
            "absent": [self._exists],
            "stable": [self._absent, self._not_stable],
            "unstable": [self._absent, self._not_unstable],
            "global": [self._absent, self._unstable],
        }
        return self._first(ways[name], kind, case)

    def _first(self, ways: list[Callable[[Kind, Case], Proof]], kind: Kind, case: Case) -> Proof:
        for way in ways:
            with self._family.attempt():
                if proof := way(kind, case):
                    return proof
        return None

    def prover(self, region: Region) -> Prover:
        return self._provers.setdefault(region.facts, Prover(self._family, region))

    def _exists(self, kind: Kind, case: Case) -> Proof:
        if any(self._is_present(form, case.region) for form in self._family.forms(kind)):
            return remark(_("No component of the equilibrium is negative there."))
        return None

    def _is_present(self, form: Form, region: Region) -> bool:
        if form.root and region.sign(self._in_root(form)[0] * self._in_root(form)[-1]) != -1:
            return False
        return all(region.sign(ratio) == 1 for ratio in self._family.components(form))

    def _in_root(self, form: Form) -> list[Ratio]:
        ring = self._family.ring
        return list(map(ring.lift, ring.coefficients(self._family.equation(form)[0].num, form.root or "")))

    def _unique(self, kind: Kind, case: Case) -> Proof:
        if kind == "disease-free" or not self._family.complete:
            return None
        forms = self._possible(kind, case.region)
        one_root = len(forms) == 1 and (not forms[0].root or len(self._in_root(forms[0])) <= 3)
        if one_root and self._is_present(forms[0], case.region):
            return remark(_("The equilibrium equations have just one positive solution there."))
        return None

    def _absent(self, kind: Kind, case: Case) -> Proof:
        if kind == "disease-free":
            return None
        if self._family.complete and not self._possible(kind, case.region):
            return remark(_("Where it must not exist, no solution of the equilibrium equations is positive."))
        return self._global("disease-free", case)

    def _possible(self, kind: Kind, region: Region) -> list[Form]:
        if kind == "disease-free":
            matrices = self._family.reproduction.formulas  # which may be those of the initial population
            return [form for form in self._family.forms(kind)[:1] if matrices and form.state == matrices.state]
        return [form for form in self._family.forms(kind) if not self._is_missing(form, region)]

    def _is_missing(self, form: Form, region: Region) -> bool:
        family, state = self._family, self._family.state(form)
        infected = [state[name] for name in family.system.infected]
        if form.root:
            signs = {region.sign(part) for part in self._in_root(form)}
            healthy_at_zero = not any(part.put({form.root: family.ring.lift(0)}) for part in infected)
            return signs in ({1}, {-1}) or (signs in ({0, 1}, {0, -1}) and healthy_at_zero)
        if all(region.sign(part) == 0 for part in infected):
            return True
        parts = sorted(family.components(form), key=len)
        if any(region.sign(part) == -1 for part in parts):
            return True
        doubtful = [part for part in parts if region.sign(part) is None]
        pairs = combinations(doubtful[:4], 2)  # a shared divisor cancels in the quotient
        return any(region.sign(first * second) == -1 or region.sign(first / second) == -1 for first, second in pairs)

    def _each(self, kind: Kind, case: Case, test: Callable[[list[Block], Region], bool]) -> bool:
        """Whether a test of the Jacobian passes for every equilibrium of a kind, wherever it exists."""
        family, forms = self._family, self._possible(kind, case.region)
        if not forms or (kind == "endemic" and not family.complete):
            return False
        return all(test(self._jacobian(form), family.existing(case.region, form)) for form in forms)

    def _jacobian(self, form: Form) -> list[Block]:
        if id(form) not in self._blocks:
            space = self._family.space
            rates = reduce(space.rates, space.system.laws)
            rows = Linearisation(space, form.state).jacobian(list(rates.values()), list(rates))
            self._blocks[id(form)] = blocks_of(self._family.algebra, rows)
        return self._blocks[id(form)]

    def _has_threshold(self, kind: Kind, case: Case) -> bool:
        """Whether F - V is a diagonal block of the Jacobian, so that its leading eigenvalue has the sign of R0 - 1."""
        system = self._family.system
        if kind == "endemic" or case.side is None or not self._possible(kind, case.region):
            return False
        return set(system.infected) <= set(system.variables)

    def _healthy(self, blocks: list[Block]) -> list[Block]:
        system = self._family.system
        return [block for block in blocks if any(system.variables[at] not in system.infected for at in block.members)]

    def _stable(self, kind: Kind, case: Case, sides: tuple[int, ...] = (-1,)) -> Proof:
        if self._has_threshold(kind, case):
            if case.side in sides and self._each(
                kind, case, lambda bs, r: all(b.is_stable(r) for b in self._healthy(bs))
            ):
                return remark(
                    _(
                        "The infected compartments' eigenvalues have negative real parts exactly when {R0} < 1, "
                        "and the others pass the Routh-Hurwitz test at all values."
                    )
                )
        elif self._each(kind, case, lambda blocks, region: all(block.is_stable(region) for block in blocks)):
            return remark(_("The Routh-Hurwitz conditions are sums of positive terms there."))
        return None

    def _not_unstable(self, kind: Kind, case: Case) -> Proof:
        return self._stable(kind, case, (-1, 0)) or self._global(kind, case)

    def _unstable(self, kind: Kind, case: Case, *, or_marginal: bool = False) -> Proof:
        if self._has_threshold(kind, case) and case.side in ((0, 1) if or_marginal else (1,)):
            return remark(_("The infected compartments' leading eigenvalue has the sign of {R0} - 1."))
        if self._each(kind, case, lambda bs, region: any(b.is_unstable(region, or_marginal=or_marginal) for b in bs)):
            return remark(_("A Routh-Hurwitz condition fails throughout."))
        return None

    def _not_stable(self, kind: Kind, case: Case) -> Proof:
        return self._unstable(kind, case, or_marginal=True)

    def _provers_for(self, case: Case) -> list[Prover]:
        """A proof for all the values at which R0 is defined serves every case, so it is tried first."""
        wide = self._family.with_r0 if case.side is not None else self._family.everywhere
        return [self.prover(wide), self.prover(case.region)]

    def _global(self, kind: Kind, case: Case) -> Proof:
        if kind == "endemic":
            provers = (each for each in self._provers_for(case) if not isinstance(each.endemic, Remark))
            return next((_by_function(Writer(each), Names(self._family.model)) for each in provers), None)
        for prover in self._provers_for(case) if case.side in (-1, 0) else ():
            if isinstance(proof := prover.disease_free, Comparison) and (case.side == -1 or proof.at_one):
                return _by_comparison(Writer(prover).disease_free(), Names(self._family.model))
        return None

    def global_at(self, kind: Kind, sample: Sample) -> Proof:
        """A proof of global stability that covers one set of values, at which there is an equilibrium of the kind."""
        family = self._family
        if not family.is_inside(sample) or sample.system.ties != family.system.ties:
            return None
        with suppress(KeyError), family.attempt():
            for region in (family.with_r0, self._usual):
                if all(sign(fact.ratio.at(sample.system.values)) > 0 for fact in region.facts):
                    key = (kind, region.facts, sign(sample.r0 - 1))
                    if key not in self._global_proofs:
                        self._global_proofs[key] = self._first([self._global], kind, Case(region, key[2]))
                    if proof := self._global_proofs[key]:
                        return proof
        return None

    @cached_property
    def _usual(self) -> Region:
        return self._family.with_r0.where(usual_assumptions(self._family))

    def obstacle(self, kind: Kind) -> Remark | None:
        """Why there is no proof of global stability."""
        family = self._family
        wider, narrower = (self.prover(assumed_region(family, each)) for each in ((), usual_assumptions(family)))
        outcomes = [each.endemic if kind == "endemic" else each.disease_free for each in (wider, narrower)]
        if isinstance(outcomes[1], Remark):
            return outcomes[1]
        if not isinstance(outcomes[0], Remark):
            return None
        facts = tuple(Writer(narrower).inequality(fact.ratio) for fact in narrower.dynamics.region.facts)
        return remark(
            _("There is a proof where {assumptions}, which the parameters' ranges do not say."), assumptions=facts
        )


def _by_comparison(proof: Extinction | Remark, names: Names) -> Remark:
    if isinstance(proof, Remark) or not proof.function or not proof.derivative or not is_short(proof.function):
        return remark(
            _("Solutions are bounded, and in the long run the infection grows no faster than its linearisation.")
        )
    return remark(
        _("Solutions are bounded, and in the long run {Q} = {function} has d{Q}/dt ≤ {derivative}."),
        Q=names.first_free("Q", "W", "U", "Z"),
        function=proof.function,
        derivative=proof.derivative,
    )


def _by_function(writer: Writer, names: Names) -> Remark:
    g, u, name = names.first_free(*"ghfG"), names.first_free(*"uxyz"), names.first_free(*"LWUZ")
    proof = writer.endemic(g)
    if isinstance(proof, Plane):
        sentence = _("There is no cycle, as the rates times {multiplier} have the negative divergence {divergence}.")
        return remark(sentence, multiplier=proof.multiplier, divergence=proof.divergence)
    if isinstance(proof, Remark) or not is_short(proof.derivative):
        return remark(_("A Volterra function falls along every positive solution; the report shows it."))
    sentence = _("With {g}({u}) = {u} - 1 - ln {u}, the function {L} = {function} has d{L}/dt = {derivative}.")
    return remark(sentence, g=g, u=u, L=name, function=proof.function, derivative=proof.derivative)
