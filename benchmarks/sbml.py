"""Whole-process time to load and simulate an SBML file, as a ratio to `python -c "import sympy"` in the same run.

    python benchmarks/sbml.py [--repeats N] [FILE ...]

Without a file it uses a model of 28 species in four regions, with an event, that it writes itself. Times are
measured as in startup.py. The exit status is 1 when a ratio is over the limit.
"""

import argparse
import compileall
import sys
import tempfile
from pathlib import Path

from startup import measure

import ambang

MOST_RATIO = 6


def regions(count: int) -> str:
    lines = ["beta = 0.3; mixing = 0.02; eta = 0.01; gamma = 0.1; omega = 0.04; mu = 0.05", "at 22: beta = beta/3"]
    for i in range(count):
        visitors = " + ".join(f"I{j}/N{j}" for j in range(count) if j != i)
        lines += [f"N{i} = {10 ** (i + 4)}", f"S{i}(0) = N{i} - I{i}(0)", f"I{i}(0) = 10"]
        lines += [f"S{i} -> I{i}: S{i}*(beta*I{i}/N{i} + mixing*({visitors}))"]
        steps = ("I H eta", "I R gamma", "H C omega", "H Q gamma", "C H gamma", "C D mu")
        lines += [f"{source}{i} -> {target}{i}: {rate}*{source}{i}" for source, target, rate in map(str.split, steps)]
    return ambang.export(ambang.parse("\n".join(lines)), "sbml")


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("files", nargs="*", type=Path)
    parser.add_argument("--repeats", type=int, default=5)
    options = parser.parse_args()
    compileall.compile_dir(Path(ambang.__file__).parent, quiet=1)
    over = False
    print(f"{'':32}{'seconds':>8}{'ratio':>8}{'limit':>7}{'MB':>7}")
    with tempfile.TemporaryDirectory() as folder:
        own = Path(folder) / "four-regions.xml"
        own.write_text(regions(4), encoding="utf-8")
        for path in options.files or [own]:
            command = ("-m", "ambang", "simulate", str(path), "--until", "99", "--json")
            turns = [(measure("-c", "import sympy")[0], *measure(*command)) for _ in range(options.repeats)]
            baseline, seconds, megabytes = map(min, zip(*turns, strict=True))
            over |= seconds / baseline > MOST_RATIO
            print(f"{path.name:32}{seconds:8.2f}{seconds / baseline:8.2f}{MOST_RATIO:7}{megabytes:7.0f}", flush=True)
    return int(over)


if __name__ == "__main__":
    sys.exit(main())
