"""A confidence map of the floor, from the boxes of several cameras."""

import math
from typing import NamedTuple

import numpy as np

from mv_tracker.config import Config
from mv_tracker.core.arrays import Floats, Ints
from mv_tracker.core.compiled import kernel
from mv_tracker.core.frame import Detections, Frame
from mv_tracker.core.geometry.camera import Camera, pack_cameras
from mv_tracker.core.geometry.ellipsoid import project_ellipsoids
from mv_tracker.core.geometry.rig import Rig
from mv_tracker.trackers.tbd.confidence import ConfidenceMap

_CELLS_IN_A_SPREAD = 1.5
_MAX_CELLS = 250_000
_MIN_IN_VIEW = 0.3
_MIN_FIT = 0.3
# σ of a box's middle, top and bottom, over the person's height in the image.
_SIDEWAYS, _TOP, _BOTTOM = 0.08, 0.12, 0.16
_RIVALRY = 4


class _Coverage(NamedTuple):
    """The cells on which a camera would see a person, and that person's box and whole height."""

    key: bytes
    cells: Ints
    boxes: Floats
    heights: Floats


class _Votes(NamedTuple):
    """The cells that a camera's boxes fit, the box that best fits each, and how well."""

    cells: Ints
    boxes: Ints
    fits: Floats


class FloorMapper:
    """Maps how well the cameras agree that someone stands on each cell.

    A camera's vote for a cell is how well a box fits a typical person there. The map is the mean
    vote of the cameras that see the cell. Where the rays of different people cross there would
    be false peaks, so a box's votes are then cut wherever it supports a better cell elsewhere.
    """

    def __init__(self, rig: Rig, config: Config) -> None:
        self._area, self._config = rig.area, config
        self._low, self._high = np.full(2, math.inf), np.full(2, -math.inf)
        self._cell, self._shape = 1.0, (0, 0)
        self._coverages: dict[str, _Coverage] = {}
        self._votes: dict[str, _Votes] = {}
        if rig.area:
            margin = max(config.survival.margin, 0.0)
            self._cover(
                rig.area.corners.min(axis=0) - margin, rig.area.corners.max(axis=0) + margin
            )

    def map(self, frame: Frame) -> ConfidenceMap:
        """The frame's map, in metres. It is NaN where none of the frame's cameras looks."""
        reach = self._config.tbd.reach
        for view in () if self._area else frame.views:
            place = view.camera.position[:2]
            if (place - reach < self._low).any() or (place + reach > self._high).any():
                self._cover(np.floor(place - reach), np.ceil(place + reach))
        watchers = np.zeros(math.prod(self._shape))
        for view in frame.views:
            watchers[self._coverage(view.camera).cells] += 1
        self._votes = {view.camera.name: self._vote(view) for view in frame.views}
        first = _mean(list(self._votes.values()), watchers)
        values = _mean([_contested(votes, first) for votes in self._votes.values()], watchers)
        # In a crowd half of the cameras may miss someone, so half of the votes must count high.
        values *= 2 - values
        spread = max(self._config.tbd.spread, self._cell)
        origin = self._low[0], self._low[1]
        return ConfidenceMap(values.reshape(self._shape), spread, (self._cell,) * 2, origin)

    def support(self, points: Floats) -> list[dict[str, int]]:
        """For each point (n, 2), its box in each camera of the last frame. None has two points."""
        found: list[dict[str, int]] = [{} for _ in points]
        columns, rows = np.floor((points - self._low) / self._cell).astype(np.int64).T
        cells = np.where((columns >= 0) & (columns < self._shape[1]), columns, -math.inf)
        cells = cells + rows * self._shape[1]
        for name, votes in self._votes.items():
            _, voted, entries = np.intersect1d(votes.cells, cells, return_indices=True)
            taken = set()
            for n in (-votes.fits[voted]).argsort():
                box = int(votes.boxes[voted[n]])
                if votes.fits[voted[n]] >= _MIN_FIT and box not in taken:
                    taken.add(box)
                    found[entries[n]][name] = box
        return found

    def _cover(self, low: Floats, high: Floats) -> None:
        self._low, self._high = np.minimum(self._low, low), np.maximum(self._high, high)
        size = self._high - self._low
        finest = math.sqrt(size.prod() / _MAX_CELLS)
        self._cell = max(self._config.tbd.spread / _CELLS_IN_A_SPREAD, finest)
        self._shape = math.ceil(size[1] / self._cell), math.ceil(size[0] / self._cell)
        self._coverages.clear()

    def _coverage(self, camera: Camera) -> _Coverage:
        record, known = pack_cameras([camera]), self._coverages.get(camera.name)
        if known is None or known.key != record.tobytes():
            body = self._config.motion
            rows, columns = (np.indices(self._shape).reshape(2, -1) + 0.5) * self._cell
            heights = np.full(len(rows), body.half_height)
            centres = np.column_stack([columns + self._low[0], rows + self._low[1], heights])
            halves = np.tile([body.half_width, body.half_width, body.half_height], (len(rows), 1))
            whole = project_ellipsoids(record[0], centres, halves)
            boxes = whole.clip(0, camera.image_size * 2)
            sizes, shown = whole[:, 2:] - whole[:, :2], boxes[:, 2:] - boxes[:, :2]
            cells = np.flatnonzero(shown.prod(axis=1) > _MIN_IN_VIEW * sizes.prod(axis=1))
            known = _Coverage(record.tobytes(), cells, boxes[cells], sizes[cells].max(axis=1))
            self._coverages[camera.name] = known
        return known

    def _vote(self, view: Detections) -> _Votes:
        coverage = self._coverage(view.camera)
        boxes = view.boxes.clip(0, view.camera.image_size * 2)
        best, fits = _best_boxes(coverage.boxes, coverage.heights, boxes, view.scores.clip(0, 1))
        voted = np.flatnonzero(fits)
        return _Votes(coverage.cells[voted], best[voted], fits[voted])


def _mean(all_votes: list[_Votes], watchers: Floats) -> Floats:
    totals = np.zeros(len(watchers))
    for votes in all_votes:
        totals[votes.cells] += votes.fits
    return totals / np.where(watchers > 0, watchers, math.nan)


def _contested(votes: _Votes, values: Floats) -> _Votes:
    here, best = values[votes.cells], np.zeros(votes.boxes.max(initial=0) + 1)
    np.maximum.at(best, votes.boxes, here)
    return votes._replace(fits=votes.fits * (here / best[votes.boxes]) ** _RIVALRY)


@kernel
def _best_boxes(
    expected: Floats, heights: Floats, boxes: Floats, scores: Floats
) -> tuple[Ints, Floats]:
    best, fits = np.zeros(len(expected), np.int64), np.zeros(len(expected))
    for n in range(len(expected)):
        middle, height = expected[n, 0] + expected[n, 2], heights[n]
        for b in range(len(boxes)):
            aside = (boxes[b, 0] + boxes[b, 2] - middle) / 2
            if abs(aside) > 3 * _SIDEWAYS * height:
                continue
            top, bottom = boxes[b, 1] - expected[n, 1], boxes[b, 3] - expected[n, 3]
            squares = (aside / _SIDEWAYS) ** 2 + (top / _TOP) ** 2 + (bottom / _BOTTOM) ** 2
            if squares < 9 * height**2:
                fit = scores[b] * math.exp(-0.5 * squares / height**2)
                if fit > fits[n]:
                    best[n], fits[n] = b, fit
    return best, fits
