"""A jointed figure: a ball at each joint, and limbs that taper from ball to ball."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial.transform import Rotation

from mv_tracker.core.arrays import Floats

# Radii and lengths are shares of the person's height.
_TRUNK_RADII = {"pelvis": 0.07, "chest": 0.075, "neck": 0.035, "head": 0.062}
_LIMB_RADII = {
    **{"shoulder": 0.034, "elbow": 0.026, "wrist": 0.028},
    **{"hip": 0.052, "knee": 0.034, "ankle": 0.035, "toe": 0.02},
}
_SIDES = {"left": 1.0, "right": -1.0}
_SPINE = (0.0, 0.2, 0.31, 0.413)  # From the pelvis to each joint of the trunk.
_SHOULDER_HEIGHT, _SHOULDER_OFFSET, _HIP_OFFSET = 0.28, 0.1, 0.05
_UPPER_ARM, _FOREARM, _THIGH, _SHIN, _FOOT = 0.175, 0.18, 0.245, 0.245, 0.1
_RADII = np.array([*_TRUNK_RADII.values(), *_LIMB_RADII.values(), *_LIMB_RADII.values()])

JOINTS = (*_TRUNK_RADII, *(f"{side}_{joint}" for side in _SIDES for joint in _LIMB_RADII))


@dataclass(frozen=True)
class BodyAngles:
    """How n people hold themselves. Angles are in radians, and all zeros is standing straight.

    Attributes:
        thigh: How far the thighs are raised forwards.
        knee: How far the knees are bent.
        lean: How far the trunk leans forwards.
        arms: How far the arms are raised sideways.
        tilt: How far the whole body has toppled; π/2 is lying.
        tilt_direction: The bearing in the world towards which it topples.
        lift: Metres between the body and the floor.
    """

    thigh: Floats
    knee: Floats
    lean: Floats
    arms: Floats
    tilt: Floats
    tilt_direction: Floats
    lift: Floats


@dataclass(frozen=True)
class JointedBodies:
    """The joints (n, joints, 3) of n people, in the order of `JOINTS`, and their radii."""

    joints: Floats
    radii: Floats

    def bounds(self) -> tuple[Floats, Floats]:
        """The centres (n, 3) and half-lengths (n, 3) of the boxes around the people."""
        low = (self.joints - self.radii[..., None]).min(axis=1)
        high = (self.joints + self.radii[..., None]).max(axis=1)
        return (low + high) / 2, (high - low) / 2


def pose_bodies(walkers: np.ndarray, posture: BodyAngles) -> JointedBodies:
    """Give each `WALKER` record a body, in mid-stride and in its posture."""
    height, build = walkers["height"], walkers["build"]
    erect = np.cos(posture.tilt)  # Limbs line up with a lying body, or they would prop it up.
    swing = 0.33 * erect * np.sqrt(np.linalg.norm(walkers["velocity"], axis=1))
    spine = _direction(np.pi - posture.lean)
    joints = [length * spine for length in _SPINE]
    for side in _SIDES.values():
        outwards = side * build[:, None] * [0, 1, 0]
        stride, recovery = side * swing * [np.sin(walkers["phase"]), np.cos(walkers["phase"])]
        shoulder = _SHOULDER_HEIGHT * spine + _SHOULDER_OFFSET * outwards
        joints += _arm(shoulder, -0.8 * stride, side * (0.1 * erect + posture.arms), posture)
        knee = posture.knee + 2 * np.maximum(recovery, 0)
        joints += _leg(_HIP_OFFSET * outwards, posture.thigh + stride, knee, posture)
    radii = _RADII * (height * np.sqrt(build))[:, None]
    figures = np.stack(joints, axis=1) * height[:, None, None]
    return JointedBodies(_placed(figures, radii, walkers, posture), radii)


def _arm(shoulder: Floats, swing: Floats, spread: Floats, posture: BodyAngles) -> list[Floats]:
    elbow = shoulder + _UPPER_ARM * _direction(swing, spread)
    bend = 0.3 * np.cos(posture.tilt) + 0.6 * posture.thigh
    return [shoulder, elbow, elbow + _FOREARM * _direction(swing + bend, spread)]


def _leg(hip: Floats, thigh: Floats, bend: Floats, posture: BodyAngles) -> list[Floats]:
    knee = hip + _THIGH * _direction(thigh)
    ankle = knee + _SHIN * _direction(thigh - bend)
    # Feet stretch out in a fall, or someone lying face down would be propped up on their toes.
    return [hip, knee, ankle, ankle + _FOOT * _direction(1.42 - 0.75 * posture.tilt)]


def _direction(forwards: Floats, leftwards: Floats | float = 0.0) -> Floats:
    """Unit vectors (n, 3) swung from straight down, in axes with x ahead, y left and z up."""
    level = np.cos(leftwards)
    parts = np.sin(forwards) * level, np.sin(leftwards), -np.cos(forwards) * level
    return np.stack(np.broadcast_arrays(*parts), axis=1)


def _placed(figures: Floats, radii: Floats, walkers: np.ndarray, posture: BodyAngles) -> Floats:
    """Rotate and topple figures about the pelvis, and set them down on the floor."""
    if not len(figures):
        return figures
    towards = np.column_stack([np.cos(posture.tilt_direction), np.sin(posture.tilt_direction)])
    topple = Rotation.from_rotvec(posture.tilt[:, None] * towards @ [[0, 1, 0], [-1, 0, 0]])
    yaw = Rotation.from_rotvec(walkers["heading"][:, None] * [0, 0, 1])
    joints = figures @ (topple * yaw).as_matrix().transpose(0, 2, 1)
    carried = 0.3 * walkers["height"] * np.sin(posture.tilt)
    joints[..., :2] += (walkers["position"] + carried[:, None] * towards)[:, None]
    joints[..., 2] += (posture.lift - (joints[..., 2] - radii).min(axis=1))[:, None]
    return joints
