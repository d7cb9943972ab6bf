"""Run any number of seeds, print each failure, and tally the outcomes by command."""

import argparse
import faulthandler
import sys
from collections import Counter

from crosscheck.runner import run, shrink

PATIENCE = 900  # seconds, after which a seed is taken to hang and the run ends with its traceback


def print_tally(tally):
    outcomes = sorted({outcome for _, outcome in tally})
    print(f"{'':12}", *(f"{outcome:>17}" for outcome in outcomes))
    for command in sorted({command for command, _ in tally}):
        print(f"{command:12}", *(f"{tally[command, outcome]:17}" for outcome in outcomes))


def main():
    parser = argparse.ArgumentParser(prog="python -m crosscheck", description=__doc__)
    parser.add_argument("first", type=int, help="the first seed")
    parser.add_argument("count", type=int, nargs="?", default=1, help="how many seeds")
    parser.add_argument("--without", nargs="+", default=[], help="features or steps to leave out")
    parser.add_argument(
        "--shrink", action="store_true", help="drop features that a failure can spare"
    )
    options = parser.parse_args()
    tally = Counter()
    for seed in range(options.first, options.first + options.count):
        print(f"seed {seed}", end="\r", file=sys.stderr)
        faulthandler.dump_traceback_later(PATIENCE, exit=True)
        verdict = run(seed, options.without)
        tally[verdict.command, verdict.outcome] += 1
        if verdict.outcome != "right":
            print(shrink(verdict, options.without) if options.shrink else verdict, flush=True)
    print_tally(tally)
    return int(any(outcome != "right" for _, outcome in tally))


if __name__ == "__main__":
    sys.exit(main())
