"""Working memory on the stack, which LLVM can keep in registers. It starts uninitialised.

It lasts until the kernel that asked for it returns.
"""

import functools
import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numba.core import cgutils, types
from numba.extending import lower_builtin, type_callable


def local_floats(rows: int, columns: int) -> np.ndarray:
    """A table of constant shape."""
    return np.empty((rows, columns))


def local_record(dtype: np.dtype) -> np.void:
    """One record. In a kernel this line would not do, since Numba frees its array at once."""
    return np.empty(1, dtype)[0]


@type_callable(local_floats)
def _type_of_floats(_context: Any) -> Callable[..., Any]:
    def typer(rows: Any, columns: Any) -> Any:
        is_constant = all(isinstance(each, types.IntegerLiteral) for each in (rows, columns))
        return types.Array(types.float64, 2, "C") if is_constant else None

    return typer


@lower_builtin(local_floats, types.IntegerLiteral, types.IntegerLiteral)
def _floats(context: Any, builder: Any, signature: Any, _arguments: Any) -> Any:
    shape = [each.literal_value for each in signature.args]
    array = context.make_array(signature.return_type)(context, builder)
    size = functools.partial(context.get_constant, types.intp)
    data = cgutils.alloca_once(builder, context.get_data_type(types.float64), math.prod(shape))
    strides = [size(8 * shape[1]), size(8)]
    layout = {"shape": list(map(size, shape)), "strides": strides, "itemsize": size(8)}
    context.populate_array(array, data=data, meminfo=None, **layout)
    return array._getvalue()


@type_callable(local_record)
def _type_of_record(_context: Any) -> Callable[..., Any]:
    return lambda dtype: dtype.dtype


@lower_builtin(local_record, types.DType)
def _record(context: Any, builder: Any, signature: Any, _arguments: Any) -> Any:
    record = signature.return_type
    words = cgutils.alloca_once(builder, context.get_data_type(types.int64), -(-record.size // 8))
    return builder.bitcast(words, context.get_value_type(record))
