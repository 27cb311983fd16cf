"""Decorators that compile hot loops with Numba and cache them on disk."""

import functools
import hashlib
import importlib
import os
import re
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast


def _import_numba() -> Any:
    """Numba hooks into any `coverage` that it finds, and dies on the old ones of Ubuntu."""
    loaded = sys.modules.pop("coverage", None)
    sys.modules["coverage"] = cast(Any, None)  # This makes importing it fail.
    try:
        return importlib.import_module("numba")
    finally:
        del sys.modules["coverage"]
        if loaded:
            sys.modules["coverage"] = loaded


numba = _import_numba()
_Function = TypeVar("_Function", bound=Callable[..., Any])
_PACKAGE = Path(__file__).parent
# Parameters reach kernels as arguments, so the configuration's modules are not built in.
_OWN_IMPORT = re.compile(r"^from mv_tracker\.(?!config)([\w.]+) import", re.MULTILINE)


def kernel(function: _Function) -> _Function:
    """Compile a function that may allocate arrays."""
    return _compile(function, _nrt=True)


def inner_kernel(function: _Function) -> _Function:
    """Compile a function that neither allocates nor returns arrays.

    It runs without reference counting, which would otherwise cost more than its arithmetic.
    """
    return _compile(function, _nrt=False)


def inline_kernel(function: _Function) -> _Function:
    """Compile an `inner_kernel` so small that passing its arguments would be most of its cost."""
    return _compile(function, _nrt=False, forceinline=True)


def subroutine(function: _Function) -> _Function:
    """Compile an `inner_kernel` that only kernels call. Calling it from Python would crash.

    For arguments such as tuples of many arrays, an entry for Python takes longest to compile.
    """
    return _compile(function, _nrt=False, cache=False, no_cpython_wrapper=True)


def inline_subroutine(function: _Function) -> _Function:
    """Compile an `inline_kernel` that only kernels call."""
    return _compile(function, _nrt=False, cache=False, no_cpython_wrapper=True, forceinline=True)


def summing_subroutine(function: _Function) -> _Function:
    """Compile a `subroutine` whose sums may be taken in any order, and so several at a time."""
    return _compile(
        function, _nrt=False, cache=False, no_cpython_wrapper=True, fastmath={"reassoc"}
    )


def _compile(function: _Function, cache: bool = True, **options: Any) -> _Function:
    # Numba notices changes to a kernel's own file only, so after an update it would load code
    # with old callees built in. A folder for each version of the sources rules that out.
    settings = numba.config
    options["no_cfunc_wrapper"] = True
    shared_folder = settings.CACHE_DIR
    version = _source_digest(Path(function.__code__.co_filename))
    settings.CACHE_DIR = str(Path(shared_folder or _user_cache()) / "mv_tracker" / version)
    try:
        compiler = numba.njit(cache=cache, nogil=True, error_model="numpy", **options)
        return cast(_Function, compiler(function))
    finally:
        settings.CACHE_DIR = shared_folder


def _user_cache() -> str:
    return os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")  # noqa: PTH111


@functools.cache
def _source_digest(path: Path) -> str:
    """Digest of a module and of the package's modules that it imports, however indirectly."""
    source = path.read_text(encoding="utf-8")
    imported = [_PACKAGE / f"{name.replace('.', '/')}.py" for name in _OWN_IMPORT.findall(source)]
    digests = [_source_digest(module) for module in imported if module.exists()]
    return hashlib.sha256("".join([source, *digests]).encode()).hexdigest()[:16]
