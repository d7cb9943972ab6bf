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
    """An inner budget never outlasts an outer one."""
    token = _deadline.set(min(_deadline.get(), time.monotonic() + seconds))
    try:
        yield
    finally:
        _deadline.reset(token)


@contextmanager
def unhurried() -> Iterator[None]:
    """For a step with no fallback, which only the limits on size may stop."""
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
