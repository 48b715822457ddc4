"""A condition as cases, in each of which every inequality is strict or is an equation."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product

from ambang.algebra.rational import NotRational, Ratio
from ambang.claims.family import Family
from ambang.claims.regions import Region
from ambang.claims.statements import R0, Condition, Relation

_SIGNS = frozenset({-1, 0, 1})
_MOST_STRAINS = 3


@dataclass(frozen=True)
class Case:
    """`side` is the sign of R0 - 1, if R0 is defined throughout the region and that sign is known."""

    region: Region
    side: int | None = None


def threshold(side: int) -> Condition:
    return ((Relation(R0 - 1, frozenset({side})),),)


def negation(condition: Condition) -> Condition:
    return tuple(
        tuple(Relation(each.difference, _SIGNS - each.signs) for each in chosen) for chosen in product(*condition)
    )


def cases(family: Family, base: Region, condition: Condition) -> Iterator[Case]:
    """Together they cover the part of `base` where the condition holds."""
    for relations in condition:
        for signs in product(*(sorted(relation.signs) for relation in relations)):
            sides = {
                sign * _facing(relation) for relation, sign in zip(relations, signs, strict=True) if _facing(relation)
            }
            if len(sides) > 1:
                continue
            for region in _by_strain(family, base, min(sides)) if sides else [base]:
                for relation, sign in zip(relations, signs, strict=True):
                    if not _facing(relation) and (edge := _edge(family, relation)) is not None:
                        region = _signed(region, edge, sign)
                yield Case(region, min(sides) if sides else _side(family, region))


def edges(family: Family, condition: Condition) -> list[Ratio]:
    """The functions at whose zeros the condition can change, with that of the threshold."""
    found: list[Ratio | None] = []
    with family.attempt():
        found += [_edge(family, each) for relations in condition for each in relations if not _facing(each)]
        found += [edge for edge, _exact in family.strains]
    return list(dict.fromkeys(filter(None, found)))


def _facing(relation: Relation) -> int:
    return 1 if relation.difference == R0 - 1 else -1 if relation.difference == 1 - R0 else 0


def _edge(family: Family, relation: Relation) -> Ratio | None:
    try:
        return family.algebra.without_root(family.convert(relation.difference))
    except NotRational:
        return None  # leaving a fact out only makes the region larger


def _signed(region: Region, ratio: Ratio, sign: int) -> Region:
    return region.where([ratio if sign > 0 else -ratio]) if sign else region.where(zero=[ratio])


def _by_strain(family: Family, base: Region, side: int) -> Iterator[Region]:
    """R0 is the largest of the strains' numbers."""
    strains = family.strains
    if not strains or (side >= 0 and len(strains) > _MOST_STRAINS):
        yield base
        return
    for signs in product(range(-1, side + 1), repeat=len(strains)):
        if max(signs) == side:
            region = base
            for (edge, exact), sign in zip(strains, signs, strict=True):
                region = _signed(region, edge, sign) if exact or sign < 1 else region
            yield region


def _side(family: Family, region: Region) -> int | None:
    if family.reproduction.formulas is None or not all(exact for _edge, exact in family.strains):
        return None
    if not all(region.sign(fact.ratio) == 1 for fact in family.with_r0.facts):
        return None
    signs = [region.sign(edge) for edge, _exact in family.strains]
    known = [sign for sign in signs if sign is not None]
    return max(known, default=None) if 1 in known or len(known) == len(signs) else None
