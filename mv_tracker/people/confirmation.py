"""Track confirmation: when a label has shown enough to be taken for a person.

False detections persist, which a filter takes for evidence. Few of them fool two cameras, and those
that do are objects: they hang in an ignored zone, or lie about with a low score.
"""

import math
from dataclasses import dataclass, field

import numpy as np

from mv_tracker.config.filter import ReportConfig
from mv_tracker.core.arrays import Bools
from mv_tracker.core.frame import Frame
from mv_tracker.core.geometry.rig import Rig
from mv_tracker.trackers.estimates import Estimates
from mv_tracker.trackers.models.state import LOG_Z
from mv_tracker.trackers.recursion.components import MISSED

_SURE_VIEWS = 3  # cameras that no false box fools at once
_NEAR_A_ZONE = 0.3  # metres, since a thing on a wall is often placed just behind it
_AWAY = 0.6  # metres from an ignored zone at which a track has left it
_TALLEST = 2.1  # metres; one camera that shows more has misplaced something
_SURE_SCORE, _FALSE_SCORE = 0.5, 0.3  # a box that is enough alone, and one that says nothing


@dataclass
class _Tentative:
    is_ignored: bool
    cameras: set[str] = field(default_factory=set)
    best_score: float = 0.0
    surplus: float = 0.0  # the scores over `_FALSE_SCORE`, summed over the seconds
    seen: float = math.inf


class Confirmation:
    """A label that is confirmed stays so."""

    def __init__(self, config: ReportConfig, rig: Rig) -> None:
        self._config, self._zones = config, list(rig.ignore_zones.values())
        self._cameras: set[str] = set()
        self._tentative: dict[int, _Tentative] = {}
        self._confirmed: set[int] = set()

    def step(self, frame: Frame, estimates: Estimates, candidates: Bools) -> Bools:
        """Which of the `candidates` among the estimates are confirmed."""
        if estimates.is_confirmed:
            return candidates
        self._cameras.update([view.camera.name for view in frame.views])
        labels, live = estimates.label.tolist(), set(estimates.live.tolist())
        self._confirmed &= live
        self._tentative = {label: t for label, t in self._tentative.items() if label in live}
        confirmed = np.array([label in self._confirmed for label in labels], bool)
        for n in np.flatnonzero(candidates & ~confirmed).tolist():
            if self._is_certain(frame, estimates, n):
                self._confirmed.add(labels[n])
                confirmed[n] = True
        return candidates & confirmed

    def _is_certain(self, frame: Frame, estimates: Estimates, n: int) -> bool:
        config, mean, views = self._config, estimates.mean[n], 0
        outside = min((-zone.depth([mean])[0] for zone in self._zones), default=math.inf)
        track = self._tentative.setdefault(estimates.label[n], _Tentative(outside < _NEAR_A_ZONE))
        track.is_ignored &= outside < _AWAY
        for view, box in zip(frame.views, estimates.boxes[n].tolist(), strict=True):
            if box != MISSED:
                track.cameras.add(view.camera.name)
                track.best_score, views = max(track.best_score, view.scores[box]), views + 1
                seconds, track.seen = min(max(frame.time - track.seen, 0.0), 1.0), frame.time
                track.surplus += (view.scores[box] - _FALSE_SCORE) * seconds
        alone = len(track.cameras) < min(len(self._cameras), 2)
        probation = config.lone_probation if alone else config.probation
        age = estimates.last_seen[n] - estimates.born[n]
        has_lasted = views >= _SURE_VIEWS or age >= probation - 1e-6
        if estimates.lying[n] > 0.5:
            is_lifelike = estimates.is_supported[n] and (
                max(track.best_score, track.surplus) >= _SURE_SCORE
            )
        else:
            is_lifelike = not alone or 2 * math.exp(mean[LOG_Z]) < _TALLEST
        is_probable = estimates.existence[n] >= config.existence
        return is_probable and has_lasted and is_lifelike and not track.is_ignored
