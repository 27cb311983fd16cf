"""The detectors' parameters as kernels take them, and the statistics from which they are learnt."""

from typing import NamedTuple

import numpy as np

from mv_tracker.core.arrays import Bools, Floats, Ints
from mv_tracker.core.compiled import inline_kernel
from mv_tracker.core.frame import Frame
from mv_tracker.trackers.models.measurement.scan import Scan

STATISTIC = np.dtype(
    [
        ("camera", np.int64),
        ("weight", np.float64),  # the probability of the track
        ("other_views", np.int64),  # other cameras that detected it
        ("age", np.float64),  # seconds from its birth to its last box before this frame
        ("exposure", np.float64),  # times the detection model's factor
        ("in_sight", np.float64),  # after a miss, the chance that the room was not in the way
        ("covered", np.int64),  # cells of its box
        ("feet_hidden", np.float64),
        ("detection", np.int64),  # negative if missed, and then the rest is unset
        ("whole", np.bool_),
        ("error", np.float64, 4),  # of the box against the updated track, in box sizes
        ("variance", np.float64, 4),  # of that error
    ]
)
"""What one camera made of one track of the posterior."""


class DetectorParameters(NamedTuple):
    """For the C cameras and D boxes of one scan, and M modes.

    A pair of values is for a person in plain view and for a hidden one; see `between`.
    """

    coordinates: int  # see `measure`
    outliers: float  # chance that a centre, a width or a top edge is far out
    modes: np.ndarray  # (M,) of MODE_ERROR
    numbers: Ints  # (C,) by which the model knows the cameras
    bias: Floats  # (C, 4) of each coordinate, in box sizes
    noise: Floats  # (C, 4) likewise
    short: Floats  # (C,) chance that a stray bottom edge ends early
    mean_clutter: float  # false boxes an image
    curves: Floats  # (C, 65) detection rate by the number of covered cells
    measured: Floats  # (D, 4) each box in those coordinates
    bins: Ints  # (D, 2) see `cue_bins`
    usable: Bools  # (D,) false for a box that is ignored
    mode_odds: Floats  # (D, M) factor on the likelihood in each mode, by the box's shape
    log_clutter: Floats  # (D,) intensity of false boxes, in the measurement's coordinates
    odds: Floats  # (D, 2) by score and overlap, of a person against clutter
    stray: Floats  # (D, 2) chance that the bottom edge is wrong, by how hidden the feet are


class Observation(NamedTuple):
    """A frame, with its boxes Z in flat arrays and the parameters by which to evaluate them."""

    frame: Frame
    scan: Scan
    detectors: DetectorParameters
    seconds: float | None = None  # since the last frame; None in the first
    death_rate: float = 0.0  # 1/s, at which people have been vanishing inside the area


@inline_kernel
def between(pair: Floats, hidden_share: float) -> float:
    """The value for a person who is partly hidden."""
    return pair[0] + hidden_share * (pair[1] - pair[0])
