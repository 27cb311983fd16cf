"""Whether cameras agree on where people stand, judged from their boxes with no tracker.

A box gives a Gaussian over a person's place on the floor and height: the middle of the body lies
on the box's middle ray, half that height above the floor, at the range that makes it look as
large as the box. Two boxes of one moment match as far as their Gaussians do.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from mv_tracker.core.arrays import Bools, Floats, Ints
from mv_tracker.core.geometry import rotations
from mv_tracker.core.geometry.camera import Camera
from mv_tracker.core.geometry.obstacles import hidden_heights

_HEIGHT, _HEIGHT_SPREAD = 1.7, 0.2  # Metres.
GIRTH = 0.3  # A body's width over its height.
_SIDEWAYS_ERROR = 0.08  # Metres, across the line of sight.
_ANGLE_ERROR = 0.004  # Radians; what a good calibration leaves.
_SIZE_ERROR = 0.07  # As a share of the box.
_BORDER = 0.005  # A box within this share of the image's edge may be cut off.
_ANKLES = 0.2  # Metres.
_STRAY = 0.05  # The weight of "nobody in the other view", against 1 for a perfect match.
_BLURS = (0.6, 0.6, 0.4, 0.4, 0.3, 0.2, 0.2, 0.1, 0.1, 0, 0, 0)  # Metres, from step to step.
_PROBE = 1e-4  # Radians.


class Boxes(NamedTuple):
    """One camera's boxes (n, 4) with their frames (n,) in order.

    `panels` are the rig's walls and furniture, behind which it is not expected to have any.
    """

    edges: Floats
    frame: Ints
    panels: Floats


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
class Witness:
    """A camera, and the people whom its whole boxes imply.

    Attributes:
        camera, boxes: The evidence.
        frame: The frame (n,) of each person.
        rays: The direction (n, 3) of each in the world.
        reach: The range (n,) of each, in body heights.
        people, covariances: x, y and height (n, 3), and their uncertainty (n, 3, 3).
        misfit: The chi-square (n,) of each box against a standing person of ordinary height.
    """

    camera: Camera
    boxes: Boxes
    frame: Ints
    rays: Floats
    reach: Floats
    people: Floats
    covariances: Floats
    misfit: Floats

    @classmethod
    def of(cls, camera: Camera, boxes: Boxes) -> "Witness":
        """What boxes say, if they were seen by this camera."""
        whole = _inside(camera, boxes.edges[:, :2]) & _inside(camera, boxes.edges[:, 2:])
        return cls.of_whole(camera, boxes, whole)

    @classmethod
    def of_whole(
        cls, camera: Camera, boxes: Boxes, whole: Bools | slice = slice(None)
    ) -> "Witness":
        """The same, for a caller who knows which boxes are whole."""
        rays, reach = _sight_lines(camera, boxes.edges[whole])
        return cls(camera, boxes, boxes.frame[whole], rays, reach, *_place(camera, rays, reach))

    def turned(self, turn: Floats) -> "Witness":
        """The same, had the camera been turned on the spot by a small rotation vector."""
        rotation, pose = rotations.from_vector(turn), self.camera.pose.copy()
        pose[:3, :3] = rotation @ pose[:3, :3]
        camera, rays = replace(self.camera, pose=pose), self.rays @ rotation.T
        placed = _place(camera, rays, self.reach)
        return Witness(camera, self.boxes, self.frame, rays, self.reach, *placed)


def agreement(first: Witness, second: Witness) -> Agreement:
    """How well each of two cameras finds those of the other's people that it should see."""
    pairs = _pair(first, second)
    parts = []
    for own, other, rows in ((first, second, pairs.first), (second, first, pairs.second)):
        best = np.zeros(len(own.frame))
        np.maximum.at(best, rows, pairs.quality)
        due = _is_due(own, other)
        parts.append(Agreement(float(best[due].sum()), int(due.sum())))
    return Agreement.total(parts)


def best_turn(witness: Witness, others: Sequence[Witness]) -> Witness:
    """The witness, turned on the spot so as to agree best with the others.

    This is expectation maximisation over the pairing of boxes. The places are blurred at first,
    so that a person is paired even if the turn has carried them past somebody else.
    """
    for blur in _BLURS:
        probes = [witness.turned(turn).people - witness.people for turn in _PROBE * np.eye(3)]
        slopes = np.stack(probes, axis=2) / _PROBE
        curvature, pull = np.eye(3), np.zeros(3)
        for other in others:
            pairs = _pair(witness, other, blur)
            totals = np.bincount(pairs.first, pairs.quality, len(witness.frame)) + _STRAY
            weights = (pairs.quality / totals[pairs.first])[:, None, None]
            weighted = (weights * pairs.precisions @ slopes[pairs.first]).reshape(-1, 3).T
            curvature += weighted @ slopes[pairs.first].reshape(-1, 3)
            pull += weighted @ pairs.gaps.ravel()
        witness = witness.turned(np.linalg.solve(curvature, pull).astype(float))
    return witness


def same_frame(first: Ints, second: Ints) -> tuple[Ints, Ints]:
    """The rows of every two that have the same frame. `second` is in order."""
    starts, ends = np.searchsorted(second, [first, first + 1])
    counts = ends - starts
    rows = np.repeat(np.arange(len(first)), counts)
    return rows, np.arange(len(rows)) + np.repeat(ends - counts.cumsum(), counts)


class _Pairs(NamedTuple):
    first: Ints
    second: Ints
    gaps: Floats
    precisions: Floats
    quality: Floats


def _pair(first: Witness, second: Witness, blur: float = 0.0) -> _Pairs:
    """Each two people of one frame who are near enough to be the same."""
    a, b = same_frame(first.frame, second.frame)
    spreads = [np.trace(each.covariances, axis1=1, axis2=2) for each in (first, second)]
    gaps = second.people[b] - first.people[a]
    near = (gaps**2).sum(axis=1) < 9 * (spreads[0][a] + spreads[1][b] + blur**2)
    a, b, gaps = a[near], b[near], gaps[near]
    blurring = np.diag([1, 1, 0.25]) * blur**2
    precisions = np.linalg.inv(first.covariances[a] + second.covariances[b] + blurring)
    misfit = (first.misfit[a] + second.misfit[b]) / (1 + (blur / _HEIGHT_SPREAD) ** 2)
    quality = np.exp(-(np.einsum("ni,nij,nj->n", gaps, precisions, gaps) + misfit) / 2)
    return _Pairs(a, b, gaps, precisions.astype(float), quality)


def _is_due(own: Witness, other: Witness) -> Bools:
    """Which of a witness's people the other camera has in view from head to foot.

    A camera that found nobody at all may be behind a wall, which says nothing of its pose.
    """
    heads, feet = (other.camera.project(own.people * [1, 1, z]) for z in (1, 0))
    in_view = _inside(other.camera, heads) & _inside(other.camera, feet)
    if len(other.boxes.panels):
        eye = other.camera.position.copy()
        in_view &= hidden_heights(other.boxes.panels, eye, own.people) < _ANKLES
    return in_view & np.isin(own.frame, other.boxes.frame)


def _inside(camera: Camera, pixels: Floats) -> Bools:
    return np.asarray((np.abs(pixels / camera.image_size - 0.5) < 0.5 - _BORDER).all(axis=1))


def _sight_lines(camera: Camera, edges: Floats) -> tuple[Floats, Floats]:
    """Each box's middle ray and reach, whichever way up the camera is mounted."""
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
    misfit = np.einsum("ni,nij,nj->n", errors, weights, errors)
    return people, covariances.astype(float), misfit + (people[:, 2] - _HEIGHT) ** 2 * prior[2]
