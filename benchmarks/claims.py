"""The CPU time of checking each study's claims, as a ratio to that of analysing it in the same run.

    python benchmarks/claims.py [--repeats N]

Each figure is the least of N runs in one process, taken in turn, each on a freshly read model and with SymPy's cache
emptied. The exit status is 1 when a ratio passes the limit.
"""

import argparse
import sys
import time
from collections.abc import Callable

from sympy.core.cache import clear_cache

import ambang
from ambang.claims.check import check

STUDIES = ("tuberculosis", "diphtheria", "influenza", "covid-two-dose", "vertical-transmission")
MOST_RATIO = 2


def seconds(work: Callable[[ambang.Model], object], name: str) -> float:
    clear_cache()
    model = ambang.load(name)
    start = time.process_time()
    work(model)
    return time.process_time() - start


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--repeats", type=int, default=5)
    repeats, ratios = parser.parse_args().repeats, []
    print(f"{'study':<24}{'claims':>7}{'analyze':>11}{'check':>11}{'ratio':>7}")
    for name in STUDIES:
        runs = [(seconds(ambang.analyze, name), seconds(check, name)) for _ in range(repeats)]
        analysing, checking = map(min, zip(*runs, strict=True))
        ratios.append(checking / analysing)
        count = len(ambang.load(name).claims)
        print(f"{name:<24}{count:>7}{1000 * analysing:>8.0f} ms{1000 * checking:>8.0f} ms{ratios[-1]:>7.2f}")
    return int(max(ratios) > MOST_RATIO)


if __name__ == "__main__":
    sys.exit(main())
