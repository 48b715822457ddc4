"""Files for the browser to save. They are written under the server's own names, in a folder that is then removed."""

import base64
import io
import json
import math
import pickle
import zipfile
from collections.abc import Callable
from dataclasses import replace
from datetime import date
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, TypeVar

from ambang.model.diagnostics import Diagnostic, InputError
from ambang.model.model import Model
from ambang.model.translation import _
from ambang.report.charts import Band, Bars, Chart, Curve, Dots, Layer, Point
from ambang.report.exchange import Format, export
from ambang.report.exports import write_figure, write_table
from ambang.report.text import plain
from ambang.report.writing import write_report
from ambang.web.jobs.inputs import Kept, last_time, model_of
from ambang.web.messages import Call, Content, bad_request

K = TypeVar("K")
T = TypeVar("T")

REPORTS = {"html": "report.html", "pdf": "report.pdf", "docx": "report.docx", "tex": "report.tex", "md": "report.md"}
FIGURES = {"png": "figure.png", "svg": "figure.svg", "pdf": "figure.pdf"}
MODELS: dict[Format, str] = {"sbml": ".xml", "latex": ".tex", "python": ".py", "matlab": ".m"}
_IN_REPORTS = ("fit", "comparison", "optimum")


def download(call: Call) -> Content:
    """The page asks for `what` in a `format`, and puts its own name before the `suffix`."""
    makers = {"report": _report, "figure": _figure, "numbers": _numbers, "model": _model}
    suffix, content = _among(makers, call.get("what", ""))(call, call.get("format", ""))
    return {"suffix": suffix, "content": base64.b64encode(content).decode("ascii")}


def _report(call: Call, kind: str) -> tuple[str, bytes]:
    model, showing = model_of(call), call.order.fields.get("showing")
    if isinstance(showing, dict) and any(view in showing and view not in call.order.kept for view in _IN_REPORTS):
        message = _("The server has lost a fit, comparison or optimal control that the report would show.")
        raise InputError(Diagnostic("no-result", message, _("Compute it again, or reload the page to go without it.")))
    made: dict[str, Any] = {view: _kept(call, view).result for view in call.order.kept}
    current = {view: result for view, result in made.items() if result and _same(result.model, model)}
    if "fit" in current:
        current["fit"] = replace(current["fit"], model=model)  # which has the estimates in its text too
    until = last_time(call, model)
    return _written(_among(REPORTS, kind), lambda path: write_report(model, path, until=until, **current))


def _figure(call: Call, kind: str) -> tuple[str, bytes]:
    from ambang.report.drawing import draw

    chart = _among(dict(enumerate(_kept(call, call.get("view", "")).charts)), call.get("chart", 0))
    if kind == "csv":
        return _written("figure.csv", lambda path: write_table(_drawn(chart), path))
    logged: list[int] = call.get("log", [])
    panels = (replace(panel, log_y=True) if at in logged else panel for at, panel in enumerate(chart.panels))
    chart = replace(chart, panels=tuple(panels))
    return _written(_among(FIGURES, kind), lambda path: write_figure(draw(chart), path))


def _drawn(chart: Chart) -> list[tuple[str, Any]]:
    """A row for each point of the figure."""
    rows = [
        (plain(panel.y_label), name, date.fromordinal(round(x)).isoformat() if panel.dated else x, y)
        for panel in chart.panels
        for layer in panel.layers
        for name, xs, ys in _series(layer)
        for x, y in zip(xs, ys, strict=True)
        if math.isfinite(x) and (y == "" or math.isfinite(y))
    ]
    return [(name, [row[at] for row in rows]) for at, name in enumerate(("panel", "series", "x", "y"))]


def _series(layer: Layer) -> list[tuple[str, Any, Any]]:
    match layer:
        case Curve(style=None, arrows=False):
            return []  # a guide to the eye
        case Curve() | Dots():
            return [(plain(layer.label), layer.x, layer.y)]
        case Point():
            return [(plain(layer.name or layer.label), [layer.x], [layer.y])]
        case Band():
            return [(f"{plain(layer.label)} ({edge})", layer.x, getattr(layer, edge)) for edge in ("lower", "upper")]
        case Bars():
            return [(plain(name), [value], [""]) for name, value in zip(layer.names, layer.values, strict=True)]
    return []


def _numbers(call: Call, kind: str) -> tuple[str, bytes]:
    kept = _kept(call, call.get("view", ""))
    if kind not in kept.offers():
        raise _gone()
    if kind == "csv":
        return _written("numbers.csv", lambda path: write_table(kept.columns, path))
    return ".json", json.dumps(_finite(kept.numbers), indent=1).encode("ascii")


def _model(call: Call, kind: str) -> tuple[str, bytes]:
    model, to = model_of(call), _among({str(name): name for name in MODELS}, kind)
    until = last_time(call, model) if to in ("python", "matlab") else None
    return MODELS[to], export(model, to, until=until).encode("utf-8")


def _written(name: str, write: Callable[[Path], object]) -> tuple[str, bytes]:
    """A file that comes with others, as LaTeX does with its figures, is zipped with them."""
    with TemporaryDirectory(prefix="ambang-") as folder:
        write(path := Path(folder, name))
        if len(files := sorted(Path(folder).iterdir())) == 1:
            return path.suffix, path.read_bytes()
        with zipfile.ZipFile(content := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
            for file in files:
                archive.write(file, file.name)
        return f"-{path.suffix[1:]}.zip", content.getvalue()


def _kept(call: Call, view: str) -> Kept:
    if view not in call.order.kept:
        raise _gone()
    kept: Kept = pickle.loads(call.order.kept[view])
    return kept


def _gone() -> InputError:
    message = _("The server does not have that result.")
    return InputError(Diagnostic("no-result", message, _("Compute it again, and then download it.")))


def _among(choices: dict[K, T], key: K) -> T:
    if key not in choices:
        raise InputError(bad_request())
    return choices[key]


def _same(first: Model, second: Model) -> bool:
    def meaning(model: Model) -> tuple[object, ...]:
        bounds = [parameter.bounds for parameter in model.parameters.values()]
        structure = model.rates, model.events, model.scenarios, model.controls, model.infected, model.new_infections
        return *structure, model.values, model.initial_state, bounds, model.time_unit, model.total

    return meaning(first) == meaning(second)


def _finite(value: Any) -> Any:
    """A number that is not finite becomes null, as with `--json`."""
    value = value.tolist() if hasattr(value, "tolist") else value
    if isinstance(value, dict):
        return {key: _finite(part) for key, part in value.items()}
    if isinstance(value, list | tuple):
        return [*map(_finite, value)]
    return None if isinstance(value, float) and not math.isfinite(value) else value
