"""Terms that leave one compartment and nearly, but not quite, enter another.

Births, deaths, shedding and predation have no partner either, so a pair is reported only when it differs in a way
that those do not.
"""

import math
import re
from collections import Counter, defaultdict
from collections.abc import Iterator
from contextlib import suppress
from difflib import SequenceMatcher

import sympy

from ambang.model.diagnostics import Diagnostic
from ambang.model.evaluation import FLOATS, Evaluator
from ambang.model.ledger import Entry, Ledger
from ambang.model.translation import _

_MOST_SUMMANDS = 12


def mismatched_terms(ledger: Ledger) -> Iterator[Diagnostic]:
    sums = _Sums(ledger)
    if sums.cancel([term.expr for terms in ledger.terms.values() for term in terms]):
        return
    balanced = sums.balanced_supports()
    entries = [entry for entry in ledger.entries if entry.term.support not in balanced]
    gains = [entry for entry in entries if _is_lone(entry, 1, ledger)]
    losses = [entry for entry in entries if _is_lone(entry, -1, ledger)]
    judge = _Judge(ledger, losses)
    near: dict[frozenset[sympy.Expr], list[Entry]] = defaultdict(list)
    for loss in losses:
        for part in _with_one_left_out(loss.factors):
            near[part].append(loss)
    reported = set()
    for gain in gains[:300]:
        candidates = (loss for part in _with_one_left_out(gain.factors) for loss in near.get(part, ())[:20])
        partner = next((loss for loss in candidates if judge.is_slip(loss, gain)), None)
        if partner and (pair := (partner.compartment, gain.compartment)) not in reported and not sums.is_paid_for(gain):
            reported.add(pair)
            yield _mismatch(partner, gain, ledger)
    yield from _unequal_numbers(entries, ledger)
    yield from _lost_signs(gains, ledger)


class _Sums:
    """What adds up to zero however it is factored, found at values that have no relation to one another."""

    def __init__(self, ledger: Ledger) -> None:
        self._ledger = ledger
        names = sorted({*ledger.model.parameters, *ledger.model.definitions, *ledger.model.compartments, "t"})
        self._evaluate = Evaluator(FLOATS, {name: 1 / math.log(at + 4.7) for at, name in enumerate(names)})

    def cancel(self, exprs: list[sympy.Expr]) -> bool:
        with suppress(ArithmeticError):
            amounts = list(map(self._evaluate, exprs))
            return bool(abs(sum(amounts)) < 1e-12 * sum(map(abs, amounts)))
        return False

    def balanced_supports(self) -> set[frozenset[str]]:
        """The compartments, and the meetings of compartments, whose gains add up to their losses."""
        groups: dict[frozenset[str], list[sympy.Expr]] = defaultdict(list)
        for terms in self._ledger.terms.values():
            for term in terms:
                groups[term.support].append(term.expr)
        return {support for support, exprs in groups.items() if self.cancel(exprs)}

    def is_paid_for(self, gain: Entry) -> bool:
        """Whether a gain cancels against some of the terms of the same compartments; the rest may be deaths."""
        net: dict[frozenset[sympy.Expr], float] = defaultdict(float)
        with suppress(ArithmeticError):
            for entry in self._ledger.entries:
                if entry.term.support == gain.term.support:
                    net[entry.factors] += self._evaluate(sympy.Mul(entry.amount, *entry.factors))
            sums = [size := net.pop(gain.factors)]
            for amount in [amount for amount in net.values() if amount][:_MOST_SUMMANDS]:
                sums += [total + amount for total in sums]
            return any(abs(total) < 1e-12 * abs(size) for total in sums)
        return False


def _is_lone(entry: Entry, sign: int, ledger: Ledger) -> bool:
    partners = ledger.losers if sign > 0 else ledger.gainers
    plain = entry.term.sign == sign and entry.amount * sign > 0 and entry.term.room is None
    return bool(plain and entry.term.support and not partners.get(entry.factors))


def _with_one_left_out(factors: frozenset[sympy.Expr]) -> list[frozenset[sympy.Expr]]:
    return [factors, *(factors - {factor} for factor in sorted(factors, key=str) if 1 < len(factors) < 20)]


class _Judge:
    def __init__(self, ledger: Ledger, losses: list[Entry]) -> None:
        self._ledger = ledger
        self._deaths: dict[str, set[frozenset[sympy.Expr]]] = defaultdict(set)
        for loss in losses:
            self._deaths[loss.compartment].add(self._rate(loss))
        self._shared = Counter(rate for rates in self._deaths.values() for rate in rates)

    def _rate(self, entry: Entry) -> frozenset[sympy.Expr]:
        return entry.factors - {sympy.Symbol(entry.compartment)}

    def is_slip(self, loss: Entry, gain: Entry) -> bool:
        if loss.compartment == gain.compartment or loss.compartment not in loss.term.support:
            return False
        inside, contact = self._ledger.compartments_in, len(loss.term.support) > 1
        lost, gained = (next(iter(a.factors - b.factors), None) for a, b in ((loss, gain), (gain, loss)))
        if all(map(inside, loss.factors & gain.factors)):
            return lost is not None and gained is not None and self._is_wrong_rate(loss, gain, lost, gained)
        if self._shared[self._rate(loss)] > 1:
            return False  # a death rate that several compartments have
        if lost is None:
            # A further parameter on the gain is a yield or a fraction; a divisor or a compartment is not.
            if loss.compartment in self._ledger.gainers[gain.factors] and loss.term.expr.has(gained):
                return contact  # (1 - e)*x leaves, and e*x enters
            return gained is not None and contact and (bool(inside(gained)) or self._is_population(gained))
        if gained is None:
            return contact or not inside(lost)
        if inside(lost) and inside(gained):
            return self._is_downstream(loss, gain)
        return not inside(lost) and not inside(gained) and self._is_wrong_rate(loss, gain, lost, gained)

    def _is_population(self, factor: sympy.Expr) -> bool:
        """Whether a factor divides by a parameter that holds about as many as there are individuals."""
        model = self._ledger.model
        if not factor.is_Pow or factor.exp != -1:
            return False
        size, total = (
            factor.base.xreplace(model.values),
            sympy.Add(*model.initial_state.values()).xreplace(model.values),
        )
        return not (size.is_number and total.is_number and total) or bool(total / 2 < size < total * 2)

    def _is_downstream(self, loss: Entry, gain: Entry) -> bool:
        """Births go to where individuals start out, and transfers do not."""
        return loss.compartment not in self._ledger.downstream(gain.compartment)

    def _is_wrong_rate(self, loss: Entry, gain: Entry, lost: sympy.Expr, gained: sympy.Expr) -> bool:
        """Whether two terms that differ in one parameter were meant as one transfer."""
        ledger = self._ledger
        if not (lost.is_Symbol and gained.is_Symbol) or ledger.compartments_in(lost * gained):
            return False
        if self._shared[self._rate(loss)] > 1 or not self._is_downstream(loss, gain):
            return False
        if _misspelt(lost.name, gained.name):
            return True
        stranded = not ledger.links[loss.compartment]
        if len(loss.term.support) > 1:
            one_population = (
                ledger.links[gain.compartment] or self._deaths[loss.compartment] & self._deaths[gain.compartment]
            )
            return stranded and bool(one_population) and not _breeds(loss.compartment, ledger)
        if self._deaths[loss.compartment] & self._deaths[gain.compartment]:
            return stranded
        # In a closed model, the last stage is one that is fed by nothing else and drives nothing, unlike a reservoir.
        fed = any(gain.compartment in targets for targets in ledger.links.values())
        closed = max(self._shared.values()) == 1 and len(self._deaths[loss.compartment]) == 1
        drives = any(gain.compartment in entry.term.support for entry in ledger.entries)
        keeps = all(term.sign > 0 for term in ledger.terms[gain.compartment])
        return stranded and closed and keeps and not fed and not drives


def _misspelt(one: str, other: str) -> bool:
    stems = [re.split(r"[\d_]|(?<=.)[A-Z]", name)[0] for name in (one, other)]
    differ = stems[0] != stems[1] and not all(stem.endswith("ta") for stem in stems)  # beta, delta, eta, theta, zeta
    return differ and min(map(len, stems)) > 3 and SequenceMatcher(None, stems[0], stems[1]).ratio() > 0.85


def _breeds(name: str, ledger: Ledger) -> bool:
    """Whether a compartment grows by itself, as prey do. What eats it gains less than it loses."""
    return any(term.sign > 0 and term.support == {name} for term in ledger.terms[name])


def _unequal_numbers(unbalanced: list[Entry], ledger: Ledger) -> Iterator[Diagnostic]:
    """A contact term whose two sides differ only in a number."""
    entries = {(entry.compartment, entry.factors): entry for entry in unbalanced if len(entry.term.support) > 1}
    for (name, factors), gain in entries.items():
        losers = ledger.losers.get(factors, [])
        if ledger.gainers.get(factors) == [name] and len(losers) == 1 and not _breeds(losers[0], ledger):
            loss = entries.get((losers[0], factors))
            if loss and loss.amount + gain.amount and loss.term.sign < 0 < gain.term.sign:
                yield _mismatch(loss, gain, ledger)


def _mismatch(loss: Entry, gain: Entry, ledger: Ledger) -> Diagnostic:
    lost, gained = (
        ledger.show(entry.term.expr * entry.term.sign if len(entry.term.support) > 1 else entry.size)
        for entry in (loss, gain)
    )
    message = _("{loss} leaves {source}, but {gain} enters {target}.").format(
        loss=lost, source=loss.compartment, gain=gained, target=gain.compartment
    )
    hint = _("If the same individuals move, write the same term in both equations.")
    return ledger.model.equations[gain.compartment].diagnose("unmatched-term", message, hint)


def _lost_signs(gains: list[Entry], ledger: Ledger) -> Iterator[Diagnostic]:
    """A contact term that both parties gain and nobody loses."""
    seen, gainers = set(), defaultdict(list)
    for gain in gains:
        gainers[gain.factors].append(gain.compartment)
    for gain in gains:
        others = [name for name in gainers[gain.factors] if name != gain.compartment]
        contact = len(gain.term.support) > 1 and gain.compartment in gain.term.support
        others = [name for name in others if any(term.sign < 0 for term in ledger.terms[name])]
        if contact and others and gain.factors not in seen:
            seen.add(gain.factors)
            message = _("{gain} enters both {one} and {other}, and leaves no compartment.")
            message = message.format(gain=ledger.show(gain.size), one=gain.compartment, other=others[0])
            hint = _("If individuals move between them, one of the two needs a minus sign.")
            yield ledger.model.equations[gain.compartment].diagnose("unmatched-term", message, hint)
