"""Chunks of work across threads, or across a Dask cluster. No result depends on who does it."""

import os
import pickle
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from contextvars import ContextVar, copy_context
from dataclasses import dataclass
from functools import cache, lru_cache
from typing import Any

import numpy as np

from rubeola.engine.progress import progress
from rubeola.errors import ComputationError, InputError, Place, argument
from rubeola.expr.evaluate import Floats

Work = Callable[[Floats], Floats]
# Makes the function that is run on each chunk. It is sent to other machines, so it must pickle.
Recipe = Callable[[], Work]

_MOST_WORKERS = 1024
_CONNECT_SECONDS = 5


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@dataclass(frozen=True)
class Workers:
    """`scheduler` is the address of a Dask scheduler, or a Dask client."""

    threads: int | None = None
    scheduler: Any = None

    def __post_init__(self) -> None:
        if self.threads is not None and not 1 <= self.threads <= _MOST_WORKERS:
            remedy = f"Choose from 1 to {_MOST_WORKERS}."
            raise InputError(
                f"there cannot be {self.threads} workers", remedy, Place(argument("workers"))
            )

    def map(self, recipe: Recipe, table: Floats, chunk: int, label: str) -> Floats:
        """The work's result for each row of `table`, in order."""
        chunks = [table[first : first + chunk] for first in range(0, len(table), chunk)]
        results = (
            _on_threads(recipe(), chunks, self.threads or cores())
            if self.scheduler is None
            else _on_cluster(recipe, chunks, self.scheduler)
        )
        out, done = np.empty(0), 0
        with closing(results), progress(label, len(table)) as advance:  # type: ignore[type-var]
            for result in results:
                if not done:
                    out = np.empty((len(table), *result.shape[1:]))
                out[done : done + len(result)] = result
                done += len(result)
                if done > 1:  # the first row's time is that of compiling
                    advance(done)
        return out


# Compiled code cannot be interrupted, so a long loop looks here to see if it should give up.
STOP: ContextVar[np.ndarray] = ContextVar("stop", default=np.zeros(1, dtype=bool))  # noqa: B039


def _on_threads(work: Work, chunks: list[Floats], threads: int) -> Iterator[Floats]:
    """This thread only waits, so that it hears Ctrl-C."""
    context, stop = copy_context(), np.zeros(1, dtype=bool)
    context.run(STOP.set, stop)
    pool = ThreadPoolExecutor(threads)

    def run(chunk: Floats) -> Floats:
        return context.copy().run(work, chunk)

    try:
        # One row goes first, so that whatever must be compiled or derived is done once.
        yield pool.submit(run, chunks[0][:1]).result()
        yield from pool.map(run, [chunk for chunk in (chunks[0][1:], *chunks[1:]) if len(chunk)])
    finally:
        stop[0] = True
        pool.shutdown(cancel_futures=True)


@cache
def _pool() -> ThreadPoolExecutor:
    return ThreadPoolExecutor(cores())


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_pool.cache_clear)  # a child has none of the pool's threads


def shared(work: Work, table: Floats, least: int) -> Floats:
    """For a small table that a loop sends again and again: split only if each part has `least` rows."""
    parts = min(cores(), len(table) // least)
    if parts < 2:
        return work(table)
    return np.concatenate(list(_pool().map(work, np.array_split(table, parts))))


def _on_cluster(recipe: Recipe, chunks: list[Floats], scheduler: Any) -> Iterator[Floats]:
    try:
        import distributed
    except ImportError:
        raise InputError(
            "a cluster needs Dask",
            'Install it with: pip install "rubeola[dask]".',
            Place(argument("scheduler")),
        ) from None
    client = scheduler
    if isinstance(scheduler, str):
        try:
            client = distributed.Client(scheduler, timeout=_CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError) as error:
            raise InputError(
                f"no Dask scheduler answers at {scheduler} ({error})",
                "Check the address, such as tcp://host:8786, and that `dask scheduler` is running there.",
                Place(argument("scheduler")),
            ) from None
    futures = []
    try:
        client.wait_for_workers(1, timeout=6 * _CONNECT_SECONDS)
        payload = pickle.dumps(recipe)
        futures = [
            client.submit(_remotely, payload, chunk, pure=False, retries=2) for chunk in chunks
        ]
        for future in futures:
            yield future.result()
            future.release()
    except (OSError, ImportError, distributed.KilledWorker, distributed.CancelledError) as error:
        raise ComputationError(
            f"the cluster could not finish the work ({error})",
            "Check that it has workers, and that each has this version of rubeola.",
        ) from None
    finally:
        if client.status == "running":
            client.cancel(futures)
        if client is not scheduler:
            client.close()


def _remotely(payload: bytes, chunk: Floats) -> Floats:
    return _unpacked(payload)(chunk)


@lru_cache(maxsize=8)
def _unpacked(payload: bytes) -> Work:
    recipe: Recipe = pickle.loads(payload)
    return recipe()
