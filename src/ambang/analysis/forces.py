"""Forces of infection and population sizes as unknowns of their own.

That makes the equations of an equilibrium linear in the compartments.
"""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property, lru_cache

import sympy

from ambang.algebra.identities import vanishes
from ambang.analysis.processes import Processes
from ambang.model.terms import Term

Risk = dict[sympy.Expr, sympy.Expr]
"""A per-capita rate: the constant factor of each function of the compartments in it."""


@dataclass(frozen=True)
class Forces:
    """`terms` are the model's, with each force in `risks` written as one symbol.

    `sizes` has the members of each population whose births or deaths depend on its size, the susceptible first.
    """

    risks: Mapping[str, sympy.Expr]
    sizes: Mapping[str, tuple[str, ...]]
    terms: Mapping[str, list[sympy.Expr]]
    growth: Mapping[str, sympy.Expr]

    @cached_property
    def meanings(self) -> dict[str, sympy.Expr]:
        """What each new unknown stands for."""
        return {**self.risks, **{name: sympy.Add(*map(sympy.Symbol, each)) for name, each in self.sizes.items()}}

    @cached_property
    def rates(self) -> dict[str, sympy.Expr]:
        """Expressions that vanish together exactly where the model's rates do."""
        return self.in_sizes({name: sympy.Add(*terms) for name, terms in self.terms.items()})

    def in_sizes(self, rates: Mapping[str, sympy.Expr]) -> dict[str, sympy.Expr]:
        """Gives up each population's first member for its size, and that member's equation for the population's."""
        swaps = {
            sympy.Symbol(first): sympy.Symbol(size) - sympy.Add(*map(sympy.Symbol, others))
            for size, (first, *others) in self.sizes.items()
        }
        whole = {self.sizes[size][0]: rate for size, rate in self.growth.items()}
        return {name: sympy.S(rate.xreplace(swaps)) for name, rate in {**rates, **whole}.items()}


def name_forces(processes: Processes, infected: Collection[str]) -> Forces:
    """Names each distinct per-capita risk `@f0`, `@f1`, …. Risks that differ by a constant factor share a name.

    Only sums of terms that cannot be negative are named, because the solver takes every unknown to be non-negative.
    """
    compartments = frozenset(map(sympy.Symbol, processes.names))
    sources: dict[frozenset[str], str] = {}
    for contact in processes.contacts:
        if contact.source and (contact.kind == "moved" or contact.target in infected):
            sources.setdefault(contact.term.support, contact.source)
    gained = {
        _split(c.term, sources[c.term.support], compartments)[1]
        for c in processes.contacts
        if c.term.support in sources
    }
    rewritten: dict[str, list[sympy.Expr]] = {name: [] for name in processes.names}
    risks: dict[tuple[str, str, int], Risk] = {}
    for name, terms in processes.terms.items():
        for term in terms:
            source = sources.get(term.support, "")
            moves = source and (term.sign < 0) == (name == source) and _is_plain(term, source, compartments)
            coefficient, shape = _split(term, source, compartments) if moves else (term.expr, None)
            if shape in gained:
                risk = risks.setdefault((name, source, term.sign), {})
                risk[shape] = risk.get(shape, 0) + term.sign * coefficient
            else:
                rewritten[name].append(term.expr)
    # Gains show each force apart, while a loss may add several up. Of the rest, losses have no fractions like p.
    forces: list[Risk] = []
    for (name, source, sign), risk in sorted(risks.items(), key=lambda item: (len(item[1]), _length(item[1]))):
        for at, scale in _in_terms_of(risk, forces):
            rewritten[name].append(sign * scale * sympy.Symbol(f"@f{at}") * sympy.Symbol(source))
    meanings = {f"@f{at}": sympy.Add(*(c * shape for shape, c in force.items())) for at, force in enumerate(forces)}
    crowded = {f"@n{at}": found for at, found in enumerate(_crowded(processes, infected, sources.values()))}
    sizes = {name: members for name, (members, _growth) in crowded.items()}
    return Forces(meanings, sizes, rewritten, {name: growth for name, (_members, growth) in crowded.items()})


@lru_cache(maxsize=512)
def _split(term: Term, source: str, compartments: frozenset[sympy.Symbol]) -> tuple[sympy.Expr, sympy.Expr]:
    """A term per member of its source, as a constant and a function of the compartments."""
    factors = [factor for factor in sympy.Mul.make_args(term.expr) if factor != sympy.Symbol(source)]
    varying = [factor for factor in factors if factor.free_symbols & compartments]
    return sympy.Mul(*(factor for factor in factors if factor not in varying)), sympy.Mul(*varying)


def _length(risk: Risk) -> int:
    return sum(len(coefficient.free_symbols) for coefficient in risk.values())


@lru_cache(maxsize=512)
def _is_plain(term: Term, source: str, compartments: frozenset[sympy.Symbol]) -> bool:
    sums = [part for part in term.expr.atoms(sympy.Add) if part.free_symbols & compartments]
    subtracts = any(part.could_extract_minus_sign() for bracket in sums for part in bracket.args)
    return sympy.Symbol(source) in sympy.Mul.make_args(term.expr) and not subtracts


def _in_terms_of(risk: Risk, forces: list[Risk]) -> list[tuple[int, sympy.Expr]]:
    """A risk as multiples of known forces. What is left over becomes a new force."""
    left, found = dict(risk), []
    for at, force in enumerate(forces):
        if force.keys() <= left.keys():
            first, *others = (_quotient(left[shape], coefficient) for shape, coefficient in force.items())
            if all(other == first or vanishes(other - first) for other in others):
                found.append((at, first))
                left = {shape: coefficient for shape, coefficient in left.items() if shape not in force}
    if left:
        found.append((len(forces), sympy.S.One))
        forces.append(left)
    return found


def _quotient(above: sympy.Expr, below: sympy.Expr) -> sympy.Expr:
    """Cancels equal factors first: SymPy would turn 1/if(c, a, b) into if(c, 1/a, 1/b), which does not cancel."""
    top, bottom = set(sympy.Mul.make_args(above)), set(sympy.Mul.make_args(below))
    return sympy.Mul(*(top - bottom)) / sympy.Mul(*(bottom - top))


def _crowded(
    processes: Processes, infected: Collection[str], sources: Collection[str]
) -> Iterator[tuple[tuple[str, ...], sympy.Expr]]:
    """The populations whose infected die faster when there are more of them, each with its rate of growth."""
    seen: set[str] = set()
    for source in sources:
        if source in seen or source in infected:
            continue
        seen |= (population := processes.population(source))
        losses = (term for name in population & set(infected) for term in processes.terms[name] if term.sign < 0)
        if len(population) > 1 and any(term.support <= population and source in term.support for term in losses):
            members = (source, *(name for name in processes.names if name in population - {source}))
            yield members, sympy.Add(*(term.expr for name in members for term in processes.terms[name]))
