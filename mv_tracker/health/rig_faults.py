"""What looks wrong with a rig, before any box is used."""

import dataclasses
import itertools
from collections.abc import Collection, Iterator

import numpy as np

from mv_tracker.core.findings import Cause, Finding
from mv_tracker.core.geometry import plausibility, rotations
from mv_tracker.core.geometry.area import Area
from mv_tracker.core.geometry.camera import Camera
from mv_tracker.core.geometry.plausibility import pose_finding
from mv_tracker.core.geometry.rig import Rig

_LARGEST_AREA = 20  # Its span over that of the cameras.
# The axis that points up, and the rotation about x or y in degrees that takes it to z.
_UP_AXES = {"z down": ("x", 180), "y up": ("x", 90), "y down": ("x", -90), "x up": ("y", -90)}


def rig_findings(rig: Rig, suspect: Collection[str], *, is_in_use: bool) -> list[Finding]:
    """Faults of the area, the world and each camera.

    Args:
        suspect: The cameras whose principal point may be held against them. Cropping rightly
            puts it anywhere.
        is_in_use: Whether cameras have agreed on tracks, which shows that the axes are right.
    """
    findings = list(_area_findings(rig))
    area = None if findings else rig.area
    poses = {name: pose_finding(camera, area) for name, camera in rig.cameras.items()}
    if not is_in_use and (shared := _other_axes(rig, poses.values())):
        return [*findings, shared]
    for name, camera in rig.cameras.items():
        findings += filter(
            None,
            [poses[name], plausibility.resolution_finding(camera) if name in suspect else None],
        )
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
            if not any(pose_finding(camera, Area(rig.area.corners * scale)) for camera in cameras):
                remedy = "wrong units: its corners should be in metres"
                yield Finding((), f"the area is {span:.0f} m across", remedy=remedy)
                return
    found = filter(None, (pose_finding(camera, rig.area) for camera in cameras))
    blind = sum(each.message == plausibility.NOT_THE_AREA for each in found)
    if 2 * blind > len(cameras):
        remedy = "its corners should be in metres, and in the frame of the cameras' poses"
        yield Finding((), f"{blind} of {len(cameras)} cameras cannot see the area", remedy=remedy)


def _other_axes(rig: Rig, poses: Collection[Finding | None]) -> Finding | None:
    """Whether all cameras would be level and sound if another of the world's axes pointed up."""
    causes = [set(each.causes if each else ()) for each in poses]
    on_their_sides = len(poses) > 1 and 2 * sum(
        map(plausibility.is_level, rig.cameras.values())
    ) <= len(poses)
    if not (any(poses) or on_their_sides) or set.intersection(*causes):
        return None
    for axis, (about, degrees) in _UP_AXES.items():
        rotation = np.eye(4)
        rotation[:3, :3] = rotations.from_vector(np.radians(degrees) * np.eye(3)["xy".index(about)])
        rotated = (dataclasses.replace(c, pose=rotation @ c.pose) for c in rig.cameras.values())
        if all(plausibility.is_level(camera) and not pose_finding(camera) for camera in rotated):
            remedy = f"rotate all poses by {degrees}° about {about}"
            symptom = f"their poses make sense only with {axis}"
            return Finding(tuple(rig.cameras), symptom, (Cause.AXES,), remedy)
    return None


def _twins(rig: Rig) -> Iterator[Finding]:
    """Cameras in the very same pose."""

    def place(camera: Camera) -> bytes:
        return camera.pose.round(6).tobytes()

    for _, group in itertools.groupby(sorted(rig.cameras.values(), key=place), place):
        if len(names := tuple(camera.name for camera in group)) > 1:
            remedy = "give each its own `frame` or `pose` in the rig"
            yield Finding(names, "they have the very same pose", (Cause.FRAME,), remedy)
