"""How sights of a person, and the lack of them, add up to a change of condition."""

from collections.abc import Mapping

from mv_tracker.config.pipeline import FallsConfig
from mv_tracker.core.falls import Condition
from mv_tracker.core.geometry.rig import Rig
from mv_tracker.core.track import Track
from mv_tracker.people.falls.body import Posture, fallen_probability, top_of
from mv_tracker.people.falls.owners import RISING
from mv_tracker.people.falls.person import ESTABLISHED, Change, Person, gap

VANISHED = 4.0  # seconds without a sight of someone who was going down that amount to a fall
_ZONE_MARGIN = 0.1  # metres outside a rest zone that still count as in it
_SURE = 0.8  # probability of the fallen mode that counts as lying on a bed
_UNSEEN_PACE = 0.25  # at which time without detections counts towards a fall
_SEATED_PACE = 0.2  # the same for sitting on the floor, which a deep bend resembles
_LANDING = 0.25  # seconds of a drop that count towards the fall in which it ends
_DOUBT = 1.5  # further seconds of lying needed from someone new, or on one camera's word
_AT_THE_BORDER = 0.3  # metres, within which a track that ends in plain sight has left the area
_ONE_VIEW = 0.5  # further seconds of standing needed if only one camera shows it
_TALL = 0.85  # share of their height at which that camera must show the person
_WALKED = 1.2  # metres that prove someone to be up
_MIX_UP = 1.5  # seconds in which a visitor who is not seen may turn out to have the wrong track


class Evidence:
    """Builds up each person's `change`, and says when it is enough.

    Args:
        people: The monitor's, by id.
    """

    def __init__(self, config: FallsConfig, rig: Rig, people: Mapping[int, Person]) -> None:
        self._config, self._rig, self._people = config, rig, people

    def add_sight(self, person: Person, time: float, seconds: float) -> None:
        """Take in the person's track, which a camera has just detected."""
        track, change = person.track, person.change
        was_falling = len(track.cameras) > 1 and person.body.was_going_down()
        person.posture = person.body.observe(track, time, seconds)
        shown = self._shown_by(person)
        if shown not in (None, Condition.UPRIGHT):
            person.lay = track
        if person.posture is Posture.ON_THE_FLOOR:
            seconds *= _SEATED_PACE
        if shown is person.condition:
            person.change = None
        elif shown is None:  # Kneeling is neither a fall nor a recovery.
            if change:
                change.progress -= seconds
                person.change = change if change.progress >= 0 else None
        elif change and shown is change.condition:
            change.progress += seconds
            change.witnesses.update(track.cameras)
        else:
            # It began some time since the last frame, but one frame alone settles nothing.
            person.change = change = Change(shown, time, track, witnesses=set(track.cameras))
            change.progress = min(seconds, self._wait(person, change) / 2)
            if was_falling and person.posture.lies:
                change.progress += min(seconds, _LANDING)

    def add_miss(self, person: Person, time: float, seconds: float) -> None:
        """Whoever goes down out of every camera's sight, and stays so, is taken to be down."""
        if person.is_down:
            return
        if person.change and person.body.descent.is_corroborated and person.posture.lies:
            person.change.progress += seconds * _UNSEEN_PACE
        elif time - person.last_seen >= VANISHED and self.may_be_down(person):
            new = Condition.FALLEN if self.zone_of(person.track) is None else Condition.RESTING
            person.change = Change(new, person.last_seen, person.track)
            person.change.progress = time - person.last_seen
            person.lay = person.track

    def may_be_down(self, person: Person) -> bool:
        """Whether someone who was up may have fallen since they were last seen."""
        if not (person.is_established and person.body.descent.is_corroborated):
            return False
        if person.change:
            return person.posture.lies or person.body.descent.was_up
        return person.body.was_going_down() and not self._has_left(person)

    def is_enough(self, person: Person, change: Change, time: float) -> bool:
        """Whether a change has lasted, and is this person's."""
        surplus = change.progress - self._wait(person, change) + 1e-6
        if surplus < 0 or change.condition is not Condition.UPRIGHT:
            return surplus >= 0
        visitors = person.visitors(self._people.values())
        if any(0 < time - each.last_seen < _MIX_UP for each in visitors):
            return False
        # To one camera, a lying person can look just like one who stands a little way off.
        is_tall = top_of(person.track) > _TALL * person.body.height
        rose_there = is_tall and gap(person.track, person.place) < RISING and surplus >= _ONE_VIEW
        return len(change.witnesses) > 1 or rose_there or gap(person.track, change.first) > _WALKED

    def zone_of(self, track: Track) -> str | None:
        """The rest zone that a person is in, or the furniture that they are on top of."""
        for name, zone in self._rig.rest_zones.items():
            if zone.depth([track.position])[0] > -_ZONE_MARGIN:
                return name
        for name, piece in self._rig.furniture.items():
            if track.position[2] > piece.height and piece.polygon.depth([track.position])[0] > 0:
                return name
        return None

    def _has_left(self, person: Person) -> bool:
        area, place = self._rig.area, person.track.position
        return bool(area and not person.was_missed and area.depth([place])[0] < _AT_THE_BORDER)

    def _shown_by(self, person: Person) -> Condition | None:
        track, posture = person.track, person.posture
        if posture is Posture.STANDING:
            return Condition.UPRIGHT
        if posture is Posture.LOW and fallen_probability(track) <= _SURE:
            return None
        if person.is_dismissed or self.zone_of(track) is not None:
            return Condition.RESTING
        is_helping = posture is not Posture.LYING and any(map(person.visits, self._people.values()))
        return None if posture is Posture.LOW or is_helping else Condition.FALLEN

    def _wait(self, person: Person, change: Change) -> float:
        if change.condition is Condition.UPRIGHT:
            return self._config.recovery_time
        # False tracks are brief, and people who are getting up often stoop once more.
        is_unsettled = not person.is_down and change.since - person.since < ESTABLISHED
        return self._config.confirmation_time + _DOUBT * (
            is_unsettled or not person.body.descent.is_corroborated
        )
