"""The association history of a run, and the smoothed trajectories that hindsight gives.

Each track points to the one that it descends from, so branches that lose are freed as they
lose. A label's trajectory is the ancestry of its last reported track, passed backwards through
the Rauch-Tung-Striebel smoother along the transitions that this ancestry took.
"""

import dataclasses
import itertools
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from mv_tracker.arrays import Floats, Ints
from mv_tracker.frame import Frame
from mv_tracker.geometry.rig import Rig
from mv_tracker.models.floor import Floor
from mv_tracker.models.motion.transitions import Transitions, rescale
from mv_tracker.models.state import EXTENT, FALLEN
from mv_tracker.track import Track
from mv_tracker.trackers.recursion.components import Components
from mv_tracker.trackers.reporting.tracks import DetectedBy, as_track, detected_by, reaches_area

_SHORTEST_LIFE = 0.5  # seconds; in hindsight a briefer track is a ghost
_LONGEST_GAP = 3.0  # seconds across which the parts of one id are joined
_SAME_PLACE = 0.25  # metres within which two trajectories are one person


class Ancestry(NamedTuple):
    """Where each of a frame's components came from."""

    parent: Ints  # among the last frame's components
    transition: Ints  # the row of `transitions`; negative for a birth
    transitions: Transitions


@dataclass(slots=True, eq=False)
class _Link:
    parent: "_Link | None"
    transitions: Transitions
    transition: int
    mode: int
    mean: Floats
    covariance: Floats
    scale: float
    sources: DetectedBy
    unseen_for: float


class _Estimate(NamedTuple):
    track: Track
    inside: bool


class History:
    """Takes about 1.5 kB for each person in each frame.

    Attributes:
        times: Of the frames that are held.
        load: How many frames and reported tracks those are together.
    """

    def __init__(self, rig: Rig, border: float) -> None:
        self.times: list[float] = []
        self.load = 0
        self._floor, self._border = Floor(rig), border
        self._links: list[_Link] = []
        self._ends: dict[int, tuple[int, int, _Link]] = {}

    def add(
        self,
        frame: Frame,
        components: Components,
        boxes: Ints,
        ancestry: Ancestry,
        reported: Mapping[int, Track],
    ) -> None:
        """Take a frame's components with their boxes, and the tracks reported, by component."""
        self._floor.notice(frame)
        self._links = [
            _Link(
                self._links[ancestry.parent[k]] if ancestry.transition[k] >= 0 else None,
                ancestry.transitions,
                int(ancestry.transition[k]),
                int(components.mode[k]),
                components.mean[k].copy(),
                components.covariance[k].copy(),
                float(components.scale[k]),
                sources,
                frame.time - float(components.last_seen[k]),
            )
            for k, sources in enumerate(detected_by(frame, boxes))
        ]
        for k, track in reported.items():
            if track.cameras:
                self._ends[int(components.label[k])] = len(self.times), track.id, self._links[k]
        self.times.append(frame.time)
        self.load += 1 + len(reported)

    def forget(self, count: int) -> None:
        """Let go of the first frames."""
        ends = {label: end for label, end in self._ends.items() if end[0] >= count}
        newest = [(len(self.times) - 1, 0, link) for link in self._links]
        for last, _, link in [*ends.values(), *newest]:
            for _ in range(last - count):
                link = link.parent or link
            link.parent = None
        self._ends = {label: (last - count, n, link) for label, (last, n, link) in ends.items()}
        self.load = self.load * (len(self.times) - count) // len(self.times)
        del self.times[:count]

    def smoothed(self) -> list[list[Track]]:
        """Each frame's tracks in the area, in order of id."""
        frames: list[dict[int, _Estimate]] = [{} for _ in self.times]
        # A label that lasted longer has had more hindsight, so it prevails where two conflict.
        for last, number, link in sorted(self._ends.values(), key=lambda end: -end[0]):
            path = [
                (index, estimate)
                for index, estimate in zip(itertools.count(last, -1), self._trace(number, link))
                if not _conflicts(estimate.track, frames[index])
            ]
            span = self.times[path[0][0]] - self.times[path[-1][0]] if path else 0.0
            if span >= _SHORTEST_LIFE or last == len(frames) - 1:
                for index, estimate in path:
                    frames[index][number] = estimate
        self._bridge_gaps(frames)
        return [[each[n].track for n in sorted(each) if each[n].inside] for each in frames]

    def _trace(self, number: int, end: _Link) -> Iterator[_Estimate]:
        links, means, covariances = zip(*_backwards(end), strict=True)
        depths = self._floor.depth(np.array(means))
        for link, mean, covariance, depth in zip(links, means, covariances, depths, strict=True):
            half_lengths, lying = np.exp(mean[EXTENT]), float(link.mode == FALLEN)
            state = mean, covariance, half_lengths
            track = as_track(number, *state, 1.0, lying, link.sources, link.unseen_for)
            yield _Estimate(track, reaches_area(depth, bool(lying), half_lengths, self._border))

    def _bridge_gaps(self, frames: list[dict[int, _Estimate]]) -> None:
        indices: dict[int, list[int]] = {}
        for index, estimates in enumerate(frames):
            for number in estimates:
                indices.setdefault(number, []).append(index)
        for number, own in indices.items():
            for first, last in itertools.pairwise(own):
                before, after = frames[first][number], frames[last][number]
                span = self.times[last] - self.times[first]
                for index in range(first + 1, last) if 0 < span <= _LONGEST_GAP else ():
                    passed = self.times[index] - self.times[first]
                    track = _on_the_way(before.track, after.track, passed, span)
                    frames[index][number] = _Estimate(track, before.inside and after.inside)


def _backwards(link: _Link) -> Iterator[tuple[_Link, Floats, Floats]]:
    """A link and its ancestors, with their smoothed means and covariances."""
    mean, covariance = link.mean, link.covariance
    yield link, mean, covariance
    while link.parent is not None:
        (matrix, offset, noise), link = link.transitions.along(link.transition), link.parent
        earlier, spread, mean, covariance = map(
            np.copy, (link.mean, link.covariance, mean, covariance)
        )
        rescale(earlier, spread, 1 / link.scale)
        rescale(mean, covariance, 1 / link.scale)
        predicted = matrix @ spread @ matrix.T + noise
        gain = np.linalg.solve(predicted, matrix @ spread).T
        mean = earlier + gain @ (mean - matrix @ earlier - offset)
        covariance = spread + gain @ (covariance - predicted) @ gain.T
        rescale(mean, covariance, link.scale)
        yield link, mean, covariance


def _on_the_way(before: Track, after: Track, passed: float, span: float) -> Track:
    velocity = (after.position - before.position) / span
    return dataclasses.replace(
        before,
        position=before.position + passed * velocity,
        velocity=velocity,
        cameras=(),
        boxes=(),
        unseen_for=before.unseen_for + passed,
    )


def _conflicts(track: Track, others: Mapping[int, _Estimate]) -> bool:
    places = np.array([other.track.position for other in others.values()]).reshape(-1, 3)
    gaps = np.linalg.norm(places - track.position, axis=1)
    return track.id in others or bool((gaps < _SAME_PLACE).any())
