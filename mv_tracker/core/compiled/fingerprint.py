"""A digest of all that Numba freezes into a kernel: its code, its callees and their constants.

It follows the values that names are bound to, so it does not matter how they were imported.
Comments, docstrings, line numbers and the Python around a kernel are no part of it.
"""

import enum
import functools
import hashlib
import sys
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numba
import numpy as np

_LIBRARIES = sys.stdlib_module_names | {"numba", "numpy"}  # The cache goes by their versions.
_LITERALS = int, float, complex, str, bytes, slice, range, np.dtype, numba.types.Type


def fingerprint(value: object) -> str:
    """Equal in any process for values that compile to the same code."""
    functions: list[FunctionType] = []
    parts = [_describe(value, (), functions)]
    for function in functions:  # The list grows. Callees go by their place in it, to allow cycles.
        digest, callees = _of_function(function)
        functions += [each for each in dict.fromkeys(callees) if each not in functions]
        parts.append((digest, [functions.index(each) for each in callees]))
    return _digest(parts)


@functools.cache
def _of_function(function: FunctionType) -> tuple[str, list[FunctionType]]:
    """A digest of the function without its callees, and those in order."""
    code, scope = function.__code__, function.__globals__
    if function.__doc__ is not None and code.co_consts[:1] == (function.__doc__,):
        code = code.replace(co_consts=(None, *code.co_consts[1:]))
    names = _names(code)
    values = (
        code,
        function.__defaults__,
        tuple((function.__kwdefaults__ or {}).items()),
        tuple(cell.cell_contents for cell in function.__closure__ or ()),
        tuple((name, scope[name]) for name in names if name in scope),
    )
    callees: list[FunctionType] = []
    return _digest(_describe(values, names, callees)), callees


def _names(code: CodeType) -> tuple[str, ...]:
    """Of globals and attributes alike, with those of nested functions."""
    nested = [
        name for each in code.co_consts if isinstance(each, CodeType) for name in _names(each)
    ]
    return tuple(dict.fromkeys((*code.co_names, *nested)))


def _describe(
    value: Any,
    names: tuple[str, ...],
    functions: list[FunctionType],
    modules: tuple[ModuleType, ...] = (),
) -> Any:
    """Plain data that stands for a value. Functions are added to the list, to be described later.

    Of a module, only the attributes in `names` count, and `modules` are those that led to it.
    """

    def each(*values: Any) -> list[Any]:
        return [_describe(one, names, functions, modules) for one in values]

    if value is None or type(value) in (str, int, float, bool):
        return value
    if isinstance(value, tuple):
        return each(*value) if type(value) is tuple else each(type(value), *value)
    if isinstance(value, frozenset):
        return "set", sorted(map(repr, each(*value)))
    if isinstance(value, enum.Enum):
        return each(type(value), value.name)
    if isinstance(value, np.ndarray | np.generic):
        content = hashlib.sha256(value.tobytes()).hexdigest()
        return repr(value.dtype), type(value).__name__, value.shape, value.strides, content
    if isinstance(value, _LITERALS):
        return type(value).__name__, repr(value)
    if isinstance(value, CodeType):
        counts = value.co_argcount, value.co_posonlyargcount, value.co_kwonlyargcount
        variables = value.co_names, value.co_varnames, value.co_freevars, value.co_cellvars
        handlers = getattr(value, "co_exceptiontable", b"")
        return value.co_code, handlers, value.co_flags, counts, variables, each(*value.co_consts)
    if isinstance(value, ModuleType):
        if _is_library(value.__name__) or value in modules:
            return "module", value.__name__
        used = tuple((name, getattr(value, name)) for name in names if hasattr(value, name))
        return "module", _describe(used, names, functions, (*modules, value))
    if isinstance(value, type):
        members = value.__members__.items() if issubclass(value, enum.Enum) else ()
        constants = {name: member.value for name, member in members}
        constants |= getattr(value, "_field_defaults", {})
        fields = getattr(value, "_fields", None)
        return value.__module__, value.__qualname__, each(fields, *constants.items())
    if isinstance(value, FunctionType) and not _is_library(value.__module__):
        functions.append(value)
        return "function"
    if isinstance(wrapped := getattr(value, "__wrapped__", None), FunctionType):
        return type(value).__name__, each(getattr(value, "options", None), wrapped)
    # A library's function, or something that Numba cannot read.
    return type(value).__name__, each(
        *(getattr(value, n, None) for n in ("__module__", "__name__"))
    )


def _is_library(module: str | None) -> bool:
    return (module or "").partition(".")[0] in _LIBRARIES


def _digest(description: Any) -> str:
    return hashlib.sha256(repr(description).encode()).hexdigest()[:20]
