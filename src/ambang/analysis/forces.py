"""Forces of infection as unknowns of their own, which makes the equilibrium equations linear in the compartments."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from functools import cached_property

import sympy

from ambang.algebra.identities import vanishes
from ambang.analysis.processes import Processes
from ambang.model.terms import Term


@dataclass(frozen=True)
class Forces:
    """`terms` are the model's, with each force in `meanings` written as one symbol."""

    meanings: Mapping[str, sympy.Expr]
    terms: Mapping[str, list[sympy.Expr]]

    @cached_property
    def rates(self) -> dict[str, sympy.Expr]:
        return {name: sympy.Add(*terms) for name, terms in self.terms.items()}


def name_forces(processes: Processes, infected: Collection[str]) -> Forces:
    """Names each distinct per-capita risk `@f0`, `@f1`, …. Risks that differ by a constant factor share a name.

    Only sums of terms that cannot be negative are named, because the solver takes every unknown to be non-negative.
    """
    compartments = set(map(sympy.Symbol, processes.names))
    sources: dict[frozenset[str], str] = {}
    for contact in processes.contacts:
        if contact.source and (contact.kind == "moved" or contact.target in infected):
            sources.setdefault(contact.term.support, contact.source)
    forces: list[dict[sympy.Expr, sympy.Expr]] = []
    rewritten: dict[str, list[sympy.Expr]] = {name: [] for name in processes.names}
    risks: dict[tuple[str, str, int], dict[sympy.Expr, sympy.Expr]] = {}
    for name, terms in processes.terms.items():
        for term in terms:
            source = sources.get(term.support)
            if source is None or not _is_plain(term, source, compartments):
                rewritten[name].append(term.expr)
                continue
            factors = [factor for factor in sympy.Mul.make_args(term.expr) if factor != sympy.Symbol(source)]
            varying = [factor for factor in factors if factor.free_symbols & compartments]
            shape, coefficient = sympy.Mul(*varying), sympy.Mul(*(part for part in factors if part not in varying))
            risk = risks.setdefault((name, source, term.sign), {})
            risk[shape] = risk.get(shape, 0) + term.sign * coefficient
    # Gains show each force apart, while a loss may add several up. Of the rest, losses have no fractions like p.
    for (name, source, sign), risk in sorted(risks.items(), key=lambda item: (len(item[1]), _length(item[1]))):
        for at, scale in _in_terms_of(risk, forces):
            rewritten[name].append(sign * scale * sympy.Symbol(f"@f{at}") * sympy.Symbol(source))
    meanings = {f"@f{at}": sympy.Add(*(c * shape for shape, c in force.items())) for at, force in enumerate(forces)}
    return Forces(meanings, rewritten)


def _length(risk: dict[sympy.Expr, sympy.Expr]) -> int:
    return sum(len(coefficient.free_symbols) for coefficient in risk.values())


def _is_plain(term: Term, source: str, compartments: set[sympy.Symbol]) -> bool:
    factors = sympy.Mul.make_args(term.expr)
    sums = [part for factor in factors for part in factor.atoms(sympy.Add) if part.free_symbols & compartments]
    subtracts = any(part.could_extract_minus_sign() for bracket in sums for part in bracket.args)
    return sympy.Symbol(source) in factors and not subtracts


def _in_terms_of(
    risk: dict[sympy.Expr, sympy.Expr], forces: list[dict[sympy.Expr, sympy.Expr]]
) -> list[tuple[int, sympy.Expr]]:
    """A risk as multiples of known forces. What is left over becomes a new force."""
    left, found = dict(risk), []
    for at, force in enumerate(forces):
        if force.keys() <= left.keys():
            first, *others = (left[shape] / coefficient for shape, coefficient in force.items())
            if all(other == first or vanishes(other - first) for other in others):
                found.append((at, first))
                left = {shape: coefficient for shape, coefficient in left.items() if shape not in force}
    if left:
        found.append((len(forces), sympy.S.One))
        forces.append(left)
    return found
