"""What a camera measures of a person: the middle column, the top and the bottom of their box.

A person is x, y and height. A joint is x, y and z, and its top and bottom are one row.
"""

from typing import NamedTuple

import numpy as np

from mv_tracker.calibration.people.tracklets import BoxSample
from mv_tracker.core.arrays import Bools, Floats
from mv_tracker.core.geometry.camera import Camera, pack_cameras
from mv_tracker.core.geometry.ellipsoid import project_ellipsoids
from mv_tracker.health.agreement import GIRTH, CameraBoxes, Localisation

HEIGHT, HEIGHT_SPREAD = 1.7, 0.1
"""Metres. The world is scaled to another mean height at the end."""

_EDGE_ERRORS = np.array([0.035, 0.03, 0.05])  # as fractions of a box's height
_COVERED = 5.0  # times the bottom's error, if a nearer person hides it
_SLENDER = 2.2  # a box's height over its width, at least, had nothing cut it off
_STEP = 1e-4  # metres
_NO_WALLS = np.empty((0, 5))


class Placed(NamedTuple):
    """A camera, and the seconds to add to its stamps."""

    camera: Camera
    offset: float = 0.0


def measured(edges: Floats) -> Floats:
    """The three measures (n, 3) of boxes (n, 4)."""
    return np.column_stack([(edges[:, 0] + edges[:, 2]) / 2, edges[:, 1], edges[:, 3]])


def predicted(camera: Camera, points: Floats, is_body: Bools | bool = True) -> Floats:
    """The measures (n, 3) of people or joints; NaN behind the camera."""
    lift = np.where(is_body, np.maximum(points[:, 2], 0.1) / 2, 0.0)
    halves = (lift[:, None] + _STEP) * [GIRTH, GIRTH, 1.0]
    centres = points - lift[:, None] * [0.0, 0.0, 1.0]
    return measured(project_ellipsoids(pack_cameras([camera])[0], centres, halves))


def linearised(
    camera: Camera, points: Floats, is_body: Bools | bool = True
) -> tuple[Floats, Floats]:
    """The measures, and their slopes (n, 3, 3) by the points' coordinates."""
    here = predicted(camera, points, is_body)
    probes = [predicted(camera, points + step, is_body) - here for step in _STEP * np.eye(3)]
    return here, np.stack(probes, axis=2) / _STEP


def errors(sample: BoxSample, blur: float = 0.0) -> Floats:
    """The standard deviations (n, 3) of the measures, with `blur` body heights more."""
    width, height = (sample.edges[:, 2:] - sample.edges[:, :2]).T
    sizes = np.where(sample.is_whole, height, np.maximum(height, _SLENDER * width))
    fractions = np.tile(_EDGE_ERRORS, (len(sample), 1))
    fractions[sample.is_covered, 2] *= _COVERED
    fractions[:, 1:][sample.is_cut] = 1e3
    return np.hypot(sizes[:, None] * np.hypot(fractions, blur), 0.5)


def localise(camera: Camera, whole: BoxSample) -> Localisation:
    """Where each whole box puts its person, by itself."""
    return Localisation.of(
        camera, CameraBoxes(whole.edges, whole.instant, _NO_WALLS), whole.is_whole
    )
