"""Bundle adjustment of cameras and people, by Levenberg–Marquardt with Cauchy's loss.

The people are eliminated by the Schur complement, which leaves a few unknowns for each camera.
"""

import dataclasses
from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.spatial.transform import Rotation

from mv_tracker.calibration.people import model
from mv_tracker.calibration.people.model import Placed
from mv_tracker.core.arrays import Bools, Floats, Ints
from mv_tracker.core.geometry.lens import Lens

ROTATION, POSITION, FOCAL, CENTRE, BARREL, OFFSET = slice(0, 3), slice(3, 6), 6, slice(7, 9), 9, 10
"""A camera's unknowns: radians, metres, the log of a ratio, image widths, k1 and seconds."""
UNKNOWNS = 11

USUAL_FOCAL = 0.8  # image widths
# How far the log of the focal length, the principal point, k1 and the roll stray from the usual.
_FOCAL_SPREAD, _CENTRE_SPREAD, _BARREL_SPREAD, _ROLL_SPREAD = 0.7, 0.02, 0.1, 0.15
_ANCHOR_SPREAD = 0.03  # metres
_CAUCHY = 2.0  # standard deviations at which a measure has half its weight
_LOST = 30.0  # standard deviations that a point behind a camera counts as
_FIRM = 1e4
_PROBE = 1e-5


class Measures(NamedTuple):
    """One camera's rows (n,): which point, its measures, their velocities and errors (n, 3)."""

    point: Ints
    values: Floats
    velocities: Floats
    errors: Floats


class Points(NamedTuple):
    """People and joints (n, 3). Each has the weight of the independent evidence that it is."""

    places: Floats
    is_body: Bools
    weight: Floats


@dataclass(frozen=True, eq=False)
class Freedom:
    """Which of a camera's unknowns may change, and the position that it is held to, if any."""

    is_free: Bools
    anchor: Floats | None = None

    def prior(self, placed: Placed) -> Floats:
        """Residuals, in standard deviations, that say what cameras are usually like."""
        camera = placed.camera
        k, width = camera.intrinsics, camera.image_size[0]
        centre = (k[:2, 2] - np.divide(camera.image_size, 2)) / width
        anchor = camera.position if self.anchor is None else self.anchor
        return np.r_[
            np.log(abs(k[1, 1]) / (USUAL_FOCAL * width)) / _FOCAL_SPREAD,
            centre / _CENTRE_SPREAD,
            (camera.lens.coefficients or [0.0])[0] / _BARREL_SPREAD,
            camera.pose[2, 0] / _ROLL_SPREAD,
            (camera.position - anchor) / _ANCHOR_SPREAD,
        ]


def moved(placed: Placed, step: Floats) -> Placed:
    """A camera after a change of its unknowns."""
    camera = placed.camera
    pose, k, lens = camera.pose.copy(), camera.intrinsics.copy(), camera.lens
    pose[:3, :3] = Rotation.from_rotvec(step[ROTATION]).as_matrix() @ pose[:3, :3]
    pose[:3, 3] += step[POSITION]
    k[:2, :2] *= np.exp(np.clip(step[FOCAL], -1, 1))
    k[:2, 2] += step[CENTRE] * camera.image_size[0]
    if step[BARREL]:
        k1 = (lens.coefficients or [0.0])[0] + step[BARREL]
        lens = Lens("plumb_bob", (k1, k1 * k1 / 2))  # With this k2, every pixel has a ray.
    camera = dataclasses.replace(camera, pose=pose, intrinsics=k, lens=lens)
    return Placed(camera, placed.offset + float(step[OFFSET]))


class Bundle:
    """Cameras and points, which `improve` changes.

    Attributes:
        covariances: Of each camera's unknowns, against the people's centre and heading.
    """

    def __init__(
        self,
        cameras: Mapping[str, Placed],
        freedoms: Mapping[str, Freedom],
        measures: Mapping[str, Measures],
        points: Points,
    ) -> None:
        self.cameras, self._points = dict(cameras), points
        self._freedoms, self._measures = freedoms, measures
        self._sampled_at = {name: placed.offset for name, placed in cameras.items()}
        self._damping = 1e-4
        self.covariances: dict[str, Floats] = {}

    def improve(self, steps: int) -> None:
        """Take up to so many steps."""
        cost = self._cost(self.cameras, self._points.places)
        for _ in range(steps):
            system = self._normal_equations()
            for _ in range(5):
                cameras, places = self._step(*system)
                if (new := self._cost(cameras, places)) < cost:
                    break
                self._damping *= 10
            else:
                return
            self.cameras, self._points = cameras, self._points._replace(places=places)
            cost, self._damping = new, self._damping / 10

    def residuals(self, name: str, placed: Placed, places: Floats | None = None) -> Floats:
        """A camera's predicted less its measured values (n, 3), in standard deviations."""
        own, places = self._measures[name], self._points.places if places is None else places
        expected = model.predicted(
            placed.camera, places[own.point], self._points.is_body[own.point]
        )
        values = own.values - (placed.offset - self._sampled_at[name]) * own.velocities
        return np.nan_to_num((expected - values) / own.errors, nan=_LOST)

    def _height_residuals(self, places: Floats) -> Floats:
        return self._points.is_body * (places[:, 2] - model.HEIGHT) / model.HEIGHT_SPREAD

    def _cost(self, cameras: Mapping[str, Placed], places: Floats) -> float:
        weight = self._points.weight
        cost = weight @ _loss(self._height_residuals(places))
        for name, placed in cameras.items():
            losses = _loss(self.residuals(name, placed, places)).sum(axis=1)
            cost += weight[self._measures[name].point] @ losses
            cost += (self._freedoms[name].prior(placed) ** 2).sum()
        return float(cost)

    def _normal_equations(self) -> tuple[Floats, Floats, Floats, Floats, Floats]:
        """The blocks U, W and V of the curvature, and the gradients by cameras and by points."""
        places, is_body, weight = self._points
        count, size = len(places), UNKNOWNS * len(self.cameras)
        u, w, v = np.zeros((size, size)), np.zeros((count, 3, size)), np.zeros((count, 3, 3))
        by_cameras, by_points = np.zeros(size), np.zeros((count, 3))
        heights = self._height_residuals(places)
        trust = is_body * weight * _trust(heights)
        v[:, 2, 2] = trust / model.HEIGHT_SPREAD**2
        by_points[:, 2] = trust * heights / model.HEIGHT_SPREAD
        for index, (name, placed) in enumerate(self.cameras.items()):
            block, own = slice(UNKNOWNS * index, UNKNOWNS * (index + 1)), self._measures[name]
            residuals, a, prior, prior_slopes = self._linearised(name, placed)
            b = model.linearised(placed.camera, places[own.point], is_body[own.point])[1]
            b = np.nan_to_num(b) / own.errors[:, :, None]
            trust = (weight[own.point, None] * _trust(residuals))[:, :, None]
            flat, weighted = a.reshape(-1, UNKNOWNS), (trust * a).reshape(-1, UNKNOWNS)
            u[block, block] = weighted.T @ flat + prior_slopes.T @ prior_slopes
            by_cameras[block] = weighted.T @ residuals.ravel() + prior_slopes.T @ prior
            weighted = (trust * b).transpose(0, 2, 1)
            w[own.point, :, block] = weighted @ a
            v[own.point] += weighted @ b
            by_points[own.point] += np.einsum("nij,nj->ni", weighted, residuals)
        return u, w, v, by_cameras, by_points

    def _linearised(self, name: str, placed: Placed) -> tuple[Floats, Floats, Floats, Floats]:
        """A camera's residuals and those of its prior, each with their slopes by its unknowns."""
        freedom = self._freedoms[name]
        residuals, prior = self.residuals(name, placed), freedom.prior(placed)
        slopes, prior_slopes = (np.zeros((*each.shape, UNKNOWNS)) for each in (residuals, prior))
        for unknown in np.flatnonzero(freedom.is_free):
            probe = moved(placed, _PROBE * np.eye(UNKNOWNS)[unknown])
            change = self.residuals(name, probe) - residuals
            slopes[:, :, unknown] = np.where(np.abs(change) < 1, change, 0.0) / _PROBE
            prior_slopes[:, unknown] = (freedom.prior(probe) - prior) / _PROBE
        return residuals, slopes, prior, prior_slopes

    def _step(
        self, u: Floats, w: Floats, v: Floats, by_cameras: Floats, by_points: Floats
    ) -> tuple[dict[str, Placed], Floats]:
        inverse = np.linalg.inv(v * (1 + self._damping * np.eye(3)) + 1e-4 * np.eye(3))
        follow, size = inverse @ w, len(u)  # How the points move against the cameras.
        reduced = u - w.reshape(-1, size).T @ follow.reshape(-1, size) + 1e-2 * np.eye(size)
        reduced += self._gauge(follow)
        gradient = by_cameras - follow.reshape(-1, size).T @ by_points.ravel()
        step = -np.linalg.solve(reduced + self._damping * np.diag(np.diag(u)), gradient)
        covariance = np.linalg.inv(reduced).reshape((len(self.cameras), UNKNOWNS) * 2)
        cameras = {}
        for index, (name, placed) in enumerate(self.cameras.items()):
            is_free = self._freedoms[name].is_free
            cameras[name] = moved(placed, is_free * step.reshape(-1, UNKNOWNS)[index])
            self.covariances[name] = np.outer(is_free, is_free) * covariance[index, :, index]
        shifts = np.einsum("nij,nj->ni", inverse, by_points) + follow @ step
        return cameras, self._points.places - shifts

    def _gauge(self, follow: Floats) -> Floats | float:
        """Nothing says where the world's origin is, so the people as a whole are held still."""
        if sum(self._freedoms[name].anchor is not None for name in self.cameras) > 1:
            return 0.0
        weight = self._points.weight / self._points.weight.sum()
        x, y = (self._points.places[:, :2] - weight @ self._points.places[:, :2]).T
        rotation = (weight * x) @ follow[:, 1] - (weight * y) @ follow[:, 0]
        radius = np.sqrt(weight @ (x * x + y * y)) + 1e-3
        motions = np.array([weight @ follow[:, 0], weight @ follow[:, 1], rotation / radius])
        return _FIRM * motions.T @ motions


def _loss(residuals: Floats) -> Floats:
    return _CAUCHY**2 * np.log1p((residuals / _CAUCHY) ** 2)


def _trust(residuals: Floats) -> Floats:
    return 1 / (1 + (residuals / _CAUCHY) ** 2)
