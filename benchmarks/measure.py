"""Timing that the benchmarks share."""

import os
import platform
import subprocess
import sys
import tempfile
import time
from pathlib import Path

CASES = Path(__file__).parents[1] / "tests" / "cases" / "models"


def best_time(work, seconds=1.0):
    """The shortest of as many runs as fit, which is the one that other programs disturbed least."""
    best, end = float("inf"), time.perf_counter() + seconds
    while best == float("inf") or time.perf_counter() < end:
        start = time.perf_counter()
        work()
        best = min(best, time.perf_counter() - start)
    return best


def command(*arguments, runs=3):
    """Seconds and peak megabytes of a whole command, with the compiled solvers cached."""
    results = []
    with tempfile.TemporaryDirectory() as folder:
        for _ in range(runs + 1):
            start = time.perf_counter()
            child = subprocess.Popen(
                [sys.executable, "-m", "rubeola", *map(str, arguments)],
                cwd=folder,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
            )
            _, status, usage = os.wait4(child.pid, 0)
            if os.waitstatus_to_exitcode(status) not in (0, 1):
                raise SystemExit(f"rubeola {' '.join(map(str, arguments))} failed")
            unit = 1e6 if sys.platform == "darwin" else 1e3
            results.append((time.perf_counter() - start, usage.ru_maxrss / unit))
    return min(results[1:] or results)


def heading(title, *columns):
    print(f"\n## {title} ({platform.machine()}, {os.cpu_count()} cores)\n")
    row(*columns)
    row(*["---"] * len(columns))


def row(*cells):
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)
