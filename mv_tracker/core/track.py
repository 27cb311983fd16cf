"""What comes out of a tracker."""

import enum
from dataclasses import dataclass

from mv_tracker.core.arrays import Floats
from mv_tracker.core.frozen import frozen
from mv_tracker.core.skeleton import Skeleton


class Mode(enum.Enum):
    """A person's posture. Crouching, sitting and jumping are upright."""

    UPRIGHT = "upright"
    FALLEN = "fallen"


@dataclass(frozen=True, eq=False, kw_only=True)
class Track:
    """One person at one time, as an ellipsoid along the world's axes.

    Attributes:
        id: Stays with the person; counts from 1 in each tracker.
        position: The centroid (3,), in metres.
        velocity: (3,), in metres a second.
        half_lengths: The ellipsoid's half-axes (3,), in metres.
        position_covariance: (3, 3).
        velocity_covariance: (3, 3).
        existence: The probability that the person is there.
        mode: The posture.
        mode_probability: The probability of that posture, given that the person is there.
        cameras: The cameras that detected the person in this frame.
        unseen_for: Seconds since any camera last did.
        boxes: For each of `cameras`, which of its detections that was. Not kept in messages.
        skeleton: The joints, which a `Pipeline` adds if the detections have keypoints.
        resting: Whether a `Pipeline` takes the person's lying for rest, which raises no alarm.
    """

    id: int
    position: Floats
    velocity: Floats
    half_lengths: Floats
    position_covariance: Floats
    velocity_covariance: Floats
    existence: float
    mode: Mode
    mode_probability: float
    cameras: tuple[str, ...]
    unseen_for: float
    boxes: tuple[int, ...] = ()
    skeleton: Skeleton | None = None
    resting: bool = False

    def with_skeleton(self, skeleton: Skeleton) -> "Track":
        """A copy with these joints."""
        return frozen(Track, vars(self) | {"skeleton": skeleton})
