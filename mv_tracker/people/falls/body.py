"""What one person's track shows of their posture, measured against their own height."""

import enum
import math

from mv_tracker.config.pipeline import FallsConfig
from mv_tracker.core.track import Mode, Track
from mv_tracker.people.falls.descent import Descent

_ADULT = 1.72  # metres; taller people lie no higher, so this is also the most that is learnt
_GROWN = 1.4  # metres; those who are shorter sit on the floor to play
_SMALL = 1.05  # metres; a body with a longer diagonal is an adult's, until it is seen to stand
_SLENDER = 2.3  # height over width from which a shape is somebody standing
_GROWING, _SHRINKING = 0.5, 60.0  # seconds in which a new standing height is taken up

# Heights of the top of the body, as shares of the standing height. A deep crouch reaches 0.47.
_STANDING = 0.64
_LYING, _CHILD_LYING = 0.39, 0.3
_FLAT = 0.32  # below which one view is enough to tell a short body from a deep bend
_SLUMPED = 0.44  # as a lying body looks from its end
_LYING_LONG = 0.52  # when it is also long, and on the floor
_LONG = (0.86, 0.81)  # as a share of that height, by up to two views and by more
_SITTING, _LEGS_OUT = 0.51, 1.3  # when it is this much longer than it is high

_OFF_THE_FLOOR = 0.15  # metres under a long shape that show it to be a back that is bent
_TIPPING = 0.2  # probability of the fallen mode that a seat would not explain


class Posture(enum.Enum):
    """`LOW` is bending, crouching or kneeling. `ON_THE_FLOOR` may be that too, unless it lasts.

    `STRETCHED` is long and low, as when lying propped up, or leaning over someone.
    """

    STANDING = enum.auto()
    LOW = enum.auto()
    ON_THE_FLOOR = enum.auto()
    STRETCHED = enum.auto()
    LYING = enum.auto()

    @property
    def lies(self) -> bool:
        """Whether it needs no time to prove itself."""
        return self in (Posture.STRETCHED, Posture.LYING)


class Body:
    """Learns one person's height from the frames in which they are seen.

    A height that the user has set is in metres for everyone, and takes the place of its share.
    """

    def __init__(self, config: FallsConfig, height: float | None = None) -> None:
        given = config.model_fields_set
        self._standing_height = config.standing_height if "standing_height" in given else None
        self._lying_height = config.lying_height if "lying_height" in given else None
        self._height = height
        self._diagonal = self._top = self._lying = 0.0
        self._looked_flat = False
        self.descent = Descent()

    @property
    def height(self) -> float:
        """Metres when standing."""
        return self._height or (_ADULT if self._diagonal > _SMALL else self._diagonal)

    def observe(self, track: Track, time: float, seconds: float) -> Posture:
        """Take in a track that a camera has just detected."""
        x, y, z = track.half_lengths.tolist()
        self._top, self._lying = top_of(track), fallen_probability(track)
        is_upright = track.mode is Mode.UPRIGHT
        if not self._height:
            self._diagonal = max(self._diagonal, 2 * math.hypot(x, y, z))
        if is_upright and 2 * z > _SLENDER * (x + y):
            known = self._height or 2 * z
            pace = min(seconds / (_GROWING if 2 * z > known else _SHRINKING), 1.0)
            self._height = min(known + pace * (2 * z - known), _ADULT)
        height, standing = self.height, self._standing_height
        standing = _STANDING * height if standing is None else standing
        is_up = is_upright and self._top >= standing
        self.descent.observe(time, self._top / height, track.cameras, is_up=is_up)
        self._looked_flat &= not is_up
        if is_up and self._top > _STANDING * height and self._lying_height is None:
            return Posture.STANDING  # Nearly everyone, nearly always.
        return self._posture(track, 2 * math.hypot(x, y), is_up=is_up)

    def was_going_down(self) -> bool:
        """Whether the last sight of the person was of a drop that no seat would explain."""
        is_low = self._top < _STANDING * self.height or self._lying > _TIPPING
        return is_low and self.descent.has_dropped

    def _posture(self, track: Track, length: float, *, is_up: bool) -> Posture:
        views, bottom = self.descent.views, 2 * track.position[2] - self._top
        height, descent, share = self.height, self.descent, self._top / self.height
        is_adult, lying = height > _GROWN, self._lying_height
        is_slumped = lying is None and share < _SLUMPED
        is_long = length > _LONG[views > 2] * height
        if lying is None:
            may_bend = views == 1 and descent.was_up and not is_long
            lying = height * ((_FLAT if may_bend else _LYING) if is_adult else _CHILD_LYING)
        # From its end, one camera takes a lying body for a crouching one. Two are not fooled.
        self._looked_flat = views == 1 and (self._looked_flat or is_slumped)
        if self._top < lying:
            return Posture.LYING
        if is_adult and is_long and share < _LYING_LONG and bottom < _OFF_THE_FLOOR:
            return Posture.STRETCHED
        if is_up:
            return Posture.STANDING
        may_lie = self._looked_flat or (views == 1 and descent.crashed)
        sits = is_slumped or (share < _SITTING and length > _LEGS_OUT * self._top)
        is_down = may_lie or (sits and (descent.crashed or descent.slid))
        return Posture.ON_THE_FLOOR if is_adult and descent.was_up and is_down else Posture.LOW


def top_of(track: Track) -> float:
    """The height of a track's highest point."""
    return track.position.item(2) + track.half_lengths.item(2)


def fallen_probability(track: Track) -> float:
    """The tracker's own belief that a person is lying."""
    return track.mode_probability if track.mode is Mode.FALLEN else 1 - track.mode_probability
