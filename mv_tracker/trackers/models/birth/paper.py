"""The paper's births: P_B = 0.001 and f_B = N(μ, 0.1² I) at the door (5.3.1, 5.4.1).

A rig with no entrances gets the births of its WILDTRACK experiment (5.2.1) instead: the same
Gaussian at each cluster of boxes that no track explains. The paper's birth is one label with two
modes; here each mode is a label, with its share of P_B.
"""

import math

import numpy as np

from mv_tracker.config import Config
from mv_tracker.config.paper import FRAME
from mv_tracker.core.arrays import Bools, Floats, take_rows
from mv_tracker.trackers.models.birth.model import Births
from mv_tracker.trackers.models.birth.placement import find_places, whole_shapes
from mv_tracker.trackers.models.floor import Floor
from mv_tracker.trackers.models.learning.parameters import Observation
from mv_tracker.trackers.models.measurement.scan import Scan
from mv_tracker.trackers.models.state import EXTENT, FALLEN, SIZE, UPRIGHT, Z

_CENTROID_HEIGHTS = (0.825, 0.413)  # metres, standing and fallen
_SHAPE_SPREAD = 0.1


class PaperBirths:
    """A `BirthModel`."""

    def __init__(self, config: Config, floor: Floor, entrances: Floats) -> None:
        self._floor, self._entrances, self._rate = floor, entrances, config.birth.entrance_rate
        width, height = config.motion.half_width, config.motion.half_height
        means = np.zeros((2, SIZE))
        means[:, Z] = _CENTROID_HEIGHTS
        means[:, EXTENT] = np.log([[width, width, height], [height, height, width]])
        spreads = [config.birth.position_spread, _SHAPE_SPREAD, config.birth.velocity_spread]
        covariances = np.array([np.diag(np.repeat(spreads, 3) ** 2)] * 2)
        odds = np.array([1.0, config.posture.low_births])
        kinds = Births(
            odds / odds.sum(), np.array([UPRIGHT, FALLEN]), means, covariances, np.ones(2)
        )
        self._kinds = take_rows(kinds, np.flatnonzero(odds))

    def propose(self, observation: Observation, unexplained: Bools, tracked: Floats) -> Births:
        """See `BirthModel`."""
        scan, seconds = observation.scan, observation.seconds
        points = self._entrances if len(self._entrances) else self._clusters(scan, unexplained)
        probability = -math.expm1(-self._rate * (FRAME if seconds is None else seconds))
        points = points[: len(points) if probability else 0]
        births = take_rows(self._kinds, np.arange(len(self._kinds.mode)).repeat(len(points)))
        births.mean[:, :2] = np.tile(points, (len(self._kinds.mode), 1))
        births.probability[:] *= probability
        return births

    def _clusters(self, scan: Scan, unexplained: Bools) -> Floats:
        _, points = find_places(
            scan, unexplained, whole_shapes(np.exp(self._kinds.mean[:1, EXTENT]))
        )
        return points[self._floor.depth(points) > 0]
