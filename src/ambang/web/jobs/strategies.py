"""Scenarios side by side, and optimal controls."""

from ambang.model.diagnostics import Diagnostic, InputError
from ambang.model.model import Model
from ambang.model.translation import _
from ambang.web.jobs.inputs import last_time, model_of, number
from ambang.web.jobs.views import shown
from ambang.web.messages import Call, Content


def comparison(call: Call) -> Content:
    from ambang.strategy.comparison.compare import compare
    from ambang.strategy.comparison.results import columns

    model, below = model_of(call), call.typed("below")
    result = compare(
        model,
        _span(call, model),
        baseline=call.typed("baseline"),
        doses=call.typed("doses") or (),
        cost=call.typed("cost"),
        below=number(below, model) if below else None,
        infected=call.get("infected", "").replace(",", " ").split(),
        progress=call.progress(),
    )
    return shown(call, result, columns(result), whole=True)


def optimum(call: Call) -> Content:
    from ambang.strategy.control.optimize import optimize

    model = model_of(call)
    result = optimize(
        model,
        call.get("minimize", ""),
        _span(call, model),
        terminal=call.typed("terminal"),
        budget=call.typed("budget"),
        controls=call.get("controls", "").replace(",", " ").split(),
        progress=call.progress(),
    )
    columns = {"t": result.t, **result.controls, **result.series, **result.adjoints}
    return shown(call, result, columns.items(), whole=True)


def _span(call: Call, model: Model) -> float:
    if (until := last_time(call, model)) is None:
        raise InputError(Diagnostic("usage", _("Give the length of time that the strategies cover.")))
    return until
