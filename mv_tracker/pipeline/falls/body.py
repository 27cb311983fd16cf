"""What one person's track shows of their posture, measured against their own height."""

import enum
import math
from collections import deque

from mv_tracker.config.pipeline import FallsConfig
from mv_tracker.track import Mode, Track

_ADULT = 1.72  # metres; taller people lie no higher, so this is also the most that is learnt
_GROWN = 1.4  # metres; those who are shorter sit on the floor to play
_SMALL = 1.05  # metres; a body with a longer diagonal is an adult's, until it is seen to stand
_SLENDER = 2.3  # height over width from which a shape is somebody standing
_GROWING, _SHRINKING = 0.5, 60.0  # seconds in which a new standing height is taken up

# Heights of the top of the body, as shares of the standing height. A deep crouch reaches 0.47.
_STANDING = 0.64
_LYING, _CHILD_LYING = 0.39, 0.3
_SLUMPED = 0.44  # as a lying body looks from its end
_LYING_LONG = 0.54  # when it is also long
_LONG = (0.86, 0.81)  # as a share of that height, by up to two views and by more
_SITTING, _LEGS_OUT = 0.51, 1.3  # when it is this much longer than it is high

_DROP, _DROP_TIME = 0.2, 1.0  # share of the height that someone who falls loses, in these seconds
_CRASH, _CRASH_TIME = 0.33, 0.65  # the same, of a drop that is too fast for a crouch
_TIPPING = 0.2  # probability of the fallen mode that a seat would not explain
_ALONE = (0.65, 5.0)  # seconds since a second camera saw someone, between which it is missed


class Posture(enum.Enum):
    """`LOW` is bending, crouching or kneeling. `ON_THE_FLOOR` may be that too, unless it lasts."""

    STANDING = enum.auto()
    LOW = enum.auto()
    ON_THE_FLOOR = enum.auto()
    LYING = enum.auto()


class Body:
    """Learns one person's height from the frames in which they are seen.

    A height that the user has set is in metres for everyone, and takes the place of its share.
    """

    def __init__(self, config: FallsConfig) -> None:
        given = config.model_fields_set
        self._standing_height = config.standing_height if "standing_height" in given else None
        self._lying_height = config.lying_height if "lying_height" in given else None
        self._height: float | None = None
        self._diagonal = self._lying = 0.0
        self._was_up = self._has_crashed = False
        self._tops: deque[tuple[float, float]] = deque()
        self._witnessed: dict[str, float] = {}  # when each camera last saw the person

    @property
    def height(self) -> float:
        """Metres when standing."""
        return self._height or (_ADULT if self._diagonal > _SMALL else self._diagonal)

    def observe(self, track: Track, time: float, seconds: float) -> Posture:
        """Take in a track that a camera has just detected."""
        x, y, z = track.half_lengths.tolist()
        top, self._lying = top_of(track), fallen_probability(track)
        self._diagonal = max(self._diagonal, 2 * math.hypot(x, y, z))
        if track.mode is Mode.UPRIGHT and 2 * z > _SLENDER * (x + y):
            known = self._height or 2 * z
            pace = min(seconds / (_GROWING if 2 * z > known else _SHRINKING), 1.0)
            self._height = min(known + pace * (2 * z - known), _ADULT)
        self._witnessed.update(dict.fromkeys(track.cameras, time))
        self._tops.append((time, top))
        while self._tops[0][0] < time - _DROP_TIME:
            self._tops.popleft()
        before = max(each for then, each in self._tops if then >= time - _CRASH_TIME)
        has_crashed = self._has_crashed or before - top > _CRASH * self.height
        # From its end, one camera takes a lying body for a crouching one. Two are not fooled.
        self._has_crashed = (
            has_crashed and len(track.cameras) == 1 and top < _STANDING * self.height
        )
        posture = self._posture(top, 2 * math.hypot(x, y), track)
        self._was_up |= posture is Posture.STANDING
        return posture

    def is_corroborated(self) -> bool:
        """Whether two cameras saw the last moments, if two were to be had.

        A track that has lost its person can live on one camera's stray boxes, and shrink to them.
        """
        now, *earlier = sorted(self._witnessed.values(), reverse=True) or [0.0]
        return not earlier or not _ALONE[0] < now - earlier[0] < _ALONE[1]

    def was_going_down(self) -> bool:
        """Whether the last sight of the person was of a drop that no seat would explain."""
        tops = [top for _, top in self._tops] or [0.0]
        has_dropped = max(tops) - tops[-1] > _DROP * self.height
        return has_dropped and (tops[-1] < _STANDING * self.height or self._lying > _TIPPING)

    def _posture(self, top: float, length: float, track: Track) -> Posture:
        height, lying, standing = self.height, self._lying_height, self._standing_height
        is_adult, is_by_share = height > _GROWN, lying is None
        if lying is None:
            lying = height * (_LYING if is_adult else _CHILD_LYING)
        is_long = length > _LONG[len(track.cameras) > 2] * height
        if top < lying or (is_adult and is_long and top < _LYING_LONG * height):
            return Posture.LYING
        standing = _STANDING * height if standing is None else standing
        if track.mode is Mode.UPRIGHT and top >= standing:
            return Posture.STANDING
        sits = top < _SITTING * height and length > _LEGS_OUT * top
        is_slumped = is_by_share and top < _SLUMPED * height
        # Whoever was on the ground when first seen may well have sat down there.
        is_down = is_adult and self._was_up and (sits or is_slumped or self._has_crashed)
        return Posture.ON_THE_FLOOR if is_down else Posture.LOW


def top_of(track: Track) -> float:
    """The height of a track's highest point."""
    return float(track.position[2] + track.half_lengths[2])


def fallen_probability(track: Track) -> float:
    """The tracker's own belief that a person is lying."""
    return track.mode_probability if track.mode is Mode.FALLEN else 1 - track.mode_probability
