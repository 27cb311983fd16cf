"""Compiled kernels on disk, found by their content, so that any environment can use them.

Each file starts with a checksum of its name and content, since damaged machine code would crash.
"""

import contextlib
import fcntl
import functools
import hashlib
import logging
import os
import shutil
import sys
import time
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any

import llvmlite
import numba
import numpy as np

from mv_tracker.core.compiled.fingerprint import fingerprint

if TYPE_CHECKING:
    from mv_tracker.core.compiled.dispatch import Kernel

_KEPT_UNUSED = 30 * 24 * 3600.0
_CHECKSUM_SIZE = hashlib.sha256().digest_size
_SETTINGS = "OPT", "BOUNDSCHECK", "LOOP_VECTORIZE", "SLP_VECTORIZE", "DEBUGINFO_DEFAULT"

_log = logging.getLogger(__name__)

on_miss: list[Callable[[], None]] = []
"""Called before a kernel is compiled for the cache."""


def cache_folder() -> Path:
    """Where kernels are kept."""
    shared = os.environ.get("NUMBA_CACHE_DIR") or os.environ.get("XDG_CACHE_HOME")
    return Path(shared or os.path.expanduser("~/.cache"), "mv_tracker", "kernels")  # noqa: PTH111


def path_of(kernel: "Kernel", *circumstances: object) -> Path:
    """The file for a kernel as it is now, with whatever else its machine code depends on."""
    versions = numba.__version__, llvmlite.__version__, np.__version__, sys.version_info[:2]
    settings = tuple(repr(getattr(numba.config, name, None)) for name in _SETTINGS)
    key = fingerprint((kernel, versions, settings, circumstances))
    function = kernel.function
    return cache_folder() / f"{function.__module__}.{function.__qualname__}.{key}.kernel"


def read(path: Path) -> bytes | None:
    """What was written there, or None if it is missing or damaged."""
    try:
        saved = path.read_bytes()
    except OSError:
        return None
    content = saved[_CHECKSUM_SIZE:]
    if saved[:_CHECKSUM_SIZE] != _checksum(path, content):
        discard_damaged(path)
        return None
    mark_used(path)
    return content


def write(path: Path, content: bytes) -> None:
    """Keep it, if the disk allows. A reader finds all of it or none, even after a power cut."""
    draft = path.with_suffix(f".{os.getpid()}")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with draft.open("wb") as file:
            file.write(_checksum(path, content) + content)
            file.flush()
            os.fsync(file.fileno())
        draft.replace(path)
    except OSError as error:
        warn_unusable(error.strerror)
        remove(draft)
    _remove_unused(path.parent)


@contextlib.contextmanager
def turn(path: Path, function: Callable[..., Any]) -> Iterator[None]:
    """Wait to compile a missing file: processes that start together do so once between them."""
    _log.info("compiling %s", function.__name__.strip("_"))
    with contextlib.ExitStack() as held:
        with contextlib.suppress(OSError):
            path.parent.mkdir(parents=True, exist_ok=True)
            lock = held.enter_context(path.with_suffix(".lock").open("w"))
            for callback in on_miss:
                callback()
            fcntl.flock(lock, fcntl.LOCK_EX)
        yield


def digest_of_files(paths: Iterable[Path]) -> bytes:
    """Of their names and contents, in this order."""
    return hashlib.sha256(b"".join(_checksum(each, each.read_bytes()) for each in paths)).digest()


def mark_used(path: Path) -> None:
    """Put off its removal."""
    with contextlib.suppress(OSError):
        os.utime(path)


def discard_damaged(path: Path) -> None:
    """Remove a file or folder, and say why."""
    _log.warning("%s is damaged, so it is compiled again", path)
    remove(path)


def remove(path: Path) -> None:
    """A file or a folder, if the disk allows."""
    with contextlib.suppress(OSError):
        if path.is_dir():
            shutil.rmtree(path)
        else:
            path.unlink()


@functools.cache
def warn_unusable(cause: str) -> None:
    """Once for each cause."""
    message = "the tracker is compiled at each start, since it cannot be kept in %s: %s"
    _log.warning(message, cache_folder(), cause)


def _checksum(path: Path, content: bytes) -> bytes:
    return hashlib.sha256(os.fsencode(path.name) + content).digest()


@functools.cache
def _remove_unused(folder: Path) -> None:
    """Once in a process that compiles, so that other starts pay nothing for it."""
    oldest = time.time() - _KEPT_UNUSED
    for path in folder.glob("*"):
        with contextlib.suppress(OSError):
            if path.stat().st_mtime < oldest:
                remove(path)
