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

from mv_tracker.core.arrays import Floats
from mv_tracker.core.frame import Frame
from mv_tracker.core.geometry.rig import Rig
from mv_tracker.core.result import Result
from mv_tracker.core.track import Mode, Track
from mv_tracker.people.reporting import upright_state
from mv_tracker.people.table import ABSENT
from mv_tracker.people.tracks import DetectedBy, as_tracks, detected_by, reach_area
from mv_tracker.trackers.estimates import Estimates, within_views
from mv_tracker.trackers.models.floor import Floor
from mv_tracker.trackers.models.motion.transitions import Transitions, rescale
from mv_tracker.trackers.models.state import FALLEN

_SHORTEST_LIFE = 0.5  # seconds; in hindsight a briefer track is a ghost
_LONGEST_GAP = 3.0  # seconds across which the parts of one id are joined
_SAME_PLACE = 0.25  # metres within which two trajectories are one person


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


class _Smoothed(NamedTuple):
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
        self._online: list[Result] = []  # with the tracks of only those who were down
        self._ends: dict[int, tuple[int, int, _Link]] = {}  # by label: frame, id and link

    def add(self, frame: Frame, estimates: Estimates, people: np.ndarray, result: Result) -> None:
        """Take a frame's estimates, the records of those who were reported, and the result."""
        ancestry = estimates.ancestry
        assert ancestry
        components = ancestry.components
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
            for k, sources in enumerate(detected_by(frame, within_views(frame, ancestry.boxes)))
        ]
        present = people[people["estimate"] != ABSENT]
        for n, number in zip(present["estimate"].tolist(), present["id"].tolist(), strict=True):
            label, link = int(estimates.label[n]), self._links[estimates.component[n]]
            last = self._ends.get(label)
            if last and last[1] != number and last[1] in people["id"]:
                # The track has gone over to somebody else, so its past stays with the first.
                self._ends[-id(last[2])], link.parent = self._ends.pop(label), None
            if link.sources[0]:
                self._ends[label] = len(self.times), number, link
        down = [track for track in result.tracks if track.mode is Mode.FALLEN]
        self._online.append(dataclasses.replace(result, tracks=down))
        self.times.append(frame.time)
        self.load += 1 + len(people)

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
        del self.times[:count], self._online[:count]

    def smoothed(self) -> list[Result]:
        """Each frame's result. Those who were down, and the events, are as they were online."""
        frames: list[dict[int, _Smoothed]] = [{} for _ in self.times]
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
        return list(map(_merged, self._online, frames))

    def _trace(self, number: int, end: _Link) -> Iterator[_Smoothed]:
        links, *states = zip(*_backwards(end), strict=True)
        means, covariances = map(np.array, states)
        lying = np.array([link.mode == FALLEN for link in links])
        unseen_for, ones = np.array([link.unseen_for for link in links]), np.ones(len(links))
        ids, sources = np.full(len(links), number), [link.sources for link in links]
        tracks = as_tracks(
            ids, means, covariances, ones, ones < 0, ones, ones < 0, unseen_for, sources
        )
        inside = reach_area(self._floor.depth(means), lying, means, self._border)
        return map(_Smoothed, tracks, inside.tolist())

    def _bridge_gaps(self, frames: list[dict[int, _Smoothed]]) -> None:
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
                    frames[index][number] = _Smoothed(track, before.inside and after.inside)


def _merged(online: Result, smoothed: Mapping[int, _Smoothed]) -> Result:
    tracks = {number: each.track for number, each in smoothed.items() if each.inside}
    tracks |= {track.id: track for track in online.tracks}
    known = {state.id: state for state in online.fall_states}
    ordered = [tracks[number] for number in sorted(tracks)]
    states = [
        dataclasses.replace(known[t.id], position=t.position) if t.id in known else upright_state(t)
        for t in ordered
    ]
    return dataclasses.replace(online, tracks=ordered, fall_states=states)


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


def _conflicts(track: Track, others: Mapping[int, _Smoothed]) -> bool:
    places = np.array([other.track.position for other in others.values()]).reshape(-1, 3)
    gaps = np.linalg.norm(places - track.position, axis=1)
    return track.id in others or bool((gaps < _SAME_PLACE).any())
