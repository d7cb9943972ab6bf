"""Solver loops are compiled by numba once, kept on disk, and handed each model's code by address.

Passing a numba function as an argument instead would miss the disk cache on every run.
"""

import logging
import pickle
import zlib
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from llvmlite import ir
from numba.core import event, types
from numba.core.caching import FunctionCache
from numba.extending import intrinsic
from numpy.typing import NDArray

from rubeola.expr.evaluate import Floats

Flags = NDArray[np.bool_]
Integers = NDArray[np.int64]
_Function = TypeVar("_Function", bound=Callable[..., Any])

_OPTIONS = {"nogil": True, "error_model": "numpy", "fastmath": {"contract"}}


# Numba notices edits to a function's own file alone, and would keep stale copies of its helpers.
_STAMP = zlib.crc32(b"".join(map(Path.read_bytes, sorted(Path(__file__).parent.rglob("*.py")))))


class _Cache(FunctionCache):  # type: ignore[misc]
    """A file that was cut short, as by a full disk, is a miss and not an error."""

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            return super().load_overload(signature, context)
        except Exception:  # unpickling damaged bytes can raise anything
            with suppress(OSError):
                self.flush()
            return None

    def save_overload(self, signature: Any, result: Any) -> None:
        with suppress(OSError, EOFError, pickle.UnpicklingError):
            super().save_overload(signature, result)


def compiled(function: _Function, **changes: Any) -> _Function:
    function.__qualname__ += f"_{_STAMP:08x}"
    dispatcher = numba.njit(**_OPTIONS | changes)(function)
    with suppress(RuntimeError):  # nowhere to write a cache, so compile on each run
        dispatcher._cache = _Cache(function)
    return cast(_Function, dispatcher)


def vectorised(function: _Function) -> _Function:
    """For a loop whose sums may be taken in any order."""
    return compiled(function, fastmath={"contract", "reassoc"})


def allocating_nothing(function: _Function) -> _Function:
    """For a hot loop that makes no array, and so can do without counting references to any."""
    return compiled(function, _nrt=False)


def inlined(function: _Function) -> _Function:
    """For a small helper of a hot loop."""
    return cast(_Function, numba.njit(inline="always", **_OPTIONS)(function))


def _by_address(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    values = [
        context.make_array(kind)(context, builder, value).data
        if isinstance(kind, types.Array)
        else value
        for kind, value in zip(signature.args[1:], arguments[1:], strict=True)
    ]
    kind = ir.FunctionType(ir.VoidType(), [value.type for value in values])
    builder.call(builder.inttoptr(arguments[0], kind.as_pointer()), values)
    return context.get_dummy_value()


def _call(_: Any, address: Any, out: Any, t: Any, y: Any, constants: Any) -> Any:
    return types.void(types.intp, out, types.float64, y, constants), _by_address


def _call_on(_: Any, address: Any, memory: Any) -> Any:
    return types.void(types.intp, memory), _by_address


# These run generated functions on contiguous arrays: the rates or the Jacobian, and one of a workspace.
call: Callable[[int, Floats, float, Floats, Floats], None] = intrinsic(_call)
call_on: Callable[[int, Floats], None] = intrinsic(_call_on)


class _Announcer(event.Listener):  # type: ignore[misc]
    """Numba raises this event only when it misses the cache."""

    announced = False

    def on_start(self, started: Any) -> None:
        if not self.announced and started.data["dispatcher"].__module__.startswith("rubeola."):
            self.announced = True
            logging.getLogger("rubeola").warning(
                "Compiling the solver. This takes some seconds, and is kept for later runs."
            )

    def on_end(self, ended: Any) -> None:
        pass


event.register("numba:compile", _Announcer())
