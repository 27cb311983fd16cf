"""OpenPose's JSON, in a folder for each camera, beside a calibration; as Pose2Sim keeps them."""

import itertools
import logging
from collections.abc import Mapping
from pathlib import Path

import numpy as np

from mv_tracker.core.arrays import Floats
from mv_tracker.core.errors import InputError
from mv_tracker.core.frame import Detections
from mv_tracker.core.geometry.camera import Camera
from mv_tracker.core.geometry.rig import Rig
from mv_tracker.io.importers import boxes, layout
from mv_tracker.io.importers.document import read_document
from mv_tracker.io.sequence import Sequence
from mv_tracker.io.video import Video

_SKELETONS = {17: "coco17", 18: "coco18", 25: "body25", 26: "halpe26"}
_LEAST_SCORE = 0.1  # Of a joint that counts towards the box.
_FEWEST_JOINTS = 4
# Joints lie inside the body. These margins (left, top, right, bottom) are shares of their span.
_MARGINS = np.array([-0.05, -0.08, 0.05, 0.02])

_log = logging.getLogger(__name__)


def recognises(folder: Path) -> bool:
    """Whether a folder is in this layout."""
    return bool(camera_folders(folder))


def read(request: layout.Request) -> Sequence:
    """The recording. Cameras and folders are paired in order of name."""
    calibrations = layout.find(request.folder, "[Cc]alib*.toml")
    if len(calibrations) > 1 and not request.calibration:
        choices = ", ".join(map(str, calibrations))
        raise InputError(f"{request.folder}: choose with --calibration among {choices}")
    cameras = {camera.name: camera for camera in request.cameras(calibrations)}
    views, skeleton = read_views(request, cameras)
    rig = Rig(cameras, skeleton=skeleton)
    return boxes.sequence_of(rig, request.fps or _fps(request.folder), views, None)


def camera_folders(folder: Path) -> list[Path]:
    """The folders that hold OpenPose's files."""
    files = layout.find(folder, "*[0-9]*.json")
    firsts = {path.parent: path for path in reversed(files)}
    found = [parent for parent, path in firsts.items() if _has_people(path)]
    return sorted(found, key=layout.natural_order)


def read_views(
    request: layout.Request, cameras: Mapping[str, Camera]
) -> tuple[dict[str, boxes.Views], str | None]:
    """Each camera's views, with boxes drawn around the joints, and the name of the skeleton."""
    root = request.detections or request.folder
    folders = camera_folders(root)
    if len(folders) != len(cameras):
        raise InputError(
            f"{root}: has {len(folders)} folders of OpenPose files, but there are {len(cameras)} "
            "cameras; name the folder with one for each camera with --detections"
        )
    files = [layout.numbered_files(folder.glob("[!.]*.json")) for folder in folders]
    first = min(min(numbered) for numbered in files)
    people = {path: _people(path) for numbered in files for path in numbered.values()}
    count = _joint_count(people)
    views: dict[str, boxes.Views] = {
        name: {n - first + 1: _view(camera, people[path], count) for n, path in numbered.items()}
        for (name, camera), numbered in zip(cameras.items(), files, strict=True)
    }
    skeleton = request.skeleton or _SKELETONS.get(count)
    if not skeleton:
        raise InputError(f"{root}: people have {count} joints; name their layout with --skeleton")
    if not request.skeleton:
        _log.warning("%s: %d joints are taken for %s; --skeleton overrides", root, count, skeleton)
    return views, skeleton


def _has_people(path: Path) -> bool:
    with path.open("rb") as file:
        return b'"people"' in file.read(200).replace(b"\0", b"")


def _people(path: Path) -> list[Floats]:
    """Each person's joints (n, 3). Pose2Sim leaves an empty entry for someone it has lost."""
    found = []
    for person in read_document(path).need("people").elements():
        joints = person.get("pose_keypoints_2d", "pose_keypoints")
        values = joints.numbers(missing=0.0) if joints else np.empty(0)
        if len(values) % 3:
            raise person.error("keypoints must come as x, y and score")
        found += [values.reshape(-1, 3)] if len(values) else []
    return found


def _joint_count(people: Mapping[Path, list[Floats]]) -> int:
    count = len(next(itertools.chain(*people.values()), np.empty((25, 3))))
    for path, found in people.items():
        if any(len(joints) != count for joints in found):
            raise InputError(f"{path}: someone does not have the {count} joints of the others")
    return count


def _view(camera: Camera, people: list[Floats], count: int) -> Detections:
    joints = np.reshape(people, (-1, count, 3))
    joints = joints[(joints[..., 2] > _LEAST_SCORE).sum(axis=1) >= _FEWEST_JOINTS]
    sure = np.where(joints[..., 2:] > _LEAST_SCORE, joints, np.nan)
    low, high = np.nanmin(sure[..., :2], axis=1), np.nanmax(sure[..., :2], axis=1)
    edges = np.hstack([low, high]) + (high - low).max(axis=1, keepdims=True) * _MARGINS
    edges = edges.clip(0, np.tile(camera.image_size, 2))
    scores = np.nanmean(sure[..., 2], axis=1).clip(0, 1)
    return boxes.view_of(camera, edges, scores, keypoints=joints)


def _fps(folder: Path) -> float:
    videos = [path for suffix in ("mp4", "avi") for path in folder.glob(f"videos/*.{suffix}")]
    if not videos:
        raise InputError(f"{folder}: has no videos to tell the frame rate; give it with --fps")
    return round(Video(min(videos)).fps, 2)
