"""The models that a multi-view tracker holds from frame to frame."""

import numpy as np

from mv_tracker.config import Config
from mv_tracker.geometry.rig import Rig
from mv_tracker.models.appearance.gallery import Gallery
from mv_tracker.models.birth.model import BirthModel
from mv_tracker.models.floor import Floor
from mv_tracker.models.learning.detector import DetectorModel
from mv_tracker.trackers.recursion.predictor import Predictor
from mv_tracker.trackers.reporting.history import History
from mv_tracker.trackers.reporting.reporter import Reporter


class Models:
    """Built together, since they share the floor and the gallery.

    Attributes:
        detectors: Each camera's measurement model, which is learnt.
        predictor: Motion and survival.
        births: Where people appear.
        gallery: What each label looks like.
        reporter: Ids, and who is reported. It gives a `history` every track's ancestry.
    """

    def __init__(self, rig: Rig, config: Config, history: History | None) -> None:
        floor = Floor(rig)
        self.detectors = DetectorModel(config)
        self.predictor = Predictor(config, floor)
        self.births = BirthModel(config, floor, np.reshape(rig.entrances, (-1, 2)))
        self.gallery = Gallery(enabled=config.learning.appearance)
        self.reporter = Reporter(config, floor, self.gallery, history)
