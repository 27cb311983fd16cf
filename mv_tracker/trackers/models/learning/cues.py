"""What a box says, wherever it lies, about being a person's: its score, and what it overlaps.

    odds = p(bin | a person) / p(bin | clutter)

Each cue is binned. Its histograms for people in plain view, for hidden ones and for clutter are
learnt while tracking, so the scale of a detector's scores does not matter. Each starts as the
histogram of all boxes, so a cue says nothing until the kinds are seen to differ in it.
"""

import numpy as np

from mv_tracker.core.arrays import Floats, Ints
from mv_tracker.core.compiled import inline_kernel, inner_kernel, kernel
from mv_tracker.trackers.models.learning.running_means import MeanPrior, add_sample
from mv_tracker.trackers.models.measurement.scan import Scan

PLAIN, HIDDEN, FALSE, ANY = KINDS = range(4)
SCORE, OVERLAP = range(2)
SCORE_EDGES = (0.2, 0.35, 0.5, 0.65, 0.8, 0.9, 0.97, 0.995)
OVERLAP_EDGES = (0.3, 0.7, 0.92)
_PRIOR_BOXES = 30  # that the histogram of all boxes is worth, to each kind


def empty_histograms(edges: tuple[float, ...]) -> MeanPrior:
    """Their bins sum to less than 1, by the weight that the prior still has."""
    return MeanPrior(np.zeros((len(KINDS), len(edges) + 1)), _PRIOR_BOXES)


@kernel
def cue_bins(scan: Scan) -> Ints:
    """Each box's bins (D, 2), of its score and of its overlap."""
    bins = np.zeros((len(scan.boxes), 2), np.int64)
    for d, score in enumerate(scan.scores):
        overlap = _overlap(scan, d)
        for edge in SCORE_EDGES:
            bins[d, SCORE] += score > edge
        for edge in OVERLAP_EDGES:
            bins[d, OVERLAP] += overlap > edge
    return bins


@inline_kernel
def _overlap(scan: Scan, d: int) -> float:
    """The largest share of a box that lies within a surer box of its camera."""
    boxes, camera, largest = scan.boxes, scan.camera_of[d], 0.0
    for other in range(scan.first[camera], scan.first[camera + 1]):
        width = min(boxes[d, 2], boxes[other, 2]) - max(boxes[d, 0], boxes[other, 0])
        height = min(boxes[d, 3], boxes[other, 3]) - max(boxes[d, 1], boxes[other, 1])
        if scan.scores[other] > scan.scores[d] and width > 0:
            largest = max(largest, width * height)
    return largest / max((boxes[d, 2] - boxes[d, 0]) * (boxes[d, 3] - boxes[d, 1]), 1.0)


@inline_kernel
def cue_odds(histograms: Floats, kind: int, place: int, floor: float) -> float:
    """The odds of a kind of person against clutter, in one bin. `floor` bounds them."""
    return (_share(histograms, kind, place) + floor) / (_share(histograms, FALSE, place) + floor)


@inline_kernel
def _share(histograms: Floats, kind: int, place: int) -> float:
    own = of_all = 0.0
    for each in range(histograms.shape[1]):
        own += histograms[kind, each]
        of_all += histograms[ANY, each]
    return histograms[kind, place] + (1 - own) * histograms[ANY, place] / max(of_all, 1e-12)


@inner_kernel
def add_to_histogram(sums: Floats, place: int, weight: float) -> None:
    """Count a value in one bin, and its absence in the others."""
    for each in range(len(sums)):
        add_sample(sums[each], 1.0 if each == place else 0.0, weight)
