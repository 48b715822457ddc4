"""A continuous genetic algorithm, with the settings of the Sidoarjo COVID-19 study as its defaults.

The study's settings leave the operators open. These are the usual ones for real numbers: the fittest survive, parents
are drawn by rank, a crossing blends their genes, and a mutation draws a gene afresh from its range.
"""

from collections.abc import Callable, Mapping
from dataclasses import asdict, dataclass
from numbers import Real

import numpy as np

from ambang.fitting.multistart import nothing_runs
from ambang.fitting.problem import Points, Problem
from ambang.model.diagnostics import Diagnostic, InputError, suggest
from ambang.model.translation import _
from ambang.solver.tape import Array

MOST_RUNS = 10_000_000
_COUNTS = {"population": (4, 100_000), "generations": (1, 100_000)}


@dataclass(frozen=True)
class Genetics:
    """`selection` is the share that survives. `crossover` is a chance for each child, and `mutation` for each gene."""

    population: int = 100
    generations: int = 50
    selection: float = 0.5
    crossover: float = 0.5
    mutation: float = 0.01


def read_genetics(settings: Mapping[str, float]) -> Genetics:
    values = asdict(Genetics())
    for name, value in settings.items():
        if name not in values:
            message = _("The genetic algorithm has no setting '{name}'.").format(name=name)
            raise InputError(Diagnostic("unknown-name", message, suggest(name, values)))
        least, most = _COUNTS.get(name, (0, 1))
        if not (isinstance(value, Real) and least <= value <= most and (name not in _COUNTS or value == int(value))):
            message = _("'{name}' cannot be {value}.").format(name=name, value=value)
            hint = (
                _("Give a whole number from {least} to {most}.") if name in _COUNTS else _("Give a share from 0 to 1.")
            )
            raise InputError(Diagnostic("bad-value", message, hint.format(least=least, most=most)))
        values[name] = int(value) if name in _COUNTS else float(value)
    if values["population"] * values["generations"] > MOST_RUNS:
        message = _("That is more than {limit:,} runs.").format(limit=MOST_RUNS)
        raise InputError(Diagnostic("too-large", message, _("Use a smaller population or fewer generations.")))
    return Genetics(**values)


def evolve(
    problem: Problem, settings: Genetics, random: np.random.Generator, progress: Callable[[float], None]
) -> Points:
    """The fittest member of the last generation. It is never mutated, so no generation is worse than the one before."""
    box, size = problem.box, settings.population
    survivors = min(max(round(settings.selection * size), 2), size - 1)
    ranked = problem.score(random.uniform(box.lower, box.upper, (size, box.width.size)), refits=4).best(size)
    problem.record(ranked.value)
    for generation in range(settings.generations):
        parents = ranked.x[:survivors]
        genes = np.concatenate([parents, _children(parents, size - survivors, settings.crossover, random)])
        mutated = random.random(genes.shape) < settings.mutation
        mutated[0] = False
        genes = np.where(mutated, random.uniform(box.lower, box.upper, genes.shape), genes)
        ranked = problem.score(np.clip(genes, box.lower, box.upper), refits=4).best(size)
        problem.record(ranked.value)
        progress((generation + 1) / settings.generations)
    if not np.isfinite(ranked.value[0]):
        raise nothing_runs(problem)
    return problem.score(ranked.x[:1], refits=20)


def _children(parents: Array, count: int, crossover: float, random: np.random.Generator) -> Array:
    ranks = np.arange(len(parents), 0, -1)
    mothers, fathers = parents[random.choice(len(parents), (2, count), p=ranks / ranks.sum())]
    crossed = random.random((count, 1)) < crossover
    return np.asarray(mothers + crossed * random.random(mothers.shape) * (fathers - mothers))
