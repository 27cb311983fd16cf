"""Kernels through Numba's public interface alone, for versions that `internals` cannot use.

Numba's own cache misses changes to callees, constants and the fields of named tuples, and loads
damaged files. So each kernel gets a folder of its own, named by its fingerprint and the package's
sources, and a file beside it holds the folder's checksum.
"""

import contextlib
import functools
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numba
from numba.extending import overload, register_jitable

from mv_tracker.core.compiled import cache, stack

if TYPE_CHECKING:
    from mv_tracker.core.compiled.dispatch import Kernel

# A fault in Numba's cache raises these before the kernel runs, and no kernel raises them.
_CACHE_ERRORS = AttributeError, OSError, TypeError

register_jitable(stack.local_floats)


def register(kernel: "Kernel") -> None:
    """Let other kernels call this one."""
    options: Any = kernel.options.for_numba()
    declare = overload(kernel, jit_options=options, strict=False)
    declare(lambda *_arguments, **_keywords: kernel.function)


def entry(kernel: "Kernel") -> "_CheckedDispatcher":
    """What Python calls."""
    return _CheckedDispatcher(kernel)


class _CheckedDispatcher:
    """A dispatcher of Numba's, whose cache is checked before it is read."""

    _cache_works = True

    def __init__(self, kernel: "Kernel") -> None:
        self._kernel, self._path = kernel, cache.path_of(kernel, _digest_of_package())
        self._folder = self._path.with_suffix(".numba")
        self._dispatcher: Any = None
        self._saved = 0  # How many signatures the checksum covers.

    def __call__(self, *arguments: Any) -> Any:
        if self._dispatcher is None:
            self.compile(tuple(map(numba.typeof, arguments)))
        return self._run(lambda: self._dispatcher(*arguments))

    @property
    def signatures(self) -> list[tuple]:
        """The types of arguments that are loaded."""
        return [] if self._dispatcher is None else self._dispatcher.signatures

    def compile(self, signature: tuple) -> None:
        """Load or compile the kernel for these types of arguments."""
        with contextlib.ExitStack() as turn:
            if self._dispatcher is None:
                if not self._is_intact():
                    turn.enter_context(cache.turn(self._path, self._kernel.function))
                    if not self._is_intact():
                        self._clear()
                self._dispatcher = self._cached() or self._njit(cache=False)
            self._run(lambda: self._dispatcher.compile(signature))

    def _run(self, work: Callable[[], Any]) -> Any:
        """Do what may compile, and note what that added to the folder."""
        try:
            result = work()
        except _CACHE_ERRORS as error:
            self._dispatcher = self._njit(cache=False)
            result = work()
            _CheckedDispatcher._cache_works = False
            cache.warn_unusable(repr(error))
        if len(self.signatures) != self._saved and _CheckedDispatcher._cache_works:
            self._saved = len(self.signatures)
            if (checksum := self._checksum()) != cache.read(self._path):
                cache.write(self._path, checksum)
        return result

    def _njit(self, *, cache: bool) -> Any:
        return numba.njit(cache=cache, **self._kernel.options.for_numba())(self._kernel.function)

    def _cached(self) -> Any:
        """A dispatcher that keeps its code in our folder, or None."""
        if not _CheckedDispatcher._cache_works:
            return None
        config: Any = numba.config
        try:
            usual, config.CACHE_DIR = config.CACHE_DIR, str(self._folder)
            try:
                dispatcher = self._njit(cache=True)
            finally:
                config.CACHE_DIR = usual
            # If it cannot write there, Numba silently takes a folder that could be stale.
            if Path(dispatcher.stats.cache_path).is_relative_to(self._folder):
                return dispatcher
            cache.warn_unusable("Numba cannot write there")
        except (*_CACHE_ERRORS, RuntimeError) as error:
            cache.warn_unusable(repr(error))
        _CheckedDispatcher._cache_works = False
        return None

    def _is_intact(self) -> bool:
        cache.mark_used(self._folder)
        return cache.read(self._path) == self._checksum()

    def _clear(self) -> None:
        if self._path.exists():
            cache.discard_damaged(self._folder)
        cache.remove(self._folder)
        if self._folder.exists():  # What cannot be removed must not be loaded.
            _CheckedDispatcher._cache_works = False
            cache.warn_unusable(f"{self._folder.name} cannot be removed")

    def _checksum(self) -> bytes:
        try:
            return cache.digest_of_files(sorted(filter(Path.is_file, self._folder.rglob("*"))))
        except OSError:
            return b""


@functools.cache
def _digest_of_package() -> bytes:
    return cache.digest_of_files(sorted(Path(__file__).parents[2].rglob("*.py")))
