"""Cameras' poses from measured points, or from a board that lay in one or more places."""

import dataclasses
import logging
from collections.abc import Mapping, Sequence

import numpy as np

from mv_tracker.calibration.adjustment import Correspondences, Fit, adjust, placement_pose
from mv_tracker.calibration.resection import FEWEST_POINTS, pixel_errors, resect, strays
from mv_tracker.core.arrays import Floats
from mv_tracker.core.errors import InputError
from mv_tracker.core.geometry.camera import Camera
from mv_tracker.io.rig_file import CameraSpec

_FEWEST_FOR_A_FOCAL_LENGTH = 6
_THINNEST = 0.02  # The points' spread across their main direction, over that along it.

_log = logging.getLogger(__name__)


def find_poses(
    specs: Mapping[str, CameraSpec], correspondences: Sequence[Correspondences]
) -> dict[str, Fit]:
    """Calibrate each camera that has seen a target.

    A camera with no intrinsics gets a focal length too, for a centred lens with square pixels.
    """
    free_focals = {each.camera for each in correspondences if specs[each.camera].intrinsics is None}
    views = [_resected(specs[each.camera], each) for each in correspondences]
    cameras, placements = _link(views)
    correspondences = [seen for seen, _ in views]
    if len(placements) > 1:
        fits = adjust(cameras, placements, correspondences, free_focals)
    else:
        # Nothing ties the cameras together, so one's bad points need not cloud another's error.
        fits = {
            each.camera: _adjusted(cameras[each.camera], each, each.camera in free_focals)
            for each in correspondences
        }
    return {name: fits[name] for name in specs if name in fits}


def carry_along(specs: Mapping[str, CameraSpec], fits: Mapping[str, Fit]) -> dict[str, Floats]:
    """New poses for the cameras with no fit, which keep their place beside the surest with one."""
    anchors = [(fit, pose) for name, fit in fits.items() if (pose := specs[name].pose) is not None]
    if not anchors:
        raise InputError("the other cameras can follow only one that has a pose in the rig already")
    fit, before = min(anchors, key=lambda anchor: anchor[0].angle_error)
    motion = fit.camera.pose @ np.linalg.inv(before)
    others = {name: spec.pose for name, spec in specs.items() if name not in fits}
    return {name: motion @ pose for name, pose in others.items() if pose is not None}


def _resected(spec: CameraSpec, seen: Correspondences) -> tuple[Correspondences, Camera]:
    """The points without their strays, and the camera in the target's frame."""
    name, points, pixels, _ = seen
    free_focal = spec.intrinsics is None
    _check_points(name, points, _FEWEST_FOR_A_FOCAL_LENGTH if free_focal else FEWEST_POINTS)
    camera = resect(_unplaced(spec), points, pixels, free_focal=free_focal)
    if camera is None:
        raise InputError(f"camera {name}: no pose fits its points; check their pixels")
    kept = ~strays(pixel_errors(camera, points, pixels))
    camera = _adjusted(camera, Correspondences(name, points[kept], pixels[kept]), free_focal).camera
    errors = pixel_errors(camera, points, pixels)
    kept = ~strays(errors)
    for point, error in zip(points[~kept], errors[~kept], strict=True):
        remark = "camera %s: the point at (%g, %g, %g) is left out, since it is %.0f px off"
        _log.warning(remark, name, *point, error)
    if camera.position[2] <= 0:
        raise InputError(
            f"camera {name}: the points put it under the floor; seen from above, y must be a "
            "quarter turn anticlockwise from x, and the image must not be mirrored"
        )
    return seen._replace(points=points[kept], pixels=pixels[kept]), camera


def _adjusted(camera: Camera, seen: Correspondences, free_focal: bool) -> Fit:
    free = [camera.name] if free_focal else []
    return adjust({camera.name: camera}, {0: np.zeros(3)}, [seen], free)[camera.name]


def _unplaced(spec: CameraSpec) -> Camera:
    if spec.intrinsics is None and spec.image_size:
        centre, focal = (np.array(spec.image_size) - 1) / 2, max(spec.image_size)
        intrinsics = np.array([[focal, 0, centre[0]], [0, focal, centre[1]], [0, 0, 1]])
        spec = dataclasses.replace(spec, intrinsics=intrinsics)
    return dataclasses.replace(spec, pose=np.eye(4)).camera()


def _check_points(name: str, points: Floats, fewest: int) -> None:
    count = len(np.unique(points, axis=0))
    if count < fewest:
        reason = "" if fewest == FEWEST_POINTS else ", since it has no intrinsics"
        raise InputError(f"camera {name}: has {count} different points, but needs {fewest}{reason}")
    spreads = np.linalg.svd(points - points.mean(axis=0), compute_uv=False)
    if spreads[1] < _THINNEST * spreads[0]:
        raise InputError(f"camera {name}: its points lie on one line; spread them over the floor")


def _link(
    views: list[tuple[Correspondences, Camera]],
) -> tuple[dict[str, Camera], dict[int, Floats]]:
    """First guesses in the world, passed from placement to camera to placement, best view first."""
    cameras: dict[str, Camera] = {}
    placements: dict[int, Floats] = {0: np.zeros(3)}
    waiting = sorted(views, key=lambda view: -np.ptp(view[0].pixels, axis=0).prod())
    while waiting:
        ties = [each.placement in placements or each.camera in cameras for each, _ in waiting]
        if not any(ties):
            names = ", ".join(sorted({each.camera for each, _ in waiting}))
            raise InputError(
                f"nothing ties {names} to the board's first place; "
                "lay the board where another camera sees it too"
            )
        (name, _, _, number), seen = waiting.pop(ties.index(True))
        if name not in cameras:
            pose = placement_pose(placements[number]) @ seen.pose
            cameras[name] = dataclasses.replace(seen, pose=pose)
        elif number not in placements:
            pose = cameras[name].pose @ np.linalg.inv(seen.pose)
            placements[number] = np.array([*pose[:2, 3], np.arctan2(pose[1, 0], pose[0, 0])])
    return cameras, placements
