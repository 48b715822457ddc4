"""Whole-process time and memory of the commands, as ratios to `python -c "import sympy"` in the same run.

    python benchmarks/startup.py [--repeats N] [WORD]

Each ratio is the median of N turns with the baseline. The time is CPU time, which other work on the
machine disturbs less than the clock; Windows has neither it nor peak memory for a child, and gets the clock.
The exit status is 1 when a limit is passed.
"""

import argparse
import compileall
import os
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path
from statistics import mean

from turns import Ratio, in_turns

import ambang

STUDIES = ("tuberculosis", "diphtheria", "influenza", "covid-two-dose", "vertical-transmission")
EIGHT_COMPARTMENTS = """
N = S + V + E + A + I + Q + H + R
lambda = beta*(I + etaA*A + etaH*H)/N
dS/dt = Lambda - lambda*S - (nu + mu)*S + omega*V + xi*R
dV/dt = nu*S - (1 - epsilon)*lambda*V - (omega + mu)*V
dE/dt = lambda*(S + (1 - epsilon)*V) - (k + mu)*E
dA/dt = (1 - p)*k*E - (gammaA + mu)*A
dI/dt = p*k*E - (gammaI + q + h + dI + mu)*I
dQ/dt = q*I - (gammaQ + mu)*Q
dH/dt = h*I - (gammaH + dH + mu)*H
dR/dt = gammaA*A + gammaI*I + gammaQ*Q + gammaH*H - (xi + mu)*R
Lambda = 40; mu = 0.00004; beta = 0.95; etaA = 0.5; etaH = 0.1; nu = 0.004; omega = 0.005; xi = 0.003
epsilon = 0.8 in [0, 1]; k = 0.2; p = 0.6 in [0, 1]; gammaA = 0.14; gammaI = 0.1; gammaQ = 0.09; gammaH = 0.07
q = 0.08; h = 0.02; dI = 0.001; dH = 0.005
S(0) = 999000; E(0) = 500; A(0) = 200; I(0) = 300
control: nu
""".replace("; ", "\n")


@dataclass(frozen=True)
class Case:
    name: str
    arguments: tuple[str, ...]
    most_ratio: float
    most_megabytes: float


def age_structured(groups: int) -> str:
    """S, V, E, I and R in each age group, with ageing and contacts that fall off with the difference in age."""
    lines = ["beta = 0.3", "k = 0.2", "gamma = 0.14", "nu = 0.0002", "mu = 0.00004", "a = 0.00035", "Lambda = 0.0004"]
    for i in range(1, groups + 1):
        contacts = " + ".join(f"{1 / (1 + abs(i - j)):.2f}*I{j}" for j in range(1, groups + 1))
        leaving = "(a + mu)" if i < groups else "mu"
        moves = {
            "S": f"{'Lambda' if i == 1 else ''} - lambda{i}*S{i} - nu*S{i}",
            "V": f"nu*S{i}",
            "E": f"lambda{i}*S{i} - k*E{i}",
            "I": f"k*E{i} - gamma*I{i}",
            "R": f"gamma*I{i}",
        }
        lines.append(f"lambda{i} = beta*({contacts})")
        for letter, rate in moves.items():
            arriving = f" + a*{letter}{i - 1}" if i > 1 else ""
            lines.append(f"d{letter}{i}/dt = {rate}{arriving} - {leaving}*{letter}{i}")
        lines += [f"S{i}(0) = 0.5", f"I{i}(0) = 0.0001"]
    return "\n".join(lines) + "\n"


def cases(folder: Path) -> list[Case]:
    eight, fifty = folder / "covid-eight.epi", folder / "fifty.epi"
    eight.write_text(EIGHT_COMPARTMENTS, encoding="utf-8")
    fifty.write_text(age_structured(10), encoding="utf-8")
    page = str(folder / "report.html")
    return [
        Case("--help", ("--help",), 0.5, 300),
        *(Case(f"analyze {name}", ("analyze", name), 3, 300) for name in STUDIES),
        Case("analyze covid-eight", ("analyze", str(eight)), 6, 1000),
        Case("analyze host-vector", ("analyze", "host-vector"), 6, 1000),
        Case("analyze, 50 compartments", ("analyze", str(fifty)), 15, 1000),
        *(Case(f"report {name}", ("report", name, "--out", page), 10, 300) for name in STUDIES),
    ]


def measure(*arguments: str) -> tuple[float, float]:
    """Seconds and peak megabytes of one Python process."""
    start = time.perf_counter()
    with subprocess.Popen([sys.executable, *arguments], stdout=subprocess.DEVNULL) as process:
        if not hasattr(os, "wait4"):
            status, cost = process.wait(), (time.perf_counter() - start, float("nan"))
        else:
            _pid, status, usage = os.wait4(process.pid, 0)
            cost = usage.ru_utime + usage.ru_stime, usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)
    if status:
        raise SystemExit(f"failed: {' '.join(arguments)}")
    return cost


def against_sympy(case: Case, rounds: int) -> tuple[Ratio, float]:
    """The ratio of the times, and the most memory."""
    sizes = []

    def command() -> float:
        seconds, megabytes = measure("-m", "ambang", *case.arguments)
        sizes.append(megabytes)
        return seconds

    return in_turns(command, lambda: mean(measure("-c", "import sympy")[0] for _ in range(2)), rounds), max(sizes)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("word", nargs="?", default="", help="only the cases whose name contains this")
    parser.add_argument("--repeats", type=int, default=5)
    options = parser.parse_args()
    # pip compiles a package as it installs it; an editable install may never have been.
    compileall.compile_dir(Path(ambang.__file__).parent, quiet=1)
    over = 0
    print(f"{'':32}{'seconds':>8}{'ratio':>8}{'limit':>7}{'MB':>7}{'limit':>7}")
    with tempfile.TemporaryDirectory() as folder:
        for case in (case for case in cases(Path(folder)) if options.word in case.name):
            ratio, megabytes = against_sympy(case, options.repeats)
            passed = ratio.value > case.most_ratio or megabytes > case.most_megabytes
            over += passed
            figures = f"{ratio.cost:8.2f}{ratio.value:8.2f}{case.most_ratio:7g}{megabytes:7.0f}{case.most_megabytes:7g}"
            print(f"{case.name:32}{figures}{'  over' * passed}", flush=True)
    return 1 if over else 0


if __name__ == "__main__":
    sys.exit(main())
