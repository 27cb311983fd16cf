"""Array types, the check that users' arrays pass, and tables of arrays."""

from typing import Any, TypeAlias, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from mv_tracker.core.errors import InputError

Floats: TypeAlias = NDArray[np.float64]
Ints: TypeAlias = NDArray[np.int64]
Bools: TypeAlias = NDArray[np.bool_]
Image: TypeAlias = NDArray[Any]
"""8-bit BGR pixels (height, width, 3). OpenCV's annotations allow no narrower type."""
_Table = TypeVar("_Table", bound=tuple)


def finite_array(values: ArrayLike, shape: tuple[int | None, ...], what: str) -> Floats:
    """Copy `values` into a finite float array of `shape`, where None is any length."""
    try:
        array = np.array(values, dtype=np.float64, order="C")
    except (TypeError, ValueError) as error:
        raise InputError(f"{what} must be an array of numbers ({error})") from error
    if array.shape == (0,) and not shape[0]:
        array = array.reshape([length or 0 for length in shape])
    if array.ndim != len(shape) or any(
        wanted not in (None, found) for wanted, found in zip(shape, array.shape, strict=True)
    ):
        wanted_shape = ", ".join("n" if length is None else str(length) for length in shape)
        raise InputError(f"{what} must have shape ({wanted_shape}), not {array.shape}")
    if np.count_nonzero(np.isfinite(array)) < array.size:
        raise InputError(f"{what} must be finite, not NaN or infinite")
    return array


def take_rows(table: _Table, rows: Ints) -> _Table:
    """The given rows of a named tuple of equally long arrays."""
    return type(table)(*[column.take(rows, axis=0) for column in table])


def stack_rows(first: _Table, second: _Table) -> _Table:
    """The rows of two such tables, one after the other."""
    pairs = zip(first, second, strict=True)
    return type(first)(*map(np.concatenate, pairs))
