"""Ambang: a workbench for compartmental epidemic models with vaccination.

The names below are the public interface. Everything in the subpackages is private.
They are imported on first use, so that `ambang --help` does not wait for SymPy.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from ambang.analysis.analyze import analyze as analyze
    from ambang.analysis.continuation.diagram import bifurcate as bifurcate
    from ambang.analysis.continuation.results import BifurcationDiagram as BifurcationDiagram
    from ambang.analysis.results import Analysis as Analysis
    from ambang.claims.check import check as check
    from ambang.claims.results import Verdicts as Verdicts
    from ambang.data.reading import read_table as read_table
    from ambang.data.table import Table as Table
    from ambang.fitting.fit import fit as fit
    from ambang.fitting.results import Fit as Fit
    from ambang.formats.loading import examples as examples
    from ambang.formats.loading import load as load
    from ambang.formats.loading import parse as parse
    from ambang.model.diagnostics import AmbangError as AmbangError
    from ambang.model.diagnostics import InputError as InputError
    from ambang.model.diagnostics import ModelError as ModelError
    from ambang.model.diagnostics import SolverError as SolverError
    from ambang.model.model import Model as Model
    from ambang.model.translation import language as language
    from ambang.model.translation import languages as languages
    from ambang.report.exchange import export as export
    from ambang.report.writing import write_report as write_report
    from ambang.solver.ensemble import Ensemble as Ensemble
    from ambang.solver.ensemble import ensemble as ensemble
    from ambang.solver.simulation import Simulation as Simulation
    from ambang.solver.simulation import simulate as simulate
    from ambang.strategy.comparison.compare import compare as compare
    from ambang.strategy.comparison.results import Comparison as Comparison
    from ambang.strategy.control.optimize import optimize as optimize
    from ambang.strategy.control.results import OptimalControl as OptimalControl
    from ambang.strategy.sweeps.results import Sweep as Sweep
    from ambang.strategy.sweeps.sweep import sweep as sweep

__version__ = "0.1.0"

_HOMES = {
    "load": "formats.loading",
    "parse": "formats.loading",
    "examples": "formats.loading",
    "Model": "model.model",
    "export": "report.exchange",
    "analyze": "analysis.analyze",
    "Analysis": "analysis.results",
    "bifurcate": "analysis.continuation.diagram",
    "BifurcationDiagram": "analysis.continuation.results",
    "check": "claims.check",
    "Verdicts": "claims.results",
    "simulate": "solver.simulation",
    "Simulation": "solver.simulation",
    "ensemble": "solver.ensemble",
    "Ensemble": "solver.ensemble",
    "sweep": "strategy.sweeps.sweep",
    "Sweep": "strategy.sweeps.results",
    "read_table": "data.reading",
    "Table": "data.table",
    "fit": "fitting.fit",
    "Fit": "fitting.results",
    "compare": "strategy.comparison.compare",
    "Comparison": "strategy.comparison.results",
    "optimize": "strategy.control.optimize",
    "OptimalControl": "strategy.control.results",
    "write_report": "report.writing",
    "language": "model.translation",
    "languages": "model.translation",
    "AmbangError": "model.diagnostics",
    "InputError": "model.diagnostics",
    "ModelError": "model.diagnostics",
    "SolverError": "model.diagnostics",
}
__all__ = list(_HOMES)


def __dir__() -> list[str]:
    return __all__


if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        if name not in _HOMES:
            raise AttributeError(f"module 'ambang' has no attribute {name!r}")
        return getattr(import_module(f"ambang.{_HOMES[name]}"), name)
