"""What the page's script draws, as JSON with its long columns compressed."""

import base64
import math
import zlib
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from mv_tracker.core.arrays import Floats, Ints
from mv_tracker.core.geometry.area import Area
from mv_tracker.core.geometry.camera import Camera
from mv_tracker.core.skeleton import bones
from mv_tracker.health.history import CameraHistory
from mv_tracker.io.joints import Poses
from mv_tracker.io.messages.display.shapes import colour_of
from mv_tracker.io.trajectories import Trajectories
from mv_tracker.web.report.content import Report
from mv_tracker.web.report.events import events_of

MOST_ROWS = 1_000_000
"""Of tracks and truth together. A longer run is played from every second frame, and so on."""
MOST_JOINTS = 2_000_000
"""Of the played frames. Past so many, the room shows no more skeletons."""

_CENTIMETRE, _MILLI = 0.01, 0.001
_ABSENT = -1
_STANDING, _LYING = (0.25, 0.25, 0.85), (0.55, 0.55, 0.2)  # Half-lengths, if a table has none.


def page_data(report: Report) -> dict[str, Any]:
    """The content of `assets/data.js`'s `run`."""
    axis, tracks, truth = report.axis, report.tracks, report.truth
    shown = axis.numbers[:: stride_of(report)]
    return {
        "timed": axis.timed,
        "duration": float(axis.seconds[-1]),
        "frames": {"number": column(shown), "time": column(axis.at(shown), _MILLI)},
        "tracks": _people(tracks, shown),
        "truth": None if truth is None else _people(truth, shown),
        "figures": _figures(report, shown),
        "pairs": _pairs(report, shown),
        "ospa": _ospa(report, shown),
        "room": _room(report),
        "health": [_health(history, report) for history in report.cameras],
        "events": [event._asdict() for event in events_of(report)],
    }


def stride_of(report: Report) -> int:
    """How many frames apart the played ones are."""
    rows = len(report.tracks) + len(report.truth or ())
    return math.ceil(max(rows, len(report.axis.numbers)) / MOST_ROWS)


def played_poses(report: Report) -> tuple[Poses, int | None]:
    """The skeletons that are played, and the frame at which they end if there are too many."""
    poses = report.poses or Poses.from_tracks([])
    poses = poses[np.isin(poses.frame, report.axis.numbers[:: stride_of(report)])]
    most = MOST_JOINTS // max(len(poses.joints), 1)
    end = int(np.sort(poses.frame)[most]) if len(poses) > most else None
    return (poses if end is None else poses[poses.frame < end]), end


def column(values: ArrayLike, step: float = 1.0) -> dict[str, Any]:
    """Numbers as deflated differences between multiples of `step`, in the narrowest type."""
    changes = np.diff(np.round(np.asarray(values, np.float64) / step), prepend=0.0)
    largest = np.abs(changes).max(initial=0)
    kind = next((k for k in ("i1", "i2", "i4") if largest <= np.iinfo(k).max), "f8")
    packed = zlib.compress(changes.astype(f"<{kind}").tobytes())
    return {"type": kind, "step": step, "deflated": base64.b64encode(packed).decode()}


def bodies(table: Trajectories) -> tuple[Floats, Floats]:
    """Centres and half-lengths (n, 3), with those of an ordinary person where a table has none."""
    fallen = np.zeros(len(table), bool) if table.fallen is None else table.fallen
    halves = table.half_lengths
    if halves is None:
        halves = np.where(fallen[:, None], _LYING, _STANDING)
    if table.position.shape[1] == 3:
        return table.position, halves
    return np.column_stack([table.position, halves[:, 2]]), halves


def _played(table: Trajectories, shown: Ints) -> Trajectories:
    """The rows that are played, person by person, in which order they change least."""
    table = table[np.isin(table.frame, shown)]
    return table[np.lexsort((table.frame, table.id))]


def _people(table: Trajectories, shown: Ints) -> dict[str, Any]:
    table = _played(table, shown)
    ids, who = np.unique(table.id, return_inverse=True)
    lengths = zip(("x", "y", "z", "hx", "hy", "hz"), np.hstack(bodies(table)).T, strict=True)
    return {
        "ids": [str(person) for person in ids],
        "colours": [[round(255 * part) for part in colour_of(int(each))[:3]] for each in ids],
        "who": column(who),
        "frame": column(np.searchsorted(shown, table.frame)),
        "fallen": column(np.zeros(len(table)) if table.fallen is None else table.fallen),
        **{name: column(values, _CENTIMETRE) for name, values in lengths},
    }


def _figures(report: Report, shown: Ints) -> dict[str, Any] | None:
    """The skeletons joint by joint, each with its row of the played tracks."""
    poses, tracks = played_poses(report)[0], _played(report.tracks, shown)
    if not len(poses) or not len(tracks):
        return None
    poses = poses[np.lexsort((poses.frame, poses.id))]
    rows = np.minimum(_rows(tracks, poses.id, poses.frame), len(tracks) - 1)
    tracked = (tracks.id[rows] == poses.id) & (tracks.frame[rows] == poses.frame)
    axes = poses.position[tracked].T.reshape(3, -1)
    return {
        "bones": bones(poses.joints),
        "row": column(rows[tracked]),
        "known": column(~np.isnan(axes[0])),
        **{name: column(np.nan_to_num(axes[n]), _CENTIMETRE) for n, name in enumerate("xyz")},
    }


def _pairs(report: Report, shown: Ints) -> dict[str, Any] | None:
    """The matches, as rows of the two played tables."""
    if report.scores is None or report.truth is None:
        return None
    pairs = report.scores.pairs
    order = np.lexsort((pairs.frame, pairs.person))
    order = order[np.isin(pairs.frame[order], shown)]
    sides = {"truth": (report.truth, pairs.person), "tracks": (report.tracks, pairs.track)}
    return {
        name: column(_rows(_played(table, shown), ids[order], pairs.frame[order]))
        for name, (table, ids) in sides.items()
    }


def _rows(table: Trajectories, ids: Ints, frames: Ints) -> Ints:
    """Where these people and frames are in a table that is sorted by both."""
    known, span = np.unique(table.id), table.frame.max(initial=0) + 1
    keys = np.searchsorted(known, table.id) * span + table.frame
    return np.searchsorted(keys, np.searchsorted(known, ids) * span + frames)


def _ospa(report: Report, shown: Ints) -> dict[str, Any] | None:
    scores = report.scores
    if scores is None or report.truth is None or not scores.ospa2_timeline:
        return None
    scored = np.union1d(report.tracks.frame, report.truth.frame)
    values = np.interp(shown, scored, np.array(scores.ospa2_timeline)[:, 1])
    values[~np.isin(shown, scored)] = _ABSENT
    return {"value": column(values, _MILLI), "cutoff": scores.gate, "window": scores.window}


def _room(report: Report) -> dict[str, Any]:
    rig = report.rig
    cameras = dict(rig.cameras) | {each.name: each.camera for each in report.cameras if each.camera}
    floor = rig.area.corners if rig.area else _trodden(report)
    return {
        "floor": floor.tolist(),
        "zones": [_zone(name, zone) for name, zone in rig.rest_zones.items()],
        "ignored": [_zone(name, zone) for name, zone in rig.ignore_zones.items()],
        "furniture": [
            _zone(name, piece.polygon) | {"height": piece.height}
            for name, piece in rig.furniture.items()
        ],
        "walls": np.array(rig.walls, float).tolist(),
        "cameras": [_camera(camera) for camera in cameras.values()],
    }


def _zone(name: str, zone: Area) -> dict[str, Any]:
    return {"name": name, "corners": zone.corners.tolist()}


def _trodden(report: Report) -> Floats:
    """A rectangle of whole metres around nearly all the places where anybody was."""
    places = np.vstack([t.position[:, :2] for t in (report.tracks, report.truth) if t is not None])
    low, high = np.percentile(places, [0.2, 99.8], axis=0) if len(places) else np.zeros((2, 2))
    (left, bottom), (right, top) = np.floor(low - 0.5), np.ceil(high + 0.5)
    return np.array([[left, bottom], [right, bottom], [right, top], [left, top]])


def _camera(camera: Camera) -> dict[str, Any]:
    rays = camera.rays(np.array([[0, 0], [1, 0], [1, 1], [0, 1]]) * camera.image_size)
    return {
        "name": camera.name,
        "position": camera.position.tolist(),
        "rays": np.nan_to_num(rays).round(4).tolist(),
    }


def _health(history: CameraHistory, report: Report) -> dict[str, Any]:
    readings = history.readings
    residuals = [_ABSENT if each.residual is None else each.residual for each in readings]
    return {
        "name": history.name,
        "time": column(report.axis.at([each.frame for each in readings]), _MILLI),
        "level": column([each.level for each in readings]),
        "residual": column(residuals, _MILLI),
    }
