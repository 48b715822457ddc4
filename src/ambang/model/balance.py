"""Whether the compartments keep the total that the model states."""

import math
from collections.abc import Iterator
from itertools import combinations, islice

from ambang.model.diagnostics import Diagnostic
from ambang.model.evaluation import FLOATS, Evaluator
from ambang.model.ledger import Ledger, initial_values, trial_values
from ambang.model.model import Model
from ambang.model.translation import _, numeral
from ambang.model.usage import reached


def unkept_total(ledger: Ledger) -> Iterator[Diagnostic]:
    """The total may be that of any population, with or without its counters; it is enough that one keeps it."""
    model = ledger.model
    if not model.total:
        return
    values = trial_values(model)
    total, start = Evaluator(FLOATS, values)(model.expand(model.total.expr)), initial_values(model, values)
    needs = reached(model, [model.total, *model.initial.values()])
    known = bool(model.initial) and all(name in model.values for name in needs if name in model.parameters)
    groups = list(islice(_candidates(ledger), 200))
    sums = [math.fsum(start[name] for name in group) for group in groups]
    ranked = sorted(range(len(groups)), key=lambda at: round(abs(sums[at] / (total or 1) - 1), 6) if known else 0)
    fitting = [at for at in ranked if not known or math.isclose(sums[at], total, rel_tol=1e-6)]
    tried = fitting or [at for at in ranked if math.isclose(sums[at], sums[ranked[0]])]
    kept = next((at for at in tried[:40] if _keeps(model, groups[at], total, values)), None)
    if kept is not None and fitting:
        return
    at = tried[0] if kept is None else kept
    group = groups[at]
    fields = {
        "sum": " + ".join(group if len(group) < 10 else [*group[:3], "…", group[-1]]),
        "total": str(model.total)
        if not known or not model.total.names
        else f"{model.total} = " + numeral(total, ".8g"),
        "start": numeral(sums[at], ".8g"),
    }
    hint = _("Check that each term which leaves one compartment enters another, and that births equal deaths.")
    if kept is not None:
        message = _("The total should be {total}, but {sum} starts at {start}.")
        hint = _("Change the initial values, or the total.")
    elif fitting:
        message = _("The total should stay at {total}, but the rates of {sum} do not add up to zero there.")
    else:
        message = _(
            "The total should stay at {total}, but {sum} starts at {start}, "
            "and its rates do not add up to zero at that total."
        )
    yield model.total.diagnose("total-not-conserved", message.format(**fields), hint)


def _candidates(ledger: Ledger) -> Iterator[list[str]]:
    """Each population and their union, less each choice of the compartments that only count."""
    populations = ledger.populations()
    needed = set(reached(ledger.model, ledger.model.equations.values()))
    counters = [name for name in ledger.model.compartments if name not in needed]
    linked = [group for group in populations if len(group) > 1]
    order = ledger.model.compartments
    unions = [set().union(*linked), set(order), *map(set, sorted(linked, key=len, reverse=True))]
    if 2 < len(linked) <= 5:
        unions += [set().union(*some) for size in range(2, len(linked)) for some in combinations(linked, size)]
    choices = [()] + ([tuple(counters)] if len(counters) > 5 else [])
    choices += [
        some for size in range(1, len(counters) + 1) if len(counters) <= 5 for some in combinations(counters, size)
    ]
    seen = set()
    for left_out in choices:
        for union in unions:
            group = tuple(name for name in order if name in union and name not in left_out)
            if group and group not in seen:
                seen.add(group)
                yield list(group)


def _keeps(model: Model, group: list[str], total: float, values: dict[str, float]) -> bool:
    """Whether the rates add up to zero, at three unrelated states and times on the total."""
    for trial, time in enumerate((0.0137, 3.71, 412.3), 1):
        weights = {name: 0.2 + (at * trial * 0.6180339887) % 1 for at, name in enumerate(model.compartments, 1)}
        scale = total / sum(weights[name] for name in group)
        evaluate = Evaluator(FLOATS, values | {name: scale * weight for name, weight in weights.items()} | {"t": time})
        rates = [model.rates[name] for name in group]
        try:
            terms = [evaluate(term) for rate in rates for term in (rate.args if rate.is_Add else (rate,))]
        except ArithmeticError:
            continue
        if abs(sum(terms)) > 1e-12 * sum(map(abs, terms)):
            return False
    return True
