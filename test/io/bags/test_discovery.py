import numpy as np
import pytest
from recordings import camera_info, header, make, record, vision_detections
from stage import CAMERAS

from mv_tracker.io.bags.discovery import find_feeds, source_topics
from mv_tracker.io.bags.reader import open_bag


def message(topic, frame):
    if topic.endswith("camera_info"):
        return camera_info(0, frame, CAMERAS["a"])
    if "image" in topic or "overlay" in topic:
        return make("sensor_msgs/CompressedImage", header(0, frame), "", np.zeros(0, np.uint8))
    return vision_detections(0, frame, [])


def found(tmp_path, topics, known=(), images=False):
    """Each camera's topics, in a bag of the topics given as `name` or `name@frame`."""
    parts = [text.partition("@") for text in topics.split()]
    record(tmp_path / "bag", [(0, topic, message(topic, frame)) for topic, _, frame in parts])
    with open_bag(tmp_path / "bag") as bag:
        feeds = find_feeds(bag, source_topics(bag, images=images), known)
    return {
        name: " ".join(stream.topic.name for stream in (feed.source, feed.info) if stream)
        for name, feed in feeds.items()
    }


@pytest.mark.parametrize(
    ("topics", "expected"),
    [
        ("/detections /camera_info", {"camera": "/detections /camera_info"}),
        ("/ward/door/detections", {"door": "/ward/door/detections"}),
        (
            "/s/a/color/boxes /s/a/color/camera_info /s/a/depth/camera_info /s/b/color/boxes",
            {"a": "/s/a/color/boxes /s/a/color/camera_info", "b": "/s/b/color/boxes"},
        ),
        (
            "/yolo/a/out@x /yolo/b/out@y /left/camera_info@y /right/camera_info@x",
            {"a": "/yolo/a/out /right/camera_info", "b": "/yolo/b/out /left/camera_info"},
        ),
        (
            "/detections/a /detections/b /a/camera_info /b/camera_info",
            {"a": "/detections/a /a/camera_info", "b": "/detections/b /b/camera_info"},
        ),
        (
            "/a/all_objects@x /a/detections@x /a/yolo/detections@x /a/camera_info@x",
            {"a": "/a/detections /a/camera_info"},
        ),
        (
            "/p/c/detections@eye /q/c/detections@eye /p/c/camera_info@eye /q/c/camera_info@eye",
            {"p": "/p/c/detections /p/c/camera_info", "q": "/q/c/detections /q/c/camera_info"},
        ),
    ],
)
def test_cameras_are_found_under_any_names(tmp_path, topics, expected):
    assert found(tmp_path, topics) == expected


def test_the_rig_names_its_cameras_and_sets_their_order(tmp_path):
    topics = "/s/camera_01/detections /s/a/detections /s/top_left/rgb/detections"
    assert list(found(tmp_path, topics, ["top-left", "absent", "01"])) == ["top-left", "01", "a"]


def test_each_camera_gives_one_stream_of_pictures(tmp_path):
    topics = "/a/image_rect /a/image_raw/compressed /a/overlay /a/depth/image_raw /b/image_rect"
    expected = {"a": "/a/image_raw/compressed", "b": "/b/image_rect"}
    assert found(tmp_path, topics, images=True) == expected
