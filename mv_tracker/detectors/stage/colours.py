"""A cheap appearance vector: the colours of a person's upper and lower clothes."""

import functools

import cv2
import numpy as np

from mv_tracker.core.arrays import Floats, Image
from mv_tracker.detectors.stage.box import Box

_COLUMNS, _ROWS = 8, 20  # of the samples that are taken of a body
_BANDS = ((0.15, 0.5), (0.5, 0.9))  # shares of the height: the trunk and the legs
_LEVELS = np.linspace(0, 1, 3)  # of each of brightness and two colour differences
# From BGR. The differences seldom pass a quarter of their range, so they are widened.
_OPPONENTS = np.array([[1, 1, 1], [0, -6, 6], [-6, 3, 3]]) / 3
_NEUTRAL = np.array([0, 0.5, 0.5])
_SHADES = 32  # of each channel, in the table of colours

LENGTH = len(_BANDS) * len(_LEVELS) ** 3


def colour_vector(image: Image, box: Box, angle: float) -> Floats:
    """The root of a histogram for each band, so that a dot product is Bhattacharyya's coefficient.

    `angle` is the degrees anticlockwise that turn the person upright.
    """
    quarters = round(angle / 90)
    crop = image[int(box.top) : int(box.bottom) + 1, int(box.left) : int(box.right) + 1]
    samples = cv2.resize(crop, (_ROWS, _COLUMNS) if quarters % 2 else (_COLUMNS, _ROWS))
    blue, green, red = np.rot90(samples, quarters).reshape(-1, 3).T.astype(int) // (256 // _SHADES)
    return np.sqrt(_weights() @ _bins()[blue, green, red]).ravel()


@functools.cache
def _bins() -> Floats:
    """Each colour's shares of the bins nearest to it, so that a change of light moves little."""
    shades = (np.indices([_SHADES] * 3).reshape(3, -1).T + 0.5) / _SHADES
    colours = (shades @ _OPPONENTS.T + _NEUTRAL).clip(0, 1)
    nearness = np.maximum(1 - np.abs(colours.T[..., None] - _LEVELS) / _LEVELS[1], 0)
    return np.einsum("pi,pj,pk->pijk", *nearness).reshape(*[_SHADES] * 3, -1)


@functools.cache
def _weights() -> Floats:
    """Each sample's part in each band. The sides of a box show the background, and count less."""
    rows = (np.arange(_ROWS) + 0.5) / _ROWS
    middle = np.hanning(_COLUMNS + 2)[1:-1] ** 2
    weights = np.array([np.outer((a <= rows) & (rows < b), middle).ravel() for a, b in _BANDS])
    return weights / weights.sum(axis=1, keepdims=True) / len(_BANDS)
