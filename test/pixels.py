"""One picture in each of the encodings that cameras send, made from their definitions."""

from types import SimpleNamespace

import numpy as np

WIDTH, HEIGHT = 16, 12
_ROWS, _COLUMNS = np.mgrid[:HEIGHT, :WIDTH]
PICTURE = np.dstack([30 + 2 * _COLUMNS, 100 + 3 * _ROWS, 220 - _ROWS - _COLUMNS]).astype(np.uint8)
GREY = np.dstack([PICTURE[..., 1]] * 3)

_PLAIN = ["bgr", "rgb", "bgra", "rgba", "mono"]
_BAYER = [f"bayer_{pattern}" for pattern in ("rggb", "bggr", "gbrg", "grbg")]
_YUV = {"yuv422": "uyvy", "uyvy": "uyvy", "yuv422_yuy2": "yuyv", "yuyv": "yuyv"}
ENCODINGS = [f"{name}{bits}" for name in _PLAIN + _BAYER for bits in (8, 16)] + list(_YUV)
ENCODINGS += ["8UC4", "nv12", "nv21"]


def raw_image(encoding, padding=0, big_endian=False):
    """The fields of a `sensor_msgs/Image` of `PICTURE`."""
    samples = _samples(encoding)
    samples = samples.reshape(len(samples), -1)
    if encoding.endswith("16"):
        # The low byte differs from the high one, so that their order matters.
        samples = (samples.astype(int) * 256 + 99).astype(">u2" if big_endian else "<u2")
    rows = np.pad(np.ascontiguousarray(samples).view(np.uint8), [(0, 0), (0, padding)])
    return SimpleNamespace(
        width=WIDTH,
        height=HEIGHT,
        encoding=encoding,
        is_bigendian=int(big_endian),
        step=rows.shape[1],
        data=rows.tobytes(),
    )


def _samples(encoding):
    blue, green, red = np.moveaxis(PICTURE, 2, 0)
    planes = {"b": blue, "g": green, "r": red, "a": np.full_like(red, 255)}
    name = encoding.removesuffix("8").removesuffix("16").replace("8UC4", "bgra")
    if name == "mono":
        return green
    if name in _PLAIN:
        return np.dstack([planes[letter] for letter in name])
    if name in _BAYER:
        cell = 2 * (_ROWS % 2) + _COLUMNS % 2
        return np.choose(cell, [planes[letter] for letter in name[-4:]])
    # ITU-R BT.601, with one U and one V for two pixels.
    luma = 16 + 0.257 * red + 0.504 * green + 0.098 * blue
    u = (128 - 0.148 * red - 0.291 * green + 0.439 * blue)[:, ::2]
    v = (128 + 0.439 * red - 0.368 * green - 0.071 * blue)[:, ::2]
    if name in ("nv12", "nv21"):
        colour = np.dstack([u, v] if name == "nv12" else [v, u])[::2].reshape(HEIGHT // 2, WIDTH)
        return np.vstack([luma, colour]).round().astype(np.uint8)
    parts = {"y": [luma[:, ::2], luma[:, 1::2]], "u": [u], "v": [v]}
    return np.dstack([parts[letter].pop(0) for letter in _YUV[name]]).round().astype(np.uint8)
