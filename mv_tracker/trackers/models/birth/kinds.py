"""The kinds of people who may appear: who they are, how they are posed, and how much is in view."""

import math
from typing import NamedTuple

from mv_tracker.config import Config
from mv_tracker.trackers.models.birth.placement import EDGE_ERROR
from mv_tracker.trackers.models.motion.postures import ModeModel, Spread, postures
from mv_tracker.trackers.models.state import AGILE, FALLEN, UPRIGHT

# Above 1, since the likelihood charges for the cut in each camera, and one desk makes them all.
_CUT_OFF_ODDS = 8.0
_LYING_ODDS = 5.0  # times those of sitting, since a lying body fits its shape so loosely
_CHILD, _SMALLEST = 0.62, 0.45  # sizes against an adult's: a typical one, and the least
_CLOSE_FIT = 6.0


class BirthKind(NamedTuple):
    """One row of the birth model. The last three fields are those of a `SHAPE`."""

    odds: float  # against an adult who stands in plain view
    mode: int
    posture: ModeModel
    spread: Spread
    scale: float = 1.0
    edge_errors: tuple[float, float, float, float] = (EDGE_ERROR,) * 4
    worst_fit: float = _CLOSE_FIT
    least_views: int = 2  # One short box is more often part of somebody than all of somebody low.


def kinds_of(config: Config) -> list[BirthKind]:
    """Those with any odds, the usual kind first."""
    upright, agile, fallen = postures(config.motion)
    birth, low_odds = config.birth, config.posture.low_births
    usual = Spread(birth.position_spread, 0.05, 0.15, 0.0, 0.1, birth.velocity_spread, 0.05)
    low = usual._replace(width=0.2, height=0.25, speed=0.2)
    width, height = upright.half_width, upright.half_height
    whole = BirthKind(1.0, UPRIGHT, upright, usual, worst_fit=math.inf, least_views=1)
    cut_off = BirthKind(  # standing or seated, and placed by the top and sides alone
        _CUT_OFF_ODDS * config.learning.room,
        UPRIGHT,
        upright._replace(half_height=0.9 * height),
        usual._replace(height=0.15),
        edge_errors=(0.1, 0.25, 0.1, math.inf),
    )
    seated = BirthKind(low_odds, AGILE, agile, low, worst_fit=2 * _CLOSE_FIT)
    child = BirthKind(
        low_odds,
        UPRIGHT,
        upright._replace(half_width=_CHILD * width, half_height=_CHILD * height),
        usual._replace(width=0.2, height=0.2),
        scale=_SMALLEST,
        edge_errors=(0.08, 0.2, 0.08, EDGE_ERROR),
    )
    lying = BirthKind(
        _LYING_ODDS * low_odds,
        FALLEN,
        fallen,
        low._replace(turn=0.35),
        edge_errors=(0.15,) * 4,
        least_views=1,  # Detectors find a lying body in few views at a time.
    )
    return [kind for kind in (whole, cut_off, seated, child, lying) if kind.odds > 0]
