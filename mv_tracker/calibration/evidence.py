"""A bounded sample of a recording's boxes, on which to judge its cameras."""

from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from mv_tracker.arrays import Floats
from mv_tracker.calibration.agreement import Boxes
from mv_tracker.frame import Detections, Frame
from mv_tracker.geometry.masks import unmasked
from mv_tracker.geometry.obstacles import panels_of
from mv_tracker.geometry.rig import Rig

_MOST_FRAMES = 300
_MOST_PAIRS = 12_000  # Of boxes, between two cameras; this bounds the time that a crowd takes.
_FEWEST_FRAMES = 20
_MOST_BOXES = 60  # In one image.
_SURE = 0.5  # A score above which a box is always used.


def sample_frames(frames: Iterable[Frame]) -> list[Frame]:
    """Frames spread evenly over a recording of any length."""
    kept: list[Frame] = []
    stride = 1
    for index, frame in enumerate(frames):
        if index % stride == 0:
            kept.append(frame)
        if len(kept) > _MOST_FRAMES:
            kept, stride = kept[::2], stride * 2
    return kept


def gather_boxes(frames: Sequence[Frame], rig: Rig) -> dict[str, Boxes]:
    """Each camera's surer boxes, from fewer of the frames if they are crowded."""
    pairs = sum(max((len(view) for view in frame.views), default=0) ** 2 for frame in frames)
    stride = max(min(pairs // _MOST_PAIRS, len(frames) // _FEWEST_FRAMES), 1)
    views: dict[str, dict[int, Detections]] = {}
    for index, frame in enumerate(frames[::stride]):
        for view in frame.views:
            views.setdefault(view.camera.name, {})[index] = unmasked(rig, view)[0]
    panels = panels_of(rig.walls, rig.furniture.values())
    return {name: _surer_boxes(seen, panels) for name, seen in views.items()}


def _surer_boxes(views: Mapping[int, Detections], panels: Floats) -> Boxes:
    scores = np.concatenate([view.scores for view in views.values()])
    least = min(float(np.median(scores)), _SURE) if len(scores) else _SURE
    edges = []
    for view in views.values():
        best = np.argsort(-view.scores, kind="stable")[:_MOST_BOXES]
        edges.append(view.boxes[best[view.scores[best] >= least]])
    return Boxes(np.vstack(edges), np.repeat(list(views), [len(each) for each in edges]), panels)
