"""The command line: arguments in, results out."""

import os
import sys


def main() -> None:
    # The matrices here are tiny, so BLAS threads only cost time to start.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    from rubeola.cli.app import run
    from rubeola.cli.interrupt import watch_for_interrupt

    watch_for_interrupt()
    sys.exit(run(sys.argv[1:]))
