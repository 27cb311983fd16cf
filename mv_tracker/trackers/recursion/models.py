"""The models that a multi-view tracker holds from frame to frame."""

import numpy as np

from mv_tracker.config import Config
from mv_tracker.geometry.rig import Rig
from mv_tracker.models.appearance.gallery import Gallery
from mv_tracker.models.birth.model import BirthModel, DensityBirths
from mv_tracker.models.birth.paper import PaperBirths
from mv_tracker.models.floor import Floor
from mv_tracker.models.learning.detector import DetectorModel
from mv_tracker.models.motion.jump_markov import JumpMarkovMotion
from mv_tracker.models.motion.paper import PaperMotion
from mv_tracker.models.survival import PaperSurvival, RateSurvival
from mv_tracker.trackers.recursion.predictor import Predictor
from mv_tracker.trackers.recursion.room import Room
from mv_tracker.trackers.reporting.history import History
from mv_tracker.trackers.reporting.reporter import Reporter


class Models:
    """Ours or the paper's, as the configuration says of each.

    Attributes:
        detectors: Each camera's measurement model, which is learnt.
        predictor: Motion and survival.
        births: Where people appear.
        room: What walls and furniture hide.
        gallery: What each label looks like.
        reporter: Ids, and who is reported. It gives a `history` every track's ancestry.
    """

    def __init__(self, rig: Rig, config: Config, history: History | None) -> None:
        floor = Floor(rig)
        self.detectors = DetectorModel(rig, config, floor)
        motion = (PaperMotion if config.motion.model == "paper" else JumpMarkovMotion)(config)
        survival = PaperSurvival if config.survival.model == "paper" else RateSurvival
        self.predictor = Predictor(motion, survival(config.survival), floor)
        births = PaperBirths if config.birth.model == "paper" else DensityBirths
        self.births: BirthModel = births(config, floor, np.reshape(rig.entrances, (-1, 2)))
        self.room = Room(rig, learns=config.learning.room)
        self.gallery = Gallery(enabled=config.learning.appearance)
        self.reporter = Reporter(rig, config, floor, self.gallery, history)
