"""Kernels, and the choice of how they are compiled.

`internals` compiles sooner and gives faster code, but leans on Numba's private names, and a change
in those can crash it. So it runs only on tested versions, and `plain` on all others.
"""

import contextlib
import functools
import importlib
import logging
from collections.abc import Callable, Iterator
from types import ModuleType
from typing import Any, NamedTuple

import numba
import numpy as np

TESTED_VERSIONS = ("0.68",)
"""Add a release of Numba once the whole suite has passed on it with `internals`."""

_log = logging.getLogger(__name__)


class Options(NamedTuple):
    """How a kernel is compiled."""

    allocates: bool
    fastmath: frozenset[str]
    forceinline: bool = False
    nogil: bool = True
    error_model: str = "numpy"

    def for_numba(self) -> dict[str, Any]:
        """Those that `numba.njit` documents."""
        options = self._asdict() | {"fastmath": set(self.fastmath)}
        del options["allocates"]
        return options


def _choose_backend() -> tuple[ModuleType, str]:
    """The module that compiles, and why it is not `internals`."""
    reason = f"the fast path is tested only with Numba {', '.join(TESTED_VERSIONS)}"
    if ".".join(numba.__version__.split(".")[:2]) in TESTED_VERSIONS:
        try:
            return importlib.import_module("mv_tracker.core.compiled.internals"), ""
        except Exception as error:
            reason = f"the fast path cannot use its internals ({error})"
    return importlib.import_module("mv_tracker.core.compiled.plain"), reason


_backend, _reason = _choose_backend()


@functools.cache
def _announce() -> None:
    """At the first call, since logging is seldom set up at import."""
    if _reason:
        message = "using plain njit on Numba %s, which compiles and tracks more slowly: %s"
        _log.warning(message, numba.__version__, _reason)


class Kernel:
    """A function that is compiled when it is first needed."""

    def __init__(self, function: Callable[..., Any], options: Options) -> None:
        functools.update_wrapper(self, function)
        self.function, self.options = function, options
        _backend.register(self)

    def __call__(self, *arguments: Any) -> Any:
        return self.entry(*arguments)

    @functools.cached_property
    def entry(self) -> Any:
        """What Python calls. Like Numba's dispatchers, it has `compile` and `signatures`."""
        if numba.config.DISABLE_JIT:  # type: ignore[attr-defined]
            return self.function
        _announce()
        return _backend.entry(self)


@contextlib.contextmanager
def rehearsal() -> Iterator[dict[tuple[Kernel, tuple], None]]:
    """Run kernels as plain Python, and note in order those that Python calls, with the types."""
    calls: dict[tuple[Kernel, tuple], None] = {}
    running: list[Kernel] = []
    compiled = Kernel.__call__

    def interpreted(self: Kernel, *arguments: Any) -> Any:
        if not running:
            calls[self, tuple(map(numba.typeof, arguments))] = None
        running.append(self)
        try:
            return self.function(*arguments)
        finally:
            running.pop()

    Kernel.__call__ = interpreted  # type: ignore[method-assign]
    try:
        with np.errstate(all="ignore"):
            yield calls
    finally:
        Kernel.__call__ = compiled  # type: ignore[method-assign]
