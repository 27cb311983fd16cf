"""Compares boxes' appearance vectors with those remembered of each label, and adds to those.

A distance is the log of the cosine distance, or NaN where either side has no appearance.
"""

import math
from typing import NamedTuple

import numpy as np

from mv_tracker.core.arrays import Floats, Ints
from mv_tracker.core.compiled import inline_kernel, inner_kernel, kernel, summing_kernel
from mv_tracker.trackers.models.measurement.scan import Scan

RECENT, LASTING = range(2)
NEAREST = 1e-4
"""The least cosine distance, so that its logarithm is finite."""

_FADING = 0.4  # seconds in which a camera's memory of a person fades by e
_STALE = 2.0  # seconds after which it is not used
_MOST_BOXES = 2000.0  # that a person's lasting appearance averages
_SURE = 0.7  # probability from which a box is taken to show a label


class Appearances(NamedTuple):
    """Sums of unit vectors of length F, with a row for each label and a column for each camera."""

    recent: Floats  # (rows, columns, F) the last few appearances
    seen_at: Floats  # (rows, columns)
    lasting: Floats  # (rows, F) all appearances
    counts: Floats  # (rows,) of those


class Distances(NamedTuple):
    """L labels against the D boxes of a scan from C cameras."""

    time: float
    labels: Ints  # (L,) in order
    rows: Ints  # (L,)
    columns: Ints  # (C,)
    features: Floats  # (D, F)
    distances: Floats  # (2, L, D) to the RECENT appearance in the box's camera, and the LASTING


@inner_kernel
def compare(appearances: Appearances, scan: Scan, comparison: Distances) -> None:
    """Scale the features to length 1, or NaN if they are zero, and fill in the distances."""
    features, distances = comparison.features, comparison.distances
    for feature in features:
        scale = _inverse_length(feature)
        for i in range(len(feature)):
            feature[i] *= scale
    for label, row in enumerate(comparison.rows):
        lasting = appearances.lasting[row]
        lasting_scale = _inverse_length(lasting)
        for camera, column in enumerate(comparison.columns):
            recent = appearances.recent[row, column]
            is_fresh = comparison.time - appearances.seen_at[row, column] <= _STALE
            recent_scale = _inverse_length(recent) if is_fresh else math.nan
            for d in range(scan.first[camera], scan.first[camera + 1]):
                distances[RECENT, label, d] = _distance(recent, recent_scale, features[d])
                distances[LASTING, label, d] = _distance(lasting, lasting_scale, features[d])


@kernel
def sure_owners(comparison: Distances, labels: Ints, boxes: Ints, weights: Floats) -> Ints:
    """Each box's label among those compared, or -1 if it is ambiguous or has no vector.

    The posterior is of tracks with these labels and weights, and boxes (tracks, cameras) or -1.
    """
    owners = np.full(len(comparison.features), -1)
    shares = np.zeros((len(comparison.labels), len(owners)))
    for track, owner in enumerate(np.searchsorted(comparison.labels, labels)):
        for d in boxes[track]:
            if d >= 0 and not math.isnan(comparison.features[d, 0]):
                shares[owner, d] += weights[track]
                if shares[owner, d] > _SURE:
                    owners[d] = owner
    return owners


@kernel
def contrast_sums(comparison: Distances, scan: Scan, owners: Ints) -> Floats:
    """Sums (2, 4) over pairs of a label's distances to its own box and to its nearest neighbour's.

    For each kind of appearance they are of 1, the own distance, the other, and the squares of both.
    """
    sums = np.zeros((2, 4))
    for d, owner in enumerate(owners):
        neighbour = _nearest_neighbour(scan, owners, d) if owner >= 0 else -1
        if neighbour < 0:
            continue
        for kind, distances in enumerate(comparison.distances):
            same, other = distances[owner, d], distances[owner, neighbour]
            if not math.isnan(same + other):
                for i, term in enumerate((1.0, same, other, same**2 + other**2)):
                    sums[kind, i] += term
    return sums


@inner_kernel
def remember(appearances: Appearances, comparison: Distances, scan: Scan, owners: Ints) -> None:
    """Add each box's vector to its owner's appearances."""
    for d, owner in enumerate(owners):
        if owner < 0:
            continue
        row, column = comparison.rows[owner], comparison.columns[scan.camera_of[d]]
        recent, lasting = appearances.recent[row, column], appearances.lasting[row]
        decay = math.exp((appearances.seen_at[row, column] - comparison.time) / _FADING)
        share = min(_MOST_BOXES / (appearances.counts[row] + 1), 1.0)
        for i, value in enumerate(comparison.features[d]):
            recent[i], lasting[i] = decay * recent[i] + value, share * (lasting[i] + value)
        appearances.seen_at[row, column] = comparison.time
        appearances.counts[row] = share * (appearances.counts[row] + 1)


@inline_kernel
def _nearest_neighbour(scan: Scan, owners: Ints, box: int) -> int:
    """The nearest box of someone else in the same image, or -1."""
    camera, own, nearest, least = scan.camera_of[box], scan.boxes[box], -1, math.inf
    for d in range(scan.first[camera], scan.first[camera + 1]):
        other = scan.boxes[d]
        gap = abs(own[0] + own[2] - other[0] - other[2])
        gap += abs(own[1] + own[3] - other[1] - other[3])
        if gap < least and owners[d] >= 0 and owners[d] != owners[box]:
            nearest, least = d, gap
    return nearest


@inline_kernel
def _distance(appearance: Floats, scale: float, feature: Floats) -> float:
    gap = math.nan if math.isnan(scale) else 1 - scale * _dot(appearance, feature)
    return math.log(NEAREST if gap < NEAREST else gap)


@inline_kernel
def _inverse_length(vector: Floats) -> float:
    square = _dot(vector, vector)
    return 1 / math.sqrt(square) if square > 0 else math.nan


@summing_kernel
def _dot(a: Floats, b: Floats) -> float:
    total = 0.0
    for i in range(len(a)):
        total += a[i] * b[i]
    return total
