"""The one place where a user's file becomes text, and the wording that all readers share."""

import codecs
import difflib
import re
from collections.abc import Iterable
from os import PathLike
from pathlib import Path
from typing import TypeAlias

from mv_tracker.core.errors import InputError, redacted
from mv_tracker.io.inputs import note_input

FilePath: TypeAlias = str | PathLike[str]

# UTF-32 comes first because its little-endian mark starts with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_DOS_END_OF_FILE = "\x1a"
_CODE_FENCE = re.compile(r"^```\w*[ \t]*$", re.MULTILINE)


def read_text(path: Path, max_bytes: int, *, any_code_page: bool = False) -> str:
    """The text of a UTF-8, UTF-16 or UTF-32 file, with every line ending in a bare newline.

    With `any_code_page`, bytes that are not UTF-8 become U+FFFD instead of being refused.
    """
    data = _read_bytes(path, max_bytes)
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise InputError(f"{path}: this is a workbook or a ZIP archive; save it as plain text")
    encoding = _encoding(data)
    try:
        text = data.decode(
            encoding, "replace" if any_code_page and encoding == "utf-8" else "strict"
        )
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise InputError(
            f"{path}, line {line}: byte 0x{data[error.start]:02x} is not {encoding.upper()} text; "
            "save the file as UTF-8"
        ) from error
    if "\0" in text:
        raise InputError(f"{path}: this is a binary file, not text")
    # Files that were joined end to end have byte-order marks in the middle too.
    text = re.sub(r"\r+\n?", "\n", text.replace("\ufeff", "").rstrip(_DOS_END_OF_FILE))
    return _CODE_FENCE.sub("", text) if "```" in text else text


def _read_bytes(path: Path, max_bytes: int) -> bytes:
    note_input(path)
    try:
        if path.stat().st_size <= max_bytes:
            data = bytearray()
            with path.open("rb") as file:
                # A pipe has no size until it is read.
                while len(data) <= max_bytes and (block := file.read(1 << 20)):
                    data += block
            if len(data) <= max_bytes:
                return bytes(data)
    except OSError as error:
        raise InputError(f"{path}: cannot read it: {error.strerror}") from error
    raise InputError(f"{path}: larger than the limit of {max_bytes / 1e6:,.0f} MB")


def _encoding(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # Unmarked UTF-16 shows in the zero half of a first character that is ASCII.
    if data[:2].count(0) == 1:
        return "utf-16-be" if data[0] == 0 else "utf-16-le"
    return "utf-8"


def plain_name(name: str) -> str:
    """A key or column name as the formats spell it: `Half X` becomes `half_x`."""
    return re.sub(r"[\s-]+", "_", name.strip().lower())


def suggestion(word: str, known: Iterable[str]) -> str:
    """The end of a message about an unknown word: its likely meaning, or else the choices."""
    choices = list(known)
    close = difflib.get_close_matches(word, choices, n=1)
    return f"did you mean {close[0]!r}?" if close else f"expected one of {', '.join(choices)}"


def quoted(value: object) -> str:
    """A value from a file, short and free of control characters, for a message."""
    text = redacted(repr(value))  # First, since a password that is cut short would pass.
    return text if len(text) <= 60 else f"{text[:57]}..."
