"""More boxes than any room has people."""

import numpy as np
import pytest
from optics import camera_at
from scenes import CAMERAS, RIG, frame_of

from mv_tracker import Detections, Frame, InputError, Pipeline
from mv_tracker.core.frame import MOST_BOXES
from mv_tracker.health.sample import FrameSample
from mv_tracker.health.validation import validate
from mv_tracker.trackers.models.measurement.scan import MOST_IN_A_FRAME


def with_faint_boxes(view, count):
    corners = np.random.default_rng(0).uniform(0, 600, (count, 2))
    boxes = np.vstack([np.hstack([corners, corners + 4]), view.boxes])
    return Detections(view.camera, boxes, [0.01] * count + [0.9] * len(view))


@pytest.mark.parametrize("count", [MOST_BOXES - 1, 1999])
def test_the_surest_boxes_are_tracked_and_the_user_is_told_if_others_are_left_out(count):
    pipeline, sample = Pipeline(RIG), FrameSample()
    for time in np.arange(6) / 4:
        first, *others = frame_of(time, [[0, 0]]).views
        frame = Frame(time, [with_faint_boxes(first, count), *others])
        tracks = pipeline.step(frame).tracks
        sample.add(pipeline.frame, tracks)
    (person,) = tracks
    assert person.boxes[person.cameras.index(CAMERAS[0].name)] == count
    flooded = [each.cameras for each in validate(RIG, sample) if "the surest" in str(each)]
    assert flooded == [(CAMERAS[0].name,)] * (count >= MOST_BOXES)


def test_a_frame_past_the_limit_is_refused_and_the_next_is_tracked():
    pipeline = Pipeline(RIG)
    cameras = [camera_at([0, -5, 2], name=str(n)) for n in range(65)]
    views = [with_faint_boxes(Detections(each, []), 300) for each in cameras]
    with pytest.raises(
        InputError, match=f"16,640 boxes, more than the limit of {MOST_IN_A_FRAME:,}"
    ):
        pipeline.step(Frame(0, views))
    results = [pipeline.step(frame_of(time, [[0, 0]])) for time in np.arange(6) / 4]
    assert len(results[-1].tracks) == 1
