"""A confidence map in a `sensor_msgs/Image`."""

from typing import Any

import numpy as np

from mv_tracker.core.arrays import Floats
from mv_tracker.core.errors import InputError

_TYPES = {"32FC1": "f4", "64FC1": "f8", "mono8": "u1", "8UC1": "u1", "mono16": "u2", "16UC1": "u2"}


def decode_confidence(message: Any) -> Floats:
    """The map (rows, columns). Floats stay as they are, and integers are scaled to reach 1."""
    if message.encoding not in _TYPES:
        raise InputError(
            f"a confidence map's encoding must be one of {', '.join(_TYPES)}, "
            f"not {message.encoding!r}"
        )
    kind = np.dtype(f"{'>' if message.is_bigendian else '<'}{_TYPES[message.encoding]}")
    width, height, step = message.width, message.height, message.step
    if not 0 < width * kind.itemsize <= step or not 0 < height * step <= len(message.data):
        raise InputError(
            f"a {width}×{height} confidence map does not fit its step of {step} "
            f"and its {len(message.data)} bytes"
        )
    strides = step, kind.itemsize
    values: np.ndarray = np.ndarray((height, width), kind, message.data, strides=strides)
    return values.astype(np.float64) / (1 if kind.kind == "f" else np.iinfo(kind).max)
