"""An uploaded table, and a fit to it. The page sends the file with each job, so the server stores none."""

from datetime import date
from typing import TYPE_CHECKING, Any

from ambang.model.diagnostics import Diagnostic, InputError
from ambang.model.model import Model
from ambang.model.translation import _
from ambang.report.display import as_document
from ambang.report.document import Paragraph
from ambang.web.jobs.inputs import model_of, number, uploaded
from ambang.web.jobs.views import shown
from ambang.web.messages import Call, Content
from ambang.web.pieces import Pieces

if TYPE_CHECKING:
    from ambang.data.table import Table

MOST_COLUMNS = 200


def table(call: Call) -> Content:
    read = _read(call)
    # The one aside there sends the reader to an option of the command.
    blocks = (each for each in as_document(read).blocks if not (isinstance(each, Paragraph) and each.role == "note"))
    return {"piece": Pieces().of(blocks), "columns": [*read.columns][:MOST_COLUMNS]}


def fit(call: Call) -> Content:
    from ambang.fitting.fit import fit
    from ambang.fitting.results import CURVES

    model = model_of(call)
    observe: dict[str, str] = call.get("observe", {})
    free: dict[str, list[str]] = call.get("free", {})
    if not (observe and free):
        raise InputError(
            Diagnostic("usage", _("Say what at least one column measures, and tick at least one unknown."))
        )
    method = call.typed("method") or "multistart"
    sizes = {name: _whole(call, name) for name in ("population", "generations")} if method == "genetic" else {}
    result = fit(
        model,
        _read(call),
        observe=observe,
        free={name: _range(ends, model) for name, ends in free.items()},
        loss=call.typed("loss"),
        start=call.typed("start"),
        forecast=_whole(call, "forecast") or 0,
        holdout=_whole(call, "holdout") or 0,
        method=method,
        genetic={name: size for name, size in sizes.items() if size is not None},
        seed=_whole(call, "seed") or 0,
        progress=call.progress(),
    )
    columns: list[tuple[str, Any]] = [("time", [x.isoformat() if isinstance(x, date) else x for x in result.time])]
    columns += [(f"{name} {curve}", getattr(each, curve)) for name, each in result.series.items() for curve in CURVES]
    estimates = {name: each.value for name, each in result.estimates.items()}
    return {**shown(call, result, columns, whole=True), "estimates": estimates}


def _read(call: Call) -> "Table":
    from ambang.data.reading import read_table
    from ambang.data.sources import Upload

    return read_table(
        Upload(call.get("name", "")[:200], uploaded(call)),
        time=call.typed("time"),
        where=[part.strip() for part in call.get("where", "").split(";") if part.strip()] or None,
        sum=call.get("sum", False),
        count=call.get("count", False),
        start=call.typed("first"),
        end=call.typed("last"),
        sheet=call.typed("sheet"),
        dates=call.typed("dates"),
        decimal=call.typed("decimal"),
        year=_whole(call, "year"),
        encoding=call.typed("encoding"),
    )


def _range(ends: list[str], model: Model) -> tuple[float, float] | None:
    """Two empty boxes stand for the range that the model gives."""
    lower, upper = (str(end).strip() for end in ends)
    return (number(lower, model), number(upper, model)) if lower or upper else None


def _whole(call: Call, name: str) -> int | None:
    typed = call.typed(name)
    if typed and not (typed.isdecimal() and len(typed) < 19):
        raise InputError(Diagnostic("bad-value", _("'{text}' is not a whole number.").format(text=typed[:60])))
    return int(typed) if typed else None
