"""The workbench's server: the cost of a slider's step, twenty tabs at once, and memory over a thousand edits.

    python benchmarks/web.py [slider] [tabs] [memory]

A step's cost is the CPU time of the server and all its workers, from the request to the reply on a real socket. It is
set against the CPU time of a cold `ambang analyze`; the ratio is the median of three turns.
The exit status is 1 when a limit is passed.
"""

import compileall
import json
import random
import re
import subprocess
import sys
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import Any

import psutil
from turns import in_turns
from websockets.sync.client import ClientConnection, connect

import ambang

AMBANG = [sys.executable, "-m", "ambang"]
ROUNDS, STEPS, TABS, EDITS = 3, 80, 20, 1000
LEAST_RATIO = 50
MOST_GROWTH = 1.1


@contextmanager
def server() -> Iterator[tuple[str, psutil.Process]]:
    command = [*AMBANG, "serve", "--no-open", "--port", "0"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, encoding="utf-8") as process:
        try:
            yield process.stdout.readline().strip().replace("http", "ws") + "socket", psutil.Process(process.pid)
        finally:
            process.terminate()


def ask(tab: ClientConnection, job: str, **fields: Any) -> dict[str, Any]:
    tab.send(json.dumps({"id": 1, "job": job, "language": "en", "fields": fields}))
    whole: dict[str, Any] = {}
    while "part" in (reply := json.loads(tab.recv())):
        whole |= reply["part"]
    return whole | reply["result"]


def summed(process: psutil.Process, measure: Any) -> float:
    total = 0.0
    for each in (process, *process.children(recursive=True)):
        with suppress(psutil.NoSuchProcess):
            total += measure(each)
    return total


def cpu(process: psutil.Process) -> float:
    return summed(process, lambda each: sum(each.cpu_times()[:4]))


def cold(name: str) -> float:
    """Where the system does not count the time of ended children, as on Windows, the clock stands in."""
    before, start = sum(psutil.Process().cpu_times()[2:4]), time.perf_counter()
    subprocess.run([*AMBANG, "analyze", name], stdout=subprocess.DEVNULL, check=True)
    return sum(psutil.Process().cpu_times()[2:4]) - before or time.perf_counter() - start


def step_cost(url: str, process: psutil.Process, text: str, shift: int) -> float:
    """Each parameter in turn is dragged through twenty values that the server has not seen."""
    movable = [(key, float(value)) for key, value in ambang.parse(text).values.items() if value]
    with connect(url, proxy=None, max_size=None) as tab:
        shown = ask(tab, "overview", text=text)
        same = {"text": text, "until": shown["until"], "layout": shown["layout"]}
        before = cpu(process)
        for step in range(STEPS):
            key, value = movable[step // 20 % len(movable)]
            moved = float(f"{value * (0.99 - ((ROUNDS + 1) * step + shift) / 1000):.4g}")
            assert ask(tab, "slide", values={key: moved}, **same)["curves"]
        return (cpu(process) - before) / STEPS


def slider(url: str, process: psutil.Process) -> bool:
    print(f"{'model':26}{'cold analyze':>14}{'step':>10}{'ratio':>7}")
    ratios = []
    for name, text in ambang.examples().items():
        steps = (step_cost(url, process, f"{text}# round {at}\n", at) for at in range(ROUNDS + 1))
        ratio = in_turns(partial(cold, name), steps.__next__, ROUNDS)
        ratios.append(ratio.value)
        print(f"{name:26}{ratio.cost:12.2f} s{1000 * ratio.base:7.1f} ms{ratio.value:7.0f}", flush=True)
    return min(ratios) >= LEAST_RATIO


def tabs(url: str, _process: psutil.Process) -> bool:
    """Each tab has its own recovery rate and drags the transmission rate; every R0 must be their quotient."""

    def wrong_answers(number: int) -> int:
        text, wrong = f"S' = -b*S*I\nI' = b*S*I - g*I\nR' = g*I\nb = 1\ng = 1/{number}\nS(0) = 0.99\nI(0) = 0.01", 0
        with connect(url, proxy=None, max_size=None) as tab:
            shown = ask(tab, "overview", text=text)
            for rate in range(1, 21):
                step = ask(tab, "slide", text=text, values={"b": rate}, until=shown["until"], layout=shown["layout"])
                r0 = re.findall(r"<mn>(.*?)</mn>", step["r0"])[-1]
                wrong += r0 != str(rate * number) or step["text"] != text.replace("b = 1", f"b = {rate}")
        return wrong

    with ThreadPoolExecutor(TABS) as threads:
        wrong = sum(threads.map(wrong_answers, range(1, TABS + 1)))
    print(f"{TABS} tabs at once, 20 steps each: {wrong} wrong answers")
    return wrong == 0


def memory(url: str, process: psutil.Process) -> bool:
    """Every text is new, and every fourth has equations that must be compiled anew."""
    draw, sizes = random.Random(0), []
    with connect(url, proxy=None, max_size=None) as tab:
        for edit in range(EDITS):
            rates = f"S' = m - b*S*I - m*S\nI' = b*S*I - (g + m)*I\nR' = g*I - m*R - R^2/{edit // 4 + 100}\n"
            ask(
                tab,
                "overview",
                text=f"{rates}m = 0.02; g = 0.2; b = {draw.uniform(0.1, 2):.6f}\nS(0) = 0.9; I(0) = 0.1",
            )
            if edit % 10 == 0:
                sizes.append(summed(process, private_memory) / 2**20)
    fifths = [max(sizes[at : at + len(sizes) // 5]) for at in range(0, len(sizes), len(sizes) // 5)]
    print(f"Most memory in MB, in each fifth of {EDITS} edits: {', '.join(f'{size:.0f}' for size in fifths)}")
    return max(fifths[-2:]) <= MOST_GROWTH * max(fifths[:2])


def private_memory(process: psutil.Process) -> float:
    """Pages that forked workers share are counted once, where the system can tell."""
    info = process.memory_full_info()
    return getattr(info, "pss", info.rss)


def main() -> int:
    compileall.compile_dir(Path(ambang.__file__).parent, quiet=1)
    passed = []
    for part in (slider, tabs, memory):
        if part.__name__ in sys.argv[1:] or not sys.argv[1:]:
            with server() as (url, process):
                passed.append(part(url, process))
    return 0 if all(passed) else 1


if __name__ == "__main__":
    raise SystemExit(main())
