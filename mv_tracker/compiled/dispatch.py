"""A kernel is compiled in two ways: as an entry for Python, or as a part of another kernel.

Numba would optimise each function and turn it into machine code, and then do both again inside
each of its callers, up the whole tree of calls. Here parts stay as plain LLVM code until their
entry is optimised, once. That leans on Numba's internals; where they differ, it is only slower.
"""

import contextlib
import functools
import gc
from collections.abc import Callable, Iterator
from typing import Any

import numba
import numpy as np
from llvmlite import binding
from numba.core import codegen, compiler, registry, types

from mv_tracker.compiled.cache import KernelCache

_COMMON = {"nopython": True, "nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
_STEPS = ("_optimize_functions", "_optimize_final_module", "_get_module_for_linking")


class Kernel:
    """A function that is compiled when it is first needed, with these options of Numba's."""

    def __init__(self, function: Callable[..., Any], **options: Any) -> None:
        functools.update_wrapper(self, function)
        self._function, self._options = function, _COMMON | options

    def __call__(self, *arguments: Any) -> Any:
        return self.entry(*arguments)

    @functools.cached_property
    def entry(self) -> Any:
        """Numba's dispatcher for calls from Python."""
        if numba.config.DISABLE_JIT:  # type: ignore[attr-defined]
            return self._function
        entry: Any = registry.CPUDispatcher(
            self._function, {}, self._options, pipeline_class=_Entry
        )
        entry._cache = KernelCache(self._function)
        return entry

    @functools.cached_property
    def _part(self) -> Any:
        return _Part(self._function, {}, self._options | {"no_cpython_wrapper": True})

    @property
    def _numba_type_(self) -> Any:
        return types.Dispatcher(self._part)


@contextlib.contextmanager
def rehearsal() -> Iterator[dict[tuple[Kernel, tuple], None]]:
    """Run kernels as plain Python, and note in order those that Python calls, with the types."""
    calls: dict[tuple[Kernel, tuple], None] = {}
    running: list[Kernel] = []
    compiled = Kernel.__call__

    def interpreted(self: Kernel, *arguments: Any) -> Any:
        if not running:
            calls[self, tuple(map(numba.typeof, arguments))] = None
        running.append(self)
        try:
            return self._function(*arguments)
        finally:
            running.pop()

    Kernel.__call__ = interpreted  # type: ignore[method-assign]
    try:
        with np.errstate(all="ignore"):
            yield calls
    finally:
        Kernel.__call__ = compiled  # type: ignore[method-assign]


class _Part(registry.CPUDispatcher):
    def get_call_template(self, args: Any, kws: Any) -> Any:
        """A constant argument needs no version of its own, since LLVM will fold it."""
        return super().get_call_template(tuple(map(types.unliteral, args)), kws)


class _Entry(compiler.Compiler):
    def compile_extra(self, func: Any) -> Any:
        generator = self.state.targetctx.codegen()
        self.state.library = _Whole(generator, func.__qualname__)
        self.state.library.enable_object_caching()
        with _deferring(generator), _without_collection():
            return super().compile_extra(func)


@contextlib.contextmanager
def _deferring(generator: Any) -> Iterator[None]:
    """Meanwhile, all that Numba compiles is a part. Its lock keeps other threads out."""
    if not all(hasattr(codegen.JITCodeLibrary, name) for name in _STEPS):
        yield
        return
    generator._library_class = _Deferred
    try:
        yield
    finally:
        del generator._library_class


@contextlib.contextmanager
def _without_collection() -> Iterator[None]:
    """The compiler makes millions of objects, and each collection would walk them all again."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


class _Whole(codegen.JITCodeLibrary):
    """An entry with all its parts."""

    def _optimize_functions(self, ll_module: Any) -> None:
        ll_module.data_layout = self._codegen._data_layout

    def _optimize_final_module(self) -> None:
        # Once a part has no other callers, LLVM drops the many arguments that it does not use.
        for function in self._final_module.functions:
            if function.name.startswith("_ZN") and function.linkage.name == "linkonce_odr":
                function.linkage = "internal"
        # Numba's first round of passes only prunes reference counts, of which parts have few.
        passes = self._codegen._module_pass_manager()
        if isinstance(passes, tuple):
            passes[0].run(self._final_module, passes[1])
        else:
            super()._optimize_final_module()

    def _get_module_for_linking(self) -> Any:
        """Nothing links to an entry, so the cache needs only its names and not its LLVM code."""
        module = self._final_module
        symbols = (*module.functions, *module.global_variables)
        names = [s.name for s in symbols if not s.is_declaration and s.linkage.name != "internal"]
        return binding.parse_assembly("".join(f'@"{name}" = global i8 0\n' for name in names))


class _Deferred(codegen.JITCodeLibrary):
    """Code that is only ever linked into other code."""

    def _optimize_functions(self, ll_module: Any) -> None:
        ll_module.data_layout = self._codegen._data_layout

    def finalize(self) -> None:
        self._finalized = True

    def _get_module_for_linking(self) -> Any:
        """With all that it calls, each linked in once and not again at every level."""
        if self._shared_module is None:
            module, parts = self._final_module.clone(), [self]
            for part in parts:
                calls = part._linking_libraries if isinstance(part, _Deferred) else []
                parts += [each for each in dict.fromkeys(calls) if each not in parts]
            for part in parts[1:]:
                is_deferred = isinstance(part, _Deferred)
                module.link_in(
                    part._final_module if is_deferred else part._get_module_for_linking(),
                    preserve=True,
                )
            for function in module.functions:
                if not function.is_declaration and function.linkage.name == "external":
                    function.linkage = "linkonce_odr"
            self._shared_module = module
        return self._shared_module

    def get_pointer_to_function(self, name: str) -> int:
        self._ensure_finalized()
        return 0

    @property
    def codegen(self) -> Any:
        return _Unloaded(self._codegen)


class _Unloaded:
    """The code generator, for code that has no address to which Python objects could be tied."""

    def __init__(self, generator: Any) -> None:
        self._generator = generator

    def __getattr__(self, name: str) -> Any:
        return getattr(self._generator, name)

    def set_env(self, *_: Any) -> None:
        pass
