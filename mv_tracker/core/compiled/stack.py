"""Working memory on the stack, which LLVM can keep in registers. It starts uninitialised.

It lasts until the kernel that asked for it returns.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import lower_builtin, type_callable


def local_floats(rows: int, columns: int) -> np.ndarray:
    """A table of constant shape. `internals` puts it on the stack, and `plain` allocates it."""
    return np.empty((rows, columns))


def local_record(dtype: np.dtype) -> np.void:
    """One record. In a kernel this line would not do, since Numba frees its array at once."""
    return np.empty(1, dtype)[0]


@type_callable(local_record)
def _type_of_record(_context: Any) -> Callable[..., Any]:
    return lambda dtype: dtype.dtype


@lower_builtin(local_record, types.DType)
def _record(context: Any, builder: Any, signature: Any, _arguments: Any) -> Any:
    record = signature.return_type
    with builder.goto_entry_block():  # Or a loop would take more of the stack at each turn.
        words = builder.alloca(ir.IntType(64), -(-record.size // 8))
    return builder.bitcast(words, context.get_value_type(record))
