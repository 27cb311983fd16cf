"""When a label has shown enough of itself to be taken for a person.

False boxes linger, which a filter takes for evidence. Few of them fool two cameras, and those that
do are things: they hang in an ignored zone, or lie about with a low score.
"""

import math
from collections.abc import Collection
from dataclasses import dataclass, field
from typing import NamedTuple

from mv_tracker.arrays import Floats
from mv_tracker.config.filter import ReportConfig
from mv_tracker.frame import Frame
from mv_tracker.geometry.rig import Rig
from mv_tracker.models.state import FALLEN
from mv_tracker.trackers.reporting.tracks import DetectedBy

_SURE_VIEWS = 3  # cameras that no false box fools at once
_NEAR_A_ZONE = 0.3  # metres, since a thing on a wall is often placed just behind it
_AWAY = 0.6  # metres from an ignored zone at which a track has left it
_TALLEST = 2.1  # metres; one camera that shows more has misplaced something
_SURE_SCORE = 0.5


class Claim(NamedTuple):
    """What a frame shows of a label."""

    existence: float
    age: float
    mode: int
    position: Floats
    height: float
    sources: DetectedBy
    is_supported: bool


@dataclass
class _Record:
    is_ignored: bool
    witnesses: set[str] = field(default_factory=set)
    best_score: float = 0.0


class Confirmation:
    """Once `confirmed`, a label stays so."""

    def __init__(self, config: ReportConfig, rig: Rig) -> None:
        self._config, self._zones = config, list(rig.ignore_zones.values())
        self._cameras: set[str] = set()
        self._records: dict[int, _Record] = {}
        self.confirmed: set[int] = set()

    def notice(self, frame: Frame, labels: Collection[int]) -> None:
        """Take in a frame's cameras, and forget all but these labels."""
        self._cameras.update([view.camera.name for view in frame.views])
        self.confirmed.intersection_update(labels)
        for label in self._records.keys() - labels:
            del self._records[label]

    def weigh(self, label: int, claim: Claim, frame: Frame) -> bool:
        """Whether a label that was not confirmed now is."""
        outside = min((-zone.depth([claim.position])[0] for zone in self._zones), default=math.inf)
        record = self._records.setdefault(label, _Record(is_ignored=outside < _NEAR_A_ZONE))
        record.is_ignored &= outside < _AWAY
        scores = {view.camera.name: view.scores for view in frame.views}
        for name, box in zip(*claim.sources, strict=True):
            record.witnesses.add(name)
            record.best_score = max(record.best_score, scores[name][box])
        if not record.is_ignored and self._is_certain(claim, record):
            self.confirmed.add(label)
        return label in self.confirmed

    def _is_certain(self, claim: Claim, record: _Record) -> bool:
        config, views = self._config, len(claim.sources[0])
        alone = len(record.witnesses) < min(len(self._cameras), 2)
        probation = config.lone_probation if alone else config.probation
        has_lasted = views >= _SURE_VIEWS or claim.age >= probation - 1e-6
        if claim.mode == FALLEN:
            is_lifelike = claim.is_supported and record.best_score >= _SURE_SCORE
        else:
            is_lifelike = not alone or claim.height < _TALLEST
        return claim.existence >= config.existence and has_lasted and is_lifelike
