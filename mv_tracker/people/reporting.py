"""The registry's records as the tracks and fall states that users see."""

import numpy as np

from mv_tracker.core.arrays import Floats, Ints
from mv_tracker.core.falls import Condition, FallState
from mv_tracker.core.frame import Frame
from mv_tracker.core.frozen import frozen
from mv_tracker.core.geometry.rig import Rig
from mv_tracker.core.track import Track
from mv_tracker.people.posture.stage import Postures
from mv_tracker.people.table import ABSENT, CONDITIONS, ESTABLISHED, RESTING, UPRIGHT, Reported
from mv_tracker.people.tracks import as_tracks, detected_by
from mv_tracker.trackers.estimates import Estimates
from mv_tracker.trackers.models.state import POSITION, SIZE
from mv_tracker.trackers.recursion.components import MISSED

UNSEEN_AFTER = 1.0
"""Seconds. Detectors miss a lying person for a frame or two all the time."""

_ZONE_MARGIN = 0.1  # metres outside a rest zone that still count as in it
_HELD_COVARIANCE = np.diag([0.2**2] * 3 + [0.0] * (SIZE - 3))  # about that of a lying body's place


def reported_people(
    rig: Rig, frame: Frame, estimates: Estimates, people: np.ndarray, postures: Postures | None
) -> Reported:
    """Those with a track in the area, and those who are down or going down."""
    is_low = (people["condition"] != UPRIGHT) | (
        (people["shown"] != UPRIGHT) & (people["seen_share"] >= ESTABLISHED)
    )
    is_tracked = (people["estimate"] != ABSENT) & people["is_inside"]
    rows = np.flatnonzero((is_tracked | is_low) & (people["id"] > 0))
    rows = rows[people["id"][rows].argsort()]
    records, is_low = people.take(rows), is_low[rows]
    own, tracked = records["estimate"], records["estimate"] != ABSENT
    covariances, existence = np.empty((len(rows), SIZE, SIZE)), np.ones(len(rows))
    boxes = np.full((len(rows), len(frame.views)), MISSED)
    covariances[tracked], boxes[tracked] = (
        estimates.covariance[own[tracked]],
        estimates.boxes[own[tracked]],
    )
    existence[~is_low] = estimates.existence[own[~is_low]]
    claimed = postures.boxes if postures else {}
    for n in is_low.nonzero()[0]:
        covariances[n], boxes[n] = _HELD_COVARIANCE, claimed.get(records["key"][n], boxes[n])
    is_lying = records["condition"] != UPRIGHT if postures else records["lying"] > 0.5
    tracks = _tracks(frame, records, covariances, existence, is_lying, boxes)
    return Reported(frame.time, records, tracks, _states(rig, frame.time, records, tracks))


def held_people(rig: Rig, time: float, records: np.ndarray) -> Reported:
    """These people, who are down, at a time when there is no frame."""
    records, count = records[records["id"].argsort()], len(records)
    covariances, none = np.tile(_HELD_COVARIANCE, (count, 1, 1)), np.empty((count, 0), np.int64)
    tracks = _tracks(
        Frame(time, []), records, covariances, np.ones(count), np.ones(count, bool), none
    )
    return Reported(time, records, tracks, _states(rig, time, records, tracks))


def _tracks(
    frame: Frame,
    records: np.ndarray,
    covariances: Floats,
    existence: Floats,
    is_lying: np.ndarray,
    boxes: Ints,
) -> list[Track]:
    ids, means, unseen_for = (
        records["id"],
        records["mean"].copy(),
        frame.time - records["last_seen"],
    )
    sureness = np.where(is_lying, records["lying"], 1 - records["lying"])
    return as_tracks(
        ids,
        means,
        covariances,
        existence,
        is_lying,
        sureness,
        records["condition"] == RESTING,
        unseen_for,
        detected_by(frame, boxes),
    )


def upright_state(track: Track) -> FallState:
    """Of someone of whom nothing more is known."""
    unseen = {"unseen": track.unseen_for >= UNSEEN_AFTER, "unseen_for": track.unseen_for}
    place = {"id": track.id, "position": track.position, "zone": None, "time_down": 0.0}
    return frozen(
        FallState, {"condition": Condition.UPRIGHT, "fallen_probability": 0.0} | place | unseen
    )


def _states(rig: Rig, time: float, records: np.ndarray, tracks: list[Track]) -> list[FallState]:
    time_down = np.where(records["condition"] != UPRIGHT, time - records["since"], 0.0)
    columns = records["condition"].tolist(), records["lying"].tolist(), time_down.tolist()
    zones = _zones(rig, records["mean"][:, POSITION])
    return [
        frozen(
            FallState,
            {
                "id": track.id,
                "condition": CONDITIONS[condition],
                "fallen_probability": min(lying, 1.0),
                "position": track.position,
                "zone": zone,
                "time_down": down,
                "unseen": track.unseen_for >= UNSEEN_AFTER,
                "unseen_for": track.unseen_for,
            },
        )
        for track, zone, condition, lying, down in zip(tracks, zones, *columns, strict=True)
    ]


def _zones(rig: Rig, positions: Floats) -> list[str | None]:
    """The rest zone that each person is in, or else the furniture that they are on top of."""
    names = np.full(len(positions), None)
    for name, piece in reversed(list(rig.furniture.items())):
        names[(positions[:, 2] > piece.height) & (piece.polygon.depth(positions) > 0)] = name
    for name, zone in reversed(list(rig.rest_zones.items())):
        names[zone.depth(positions) > -_ZONE_MARGIN] = name
    return names.tolist()
