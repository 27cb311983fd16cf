"""Every tracker gets the same usable boxes, and its tracks point into the caller's own."""

import dataclasses

import numpy as np
import pytest
from scenes import CAMERAS, RIG, frame_of

from mv_tracker import Area, Detections, Frame, Pipeline, create_tracker
from mv_tracker.sensing.preparation import usable_boxes
from mv_tracker.trackers import METHODS

POSTER = [10.0, 10, 40, 90]
CORNER = Area(np.array([[0.0, 0], [60, 0], [60, 100], [0, 100]]))
MASKED = dataclasses.replace(RIG, ignore={camera.name: (CORNER,) for camera in CAMERAS})


def with_poster(frame):
    return Frame(frame.time, [Detections(v.camera, [POSTER, *v.boxes]) for v in frame.views])


def test_normalised_boxes_are_scaled_before_they_are_masked_and_keep_what_goes_with_them():
    size = np.array(CAMERAS[0].image_size)
    boxes = np.array([POSTER, [300, 100, 400, 400]]) / np.tile(size, 2)
    keypoints = [[[0.0, 0, 1]], [[0.5, 0.5, 0.8]]]
    given = Detections(CAMERAS[0], boxes, [0.9, 0.7], keypoints=keypoints, features=[[1], [2]])
    view = usable_boxes(given, MASKED)
    assert view.boxes == pytest.approx(np.array([[300, 100, 400, 400]]))
    assert view.keypoints.tolist() == [[[*(size / 2), 0.8]]]
    assert (view.scores.tolist(), view.features.tolist(), view.row_of(1)) == ([0.7], [[2]], 0)
    assert usable_boxes(view, MASKED) is view
    assert len(given) == 2


@pytest.mark.parametrize("method", METHODS)
def test_a_tracks_boxes_count_the_masked_ones_too(method):
    tracker = create_tracker(MASKED, method=method)
    for time in np.arange(15) / 5:
        tracks = tracker.step(with_poster(frame_of(time, [[0, 0]])))
    assert [set(track.boxes) for track in tracks] == [{1}]


def test_health_is_given_no_masked_box():
    pipeline = Pipeline(MASKED)
    pipeline.step(with_poster(frame_of(0, [[0, 0]])))
    assert [len(view) for view in pipeline.frame.views] == [1] * len(CAMERAS)
