"""FLINT's working precision, which is one setting for the whole process."""

import os
import threading
from collections.abc import Iterator
from contextlib import contextmanager

import flint

_LOCK = threading.RLock()

if hasattr(os, "register_at_fork"):
    # A fork waits its turn, or the child would keep another thread's lock and precision for good.
    os.register_at_fork(
        before=_LOCK.acquire, after_in_parent=_LOCK.release, after_in_child=_LOCK.release
    )


@contextmanager
def precision(bits: int) -> Iterator[None]:
    """Do ball arithmetic at this precision, one thread at a time. All of it belongs in here.

    Keep the block short, as a thread that waits for it is spending its budget of time.
    """
    with _LOCK, flint.ctx.workprec(bits):
        yield
