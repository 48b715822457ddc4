"""What counts as a dose: named by the user, or inferred from what the controls move and then stated."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import sympy

from ambang.formats.loading import read_formula
from ambang.model.diagnostics import Diagnostic, InputError
from ambang.model.formula import Formula, arrange, substitute
from ambang.model.model import Assignment, Flow, Model, Parameter
from ambang.model.translation import _
from ambang.strategy.comparison.burden import Burden, chosen_compartments

_ARROW = re.compile(r"->|→|\\to\b")


@dataclass(frozen=True)
class Doses:
    """`pulses` has the amount given at each event, by the event's place. `assumed` is what the user did not name."""

    rate: Formula | None
    pulses: Mapping[int, Formula]
    assumed: bool

    def __bool__(self) -> bool:
        return self.rate is not None or bool(self.pulses)


@dataclass(frozen=True)
class Named:
    """Rates, and pulses by their two ends. `None` is the outside."""

    rates: tuple[Formula, ...]
    moves: frozenset[tuple[str | None, str | None]]


def read_doses(model: Model, texts: Sequence[str]) -> Named:
    rates, moves = [], set()
    pulses = {(act.source, act.target) for event in model.events for act in event.actions if isinstance(act, Flow)}
    for text in texts:
        if len(ends := _ARROW.split(text, maxsplit=1)) == 1:
            rates.append(read_formula(text, model))
            continue
        source, target = (chosen_compartments(model, [end])[0] if end.strip() else None for end in ends)
        if (source, target) not in pulses:
            message = _("The model has no pulse '{text}'.").format(text=text.strip())
            hint = _("An arrow names a pulse. For a steady flow give its rate, such as 'u*S'.")
            raise InputError(Diagnostic("bad-doses", message, hint))
        moves.add((source, target))
    return Named(tuple(rates), frozenset(moves))


def levers_of(model: Model) -> frozenset[str]:
    """The controls, and the schedules made of them: definitions without compartments that vanish with them."""
    off = dict.fromkeys(map(sympy.Symbol, model.controls), sympy.S.Zero)
    meanings = {name: model.expand(sympy.Symbol(name)) for name in model.definitions}
    timetables = (name for name, expr in meanings.items() if _names(expr).isdisjoint(model.compartments))
    schedules = (name for name in timetables if meanings[name].has(*off) and substitute(meanings[name], off) == 0)
    return frozenset((*model.controls, *schedules)) if off else frozenset()


def doses_of(model: Model, named: Named, levers: frozenset[str], burden: Burden) -> Doses:
    """Pulses that look like vaccination are counted beside a named rate too, unless pulses are named."""
    shut = levers & model.definitions.keys()
    definitions = {name: formula for name, formula in model.definitions.items() if name not in shut}
    model = replace(model, definitions=definitions, parameters={**model.parameters, **dict.fromkeys(shut, Parameter())})
    amounts = (
        sympy.Add(*(_given(model, action, named, levers, burden) for action in event.actions)) for event in model.events
    )
    pulses = {at: written(model, amount) for at, amount in enumerate(amounts) if amount != 0}
    if named.rates or named.moves:
        total = written(model, sympy.Add(*(rate.expr for rate in named.rates))) if named.rates else None
        return Doses(named.rates[0] if len(named.rates) == 1 else total, pulses, bool(pulses) and not named.moves)
    rate = sympy.Add(*_vaccination(model, levers, burden))
    return Doses(written(model, rate) if rate != 0 else None, pulses, True)


def written(model: Model, expr: sympy.Expr) -> Formula:
    """With the model's own names for sums such as N."""
    meanings = {model.expand(sympy.Symbol(name)): sympy.Symbol(name) for name in model.definitions}
    short = expr.xreplace({meaning: name for meaning, name in meanings.items() if meaning.is_Add})
    return Formula(arrange(short, model.compartments))


def _given(model: Model, action: Flow | Assignment, named: Named, levers: frozenset[str], burden: Burden) -> sympy.Expr:
    amount = action.formula.expr
    steered = not _names(model.expand(amount)).isdisjoint(levers)
    if isinstance(action, Assignment):
        counts = steered and action.name in burden.susceptible and not (named.moves or burden.has_vectors)
        return sympy.factor_terms(sympy.Symbol(action.name) - amount) if counts else sympy.S.Zero
    if named.moves:
        counts = (action.source, action.target) in named.moves
    elif action.source and action.target and _may_protect(action.source, action.target, burden):
        counts = steered or (action.source in burden.susceptible and action.target not in burden.susceptible)
    else:
        counts = steered and not action.target and action.source in burden.susceptible and not burden.has_vectors
    return amount if counts else sympy.S.Zero


def _may_protect(source: str, target: str, burden: Burden) -> bool:
    waning = target in burden.susceptible and source not in burden.susceptible
    return source != target and not waning and {source, target}.isdisjoint(burden.infected)


def _vaccination(model: Model, levers: frozenset[str], burden: Burden) -> Iterator[sympy.Expr]:
    """What a control takes from the uninfected to protect them, or withholds from the births of the susceptible.

    Treatment, distancing and culling are none of these. Where a term is not plainly one control's, nothing is inferred.
    """
    healthy = dict.fromkeys(map(sympy.Symbol, burden.infected), sympy.S.Zero)
    off = dict.fromkeys(map(sympy.Symbol, levers), sympy.S.Zero)
    terms = [
        (name, term)
        for name, rate in model.rates.items()
        if name not in burden.infected
        for term in _steered_terms(rate, levers)
        if substitute(term, healthy) != 0
    ]
    if any(len(_names(term) & levers) > 1 or substitute(term, off) != 0 for _name, term in terms):
        return
    gains = [(name, _names(term) & levers) for name, term in terms if not term.could_extract_minus_sign()]
    for name, term in terms:
        if term.could_extract_minus_sign():
            arrives = any(own == _names(term) & levers and _may_protect(name, other, burden) for other, own in gains)
            withheld = name in burden.susceptible and substitute(term, {sympy.Symbol(name): sympy.S.Zero}) != 0
            if arrives or (withheld and not burden.has_vectors):
                yield -term


def _steered_terms(expr: sympy.Expr, levers: frozenset[str]) -> Iterator[sympy.Expr]:
    """The terms that hold a lever, with only the brackets around levers opened."""
    for term in sympy.Add.make_args(expr):
        factors = sympy.Mul.make_args(term)
        bracket = next((factor for factor in factors if factor.is_Add and _names(factor) & levers), None)
        if bracket is not None:
            rest = [factor for factor in factors if factor is not bracket]
            for part in bracket.args:
                yield from _steered_terms(sympy.Mul(*rest, part), levers)
        elif _names(term) & levers:
            yield term


def _names(expr: sympy.Expr) -> set[str]:
    return {symbol.name for symbol in expr.free_symbols}
