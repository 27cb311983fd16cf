"""The keypoint layouts that detectors use, and one person's joints in the world."""

import functools
import re
import string
from collections.abc import Collection
from dataclasses import dataclass

import numpy as np

from mv_tracker.core.arrays import Bools, Floats

SIDES = ("left", "right")

AXIS = "axis"
"""The layout of two keypoints that give only a body's direction: the head's end, then the feet's.

It stands in for a detector's joints where it has none, and makes no skeleton.
"""

AXIS_POINTS = 2

# Each joint hangs from the first of these that a layout has. A sided joint keeps to its side.
_PARENTS = {
    "hip": ("mid_hip",),
    "knee": ("hip",),
    "ankle": ("knee",),
    "heel": ("ankle",),
    "big_toe": ("ankle",),
    "small_toe": ("big_toe",),
    "chest": ("mid_hip",),
    "neck": ("chest", "mid_hip"),
    "shoulder": ("neck", "chest", "hip"),
    "elbow": ("shoulder",),
    "wrist": ("elbow",),
    "head_bottom": ("neck", "chest"),
    "head_top": ("head_bottom", "neck"),
    "nose": ("neck", "head_bottom"),
    "eye": ("nose",),
    "ear": ("eye",),
}


@dataclass(frozen=True)
class Layout:
    """A detector's keypoints: the layout's name, and the joints' names in the detector's order."""

    name: str
    joints: tuple[str, ...]

    def __len__(self) -> int:
        return len(self.joints)

    @functools.cached_property
    def mirror(self) -> tuple[int, ...]:
        """Each joint's counterpart on the other side; itself for one in the middle."""
        other = {"left": "right_", "right": "left_", "": ""}
        return tuple(
            self.joints.index(other[side] + part) for side, part in map(split, self.joints)
        )


def split(joint: str) -> tuple[str, str]:
    """A joint's side, which is empty in the middle, and the rest of its name."""
    side, _, part = joint.partition("_")
    return (side, part) if side in SIDES else ("", joint)


def parent_of(joint: str, joints: Collection[str]) -> str | None:
    """The one of `joints` that is next towards the pelvis, if any."""
    side, part = split(joint)
    names = (name for each in _PARENTS.get(part, ()) for name in (f"{side}_{each}", each))
    return next((name for name in names if name in joints), None)


@functools.lru_cache(maxsize=256)
def bones(joints: tuple[str, ...]) -> tuple[tuple[int, int], ...]:
    """The pairs of indices to join with lines, to draw these joints as a figure."""
    pairs = [(parent_of(joint, joints), joint) for joint in joints]
    if "mid_hip" not in joints:
        pairs += [("left_hip", "right_hip"), *((f"{s}_hip", f"{s}_shoulder") for s in SIDES)]
    if "neck" not in joints:
        pairs += [("left_shoulder", "right_shoulder")]
        for side in SIDES:
            pairs += [
                (f"{side}_shoulder", "head_bottom" if "head_bottom" in joints else f"{side}_ear")
            ]
    index = {name: number for number, name in enumerate(joints)}
    return tuple(dict.fromkeys((index[a], index[b]) for a, b in pairs if a in index and b in index))


def _each_side(side: str, *parts: str) -> tuple[str, ...]:
    return tuple(f"{side}_{part}" for part in parts)


def _in_pairs(sides: tuple[str, ...], *parts: str) -> tuple[str, ...]:
    return tuple(f"{side}_{part}" for part in parts for side in sides)


_ARM, _LEG = ("shoulder", "elbow", "wrist"), ("hip", "knee", "ankle")
_FOOT = ("big_toe", "small_toe", "heel")
_ARMS = _each_side("right", *_ARM) + _each_side("left", *_ARM)
_LEGS = _each_side("right", *_LEG) + _each_side("left", *_LEG)
_FEET = _each_side("left", *_FOOT) + _each_side("right", *_FOOT)
_FACE = _in_pairs(SIDES[::-1], "eye", "ear")
_COCO17 = ("nose", *_in_pairs(SIDES, "eye", "ear", *_ARM, *_LEG))
_MPII16 = (
    *_each_side("right", *_LEG[::-1]),
    *_each_side("left", *_LEG),
    *("mid_hip", "neck", "head_bottom", "head_top"),
    *_each_side("right", *_ARM[::-1]),
    *_each_side("left", *_ARM),
)

LAYOUTS = {
    name: Layout(name, joints)
    for name, joints in {
        "coco17": _COCO17,
        "coco18": ("nose", "neck", *_ARMS, *_LEGS, *_FACE),
        "body25": ("nose", "neck", *_ARMS, "mid_hip", *_LEGS, *_FACE, *_FEET),
        "body25b": (*_COCO17, "head_bottom", "head_top", *_FEET),
        "halpe26": (*_COCO17, "head_top", "neck", "mid_hip", *_in_pairs(SIDES, *_FOOT)),
        "mpii15": ("head_top", "neck", *_ARMS, *_LEGS, "chest"),
        "mpii16": _MPII16,
    }.items()
}


def layouts_named(name: str) -> dict[int, Layout]:
    """What a name such as `BODY_25` may mean, by the number of joints. `mpii` leaves that open."""
    plain = re.sub(r"[\W_]", "", name.lower())
    return {
        len(layout): layout
        for known, layout in LAYOUTS.items()
        if plain in (known, known.rstrip(string.digits))
    }


def body_axes(keypoints: Floats, name: str | None) -> Floats:
    """For keypoints (n, joints, 3): a unit vector from the hips to the shoulders, and its score.

    Without a layout's `name`, the number of joints may tell. Where nothing does, all is 0.
    """
    upper, lower = _trunk(name or "", keypoints.shape[1])
    if not upper:
        return np.zeros((len(keypoints), 3))
    along = keypoints[:, upper, :2].mean(axis=1) - keypoints[:, lower, :2].mean(axis=1)
    along /= np.linalg.norm(along, axis=1, keepdims=True) + 1e-9
    return np.column_stack([along, keypoints[:, upper + lower, 2].min(axis=1).clip(0, 1)])


@functools.lru_cache(maxsize=16)
def _trunk(name: str, count: int) -> tuple[list[int], list[int]]:
    if count == AXIS_POINTS:
        return [0], [1]
    fitting = [each for each in (layouts_named(name) or LAYOUTS).values() if len(each) == count]
    if len(fitting) != 1:
        return [], []
    shoulders, hips = ([f"{side}_{part}" for side in SIDES] for part in ("shoulder", "hip"))
    return [*map(fitting[0].joints.index, shoulders)], [*map(fitting[0].joints.index, hips)]


@dataclass(frozen=True, eq=False)
class Skeleton:
    """One person's joints at one time. One without an estimate is NaN in all but `unseen_for`.

    Attributes:
        layout: Names the joints, in order.
        positions: (joints, 3), in metres.
        velocities: (joints, 3), in metres a second.
        covariances: Of the positions (joints, 3, 3).
        unseen_for: Seconds since any camera last saw each (joints,); infinite without an estimate.
    """

    layout: Layout
    positions: Floats
    velocities: Floats
    covariances: Floats
    unseen_for: Floats

    @property
    def known(self) -> Bools:
        """Which joints have an estimate."""
        return np.isfinite(self.unseen_for)

    def __getitem__(self, joint: str) -> Floats:
        """The position of a joint such as `left_ankle`."""
        if joint not in self.layout.joints:
            raise KeyError(f"{self.layout.name} has no joint {joint!r}")
        return self.positions[self.layout.joints.index(joint)]
