import numpy as np
import pytest

from mv_tracker.core.geometry.camera import Camera
from mv_tracker.core.skeleton import Layout, Skeleton
from mv_tracker.core.track import Mode, Track
from mv_tracker.detectors.overlay import draw_tracks

CAMERA = Camera.looking_at(
    "a", (640, 480), [[400, 0, 320], [0, 400, 240], [0, 0, 1]], [0, 0, 1], [5, 0, 1]
)


def drawn(position, mode=Mode.UPRIGHT, skeleton=None):
    track = Track(
        id=7,
        position=np.array(position, float),
        velocity=np.array([0.0, 2, 0]),
        half_lengths=np.array([0.3, 0.3, 0.9]),
        position_covariance=np.eye(3),
        velocity_covariance=np.eye(3),
        existence=1.0,
        mode=mode,
        mode_probability=1.0,
        cameras=(),
        unseen_for=0.0,
        skeleton=skeleton,
    )
    image = np.zeros((480, 640, 3), np.uint8)
    draw_tracks(image, CAMERA, [track], lead=0.5)
    return image


@pytest.mark.parametrize(("mode", "channel"), [(Mode.UPRIGHT, 1), (Mode.FALLEN, 2)])
def test_a_track_is_drawn_where_it_will_be_and_in_red_if_fallen(mode, channel):
    image = drawn([5, 0, 1], mode)
    assert np.flatnonzero(image[240].any(axis=1)).mean() == pytest.approx(320 - 400 / 5, abs=3)
    assert image.sum(axis=(0, 1)).argmax() == channel


def test_the_bones_that_can_be_seen_are_drawn_where_they_will_be():
    layout = Layout("arm", ("left_shoulder", "left_elbow", "left_wrist", "left_hip"))
    joints = np.array([[5, 0, 1.5], [5, 0, 1], [-1, 0, 1], [np.nan] * 3])
    skeleton = Skeleton(
        layout, joints, np.tile([0, 2, 0], (4, 1)), None, np.array([0, 0, 0, np.inf])
    )
    rows, columns, _ = np.nonzero(drawn([5, 0, 1], skeleton=skeleton) != drawn([5, 0, 1]))
    assert (rows.min(), rows.max(), columns.mean()) == pytest.approx((200, 240, 240), abs=2)


@pytest.mark.parametrize("position", [[-5, 0, 1], [5, 30, 1], [0, -1, 1], [0.01, 2, 1]])
def test_nothing_is_drawn_for_someone_out_of_view(position):
    assert not drawn(position).any()
