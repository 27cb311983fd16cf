"""The files that a command has read, which none of its outputs may replace."""

import contextlib
import contextvars
from collections.abc import Iterator
from pathlib import Path

from mv_tracker.core.errors import InputError

# Unset outside commands, since a program may well mean to rewrite what it has read.
_inputs = contextvars.ContextVar[set[Path]]("inputs")


@contextlib.contextmanager
def guarding_inputs() -> Iterator[None]:
    """Within this block, `refuse_input` knows every file that `note_input` is told of."""
    token = _inputs.set(set())
    try:
        yield
    finally:
        _inputs.reset(token)


def note_input(path: Path) -> None:
    """Note a file that is read, or that such a file refers to."""
    with contextlib.suppress(LookupError, OSError, ValueError, RuntimeError):
        if path.is_file() or path.is_dir():
            _inputs.get().add(path.resolve())


def refuse_input(output: Path) -> None:
    """Refuse an output that would take the place of an input."""
    if output.resolve() in _inputs.get(set()):
        raise InputError(f"{output}: the command already uses this file; name another for output")
