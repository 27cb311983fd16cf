"""Track-before-detect on the floor that several cameras watch."""

import itertools

import numpy as np

from mv_tracker.config import Config
from mv_tracker.core.frame import Frame
from mv_tracker.core.geometry.rig import Rig
from mv_tracker.core.track import Mode, Track
from mv_tracker.trackers.estimates import Estimates
from mv_tracker.trackers.tbd.filter import Estimate, TbdFilter, compile_kernels
from mv_tracker.trackers.tbd.floor_map import FloorMapper

_HEIGHT_VARIANCE = 0.1**2
_MIN_VARIANCE = 1e-6


class FloorTbdTracker:
    """Online tracks from a floor map. It knows no heights, so everyone is typical and upright."""

    keeps_history = takes_models = False

    def __init__(self, rig: Rig, config: Config, models: object = None, seed: int = 0) -> None:
        compile_kernels()
        self._rig, self._config = rig, config
        self._mapper, self._filter = FloorMapper(rig, config), TbdFilter(config.tbd, seed=seed)

    def step(self, frame: Frame, death_rate: float = 0.0) -> Estimates:
        """Advance to the frame's time and return the people in the area."""
        return Estimates.of_tracks(frame, self._tracks(frame))

    def _tracks(self, frame: Frame) -> list[Track]:
        estimates = self._filter.step(frame.time, self._mapper.map(frame))
        if not estimates:
            return []
        points = np.array([estimate.position for estimate in estimates])
        sources = self._mapper.support(points)
        wanted = np.ones(len(points), bool)
        if self._rig.area:
            wanted &= self._rig.area.depth(points) > -self._config.report.border
        for zone in self._rig.ignore_zones.values():
            wanted &= zone.depth(points) < 0
        return list(itertools.compress(map(self._as_track, estimates, sources), wanted))

    def _as_track(self, estimate: Estimate, boxes: dict[str, int]) -> Track:
        body = self._config.motion
        position, velocity = np.diag([0, 0, _HEIGHT_VARIANCE]), np.zeros((3, 3))
        position[:2, :2] = estimate.covariance[:2, :2]
        velocity[:2, :2] = estimate.covariance[2:, 2:]
        return Track(
            id=estimate.id,
            position=np.append(estimate.position, body.half_height),
            velocity=np.append(estimate.velocity, 0.0),
            half_lengths=np.array([body.half_width, body.half_width, body.half_height]),
            position_covariance=position + _MIN_VARIANCE * np.eye(3),
            velocity_covariance=velocity + _MIN_VARIANCE * np.eye(3),
            existence=estimate.existence,
            mode=Mode.UPRIGHT,
            mode_probability=1.0,
            cameras=tuple(boxes),
            boxes=tuple(boxes.values()),
            unseen_for=estimate.unseen_for,
        )
