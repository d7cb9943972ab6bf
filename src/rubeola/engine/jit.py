"""Solver loops are compiled by numba once, kept on disk, and handed each model's code by address.

Passing a numba function as an argument instead would miss the disk cache on every run.
"""

import logging
import zlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from llvmlite import ir
from numba.core import event, types
from numba.extending import intrinsic
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]
Integers = NDArray[np.int64]
_Function = TypeVar("_Function", bound=Callable[..., Any])

_OPTIONS = {"nogil": True, "error_model": "numpy", "fastmath": {"contract"}}


# Numba notices edits to a function's own file alone, and would keep stale copies of its helpers.
_STAMP = zlib.crc32(b"".join(map(Path.read_bytes, sorted(Path(__file__).parent.rglob("*.py")))))


def compiled(function: _Function, **changes: Any) -> _Function:
    options = _OPTIONS | changes
    function.__qualname__ += f"_{_STAMP:08x}"
    try:
        return cast(_Function, numba.njit(cache=True, **options)(function))
    except RuntimeError:  # nowhere to write a cache, so compile on each run
        return cast(_Function, numba.njit(**options)(function))


def vectorised(function: _Function) -> _Function:
    """For a loop whose sums may be taken in any order."""
    return compiled(function, fastmath={"contract", "reassoc"})


def inlined(function: _Function) -> _Function:
    """For a small helper of a hot loop."""
    return cast(_Function, numba.njit(inline="always", **_OPTIONS)(function))


def _call(_: Any, address: Any, out: Any, t: Any, y: Any, p: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        values = [
            context.make_array(kind)(context, builder, value).data
            if isinstance(kind, types.Array)
            else value
            for kind, value in zip(signature.args[1:], arguments[1:], strict=True)
        ]
        kind = ir.FunctionType(ir.VoidType(), [value.type for value in values])
        builder.call(builder.inttoptr(arguments[0], kind.as_pointer()), values)
        return context.get_dummy_value()

    return types.void(types.intp, out, types.float64, y, p), generate


# call(address, out, t, y, p) runs a function from `codegen` on contiguous arrays.
call: Callable[[int, Floats, float, Floats, Floats], None] = intrinsic(_call)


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
