"""A bounded sample of a run's prepared boxes, on which to validate its cameras."""

from collections import Counter
from collections.abc import Mapping, Sequence

import numpy as np

from mv_tracker.core.arrays import Floats, Ints
from mv_tracker.core.frame import Detections, Frame
from mv_tracker.core.geometry.obstacles import panels_of
from mv_tracker.core.geometry.rig import Rig
from mv_tracker.core.track import Track
from mv_tracker.health.agreement import CameraBoxes

_MOST_FRAMES = 300
_MOST_KEPT = 30_000  # boxes
_MOST_PAIRS = 12_000  # Of boxes, between two cameras; this bounds the time that a crowd takes.
_FEWEST_FRAMES = 20
_MOST_BOXES = 60  # In one image.
_SURE = 0.5  # A score above which a box is always used.


class FrameSample:
    """Frames with boxes, spread evenly over a run of any length, and the tracks that they gave.

    Attributes:
        has_tracks: Whether anybody has ever been tracked.
    """

    def __init__(self, *, has_tracks: bool = False) -> None:
        self.frames: list[Frame] = []
        self.has_tracks = has_tracks
        self._tracks: list[Sequence[Track] | None] = []
        self._seen, self._stride, self._boxes = 0, 1, 0

    def add(self, frame: Frame, tracks: Sequence[Track] | None = None) -> None:
        """Take the next frame, with its tracks if it was tracked."""
        self.has_tracks |= bool(tracks)
        boxes = sum(map(len, frame.views))
        if not boxes:
            return
        if self._seen % self._stride == 0:
            self.frames.append(frame)
            self._tracks.append(tracks)
            self._boxes += boxes
        self._seen += 1
        is_heavy = self._boxes > _MOST_KEPT and len(self.frames) > 2 * _FEWEST_FRAMES
        if is_heavy or len(self.frames) > _MOST_FRAMES:
            self.frames, self._tracks = self.frames[::2], self._tracks[::2]
            self._stride, self._boxes = 2 * self._stride, self._boxes // 2

    def usage(self) -> tuple[Counter[str], Counter[str], Counter[str]]:
        """By camera: its sure boxes, its tracked ones, and those that others' boxes agree with."""
        scores: dict[str, list[Floats]] = {}
        kept = zip(self.frames, self._tracks, strict=True)
        run = [(frame, tracks) for frame, tracks in kept if tracks is not None]
        for view in (view for frame, _ in run for view in frame.views):
            scores.setdefault(view.camera.name, []).append(view.scores)
        joined = {name: np.concatenate(parts) for name, parts in scores.items()}
        sure = Counter(
            {name: int((each >= least_sure(each)).sum()) for name, each in joined.items()}
        )
        seers = [track.cameras for _, tracks in run for track in tracks]
        tracked = Counter(name for names in seers for name in names)
        return sure, tracked, Counter(name for names in seers if len(names) > 1 for name in names)


def gather_boxes(frames: Sequence[Frame], rig: Rig) -> dict[str, CameraBoxes]:
    """Each camera's surer boxes, from fewer of the frames if they are crowded."""
    pairs = sum(max((len(view) for view in frame.views), default=0) ** 2 for frame in frames)
    stride = max(min(pairs // _MOST_PAIRS, len(frames) // _FEWEST_FRAMES), 1)
    views: dict[str, dict[int, Detections]] = {}
    for index, frame in enumerate(frames[::stride]):
        for view in frame.views:
            views.setdefault(view.camera.name, {})[index] = view
    obstacles = panels_of(rig.walls, rig.furniture.values())
    return {name: surer_boxes(seen, obstacles) for name, seen in views.items()}


def surest(scores: Floats, least: float) -> Ints:
    """The rows of one image's best few boxes, of those that reach a score."""
    best = np.argsort(-scores, kind="stable")[:_MOST_BOXES]
    return best[scores[best] >= least]


def least_sure(scores: Floats) -> float:
    """The score from which a camera's boxes count as sure."""
    return min(float(np.median(scores)), _SURE) if len(scores) else _SURE


def surer_boxes(views: Mapping[int, Detections], obstacles: Floats) -> CameraBoxes:
    """Those of one camera's views, which are keyed by their frames in order."""
    least = least_sure(np.concatenate([view.scores for view in views.values()]))
    edges = [view.boxes[surest(view.scores, least)] for view in views.values()]
    return CameraBoxes(
        np.vstack(edges), np.repeat(list(views), [len(each) for each in edges]), obstacles
    )
