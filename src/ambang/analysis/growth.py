"""R0 of a population that grows or shrinks exponentially, in which doubling everyone doubles every rate.

Without disease its make-up settles, and F and V depend on the make-up alone. The number of cases then grows when
ρ(F·V⁻¹) > 1, and their share when ρ(F·(V + r)⁻¹) > 1, r being the population's rate of growth. Both are found from a
stand-in model, from whose compartments that growth is taken out.
"""

from collections.abc import Collection
from contextlib import suppress
from dataclasses import replace

import sympy

from ambang.algebra import matrices
from ambang.algebra.graphs import reachable
from ambang.algebra.identities import expanded_terms, vanishes
from ambang.algebra.reals import to_float
from ambang.analysis.next_generation import NoR0, basic_generation
from ambang.analysis.system import System
from ambang.model import notation
from ambang.model.diagnostics import Diagnostic
from ambang.model.formula import Formula, arrange
from ambang.model.model import Model
from ambang.model.translation import _

_MOST_STATES = 30


def at_constant_size(system: System, *, shares: bool = False) -> System | None:
    """The stand-in whose R0 is the threshold of the number of cases, or else of their share. Its endemic points mean
    nothing. `None` unless the model is one such population.
    """
    if not _grows_in_proportion(system):
        return None
    diluted = system.states if shares else system.healthy.keys()
    steady = System.of(_without_growth(system, diluted))
    same = steady.infection.new.keys() == system.infection.new.keys() and all(
        vanishes(new - steady.infection.new[name]) for name, new in system.infection.new.items()
    )
    return steady if same and (steady.missing or _outgrows_the_convalescent(system, steady)) else None


def _outgrows_the_convalescent(system: System, steady: System) -> bool:
    """Whether their share falls to 0 without disease. It does not if the others dwindle as fast as they do."""
    names = system.infection.convalescent
    with suppress(NoR0, ArithmeticError):
        state = basic_generation(steady).state
        rates = [system.healthy[name] - _growth(system) * sympy.Symbol(name) for name in names]
        return all(value.real < 0 for value in matrices.eigenvalues(system.jacobian(rates, names, state)))
    return False


def about_the_growth(system: System) -> Diagnostic:
    message = _(
        "Without disease the population grows or shrinks for ever, so it has no equilibrium. "
        "R0 is the threshold for the number of cases. Their share of the population has another."
    )
    with suppress(NoR0, ArithmeticError):
        if (shares := at_constant_size(system, shares=True)) and not shares.missing:
            message = _(
                "Without disease the population grows or shrinks for ever, so it has no equilibrium. "
                "R0 is the threshold for the number of cases. For their share of the population it is {value:.5g}."
            ).format(value=to_float(basic_generation(shares).r0))
    hint = _("For the equilibria of the shares and their stability, write the model in proportions.")
    return Diagnostic("growing-population", message, hint)


def _grows_in_proportion(system: System) -> bool:
    if system.inflows or system.healthy_laws or system.depends_on_time or len(system.states) > _MOST_STATES:
        return False
    healthy, feeds = system.healthy.keys(), system.processes.feeds
    sources = {contact.source for contact in system.infection.contacts if contact.source} or set(healthy)
    linked = {name: ends & healthy for name, ends in feeds.items()}
    doubled = {symbol: 2 * symbol for symbol in map(sympy.Symbol, system.states)}
    return (
        bool(system.infection.contacts)
        and any(sources <= reachable(linked, [name]) for name in healthy)
        and all(vanishes(rate.xreplace(doubled) - 2 * rate) for rate in system.rates.values())
    )


def _living(system: System) -> list[str]:
    return [name for name in system.healthy if name not in system.infection.convalescent]


def _growth(system: System) -> sympy.Expr:
    """The rate per head at which the population grows without disease."""
    living = _living(system)
    gone = dict.fromkeys(map(sympy.Symbol, system.infection.convalescent), sympy.S.Zero)
    change = sympy.Add(*(part for name in living for part in expanded_terms(system.healthy[name].xreplace(gone))))
    return sympy.cancel(change / sympy.Add(*map(sympy.Symbol, living)))


def _without_growth(system: System, diluted: Collection[str]) -> Model:
    model, living, growth = system.model, _living(system), _growth(system)
    equations = dict(model.equations)
    for name in diluted:
        if name not in system.infection.convalescent:
            loss = arrange(-growth * sympy.Symbol(name), model.compartments)
            equations[name] = Formula(notation.add(equations[name].tree, loss))
    first = next((contact.source for contact in system.infection.contacts if contact.source), living[0])
    initial = model.initial if model.initial.keys() & set(living) else {**model.initial, first: Formula(notation.ONE)}
    terms = (term for expr in system.infection.new.values() for term in sympy.Add.make_args(expr) if term != 0)
    new = model.new_infections or tuple(Formula(arrange(term)) for term in terms)
    changed = replace(model, equations=equations, initial=initial, flows=(), total=None)
    return replace(changed, infected=system.infected, new_infections=new)
