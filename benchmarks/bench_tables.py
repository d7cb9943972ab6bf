"""Reading tables, beside pandas, at a usual size and at ten times that."""

import datetime
import random
import subprocess
import sys
import tempfile
from pathlib import Path

from measure import heading, row

FIRST = datetime.date(2000, 1, 1)
# Each runs in a process of its own, so that its memory can be told.
TIMED = """
import resource, sys, time
import pandas, rubeola, scipy.optimize
rubeola.read_cases("pakistan-2019")
before, start = resource.getrusage(0).ru_maxrss, time.perf_counter()
{work}
print(time.perf_counter() - start, resource.getrusage(0).ru_maxrss - before)
"""


def periods(size, chance):
    yield "t,cases"
    yield from (f"{t},{chance.randrange(500)}" for t in range(1, size + 1))


def places(size, chance):
    yield "district,date,cases"
    for place in range(size // 500):
        for week in range(500):
            yield f"D{place},{FIRST + datetime.timedelta(7 * week)},{chance.randrange(50)}"


def wide(size, chance):
    days = [str(FIRST + datetime.timedelta(day)) for day in range(size // 100)]
    yield ",".join(["district", *days])
    for place in range(100):
        yield ",".join([f"D{place}", *(str(chance.randrange(50)) for _ in days)])


def line_list(size, chance):
    yield "case_id,onset,sex,age"
    for case in range(size):
        onset = FIRST + datetime.timedelta(chance.randrange(3000))
        yield f"A{case},{onset},{chance.choice('FM')},{chance.randrange(40)}"


TABLES = {
    "periods": (periods, {}),
    "districts, added up": (places, {"repeats": "sum"}),
    "a wide sheet, added up": (wide, {"repeats": "sum"}),
    "a line list": (line_list, {"per": "week"}),
}


def measured(work, path):
    done = subprocess.run(
        [sys.executable, "-c", TIMED.format(work=work), path], capture_output=True, check=True
    )
    seconds, memory = map(float, done.stdout.split())
    return seconds, memory / (1e6 if sys.platform == "darwin" else 1e3)


def main():
    heading(
        "Reading 100,000 counts, and a million",
        "table",
        "seconds",
        "MB",
        "growth in time",
        "growth in memory",
        "times pandas.read_csv",
    )
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "table.csv"
        for name, (lines, options) in TABLES.items():
            found = []
            for size in (10**5, 10**6):
                path.write_text("\n".join(lines(size, random.Random(0))))
                found.append(measured(f"rubeola.read_cases(sys.argv[1], **{options})", path))
            (short, small), (long, large) = found
            peer = measured("pandas.read_csv(sys.argv[1])", path)[0]
            row(
                name,
                f"{short:.1f}, {long:.1f}",
                f"{small:.0f}, {large:.0f}",
                f"{long / short:.1f}",
                f"{large / small:.1f}",
                f"{long / peer:.0f}",
            )


if __name__ == "__main__":
    main()
