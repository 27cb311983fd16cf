"""Which models a filter is made of: the user's own, or else those that the configuration names."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from mv_tracker.config import Config
from mv_tracker.core.arrays import Floats, finite_array, take_rows
from mv_tracker.core.errors import InputError
from mv_tracker.core.frame import Frame
from mv_tracker.core.geometry.rig import Rig
from mv_tracker.trackers.models.birth.model import BirthModel, Births, DensityBirths
from mv_tracker.trackers.models.birth.paper import PaperBirths
from mv_tracker.trackers.models.floor import Floor
from mv_tracker.trackers.models.measurement.detection import DetectionModel, PostureDetection
from mv_tracker.trackers.models.measurement.model import (
    edge_measurements,
    paper_measurements,
    paper_mode_odds,
)
from mv_tracker.trackers.models.motion.jump_markov import JumpMarkovMotion
from mv_tracker.trackers.models.motion.paper import PaperMotion
from mv_tracker.trackers.models.motion.transitions import MotionModel, Transitions
from mv_tracker.trackers.models.state import MODES, SIZE
from mv_tracker.trackers.models.survival import PaperSurvival, RateSurvival, SurvivalModel

_BIRTH: dict[str, Any] = {"density": DensityBirths, "paper": PaperBirths}
_MOTION: dict[str, Any] = {"continuous": JumpMarkovMotion, "paper": PaperMotion}
_SURVIVAL: dict[str, Any] = {"rates": RateSurvival, "paper": PaperSurvival}
_MEASUREMENT = {"edges": edge_measurements, "paper": paper_measurements}
_NEARLY = 1e-9  # Nothing is certain or impossible, so that every weight has a logarithm.


@dataclass(frozen=True, kw_only=True)
class Models:
    """Models of your own. Each that is left out is the one that the configuration names."""

    birth: BirthModel | None = None
    detection: DetectionModel | None = None
    motion: MotionModel | None = None
    survival: SurvivalModel | None = None


class Parts:
    """The models in use."""

    def __init__(self, rig: Rig, config: Config, floor: Floor, own: Models | None) -> None:
        self.birth: BirthModel = _BIRTH[config.birth.model](
            config, floor, np.reshape(rig.entrances, (-1, 2))
        )
        self.detection: DetectionModel = PostureDetection(config)
        self.motion: MotionModel = _MOTION[config.motion.model](config)
        self.survival: SurvivalModel = _SURVIVAL[config.survival.model](config.survival)
        self.measurement = _MEASUREMENT[config.measurement.model](config)
        if isinstance(self.motion, PaperMotion) and config.posture.fall_rate > 0:
            # Its two modes come with a factor on the likelihood, by a box's shape (5.4.1).
            self.measurement = self.measurement._replace(mode_odds=paper_mode_odds)
        if own:
            self.birth = _CheckedBirth(own.birth) if own.birth else self.birth
            self.detection = _CheckedDetection(own.detection) if own.detection else self.detection
            self.motion = _CheckedMotion(own.motion) if own.motion else self.motion
            self.survival = _CheckedSurvival(own.survival) if own.survival else self.survival


@dataclass
class _Checked:
    """A user's model. Kernels check no bounds, so what it returns is checked here."""

    model: Any

    def _array(self, values: Any, what: str, *shape: int | None) -> Floats:
        return finite_array(values, shape, f"the {what} of {type(self.model).__name__}")

    def _probabilities(self, values: Any, what: str, *shape: int | None) -> Floats:
        array = self._array(values, what, *shape)
        self._require(((array >= 0) & (array <= 1)).all(), f"{what} from 0 to 1")
        return array.clip(_NEARLY, 1 - _NEARLY)

    def _require(self, is_met: Any, what: str) -> None:
        if not is_met:
            raise InputError(f"{type(self.model).__name__} must give {what}")


class _CheckedBirth(_Checked):
    def propose(self, *arguments: Any, **named: Any) -> Births:
        given = self.model.propose(*arguments, **named)
        count = len(chances := self._probabilities(given.probability, "probabilities", None))
        self._require(np.isin(given.mode, MODES).all(), "modes from 0 to 2")
        births = Births(
            chances,
            self._array(given.mode, "modes", count).astype(np.int64),
            self._array(given.mean, "means", count, SIZE),
            self._array(given.covariance, "covariances", count, SIZE, SIZE),
            self._array(given.scale, "scales", count),
        )
        return take_rows(births, np.flatnonzero(chances > _NEARLY))


class _CheckedDetection(_Checked):
    def factors(self, frame: Frame, states: Floats, modes: Any) -> Floats:
        shape = len(states), len(frame.views)
        if not all(shape):
            return np.empty(shape)
        return self._probabilities(self.model.factors(frame, states, modes), "factors", *shape)


class _CheckedSurvival(_Checked):
    def over(self, seconds: float, depths: Floats, *others: Any, **named: Any) -> Floats:
        chances = self.model.over(seconds, depths, *others, **named)
        return self._probabilities(chances, "probabilities", len(depths))


class _CheckedMotion(_Checked):
    def over(self, seconds: float) -> Transitions:
        given = self.model.over(seconds)
        sources, count = set(given.source[given.probability > 0]), len(given.source)
        self._require(sources == set(MODES) >= set(given.target), "a transition from each mode")
        self._array(given.offset, "offsets", count, SIZE)
        for what, matrices in ("matrices", given.matrix), ("noises", given.noise):
            self._array(matrices, what, count, SIZE, SIZE)
        return given
