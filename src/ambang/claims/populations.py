"""Verdicts on whole solutions: that a total is constant, and that they stay positive and bounded."""

from collections.abc import Iterable, Iterator

import sympy
from flint import fmpq

from ambang.algebra.identities import expanded_terms
from ambang.algebra.rational import Ratio
from ambang.algebra.reals import Real, sign
from ambang.claims.digits import rounded
from ambang.claims.expressions import as_typed, is_short, stated
from ambang.claims.family import Family
from ambang.claims.proofs.exposition import Writer, totals_of_shares
from ambang.claims.proofs.prover import Prover, open_signs
from ambang.claims.results import Finding, Remark, found, remark
from ambang.claims.samples import Sample, same
from ambang.claims.search import search
from ambang.claims.statements import Constant
from ambang.model.formula import TIME, Formula, initial_name
from ambang.model.model import Flow
from ambang.model.translation import _

_TIMES = (fmpq(0), fmpq(137, 1000), fmpq(37, 10), fmpq(412))


def judge_constant(family: Family, claim: Constant) -> Finding:
    """The sum that the model keeps is taken as meant. If it keeps none, that of all its hosts is refuted."""
    sums = [claim.sum.expr] if claim.sum else list(dict.fromkeys(_totals(family)))
    whole, proof = next(((each, proof) for each in sums if (proof := _kept(family, each))), (sums[0], None))
    shown, rate = as_typed(whole, family.model.compartments), _rate(family, whole)
    if proof:
        if _jumps(family, whole):
            return found("undecided", _("The equations keep {sum} constant, but an event may change it."), sum=shown)
        return Finding("confirmed", (proof,))

    def trial(sample: Sample) -> bool | Remark:
        start = {name: sample.value(expr) for name, expr in family.model.initial_state.items()}
        for state, is_start in ((start, True), (_shared_out(sample, whole, start), False)):
            for time in _TIMES if rate.has(TIME) and not is_start else _TIMES[:1]:
                if sign(change := sample.value(rate, {**state, TIME.name: time})):
                    return _moves(shown, sample.value(whole, state), change, is_start)
        return True

    outcome = search(family, trial)
    finding = outcome.refutation(*_rate_of(family, shown, rate)) or outcome.undecided()
    if outcome.values and outcome.held:
        return finding.also(
            remark(_("If the model's values are meant to balance, define one by the others, as in 'b = d'."))
        )
    return finding


def _totals(family: Family) -> Iterator[sympy.Expr]:
    """All the hosts; those with the counters, such as the dead; and the one population that `total:` is about."""
    system, model = family.system, family.model
    groups = list(dict.fromkeys(frozenset(system.processes.population(name)) for name in system.states))
    linked = [group for group in groups if len(group) > 1]
    shed = set(system.infected) - {contact.target for contact in system.infection.contacts}
    hosts = [name for name in system.states if not linked or name not in shed or {name} not in groups]
    yield _sum(hosts)
    yield from (_sum([*hosts, *system.counters]), _sum(system.states), _sum(model.compartments))
    for group in linked if model.total else ():
        if _starts_at_total(family, _sum(group)):
            yield _sum(group)


def _sum(names: Iterable[str]) -> sympy.Expr:
    return sympy.Add(*map(sympy.Symbol, names))


def _rate(family: Family, whole: sympy.Expr) -> sympy.Expr:
    rates = family.model.rates
    terms = (whole.diff(symbol) * rates[symbol.name] for symbol in whole.free_symbols if symbol.name in rates)
    return sympy.Add(*(part for term in terms for each in sympy.Add.make_args(term) for part in expanded_terms(each)))


def _start(family: Family, whole: sympy.Expr) -> sympy.Expr:
    return sympy.S(whole.xreplace({sympy.Symbol(name): start for name, start in family.model.initial_state.items()}))


def _starts_at_total(family: Family, whole: sympy.Expr, level: sympy.Expr | None = None) -> bool:
    model = family.model
    level = model.expand(model.total.expr) if level is None and model.total else level
    try:
        return level is not None and same(family.own.value(_start(family, whole)), family.own.value(level))
    except ArithmeticError:
        return False


def _kept(family: Family, whole: sympy.Expr) -> Remark | None:
    model, shown, rate = family.model, as_typed(whole, family.model.compartments), _rate(family, whole)
    if not whole.has(*map(sympy.Symbol, model.compartments)):
        return None
    if rate == 0:
        return remark(_("The rates of {sum} add up to zero identically."), sum=shown)
    with family.attempt():
        change, size = family.algebra(rate), family.algebra(whole)
        if not change:
            return remark(_("The rates of {sum} add up to zero identically."), sum=shown)
        for level in _levels(family, whole):
            if _divides(size - family.algebra(level), change, family):
                sentence = _("The rates of {sum} add up to zero while it is {level}, and that is where it starts.")
                return remark(sentence, sum=shown, level=as_typed(level))
    return None


def _divides(gap: Ratio, change: Ratio, family: Family) -> bool:
    """Whether the rate of a linear sum is zero wherever the gap to its level is."""
    names = [name for name in family.system.states if name in gap.names]
    if not names or any(gap.derivative(name).names & set(names) for name in names):
        return False
    return not change.put({names[0]: family.ring[names[0]] - gap / gap.derivative(names[0])})


def _levels(family: Family, whole: sympy.Expr) -> Iterator[sympy.Expr]:
    """What the sum starts at: as a formula, as `total:`, or as a parameter that has the same value."""
    model = family.model
    declared = model.expand(model.total.expr) if model.total else None
    if declared is not None and (not model.initial or _starts_at_total(family, whole)):
        yield declared
    if model.initial:
        yield _start(family, whole)
        yield from (each for each in map(sympy.Symbol, model.values) if _starts_at_total(family, whole, each))


def _jumps(family: Family, whole: sympy.Expr) -> bool:
    def weight(name: str | None) -> sympy.Expr:
        return whole.diff(sympy.Symbol(name)) if name else sympy.S.Zero

    exact = _rate(family, whole) == 0
    for action in (action for event in family.model.events for action in event.actions):
        if isinstance(action, Flow):
            if weight(action.source) != weight(action.target) or weight(action.source).free_symbols:
                return True
        elif whole.has(sympy.Symbol(action.name)) or not exact:
            return True
    return False


def _shared_out(sample: Sample, whole: sympy.Expr, start: dict[str, Real]) -> dict[str, Real]:
    """A state with the same sum, or else with the sum of `total:`, and with no compartment empty."""
    model = sample.system.model
    size = (
        sample.value(whole, start) if model.initial or not model.total else sample.value(model.expand(model.total.expr))
    )
    ones = dict.fromkeys(start, fmpq(1))
    return dict.fromkeys(start, size / sample.value(whole, ones) if sign(size) else fmpq(1))


def _moves(shown: Formula, size: Real, change: Real, is_start: bool) -> Remark:
    sentence = _("With equal compartments and {size}, it changes at the rate {rate}.")
    if is_start:
        sentence = _("At the start {size}, and it changes at the rate {rate}.")
    return remark(sentence, size=stated(shown, "==", rounded(size)), rate=rounded(change))


def _rate_of(family: Family, shown: Formula, rate: sympy.Expr) -> list[Remark]:
    formula = as_typed(rate, family.model.compartments)
    with family.attempt():
        formula = family.algebra.shown(family.algebra(rate))
    if not is_short(formula):
        return []
    return [remark(_("The rates of {sum} add up to {rate}."), sum=shown, rate=formula)]


def judge_positive(family: Family, prover: Prover) -> Finding:
    proof = Writer(prover).positivity()
    if not isinstance(proof, Remark):
        finding = found("confirmed", _("No compartment's rate is negative where that compartment is empty."))
        rooms = remark(_("This needs {rooms} to start non-negative too."), rooms=proof.rooms)
        return finding.also(rooms) if proof.rooms else finding
    emptied: list[str] = []

    def trial(sample: Sample) -> bool | Remark:
        start = {name: sample.value(expr) for name, expr in family.model.initial_state.items()}
        for name, rate in family.model.rates.items():
            if sign(change := sample.value(rate, {**start, name: fmpq(0), TIME.name: fmpq(0)})) < 0:
                emptied.append(name)
                return remark(
                    _("From {empty} it falls at the rate {rate}."),
                    empty=stated(name, "==", rounded(0.0)),
                    rate=rounded(-change),
                )
        return True

    outcome = search(family, trial)
    if refutation := outcome.refutation():
        values = {**refutation.counterexample, initial_name(emptied[-1]): "0"}
        return Finding("refuted", (remark(_("It fails at other values.")), refutation.remarks[-1]), values)
    return outcome.undecided().also(proof, *open_signs(family))


def judge_bounded(family: Family, prover: Prover) -> Finding:
    limits = Writer(prover).boundedness()
    if isinstance(limits, Remark):
        return Finding("undecided", (remark(_("No proof was found.")), limits, *open_signs(family)))
    if counters := tuple(as_typed(sympy.Symbol(name)) for name in family.system.counters):
        return found("undecided", _("It is proved for all but {counters}, which can only grow."), counters=counters)
    sums = tuple(stated(each.sum, "<=", each.level) if each.level else each.sum for each in limits)
    finding = found("confirmed", _("No compartment turns negative, and these sums are bounded: {sums}."), sums=sums)
    if totals := tuple(totals_of_shares(family)):
        return finding.also(remark(_("This is for the solutions that start with {totals}."), totals=totals))
    return finding
