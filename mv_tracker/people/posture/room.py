"""What a body can rest on, and what it cannot pass through."""

import math
from typing import NamedTuple

import numpy as np

from mv_tracker.core.arrays import Floats, Ints
from mv_tracker.core.compiled import inner_kernel
from mv_tracker.core.geometry.area import signed_distance
from mv_tracker.core.geometry.obstacles import crosses_wall, panels_of
from mv_tracker.core.geometry.rig import Rig
from mv_tracker.people.posture.poses import FEET, HEAD, ON_FURNITURE

_BED = 0.5  # metres high, if the rig does not say
_IS_FURNITURE = 0.7  # chance that a rest zone is a bed or a sofa, and not a mat
_BLUR = 0.1  # metres over which a piece's edge is uncertain
_UNDECLARED = 0.05  # odds of lying on furniture where the rig has none
_IMPOSSIBLE = 0.01  # odds of a body in a wall or in furniture, since rigs have errors


class Room(NamedTuple):
    """The rig as kernels take it. Its rest zones come first among the pieces, then furniture."""

    panels: Floats
    corners: Floats  # of all the pieces
    first: Ints  # (pieces + 1,) where each one's corners start
    heights: Floats  # (pieces,) NaN for a rest zone

    @classmethod
    def of(cls, rig: Rig) -> "Room":
        """That of a rig."""
        furniture = rig.furniture.values()
        outlines = [
            each.corners for each in (*rig.rest_zones.values(), *(f.polygon for f in furniture))
        ]
        return cls(
            panels_of(rig.walls, furniture),
            np.vstack([np.empty((0, 2)), *outlines]),
            np.cumsum([0, *map(len, outlines)]),
            np.array([math.nan] * len(rig.rest_zones) + [each.height for each in furniture]),
        )


@inner_kernel
def support(room: Room, state: np.void, x: float, y: float) -> tuple[float, float, float]:
    """For a body with its hips over a point: the height that it rests at, the odds that the room
    allows it, and the probability that it is in a rest zone."""
    in_zone = in_furniture = 0.0
    height = _BED
    feet, head = state["parts"][FEET], state["parts"][HEAD]
    base = (x + feet[0], y + feet[1]) if state["has_seat"] else (x, y)
    for piece in range(len(room.heights)):
        depth = signed_distance(room.corners[room.first[piece] : room.first[piece + 1]], *base)
        inside = 1 / (1 + math.exp(min(-depth / _BLUR, 50.0)))
        if math.isnan(room.heights[piece]):
            in_zone = max(in_zone, inside)
        elif inside > max(in_furniture, _IMPOSSIBLE):
            in_furniture, height = inside, room.heights[piece]
    if state["has_seat"]:  # Feet may be under a table, but not in a bed.
        in_furniture *= in_zone
    if state["kind"] == ON_FURNITURE:
        undeclared = _IMPOSSIBLE if len(room.heights) else _UNDECLARED
        odds = max(in_zone, in_furniture, undeclared)
    else:
        height, odds = 0.0, max((1 - in_furniture) * (1 - _IS_FURNITURE * in_zone), _IMPOSSIBLE)
    if crosses_wall(room.panels, x + feet[0], y + feet[1], x + head[0], y + head[1]):
        odds *= _IMPOSSIBLE
    return height, odds, in_zone
