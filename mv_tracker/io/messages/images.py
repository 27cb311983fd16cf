"""`sensor_msgs` images to 8-bit BGR or to confidence maps. rclpy and bag readers both serve."""

from typing import Any

import cv2
import numpy as np

from mv_tracker.core.arrays import Floats, Image
from mv_tracker.core.errors import InputError
from mv_tracker.io.messages.levels import Levels

# OpenCV names a Bayer pattern by its second row and column, and ROS by its first.
_OF_EITHER_DEPTH = {
    "bgr": (3, None),
    "rgb": (3, cv2.COLOR_RGB2BGR),
    "bgra": (4, cv2.COLOR_BGRA2BGR),
    "rgba": (4, cv2.COLOR_RGBA2BGR),
    "mono": (1, cv2.COLOR_GRAY2BGR),
    "bayer_rggb": (1, cv2.COLOR_BayerBG2BGR),
    "bayer_bggr": (1, cv2.COLOR_BayerRG2BGR),
    "bayer_gbrg": (1, cv2.COLOR_BayerGR2BGR),
    "bayer_grbg": (1, cv2.COLOR_BayerGB2BGR),
}
ENCODINGS: dict[str, tuple[int, int, int | None]] = {
    **{f"{name}{8 * n}": (n, *rest) for name, rest in _OF_EITHER_DEPTH.items() for n in (1, 2)},
    **dict.fromkeys(["yuv422", "uyvy"], (1, 2, cv2.COLOR_YUV2BGR_UYVY)),
    **dict.fromkeys(["yuv422_yuy2", "yuyv"], (1, 2, cv2.COLOR_YUV2BGR_YUY2)),
    **{f"{8 * n}UC1": (n, 1, cv2.COLOR_GRAY2BGR) for n in (1, 2)},
    **{f"{8 * n}UC3": (n, 3, None) for n in (1, 2)},
    **{f"{8 * n}UC4": (n, 4, cv2.COLOR_BGRA2BGR) for n in (1, 2)},
    "nv12": (1, 1, cv2.COLOR_YUV2BGR_NV12),
    "nv21": (1, 1, cv2.COLOR_YUV2BGR_NV21),
}
"""Bytes a channel, channels a pixel, and OpenCV's conversion to BGR."""

_SEMI_PLANAR = ("nv12", "nv21")
_PNG_MAGIC = b"\x89PNG"
_MAPS = {"32FC1": "f4", "64FC1": "f8", "mono8": "u1", "8UC1": "u1", "mono16": "u2", "16UC1": "u2"}


def decode_image(message: Any, levels: Levels | None = None) -> Image:
    """Read an `Image` or a `CompressedImage`. The result may share the message's memory.

    Give each camera its own `levels`, so that its 16-bit images are all mapped alike.
    """
    try:
        image = _decompress(message) if is_compressed(message) else _decode_raw(message)
        return image if image.dtype == np.uint8 else (levels or Levels()).to_8_bits(image)
    except cv2.error as error:
        raise InputError(f"cannot decode the image: {error.err}") from error


def is_compressed(message: Any) -> bool:
    """Whether this is a `CompressedImage`."""
    return hasattr(message, "format")


def check_layout(message: Any) -> None:
    """Refuse an `Image` of an unknown encoding, or whose size and data disagree."""
    if message.encoding not in ENCODINGS:
        raise InputError(f"the encoding {message.encoding!r} is not one of {', '.join(ENCODINGS)}")
    depth, channels, _ = ENCODINGS[message.encoding]
    width, height, step = message.width, message.height, message.step
    rows, stride = _rows_and_stride(message)
    if not 0 < width * channels * depth <= stride or not 0 < rows * stride <= len(message.data):
        raise InputError(
            f"a {width}×{height} {message.encoding} image cannot have rows of {step} bytes "
            f"and {len(message.data)} bytes in all"
        )
    if channels == 2 and width % 2:
        raise InputError(f"a {message.encoding} image needs an even width, not {width}")
    if message.encoding in _SEMI_PLANAR and (width % 2 or height % 2):
        raise InputError(f"a {message.encoding} image needs even sides, not {width}×{height}")


def _rows_and_stride(message: Any) -> tuple[int, int]:
    """Half as many rows of colour follow those of brightness. Some drivers count them in `step`."""
    height, step = message.height, message.step
    if message.encoding not in _SEMI_PLANAR:
        return height, step
    is_in_step = height * step == len(message.data) and step % 3 == 0
    return height * 3 // 2, step * 2 // 3 if is_in_step else step


def _decode_raw(message: Any) -> Image:
    check_layout(message)
    depth, channels, conversion = ENCODINGS[message.encoding]
    rows, stride = _rows_and_stride(message)
    pixels: Image = np.ndarray(
        (rows, message.width, channels),
        f"{'>' if message.is_bigendian else '<'}u{depth}",
        message.data,
        strides=(stride, channels * depth, depth),
    )
    pixels = np.require(pixels, f"=u{depth}", ["C_CONTIGUOUS", "ALIGNED"])
    return pixels if conversion is None else cv2.cvtColor(pixels, conversion)


def _decompress(message: Any) -> Image:
    data = np.frombuffer(message.data, np.uint8)
    # The calibration is of the sensor's rows and columns, whichever way up EXIF says they are.
    flags = cv2.IMREAD_COLOR | cv2.IMREAD_IGNORE_ORIENTATION
    if bytes(data[:4]) == _PNG_MAGIC:
        flags |= cv2.IMREAD_ANYDEPTH
    image = cv2.imdecode(data, flags) if len(data) else None
    if image is None:
        raise InputError(f"{len(data)} bytes of format {message.format!r} are not a JPEG or PNG")
    # image_transport compresses a Bayer mosaic as it is, and names it before the semicolon.
    original = message.format.partition(";")[0]
    if original.startswith("bayer") and original in ENCODINGS:
        return cv2.cvtColor(image[..., 0], ENCODINGS[original][2] or 0)
    return image


def decode_confidence(message: Any) -> Floats:
    """An `Image` as a map. Floats stay as they are, and integers are scaled to reach 1."""
    if message.encoding not in _MAPS:
        raise InputError(
            f"a confidence map's encoding must be one of {', '.join(_MAPS)}, "
            f"not {message.encoding!r}"
        )
    kind = np.dtype(f"{'>' if message.is_bigendian else '<'}{_MAPS[message.encoding]}")
    width, height, step = message.width, message.height, message.step
    if not 0 < width * kind.itemsize <= step or not 0 < height * step <= len(message.data):
        raise InputError(
            f"a {width}×{height} confidence map does not fit its step of {step} "
            f"and its {len(message.data)} bytes"
        )
    strides = step, kind.itemsize
    values: np.ndarray = np.ndarray((height, width), kind, message.data, strides=strides)
    return values.astype(np.float64) / (1 if kind.kind == "f" else np.iinfo(kind).max)
