"""Track-before-detect in one camera's image."""

import math

import numpy as np
from scipy.spatial.distance import cdist

from mv_tracker.core.arrays import Floats, Image
from mv_tracker.trackers.tbd.filter import Estimate, TbdFilter, compile_kernels
from mv_tracker.trackers.tbd.image_map import ImageMapper
from mv_tracker.trackers.tbd.patches import MedianBackground, upper_body_colours
from mv_tracker.trackers.tbd.window import TargetState, Window
from mv_tracker.trackers.view import ViewFrame, ViewSetup, ViewTracks

_OWN_BOX = 2.0  # Spreads within which a detection gives a target its size.


class ImageTbdTracker:
    """Labelled boxes from a confidence map or, without one, from a map of the detections.

    Each frame's boxes come out `tbd.delay` seconds late, once the window has filled their gaps.
    """

    def __init__(self, setup: ViewSetup) -> None:
        compile_kernels()
        self._config = config = setup.config.tbd
        self._mapper = ImageMapper(setup.image_size, setup.config)
        self._filter, self._window = TbdFilter(config, seed=setup.seed), Window(config)
        self._background = MedianBackground(config)
        self._sizes: dict[int, tuple[float, Floats]] = {}

    @property
    def delay(self) -> float:
        """The seconds by which results trail their frames."""
        return self._config.delay

    def step(self, frame: ViewFrame) -> list[ViewTracks]:
        """Take a frame, and return the results that are now final."""
        time, image = frame.time, frame.image
        confidence = self._mapper.map(frame)
        estimates = self._filter.step(time, confidence)
        self._learn_sizes(time, estimates, frame.boxes, _OWN_BOX * confidence.spread)
        if not self.delay:
            return [_as_tracks(time, {each.id: self._state_of(each, None) for each in estimates})]
        if image is not None and self._config.static_camera:
            self._background.update(time, image)
        # The window bridges a gap from both ends, which beats a prediction.
        seen = {each.id: self._state_of(each, image) for each in estimates if not each.unseen_for}
        return [_as_tracks(*released) for released in self._window.push(time, seen)]

    def flush(self) -> list[ViewTracks]:
        """Return the results still held back."""
        return [_as_tracks(*released) for released in self._window.flush()]

    def _learn_sizes(
        self, time: float, estimates: list[Estimate], boxes: Floats, reach: float
    ) -> None:
        """Average the size of the detection at each target."""
        config = self._config
        self._sizes = {k: v for k, v in self._sizes.items() if time - v[0] <= 2 * config.patience}
        if not (len(boxes) and estimates):
            return
        gaps = cdist([each.position for each in estimates], (boxes[:, :2] + boxes[:, 2:]) / 2)
        for estimate, row in zip(estimates, gaps, strict=True):
            if row.min() <= reach and not estimate.unseen_for:
                box = boxes[row.argmin()]
                size = box[2:] - box[:2]
                then, before = self._sizes.get(estimate.id, (time, size))
                decay = math.exp((then - time) / config.size_memory)
                self._sizes[estimate.id] = time, size + decay * (before - size)

    def _state_of(self, estimate: Estimate, image: Image | None) -> TargetState:
        centre, known = estimate.position, self._sizes.get(estimate.id)
        size = known[1] if known else self._mapper.typical_size(centre[1])
        box = np.concatenate([centre - size / 2, centre + size / 2])
        state = TargetState(box, estimate.velocity, self._mapper.metre, estimate.existence)
        if image is None:
            return state
        counts = not self._config.static_camera or self._background.shows_target(box)
        return state._replace(counts=counts, colours=upper_body_colours(image, box))


def _as_tracks(time: float, states: dict[int, TargetState]) -> ViewTracks:
    boxes = np.array([each.box for each in states.values()]).reshape(-1, 4)
    scores = np.array([each.score for each in states.values()], np.float64)
    return ViewTracks(time, np.array(list(states), np.int64), boxes, scores)
