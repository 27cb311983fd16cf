"""One camera's boxes, linked from frame to frame so that they can be had at any time."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.optimize import linear_sum_assignment

from mv_tracker.core.arrays import Bools, Floats, Ints
from mv_tracker.health.sample import least_sure, surest
from mv_tracker.recordings.walks import Shown

_BORDER = 0.005  # share of the image within which an edge may be cut off
_REACH = (0.2, 1.0)  # body heights by which a box may jump at once, and in each second
_LONGEST_GAP = 0.6  # seconds
_SLOPE_SPAN = 0.25  # seconds on each side over which a box's velocity is taken
_CELL, _STAY = 0.25, 4.0  # body heights, and the seconds in one such place that count in full
_NONE = -1


@dataclass(frozen=True, eq=False)
class BoxSample:
    """Boxes (n,) at some instants, in their order.

    Attributes:
        instant, tracklet: Which each belongs to.
        edges, velocities: (n, 4), in pixels and pixels a second.
        is_cut: (n, 2), whether the image's edge cuts off the head, and the feet.
        is_covered: Whether a nearer box hides the feet.
        weight: Less than 1 for whoever stays in one place, be it a poster.
        keypoints: (n, joints, 3), if there are any.
    """

    instant: Ints
    tracklet: Ints
    edges: Floats
    velocities: Floats
    is_cut: Bools
    is_covered: Bools
    weight: Floats
    keypoints: Floats | None

    def __len__(self) -> int:
        return len(self.instant)

    def __getitem__(self, rows: Ints | Bools | slice) -> "BoxSample":
        fields = {key: None if value is None else value[rows] for key, value in vars(self).items()}
        return BoxSample(**fields)  # type: ignore[arg-type]

    @property
    def is_whole(self) -> Bools:
        """Which are in view from head to foot."""
        return np.asarray(~self.is_cut.any(axis=1))

    def later(self, instants: int) -> Ints:
        """The row of each box's tracklet so many instants on, or -1."""
        keys = self.tracklet * (self.instant.max(initial=0) + instants + 1) + self.instant
        order = np.argsort(keys)
        found = order[np.searchsorted(keys[order], keys + instants).clip(max=len(keys) - 1)]
        return np.where(keys[found] == keys + instants, found, _NONE)


class Tracklets:
    """The surer boxes of one camera, but for those that the image's sides cut.

    Attributes:
        times: Those of its images, rising.
        period: The usual time between them.
    """

    def __init__(self, image_size: tuple[int, int], images: Sequence[Shown]) -> None:
        self.image_size = image_size
        self.times = np.array([image.time for image in images])
        self.period = float(np.median(np.diff(self.times))) if len(images) > 1 else 1.0
        least = least_sure(np.concatenate([np.empty(0), *(image.scores for image in images)]))
        rows = [_usable(image, least, image_size[0]) for image in images]
        boxes = [image.boxes[kept] for image, kept in zip(images, rows, strict=True)]
        frame = np.repeat(np.arange(len(images)), list(map(len, rows)))
        edges, tracklet = np.vstack([np.empty((0, 4)), *boxes]), _link(self.times, boxes)
        pairs = zip(images, rows, strict=True)
        joints = [
            each.keypoints[kept] for each, kept in pairs if each.keypoints is not None and len(kept)
        ]
        self._boxes = BoxSample(
            frame,
            tracklet,
            edges,
            _velocities(self.times[frame], tracklet, edges, max(_SLOPE_SPAN, self.period)),
            np.abs(edges[:, [1, 3]] / image_size[1] - 0.5) > 0.5 - _BORDER,
            np.concatenate([np.empty(0, bool), *map(_covered, boxes)]),
            _weights(edges, _STAY / self.period),
            np.vstack(joints) if joints and sum(map(len, joints)) == len(edges) else None,
        )

    def __len__(self) -> int:
        return len(self._boxes)

    def at(self, times: Floats) -> BoxSample:
        """The nearest image's boxes, moved on to each time.

        Interpolating would average their noise away, and make a wrong offset look better.
        """
        if not len(self.times):
            return self._boxes
        frames = np.searchsorted((self.times[:-1] + self.times[1:]) / 2, times)
        lead = times - self.times[frames]
        starts, ends = np.searchsorted(self._boxes.instant, [frames, frames + 1])
        counts = np.where(np.abs(lead) <= 0.75 * self.period, ends - starts, 0)
        instant = np.repeat(np.arange(len(times)), counts)
        found = self._boxes[np.arange(len(instant)) + (starts + counts - counts.cumsum())[instant]]
        shift = lead[instant, None] * found.velocities
        found.edges[:] += shift
        if found.keypoints is not None:
            found.keypoints[:, :, :2] += (shift[:, None, :2] + shift[:, None, 2:]) / 2
        found.instant[:] = instant
        return found


def _usable(image: Shown, least_score: float, width: int) -> Ints:
    best = surest(image.scores, least_score)
    is_inside = (np.abs(image.boxes[best][:, [0, 2]] / width - 0.5) < 0.5 - _BORDER).all(axis=1)
    return best[is_inside]


def _link(times: Floats, images: Sequence[Floats]) -> Ints:
    """A tracklet for each box, by assignment to where the last few were heading."""
    numbers, count = [np.empty(0, np.int64)], 0
    live, places, slopes, seen = numbers[0], np.empty((0, 3)), np.empty((0, 3)), np.empty(0)
    for time, boxes in zip(times, images, strict=True):
        found = np.column_stack([boxes[:, [0, 2]].mean(axis=1), boxes[:, 1], boxes[:, 3]])
        gaps = time - seen
        errors = (found[:, None] - places - gaps[:, None] * slopes) * [1.0, 1.0, 0.5]
        reach = (places[:, 2] - places[:, 1]) * (_REACH[0] + _REACH[1] * np.minimum(gaps, 0.5))
        costs = np.minimum(np.linalg.norm(errors, axis=2) / reach, 1.0)
        new, old = linear_sum_assignment(costs)
        new, old = new[costs[new, old] < 1], old[costs[new, old] < 1]
        ids, moves = np.arange(count, count + len(found)), np.zeros_like(found)
        gain = np.minimum(gaps[old, None] / (2 * _SLOPE_SPAN), 0.6)
        steps = (found[new] - places[old]) / gaps[old, None]
        ids[new], moves[new] = live[old], slopes[old] + gain * (steps - slopes[old])
        waiting = gaps < _LONGEST_GAP
        waiting[old] = False
        live, places = np.r_[ids, live[waiting]], np.r_[found, places[waiting]]
        slopes, seen = np.r_[moves, slopes[waiting]], np.r_[[time] * len(ids), seen[waiting]]
        numbers.append(ids)
        count += len(ids)
    return np.concatenate(numbers)


def _velocities(times: Floats, tracklet: Ints, edges: Floats, span: float) -> Floats:
    """By central differences, which a box's own error does not enter; 0 at a tracklet's ends."""
    if not len(times):
        return edges.copy()
    keys = tracklet * (np.ptp(times) + 10 * span) + times - times[0]
    order = np.argsort(keys)
    first = order[np.searchsorted(keys[order], keys - 1.3 * span)]
    last = order[np.searchsorted(keys[order], keys + 1.3 * span) - 1]
    is_inner = (times[first] < times) & (times < times[last])
    seconds = np.where(is_inner, times[last] - times[first], np.inf)
    return (edges[last] - edges[first]) / seconds[:, None]


def _covered(boxes: Floats) -> Bools:
    middle, feet = boxes[:, [0, 2]].mean(axis=1)[:, None], boxes[:, 3:]
    left, top, right, bottom = boxes.T
    return np.asarray(((left < middle) & (middle < right) & (top < feet) & (feet < bottom)).any(1))


def _weights(edges: Floats, most: float) -> Floats:
    sizes = np.round(np.log(edges[:, 3] - edges[:, 1]) / _CELL)
    places = np.column_stack([edges[:, [0, 2]].mean(axis=1), edges[:, 1]])
    cells = np.column_stack([sizes, np.round(places / (_CELL * np.exp(_CELL * sizes))[:, None])])
    _, cell, counts = np.unique(cells, axis=0, return_inverse=True, return_counts=True)
    return np.minimum(most / counts[cell.ravel()], 1.0)
