"""One camera's tilt and height, given its focal length: people look smaller towards the horizon."""

import dataclasses

import numpy as np
from scipy.spatial.transform import Rotation

from mv_tracker.calibration.people.model import HEIGHT, measured
from mv_tracker.calibration.people.tracklets import BoxSample
from mv_tracker.core.arrays import Floats
from mv_tracker.core.geometry.camera import Camera
from mv_tracker.health.agreement import GIRTH

_MOST_BOXES = 600
_TILTS = np.radians([-5.0, 75.0])  # below the horizontal
_ROLLS, _ROLL_SPREAD = np.radians([-8.0, -4.0, 0.0, 4.0, 8.0]), np.radians(4.0)
_SIZE_ERROR = 0.09  # of a box, against that of a person of mean height
_STRAY = 0.15  # the likelihood of a box that is no whole person, against 1 for a perfect one
_INDEPENDENT = 60  # boxes that a sample is worth
_LEVEL = np.array([[0.0, 0, 1], [-1, 0, 0], [0, -1, 0]])  # the optical axes, looking along x


def levelled(camera: Camera, whole: BoxSample) -> Camera:
    """The camera above the origin and facing along x, so that its boxes are of upright people.

    At the right tilt, every box gives the same height for the camera.
    """
    clear = whole[~whole.is_covered] if (~whole.is_covered).sum() > _INDEPENDENT else whole
    boxes = clear[:: max(len(clear) // _MOST_BOXES, 1)]
    middle, top, bottom = measured(boxes.edges).T
    own = dataclasses.replace(camera, pose=np.eye(4))
    heads, feet = (own.rays(np.column_stack([middle, row])) for row in (top, bottom))
    along, across = (np.linalg.norm(heads + sign * feet, axis=1) for sign in (1, -1))
    rays, closeness = (heads + feet) / along[:, None], across / along

    low, high = _TILTS
    for count in (40, 12, 12):  # A long lens needs a finer grid.
        tilts = np.linspace(low, high, count)
        angles = np.stack(np.meshgrid(_ROLLS, tilts, [0.0]), axis=-1).reshape(-1, 3)
        attitudes = Rotation.from_euler("xyz", angles).as_matrix() @ _LEVEL
        fits, heights = _fit(attitudes[:, 2] @ rays.T, closeness, boxes.weight)
        best = np.argmax(_INDEPENDENT * fits - (angles[:, 0] / _ROLL_SPREAD) ** 2 / 2)
        low, high = angles[best, 1] + np.array([-1, 1]) * (tilts[1] - tilts[0])
    pose = np.eye(4)
    pose[:3, :3], pose[2, 3] = attitudes[best], heights[best]
    return dataclasses.replace(camera, pose=pose)


def _fit(rises: Floats, closeness: Floats, weights: Floats) -> tuple[Floats, Floats]:
    """The mean log likelihood and the camera's height, for each row of the rays' slopes."""
    ranges = HEIGHT * np.sqrt(1 - (1 - GIRTH**2) * rises**2) / 2 / closeness
    heights = HEIGHT / 2 - ranges * rises
    # The error of a person's height and that of their box's size, as each moves the camera.
    spreads = _SIZE_ERROR * np.hypot(heights, HEIGHT / 4)
    height = np.median(heights, axis=1, keepdims=True)
    for _ in range(4):
        likelihoods = np.exp(-(((heights - height) / spreads) ** 2) / 2)
        pulls = weights * likelihoods / (likelihoods + _STRAY) + 1e-12
        height = (pulls * heights).sum(axis=1, keepdims=True) / pulls.sum(axis=1, keepdims=True)
    return np.log(likelihoods + _STRAY) @ weights / weights.sum(), height[:, 0]
