"""Where each of a camera's boxes puts a person, for each posture that they may be in."""

from typing import NamedTuple

import numpy as np

from mv_tracker.core.arrays import Bools, Floats
from mv_tracker.core.frame import Detections, Frame
from mv_tracker.trackers.models.birth.placement import PLACE, find_places, whole_shapes
from mv_tracker.trackers.models.measurement.scan import scan_of
from mv_tracker.trackers.symbol.walkers import Places, inverse

_USUAL_CHI_SQUARE = 2.0  # four edges, less two coordinates
_SHARPNESS = 0.5  # The fits allow for any build, so most are better than they claim.


class Footings(NamedTuple):
    """One row for each box and posture that fit at all."""

    box: np.ndarray
    mode: np.ndarray
    log_fit: Floats
    mean: Floats
    covariance: Floats

    @property
    def spots(self) -> Places:
        """The places alone."""
        return Places(self.mean, self.covariance)


def footings_of(view: Detections, wanted: Bools, shapes: Floats) -> Footings:
    """Fit bodies of the half-lengths `shapes` (modes, 3) to the wanted boxes."""
    scan, alone = scan_of(Frame(0.0, [view])), np.eye(len(view), dtype=bool)
    fits = [
        (box, mode, found.tobytes())
        for box in np.flatnonzero(wanted).tolist()
        for mode in range(len(shapes))
        if len(found := find_places(scan, alone[box], whole_shapes(shapes[mode : mode + 1]))[0])
    ]
    boxes, modes = np.array([fit[:2] for fit in fits], np.int64).reshape(-1, 2).T
    places: np.ndarray = np.frombuffer(b"".join(fit[2] for fit in fits), PLACE)
    precision = np.column_stack([places[name] for name in ("xx", "xy", "xy", "yy")])
    # A Student's t in place of the Gaussian, since a half-hidden person's box fits nothing well.
    strain = 1 + places["chi_square"] / _USUAL_CHI_SQUARE
    covariance = inverse(precision.reshape(-1, 2, 2)) * _SHARPNESS * strain[:, None, None]
    points = np.column_stack([places["x"], places["y"]])
    return Footings(boxes, modes, -3 * np.log(strain), points, covariance)
