"""A script for NumPy and SciPy."""

import keyword
from collections.abc import Iterable

from ambang.formats.schedules import new_values
from ambang.formats.scripts.program import Program, Run, prepare, spell, timing
from ambang.model.model import Event, Model
from ambang.model.notation import Call, Comparison, Name, Node
from ambang.model.translation import _

_IMPORTS = """\
import sys

import numpy as np
from scipy.integrate import solve_ivp
"""

_PLAIN = """\
def solve():
    run = solve_ivp(rates, (0, t_end), start, t_eval=t_out, **options)
    if not run.success:
        sys.exit(run.message)
    return run.y.T
"""

_UPCOMING = """\
def upcoming(t, first, period=None):
    if first > t:
        return first
    return np.inf if period is None else first + period * (np.floor((t - first) / period) + 1)
"""

_STRETCH = """\
def stretch(t, stop, y):
    def inside(s, x):  # A rate may jump at either end.
        return rates(min(max(s, t + instant), stop - instant), x)

    run = solve_ivp(inside, (t, stop), y, dense_output=True, **options)
    if not run.success:
        sys.exit(run.message)
    return run
"""

_TIMED = """\
def solve():
    t, y, rows = 0.0, np.array(start, dtype=float), []
    due = schedule(-instant, y)
    while len(rows) < len(t_out):
        for event in np.flatnonzero(due <= t + instant):
            y = jump(event, t, y)
        due, target = schedule(t + instant, y), t_out[len(rows)]
        if t >= target - instant:
            rows.append(y)
        else:
            stop = min(target, *due)
            t, y = stop, stretch(t, stop, y).y[:, -1]
    return np.array(rows)
"""

_CONDITIONAL = """\
def advance(t, stop, y, held):
    # Solves up to `stop`, or to the first time at which a condition turns true.
    run = stretch(t, stop, y)
    for low, high, x in zip(run.t, run.t[1:], run.y.T[1:]):
        if any(conditions(high + instant, x) & ~held):
            while high - low > instant:
                middle = (low + high) / 2
                if any(conditions(middle + instant, run.sol(middle)) & ~held):
                    high, x = middle, run.sol(middle)
                else:
                    low = middle
            return high, x, held
        held = conditions(high + instant, x)
    return stop, run.y[:, -1], held


def solve():
    t, y, rows = 0.0, np.array(start, dtype=float), []
    due, held = schedule(-instant, y), conditions(t, y)
    while len(rows) < len(t_out):
        fired = due <= t + instant
        while True:
            holding = conditions(t + instant, y)
            fired, held = fired | (holding & ~held), holding
            if not any(fired):
                break
            event = np.argmax(fired)  # One at a time, the first written first.
            y, fired[event] = jump(event, t, y), False
        due, target = schedule(t + instant, y), t_out[len(rows)]
        if t >= target - instant:
            rows.append(y)
        else:
            t, y, held = advance(t, min(target, *due), y, held)
    return np.array(rows)
"""

_MAIN = """\
if __name__ == "__main__":
    np.seterr(over="ignore")
    table = np.column_stack([t_out, solve()[:, : len(names)]])
    np.savetxt(sys.stdout, table, "%.12g", ",", header=",".join(["t", *names]), comments="")
    if "--plot" in sys.argv:
        import matplotlib.pyplot as plt

        plt.plot(t_out, table[:, 1:])
        plt.legend(names)
        plt.show()
"""

_GLOBALS = "sys np solve_ivp rates conditions schedule jump upcoming stretch advance solve start names options t_end"
_OTHERS = "t_step t_out instant table plt y event float bool min max abs any len zip dict"


def write_python(model: Model, run: Run) -> str:
    program = prepare(model, run, [*keyword.kwlist, *_GLOBALS.split(), *_OTHERS.split()])
    # Python looks for an encoding in comments on the first two lines, so no text of the user's may stand there.
    opening = [_("Written by Ambang. It prints the run as CSV."), _("With --plot it also draws it.")]
    heading = "".join(f"# {line}".rstrip() + "\n" for line in (*opening, *program.heading))
    values = "".join(_line(name, tree, program) + "\n" for name, tree in program.constants.items())
    top = "\n".join([heading, _IMPORTS, values, _settings(program, run)])
    rates = program.rates()
    derivatives = [f"    {_code(tree)},  # d{name}/dt" for name, tree in rates.items()]
    parts = [top, _function("rates(t, y)", program, rates.values(), ["return [", *derivatives, "]"])]
    parts += (
        [*_events(program), _UPCOMING, _STRETCH, _CONDITIONAL if program.conditional else _TIMED]
        if program.events
        else [_PLAIN]
    )
    return "\n\n".join([*parts, _MAIN])


def _settings(program: Program, run: Run) -> str:
    names = ", ".join(f'"{name}"' for name in program.columns)
    tolerances = ", ".join(f"{tolerance:g}" for tolerance in program.tolerances)
    lines = [
        f"names = [{names}]",
        f"start = [{', '.join(program.starts)}]",
        f"t_end, t_step = {run.until!r}, {run.step!r}  # {program.model.time_unit}",
        "t_out = np.append(np.arange(0, t_end * (1 - 1e-12), t_step), t_end)",
        f'options = dict(method="LSODA", max_step=t_step, rtol=1e-11, atol=[{tolerances}])',
        *(["instant = 1e-13 * t_end"] if program.events else []),
    ]
    return "\n".join(lines) + "\n"


def _events(program: Program) -> list[str]:
    """Functions with one entry for each event."""
    events, tests, times, jumps, used = program.events, [], [], [], list[Node]()
    for at, event in enumerate(events):
        tests.append(f"    {_code(event.condition.tree) if event.condition else False},")
        times.append(f"    {_next_time(event)},")
        if changes := new_values(event):
            used += changes.values()
            jumps += [f"if event == {at}:  # {timing(event)}"]
            jumps += [f"    {', '.join(changes)} = {', '.join(map(_code, changes.values()))}"]
    conditions = [event.condition.tree for event in events if event.condition]
    dates = [part.tree for event in events for part in (event.start, event.period) if part]
    holding = _function("conditions(t, y)", program, conditions, ["return np.array([", *tests, "], dtype=bool)"])
    return [
        *[holding] * program.conditional,
        _function("schedule(t, y)", program, dates, ["return np.array([", *times, "])"]),
        _function(
            "jump(event, t, y)", program, used, [*jumps, f"return np.array([{', '.join(program.states)}], float)"]
        ),
    ]


def _next_time(event: Event) -> str:
    parts = [_code(part.tree) for part in (event.start, event.period) if part]
    return f"upcoming(t, {', '.join(parts)})" if parts else "np.inf"


def _function(signature: str, program: Program, nodes: Iterable[Node], body: list[str]) -> str:
    needed = set(program.needs(nodes))
    definitions = [_line(name, tree, program) for name, tree in program.varying.items() if name in needed]
    states = ", ".join(program.states) if len(program.states) > 1 else f"({program.states[0]},)"
    return f"def {signature}:\n" + "".join(f"    {line}\n" for line in (f"{states} = y", *definitions, *body))


def _line(name: str, tree: Node, program: Program) -> str:
    return f"{name} = {_code(tree)}" + (f"  # {note}" if (note := program.note(name)) else "")


def _code(node: Node) -> str:
    return spell(node, _special).replace("^", "**")


def _special(node: Node, parts: list[str]) -> str | None:
    match node:
        case Name("pi"):
            return "np.pi"
        case Call("if", (condition, _then, _otherwise)):
            test = parts[0].removeprefix("float(")[:-1] if isinstance(condition, Comparison) else f"({parts[0]})"
            return f"({parts[1]} if {test} else {parts[2]})"
        case Call("mod"):
            return f"np.mod({', '.join(parts)})"
        case Call("min" | "max" | "abs" as function):
            return f"{function}({', '.join(parts)})"
        case Call(function):
            # NumPy has no functions of Python's long integers, such as 10**20.
            return f"np.{function}(float({parts[0]}))" if "^" in parts[0] else f"np.{function}({parts[0]})"
        case Comparison(_, signs):
            # NumPy's truth values add up as 'or', and cannot be negated.
            return f"float({parts[0]}{''.join(f' {sign} {part}' for sign, part in zip(signs, parts[1:], strict=True))})"
    return None
