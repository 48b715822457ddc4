"""Memory and time of large sweeps, each as a whole `ambang sweep` process and inside one.

    python benchmarks/sweeps.py

A million runs must stay under 500 MB, and ten times the runs may cost eleven times the time. The time is the least CPU
time of three calls of `sweep` after a first one has compiled the model, so start-up does not flatter the ratio.
Peak memory is not measured on Windows. The exit status is 1 when a limit is passed.
"""

import os
import subprocess
import sys
import time

import numpy as np

import ambang
from ambang.strategy.sweeps.sweep import sweep

MOST_MEGABYTES = 500
MOST_RATIO = 11
MILLION = 1_000_000
COMMANDS = {
    "grid": "--vary beta=0.2..0.6:1000 --vary gamma=0.01..0.1:1000",
    "grid, as JSON": "--vary beta=0.2..0.6:1000 --vary gamma=0.01..0.1:1000 --json",
    "Latin hypercube": f"--vary beta=0.2..0.6 --vary gamma=0.01..0.1 --samples {MILLION}",
    "Latin hypercube, as JSON": f"--vary beta=0.2..0.6 --vary gamma=0.01..0.1 --samples {MILLION} --json",
}


def megabytes(options: str) -> float:
    line = f"sweep covid-two-dose --until 365 --measure peak(i) {options}"
    process = subprocess.Popen([sys.executable, "-m", "ambang", *line.split()], stdout=subprocess.DEVNULL)
    _pid, status, usage = os.wait4(process.pid, 0)
    process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode:
        raise SystemExit(f"ambang {line} failed")
    return usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e6


def seconds(model: ambang.Model, runs: int, measure: str, *, sampled: bool) -> float:
    vary = {"beta": (0.2, 0.6), "gamma": (0.01, 0.1)}
    if not sampled:
        vary = {"beta": np.linspace(0.2, 0.6, runs // 1000), "gamma": np.linspace(0.01, 0.1, 1000)}
    start = time.process_time()
    sweep(model, vary, measure, until=365, samples=runs if sampled else None)
    return time.process_time() - start


def main() -> int:
    passed = True
    for name, options in COMMANDS.items() if hasattr(os, "wait4") else ():
        used = megabytes(options)
        passed &= used < MOST_MEGABYTES
        print(f"{name:28} {used:5.0f} MB for a million runs of peak(i)")
    model = ambang.load("covid-two-dose")
    for name, measure, sampled in (
        ("grid", "peak(i)", False),
        ("Latin hypercube", "peak(i)", True),
        ("grid", "R0", False),
    ):
        seconds(model, 2000, measure, sampled=sampled)
        rounds = [
            [seconds(model, runs, measure, sampled=sampled) for runs in (MILLION // 10, MILLION)] for _ in range(3)
        ]
        fewer, more = np.min(rounds, axis=0)
        passed &= more <= MOST_RATIO * fewer
        times = f"{fewer:5.2f} s for 100,000 runs, {more:5.2f} s for a million"
        print(f"{name + ', ' + measure:28} {times}: {more / fewer:.1f} times")
    return int(not passed)


if __name__ == "__main__":
    sys.exit(main())
