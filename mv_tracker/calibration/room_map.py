"""What tracking a recording shows of its room: blind spots, and "people" who never move."""

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from mv_tracker.calibration.coverage import Coverage
from mv_tracker.config import Config
from mv_tracker.config.filter import ReportConfig
from mv_tracker.core.arrays import Bools, Floats
from mv_tracker.core.frame import Frame
from mv_tracker.core.geometry.rig import Rig
from mv_tracker.core.track import Track
from mv_tracker.pipeline.tracker import FilterWithIds
from mv_tracker.trackers.glmb.filter import GlmbFilter
from mv_tracker.trackers.models.room.levels import BLIND, FIRST_CUT

_MOST_FRAMES = 20_000  # about a minute's work
_LEAST_WALKED = 0.1  # metres in a cell, below which it says nothing
_AGREEING = 0.7  # share of the boxes
_LONG = 15.0  # seconds
_THROUGHOUT = 0.8  # share of the recording for which a thing is there
_STILL = 0.3  # metres from its usual place within which it nearly always is
_ZONE = 0.5  # metres from the middle of a suggested zone to its sides


class Fixture(NamedTuple):
    """A track that was there throughout and never moved."""

    place: Floats
    seconds: float

    @property
    def zone(self) -> list[list[float]]:
        """The corners of a zone around it."""
        return (
            (self.place + _ZONE * np.array([[-1, -1], [1, -1], [1, 1], [-1, 1]])).round(1).tolist()
        )


@dataclass(frozen=True, eq=False)
class RoomMap:
    """By camera, the cells of a `Coverage` in which it does not see people, or sees only tops."""

    blind: Mapping[str, Bools] = field(default_factory=dict)
    cut_off: Mapping[str, Bools] = field(default_factory=dict)
    fixtures: list[Fixture] = field(default_factory=list)


class RoomMapper:
    """Tracks a recording."""

    def __init__(self, rig: Rig) -> None:
        # Things hang on the walls, which are the border.
        config = Config(report=ReportConfig(border=_ZONE))
        self._filter = GlmbFilter(rig, config)
        self._tracker = FilterWithIds(self._filter, rig, config)
        self._is_tracking = True
        self._times: list[float] = []
        self._boxes: Counter[str] = Counter()
        self._shared: Counter[str] = Counter()  # those of tracks that another camera saw too
        self._paths: dict[int, list[list[float]]] = {}

    def step(self, frame: Frame) -> list[Track] | None:
        """A frame's tracks; None past a limit, or a jump back in time."""
        self._is_tracking &= len(self._times) < _MOST_FRAMES and [frame.time] >= self._times[-1:]
        if not self._is_tracking:
            return None
        self._times.append(frame.time)
        self._boxes.update({view.camera.name: len(view) for view in frame.views})
        tracks = self._tracker.step(frame)
        for track in tracks:
            self._shared.update(track.cameras if len(track.cameras) > 1 else ())
            self._paths.setdefault(track.id, []).append(track.position[:2].tolist())
        return tracks

    def cut_off_cameras(self, coverage: Coverage) -> set[str]:
        """Those that mostly see only people's tops, and whose boxes the tracker yet agrees with."""
        return {
            name
            for name, counts in self._filter.stages.sight_map.counts_at(
                coverage.x, coverage.y
            ).items()
            if counts[..., FIRST_CUT:BLIND].sum() > counts[..., :FIRST_CUT].sum()
            and self._shared[name] > _AGREEING * self._boxes[name]
        }

    def room(self, coverage: Coverage) -> RoomMap:
        """What the frames so far have shown."""
        blind, cut_off = {}, {}
        for name, counts in self._filter.stages.sight_map.counts_at(coverage.x, coverage.y).items():
            if name in coverage.seen:
                half = counts.sum(axis=-1) / 2
                is_walked = coverage.seen[name] & coverage.wanted & (2 * half > _LEAST_WALKED)
                blind[name] = is_walked & (counts[..., BLIND] > half)
                cut_off[name] = is_walked & (counts[..., FIRST_CUT:BLIND].sum(axis=-1) > half)
        return RoomMap(blind, cut_off, list(self._fixtures()))

    def _fixtures(self) -> Iterator[Fixture]:
        for path in self._paths.values():
            share, place = len(path) / len(self._times), np.median(path, axis=0)
            seconds = share * (self._times[-1] - self._times[0])
            is_still = np.quantile(np.linalg.norm(path - place, axis=1), 0.98) < _STILL
            if share > _THROUGHOUT and seconds > _LONG and is_still:
                yield Fixture(place, seconds)
