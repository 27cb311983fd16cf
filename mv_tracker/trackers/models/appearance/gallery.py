"""What people look like, and how far that can be trusted to tell them apart.

Embeddings differ in scale and in worth, so no threshold is assumed. The log of the cosine
distance is taken to be normal, with one mean for a person's own boxes and another for their
neighbours'. Both are learnt while tracking, and vectors that say nothing end up with no weight.
"""

from collections.abc import Iterable

import numpy as np

from mv_tracker.core.arrays import Floats, Ints
from mv_tracker.core.frame import Frame
from mv_tracker.trackers.models.appearance.distances import (
    LASTING,
    NEAREST,
    RECENT,
    Appearances,
    Distances,
    compare,
    contrast_sums,
    remember,
    sure_owners,
)
from mv_tracker.trackers.models.measurement.scan import Scan

_NO_ODDS = np.empty((0, 0))
_MEMORY = 5000.0  # pairs past which old ones fade
_STRONGEST = 3.0  # log odds from one box
_WORTH = 0.4  # of each of two appearances, which overlap and repeat themselves from frame to frame
_SPARE_ROWS = 16
_LEAST_PAIRS = 20  # from which a contrast is believed
_LEAST_VARIANCE = 0.02  # of a log distance, lest a few alike pairs give endless odds
_CHANCE = 4  # standard errors of a gap between the means that luck might give


class _Contrast:
    """A linear discriminant between the log distances of the same person and of another."""

    def __init__(self) -> None:
        self._sums = np.zeros(4)

    def learn(self, sums: Floats) -> None:
        self._sums += sums
        if self._sums[0] > _MEMORY:
            self._sums *= _MEMORY / self._sums[0]

    def log_odds(self, distances: Floats) -> Floats:
        """For the same person; 0 where a distance is NaN."""
        count, *sums = self._sums.tolist()
        if count < _LEAST_PAIRS:
            return np.zeros(distances.shape)
        same, other, squares = (each / count for each in sums)
        variance = max((squares - same**2 - other**2) / 2, _LEAST_VARIANCE)
        # Only a gap beyond what chance would give counts.
        gap = max(other - same - _CHANCE * (2 * variance / count) ** 0.5, 0.0)
        odds = gap / variance * ((same + other) / 2 - distances)
        odds[np.isnan(odds)] = 0.0
        return odds


class Gallery:
    """Each label's recent appearance in each camera, and its lasting appearance in all."""

    def __init__(self, *, enabled: bool = True) -> None:
        self._enabled = enabled
        self._comparison: Distances | None = None
        self._rows: dict[int, int] = {}
        self._columns: dict[str, int] = {}
        self._appearances = _no_appearances(0)
        self._contrasts = _Contrast(), _Contrast()

    def compare(self, frame: Frame, scan: Scan, labels: Ints) -> Floats:
        """The log odds (labels, D) that each box shows each label rather than a neighbour.

        It is empty if the frame has no vectors.
        """
        features = self._features(frame, scan) if self._enabled else None
        if features is None:
            self._comparison = None
            return _NO_ODDS
        known = sorted(set(labels.tolist()))
        rows, columns = self._places(known, [view.camera.name for view in frame.views])
        distinct, distances = np.array(known, np.int64), np.empty((2, len(known), len(features)))
        self._comparison = Distances(frame.time, distinct, rows, columns, features, distances)
        compare(self._appearances, scan, self._comparison)
        odds = self._contrasts[RECENT].log_odds(distances[RECENT])
        odds += self._contrasts[LASTING].log_odds(distances[LASTING])
        return (_WORTH * odds).clip(-_STRONGEST, _STRONGEST)[distinct.searchsorted(labels)]

    @property
    def has_compared(self) -> bool:
        """Whether there is anything to `learn` from the last frame."""
        return self._comparison is not None

    def learn(self, scan: Scan, labels: Ints, boxes: Ints, weights: Floats) -> None:
        """After `compare`, take in weighted tracks and their boxes (tracks, cameras), or -1."""
        if (comparison := self._comparison) is None:
            return
        owners = sure_owners(comparison, labels, boxes, weights)
        for kind, sums in enumerate(contrast_sums(comparison, scan, owners)):
            self._contrasts[kind].learn(sums)
        remember(self._appearances, comparison, scan, owners)

    def resemblance(self, new: list[int], old: list[int]) -> Floats:
        """The log odds (new, old) that a typical box of a new label shows an old one."""
        if not self._rows:
            return np.zeros((len(new), len(old)))
        (new_rows, _), (old_rows, _) = self._places(new, []), self._places(old, [])
        appearances, old_lasting = self._appearances, self._appearances.lasting[old_rows]
        scales = np.outer(appearances.counts[new_rows], np.linalg.norm(old_lasting, axis=1))
        cosines = (
            appearances.lasting[new_rows] @ old_lasting.T / np.where(scales > 0, scales, np.nan)
        )
        return self._contrasts[LASTING].log_odds(np.log(np.maximum(1 - cosines, NEAREST)))

    def keep(self, *labels: Iterable[int]) -> None:
        """Forget all other labels."""
        if self._rows:
            wanted = set().union(*labels)
            self._rows = {label: row for label, row in self._rows.items() if label in wanted}

    def _features(self, frame: Frame, scan: Scan) -> Floats | None:
        """Vectors of another length than the first are from another model, and do not compare."""
        given = [view.features for view in frame.views]
        lengths = [each.shape[1] for each in given if each is not None and each.size]
        if not lengths:
            return None
        if not self._appearances.lasting.shape[1]:
            self._appearances = _no_appearances(lengths[0])
        features = np.zeros((len(scan.boxes), self._appearances.lasting.shape[1]))
        for start, each in zip(scan.first.tolist(), given, strict=False):
            if each is not None and each.shape[1] == features.shape[1]:
                features[start : start + len(each)] = each
        return features

    def _places(self, labels: list[int], cameras: list[str]) -> tuple[Ints, Ints]:
        """The rows of labels and the columns of cameras, which start blank."""
        columns = [self._columns.setdefault(name, len(self._columns)) for name in cameras]
        new = [label for label in labels if label not in self._rows]
        self._make_room(len(self._rows) + len(new), len(self._columns))
        appearances = self._appearances
        free = {*range(len(appearances.counts))} - {*self._rows.values()}
        for label in new:
            self._rows[label] = row = free.pop()
            appearances.seen_at[row] = -np.inf
            appearances.lasting[row] = appearances.counts[row] = 0.0
        return np.array([self._rows[label] for label in labels], int), np.array(columns, int)

    def _make_room(self, rows: int, columns: int) -> None:
        appearances = self._appearances
        more_rows = max(rows - len(appearances.counts), 0)
        more_columns = columns - appearances.seen_at.shape[1]
        if more_rows or more_columns:
            margins = (0, more_rows + _SPARE_ROWS), (0, more_columns)
            self._appearances = Appearances(
                np.pad(appearances.recent, (*margins, (0, 0))),
                np.pad(appearances.seen_at, margins, constant_values=-np.inf),
                np.pad(appearances.lasting, (margins[0], (0, 0))),
                np.pad(appearances.counts, margins[0]),
            )


def _no_appearances(length: int) -> Appearances:
    return Appearances(
        np.zeros((0, 0, length)), np.zeros((0, 0)), np.zeros((0, length)), np.zeros(0)
    )
