"""Whether a new track is somebody who was lost, and how often people are lost for good.

When a track ends in the middle of a room and another starts close by, that is far more often one
person than a departure and an arrival. This uses nothing from later frames.
"""

import numpy as np

from mv_tracker.config.filter import IdentityConfig
from mv_tracker.core.arrays import Floats, Ints
from mv_tracker.core.geometry.assignment import heaviest_assignment
from mv_tracker.trackers.models.appearance.gallery import Gallery
from mv_tracker.trackers.models.state import VX, VY, X, Y

_BRIEF = 1.0  # seconds within which false tracks end
_BORDER_ZONE = 0.5  # metres inside the area within which people come and go
_STRANGER_DENSITY = (0.005, 0.1)  # of true arrivals, per m², deep inside and at the border
_RETURN_ODDS = -4.0  # log odds, before appearance, that an arrival is a given person who left
_STRANGERS_PER_DEATH_RATE = 0.3  # s/m²
_LEAVING_ODDS = -2.0  # log odds that someone lost at the border is still there
_DRIFT = (0.4, 0.4)  # metres at once, and metres a second, by which a lost person is misplaced
_LYING_DRIFT = 0.45  # metres, however long ago
_MOMENTUM = 0.5  # seconds for which a lost person is taken to walk on
_OBSERVED = (100.0, 20_000.0)  # person-seconds that the death rate is taken over: least, most


class Reidentification:
    """Matches by place and time and, with appearance vectors, by appearance.

    Tables of people are arrays of `PERSON`.
    """

    def __init__(self, config: IdentityConfig) -> None:
        self._patience = config.patience
        self._person_seconds = self._deaths = 0.0

    @property
    def death_rate(self) -> float:
        """The rate at which people have been vanishing for good inside the area, per second."""
        return self._deaths / (self._person_seconds + _OBSERVED[0])

    def count_deaths(self, start: float, end: float, present: int, lost: np.ndarray) -> None:
        """Take in a span of time, and those who are lost at its end."""
        given_up = lost["last_time"] + self._patience
        lived = lost["last_time"] - lost["first_time"]
        died = (start < given_up) & (given_up <= end) & (lost["depth"] > 0) & (lived > _BRIEF)
        seconds = self._person_seconds + (end - start) * present
        fading = _OBSERVED[1] / max(seconds, _OBSERVED[1])
        self._person_seconds, self._deaths = fading * seconds, fading * (self._deaths + died.sum())

    def match(self, time: float, new: np.ndarray, lost: np.ndarray, gallery: Gallery) -> Ints:
        """Which of the lost each new person is, or `UNASSIGNED`."""
        odds = np.logaddexp(self._odds_by_place(time, new, lost), _RETURN_ODDS)
        odds += gallery.resemblance(new["label"].tolist(), lost["label"].tolist())
        odds[new["first_time"][:, None] <= lost["first_time"]] = 0.0  # They came after.
        return heaviest_assignment(odds)

    def _odds_by_place(self, time: float, new: np.ndarray, lost: np.ndarray) -> Floats:
        """The log odds (new, lost) of the lost person being there, against an arrival."""
        lying, gone = lost["lying"] > 0.5, time - lost["last_time"]
        moving = np.where(lying, np.minimum(gone, 1.0), gone)
        onwards = np.minimum(moving, _MOMENTUM)[:, None] * lost["mean"][:, VX : VY + 1]
        places = lost["mean"][:, X : Y + 1] + onwards
        variances = np.where(lying, _LYING_DRIFT, _DRIFT[0] + _DRIFT[1] * moving) ** 2
        now, first = (
            ((points[:, None, :2] - places) ** 2).sum(axis=2)
            for points in (new["mean"], new["first_place"])
        )
        # Whoever walks up to someone who lies there did not come from there.
        gaps = np.where(lying, first, now)
        stayed = (lost["depth"] > _BORDER_ZONE) | lying
        prior = np.where(stayed, 0.0, _LEAVING_ODDS - moving) - moving / self._patience
        lived = lost["last_time"] - lost["first_time"]
        prior += np.log(np.minimum(0.05 + lived / 2, 1))  # A brief track was probably false.
        inner, border = _STRANGER_DENSITY
        inner += _STRANGERS_PER_DEATH_RATE * self.death_rate
        strangers = np.where(new["first_depth"] < _BORDER_ZONE, border, inner)[:, None]
        return prior - gaps / (2 * variances) - np.log(2 * np.pi * variances * strangers)
