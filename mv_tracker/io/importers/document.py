"""Another tool's YAML, TOML, JSON, XML or NumPy file, as values that know their place in it.

Unlike our own files, these hold keys that do not concern us, so there is no schema.
"""

import base64
import functools
import json
import re
import sys
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import numpy as np
import yaml

from mv_tracker.core.arrays import Floats
from mv_tracker.core.errors import InputError
from mv_tracker.io.inputs import note_input
from mv_tracker.io.limits import MAX_DOCUMENT_BYTES, MAX_YAML_DEPTH, MAX_YAML_VALUES
from mv_tracker.io.text import quoted, read_text

if sys.version_info >= (3, 11):
    import tomllib
else:
    import tomli as tomllib

_LARGEST = 1e12
_UNSET = (None, "", "null")  # TOML has no null, so Caliscope writes the word.
_NESTED = object()
_BASE64_HEADER_BYTES = 24
_BASE64_TYPES = {"d": "<f8", "f": "<f4", "i": "<i4"}


@dataclass(frozen=True)
class Node:
    """A value in a file. Keys match whatever their letter case and underscores."""

    path: Path
    value: Any
    keys: tuple[str, ...] = ()

    def get(self, *spellings: str) -> "Node | None":
        """The value under the first of these keys that is set."""
        pairs = self.value.items() if isinstance(self.value, dict) else ()
        keys = {_bare(key): key for key, value in pairs if value not in _UNSET}
        key = next((keys[bare] for bare in map(_bare, spellings) if bare in keys), None)
        return None if key is None else Node(self.path, self.value[key], (*self.keys, key))

    def need(self, *spellings: str) -> "Node":
        """As `get`, for a key that must be there."""
        child = self.get(*spellings)
        if child is None:
            raise self.error(f"has no {spellings[0]}")
        return child

    def children(self) -> dict[str, "Node"]:
        """The values that are set, by key; none if this is no mapping."""
        pairs = self.value.items() if isinstance(self.value, dict) else ()
        return {
            key: Node(self.path, value, (*self.keys, key))
            for key, value in pairs
            if value not in _UNSET
        }

    def elements(self) -> list["Node"]:
        """The items of a list."""
        if not isinstance(self.value, list):
            raise self.error("must be a list")
        return [Node(self.path, item, (*self.keys, str(i))) for i, item in enumerate(self.value)]

    def numbers(self, *counts: int, missing: float | None = None) -> Floats:
        """The numbers in a list or a matrix, row by row; there must be one of `counts`, if any.

        NaN and null are refused, unless `missing` is to take their place.
        """
        leaves = list(islice(self._leaves(self.value, 0), MAX_YAML_VALUES))
        if missing is not None:
            leaves = [missing if leaf is None or leaf != leaf else leaf for leaf in leaves]
        numbers = np.array([self._number(leaf) for leaf in leaves if leaf is not _NESTED])
        if counts and len(numbers) not in counts:
            wanted = " or ".join(map(str, counts))
            raise self.error(f"has {len(numbers)} numbers, but needs {wanted}")
        return numbers

    def number(self, *spellings: str, default: float | None = None) -> float:
        """The single number under a key."""
        if default is not None and self.get(*spellings) is None:
            return default
        child = self.need(*spellings)
        return child._number(child.value)

    def text(self, *spellings: str, default: str = "") -> str:
        """The word under a key."""
        child = self.get(*spellings)
        if child and isinstance(child.value, dict | list):
            raise child.error("must be a word")
        return str(child.value).strip() if child else default

    def flag(self, *spellings: str) -> bool:
        """Whether a key is there and true."""
        return self.text(*spellings).lower() in ("1", "true", "yes")

    def error(self, cause: object) -> InputError:
        """An error that names this place."""
        return InputError(
            ": ".join(filter(None, [str(self.path), ".".join(self.keys), str(cause)]))
        )

    def _leaves(self, value: Any, depth: int) -> Iterator[Any]:
        if depth > MAX_YAML_DEPTH:
            raise self.error(f"nested deeper than the limit of {MAX_YAML_DEPTH} levels")
        if isinstance(value, dict) and "data" in value:
            yield from self._leaves(value["data"], depth + 1)
        elif isinstance(value, list):
            yield _NESTED  # So that empty lists count towards the limit too.
            for item in value:
                yield from self._leaves(item, depth + 1)
        elif isinstance(value, str):
            yield from _from_base64(value) or value.split()
        else:
            yield value

    def _number(self, leaf: Any) -> float:
        try:
            if abs(float(leaf)) < _LARGEST:
                return float(leaf)
        except (TypeError, ValueError, OverflowError):
            pass
        found = "keys and values" if isinstance(leaf, dict) else quoted(leaf)
        raise self.error(f"must hold finite numbers, not {found}")


def read_document(path: Path) -> Node:
    """Read a file in the syntax that its suffix, or else its first character, shows."""
    if path.suffix.lower() == ".npz":
        return Node(path, {key: array.tolist() for key, array in read_arrays(path).items()})
    text = read_text(path, MAX_DOCUMENT_BYTES)
    syntax = path.suffix[1:].upper()
    if syntax not in _PARSERS:
        syntax = {"<": "XML", "[": "TOML"}.get(text.lstrip()[:1], "YAML")
    try:
        return Node(path, _PARSERS[syntax](text))
    except RecursionError as error:
        raise InputError(f"{path}: nested too deeply") from error
    except yaml.MarkedYAMLError as error:
        line = error.problem_mark.line + 1 if error.problem_mark else 1
        raise InputError(f"{path}, line {line}: not valid YAML: {error.problem}") from error
    except (ValueError, OverflowError, yaml.YAMLError, ElementTree.ParseError) as error:
        raise InputError(f"{path}: not valid {syntax}: {str(error).splitlines()[0]}") from error


def read_arrays(path: Path) -> dict[str, Floats]:
    """The arrays of numbers in an `.npz` file."""
    note_input(path)
    try:
        with path.open("rb") as file, np.load(file) as archive:
            return {key: archive[key].astype(float) for key in archive.files}
    except Exception as error:  # NumPy lets the errors of its parsers through as they come.
        raise InputError(f"{path}: not a readable NumPy archive of numbers ({error})") from error


def _parse_yaml(text: str) -> Any:
    # OpenCV's first line is not YAML. The base loader leaves scalars as text and ignores tags.
    text = re.sub(r"(?m)^%YAML.*$", "", text)
    return next(filter(None, yaml.load_all(text, yaml.BaseLoader)), None)


def _parse_xml(text: str) -> Any:
    def content(element: ElementTree.Element) -> Any:
        if len(element) and element[0].tag == "_":
            return [content(child) for child in element]
        children = {child.tag: content(child) for child in element}
        attributes = {key: value for key, value in element.items() if key != "type_id"}
        return attributes | children or (element.text or "").strip()

    return content(ElementTree.fromstring(text.lstrip()))


def _from_base64(text: str) -> list[float]:
    """The numbers in OpenCV's binary form of a matrix, which starts with their type; else none."""
    try:
        data = base64.b64decode("".join(text.removeprefix("$base64$").split()), validate=True)
        kind = _BASE64_TYPES[data[:_BASE64_HEADER_BYTES].decode().strip("0123456789 \0")]
        return np.frombuffer(data[_BASE64_HEADER_BYTES:], kind).tolist()
    except (ValueError, KeyError):
        return []


@functools.lru_cache(maxsize=1024)
def _bare(key: str) -> str:
    return key.lower().replace("_", "")


_PARSERS: dict[str, Callable[[str], Any]] = {
    "YAML": _parse_yaml,
    "TOML": tomllib.loads,
    "JSON": json.loads,
    "XML": _parse_xml,
}
