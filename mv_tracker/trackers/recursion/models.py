"""The models that a multi-view tracker holds from frame to frame."""

import numpy as np

from mv_tracker.config import Config
from mv_tracker.core.arrays import Floats, take_rows
from mv_tracker.core.geometry.rig import Rig
from mv_tracker.trackers.estimates import Ancestry, Estimates
from mv_tracker.trackers.models.appearance.gallery import Gallery
from mv_tracker.trackers.models.birth.model import BirthModel, Births, DensityBirths
from mv_tracker.trackers.models.birth.paper import PaperBirths
from mv_tracker.trackers.models.floor import Floor
from mv_tracker.trackers.models.learning.detector import DetectorModel
from mv_tracker.trackers.models.learning.parameters import Observation
from mv_tracker.trackers.models.motion.jump_markov import JumpMarkovMotion
from mv_tracker.trackers.models.motion.paper import PaperMotion
from mv_tracker.trackers.models.room.sight_map import SightMap
from mv_tracker.trackers.models.survival import PaperSurvival, RateSurvival
from mv_tracker.trackers.recursion.components import Extracted
from mv_tracker.trackers.recursion.learning import learn
from mv_tracker.trackers.recursion.predictor import Outlook, Predictor
from mv_tracker.trackers.recursion.room import RoomState
from mv_tracker.trackers.recursion.update import Associations, Survivors
from mv_tracker.trackers.recursion.weighing import Terms, Weighed, weigh

# Births stop at so many components, or projections of them, but never before the least.
_MOST_COMPONENTS, _MOST_PROJECTED, _LEAST_COMPONENTS = 800, 32_000, 400
_STEADY = 10.0  # times `min_rate`, below which events are not followed without a sign of one


class Models:
    """Ours or the paper's, as the configuration says of each.

    Attributes:
        detectors: Each camera's measurement model, which is learnt.
        predictor: Motion and survival.
        births: Where people appear.
        sight_map: What walls and furniture hide.
        gallery: Each label's appearance.
    """

    def __init__(self, rig: Rig, config: Config) -> None:
        self._label_count = 0
        self._steady_rate = (
            0.0 if config.motion.model == "paper" else _STEADY * config.hypotheses.min_rate
        )
        floor = Floor(rig)
        self.detectors = DetectorModel(rig, config, floor)
        motion = (PaperMotion if config.motion.model == "paper" else JumpMarkovMotion)(config)
        survival = PaperSurvival if config.survival.model == "paper" else RateSurvival
        self.predictor = Predictor(motion, survival(config.survival), floor)
        births = PaperBirths if config.birth.model == "paper" else DensityBirths
        self.births: BirthModel = births(config, floor, np.reshape(rig.entrances, (-1, 2)))
        self.sight_map = SightMap(rig, learns=config.learning.room)
        self._room = RoomState.empty(self.sight_map.grid)
        self.gallery = Gallery(enabled=config.learning.appearance)

    def weigh(
        self,
        outlook: Outlook,
        least_rates: Floats,
        births: Births,
        observation: Observation,
        occlusion: int,
    ) -> Weighed:
        """Give each birth a label, predict (19), and weigh every miss and every box (24, 5)."""
        frame, scan, detectors = observation
        most = min(
            _MOST_COMPONENTS, max(_MOST_PROJECTED // max(len(frame.views), 1), _LEAST_COMPONENTS)
        )
        if len(births.mode) > (room := max(most - len(least_rates), 0)):
            births = take_rows(births, np.arange(room))
        labels = range(self._label_count, self._label_count + len(births.mode))
        self._label_count = labels.stop
        self.sight_map.notice(frame, detectors.numbers)
        self._room = RoomState(self.sight_map.grid, *self._room[1:])
        appearance = self.gallery.compare(observation, outlook.components.label, labels)
        seconds = self.predictor.seconds or 0.0
        terms = Terms(frame.time, seconds, labels.start, occlusion, self._steady_rate)
        return weigh(outlook, least_rates, births, scan, detectors, self._room, appearance, terms)

    def conclude(
        self,
        outlook: Outlook,
        observation: Observation,
        weighed: Weighed,
        associations: Associations,
        survivors: Survivors,
        people: Extracted,
    ) -> Estimates:
        """Learn from the posterior, and give the people in it."""
        (frame, scan, detectors), seconds = observation, self.predictor.seconds or 0.0
        boxes, kept_boxes, self._room, standing = learn(
            self.detectors.learner,
            self._room,
            scan,
            detectors,
            weighed,
            associations,
            survivors,
            seconds,
        )
        candidates, everyone = weighed.prediction.candidates, weighed.prediction.components
        if self.gallery.has_compared:
            labels = everyone.label[candidates.component[associations.candidate]]
            self.gallery.learn(scan, labels, boxes, associations.weight)
        chosen = associations.candidate[survivors.origin]
        origins = candidates.component[chosen], candidates.transition[chosen], outlook.transitions
        ancestry = Ancestry(survivors.components, kept_boxes, *origins)
        return Estimates.of(frame, people, ancestry, standing, self.gallery)
