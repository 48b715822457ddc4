"""The amounts of conserved totals, and the initial population with its infected returned to the susceptible."""

import math
from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction

import sympy

from ambang.algebra.graphs import reachable, reverse
from ambang.analysis import conservation
from ambang.analysis.conservation import Weights
from ambang.analysis.infection import Infection
from ambang.analysis.naming import Names
from ambang.analysis.processes import Processes
from ambang.analysis.proportions import about_the_shares, find_shares
from ambang.analysis.stages import about_the_stages
from ambang.model.diagnostics import Diagnostic
from ambang.model.formula import substitute
from ambang.model.model import Model
from ambang.model.translation import _


@dataclass(frozen=True)
class Law:
    """`sum` = `amount`, which gives `eliminated` = `solved` in compartments that no other law removes."""

    weights: Weights
    amount: sympy.Expr
    eliminated: str
    solved: sympy.Expr

    @property
    def sum(self) -> sympy.Expr:
        return weighted(self.weights, {name: sympy.Symbol(name) for name in self.weights})


def weighted(weights: Weights, state: Mapping[str, sympy.Expr]) -> sympy.Expr:
    return sympy.Add(*(sympy.Rational(weight) * state.get(name, 0) for name, weight in weights.items()))


class Bookkeeper:
    """Finds amounts. One that is a bare number, or unknown, gets a name in `amounts`, so that formulas can show it."""

    def __init__(
        self, model: Model, processes: Processes, infection: Infection, rates: Mapping[str, sympy.Expr]
    ) -> None:
        self._model, self._processes, self._infection, self._rates = model, processes, infection, rates
        self._names = Names(model, ["R0"])
        self._start = {name: model.initial_state[name] for name in rates}
        self.amounts: dict[str, sympy.Expr | None] = {}
        self.warnings: list[Diagnostic] = list(about_the_shares(processes, infection))
        self._shares = [shares for shares in find_shares(processes, infection) if shares.complete]

    def laws(self, sums: Sequence[Weights]) -> tuple[Law, ...]:
        """The conserved `sums`, and the proportions that stay at their whole."""
        declared = self._declared(sums)
        total = self._model.total
        amounts = [
            self._model.expand(total.expr)
            if total and weights is declared
            else self._amount(weights, weighted(weights, self._start), "N0")
            for weights in sums
        ]
        return self._solve(*self._with_shares(sums, amounts, self._rates))

    def _with_shares(
        self, sums: Sequence[Weights], amounts: Sequence[sympy.Expr], among: Collection[str]
    ) -> tuple[Sequence[Weights], Sequence[sympy.Expr]]:
        for shares in self._shares:
            weights = {name: Fraction(1) for name in shares.members if name in among}
            if conservation.rank([*sums, weights]) > len(sums):
                sums, amounts = [*sums, weights], [*amounts, shares.whole]
        return sums, amounts

    def returned(self, laws: Sequence[Law]) -> dict[str, sympy.Expr]:
        infected = (*self._infection.infected, *self._infection.convalescent)
        state = {name: sympy.S.Zero if name in infected else start for name, start in self._start.items()}
        for name in infected:
            if home := self._home(name):
                state[home] += self._start[name]
        homes = [home for name in infected if (home := self._home(name))]
        for law in laws:
            if home := next((home for home in homes if home in law.weights), None):
                rest = weighted(law.weights, state | {home: sympy.S.Zero})
                if rest == 0 or not self._equal(
                    weighted(law.weights, state), self.amounts.get(str(law.amount), law.amount)
                ):
                    state[home] = (law.amount - rest) / sympy.Rational(law.weights[home])
        return state

    def healthy_laws(
        self, sums: Sequence[Weights], laws: Sequence[Law], returned: Mapping[str, sympy.Expr]
    ) -> tuple[Law, ...]:
        if not self._infection.infected:
            return tuple(laws)
        homes = {self._home(name) for name in self._infection.infected}
        uninfected, amounts = self._rates.keys() - {*self._infection.infected, *self._infection.convalescent}, []
        for weights in sums:
            amount = weighted(weights, returned)
            whole = [
                law for law in laws if weights == {name: law.weights[name] for name in law.weights.keys() & uninfected}
            ]
            if whole:
                amount = whole[0].amount
            elif amount != 0 or homes & weights.keys():
                amount = self._amount(weights, amount, f"{next(iter(weights))}0" if len(weights) == 1 else "N0")
            amounts.append(amount)
        if len(sums) > len(laws):  # the disease-free point then depends on who is counted at the start
            self.warnings += about_the_stages(self._processes, self._infection, at_start=True)
        return self._solve(*self._with_shares(sums, amounts, uninfected))

    def _declared(self, sums: Sequence[Weights]) -> Weights | None:
        """The sum that `total:` is about: the only plain one, or the one whose initial value it is."""
        total = self._model.total
        if total is None or self._model.expand(total.expr).free_symbols & set(
            map(sympy.Symbol, self._model.compartments)
        ):
            return None
        plain = [weights for weights in sums if set(weights.values()) == {1} and len(weights) > 1]
        if len(sums) == 1 and plain and not self._has_other_hosts(plain[0]):
            return plain[0]
        amount = self._model.expand(total.expr)
        return next((weights for weights in plain if self._equal(weighted(weights, self._start), amount)), None)

    def _has_other_hosts(self, weights: Weights) -> bool:
        return any(contact.source and contact.source not in weights for contact in self._infection.contacts)

    def _equal(self, first: sympy.Expr, second: sympy.Expr | None) -> bool:
        values = {sympy.Symbol(name): value for name, value in self._model.values.items()}
        return second is not None and bool(substitute(first - second, values) == 0)

    def _amount(self, weights: Weights, start: sympy.Expr, wish: str) -> sympy.Expr:
        unknown = not any(name in self._model.initial for name in self._processes.population(next(iter(weights))))
        if start.free_symbols or (start == 0 and not unknown):
            return start
        for size in self._population_sizes():
            if unknown or self._equal(size, start):
                if unknown:
                    message = _("There are no initial values, so {total} is taken to be {size}.")
                    self._assume(message.format(total=" + ".join(weights), size=size))
                return size
        if unknown and len(self._model.values) == len(self._model.parameters) and self._is_scale_free():
            message = _("There are no initial values, so compartments are given as shares: {total} = 1.")
            self._assume(message.format(total=" + ".join(weights)))
            return sympy.S.One
        if start == 1:
            return start
        name = self._names.first_free(wish, f"{wish[:-1]}_init")
        self.amounts[name] = None if unknown else start
        return sympy.Symbol(name)

    def _assume(self, message: str) -> None:
        self.warnings.append(Diagnostic("total-assumed", message, _("Add initial values or a line 'total: …'.")))

    def _is_scale_free(self) -> bool:
        """Whether the model is one population in which doubling every compartment doubles every rate."""
        doubled = {symbol: 2 * symbol for symbol in map(sympy.Symbol, self._rates)}
        terms = (term.expr for each in self._processes.terms.values() for term in each)
        size = self._processes.amount
        return len(self._processes.population(next(iter(self._rates)))) == len(self._rates) and all(
            math.isclose(size([term.xreplace(doubled)]), 2 * size([term]), rel_tol=1e-13) for term in terms
        )

    def _population_sizes(self) -> list[sympy.Symbol]:
        """The parameter that divides every new infection, as N does in `beta*S*I/N`, if there is just one."""
        divisors = [
            {
                factor.base
                for factor in sympy.Mul.make_args(contact.term.expr)
                if factor.is_Pow
                and factor.exp == -1
                and factor.base.is_Symbol
                and factor.base.name in self._model.parameters
            }
            for contact in self._infection.contacts
        ]
        shared = set.intersection(*divisors) if divisors else set()
        hosts = {min(self._processes.population(contact.target)) for contact in self._infection.contacts}
        if not self._model.initial and (len(shared) != 1 or len(hosts) != 1):
            return []
        return sorted(set().union(*divisors), key=str)

    def _home(self, name: str) -> str | None:
        """The compartment that members of an infected one came from: of several, the one most at risk."""
        infected = {*self._infection.infected, *self._infection.convalescent}
        back = {end: starts for end, starts in reverse(self._processes.moves).items() if end in infected}
        upstream = reachable(back, [name])
        contacts = [
            contact for contact in self._infection.contacts if contact.kind == "moved" and contact.target in upstream
        ]
        direct = [contact for contact in contacts if contact.target == name]
        risk: dict[str, float] = {}
        for contact in direct or contacts:
            source = contact.source or ""
            risk[source] = risk.get(source, 0) + self._processes.amount([contact.term.expr])
        return max(sorted(risk), key=lambda source: (self._start[source] != 0, risk[source]), default=None)

    def _solve(self, sums: Sequence[Weights], amounts: Sequence[sympy.Expr]) -> tuple[Law, ...]:
        """Each total removes a compartment: an uninfected one on which little depends, where there is a choice."""
        if not sums:
            return ()
        places = {name: at for at, name in enumerate(self._rates)}
        needed = Counter(symbol.name for rate in self._rates.values() for symbol in rate.free_symbols)
        sources = {contact.source for contact in self._infection.contacts}
        order = sorted(self._rates, key=lambda n: (n in self._infection.infected, n in sources, needed[n], -places[n]))
        removed: list[str] = []
        for at, weights in enumerate(sums):
            candidates = sorted(order, key=lambda name: name not in weights)
            removed.append(next(name for name in candidates if _independent(sums[: at + 1], [*removed, name])))
        matrix = sympy.Matrix([[sympy.Rational(weights.get(name, 0)) for name in removed] for weights in sums])
        kept = {name: sympy.Symbol(name) for name in self._rates if name not in removed}
        rest = sympy.Matrix([amount - weighted(weights, kept) for weights, amount in zip(sums, amounts, strict=True)])
        solved = rest if matrix == sympy.eye(len(sums)) else matrix.inv() * rest
        return tuple(map(Law, sums, amounts, removed, solved))


def _independent(sums: Sequence[Weights], names: Sequence[str]) -> bool:
    return conservation.rank([{name: weights.get(name, Fraction(0)) for name in names} for weights in sums]) == len(
        sums
    )
