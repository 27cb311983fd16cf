"""The fast path: all that uses private names of Numba. Importing it fails if one is missing.

A kernel is compiled in two ways: as an entry for Python, or as a part of another kernel. Numba
would optimise each function and turn it into machine code, and then do both again inside each of
its callers, up the whole tree of calls. Here parts stay as plain LLVM code until their entry is
optimised, once.
"""

import contextlib
import functools
import gc
import logging
import math
import operator
import pickle
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any

from llvmlite import binding
from numba.core import caching, cgutils, codegen, compiler, cpu, registry, serialize, types
from numba.core.runtime import rtsys
from numba.extending import lower_builtin, type_callable

from mv_tracker.core.compiled import cache, stack

if TYPE_CHECKING:
    from mv_tracker.core.compiled.dispatch import Kernel

_NEEDED = {
    compiler.CompileResult: "_rebuild _reduce",
    compiler.Compiler: "compile_extra",
    codegen.JITCodeLibrary: "_optimize_functions _optimize_final_module _get_module_for_linking "
    "_ensure_finalized enable_object_caching finalize get_pointer_to_function",
    codegen.JITCPUCodegen: "_library_class _module_pass_manager magic_tuple set_env",
    registry.CPUDispatcher: "_numba_type_ get_call_template",
    cpu.CPUTargetOptions: "_nrt no_cfunc_wrapper no_cpython_wrapper",
    cpu.CPUContext: "make_array populate_array",
    cgutils._StructProxy: "_getvalue",
    cgutils: "alloca_once",
    rtsys: "initialize",
    serialize: "dumps",
    types: "unliteral",
}
for _owner, _names in _NEEDED.items():
    operator.attrgetter(*_names.split())(_owner)

_log = logging.getLogger(__name__)


def register(kernel: "Kernel") -> None:
    """Let other kernels call this one."""
    owner: Any = type(kernel)
    owner._numba_type_ = property(lambda each: types.Dispatcher(_part(each)))


def entry(kernel: "Kernel") -> Any:
    """Numba's dispatcher for calls from Python."""
    dispatcher: Any = registry.CPUDispatcher(
        kernel.function, {}, _options(kernel), pipeline_class=_Entry
    )
    dispatcher._cache = _Cache(kernel)
    return dispatcher


@functools.cache
def _part(kernel: "Kernel") -> Any:
    return _Part(kernel.function, {}, _options(kernel) | {"no_cpython_wrapper": True})


def _options(kernel: "Kernel") -> dict[str, Any]:
    private = {"nopython": True, "no_cfunc_wrapper": True, "_nrt": kernel.options.allocates}
    return kernel.options.for_numba() | private


class _Cache(caching.NullCache):
    """One kernel's machine code, in a file for each signature and processor."""

    def __init__(self, kernel: "Kernel") -> None:
        self._kernel, self._turn = kernel, contextlib.ExitStack()

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        """What was saved for these types of arguments, or None."""
        path = self._path(sig, target_context)
        if (saved := cache.read(path)) is None:
            self._turn.close()
            self._turn.enter_context(cache.turn(path, self._kernel.function))
            if (saved := cache.read(path)) is None:
                return None
            self._turn.close()
        try:
            # Loading needs only Numba's allocator, not the half second that its compiler takes.
            rtsys.initialize(target_context)
            return compiler.CompileResult._rebuild(target_context, *pickle.loads(saved))
        except Exception as error:
            _log.warning("%s cannot be loaded, so it is compiled again: %r", path, error)
            return None

    def save_overload(self, sig: Any, cres: Any) -> None:
        """Keep a result, if Numba and the disk allow."""
        try:
            # The parts' Python environments are never used, and would have half of SciPy imported.
            *parts, _environments = cres._replace(type_annotation="")._reduce()
            cache.write(self._path(sig, cres.target_context), serialize.dumps((*parts, ())))
        except Exception as error:
            cache.warn_unusable(repr(error))
        finally:
            self._turn.close()

    def _path(self, sig: Any, context: Any) -> Path:
        generators = cache.digest_of_files((Path(__file__), Path(stack.__file__)))
        processor = context.codegen().magic_tuple()
        return cache.path_of(self._kernel, tuple(map(_in_full, sig)), processor, generators)


def _in_full(kind: Any) -> Any:
    """A type with its named tuples' classes, whose fields its name leaves out."""
    if hasattr(kind, "types"):
        return str(kind), getattr(kind, "instance_class", None), *map(_in_full, kind.types)
    return (
        (str(kind), _in_full(kind.dtype))
        if isinstance(getattr(kind, "dtype", None), types.Type)
        else str(kind)
    )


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
        passes, builder = self._codegen._module_pass_manager()
        passes.run(self._final_module, builder)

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


@type_callable(stack.local_floats)
def _type_of_floats(_context: Any) -> Callable[..., Any]:
    def typer(rows: Any, columns: Any) -> Any:
        is_constant = all(isinstance(each, types.IntegerLiteral) for each in (rows, columns))
        return types.Array(types.float64, 2, "C") if is_constant else None

    return typer


@lower_builtin(stack.local_floats, types.IntegerLiteral, types.IntegerLiteral)
def _floats(context: Any, builder: Any, signature: Any, _arguments: Any) -> Any:
    shape = [each.literal_value for each in signature.args]
    array = context.make_array(signature.return_type)(context, builder)
    size = functools.partial(context.get_constant, types.intp)
    data = cgutils.alloca_once(builder, context.get_data_type(types.float64), math.prod(shape))
    strides = [size(8 * shape[1]), size(8)]
    layout = {"shape": list(map(size, shape)), "strides": strides, "itemsize": size(8)}
    context.populate_array(array, data=data, meminfo=None, **layout)
    return array._getvalue()
