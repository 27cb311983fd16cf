"""The room's part in a step, and what it keeps from one to the next."""

import numpy as np

from mv_tracker.geometry.rig import Rig
from mv_tracker.models.learning.parameters import Observation
from mv_tracker.models.room.levels import LEVELS
from mv_tracker.models.room.sight_map import SightMap
from mv_tracker.trackers.recursion.components import Standing
from mv_tracker.trackers.recursion.predictor import Predicted
from mv_tracker.trackers.recursion.sight import Sight, predict_sight
from mv_tracker.trackers.recursion.sight_update import Kept, update_sight
from mv_tracker.trackers.recursion.support import (
    ECHO,
    FULL_AGE,
    OVERDUE,
    TRUSTED,
    Ledger,
    weigh_support,
)
from mv_tracker.trackers.recursion.visibility import Visibility


class Room:
    """The `map` of what the room hides, and each component's lines of sight and support."""

    def __init__(self, rig: Rig, *, learns: bool) -> None:
        self.map = SightMap(rig, learns=learns)
        self._beliefs, self._ledger = np.zeros((0, 0, LEVELS)), Ledger(*np.zeros((3, 0)))

    def predict(self, predicted: Predicted, observation: Observation) -> Sight:
        """What the room hides of each candidate, before this frame's boxes are weighed."""
        frame, scan, detectors = observation
        self.map.notice(frame, detectors.numbers)
        trust = np.minimum(np.maximum(self._ledger.support / TRUSTED, 0.0), 1.0)
        people, seconds = (predicted.prediction, predicted.projections), predicted.seconds or 0.0
        return predict_sight(self._beliefs, trust, self.map.grid, *people, scan, detectors, seconds)

    def update(
        self,
        sight: Sight,
        kept: Kept,
        predicted: Predicted,
        observation: Observation,
        visibility: Visibility,
    ) -> Standing:
        """Learn from the tracks that are kept, and say how each of them stands."""
        _, scan, detectors = observation
        people, seconds = (predicted.prediction, predicted.projections), predicted.seconds or 0.0
        grid = self.map.grid
        self._ledger = ledger = weigh_support(
            self._ledger, sight, kept, *people, scan, visibility, seconds
        )
        self._beliefs = update_sight(
            grid, sight, kept, ledger.doubt, *people, scan, detectors, visibility, seconds
        )
        if not grid.learns:
            return Standing.sound(len(kept.weight))
        ages = kept.components.last_seen - kept.components.born
        is_echo = ledger.doubt > ECHO * np.minimum(ages / FULL_AGE, 1.0)
        return Standing(is_echo, ledger.overdue > OVERDUE, ledger.support >= 0)
