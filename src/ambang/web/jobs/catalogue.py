"""The jobs by name. Importing this loads all that a worker needs before its first answer."""

from collections.abc import Callable, Mapping

from ambang.formats.loading import examples
from ambang.web.jobs import downloads, fitting, inputs, overview, sliding, strategies, views
from ambang.web.messages import Call, Content, Order

JOBS: Mapping[str, Callable[[Call], Content]] = {
    "open": inputs.open_model,
    "overview": overview.overview,
    "slide": sliding.slide,
    "analysis": views.analysis,
    "phase": views.phase,
    "bifurcation": views.bifurcation,
    "sensitivity": views.sensitivity,
    "claims": views.claims,
    "comparison": strategies.comparison,
    "optimum": strategies.optimum,
    "table": fitting.table,
    "fit": fitting.fit,
    "download": downloads.download,
}


def warm_up() -> None:
    """Builds the grammar, so that the first edit does not wait for it."""
    inputs.model_of(Call(Order(0, "", "", {"text": next(iter(examples().values()))}), lambda part: None))
