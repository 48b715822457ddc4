"""How the reader of tables scales: time against rows, memory on a long line list, and refusal past the limits.

    python benchmarks/data.py

Times are CPU times, the least of three runs. Memory is the peak of a whole `ambang data` process, which Windows
does not report. The exit status is 1 when a limit is passed.
"""

import os
import random
import subprocess
import sys
import tempfile
import time
import zipfile
from collections.abc import Callable, Iterator
from datetime import date, timedelta
from pathlib import Path

from ambang.data.account import MOST_BYTES
from ambang.data.reading import read_table
from ambang.model.diagnostics import InputError

FIRST = date(2020, 3, 2)


def line_list(rows: int) -> Iterator[str]:
    """Ten columns, of which three differ in every row."""
    draw = random.Random(1).randrange
    yield "id,name,onset,sex,age,district,village,outcome,doses,phone\n"
    for row in range(rows):
        onset = f"{FIRST + timedelta(draw(900)):%d/%m/%Y}"
        place = f"District {draw(38)},Village {draw(8000)}"
        yield f"C{row:07},Patient {row},{onset},{'FM'[draw(2)]},{draw(95)},{place},well,{draw(4)},08{draw(10**10)}\n"


def regions(rows: int) -> Iterator[str]:
    draw = random.Random(1).randrange
    yield "Tanggal;Wilayah;Kasus;Insidensi\n"
    for row in range(rows):
        cases = f"{draw(5000):,}".replace(",", ".")
        yield f"{FIRST + timedelta(row // 50):%d.%m.%Y};Wilayah {row % 50};{cases};{draw(900)},{draw(10**4)}\n"


def long_series(rows: int) -> Iterator[str]:
    draw = random.Random(1).random
    yield "t,infected\n"
    yield from (f"{row / 4},{1000 * draw()}\n" for row in range(rows))


def write(path: Path, lines: Iterator[str]) -> Path:
    with path.open("w", encoding="utf-8") as file:
        file.writelines(lines)
    return path


def cpu_time(path: Path, **options: bool) -> float:
    start = time.process_time()
    read_table(path, **options)
    return time.process_time() - start


def scaling(folder: Path, make: Callable[[int], Iterator[str]], **options: bool) -> bool:
    short, long = (write(folder / f"{rows}.csv", make(rows)) for rows in (20_000, 200_000))
    runs = [(cpu_time(short, **options), cpu_time(long, **options)) for _run in range(3)]
    quick, slow = map(min, zip(*runs, strict=True))
    print(f"{make.__name__}: 20,000 rows {quick:.2f} s, 200,000 rows {slow:.2f} s, ratio {slow / quick:.1f} (limit 11)")
    return slow <= 11 * quick


def memory(folder: Path) -> bool:
    if not hasattr(os, "wait4"):
        return True
    path = write(folder / "million.csv", line_list(1_000_000))
    command = [sys.executable, "-m", "ambang", "data", str(path), "--count", "--json"]
    _pid, status, usage = os.wait4(subprocess.Popen(command, stdout=subprocess.DEVNULL).pid, 0)
    megabytes = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e6
    size, seconds = path.stat().st_size / 1e6, usage.ru_utime + usage.ru_stime
    print(f"a million cases, {size:.0f} MB: {seconds:.1f} s, peak {megabytes:.0f} MB (limit 1000)")
    return status == 0 and megabytes < 1000


def refusal(folder: Path) -> bool:
    """Each must cost less than reading 20,000 rows."""
    with (folder / "large.csv").open("wb") as file:
        file.truncate(MOST_BYTES + 1)
    with zipfile.ZipFile(folder / "large.xlsx", "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr("xl/worksheets/sheet1.xml", b" " * (MOST_BYTES + 1))
    baseline, passed = cpu_time(write(folder / "small.csv", line_list(20_000)), count=True), True
    for name in ("large.csv", "large.xlsx"):
        start, code = time.process_time(), None
        try:
            read_table(folder / name)
        except InputError as error:
            code = error.code
        spent = time.process_time() - start
        print(f"{name}: {code} after {1000 * spent:.0f} ms, {spent / baseline:.2f} of reading 20,000 rows (limit 1)")
        passed &= code == "too-large" and spent < baseline
    return passed


def main() -> int:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        passed = [
            memory(folder),
            scaling(folder, line_list, count=True),
            scaling(folder, regions, sum=True),
            scaling(folder, long_series),
            refusal(folder),
        ]
    return int(not all(passed))


if __name__ == "__main__":
    sys.exit(main())
