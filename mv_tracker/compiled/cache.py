"""Compiled kernels on disk, found by their content, so that any environment can use them.

Numba's own cache goes by a file's path and date, and misses changes to the kernels that one calls.
"""

import contextlib
import fcntl
import functools
import hashlib
import logging
import os
import pickle
import re
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numba
from numba.core import caching, compiler, serialize
from numba.core.runtime import rtsys

_PACKAGE = Path(__file__).parents[1]
# Parameters reach kernels as arguments, and no kernel raises our errors or sees a frame.
_OWN_IMPORT = re.compile(
    r"^from mv_tracker\.(?!config|errors|frame|track\b)([\w.]+) import", re.MULTILINE
)

_log = logging.getLogger(__name__)

on_miss: list[Callable[[], None]] = []
"""Called before a kernel is compiled for the cache."""


class KernelCache(caching.NullCache):
    """One function's machine code, in a file for each signature, processor and version."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self._function, self._turn = function, contextlib.ExitStack()

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        """What was saved for these types of arguments, or None."""
        path = self._path(sig, target_context)
        if (parts := _read(path)) is None:
            _log.info("compiling %s", self._function.__name__.strip("_"))
            self._wait_for_turn(path)
            if (parts := _read(path)) is None:
                return None
            self._turn.close()
        # Loading needs only Numba's allocator, and not the half second that its compiler takes.
        rtsys.initialize(target_context)
        return compiler.CompileResult._rebuild(target_context, *parts)

    def save_overload(self, sig: Any, cres: Any) -> None:
        """Keep a result, if the disk allows. Other processes see all of it or none."""
        path = self._path(sig, cres.target_context)
        draft = path.with_suffix(f".{os.getpid()}")
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            # The parts' Python environments are never used, and would have half of SciPy imported.
            *parts, _environments = cres._replace(type_annotation="")._reduce()
            draft.write_bytes(serialize.dumps((*parts, ())))
            draft.replace(path)
        except OSError as error:
            _warn(f"{cache_folder()}: {error.strerror}")
            with contextlib.suppress(OSError):
                draft.unlink()
        self._turn.close()

    def _wait_for_turn(self, path: Path) -> None:
        """Processes that start together compile each kernel once between them."""
        self._turn.close()
        with contextlib.suppress(OSError):
            path.parent.mkdir(parents=True, exist_ok=True)
            lock = self._turn.enter_context(path.with_suffix(".lock").open("w"))
            for callback in on_miss:
                callback()
            fcntl.flock(lock, fcntl.LOCK_EX)

    def _path(self, sig: Any, context: Any) -> Path:
        function = self._function
        versions = numba.__version__, sys.version_info[:2], context.codegen().magic_tuple()
        sources = map(_source_digest, [Path(function.__code__.co_filename), *_own_sources()])
        key = _digest(repr((sig, versions, numba.config.BOUNDSCHECK, *sources)))  # type: ignore[attr-defined]
        return cache_folder() / f"{function.__module__}.{function.__qualname__}.{key}.kernel"


def cache_folder() -> Path:
    """Where kernels are kept."""
    shared = os.environ.get("NUMBA_CACHE_DIR") or os.environ.get("XDG_CACHE_HOME")
    return Path(shared or os.path.expanduser("~/.cache"), "mv_tracker", "kernels")  # noqa: PTH111


def _read(path: Path) -> Any:
    try:
        return pickle.loads(path.read_bytes())
    except Exception:  # A file that is missing or damaged is compiled again.
        return None


@functools.cache
def _warn(cause: str) -> None:
    _log.warning("the tracker is compiled at each start, since it cannot be kept in %s", cause)


@functools.cache
def _own_sources() -> list[Path]:
    return sorted(Path(__file__).parent.glob("*.py"))


@functools.cache
def _source_digest(path: Path) -> str:
    """Digest of a module and of the package's modules that it imports, however indirectly."""
    source = path.read_text(encoding="utf-8")
    imported = [_PACKAGE / f"{name.replace('.', '/')}.py" for name in _OWN_IMPORT.findall(source)]
    return _digest(source + "".join(_source_digest(each) for each in imported if each.exists()))


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()[:16]
