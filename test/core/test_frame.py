import numpy as np
import pytest
from optics import camera_at

from mv_tracker import Detections, Frame, InputError

CAMERA = camera_at([3, -4, 2.5], name="door")
BOX = [10, 20, 30, 60]


def test_an_empty_list_means_nobody():
    view = Detections(CAMERA, [], [], keypoints=[], features=[])
    assert (len(view), view.boxes.shape, view.scores.shape) == (0, (0, 4), (0,))


def test_boxes_are_copied_and_scores_default_to_one():
    boxes = np.array([BOX], float)
    view = Detections(CAMERA, boxes)
    boxes[:] = 0
    assert (view.boxes.tolist(), view.scores.tolist()) == ([BOX], [1])


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"boxes": BOX}, "boxes must have shape"),
        ({"boxes": [[0, 0, np.nan, 1]]}, "boxes must be finite"),
        ({"boxes": [BOX, [50, 50, 20, 40]]}, "box 1 has no area"),
        ({"boxes": [["a", 0, 1, 1]]}, "numbers"),
        ({"scores": [1, 1]}, "scores"),
        ({"keypoints": np.zeros((1, 17, 2))}, "keypoints"),
        ({"features": np.zeros((2, 8))}, "features"),
        ({"time": np.inf}, "time"),
    ],
)
def test_bad_detections_are_refused_by_camera(changes, message):
    with pytest.raises(InputError, match=f"camera door.*{message}"):
        Detections(CAMERA, **{"boxes": [BOX]} | changes)


def test_a_frame_needs_a_finite_time_and_distinct_cameras():
    with pytest.raises(InputError, match="finite"):
        Frame(np.nan, [])
    with pytest.raises(InputError, match="twice"):
        Frame(0, [Detections(CAMERA, [])] * 2)


def test_a_frame_keeps_views_that_come_from_a_generator():
    assert len(Frame(0, (Detections(CAMERA, [BOX]) for _ in range(1))).views) == 1
