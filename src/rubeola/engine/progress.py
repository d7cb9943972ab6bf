"""Progress of long work, on standard error."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

_QUIET_SECONDS = 1.0
_LINE_SECONDS = 5.0


@contextmanager
def progress(label: str, total: int) -> Iterator[Callable[[int], None]]:
    """Gives a function to call with the amount done. A terminal gets a bar, and a log a line now and then."""
    last = time.monotonic()
    bar: Any = None

    def advance(done: int) -> None:
        nonlocal bar, last
        waited = time.monotonic() - last
        if bar is None and waited > _QUIET_SECONDS and done < total and sys.stderr.isatty():
            from rich.console import Console
            from rich.progress import Progress

            bar = stack.enter_context(
                Progress(console=Console(stderr=True), transient=True, redirect_stdout=False)
            )
            bar.add_task(label, total=total)
        if bar is not None:
            bar.update(bar.task_ids[0], completed=done)
        elif waited > _LINE_SECONDS and done < total:
            print(f"{label}: {done:,} of {total:,}", file=sys.stderr, flush=True)
            last = time.monotonic()

    with ExitStack() as stack:
        yield advance
