"""A sweep, from its arguments to its result."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import replace

from numpy.typing import ArrayLike

from ambang.model.diagnostics import Diagnostic, InputError
from ambang.model.model import Model
from ambang.model.translation import _
from ambang.solver.batch import evaluate
from ambang.solver.plan import plan_for
from ambang.solver.request import positive
from ambang.solver.tape import Array
from ambang.solver.workers import worker_count
from ambang.strategy.sweeps.design import Design, check_size, design_of, spelt
from ambang.strategy.sweeps.measures import Outcome, read_measures
from ambang.strategy.sweeps.outcomes import courses, request_for, unreached_peaks
from ambang.strategy.sweeps.prcc import correlate
from ambang.strategy.sweeps.r0 import reproduction_numbers
from ambang.strategy.sweeps.results import Sweep
from ambang.strategy.sweeps.runners import Runner, ThisMachine
from ambang.strategy.sweeps.sobol import decompose

Progress = Callable[[int, int], None]


def sweep(
    model: Model,
    vary: Mapping[str, ArrayLike],
    measures: str | Iterable[str] = "R0",
    *,
    until: float | None = None,
    samples: int | None = None,
    seed: int = 0,
    log: Iterable[str] = (),
    sobol: bool = False,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Progress | None = None,
) -> Sweep:
    """Measures a model at many values of its parameters or initial values.

    `vary` maps each name to its values, and every combination is run. With `samples` it maps each name to the two ends
    of a range instead: a Latin hypercube of that many runs gives partial rank correlations, or with `sobol`,
    `samples`·(names + 2) runs give Sobol indices. Ranges are sampled uniformly, or log-uniformly if named in `log`.

    `measures` are `R0`, `peak(x)`, `peak_time(x)`, `final(x)` and `cumulative(rate)`; all but R0 need `until`.
    The runs are shared by `workers` threads, or by the Dask cluster at the address `scheduler`; the numbers depend on
    neither. `progress` is called with the work done and the work in all.
    """
    design = design_of(model, vary, samples, seed, log, sobol)
    job = Job(model, design, read_measures(measures, model, design.axes), until)
    if scheduler is None:
        return job.run(ThisMachine(worker_count(workers)), progress)
    from ambang.strategy.sweeps.cluster import connected

    with connected(scheduler) as cluster:
        return job.run(cluster, progress)


class Job:
    """Whatever can be refused is refused on construction, before any run."""

    def __init__(
        self, model: Model, design: Design, measures: Mapping[str, Outcome | None], until: float | None
    ) -> None:
        check_size(design, len(measures))
        _check_ranges(model, design)
        self._model, self._design, self._measures = model, design, measures
        self._until = None if until is None else positive("until", until)
        self._outcomes = {key: outcome for key, outcome in measures.items() if outcome}
        self._request = request_for(model, self._outcomes, self._until) if self._outcomes else None
        if self._request:
            plan_for(self._request, design.axes)

    def run(self, runner: Runner, progress: Progress | None) -> Sweep:
        model, design, request = self._model, self._design, self._request
        columns, warnings = design.columns(), list(self._slips())
        before = design.size if None in self._measures.values() else 0
        total, tell = before + design.size * bool(request), progress or (lambda done, total: None)
        found: dict[str, Array] = {}
        failed, over_time = 0, None
        if before:
            r0, remarks = reproduction_numbers(model, columns, runner, lambda done: tell(done, total))
            found, warnings = dict.fromkeys(self._measures, r0), warnings + remarks
        if request:
            batch = runner.solve(request, columns, lambda done: tell(before + done, total))
            found, failed = {**found, **batch.measures}, int(batch.failed.sum())
            warnings += [*batch.warnings, *unreached_peaks(self._outcomes, batch, request.until)]
            over_time = courses(request, self._outcomes, design, columns, runner)
        found = {key: found[key] for key in self._measures}
        prcc, on_prcc = correlate(columns, found) if design.kind == "latin" else ({}, [])
        sobol, on_sobol = decompose(columns, found) if design.kind == "sobol" else ({}, [])
        for column in (runs := columns | found).values():
            column.flags.writeable = False
        told = (*warnings, *on_prcc, *on_sobol)
        return Sweep(
            model,
            design,
            self._measures,
            request.until if request else None,
            runs,
            failed,
            prcc,
            sobol,
            over_time,
            told,
        )

    def _slips(self) -> Iterator[Diagnostic]:
        """The model's warnings at the lowest and the highest values, such as a total that is not kept."""
        told = set()
        for end in (min, max):
            values = {name: float(end(axis.min(), axis.max())) for name, axis in self._design.axes.items()}
            try:
                slips = self._model.with_values(values).warnings
            except InputError:
                continue  # The model is undefined just here, which the runs report if they come here.
            for slip in slips:
                if (slip.code, slip.line) not in told:
                    told.add((slip.code, slip.line))
                    message = _("At {values}: {message}").format(values=spelt(values), message=slip.message)
                    yield slip if slip in self._model.warnings else replace(slip, message=message)


def _check_ranges(model: Model, design: Design) -> None:
    """Each name must be one that can be given a value, and its values must lie in its declared range."""
    evaluate(model, [], {name: axis[0] for name, axis in design.axes.items()})
    for name, axis in design.axes.items():
        for value in (axis.min(), axis.max()):
            try:
                model.with_values({name: float(value)})
            except InputError as error:
                if error.code in ("out-of-range", "too-large"):
                    raise
