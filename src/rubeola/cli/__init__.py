"""The command line: arguments in, results out."""

import os
import sys


def main() -> None:
    # The matrices here are tiny, so BLAS threads only cost time to start.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    from rubeola.cli.app import run

    sys.exit(run(sys.argv[1:]))
