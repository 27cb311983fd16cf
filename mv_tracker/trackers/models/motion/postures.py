"""The shape that is typical of each mode, and how a person moves within it."""

from typing import NamedTuple

import numpy as np

from mv_tracker.config.filter import MotionConfig
from mv_tracker.core.arrays import Floats
from mv_tracker.trackers.models.motion.linear import LinearMap
from mv_tracker.trackers.models.state import (
    EXTENT,
    LOG_X,
    LOG_Y,
    LOG_Z,
    POSITION,
    SIZE,
    VELOCITY,
    VX,
    VY,
    VZ,
    X,
    Y,
    Z,
)


class Spread(NamedTuple):
    """Independent deviations of a state, in metres, metres a second and relative sizes."""

    place: float = 0.0
    lift: float = 0.0  # of the lowest point above the floor
    width: float = 0.0
    turn: float = 0.0  # longer along one axis of the floor and shorter along the other
    height: float = 0.0  # with the lowest point staying where it is
    speed: float = 0.0
    climb: float = 0.0


class ModeModel(NamedTuple):
    """A mode's dynamics. Pulls are rates of return to the typical shape, the floor and rest."""

    half_width: float
    half_height: float
    noise: Spread  # that builds up in one second
    floor_pull: float
    width_pull: float
    height_pull: float = 0.0
    drag: float = 0.0

    def state(self) -> Floats:
        """A typical person at rest at the origin."""
        state = np.zeros(SIZE)
        state[Z] = self.half_height
        state[EXTENT] = np.log([self.half_width, self.half_width, self.half_height])
        return state

    def covariance(self, spread: Spread) -> Floats:
        """The covariance of such deviations from this shape."""
        root = np.zeros((SIZE, SIZE + 1))
        root[[X, Y], [X, Y]], root[Z, Z] = spread.place, spread.lift
        root[[LOG_X, LOG_Y], [LOG_X, LOG_Y]] = spread.width
        root[[LOG_X, LOG_Y], SIZE] = spread.turn, -spread.turn
        root[[Z, LOG_Z], LOG_Z] = spread.height * self.half_height, spread.height
        root[[VX, VY, VZ], [VX, VY, VZ]] = spread.speed, spread.speed, spread.climb
        return root @ root.T

    def rates(self) -> LinearMap:
        """The coefficients of the differential equation."""
        drift = np.zeros((SIZE, SIZE))
        drift[POSITION, VELOCITY] = np.eye(3)
        drift[[VX, VY], [VX, VY]] = -self.drag
        drift[EXTENT, EXTENT] = -np.diag([self.width_pull, self.width_pull, self.height_pull])
        # A body is on the floor when z equals the half-height, here linearised in its logarithm.
        drift[[Z, VZ], [Z, VZ]] = -self.floor_pull
        drift[Z, LOG_Z] = (self.floor_pull - self.height_pull) * self.half_height
        return LinearMap(drift, -drift @ self.state(), self.covariance(self.noise))

    def entered(self, shape_share: float, speed_share: float, spread: Spread) -> LinearMap:
        """A jump towards this shape, which keeps the given shares of the old one and its speed."""
        shares = np.ones(SIZE)
        shares[Z] = shares[EXTENT] = shape_share
        shares[VELOCITY] = speed_share
        return LinearMap(np.diag(shares), (1 - shares) * self.state(), self.covariance(spread))


def height_ranges(config: MotionConfig) -> Floats:
    """The least and greatest half-height (modes, 2) at which a person can be in each mode."""
    return config.half_height * np.array([[0.6, np.inf], [0.47, np.inf], [0.0, 0.5]])


def postures(config: MotionConfig) -> tuple[ModeModel, ModeModel, ModeModel]:
    """The upright, agile and fallen postures of the people that a configuration describes."""
    noise = Spread(
        place=config.sway_noise,
        width=config.width_noise,
        height=config.height_noise,
        speed=config.velocity_noise,
        climb=config.vertical_noise,
    )
    width, height = config.half_width, config.half_height
    agile_noise = Spread(place=0.2, lift=0.5, width=0.35, height=0.4, speed=0.7, climb=0.1)
    fallen_noise = Spread(
        place=0.1, lift=0.15, width=0.3, turn=0.4, height=0.4, speed=0.3, climb=0.05
    )
    # Someone who lies is hardly pulled to the floor, since they may be on a bed.
    return (
        ModeModel(width, height, noise, config.floor_pull, config.width_pull),
        ModeModel(1.25 * width, 0.8 * height, agile_noise, 4.0, 1.5, height_pull=0.7, drag=1.0),
        ModeModel(0.68 * height, 0.27 * height, fallen_noise, 0.3, 1.0, height_pull=2.0, drag=3.0),
    )
