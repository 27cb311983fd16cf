"""People's positions on the floor, as a smart camera and the centre exchange them."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from mv_tracker.core.arrays import Bools, Floats, Ints, finite_array
from mv_tracker.core.errors import InputError
from mv_tracker.core.frame import Detections
from mv_tracker.core.geometry.camera import Camera, pack_cameras
from mv_tracker.core.geometry.ellipsoid import project_ellipsoids
from mv_tracker.core.track import Mode, Track

_FARTHEST = 1e7  # metres
_STANDING, _LYING = (0.27, 0.27, 0.88), (0.6, 0.6, 0.24)  # half-lengths of a typical body


class Positions(NamedTuple):
    """People on the floor, one a row."""

    ids: Ints  # the sender's own; 0 for none
    points: Floats  # (n, 2)
    lying: Bools

    @classmethod
    def checked(
        cls, sender: str, points: ArrayLike, ids: ArrayLike | None, lying: ArrayLike | None
    ) -> "Positions":
        """Positions from outside. Without `ids` nobody has one; without `lying` nobody lies."""
        floor = finite_array(points, (None, 2), f"{sender}: positions")
        if (np.abs(floor) > _FARTHEST).any():
            raise InputError(f"{sender}: positions must be within {_FARTHEST:g} m of the origin")
        none, shape = np.zeros(len(floor)), (len(floor),)
        numbers = finite_array(none if ids is None else ids, shape, f"{sender}: ids")
        down = finite_array(none if lying is None else lying, shape, f"{sender}: lying")
        return cls(numbers.astype(np.int64), floor, down > 0.5)

    @classmethod
    def of_tracks(cls, tracks: Sequence[Track]) -> "Positions":
        """Where tracks stand."""
        return cls(
            np.array([track.id for track in tracks], np.int64),
            np.array([track.position[:2] for track in tracks]).reshape(-1, 2),
            np.array([track.mode is Mode.FALLEN for track in tracks], bool),
        )


class FloorView(Detections):
    """The people whom one camera's own tracker sees, for a `Frame` of the `symbol` tracker.

    Its `boxes` are those of typical bodies at these positions.

    Args:
        points: x and y in the world (n, 2), in metres.
        ids: That tracker's ids (n,), which need not agree with any other camera's.
        lying: Who is on the floor (n,), if it can tell.
    """

    positions: Positions

    def __init__(
        self,
        camera: Camera,
        points: ArrayLike,
        ids: ArrayLike | None = None,
        lying: ArrayLike | None = None,
        *,
        time: float | None = None,
    ) -> None:
        self.positions = given = Positions.checked(f"camera {camera.name}", points, ids, lying)
        halves = np.where(given.lying[:, None], _LYING, _STANDING)
        centres = np.column_stack([given.points, halves[:, 2]])
        boxes = project_ellipsoids(pack_cameras([camera])[0], centres, halves)
        # A body that is behind the camera has no box, and gets one outside the image.
        boxes[~(boxes[:, 2:] > boxes[:, :2]).all(axis=1)] = -2, -2, -1, -1
        super().__init__(camera, boxes, time=time)
