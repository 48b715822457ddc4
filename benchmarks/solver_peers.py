"""The solvers that `solver.py` compares, each set up in its quickest ordinary way.

Each takes a problem and a tolerance, and gives a function from an array of values to an array of runs x times.
Compiling happens before that function is timed. Absolute tolerances follow the relative one, scaled to the output.
"""

from dataclasses import dataclass
from functools import partial

import numpy as np
import sympy

import ambang
from ambang.solver.ensemble import ensemble


@dataclass(frozen=True)
class Problem:
    """`varied` is one parameter, drawn within 20% of its value. `floor` is the absolute tolerance over the relative."""

    model: ambang.Model
    varied: str
    output: str
    times: np.ndarray
    floor: float
    stiff: bool = False

    def values(self, runs):
        return float(self.model.values[self.varied]) * np.random.default_rng(0).uniform(0.8, 1.2, runs)

    @property
    def symbols(self):
        return sympy.symbols(self.model.compartments), sympy.Symbol(self.varied)

    @property
    def rates(self):
        fixed = {sympy.Symbol(name): float(x) for name, x in self.model.values.items() if name != self.varied}
        return [rate.subs(fixed) for rate in self.model.rates.values()]

    @property
    def start(self):
        return np.array([float(value.subs(self.model.values)) for value in self.model.initial_state.values()])

    @property
    def column(self):
        return self.model.compartments.index(self.output)


def with_ambang(problem, rtol, workers=1):
    def run(values):
        options = {"outputs": [problem.output], "rtol": rtol, "workers": workers}
        return ensemble(problem.model, {problem.varied: values}, problem.times, **options)[problem.output]

    return run


def with_odeint(problem, rtol):
    from scipy.integrate import odeint

    states, parameter = problem.symbols
    rates, start = sympy.lambdify([*states, parameter], problem.rates, "math", cse=True), problem.start

    def one(value):
        options = {"rtol": rtol, "atol": rtol * problem.floor, "mxstep": 100_000}
        return odeint(lambda y, t: rates(*y.tolist(), value), start, problem.times, **options)[:, problem.column]

    return lambda values: np.array([one(value) for value in values.tolist()])


def with_roadrunner(problem, rtol):
    import roadrunner

    runner = roadrunner.RoadRunner(_as_sbml(problem))
    runner.timeCourseSelections = [problem.output]
    runner.integrator.relative_tolerance, runner.integrator.absolute_tolerance = rtol, rtol * problem.floor
    runner.integrator.stiff = problem.stiff
    start = dict(zip(problem.model.compartments, problem.start.tolist(), strict=True))

    def one(value):
        for name, number in (start | {problem.varied: value}).items():
            runner.model[name] = number
        return np.asarray(runner.simulate(problem.times[0], problem.times[-1], problem.times.size))[:, 0].copy()

    return lambda values: np.array([one(value) for value in values.tolist()])


def _as_sbml(problem):
    numbers = dict(zip(problem.model.compartments, problem.start, strict=True)) | {problem.varied: 1.0}
    parameters = "".join(f'<parameter id="{name}" value="{x}" constant="false"/>' for name, x in numbers.items())
    rules = "".join(
        f'<rateRule variable="{name}"><math xmlns="http://www.w3.org/1998/Math/MathML">{_as_mathml(rate)}</math></rateRule>'
        for name, rate in zip(problem.model.compartments, problem.rates, strict=True)
    )
    return (
        '<?xml version="1.0" encoding="UTF-8"?>'
        '<sbml xmlns="http://www.sbml.org/sbml/level3/version1/core" level="3" version="1"><model id="m">'
        f"<listOfParameters>{parameters}</listOfParameters><listOfRules>{rules}</listOfRules></model></sbml>"
    )


def _as_mathml(expr):
    if expr.is_Atom:
        return f"<ci>{expr}</ci>" if expr.is_Symbol else f"<cn>{float(expr):.25f}</cn>"
    operator = {sympy.Add: "plus", sympy.Mul: "times", sympy.Pow: "power"}[expr.func]
    return f"<apply><{operator}/>{''.join(map(_as_mathml, expr.args))}</apply>"


def with_diffrax(problem, rtol, one_output=True):
    """Told to save only the output, or else left to save every compartment, as it does by default."""
    import diffrax
    import jax

    jax.config.update("jax_enable_x64", True)
    states, parameter = problem.symbols
    rates, column = sympy.lambdify([*states, parameter], problem.rates, "jax", cse=True), problem.column

    def one(value):
        saving = {"fn": lambda t, y, value: y[column]} if one_output else {}
        saved = diffrax.diffeqsolve(
            diffrax.ODETerm(lambda t, y, value: jax.numpy.stack(rates(*y, value))),
            diffrax.Kvaerno5() if problem.stiff else diffrax.Tsit5(),
            t0=problem.times[0],
            t1=problem.times[-1],
            dt0=None,
            y0=problem.start,
            args=value,
            saveat=diffrax.SaveAt(ts=problem.times, **saving),
            stepsize_controller=diffrax.PIDController(rtol=rtol, atol=rtol * problem.floor),
            max_steps=100_000,
        ).ys
        return saved if one_output else saved[:, column]

    many = jax.jit(jax.vmap(one))
    return lambda values: np.asarray(many(values))


def with_heyoka(problem, rtol):
    """Batch mode, at twice the recommended width, which is quicker than the recommended one."""
    import heyoka

    heyoka.set_nthreads(1)
    states, parameter = problem.symbols
    names, width = {parameter: heyoka.par[0]}, 2 * heyoka.recommended_simd_size()
    system = [(heyoka.from_sympy(x), heyoka.from_sympy(f, names)) for x, f in zip(states, problem.rates, strict=True)]
    start, grid = (np.repeat(column[:, None], width, axis=1) for column in (problem.start, problem.times))
    integrator, column = heyoka.taylor_adaptive_batch(system, start, tol=rtol), problem.column

    def run(values):
        results = np.empty((values.size, problem.times.size))
        for first in range(0, values.size, width):
            integrator.set_time(0.0)
            integrator.state[:], integrator.pars[0] = start, values[first : first + width]
            results[first : first + width] = integrator.propagate_grid(grid)[-1][:, column].T
        return results

    return run


PEERS = {"SciPy odeint": with_odeint, "libRoadRunner": with_roadrunner, "Diffrax vmap": with_diffrax}
PEERS |= {"Diffrax, all": partial(with_diffrax, one_output=False), "heyoka batch": with_heyoka}
