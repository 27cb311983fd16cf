"""The direct reader against rclpy's serialiser and our decoder of whole messages."""

import dataclasses

import numpy as np
import pytest
from optics import camera_at

from mv_tracker import Detections, InputError
from mv_tracker.config.pipeline import InputConfig
from mv_tracker.io.messages.decoding import decode_detections
from mv_tracker.io.messages.wire import read_detections

serialization = pytest.importorskip("rclpy.serialization")
messages = pytest.importorskip("mv_tracker.ros.messages")


def message_of(random, people, joints=0, features=0):
    corners = random.uniform(0, 300, (people, 2))
    view = Detections(
        camera_at([0, -5, 2]),
        np.hstack([corners, corners + 50]),
        random.random(people),
        keypoints=random.random((people, joints, 3)) if joints and people else None,
        features=random.random((people, features)) if features and people else None,
    )
    header = messages.encode_header(int(random.integers(2**60)), "é" * random.integers(9))
    message = messages.encode_detections(view, header)
    message.skeleton, message.rectified = "x" * random.integers(9), bool(random.integers(2))
    return message


@pytest.mark.parametrize("features", [0, 1, 2, 5])
@pytest.mark.parametrize("joints", [0, 1, 17])
def test_it_reads_what_the_deserialiser_does(joints, features):
    random, config = np.random.default_rng(joints + features), InputConfig(min_score=0.3)
    for people in [0, 1, 2, 7] * 6:
        message = message_of(random, people, joints, features)
        found = read_detections("a", serialization.serialize_message(message), config)
        expected = dataclasses.asdict(decode_detections("a", message, config))
        for name, value in dataclasses.asdict(found).items():
            np.testing.assert_array_equal(np.ravel(value), np.ravel(expected[name]), name)


def test_it_leaves_uneven_and_cut_messages_to_the_deserialiser():
    message = message_of(np.random.default_rng(0), 3, features=2)
    data = serialization.serialize_message(message)
    assert not any(read_detections("a", data[:end], InputConfig()) for end in range(190))
    message.detections[1].features, message.detections[2].features = [1.0], [1.0, 2.0, 3.0]
    assert read_detections("a", serialization.serialize_message(message), InputConfig()) is None


def test_it_refuses_a_flood():
    data = serialization.serialize_message(message_of(np.random.default_rng(0), 9))
    with pytest.raises(InputError, match=r"9 boxes exceed input\.max_boxes"):
        read_detections("a", data, InputConfig(min_score=0, max_boxes=8))
