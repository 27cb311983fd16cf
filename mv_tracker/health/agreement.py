"""Whether cameras agree on where people stand, told from their boxes with no tracker.

A box gives a Gaussian over a person's place on the floor and height: the middle of the body lies
on the box's middle ray, half that height above the floor, at the range that makes it look as
large as the box. Two boxes of one moment match as far as their Gaussians do.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from mv_tracker.core.arrays import Bools, Floats, Ints
from mv_tracker.core.geometry.camera import Camera
from mv_tracker.core.geometry.obstacles import hidden_heights
from mv_tracker.health.alignment import Reference

_HEIGHT, _HEIGHT_SPREAD = 1.7, 0.2  # Metres.
GIRTH = 0.3  # A body's width over its height.
_SIDEWAYS_ERROR = 0.08  # Metres, across the line of sight.
_ANGLE_ERROR = 0.004  # Radians; what a good calibration leaves.
_SIZE_ERROR = 0.07  # As a share of the box.
_BORDER = 0.005  # A box within this share of the image's edge may be cut off.
_ANKLES = 0.2  # Metres.
_MOST_CHI_SQUARE = 6.0


class CameraBoxes(NamedTuple):
    """One camera's boxes (n, 4) with their frames (n,) in order.

    `obstacles` are the rig's walls and furniture, behind which it is not expected to have any.
    """

    edges: Floats
    frame: Ints
    obstacles: Floats


class Agreement(NamedTuple):
    """How many of the boxes that had a chance to match did; matches count by their quality."""

    matches: float
    chances: int

    @classmethod
    def total(cls, parts: Sequence["Agreement"]) -> "Agreement":
        """Several comparisons as one."""
        return cls(sum(part.matches for part in parts), sum(part.chances for part in parts))

    @property
    def share(self) -> float:
        """From 0 to 1."""
        return self.matches / max(self.chances, 1)


@dataclass(frozen=True, eq=False)
class Localisation:
    """A camera, and the people whom its whole boxes imply.

    Attributes:
        camera, boxes: The evidence.
        frame: The frame (n,) of each person.
        people, covariances: x, y and height (n, 3), and their uncertainty (n, 3, 3).
        chi_square: The chi-square (n,) of each box against a standing person of ordinary height.
    """

    camera: Camera
    boxes: CameraBoxes
    frame: Ints
    people: Floats
    covariances: Floats
    chi_square: Floats

    @classmethod
    def of(cls, camera: Camera, boxes: CameraBoxes, whole: Bools | None = None) -> "Localisation":
        """What boxes say, if this camera saw them. By default those inside its image are whole."""
        if whole is None:
            whole = _inside(camera, boxes.edges[:, :2]) & _inside(camera, boxes.edges[:, 2:])
        lines = _sight_lines(camera, boxes.edges[whole])
        return cls(camera, boxes, boxes.frame[whole], *_place(camera, *lines))

    def as_reference(self) -> Reference:
        """These people, to align another camera with."""
        halves = self.people[:, 2:] / 2 * [GIRTH, GIRTH, 1]
        centres = self.people * [1, 1, 0.5]
        fits = self.chi_square < _MOST_CHI_SQUARE
        return Reference(self.frame[fits], centres[fits], halves[fits], self.covariances[fits])


def agreement(first: Localisation, second: Localisation) -> Agreement:
    """How well each of two cameras finds those of the other's people that it should see."""
    first_rows, second_rows, quality = _pair(first, second)
    parts = []
    for own, other, rows in ((first, second, first_rows), (second, first, second_rows)):
        best = np.zeros(len(own.frame))
        np.maximum.at(best, rows, quality)
        due = _is_due(own, other)
        parts.append(Agreement(float(best[due].sum()), int(due.sum())))
    return Agreement.total(parts)


def same_frame(first: Ints, second: Ints) -> tuple[Ints, Ints]:
    """The rows of every two that have the same frame. `second` is in order."""
    starts, ends = np.searchsorted(second, [first, first + 1])
    counts = ends - starts
    rows = np.repeat(np.arange(len(first)), counts)
    return rows, np.arange(len(rows)) + np.repeat(ends - counts.cumsum(), counts)


def _pair(first: Localisation, second: Localisation) -> tuple[Ints, Ints, Floats]:
    """Each two people of one frame who are near enough to be the same, and how well they match."""
    a, b = same_frame(first.frame, second.frame)
    spreads = [np.trace(each.covariances, axis1=1, axis2=2) for each in (first, second)]
    gaps = second.people[b] - first.people[a]
    near = (gaps**2).sum(axis=1) < 9 * (spreads[0][a] + spreads[1][b])
    a, b, gaps = a[near], b[near], gaps[near]
    precisions = np.linalg.inv(first.covariances[a] + second.covariances[b])
    chi_square = first.chi_square[a] + second.chi_square[b]
    quality = np.exp(-(np.einsum("ni,nij,nj->n", gaps, precisions, gaps) + chi_square) / 2)
    return a, b, quality


def _is_due(own: Localisation, other: Localisation) -> Bools:
    """Which of one camera's people the other camera has in view from head to foot.

    A camera that found nobody at all may be behind a wall, which says nothing of its pose.
    """
    heads, feet = (other.camera.project(own.people * [1, 1, z]) for z in (1, 0))
    in_view = _inside(other.camera, heads) & _inside(other.camera, feet)
    if len(other.boxes.obstacles):
        eye = other.camera.position.copy()
        in_view &= hidden_heights(other.boxes.obstacles, eye, own.people) < _ANKLES
    return in_view & np.isin(own.frame, other.boxes.frame)


def _inside(camera: Camera, pixels: Floats) -> Bools:
    return np.asarray((np.abs(pixels / camera.image_size - 0.5) < 0.5 - _BORDER).all(axis=1))


def _sight_lines(camera: Camera, edges: Floats) -> tuple[Floats, Floats]:
    """Each box's middle ray, and its range in body heights, whichever way up the camera is."""
    middles, halves = (edges[:, :2] + edges[:, 2:]) / 2, (edges[:, 2:] - edges[:, :2]) / 2
    rays = camera.rays(middles)
    ups = np.nan_to_num(camera.project(camera.position + rays + [0, 0, 0.01]) - middles) + 1e-9
    ups /= np.linalg.norm(ups / halves, axis=1, keepdims=True)
    heads, feet = camera.rays(middles + ups), camera.rays(middles - ups)
    along, across = (np.linalg.norm(heads + sign * feet, axis=1) for sign in (1, -1))
    rays = (heads + feet) / along[:, None]
    half_extents = np.sqrt(1 - (1 - GIRTH**2) * rays[:, 2] ** 2) / 2
    return rays, half_extents * along / np.maximum(across, 1e-6)


def _place(camera: Camera, rays: Floats, reach: Floats) -> tuple[Floats, Floats, Floats]:
    """Solve (x, y, height / 2) − height · reach · ray = the camera's position, with a prior."""
    design = np.tile(np.diag([1, 1, 0.5]), (len(rays), 1, 1))
    design[:, :, 2] -= reach[:, None] * rays
    ranges = _HEIGHT * reach[:, None, None]
    sideways = _SIDEWAYS_ERROR**2 + (_ANGLE_ERROR * ranges) ** 2
    radial = rays[:, :, None] * rays[:, None]
    weights = (np.eye(3) - radial) / sideways + radial / (sideways + (_SIZE_ERROR * ranges) ** 2)
    weighted = design.transpose(0, 2, 1) @ weights
    prior = np.array([0, 0, _HEIGHT_SPREAD**-2])
    covariances = np.linalg.inv(weighted @ design + np.diag(prior))
    people = np.einsum("nij,nj->ni", covariances, weighted @ camera.position + prior * _HEIGHT)
    errors = np.einsum("nij,nj->ni", design, people) - camera.position
    chi_square = np.einsum("ni,nij,nj->n", errors, weights, errors)
    return people, covariances.astype(float), chi_square + (people[:, 2] - _HEIGHT) ** 2 * prior[2]
