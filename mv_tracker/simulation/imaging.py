"""What a camera sees of bodies: their boxes, and which parts of them others hide."""

from typing import NamedTuple

import numpy as np

from mv_tracker.core.arrays import Bools, Floats
from mv_tracker.core.geometry.camera import Camera
from mv_tracker.simulation.body import JointedBodies

_COLUMNS = (np.arange(8) + 0.5) / 8
_ROWS = (np.arange(16) + 0.5) / 16


class Cover(NamedTuple):
    """How the boxes of nearer people hide each of n boxes.

    Attributes:
        rows: The hidden share of each horizontal strip (n, strips), from the top.
        by_person: The share of each box that each other one overlaps from the front (n, n).
    """

    rows: Floats
    by_person: Floats


def in_sight(camera: Camera, bodies: JointedBodies, blocks: Floats) -> Bools:
    """The joints (n, joints) whose ray meets none of the `blocks` (m, 5), by the slab test."""
    low, high = np.pad(blocks[:, :2], ((0, 0), (0, 1))), blocks[:, 2:]
    rays = (bodies.joints - camera.position)[:, :, None] + 1e-12
    first, second = (low - camera.position) / rays, (high - camera.position) / rays
    enters, leaves = np.minimum(first, second).max(-1), np.maximum(first, second).min(-1)
    return ~((enters < leaves) & (enters > 0) & (enters < 1)).any(axis=-1)


def body_boxes(camera: Camera, bodies: JointedBodies, shown: Bools | None = None) -> Floats:
    """Boxes (n, 4) around the balls at the joints that are `shown`; NaN behind the camera."""
    joints, radii = bodies.joints.reshape(-1, 3), bodies.radii.reshape(-1, 1)
    x, y, z = (joints - camera.position).T
    level = np.hypot(x, y) + 1e-12
    across = np.column_stack([-y, x, 0 * z]) / level[:, None]
    upwards = np.column_stack([-x * z / level, -y * z / level, level]) / np.hypot(level, z)[:, None]
    # A ball's outline is a small circle across the ray; two of its radii span its image.
    centres = camera.project(joints)
    first, second = (camera.project(joints + radii * axis) - centres for axis in (across, upwards))
    reach = np.sqrt(first**2 + second**2)
    shape = (*bodies.radii.shape, 2)
    low, high = (centres - reach).reshape(shape), (centres + reach).reshape(shape)
    if shown is not None:
        hidden = ~shown & shown.any(axis=1, keepdims=True)
        low[hidden], high[hidden] = np.inf, -np.inf
    return np.hstack([low.min(axis=1), high.max(axis=1)])


def cut_to_image(camera: Camera, boxes: Floats) -> Floats:
    """The part of each box that is in the image."""
    return np.clip(boxes, 0, np.tile(camera.image_size, 2))


def share_in_image(camera: Camera, boxes: Floats) -> Floats:
    """The share of each box's area that is in the image; 0 behind the camera."""
    inside = box_sizes(cut_to_image(camera, boxes)).prod(axis=1)
    return np.nan_to_num(inside / np.maximum(box_sizes(boxes).prod(axis=1), 1e-9))


def box_sizes(boxes: Floats) -> Floats:
    """Widths and heights (n, 2)."""
    return boxes[:, 2:] - boxes[:, :2]


def find_cover(boxes: Floats, distances: Floats) -> Cover:
    """Test a grid of points in each box against the boxes of the people who are nearer."""
    left, top, right, bottom = boxes.T[:, :, None].astype(np.float32)
    x = (left + (right - left) * _COLUMNS.astype(np.float32))[:, :, None]
    y = (top + (bottom - top) * _ROWS.astype(np.float32))[:, :, None]
    nearer = (distances < distances[:, None])[:, None]
    columns = ((x > left.T) & (x < right.T) & nearer).astype(np.float32)
    rows = ((y > top.T) & (y < bottom.T)).astype(np.float32)
    hidden = rows @ columns.transpose(0, 2, 1) > 0
    return Cover(hidden.mean(axis=2), (rows.mean(axis=1) * columns.mean(axis=1)).astype(float))
