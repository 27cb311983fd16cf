"""Where in the image people come and go."""

from typing import NamedTuple

import numpy as np

from mv_tracker.core.arrays import Floats, Image

_TILES = 10  # along each side of the image
_SAMPLES = 10  # of the mask, along each side of a tile


class Entrances(NamedTuple):
    """The places of the static births."""

    centre: Floats  # (n, 2) pixels
    spread: Floats  # (n, 2)
    share: Floats  # (n,) of all arrivals


class SceneMask:
    """The scene mask b(x): 0 at exits and outside the image, and 1 where nobody leaves.

    Attributes:
        size: The image's width and height.
        entrances: By default, tiles of the image weighted by how dark the mask is in them.
    """

    def __init__(
        self,
        image_size: tuple[int, int],
        margin: float,
        mask: Image | None = None,
        entrances: Entrances | None = None,
    ) -> None:
        self.size = np.array(image_size, float)
        self._margin = margin * image_size[1]
        self._mask = None if mask is None else np.atleast_3d(mask).mean(axis=2) / 255
        self.entrances = entrances or self._tiles()

    def mask_at(self, points: Floats) -> Floats:
        """The mask (n,) at points (n, 2)."""
        depth = np.minimum(points, self.size - points).min(axis=1)
        if self._mask is None:
            return np.clip(depth / self._margin, 0, 1)
        shape = np.array(self._mask.shape[::-1])
        columns, rows = np.clip(points / self.size * shape, 0, shape - 1).astype(int).T
        return np.where(depth > 0, self._mask[rows, columns], 0.0)

    def _tiles(self) -> Entrances:
        darkness = 1 - self.mask_at(self._grid(_TILES * _SAMPLES))
        shares = darkness.reshape(_TILES, _SAMPLES, _TILES, _SAMPLES).sum(axis=(1, 3)).ravel()
        spreads = np.tile(self.size / _TILES / 2, (len(shares), 1))
        return Entrances(self._grid(_TILES), spreads, shares / max(shares.sum(), 1e-9))

    def _grid(self, side: int) -> Floats:
        steps = (np.arange(side) + 0.5) / side
        return np.stack(np.meshgrid(steps, steps), axis=2).reshape(-1, 2) * self.size
