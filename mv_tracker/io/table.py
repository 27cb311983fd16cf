"""The one reader of tables of numbers, as programs and spreadsheets save them."""

import array
import csv
import difflib
import logging
import math
import re
import unicodedata
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from mv_tracker.core.arrays import Bools, Floats, Ints
from mv_tracker.core.errors import InputError
from mv_tracker.io import limits
from mv_tracker.io.cells import THOUSANDS, as_number, is_comment, split
from mv_tracker.io.text import plain_name, quoted, read_text

_SEPARATORS = (";", "\t", "|", ",", " ")
_MOST_TITLE_ROWS = 20
_FEWEST_COLUMNS = 4
_LARGEST_EXACT_INTEGER = 2**53 - 1
_BLANK = re.compile(r'[\s,;|"]*')
_UNIT = re.compile(r"\s*[(\[](m|s|px)[)\]]$")
_FULL_WIDTH = {code + 0xFEE0: code for code in range(0x21, 0x7F)}
_NO_THOUSANDS = "save numbers without thousands separators"

_log = logging.getLogger(__name__)


@dataclass(frozen=True, eq=False)
class Table:
    """The rows of a file, with the means to point at one in a message.

    Attributes:
        path: The file.
        names: The columns' names in plain spelling; empty if the file has no header.
        values: Each cell (rows, columns) as a number, or NaN if it is something else.
        lines: Each row's line number and text.
        separator: What parts the cells.
    """

    path: Path
    names: Sequence[str]
    values: Floats
    lines: Sequence[tuple[int, str]]
    separator: str

    def __len__(self) -> int:
        return len(self.lines)

    @property
    def width(self) -> int:
        """The number of columns."""
        return self.values.shape[1]

    def numbers(self, *names: str, bound: float = limits.MAX_COORDINATE) -> Floats:
        """The named columns (rows, names), which must hold numbers between ±`bound`."""
        columns = self.values[:, [self.names.index(name) for name in names]]
        for name, column in zip(names, columns.T, strict=True):
            self.refuse(~np.isfinite(column), name, "must be a finite number")
            self.refuse(np.abs(column) > bound, name, f"must be within ±{bound:,}")
        return columns

    def integers(self, name: str, low: int = -_LARGEST_EXACT_INTEGER) -> Ints:
        """A column that must hold whole numbers."""
        column = self.numbers(name, bound=_LARGEST_EXACT_INTEGER)[:, 0]
        self.refuse(column != np.round(column), name, "must be a whole number")
        self.refuse(column < low, name, f"must be at least {low}")
        return column.astype(np.int64)

    def frames(self, most_rows: int | None = None) -> Ints:
        """The `frame` column, from 0 or 1 as in the file. No frame may exceed `most_rows`."""
        frames = self.integers("frame", low=0)
        self.refuse(frames > limits.MAX_FRAME, "frame", f"must be at most {limits.MAX_FRAME:,}")
        _, first_rows, counts = np.unique(frames, return_index=True, return_counts=True)
        if most_rows and counts.max(initial=0) > most_rows:
            row = first_rows[counts.argmax()]
            raise self.error(
                row,
                f"frame {frames[row]} has {counts.max():,} rows, "
                f"more than the limit of {most_rows:,}",
            )
        return frames

    def words(self, name: str) -> list[str]:
        """A column as text, in the form that `plain_word` gives."""
        words = [plain_word(self._cell(row, name)) for row in range(len(self))]
        unreadable = np.array(["\N{REPLACEMENT CHARACTER}" in word for word in words], bool)
        self.refuse(unreadable, name, "must be saved as UTF-8 text")
        return words

    def refuse(self, faulty: Bools, name: str, rule: str) -> None:
        """Raise an error that points at the first faulty row, if there is one."""
        if faulty.any():
            row = int(faulty.argmax())
            cell = self._cell(row, name)
            grouped = THOUSANDS.fullmatch(cell) and rule.endswith("number")
            hint = f"; {_NO_THOUSANDS}" if grouped else ""
            raise self.error(row, f"{name} {rule}, not {quoted(cell) if cell else 'empty'}{hint}")

    def warn(self, affected: Bools, remark: str) -> None:
        """Log one warning for all affected rows, if there are any."""
        if affected.any():
            others = f" (and in {affected.sum() - 1:,} more rows)" if affected.sum() > 1 else ""
            _log.warning("%s%s", self.error(int(affected.argmax()), remark), others)

    def check_header(self, required: Sequence[str], optional: Sequence[str]) -> None:
        """Refuse missing or repeated columns, and warn if an optional one looks misspelt."""
        known = [*required, *optional]
        unknown = [name for name in self.names if name not in known]
        for name in known:
            if self.names.count(name) > 1:
                raise InputError(f"{self.path}: the header has the column {name!r} twice")
            if name in self.names:
                continue
            for other in unknown:
                if re.fullmatch(rf"{re.escape(name)}_?[(\[].*", other):
                    raise InputError(
                        f"{self.path}: the column {quoted(other)} must be in metres, seconds or "
                        f"pixels, and named {name!r}"
                    )
            absence = f"{self.path}: the header has no column {name!r}"
            close = difflib.get_close_matches(name, unknown, n=1, cutoff=0.75)
            hint = f"; is {close[0]!r} a misspelling of it?" if close else ""
            if name in required:
                raise InputError(absence + (hint or f", only {quoted(','.join(self.names))}"))
            if close:
                _log.warning("%s%s", absence, hint)

    def error(self, row: int, cause: str) -> InputError:
        """An error that names a row's line."""
        return InputError(f"{self.path}, line {self.lines[row][0]}: {cause}")

    def _cell(self, row: int, name: str) -> str:
        cells = split(self.lines[row][1], self.separator)
        column = self.names.index(name)
        return cells[column] if column < len(cells) else ""


def plain_word(text: str) -> str:
    """A word as a table has it, whatever the width of its letters or the coding of its accents."""
    return unicodedata.normalize("NFC", text.translate(_FULL_WIDTH))


def read_table(path: Path, known_names: Collection[str], labels: Collection[str] = ()) -> Table:
    """Read a table whose header, if it has one, holds at least two of `known_names`.

    Titles above the table, blank rows and `#` comments are skipped. A row that starts with one
    of the `labels` is no comment.
    """
    # All that counts in a table is ASCII, so the code page of its titles and notes is no matter.
    most = min(limits.MAX_TABLE_BYTES, limits.memory_limit() // limits.MEMORY_PER_TABLE_BYTE)
    content = read_text(path, most, any_code_page=True)
    content = content if content.isascii() else content.translate(_FULL_WIDTH)
    numbered = enumerate(content.split("\n"), start=1)
    lines = [(number, text) for number, text in numbered if not _BLANK.fullmatch(text)]
    start, separator, names = _find_start(path, lines, known_names)
    header = lines[start - 1][1] if names else None
    rows = [
        (number, text)
        for number, text in lines[start:]
        if text != header and (not is_comment(text) or split(text, separator)[0] in labels)
    ]
    width = len(names) or (len(split(rows[0][1], separator)) if rows else 0)
    if width > limits.MAX_COLUMNS:
        raise InputError(
            f"{path}: {width:,} columns are more than the limit of {limits.MAX_COLUMNS:,}"
        )
    table = Table(path, names, _parse(path, rows, separator, width, bool(names)), rows, separator)
    _check_rows_have_numbers(table)
    _check_decimal_marks(table)
    _check_thousands(table)
    return table


def _find_start(
    path: Path, lines: Sequence[tuple[int, str]], known_names: Collection[str]
) -> tuple[int, str, list[str]]:
    """The index of the first row of numbers, the separator and the header's names."""
    candidates = [
        (index, text)
        for index, (_, text) in enumerate(lines[: _MOST_TITLE_ROWS + 1])
        if len(text) < csv.field_size_limit()
    ]
    header: tuple[int, str, list[str]] | None = None
    for index, text in candidates:
        for separator in _SEPARATORS:
            cells = split(text, separator)
            if _is_data(cells) and not is_comment(text):
                if not header:
                    _check_titles(path, lines[:index], separator, len(cells))
                return header or (index, separator, [])
            names = [plain_name(_UNIT.sub("", cell.lstrip("#"))) for cell in cells]
            if _is_header(names, known_names, is_comment(text)):
                # In `# frame id x y`, the hash sign is no column.
                header = index + 1, separator, names[1:] if cells[0] == "#" == text[0] else names
                break
    if header:
        return header
    for number, text in lines:
        if not is_comment(text):
            raise InputError(
                f"{path}, line {number}: expected a header or a row of numbers, not {quoted(text)}"
            )
    return len(lines), ",", []


def _check_titles(
    path: Path, titles: Sequence[tuple[int, str]], separator: str, width: int
) -> None:
    """Refuse a title as wide as the table: it may name columns in another order, or be a row."""
    for number, text in titles:
        if not is_comment(text) and len(split(text, separator)) >= width:
            raise InputError(
                f"{path}, line {number}: {quoted(text)} is neither a row of numbers nor a header "
                "with the format's column names; if it is a title, start it with #"
            )


def _is_header(names: Sequence[str], known_names: Collection[str], commented: bool) -> bool:
    if len(names) < 3 or any(math.isfinite(as_number(name)) for name in names):
        return False
    # A comment may well mention some columns without being their header.
    return sum(name in known_names for name in names) >= (_FEWEST_COLUMNS if commented else 2)


def _is_data(cells: Sequence[str]) -> bool:
    """Whether a row is meant as numbers; a damaged one must not pass for a title."""
    numeric = [not math.isnan(as_number(cell)) for cell in cells]
    if len(cells) < _FEWEST_COLUMNS:
        return len(cells) > 1 and all(numeric)
    return sum(numeric) > len(cells) / 2 or all(numeric[:2])


def _parse(
    path: Path, rows: Sequence[tuple[int, str]], separator: str, width: int, has_header: bool
) -> Floats:
    values = array.array("d")
    for number, text in rows:
        cells = split(text, separator)
        # Under a header, a short row is a fault only if a missing cell is needed.
        if len(cells) > width or (len(cells) < width and not has_header):
            model = "the header" if has_header else f"line {rows[0][0]}"
            raise InputError(
                f"{path}, line {number}: {len(cells)} columns, but {model} has {width}"
            )
        values.extend(map(as_number, cells))
        values.extend([math.nan] * (width - len(cells)))
    return np.frombuffer(values).reshape(len(rows), width)


def _check_rows_have_numbers(table: Table) -> None:
    wordy = np.isnan(table.values).all(axis=1)
    if wordy.any():
        row = int(wordy.argmax())
        raise table.error(
            row,
            f"{quoted(table.lines[row][1])} has no numbers; if it is a row of units or a note, "
            "delete it or start it with #",
        )


def _check_thousands(table: Table) -> None:
    """Refuse a column of whole numbers that goes from `999` to `1.000`, which would read as 1."""
    sizes = np.abs(table.values)
    hundreds = (sizes >= 100) & (sizes == np.round(sizes))
    for column in np.flatnonzero(hundreds.any(axis=0) & ~(sizes >= 1000).any(axis=0)):
        plain = grouped = None
        for row, (_, text) in enumerate(table.lines):
            cell = "".join(split(text, table.separator)[column : column + 1])
            if cell.lstrip("-").isdecimal():
                plain = cell if hundreds[row, column] else plain
            elif THOUSANDS.fullmatch(cell):
                grouped = grouped or ((row, cell) if sizes[row, column] < 10 else None)
            else:
                break
        else:
            if plain and grouped:
                row, cell = grouped
                raise table.error(
                    row,
                    f"beside {plain} in its column, {cell} may be in the thousands; "
                    f"{_NO_THOUSANDS}, or write {plain} with decimals too",
                )


def _check_decimal_marks(table: Table) -> None:
    """Refuse numbers with commas beside numbers with points: one of them marks thousands."""
    if not any("," in text and (table.separator != "," or '"' in text) for _, text in table.lines):
        return
    examples: dict[str, str] = {}
    for row, (_, text) in enumerate(table.lines):
        for cell, value in zip(split(text, table.separator), table.values[row], strict=False):
            if not math.isnan(value):
                examples.update({mark: cell for mark in ",." if mark in cell})
        if len(examples) == 2:
            raise table.error(
                row,
                f"the file has both {examples[',']} and {examples['.']}; "
                "use one decimal mark and no thousands separators",
            )
