"""The one YAML reader: bounded, checked against a schema, and able to name the line at fault.

Scalars stay text until the schema says what they are, so `1e-3` is a number, `010` is ten and a
camera may be called `off`, none of which holds under YAML's own guesses.
"""

import logging
import re
import unicodedata
from dataclasses import dataclass, field
from itertools import pairwise
from pathlib import Path
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, TypeAlias, TypeVar, Union, get_args, get_origin

import yaml
from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from mv_tracker.core.errors import InputError
from mv_tracker.io.limits import MAX_YAML_BYTES, MAX_YAML_DEPTH, MAX_YAML_VALUES
from mv_tracker.io.text import plain_name, quoted, read_text, suggestion

_Model = TypeVar("_Model", bound=BaseModel)
_Keys: TypeAlias = tuple[str | int, ...]
_NULL, _MERGE = "tag:yaml.org,2002:null", "tag:yaml.org,2002:merge"
_MOST_ERRORS_SHOWN = 5
# LibYAML meets a limit many times sooner, but says less about a fault.
_QUICK_LOADER = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
_DECIMAL_COMMA = "write numbers with a decimal point, not a comma"

_log = logging.getLogger(__name__)


def read_yaml(path: Path, model: type[_Model], newest_version: int | None = None) -> _Model:
    """Read a file as an instance of `model`. An empty file stands for no keys.

    A `version` above `newest_version` is refused first, since it would explain any other fault.
    """
    root = _compose(path)
    if root is None:
        _log.warning("%s: the file is empty, so it sets nothing", path)
    if newest_version is not None and isinstance(root, yaml.MappingNode):
        _check_version(path, root, newest_version)
    document = _Document(path)
    content = {} if root is None else document.content(root, model, ())
    try:
        return model.model_validate(content)
    except ValidationError as error:
        faults = error.errors()[:_MOST_ERRORS_SHOWN]
        messages = [document.message(fault["loc"], _cause(fault)) for fault in faults]
        raise InputError("\n".join(messages)) from error


def _compose(path: Path) -> yaml.Node | None:
    text = read_text(path, MAX_YAML_BYTES, any_code_page=True).replace("\N{NO-BREAK SPACE}", " ")
    # YAML forbids tabs, which are harmless anywhere but in the indentation.
    text = "\n".join(re.sub(r"(?<=\S)\t+", " ", line.rstrip()) for line in text.split("\n"))
    try:
        try:
            _check_depth(path, text, _QUICK_LOADER)
        except yaml.YAMLError:
            _check_depth(path, text, yaml.SafeLoader)
        return yaml.compose(text, yaml.SafeLoader)
    except InputError:
        raise
    except yaml.MarkedYAMLError as error:
        line = error.problem_mark.line + 1 if error.problem_mark else 1
        cause = ", ".join(filter(None, [error.context, error.problem]))
        hint = "; indent with spaces, not tabs" if "'\\t'" in cause else ""
        raise InputError(f"{path}, line {line}: not valid YAML: {cause}{hint}") from error
    except (yaml.YAMLError, ValueError, OverflowError) as error:
        raise InputError(f"{path}: not valid YAML: {str(error).splitlines()[0]}") from error


def _check_version(path: Path, root: yaml.MappingNode, newest: int) -> None:
    for key, value in root.value:
        if not (isinstance(key, yaml.ScalarNode) and isinstance(value, yaml.ScalarNode)):
            continue
        number = re.fullmatch(r"\d+(\.\d*)?", value.value)
        if plain_name(key.value) == "version" and number and float(value.value) > newest:
            raise InputError(
                f"{path}, line {key.start_mark.line + 1}: the file is in version {value.value} of "
                f"the format, but this mv_tracker reads up to version {newest}; upgrade mv_tracker"
            )


def _check_depth(path: Path, text: str, loader: Any) -> None:
    """Refuse deep nesting before the composer's recursion meets it."""
    depth = 0
    for count, event in enumerate(yaml.parse(text, loader)):
        depth += isinstance(event, yaml.CollectionStartEvent)
        depth -= isinstance(event, yaml.CollectionEndEvent)
        _check_size(path, depth, count)


def _check_size(path: Path, depth: int, count: int) -> None:
    if depth > MAX_YAML_DEPTH:
        raise InputError(f"{path}: nested deeper than the limit of {MAX_YAML_DEPTH} levels")
    if count > MAX_YAML_VALUES:
        raise InputError(f"{path}: more than the limit of {MAX_YAML_VALUES:,} values")


@dataclass
class _Document:
    """Turns nodes into lists, dictionaries and text, and remembers each value's line."""

    path: Path
    lines: dict[_Keys, int] = field(default_factory=dict)
    visited: int = 0

    def message(self, keys: _Keys, cause: str) -> str:
        known = next((keys[:n] for n in range(len(keys), 0, -1) if keys[:n] in self.lines), ())
        name = "".join(f"[{key}]" if isinstance(key, int) else f".{key}" for key in keys)
        place = f"{self.path}, line {self.lines[known]}" if known else str(self.path)
        return ": ".join(filter(None, [place, name.removeprefix("."), cause]))

    def content(self, node: yaml.Node, annotation: Any, keys: _Keys) -> Any:
        self._visit(len(keys))
        self.lines.setdefault(keys, node.start_mark.line + 1)
        kind = _bare(annotation)
        if isinstance(node, yaml.MappingNode):
            return self._mapping(node, kind, keys, len(keys))
        if isinstance(node, yaml.SequenceNode):
            if node.flow_style and _has_decimal_commas(node):
                raise InputError(self.message(keys, f"{_DECIMAL_COMMA}, or space the list evenly"))
            return [self.content(item, Any, (*keys, i)) for i, item in enumerate(node.value)]
        if node.tag == _NULL:
            return {} if _is_model(annotation) or get_origin(annotation) is dict else None
        choices = get_args(kind) if get_origin(kind) is Literal else ()
        spellings = {plain_name(str(choice)): choice for choice in choices}
        text = self._text(node)
        return spellings.get(plain_name(text), text.replace("−", "-"))

    def _text(self, node: yaml.Node) -> str:
        """A key or a value. Unlike a comment, it cannot be left in an unknown code page."""
        text: str = node.value
        if "\N{REPLACEMENT CHARACTER}" in text:
            raise InputError(
                f"{self.path}, line {node.start_mark.line + 1}: {quoted(text)} is not UTF-8 text; "
                "save the file as UTF-8"
            )
        # Names match however their accents are stored, but a path must keep its bytes.
        return text if "/" in text or "." in text else unicodedata.normalize("NFC", text)

    def _visit(self, depth: int) -> None:
        # Aliases can make a small file stand for a vast or endless one.
        self.visited += 1
        _check_size(self.path, depth, self.visited)

    def _mapping(self, node: yaml.Node, kind: Any, keys: _Keys, depth: int) -> dict[str, Any]:
        self._visit(depth)
        if not isinstance(node, yaml.MappingNode):
            raise InputError(self.message(keys, "<< must refer to keys and values"))
        merged: dict[str, Any] = {}
        own: dict[str, Any] = {}
        for key_node, value in node.value:
            if key_node.tag == _MERGE:
                for source in value.value if isinstance(value, yaml.SequenceNode) else [value]:
                    merged = self._mapping(source, kind, keys, depth + 1) | merged
                continue
            key, annotation = self._key(key_node, kind, keys)
            if key in own:
                raise InputError(self.message((*keys, key), "this key appears twice"))
            own[key] = self.content(value, annotation, (*keys, key))
        return merged | own

    def _key(self, node: yaml.Node, kind: Any, keys: _Keys) -> tuple[str, Any]:
        """A key as the schema spells it, and the annotation of its value."""
        if not isinstance(node, yaml.ScalarNode):
            raise InputError(self.message(keys, "a key must be a plain word"))
        key = plain_name(self._text(node)) if _is_model(kind) else self._text(node)
        self.lines[(*keys, key)] = node.start_mark.line + 1
        if not _is_model(kind):
            return key, get_args(kind)[1] if get_origin(kind) is dict else Any
        if key not in kind.model_fields:
            cause = f"unknown key {quoted(node.value)}; {_likely_key(key, kind)}"
            raise InputError(f"{self.path}, line {node.start_mark.line + 1}: {cause}")
        return key, kind.model_fields[key].annotation


def _likely_key(key: str, model: type[BaseModel]) -> str:
    for name, definition in model.model_fields.items():
        section = _bare(definition.annotation)
        if _is_model(section) and key.removeprefix(f"{name}.") in section.model_fields:
            return f"it belongs, indented, under {name!r}"
    return suggestion(key, model.model_fields)


def _has_decimal_commas(node: yaml.SequenceNode) -> bool:
    """Whether a list looks like `[0,25, 1,5]`, which YAML would read as four numbers."""
    items = node.value
    if not all(isinstance(item, yaml.ScalarNode) and "." not in item.value for item in items):
        return False
    gaps = [b.start_mark.index - a.end_mark.index for a, b in pairwise(items)]
    tight = [gap == 1 for gap in gaps]
    return any(tight) and not all(tight) and (True, True) not in pairwise(tight)


def _bare(annotation: Any) -> Any:
    """The type within `Annotated[...]` and `... | None`."""
    inner = [kind for kind in get_args(annotation) if kind is not NoneType]
    origin = get_origin(annotation)
    if origin is Annotated or (origin in (Union, UnionType) and len(inner) == 1):
        return _bare(inner[0])
    return annotation


def _is_model(kind: Any) -> bool:
    return get_origin(kind) is None and isinstance(kind, type) and issubclass(kind, BaseModel)


def _cause(fault: ErrorDetails) -> str:
    kind, found = fault["type"], fault["input"]
    if kind == "missing":
        return "is missing"
    if kind == "value_error":
        return str(fault["ctx"]["error"])
    if kind in ("too_long", "too_short"):
        bound = "at most {max_length}" if kind == "too_long" else "at least {min_length}"
        return f"must have {bound.format(**fault['ctx'])} items, not {len(found)}"
    if kind in ("model_type", "dict_type"):
        rule = "must hold keys and values"
    elif kind in ("tuple_type", "list_type"):
        rule = "must be a list"
    else:
        rule = fault["msg"].split(", unable to")[0].replace("Input should", "must")
    hint = f"; {_DECIMAL_COMMA}" if re.fullmatch(r"-?\d+,\d+", str(found)) else ""
    return f"{rule}, not {'empty' if found is None else quoted(found)}{hint}"
