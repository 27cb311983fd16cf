"""Kalibr: `camchain.yaml`, with or without an IMU, and the forms that odometry tools give it."""

import re

import numpy as np

from mv_tracker.core.arrays import Floats
from mv_tracker.io.importers import parts
from mv_tracker.io.importers.document import Node
from mv_tracker.io.rig_file import CameraSpec

_IS_FISHEYE = {"radtan": False, "none": False, "equidistant": True, "equi": True}


def recognises(root: Node) -> bool:
    """Whether a file is in this format."""
    return any(node.get("camera_model") for node in _chain(root).values())


def read(root: Node) -> parts.CameraSet:
    """The cameras, placed relative to the IMU or else to the first of them."""
    chain = _chain(root)
    poses, reference = [_pose_on_imu(node) for node in chain.values()], "the IMU"
    if any(pose is None for pose in poses):
        poses, reference = _chained_poses(list(chain.values())), next(iter(chain))
    cameras = [_camera(name, chain[name], pose) for name, pose in zip(chain, poses, strict=True)]
    is_placed = any(pose is not None for pose in poses)
    return parts.CameraSet(cameras, "m", reference if is_placed else None)


def _chain(root: Node) -> dict[str, Node]:
    nodes = {key: node for key, node in root.children().items() if re.fullmatch(r"cam\d{1,4}", key)}
    return dict(sorted(nodes.items(), key=lambda item: int(item[0][3:])))


def _camera(name: str, node: Node, pose: Floats | None) -> CameraSpec:
    model, distortion = node.text("camera_model"), node.text("distortion_model", default="none")
    if model != "pinhole" or distortion not in _IS_FISHEYE:
        raise node.error(
            f"the model {model}-{distortion} is not supported; "
            "run Kalibr with pinhole-radtan or pinhole-equi"
        )
    values = node.need("intrinsics")
    fx, fy, cx, cy = values.numbers(4)
    intrinsics = parts.intrinsics(values, np.array([[fx, 0, cx], [0, fy, cy], [0, 0, 1]]))
    coefficients = None if distortion == "none" else node.need("distortion_coeffs")
    lens = parts.lens(coefficients, fisheye=_IS_FISHEYE[distortion])
    return CameraSpec(name, parts.image_size(node.need("resolution")), intrinsics, pose, lens)


def _pose_on_imu(node: Node) -> Floats | None:
    if into_camera := node.get("T_cam_imu"):
        return np.linalg.inv(parts.transform(into_camera))
    into_imu = node.get("T_imu_cam")
    return parts.transform(into_imu) if into_imu else None


def _chained_poses(nodes: list[Node]) -> list[Floats | None]:
    """Each `T_cn_cnm1` takes points from the camera before into this one."""
    steps = [node.get("T_cn_cnm1") for node in nodes[1:]]
    poses: list[Floats | None] = [np.eye(4) if steps and steps[0] else None]
    for step in steps:
        last = poses[-1]
        if step is None or last is None:
            poses.append(None)
        else:
            poses.append(last @ np.linalg.inv(parts.transform(step)))
    return poses
