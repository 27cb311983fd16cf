"""Working memory on the stack, which LLVM can keep in registers. It starts uninitialised.

It lasts until the kernel that asked for it returns.
"""

import functools
import math
from typing import Any

from numba.core import cgutils, types
from numba.extending import intrinsic


@intrinsic(prefer_literal=True)
def local_floats(_context: Any, rows: Any, columns: Any) -> Any:
    """A table of constant shape."""
    if not all(isinstance(each, types.IntegerLiteral) for each in (rows, columns)):
        return None
    shape, table = (rows.literal_value, columns.literal_value), types.Array(types.float64, 2, "C")

    def generate(context: Any, builder: Any, *_: Any) -> Any:
        array, size = (
            context.make_array(table)(context, builder),
            functools.partial(context.get_constant, types.intp),
        )
        data = cgutils.alloca_once(builder, context.get_data_type(types.float64), math.prod(shape))
        strides = [size(8 * shape[1]), size(8)]
        layout = {"shape": list(map(size, shape)), "strides": strides, "itemsize": size(8)}
        context.populate_array(array, data=data, meminfo=None, **layout)
        return array._getvalue()

    return table(rows, columns), generate


@intrinsic
def local_record(_context: Any, dtype: Any) -> Any:
    """One record. `np.empty(1, dtype)[0]` will not do, since Numba frees its array at once."""
    record = dtype.dtype

    def generate(context: Any, builder: Any, *_: Any) -> Any:
        words = cgutils.alloca_once(
            builder, context.get_data_type(types.int64), -(-record.size // 8)
        )
        return builder.bitcast(words, context.get_value_type(record))

    return record(dtype), generate
