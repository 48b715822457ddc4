"""A model in the formats of other programs."""

import math
from typing import TYPE_CHECKING, Literal, get_args

from ambang.model.diagnostics import AmbangError, Diagnostic, InputError, suggest
from ambang.model.model import Model
from ambang.model.translation import SOURCE, _, language

if TYPE_CHECKING:
    from ambang.formats.scripts.program import Run
    from ambang.solver.tape import Array

Format = Literal["sbml", "epi", "latex", "python", "matlab"]


def export(model: Model, to: Format, *, until: float | None = None) -> str:
    """The model, at its current values, as the text of a file.

    `python` and `matlab` give a script that repeats `simulate(model, until)`. By default `until` is the time that a
    report's figures show.
    """
    if to not in get_args(Format):
        message = _("There is no format '{name}'.").format(name=to)
        raise InputError(Diagnostic("unknown-format", message, suggest(str(to), get_args(Format))))
    try:
        # Only the LaTeX is for reading. A file for another program is the same in every language.
        with language(None if to == "latex" else SOURCE):
            return _written(model, to, until)
    except AmbangError as error:
        raise type(error)(error.diagnostic.reworded()) from None


def _written(model: Model, to: str, until: float | None) -> str:
    if to in ("python", "matlab"):
        from ambang.formats.scripts.matlab import write_matlab
        from ambang.formats.scripts.python import write_python

        return (write_python if to == "python" else write_matlab)(model, _run(model, until))
    if until is not None:
        message = _("Only a Python or MATLAB script has a last time.")
        raise InputError(Diagnostic("bad-value", message, _("Leave out 'until'.")))
    if to == "sbml":
        from ambang.formats.sbml.writer import write_sbml

        return write_sbml(model)
    if to == "latex":
        from ambang.report.equation_sheet import write_latex

        return write_latex(model)
    from ambang.formats.epi.respelling import write_respelled

    return write_respelled(model)


def _run(model: Model, until: float | None) -> "Run":
    """Simulates once, so that a model that cannot run is refused now and the script's tolerances fit its scales."""
    from ambang.formats.scripts.program import Run
    from ambang.solver.simulation import simulate

    run = simulate(model, _usual_end(model) if until is None else until)
    notes = [warning.message for warning in run.warnings if warning not in model.warnings]
    if any(warning.code == "sliding" for warning in run.warnings):
        message = _("The solution slides along a threshold, where a script's solver would stall.")
        hint = _("Replace the jump in the rate by a steep tanh, or end the run earlier.")
        raise InputError(Diagnostic("cannot-export", message, hint))
    scale = max(float(abs(run[name]).max()) for name in model.compartments) or 1.0
    tolerances = tuple(_tolerance(run[name], scale) for name in model.compartments)
    return Run(float(run.t[-1]), float(run.t[1]), tolerances, tuple(notes))


def _usual_end(model: Model) -> float:
    from ambang.analysis.analyze import analyze
    from ambang.report.horizon import horizon
    from ambang.solver.simulation import simulate

    return horizon(analyze(model), simulate)


def _tolerance(values: "Array", scale: float) -> float:
    """Far below the lowest level that a compartment climbs back from, since an error there grows with it."""
    import numpy as np

    sizes = abs(values)
    later = np.maximum.accumulate(sizes[::-1])[::-1]
    troughs = sizes[(sizes > 0) & (later > 10 * sizes) & (values.min() >= 0)]
    lowest = min([1e-4 * (float(sizes.max()) or scale), *troughs])
    return 10.0 ** max(math.floor(math.log10(lowest)) - 11, -150)
