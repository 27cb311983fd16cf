import dataclasses

import numpy as np
import pytest

pytest.importorskip("mv_tracker.msg", reason="needs ROS 2: run `make test`")

from rclpy.serialization import deserialize_message, serialize_message

from mv_tracker import Camera, Detections, InputError, Lens, Mode, Track, msg
from mv_tracker.core.geometry.transforms import TransformTree
from mv_tracker.io.messages.decoding import add_transform, decode_camera_info, decode_detections
from mv_tracker.ros import messages
from mv_tracker.ros.topics import camera_topic

K = [[500.0, 0.3, 320], [0, 510, 240], [0, 0, 1]]
CAMERA = Camera.looking_at("hall", (640, 480), K, (0, 1, 2.5), (3, 3, 1))
HEADER = messages.encode_header(1_800_000_000_123_456_789, "optical")
TRACK = Track(
    id=7,
    position=np.array([1.0, 2, 0.2]),
    velocity=np.array([0.1, 0.2, 0.3]),
    half_lengths=np.array([0.8, 0.4, 0.2]),
    position_covariance=np.arange(9.0).reshape(3, 3),
    velocity_covariance=np.arange(10.0, 19).reshape(3, 3),
    existence=0.9,
    mode=Mode.FALLEN,
    mode_probability=0.8,
    cameras=("hall", "door"),
    unseen_for=0.5,
)


def sent(message):
    return deserialize_message(serialize_message(message), type(message))


@pytest.mark.parametrize("count", [0, 3])
def test_detections_arrive_bit_for_bit(count):
    rng = np.random.default_rng(0)
    view = Detections(
        CAMERA,
        rng.random((count, 4)) + np.array([0, 0, 9, 9]),
        rng.random(count),
        keypoints=rng.random((count, 17, 3)) if count else None,
        features=rng.random((count, 8), np.float32) if count else None,
    )
    sighting = decode_detections("hall", sent(messages.encode_detections(view, HEADER)))
    assert sighting.stamp == 1_800_000_000_123_456_789
    np.testing.assert_equal(vars(sighting.detections(CAMERA, sighting.time)), vars(view))


@pytest.mark.parametrize("lengths", [(3, 6), (4, 4)])
def test_ragged_keypoints_are_refused(lengths):
    people = [msg.Detection(keypoints=[0.0] * length) for length in lengths]
    with pytest.raises(InputError, match=r"camera hall.*keypoints"):
        decode_detections("hall", msg.DetectionArray(detections=people))


@pytest.mark.parametrize("lens", [Lens(), Lens("equidistant", (0.1, 0.0, 0.0, 0.01))])
def test_a_camera_survives_camera_info_and_tf(lens):
    camera, tree = dataclasses.replace(CAMERA, lens=lens), TransformTree()
    transform = messages.encode_transform(camera.pose, messages.encode_header(0, "map"), "optical")
    add_transform(tree, sent(transform), static=True)
    info = decode_camera_info(sent(messages.encode_camera_info(camera, HEADER)))
    copy = info.camera("hall", tree.lookup("map", info.frame_id, 0))
    points = [[3, 3, 1], [2, 4, 0]]
    assert copy.project(points) == pytest.approx(camera.project(points), abs=1e-9)


def test_a_track_survives_with_its_covariance_where_ros_expects_it():
    message = sent(messages.encode_track(TRACK))
    assert message.pose.covariance[:9].tolist() == [0, 1, 2, 0, 0, 0, 3, 4, 5]
    assert message.pose.pose.orientation.w == 1
    np.testing.assert_equal(vars(messages.decode_track(message)), vars(TRACK))


@pytest.mark.parametrize(
    ("camera", "topic"),
    [("cam_1", "cam_1/x"), ("01", "camera_01/x"), ("hall/top-left", "hall/top_left/x")],
)
def test_camera_names_become_valid_topics(camera, topic):
    assert camera_topic(camera, "x") == topic
