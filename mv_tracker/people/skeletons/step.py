"""One frame's step for everybody's joints, as one compiled call."""

import math
from typing import NamedTuple

import numpy as np

from mv_tracker.core.arrays import Floats, Ints
from mv_tracker.core.compiled import inner_kernel
from mv_tracker.people.skeletons.consensus import vote
from mv_tracker.people.skeletons.joint import (
    PLACE,
    SPREAD,
    Motion,
    forget,
    observe,
    predict,
    restart,
)
from mv_tracker.people.skeletons.rays import absorb, cast, dot, vector
from mv_tracker.people.skeletons.review import drop_stranger, mend_swaps

_TETHER_TIME = 0.5  # seconds in which the body's place counts as one measurement of a joint's
_BONE_MEMORY = 5.0  # seconds over which a bone's length is averaged


class Keypoints(NamedTuple):
    """A frame's keypoints, in D detections from C cameras, and whose they are."""

    cameras: np.ndarray  # (C,) of CAMERA
    delays: Floats  # (C,) seconds from the frame's time to each image's
    pixels: Floats  # (D, joints, 3) x, y and score
    owners: Ints  # (n, 3) person, camera and detection, in order of person


class Setting(NamedTuple):
    """What stays the same from frame to frame."""

    anatomy: np.ndarray  # (joints,) of ANATOMY
    model: np.ndarray  # (1,) with the fields of PoseConfig
    rays: np.ndarray  # (C or more, joints) of RAY, as room to work in
    charges: Floats  # from `room_to_vote`


@inner_kernel
def advance(
    people: np.ndarray, bodies: Floats, seen: Keypoints, motion: Motion, setting: Setting
) -> None:
    """Predict and update `people` (N, joints) of `JOINT`, whose tracks are `bodies` (N, 3, 3)."""
    anatomy, model, row = setting.anatomy, setting.model[0], 0
    for person in range(len(people)):
        joints, body, views = people[person], bodies[person], 0
        while row < len(seen.owners) and seen.owners[row, 0] == person:
            camera, pixels = seen.owners[row, 1], seen.pixels[seen.owners[row, 2]]
            cast(
                setting.rays[views], seen.cameras[camera], seen.delays[camera], pixels, body, model
            )
            row, views = row + 1, views + 1
        rays = setting.rays[:views]
        for j in range(len(joints)):
            if joints[j]["unseen_for"] + motion[0] > model["hold"]:
                restart(joints[j], body, model["joint_speed"])
            else:
                predict(joints[j], body, motion)
        _sift(joints, rays, body, anatomy, model, setting.charges)
        _update(joints, rays, body, anatomy, model, motion[0])


@inner_kernel
def _sift(
    joints: np.ndarray,
    rays: np.ndarray,
    body: Floats,
    anatomy: np.ndarray,
    model: np.void,
    charges: Floats,
) -> None:
    """Vote on every joint, again where swaps are mended, and again without views of strangers."""
    # A lone view is not overruled as a whole, or a wrong start could never be put right.
    for ballot in range(3 if len(rays) > 1 else 1):
        for view in range(len(rays)):
            if ballot == 1 and model["mend_swaps"]:
                mend_swaps(rays[view], joints, anatomy, model["gate"])
            elif ballot == 2:
                drop_stranger(rays[view], joints)
        for j in range(len(joints)):
            if ballot == 0 or joints[j]["due"]:
                vote(joints[j], rays[:, j], body, model["gate"], charges)
                joints[j]["due"] = False


@inner_kernel
def _update(
    joints: np.ndarray,
    rays: np.ndarray,
    body: Floats,
    anatomy: np.ndarray,
    model: np.void,
    seconds: float,
) -> None:
    """Take in the rays that agree. With fewer than two, depth comes from the rest of the body."""
    for turn in range(len(joints)):
        j = anatomy[turn]["in_turn"]
        joint, parent, views = joints[j], anatomy[j]["parent"], 0
        joint["continued"] &= math.isfinite(joint["unseen_for"])
        if not joint["continued"]:
            restart(joint, body, model["joint_speed"])
        for view in range(len(rays)):
            if rays[view, j]["agrees"]:
                absorb(joint, rays[view, j])
                joint["unseen_for"], views = 0.0, views + 1
        if math.isinf(joint["unseen_for"]):
            forget(joint)
        elif seconds > 0:
            if views < 2:
                _tether(joint, body, seconds)
            if parent >= 0 and math.isfinite(joints[parent]["unseen_for"]):
                _join(joint, joints[parent], views >= 2, seconds, model["bone_noise"])


@inner_kernel
def _tether(joint: np.void, body: Floats, seconds: float) -> None:
    """Keep a joint from drifting away from the body along a ray."""
    for i in range(3):
        axis = 1.0 * (i == 0), 1.0 * (i == 1), 1.0 * (i == 2)
        variance = body[SPREAD, i] ** 2 * max(_TETHER_TIME / seconds, 1.0)
        observe(joint, axis, 0.0, body[PLACE, i], variance)


@inner_kernel
def _join(joint: np.void, parent: np.void, fixed: bool, seconds: float, noise: float) -> None:
    """Learn a bone's length while views have `fixed` the joint, and otherwise hold it to that."""
    own, base, p = joint["mean"], vector(parent["mean"]), parent["covariance"]
    bone = own[0] - base[0], own[1] - base[1], own[2] - base[2]
    length = max(math.sqrt(dot(bone, bone)), 1e-9)
    axis = bone[0] / length, bone[1] / length, bone[2] / length
    doubt = 0.0
    for i in range(3):
        doubt += axis[i] * dot(axis, (p[i, 0], p[i, 1], p[i, 2]))
    if fixed and doubt < noise**2:
        joint["bone_seconds"] = min(joint["bone_seconds"], _BONE_MEMORY) + seconds
        joint["bone_length"] += (length - joint["bone_length"]) * seconds / joint["bone_seconds"]
    elif not fixed and joint["bone_seconds"]:
        observe(joint, axis, 0.0, dot(axis, base) + joint["bone_length"], noise**2 + doubt)
