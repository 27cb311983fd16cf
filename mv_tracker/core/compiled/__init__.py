"""Decorators that compile hot loops with Numba, on their first call, and keep them on disk."""

import importlib
import sys
from collections.abc import Callable
from typing import Any, TypeVar, cast


def _import_numba() -> None:
    """Numba hooks into any `coverage` that it finds, and dies on the old ones of Ubuntu."""
    loaded = sys.modules.pop("coverage", None)
    sys.modules["coverage"] = cast(Any, None)  # This makes importing it fail.
    try:
        importlib.import_module("numba")
    finally:
        del sys.modules["coverage"]
        if loaded:
            sys.modules["coverage"] = loaded


_import_numba()

from mv_tracker.core.compiled.dispatch import Kernel, Options  # noqa: E402
from mv_tracker.core.compiled.stack import local_floats, local_record  # noqa: E402

__all__ = [
    "Kernel",
    "inline_kernel",
    "inner_kernel",
    "kernel",
    "local_floats",
    "local_record",
    "summing_kernel",
]

_Function = TypeVar("_Function", bound=Callable[..., Any])
# These change last digits, but keep NaN and infinity.
_FAST_MATH = frozenset({"contract", "arcp", "nsz"})
_INNER = Options(allocates=False, fastmath=_FAST_MATH)


def kernel(function: _Function) -> _Function:
    """Compile a function that may allocate arrays."""
    return cast(_Function, Kernel(function, _INNER._replace(allocates=True)))


def inner_kernel(function: _Function) -> _Function:
    """Compile a function that neither allocates nor returns arrays.

    It runs without reference counting, which would otherwise cost more than its arithmetic.
    """
    return cast(_Function, Kernel(function, _INNER))


def inline_kernel(function: _Function) -> _Function:
    """Compile an `inner_kernel` so small that passing its arguments would be most of its cost."""
    return cast(_Function, Kernel(function, _INNER._replace(forceinline=True)))


def summing_kernel(function: _Function) -> _Function:
    """Compile an `inner_kernel` whose sums may be taken in any order, and so several at a time."""
    return cast(_Function, Kernel(function, _INNER._replace(fastmath=_FAST_MATH | {"reassoc"})))
