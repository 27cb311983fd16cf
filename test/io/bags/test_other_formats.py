"""Bags of other ROS versions, detectors and image transports, and of drivers with odd stamps."""

import sqlite3
import subprocess
import sys

import footage
import numpy as np
import pytest
from encoded import packets_of
from recordings import (
    EPOCH,
    STORE,
    camera_info,
    header,
    make,
    nanoseconds,
    record,
    store_with,
    tf,
    vision_detections,
)
from rosbags.rosbag1 import Writer
from rosbags.typesys import Stores, get_types_from_msg, get_typestore
from stage import CAMERAS

from mv_tracker import Config
from mv_tracker.config.vision import ModelConfig
from mv_tracker.io.bags.options import BagOptions
from mv_tracker.recordings.opening import frames_of, open_recording

TIMES = np.arange(20) / 5
CAMERA, BOX = CAMERAS["a"], [100, 50, 180, 300]
FIXED = [
    (0, "/tf_static", tf(0, *(("map", name, CAMERAS[name].pose) for name in "ab"))),
    *((0, f"/{name}/camera_info", camera_info(0, name, CAMERAS[name])) for name in "ab"),
]
OLD_BOX = "geometry_msgs/Pose2D center\nfloat64 size_x\nfloat64 size_y"
OLD_DETECTION = (
    "std_msgs/Header header\nObjectHypothesisWithPose[] results\nBoundingBox2D bbox\n"
    "sensor_msgs/Image source_img"
)
ARRAY = "std_msgs/Header header\nDetection2D[] detections"


def frames_in(path, **options):
    with open_recording(path, Config(), None, BagOptions(**options)) as recording:
        return [each.frame for each in frames_of(recording)]


def assert_has_the_box(frames):
    assert [frame.time - EPOCH for frame in frames] == pytest.approx(TIMES, abs=1e-5)
    for (view,) in (frame.views for frame in frames):
        assert (view.boxes.tolist(), view.scores.tolist()) == ([BOX], [0.75])
        assert view.camera.projection == pytest.approx(CAMERA.projection)


def old_vision_msgs(store, class_type, more=""):
    texts = {
        "BoundingBox2D": OLD_BOX,
        "ObjectHypothesisWithPose": f"{class_type} id\nfloat64 score\n"
        "geometry_msgs/PoseWithCovariance pose",
        "Detection2D": OLD_DETECTION + more,
        "Detection2DArray": ARRAY,
    }
    for name, text in texts.items():
        store.register(get_types_from_msg(text, f"vision_msgs/msg/{name}"))
    return store


def old_detections(store, head, person, *more):
    def new(name, *fields):
        return make(name, *fields, store=store)

    pose = vision_detections(0, "", [("", 0, BOX)]).detections[0].results[0].pose
    box = new("vision_msgs/BoundingBox2D", new("geometry_msgs/Pose2D", 140, 175, 0), 80, 250)
    image = new("sensor_msgs/Image", head, 0, 0, "", 0, 0, np.zeros(0, np.uint8))
    result = new("vision_msgs/ObjectHypothesisWithPose", person, 0.75, pose)
    detection = new("vision_msgs/Detection2D", head, [result], box, image, *more)
    return new("vision_msgs/Detection2DArray", head, [detection])


def test_a_ros_1_bag_is_read_as_it_is_and_converted(tmp_path):
    store = old_vision_msgs(get_typestore(Stores.ROS1_NOETIC), "int64")
    store.register(
        get_types_from_msg("geometry_msgs/TransformStamped[] transforms", "tf2_msgs/msg/TFMessage")
    )

    def head(time, frame):
        return make("std_msgs/Header", 7, header(time).stamp, frame, store=store)

    poses, info = tf(0, ("map", "a", CAMERA.pose)), camera_info(0, "a", CAMERA)
    poses.transforms[0].header = head(0, "/map")
    fields = [getattr(info, name) for name in ("height", "width", "distortion_model", *"dkrp")]
    info = make("sensor_msgs/CameraInfo", head(0, "a"), *fields, 0, 0, info.roi, store=store)
    messages = [(0, "/tf_static", poses), (0, "/a/camera_info", info)]
    messages += [(t, "/a/detections", old_detections(store, head(t, ""), 0)) for t in TIMES]
    with Writer(tmp_path / "old.bag") as writer:
        topics = {}
        for time, topic, message in messages:
            kind = message.__msgtype__
            topics[topic] = topics.get(topic) or writer.add_connection(topic, kind, typestore=store)
            writer.write(topics[topic], nanoseconds(time), store.serialize_ros1(message, kind))
    assert_has_the_box(frames_in(tmp_path / "old.bag"))
    convert = [sys.executable, "-m", "rosbags.convert", "--src", "old.bag", "--dst", "new"]
    subprocess.run(convert, cwd=tmp_path, check=True)
    assert_has_the_box(frames_in(tmp_path / "new"))


@pytest.mark.parametrize(
    ("class_type", "more", "values"),
    [
        ("string", "\nbool is_tracking\nstring tracking_id", ("person", False, "")),
        ("int64", "", (0,)),
    ],
)
def test_vision_msgs_from_before_humble_are_read_without_definitions(
    tmp_path, class_type, more, values
):
    store = old_vision_msgs(get_typestore(Stores.ROS2_JAZZY), class_type, more)
    messages = [(t, "/a/detections", old_detections(store, header(t), *values)) for t in TIMES]
    path = record(tmp_path / "bag", FIXED + messages, "sqlite3", store=store)
    with sqlite3.connect(next(path.glob("*.db3"))) as database:
        database.execute("update message_definitions set encoded_message_definition = ''")
    assert_has_the_box(frames_in(path))


def test_yolo_msgs_are_read_by_the_name_of_their_class(tmp_path):
    store = store_with(
        "yolo_msgs",
        {
            "Point2D": "float64 x\nfloat64 y",
            "Pose2D": "Point2D position\nfloat64 theta",
            "BoundingBox2D": "Pose2D center\nPoint2D size",
            "Detection": "int32 class_id\nstring class_name\nfloat64 score\n"
            "string id\nBoundingBox2D bbox",
            "DetectionArray": "std_msgs/Header header\nDetection[] detections",
        },
    )

    def new(name, *fields):
        return make(f"yolo_msgs/{name}", *fields, store=store)

    box = new("BoundingBox2D", new("Pose2D", new("Point2D", 140, 175), 0), new("Point2D", 80, 250))
    seen = [new("Detection", 0, "cone", 0.9, "", box), new("Detection", 3, "person", 0.75, "", box)]
    messages = [(t, "/a/yolo/detections", new("DetectionArray", header(t), seen)) for t in TIMES]
    assert_has_the_box(frames_in(record(tmp_path / "bag", FIXED + messages, store=store)))


@pytest.mark.parametrize(
    ("transport", "encoder", "name"),
    [
        ("compressed", "libx264", "h264"),
        ("ffmpeg", "libx265", "hevc_nvenc"),
        ("foxglove", "libx265", "h265"),
    ],
)
def test_video_is_decoded_from_its_first_key_frame_with_each_images_stamp(
    tmp_path, transport, encoder, name
):
    store = get_typestore(Stores.ROS2_JAZZY)
    for kind, text in {
        "ffmpeg_image_transport_msgs/msg/FFMPEGPacket": "std_msgs/Header header\n"
        "string encoding\nuint8[] data",
        "foxglove_msgs/msg/CompressedVideo": "builtin_interfaces/Time timestamp\n"
        "string frame_id\nuint8[] data\nstring format",
    }.items():
        store.register(get_types_from_msg(text, kind))
    blocks = [(100 + 60 * number, 200, 220 + 60 * number, 500) for number in range(15)]
    images = [footage.picture(block, CAMERA.image_size) for block in blocks]

    def message(time, data):
        fields = {
            "compressed": ("sensor_msgs/CompressedImage", header(time, "a"), name, data),
            "ffmpeg": ("ffmpeg_image_transport_msgs/FFMPEGPacket", header(time, "a"), name, data),
            "foxglove": ("foxglove_msgs/CompressedVideo", header(time).stamp, "a", data, name),
        }
        return make(*fields[transport], store=store)

    messages = [
        (
            turn / 10,
            f"/a/image_raw/{transport}",
            message(number / 10, np.frombuffer(data, np.uint8)),
        )
        for turn, (number, data) in enumerate(packets_of(images, encoder))
    ]
    footage.write_yolo(tmp_path / "model.onnx", "anchor-free")
    bag = record(tmp_path / "bag", FIXED + messages[2:], store=store)
    frames = frames_in(bag, detector=ModelConfig(model=str(tmp_path / "model.onnx")))
    assert [round(10 * (frame.time - EPOCH)) for frame in frames] == list(range(5, 15))
    lefts = [frame.views[0].boxes[0, 0] for frame in frames]
    assert lefts == pytest.approx([100 + 60 * number for number in range(5, 15)], abs=25)


def played(tmp_path, stamp, arrival):
    """Each frame's time and cameras, given those of each camera's view as functions of time."""
    seen = [("person", 0.75, BOX)]
    messages = [
        (arrival(name, t), f"/{name}/detections", vision_detections(stamp(name, t), "", seen))
        for name in "ab"
        for t in TIMES
    ]
    bag = record(tmp_path / "bag", sorted(FIXED + messages, key=lambda each: each[0]), store=STORE)
    frames = frames_in(bag)
    return [round(each.time - EPOCH, 3) for each in frames], {len(each.views) for each in frames}


@pytest.mark.parametrize(
    "is_zero", [lambda name, t: True, lambda name, t: name == "b", lambda name, t: t % 1 == 0]
)
def test_the_time_of_recording_stands_in_for_a_zero_stamp(tmp_path, caplog, is_zero):
    delay = 0.0 if is_zero("a", 0.2) else 0.1
    found = played(
        tmp_path, lambda name, t: -EPOCH if is_zero(name, t) else t, lambda _, t: t + delay
    )
    assert found == (TIMES.tolist(), {2})
    assert "camera b: " in caplog.text
    assert "stamps are zero" in caplog.text


@pytest.mark.parametrize("late", [lambda t: t + 1.5, lambda t: t + 3, lambda t: 100 + t / 50])
def test_views_that_were_recorded_late_are_taken_by_stamp(tmp_path, caplog, late):
    found = played(tmp_path, lambda _, t: t, lambda name, t: late(t) if name == "b" else t)
    assert found == (TIMES.tolist(), {2})
    assert "camera b: it was recorded up to" in caplog.text
