"""What the page sends, as the library takes it. Nothing here is ever used as a path."""

import base64
import math
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any

from ambang.analysis.analyze import analyze
from ambang.analysis.results import Analysis
from ambang.formats.decoding import decode
from ambang.formats.loading import apply_settings, parse, read_formula
from ambang.formats.sbml import screening
from ambang.model.diagnostics import AmbangError, Diagnostic, InputError
from ambang.model.evaluation import FLOATS, Evaluator
from ambang.model.model import Model
from ambang.model.result import Result
from ambang.model.translation import _, current_language
from ambang.report.charts import Chart
from ambang.report.exchange import export
from ambang.solver.request import positive
from ambang.web.messages import MAX_UPLOAD, Call, Content, bad_request, marked, upload_too_large


@dataclass(frozen=True)
class Kept:
    """What a view can give for download. `columns` are those of its CSV file."""

    charts: list[Chart]
    numbers: Content | None = None
    columns: list[tuple[str, Any]] = field(default_factory=list)
    result: Result | None = None

    def offers(self) -> list[str]:
        return [kind for kind, content in (("csv", self.columns), ("json", self.numbers)) if content]


def open_model(call: Call) -> Content:
    """An uploaded model as text for the editor. Faults in model text are left for the editor to mark."""
    content = uploaded(call)
    if not screening.starts_as_xml(content):
        return {"text": decode(content), "notes": []}
    model = parse(screening.decode_xml(content))
    return {"text": export(model, "epi"), "notes": [marked(note) | {"line": None} for note in model.reading_warnings]}


def uploaded(call: Call) -> bytes:
    try:
        content = base64.b64decode(call.get("content", ""), validate=True)
    except ValueError:
        raise InputError(bad_request()) from None
    if len(content) > MAX_UPLOAD:
        raise InputError(upload_too_large())
    return content


def model_of(call: Call) -> Model:
    """The model in the editor."""
    return parsed(call.get("text", ""), current_language())


def with_changes(model: Model, call: Call) -> Model:
    """A slider gives a number, and a box gives text such as `1/7`."""
    values: dict[str, Any] = call.get("values", {})
    numbers = {name: value for name, value in values.items() if not isinstance(value, str)}
    typed = [f"{name} = {value}" for name, value in values.items() if isinstance(value, str)]
    model = model.with_values(numbers) if numbers else model
    return apply_settings(model, typed) if typed else model


def analysis_of(text: str) -> Analysis:
    return _analysed(text, current_language())


def number(typed: str, model: Model) -> float:
    """A number as the model would have it: `0,5`, `1/70` or `2*beta`."""
    try:
        expr = model.expand(read_formula(typed, model).expr)
        value = float(expr) if expr.is_Rational else evaluated(expr, model)
    except AmbangError:
        value = None
    if value is None:
        message = _("'{text}' is not a finite number.").format(text=typed[:60])
        raise InputError(Diagnostic("bad-value", message, _("Give a real number, such as 0.5.")))
    return value


def evaluated(expr: Any, model: Model) -> float | None:
    try:
        value = float(Evaluator(FLOATS, {name: float(value) for name, value in model.values.items()})(expr))
    except (KeyError, ArithmeticError):
        return None
    return value if math.isfinite(value) else None


def last_time(call: Call, model: Model) -> float | None:
    """As typed, or as the number that the server gave earlier."""
    given = call.order.fields.get("until")
    if isinstance(given, int | float):
        return positive("until", given)
    return positive("until", number(typed, model)) if (typed := call.typed("until")) else None


# Messages are worded when they are made, so the language is a part of each key.
@lru_cache(maxsize=32)
def parsed(text: str, _language: str) -> Model:
    return parse(text)


@lru_cache(maxsize=4)
def _analysed(text: str, language: str) -> Analysis:
    return analyze(parsed(text, language))
