"""Every symbolic step has a budget of size and time, past which the caller falls back."""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

# FLINT cannot be interrupted, so sizes are what keep any one call short.
MOST_TERMS = 4_000
MOST_DEGREE = 400
_MOST_PRODUCTS = 2_000_000

_deadline: ContextVar[float] = ContextVar("deadline", default=float("inf"))


class OverBudgetError(Exception):
    pass


@contextmanager
def within(seconds: float) -> Iterator[None]:
    """Allow this many seconds, or what is left of an outer budget if that is less."""
    token = _deadline.set(min(_deadline.get(), time.monotonic() + seconds))
    try:
        yield
    finally:
        _deadline.reset(token)


@contextmanager
def unhurried() -> Iterator[None]:
    """Lift the limit on time, for a step with no fallback. The limits on size still hold."""
    token = _deadline.set(float("inf"))
    try:
        yield
    finally:
        _deadline.reset(token)


def expired() -> bool:
    return time.monotonic() > _deadline.get()


def spend(terms: int = 0, products: int = 0) -> None:
    if terms > MOST_TERMS or products > _MOST_PRODUCTS or expired():
        raise OverBudgetError
