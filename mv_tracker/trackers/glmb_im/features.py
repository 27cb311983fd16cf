"""What a correlation filter sees of the window around a box."""

import math
from collections.abc import Callable
from typing import NamedTuple

import cv2
import numpy as np

from mv_tracker.core.arrays import Floats, Image
from mv_tracker.core.compiled import kernel

_CELL = 4  # pixels
_DIRECTIONS = 18  # over the whole circle
_FLAT = 40.0  # grey levels of gradient, summed over a cell, that are taken for noise
_CLIP = 0.4


class Features(NamedTuple):
    """A kind of features, and the window on which they are taken."""

    cells: tuple[int, int]  # rows and columns of the window
    cell: int  # pixels of a patch along a cell's side
    box_cells: float  # that the box's height spans
    label_width: float  # of the response that is learnt, in cells
    describe: Callable[[np.ndarray], np.ndarray]  # patches to (n, channels, rows, columns)

    def extract(self, image: Image, centres: Floats, heights: Floats) -> np.ndarray:
        """The features of the windows around boxes, which may reach out of the image."""
        rows, columns = (self.cell * count for count in self.cells)
        patches = np.empty((len(centres), rows, columns), np.uint8)
        for patch, centre, height in zip(patches, centres, heights, strict=True):
            patch[:] = _cut(image, centre, height / self.box_cells / self.cell, (columns, rows))
        return self.describe(patches)


def _cut(image: Image, centre: Floats, step: float, size: tuple[int, int]) -> Image:
    """A grey patch whose pixels lie `step` apart. Large boxes are oversampled, or they alias."""
    over = min(max(round(step / 1.5), 1), 4)
    step, (columns, rows) = step / over, (over * side for side in size)
    left, top = centre[0] - step * (columns - 1) / 2, centre[1] - step * (rows - 1) / 2
    # A box's coordinates run along pixels' edges, and OpenCV's through their centres.
    warp = np.array([[step, 0, left - 0.5], [0, step, top - 0.5]])
    flags = cv2.INTER_LINEAR | cv2.WARP_INVERSE_MAP
    patch = cv2.warpAffine(image, warp, (columns, rows), None, flags, cv2.BORDER_REPLICATE)
    patch = patch if patch.ndim == 2 else cv2.cvtColor(patch, cv2.COLOR_BGR2GRAY)
    return patch if over == 1 else cv2.resize(patch, size, interpolation=cv2.INTER_AREA)


def hog(patches: np.ndarray) -> np.ndarray:
    """Histograms of signed gradients, each cell normalised by those around it.

    This follows Felzenszwalb et al., with one 3×3 block for their four. OpenCV 5 has no HOG.
    """
    count, rows, columns = patches.shape
    if not count:
        return np.empty((0, _DIRECTIONS, rows // _CELL, columns // _CELL), np.float32)
    padded = np.pad(patches, ((0, 0), (1, 1), (1, 1)), mode="edge").astype(np.float32)
    across = (padded[:, 1:-1, 2:] - padded[:, 1:-1, :-2]).reshape(-1, columns)
    down = (padded[:, 2:, 1:-1] - padded[:, :-2, 1:-1]).reshape(-1, columns)
    sizes, angles = (each.reshape(patches.shape) for each in cv2.cartToPolar(across, down))
    votes = np.zeros((count, _DIRECTIONS, rows // _CELL + 2, columns // _CELL + 2), np.float32)
    _vote(sizes, angles, votes)
    energy = np.square(votes).sum(axis=1)
    energy = energy[:, :-2] + energy[:, 1:-1] + energy[:, 2:]
    energy = energy[:, :, :-2] + energy[:, :, 1:-1] + energy[:, :, 2:]
    histograms = votes[:, :, 1:-1, 1:-1]
    return np.minimum(histograms / np.sqrt(energy + 9 * _FLAT**2)[:, None], np.float32(_CLIP))


@kernel
def _vote(sizes: np.ndarray, angles: np.ndarray, votes: np.ndarray) -> None:
    """Share each gradient among its four nearest cells. `votes` has a rim of one cell."""
    for n in range(sizes.shape[0]):
        for y in range(sizes.shape[1]):
            row, lower = (y + _CELL // 2) // _CELL, ((y + _CELL // 2) % _CELL + 0.5) / _CELL
            for x in range(sizes.shape[2]):
                column, right = (x + _CELL // 2) // _CELL, ((x + _CELL // 2) % _CELL + 0.5) / _CELL
                direction = int(angles[n, y, x] * (_DIRECTIONS / math.tau) + 0.5) % _DIRECTIONS
                below, above = sizes[n, y, x] * lower, sizes[n, y, x] * (1 - lower)
                votes[n, direction, row, column] += above * (1 - right)
                votes[n, direction, row, column + 1] += above * right
                votes[n, direction, row + 1, column] += below * (1 - right)
                votes[n, direction, row + 1, column + 1] += below * right


def brightness(patches: np.ndarray) -> np.ndarray:
    """The pixels themselves, less their mean."""
    pixels = patches[:, None].astype(np.float32) / 255
    return pixels - pixels.mean(axis=(2, 3), keepdims=True)


FEATURES = {
    "hog": Features((20, 12), _CELL, 13.0, 0.8, hog),
    "pixels": Features((12, 12), 1, 3.0, 1.5, brightness),
}
