"""A confidence map for each frame, from a NumPy file, a video or a folder of pictures."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from mv_tracker.core.arrays import Floats, finite_array
from mv_tracker.core.errors import InputError
from mv_tracker.io.footage import Footage


def read_confidence_maps(path: Path) -> Iterator[Floats]:
    """The maps, read one at a time. Asking for one more than there are is an error.

    Floats are kept as they are, while pixels and unsigned integers are scaled to span 0 to 1.
    """
    if path.suffix.lower() == ".npy":
        return _scaled(path, iter(_open_array(path)))
    return _scaled(path, (image.max(axis=2) for image in Footage(path, fps=1.0)))


def _open_array(path: Path) -> np.ndarray:
    try:
        maps = np.lib.format.open_memmap(path, mode="r")
    except Exception as error:  # NumPy lets its header parser's errors through as they come.
        raise InputError(f"{path}: not a readable NumPy array of numbers ({error})") from error
    if maps.ndim != 3 or not maps.size or maps.dtype.kind not in "fub":
        raise InputError(
            f"{path}: expected floats or unsigned integers of shape (frames, rows, columns), "
            f"not {maps.dtype} of shape {maps.shape}"
        )
    return maps


def _scaled(path: Path, maps: Iterator[np.ndarray]) -> Iterator[Floats]:
    count = 0
    for count, values in enumerate(maps, 1):
        full_scale = np.iinfo(values.dtype).max if values.dtype.kind == "u" else 1
        yield finite_array(values, (None, None), f"{path}: map {count}") / full_scale
    raise InputError(f"{path}: has {count} maps, but the video has more frames")
