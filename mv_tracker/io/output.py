"""Output that takes the place of an existing file only once it is complete."""

import contextlib
import json
import os
import re
import secrets
import shutil
import sqlite3
import sys
import tempfile
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import TextIO

from mv_tracker.core.errors import InputError
from mv_tracker.io.inputs import refuse_input
from mv_tracker.io.text import FilePath

_FORMULA = re.compile(r"(?!-[\d.]+(e[-+]?\d+)?$)\s*[-+=@]")
_NEEDS_QUOTES = re.compile(r'[,;"\t\r\n]')


@contextlib.contextmanager
def atomic_text(path: FilePath) -> Iterator[TextIO]:
    """Open a UTF-8 file that appears at `path` when the block ends without an error.

    `-` is standard output.
    """
    path = Path(path)
    if str(path) in ("-", "/dev/stdout"):
        with _explained("standard output"):
            yield sys.stdout
            sys.stdout.flush()
        return
    if os.path.exists(path) and not path.is_file():  # noqa: PTH110, since this form never raises
        # A pipe or a device can only be written in place.
        with _explained(path), path.open("w", encoding="utf-8", newline="") as file:
            yield file
        return
    with draft_of(path) as draft, draft.open("x", encoding="utf-8", newline="") as file:
        yield file


@contextlib.contextmanager
def atomic_folder(path: FilePath) -> Iterator[Path]:
    """Make a folder that appears at `path`, which must be new or empty, once it is complete."""
    path = Path(path)
    with _explained(path):
        if not path.exists():
            with draft_of(path) as draft:
                draft.mkdir()
                yield draft
            return
        if any(path.iterdir()):
            raise InputError(f"{path}: the folder is not empty; name a new one")
        # The folder itself stays, since it may be a mount point or a shell's working directory.
        with tempfile.TemporaryDirectory(".part", ".", path) as inner:
            yield Path(inner)
            for entry in list(Path(inner).iterdir()):
                entry.rename(path / entry.name)


def csv_lines(rows: Iterable[Iterable[str]]) -> Iterator[str]:
    """Lines of CSV in which no name can part cells, or pass for a formula in a spreadsheet."""
    return (",".join(map(_csv_cell, cells)) + "\n" for cells in rows)


def _csv_cell(text: str) -> str:
    if _FORMULA.match(text):
        text = f"'{text}"
    return '"{}"'.format(text.replace('"', '""')) if _NEEDS_QUOTES.search(text) else text


def json_text(content: object) -> str:
    """Strict JSON, as every command writes it."""
    return json.dumps(content, indent=2, allow_nan=False) + "\n"


def write_json(content: object, path: FilePath) -> None:
    """Write a JSON file."""
    with atomic_text(path) as file:
        file.write(json_text(content))


@contextlib.contextmanager
def draft_of(path: Path) -> Iterator[Path]:
    """A hidden name beside `path`, whose file or folder takes its place when the block ends."""
    target = path.resolve()
    draft = target.parent / f".{secrets.token_hex(6)}.part"
    refuse_input(path)
    with _explained(path):
        target.parent.mkdir(parents=True, exist_ok=True)
        try:
            yield draft
            refuse_input(path)  # It may have been read meanwhile.
            if target.exists():
                shutil.copymode(target, draft)
            draft.replace(target)
        finally:
            shutil.rmtree(draft, ignore_errors=True)
            draft.unlink(missing_ok=True)


@contextlib.contextmanager
def _explained(path: FilePath) -> Iterator[None]:
    try:
        yield
    except BrokenPipeError:
        raise
    except (OSError, sqlite3.OperationalError) as error:
        cause = getattr(error, "strerror", None) or error
        raise InputError(f"{path}: cannot write it: {cause}") from error
