"""What looks wrong with a rig, before any box is looked at."""

import dataclasses
import itertools
from collections.abc import Collection, Iterator

import numpy as np

from mv_tracker.core.geometry import rotations
from mv_tracker.core.geometry.area import Area
from mv_tracker.core.geometry.camera import Camera
from mv_tracker.core.geometry.plausibility import (
    NOT_THE_AREA,
    Doubt,
    Mistake,
    is_level,
    pose_doubt,
    resolution_doubt,
)
from mv_tracker.core.geometry.rig import Rig
from mv_tracker.health.findings import Finding

_LARGEST_AREA = 20  # Its span over that of the cameras.
# The axis that points up, and the turn about x or y in degrees that takes it to z.
_UP_AXES = {"z down": ("x", 180), "y up": ("x", 90), "y down": ("x", -90), "x up": ("y", -90)}


def rig_findings(rig: Rig, doubted: Collection[str], *, is_in_use: bool) -> list[Finding]:
    """Faults of the area, the world and each camera.

    Args:
        doubted: The cameras whose principal point may be held against them. Cropping rightly
            puts it anywhere.
        is_in_use: Whether cameras have agreed on tracks, which shows that the axes are right.
    """
    findings = list(_area_findings(rig))
    area = None if findings else rig.area
    poses = {name: pose_doubt(camera, area) for name, camera in rig.cameras.items()}
    if not is_in_use and (shared := _other_axes(rig, poses.values())):
        return [*findings, shared]
    for name, camera in rig.cameras.items():
        doubts = poses[name], resolution_doubt(camera) if name in doubted else None
        findings += [Finding((name,), doubt) for doubt in doubts if doubt]
    return [*findings, *_twins(rig)]


def _area_findings(rig: Rig) -> Iterator[Finding]:
    """Whether the area alone is in the wrong units, or in the wrong place."""
    if not (rig.area and rig.cameras):
        return
    cameras = rig.cameras.values()
    positions = np.array([camera.position for camera in cameras])
    span = np.ptp(rig.area.corners, axis=0).max()
    if span >= _LARGEST_AREA * max(*np.ptp(positions, axis=0), *np.abs(positions[:, 2]), 1):
        for scale in (0.01, 0.001):
            if not any(pose_doubt(camera, Area(rig.area.corners * scale)) for camera in cameras):
                cure = "wrong units: its corners should be in metres"
                yield Finding((), Doubt(f"the area is {span:.0f} m across", cure=cure))
                return
    blind = sum(pose_doubt(camera, rig.area) == Doubt(NOT_THE_AREA) for camera in cameras)
    if 2 * blind > len(cameras):
        cure = "its corners should be in metres, and in the frame of the cameras' poses"
        yield Finding(
            (), Doubt(f"{blind} of {len(cameras)} cameras cannot see the area", cure=cure)
        )


def _other_axes(rig: Rig, doubts: Collection[Doubt | None]) -> Finding | None:
    """Whether all cameras would be level and sound if another of the world's axes pointed up."""
    causes = [set(doubt.causes if doubt else ()) for doubt in doubts]
    on_their_sides = len(doubts) > 1 and 2 * sum(map(is_level, rig.cameras.values())) <= len(doubts)
    if not (any(doubts) or on_their_sides) or set.intersection(*causes):
        return None
    for axis, (about, degrees) in _UP_AXES.items():
        turn = np.eye(4)
        turn[:3, :3] = rotations.from_vector(np.radians(degrees) * np.eye(3)["xy".index(about)])
        turned = (dataclasses.replace(c, pose=turn @ c.pose) for c in rig.cameras.values())
        if all(is_level(camera) and not pose_doubt(camera) for camera in turned):
            cure = f"turn all poses by {degrees}° about {about}"
            symptom = f"their poses make sense only with {axis}"
            return Finding(tuple(rig.cameras), Doubt(symptom, (Mistake.AXES,), cure))
    return None


def _twins(rig: Rig) -> Iterator[Finding]:
    """Cameras in the very same pose."""

    def place(camera: Camera) -> bytes:
        return camera.pose.round(6).tobytes()

    for _, group in itertools.groupby(sorted(rig.cameras.values(), key=place), place):
        if len(names := tuple(camera.name for camera in group)) > 1:
            cure = "give each its own `frame` or `pose` in the rig"
            yield Finding(names, Doubt("they have the very same pose", (Mistake.FRAME,), cure))
