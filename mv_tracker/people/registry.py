"""The registry of people: the one place where a tracker's labels become ids."""

import numpy as np

from mv_tracker.config import Config
from mv_tracker.core.arrays import Bools, Ints
from mv_tracker.core.frame import Frame
from mv_tracker.core.geometry.assignment import UNASSIGNED
from mv_tracker.core.geometry.rig import Rig
from mv_tracker.core.track import Track
from mv_tracker.people.confirmation import Confirmation
from mv_tracker.people.reidentification import Reidentification
from mv_tracker.people.table import ABSENT, PERSON
from mv_tracker.people.tracks import as_tracks, detected_by, reach_area
from mv_tracker.trackers.estimates import Estimates
from mv_tracker.trackers.models.floor import Floor
from mv_tracker.trackers.recursion.components import MISSED

_MOST_LOST = 200
_FADING = 3  # cameras for each box, past which a track is hardly detected
_COAST = 0.45  # seconds without a box for which anyone is still reported
_WAIT, _CLOSE_BY = 1.5, 2.0  # seconds and metres
_REVIEW = 1.0  # seconds between checks of who is lost


class Registry:
    """Numbers people from 1, in the order in which they are first reported.

    Attributes:
        ids: The id of each of the last frame's estimates; 0 if it was not reported.
    """

    def __init__(self, rig: Rig, config: Config) -> None:
        self._config, self._floor = config, Floor(rig)
        self._confirmation = Confirmation(config.report, rig)
        self._reidentification = Reidentification(config.identity)
        self._people: np.ndarray = np.zeros(0, PERSON)
        self._last_id = 0
        self._reviewed: float | None = None
        self.ids: Ints = np.zeros(0, np.int64)

    @property
    def death_rate(self) -> float:
        """The rate at which people have been vanishing inside the area, if that is learnt."""
        return self._reidentification.death_rate if self._config.learning.turnover else 0.0

    def step(self, frame: Frame, estimates: Estimates) -> list[Track]:
        """The people in the area, in order of id."""
        self._follow(frame, estimates, self._confirmed(frame, estimates))
        self._reidentify(frame.time, estimates)
        self._give_ids(frame.time)
        self._forget(frame.time, estimates)
        return self._tracks(frame, estimates)

    def _confirmed(self, frame: Frame, estimates: Estimates) -> Bools:
        is_lost = estimates.is_overdue & (frame.time - estimates.last_seen > _COAST)
        return self._confirmation.step(frame, estimates, ~(estimates.is_duplicate | is_lost))

    def _follow(self, frame: Frame, estimates: Estimates, confirmed: Bools) -> None:
        """Bring each person up to date with their track. A new one in the area is a new person."""
        self._floor.notice(frame)
        known = dict(zip(self._people["label"].tolist(), range(len(self._people)), strict=True))
        rows = np.array([known.get(label, ABSENT) for label in estimates.label.tolist()], np.int64)
        depths, lying = self._floor.depth(estimates.mean), estimates.lying > 0.5
        border = self._config.report.border
        inside = reach_area(depths, lying & (rows != ABSENT), estimates.mean, border)
        if len(new := np.flatnonzero(confirmed & inside & (rows == ABSENT))):
            added = np.zeros(len(new), PERSON)
            added["label"], added["first_time"] = estimates.label[new], frame.time
            added["first_place"], added["first_depth"] = estimates.mean[new, :2], depths[new]
            rows[new] = len(self._people) + np.arange(len(new))
            self._people = np.concatenate([self._people, added])
        people, own = self._people, np.flatnonzero(confirmed & (rows != ABSENT))
        rows, views = rows[own], (estimates.boxes[own] != MISSED).sum(axis=1)
        people["estimate"] = ABSENT
        people["estimate"][rows], people["last_time"][rows] = own, frame.time
        people["mean"][rows], people["depth"][rows] = estimates.mean[own], depths[own]
        people["is_lying"][rows], people["is_inside"][rows] = lying[own], inside[own]
        people["is_fading"][rows] = _FADING * views < len(frame.views)

    def _reidentify(self, time: float, estimates: Estimates) -> None:
        """A new track may start a little before the old one ends, so this can come late."""
        people, config = self._people, self._config.identity
        is_here, has_id = people["estimate"] != ABSENT, people["id"] > 0
        new = np.flatnonzero(
            is_here & (~has_id | (time - people["first_time"] <= config.probation))
        )
        if len(new) and config.memory and len(lost := np.flatnonzero(has_id & ~is_here)):
            match = self._reidentification.match(time, people[new], people[lost], estimates.gallery)
            new, lost = new[match != UNASSIGNED], lost[match[match != UNASSIGNED]]
            for column in ("id", "first_time"):
                people[column][new] = people[column][lost]
            self._people = np.delete(people, lost) if len(lost) else people

    def _give_ids(self, time: float) -> None:
        """Someone new waits for a while if a track close by may be ending, and be the same."""
        people = self._people
        is_here = people["estimate"] != ABSENT
        for row in np.flatnonzero(is_here & (people["id"] == 0)).tolist():
            fading = people["mean"][is_here & people["is_fading"] & (people["id"] > 0), :2]
            is_near = np.linalg.norm(fading - people["mean"][row, :2], axis=1) < _CLOSE_BY
            may_wait = self._config.identity.memory and time - people["first_time"][row] < _WAIT
            if not (may_wait and is_near.any()):
                people["id"][row] = self._last_id = self._last_id + 1

    def _forget(self, time: float, estimates: Estimates) -> None:
        """Someone who was lost while lying may lie there for hours, and is forgotten last."""
        before = self._reviewed = time if self._reviewed is None else self._reviewed
        if time - before < _REVIEW:
            return
        self._reviewed, people, memory = time, self._people, self._config.identity.memory
        rows = np.flatnonzero(people["estimate"] == ABSENT)
        lost = people[rows]
        self._reidentification.count_deaths(before, time, len(people) - len(rows), lost)
        is_stale = time - lost["last_time"] > np.where(lost["is_lying"] * memory, np.inf, memory)
        is_stale[np.lexsort([-lost["last_time"], ~lost["is_lying"]])[_MOST_LOST:]] = True
        self._people = np.delete(people, rows[is_stale])
        estimates.gallery.keep(estimates.live.tolist(), self._people["label"].tolist())

    def _tracks(self, frame: Frame, estimates: Estimates) -> list[Track]:
        people = self._people
        rows = np.flatnonzero(
            (people["estimate"] != ABSENT) & people["is_inside"] & (people["id"] > 0)
        )
        rows = rows[people["id"][rows].argsort()]
        own, self.ids = people["estimate"][rows], np.zeros(len(estimates.label), np.int64)
        self.ids[own] = people["id"][rows]
        return as_tracks(
            self.ids[own],
            estimates.mean[own],
            estimates.covariance[own],
            estimates.existence[own],
            estimates.lying[own],
            frame.time - estimates.last_seen[own],
            detected_by(frame, estimates.boxes[own]),
        )
