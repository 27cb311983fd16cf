"""Compiling on a second core.

A kernel is compiled when it is called, so each waits for the results of the one before. A helper
process runs the same work as plain Python, to learn the types of all the calls. It then compiles
from the last kernel backwards, into the cache, until the two processes meet.
"""

import contextlib
import os
import subprocess
import sys
from collections.abc import Callable, Iterator

from mv_tracker.core.compiled import cache, dispatch


@contextlib.contextmanager
def helped_by(module: str, *arguments: str) -> Iterator[None]:
    """At the first kernel that is not cached, run a module that calls `compile_backwards`."""
    helpers: list[subprocess.Popen] = []

    def start() -> None:
        if not helpers and _usable_cores() > 1:
            environment = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)}
            command, quiet = [sys.executable, "-m", module, *arguments], subprocess.DEVNULL
            # Whatever becomes of the helper, this process compiles what it still lacks.
            with contextlib.suppress(OSError):
                helpers.append(subprocess.Popen(command, env=environment, stderr=quiet))

    cache.on_miss.append(start)
    try:
        yield
    finally:
        cache.on_miss.remove(start)
        for helper in helpers:
            helper.kill()
            helper.wait()


def compile_backwards(work: Callable[[], object]) -> None:
    """Compile the kernels that `work` calls, the last first."""
    with dispatch.rehearsal() as calls:
        work()
    for kernel, signature in reversed(calls):
        kernel.entry.compile(signature)


def _usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else 1
