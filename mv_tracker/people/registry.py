"""The registry of people: the one place where a 3D tracker's labels become ids.

A person outlasts their track. They may be given another, and while they are down they stay
reported with none.
"""

import math

import numpy as np

from mv_tracker.config import Config
from mv_tracker.core.arrays import Bools
from mv_tracker.core.frame import Frame
from mv_tracker.core.geometry.assignment import UNASSIGNED
from mv_tracker.core.geometry.rig import Rig
from mv_tracker.people import conditions
from mv_tracker.people.confirmation import Confirmation
from mv_tracker.people.memory import TIMES, Memory, Remembered
from mv_tracker.people.posture.poses import STATURE
from mv_tracker.people.posture.stage import Postures
from mv_tracker.people.reidentification import Reidentification
from mv_tracker.people.reporting import held_people, reported_people
from mv_tracker.people.table import ABSENT, PERSON, RESTING, UPRIGHT, Reported
from mv_tracker.people.tracks import reach_area
from mv_tracker.trackers.estimates import Estimates
from mv_tracker.trackers.models.floor import Floor
from mv_tracker.trackers.models.state import EXTENT, POSITION, VELOCITY
from mv_tracker.trackers.recursion.components import MISSED

_MOST_LOST = 200
_ID_BLOCK = 100  # ids that a memory reserves, so that it seldom needs saving
_FADING = 3  # cameras for each box, past which a track is hardly detected
_COAST = 0.45  # seconds without a box for which anyone is still reported
_WAIT, _CLOSE_BY = 1.5, 2.0  # seconds and metres
_REVIEW = 1.0  # seconds between checks of who is lost
_DISMISSED_HOLD = 4.0  # seconds; longer, and the next to fall there would be taken for them


class Registry:
    """Numbers people from 1, in the order in which they are first reported.

    Args:
        memory: An earlier registry's, to take over from. New people then get new ids.
        postures: Whether to follow postures. If not, modes are the tracker's, and nobody is down.

    Attributes:
        time: The last frame's, be it one of an earlier registry.
    """

    def __init__(
        self, rig: Rig, config: Config, memory: Memory | None = None, *, postures: bool = True
    ) -> None:
        self._rig, self._config, self._floor = rig, config, Floor(rig)
        self._confirmation = Confirmation(config.report, rig)
        self._reidentification = Reidentification(config.identity)
        self._postures = Postures(rig, config.falls) if postures else None
        memory = memory or Memory()
        self.time, self._last_id, self._keys = memory.time, memory.last_id, 0
        self._started = self._reviewed = math.nan
        self._people: np.ndarray = np.zeros(0, PERSON)
        for remembered, person in zip(memory.people, self._added(len(memory.people)), strict=True):
            remembered.restore(person)
            if self._postures:
                self._postures.resume(person)

    @property
    def death_rate(self) -> float:
        """The rate at which people have been vanishing inside the area, if that is learnt."""
        return self._reidentification.death_rate if self._config.learning.turnover else 0.0

    def step(self, frame: Frame, estimates: Estimates) -> Reported:
        """Take in a tracker's estimates, and return the people in the area."""
        seconds = self._advance(frame)
        is_new = self._link(frame, estimates)
        if self._postures:
            is_new &= ~self._postures.step(frame, estimates, self._people)
        self._admit(frame.time, estimates, is_new)
        self._follow_tracks(frame, estimates)
        self._follow_postures(frame.time, seconds)
        self._reidentify(frame.time, estimates)
        self._give_ids(frame.time)
        self._forget(frame.time, estimates)
        return reported_people(self._rig, frame, estimates, self._people, self._postures)

    def held(self, time: float) -> Reported:
        """Those who are down, as they would be reported at a later time if no frame came."""
        people = self._people
        return held_people(
            self._rig, time, people[(people["condition"] != UPRIGHT) & ~people["is_dismissed"]]
        )

    def dismiss(self, number: int) -> None:
        """Take someone who has fallen to be resting, for as long as they lie in that place."""
        for row in np.flatnonzero(self._people["id"] == number):
            person = self._people[row]
            conditions.change(person, RESTING, self.time or person["last_seen"])
            person["is_dismissed"], person["dismissed_place"] = True, person["mean"][POSITION]

    def memory(self) -> Memory:
        """What the next registry would need: those who are down, and whoever is beside them."""
        people = self._people
        kept = self._postures.involved(people) if self._postures else []
        last_id = _ID_BLOCK * math.ceil(self._last_id / _ID_BLOCK)
        return Memory(self.time, last_id, tuple(Remembered.of(people[row]) for row in kept))

    def successor(self) -> Memory:
        """The memory of a registry that forgets everyone, but goes on with the next id."""
        return Memory(last_id=self._last_id)

    def _advance(self, frame: Frame) -> float:
        """The seconds since the last frame, if it was this registry's."""
        self._floor.notice(frame)
        seconds, self.time = 0.0 if self.time is None else frame.time - self.time, frame.time
        if not math.isnan(self._started):
            return seconds
        self._started = self._reviewed = frame.time
        # A clock may have been set back, as on a computer that has none until the network is up.
        for column in (*TIMES, "last_time"):
            self._people[column] += min(seconds, 0.0)
        return 0.0

    def _link(self, frame: Frame, estimates: Estimates) -> Bools:
        """Find each person's track by its label, and return the confirmed tracks that are left.

        Duplicates are nobody's, and neither are tracks that have long been missed in plain view.
        """
        is_lost = estimates.is_overdue & (frame.time - estimates.last_seen > _COAST)
        is_sound = ~(estimates.is_duplicate | is_lost)
        places = dict(
            zip(estimates.label[is_sound].tolist(), is_sound.nonzero()[0].tolist(), strict=True)
        )
        self._people["estimate"] = [
            places.get(each, ABSENT) for each in self._people["label"].tolist()
        ]
        return self._confirmation.step(frame, estimates, is_sound & ~self._is_linked(estimates))

    def _is_linked(self, estimates: Estimates) -> Bools:
        is_linked = np.zeros(len(estimates.label) + 1, bool)
        is_linked[self._people["estimate"]] = True
        return is_linked[:ABSENT]

    def _admit(self, time: float, estimates: Estimates, is_new: Bools) -> None:
        """A confirmed track that is detected in the area, and is nobody's, is a new person."""
        if not is_new.any():
            return
        depths = self._floor.depth(estimates.mean)
        is_new &= ~self._is_linked(estimates) & (estimates.boxes != MISSED).any(axis=1)
        new = np.flatnonzero(is_new & (depths > -self._config.report.border))
        added = self._added(len(new))
        added["label"], added["estimate"] = estimates.label[new], new
        added["first_place"], added["first_depth"] = estimates.mean[new, :2], depths[new]
        added["first_time"] = added["since"] = time
        added["last_placed"], added["height"] = -math.inf, STATURE

    def _added(self, count: int) -> np.ndarray:
        """So many new rows of the table."""
        if count:
            self._people = np.concatenate([self._people, np.zeros(count, PERSON)])
        added = self._people[len(self._people) - count :]
        added["key"], self._keys = self._keys + np.arange(count), self._keys + count
        return added

    def _follow_tracks(self, frame: Frame, estimates: Estimates) -> None:
        people = self._people
        rows = np.flatnonzero(people["estimate"] != ABSENT)
        own = people["estimate"][rows]
        means, views = estimates.mean[own], (estimates.boxes[own] != MISSED).sum(axis=1)
        depths, lying = self._floor.depth(means), estimates.lying[own]
        people["last_time"][rows] = frame.time
        # A body says for itself when it was seen: its track's boxes may be somebody else's.
        bodies = self._postures.boxes if self._postures else {}
        plain = [row for row in rows.tolist() if people["key"][row] not in bodies]
        people["last_seen"][plain] = np.maximum(
            people["last_seen"][plain], estimates.last_seen[people["estimate"][plain]]
        )
        people["mean"][rows], people["depth"][rows], people["lying"][rows] = means, depths, lying
        people["is_inside"][rows] = reach_area(
            depths, lying > 0.5, means, self._config.report.border
        )
        people["is_fading"][rows] = _FADING * views < len(frame.views)

    def _follow_postures(self, time: float, seconds: float) -> None:
        """Someone who is down, or has no track, is where their body is."""
        if not self._postures:
            return
        rows = {key: row for row, key in enumerate(self._people["key"].tolist())}
        is_up = np.ones(len(rows), bool)
        for key, posture in self._postures.postures.items():
            is_up[rows[key]] = posture.is_off_the_floor
        conditions.note_past(self._people, is_up, time, seconds)
        for key, posture in self._postures.postures.items():
            person = self._people[rows[key]]
            person["lying"], person["height"] = posture.fallen + posture.resting, posture.height
            if person["id"] and person["is_inside"] | (person["condition"] != UPRIGHT):
                conditions.settle(
                    self._people, rows[key], posture, time, seconds, self._config.falls
                )
            is_low = person["condition"] != UPRIGHT or person["lying"] > 0.5
            if is_low:
                mean = person["mean"]
                mean[POSITION], mean[EXTENT], mean[VELOCITY] = (
                    posture.centre,
                    np.log(posture.half_lengths),
                    0.0,
                )

    def _reidentify(self, time: float, estimates: Estimates) -> None:
        """A new track may start a little before the old one ends, so this can come late."""
        people, config = self._people, self._config.identity
        is_here, has_id = people["estimate"] != ABSENT, people["id"] > 0
        is_up = (people["condition"] == UPRIGHT) & (people["shown"] == UPRIGHT)
        is_young = ~has_id | (time - people["first_time"] <= config.probation)
        new = np.flatnonzero(is_here & is_young & (people["condition"] == UPRIGHT))
        if len(new) and config.memory and len(lost := np.flatnonzero(has_id & is_up & ~is_here)):
            match = self._reidentification.match(time, people[new], people[lost], estimates.gallery)
            new, lost = new[match != UNASSIGNED], lost[match[match != UNASSIGNED]]
            for column in ("id", "first_time", "since"):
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
        before, people = self._reviewed, self._people
        if time - before < _REVIEW:
            return
        self._reviewed, rows = time, np.flatnonzero(people["estimate"] == ABSENT)
        lost, memory = people[rows], self._config.identity.memory
        is_down, is_lying = lost["condition"] != UPRIGHT, lost["lying"] > 0.5
        self._reidentification.count_deaths(before, time, len(people) - len(rows), lost[~is_down])
        limits = np.where(is_lying * memory, np.inf, max(memory, _REVIEW))
        limits[is_down] = self._config.falls.hold
        limits[lost["is_dismissed"]] = _DISMISSED_HOLD
        # An outage does not use up the hold.
        last = np.maximum(lost["last_seen"], np.where(is_down, self._started, lost["last_time"]))
        is_stale = time - last > limits
        surplus = np.lexsort([-last, ~is_lying])[_MOST_LOST:]
        is_stale[surplus] |= ~is_down[surplus]
        self._people = np.delete(people, rows[is_stale])
        estimates.gallery.keep(estimates.live.tolist(), self._people["label"].tolist())
