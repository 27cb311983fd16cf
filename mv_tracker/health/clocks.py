"""Which cameras' clocks are off, however many and with no tracker, by aligning each two."""

import itertools
import math
from collections.abc import Sequence

import numpy as np

from mv_tracker.core.findings import Finding
from mv_tracker.core.frame import Frame
from mv_tracker.core.geometry.camera import Camera
from mv_tracker.core.result import Correction
from mv_tracker.health.agreement import Localisation
from mv_tracker.health.alignment import Alignment
from mv_tracker.health.sample import surer_boxes

SPAN = 120.0
"""Seconds of a recording that are enough."""

_PERIOD = 0.19  # seconds between instants, at least
_LONGEST_OFFSET, _LARGEST_ROTATION = 10.0, math.radians(20)
_LEAST_DELAY, _SAME = 0.27, 0.2  # seconds that make a fault, and that are worth naming beside one
_LEAST_GAIN, _LEAST_MATCHED = 15.0, 0.08
_BETTER = (1.4, 1.1)  # by which an offset must beat no change, and a rotation
_NO_WALLS = np.empty((0, 5))


def clock_findings(cameras: Sequence[Camera], frames: Sequence[Frame]) -> list[Finding]:
    """The cameras that are out of step with most others, or else with the first."""
    steps = np.diff([frame.time for frame in frames])
    if not (steps > 0).any():
        return []
    period = math.ceil(_PERIOD / (step := float(np.median(steps[steps > 0])))) * step
    located = {c: found for c in cameras if (found := _on_grid(c, frames, period))}
    pairs = itertools.combinations(located, 2)
    links = [(a, b, *_offset(located[a], located[b], period)) for a, b in pairs]
    offsets = _offsets([link for link in links if link[3] > 0])
    groups = [[b for b in offsets.values() if abs(a - b) < _LEAST_DELAY] for a in offsets.values()]
    usual = float(np.mean(max(groups, key=len, default=[0.0])))
    late = {camera: each - usual for camera, each in offsets.items() if abs(each - usual) > _SAME}
    if max(map(abs, late.values()), default=0.0) < _LEAST_DELAY:
        return []
    return [Correction(late[c], c, 0.0).finding(is_applied=False) for c in located if c in late]


def _on_grid(
    camera: Camera, frames: Sequence[Frame], period: float
) -> tuple[Localisation, float] | None:
    """A camera's view that is nearest to each instant, and the mean seconds by which they trail."""
    views = [(f.time_of(v), v) for f in frames for v in f.views if v.camera.name == camera.name]
    places = (np.array([time for time, _ in views]) - frames[0].time) / period
    instants = places.round().astype(int)
    rows = {instants[n]: n for n in np.argsort(-np.abs(places - instants)) if instants[n] >= 0}
    if not rows:
        return None
    boxes = surer_boxes({instant: views[rows[instant]][1] for instant in sorted(rows)}, _NO_WALLS)
    return Localisation.of(camera, boxes), period * (instants - places)[[*rows.values()]].mean()


def _offset(
    first: tuple[Localisation, float], second: tuple[Localisation, float], period: float
) -> tuple[float, float]:
    """The seconds to add to the second camera's stamps, and the matches that this rests on."""
    own, behind = second[0], second[1] - first[1]
    alignment = Alignment(own.camera, own.boxes.frame, own.boxes.edges, first[0].as_reference())
    (offset, _, _), gain = alignment.best_offset(period, _LONGEST_OFFSET, behind)
    if gain < max(_LEAST_GAIN, _LEAST_MATCHED * alignment.probes):
        return 0.0, 0.0
    if abs(offset) < _LEAST_DELAY:
        return offset, gain
    # A rotation moves people along a path that goes round, much as a delay does.
    given, rotated = alignment.unchanged(), alignment.best_rotation(_LARGEST_ROTATION).gain
    is_late = gain > max(_BETTER[0] * given, _BETTER[1] * rotated)
    return (offset, gain) if is_late else (0.0, max(given, 0.0))


def _offsets(links: list[tuple[Camera, Camera, float, float]]) -> dict[Camera, float]:
    """Along the strongest links, from the first camera; then refined by all links that agree."""
    offsets = {links[0][0]: 0.0} if links else {}
    while onward := [link for link in links if (link[0] in offsets) != (link[1] in offsets)]:
        a, b, lag, _ = max(onward, key=lambda link: link[3])
        offsets |= {b: offsets[a] + lag} if a in offsets else {a: offsets[b] - lag}
    rows, errors = [np.zeros(len(offsets))], [0.0]
    for a, b, lag, gain in links:
        if a in offsets and abs(error := lag - offsets[b] + offsets[a]) < 2 * _SAME:
            rows.append(gain * np.array([(each is b) - (each is a) for each in offsets]))
            errors.append(gain * error)
    changes = np.linalg.lstsq(np.array(rows), np.array(errors), rcond=None)[0]
    return {each: offsets[each] + change for each, change in zip(offsets, changes, strict=True)}
