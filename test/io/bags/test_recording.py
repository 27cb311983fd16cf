"""What reaches the pipeline from a bag."""

import dataclasses

import cv2
import footage
import numpy as np
import pytest
from recordings import EPOCH, camera_info, header, make, record, tf, vision_detections
from stage import CAMERAS

from mv_tracker import Config
from mv_tracker.config.vision import ModelConfig
from mv_tracker.io.bags.options import BagOptions
from mv_tracker.recordings.opening import open_recording

TIMES = np.arange(40) / 5
CAMERA = dataclasses.replace(CAMERAS["a"], image_size=(320, 240))


@pytest.fixture
def frames(tmp_path):
    """The frames of a bag with these messages, and camera_info and tf for `a` and `b`."""

    def play(messages, config=None, rig=None, **options):
        fixed = [
            (0, "/tf_static", tf(0, ("map", "a", CAMERA.pose), ("robot", "b", CAMERA.pose))),
            *((0, f"/{name}/camera_info", camera_info(0, name, CAMERA)) for name in "ab"),
        ]
        path = record(tmp_path / "bag", sorted(fixed + messages, key=lambda each: each[0]))
        with open_recording(path, config or Config(), rig, BagOptions(**options)) as recording:
            return [each.frame for each in recording.frames()]

    return play


def views(name, times=TIMES, delay=0.0):
    seen = [("person", 0.9, footage.BLOCK)]
    return [(t + delay, f"/{name}/detections", vision_detections(t, "", seen)) for t in times]


def drive(times):
    """The robot's tf, whose x is the time."""
    poses = [np.eye(4) + time * np.outer([1, 0, 0, 0], [0, 0, 0, 1]) for time in times]
    return [(t, "/tf", tf(t, ("map", "robot", pose))) for t, pose in zip(times, poses, strict=True)]


def test_a_silence_is_tracked_to_the_end_of_the_bag_if_the_rig_says_so(frames, tmp_path):
    (tmp_path / "rig.yaml").write_text("cameras: {a: {silent_when_empty: true}}")
    played = frames(views("a", TIMES[:10]) + drive([6.01]), rig=tmp_path / "rig.yaml")
    assert [frame.time - EPOCH for frame in played] == pytest.approx(TIMES[:31], abs=1e-4)
    assert [len(frame.views[0]) for frame in played] == [1] * 10 + [0] * 21


def test_stamps_that_arrive_out_of_step_are_named_with_their_cure(frames, caplog):
    frames(views("a") + views("b", delay=0.6) + drive(TIMES))
    assert "camera b: its stamps arrive 0.60 s behind" in caplog.text
    assert "--stamp-offset b=0.60" in caplog.text


def test_a_moving_camera_is_placed_from_when_its_slow_tf_begins(frames, caplog):
    played = frames(views("b") + drive([2, 5, 8]))
    placed = [frame for frame in played if frame.views]
    assert len(placed) == 30
    for frame in placed:
        travel = frame.views[0].camera.position[0] - CAMERA.position[0]
        assert travel == pytest.approx(frame.time - EPOCH, abs=1e-5)
    assert "camera b: 10 of 40 views dropped (no calibration or pose)" in caplog.text


@pytest.mark.parametrize("speed", [1, 1000])
def test_a_camera_that_dies_holds_up_nothing_however_fast_the_bag_was_written(frames, speed):
    messages = views("a") + views("b", TIMES[:10]) + drive([0, 4])
    played = frames([(time / speed, *rest) for time, *rest in messages])
    assert [len(frame.views) for frame in played] == [2] * 10 + [1] * 30


@pytest.mark.parametrize(("given", "in_step"), [({}, True), ({"deadline": 0.05}, False)])
def test_a_slow_detector_is_waited_for_unless_the_deadline_is_set(frames, given, in_step):
    messages = views("a") + views("b", delay=0.3) + drive([0, 4, 8])
    played = frames(messages, Config(synchroniser=given))
    assert all(len(frame.views) == 2 for frame in played) == in_step


def test_images_go_through_a_real_model_at_the_rate_asked_for(frames, tmp_path):
    model = footage.write_yolo(tmp_path / "yolo.onnx", "anchor-free")
    messages = drive([0, 2])
    for time in TIMES[:10]:
        image = footage.picture(footage.block_at(time))
        raw = make("sensor_msgs/Image", header(time), 240, 320, "bgr8", 0, 960, image.ravel())
        png = cv2.imencode(".png", image)[1].ravel()
        compressed = make("sensor_msgs/CompressedImage", header(time), "png", png)
        messages += [(time, "/a/image_raw", raw), (time, "/b/image_raw/compressed", compressed)]
    played = frames(messages, detector=ModelConfig(model=str(model)), max_rate=2.5)
    boxes = [[view.boxes[0] for view in frame.views] for frame in played]
    expected = [[footage.block_at(time)] * 2 for time in TIMES[:10:2]]
    np.testing.assert_allclose(boxes, expected, atol=1.5)


def test_each_camera_of_16_bits_has_its_own_scale_and_holds_it(frames, tmp_path):
    model = footage.write_yolo(tmp_path / "yolo.onnx", "anchor-free")
    messages = drive([0, 2])
    # Camera a has ten bits. It dims at the end, and its block is then too dark for the model.
    for time, gains in zip(TIMES, [(4, 64), (4, 64), (1, 64)], strict=False):
        for name, gain in zip("ab", gains, strict=True):
            data = (footage.picture().astype("<u2") * gain).view(np.uint8).ravel()
            raw = make("sensor_msgs/Image", header(time), 240, 320, "bgr16", 0, 1920, data)
            messages.append((time, f"/{name}/image_raw", raw))
    played = frames(messages, detector=ModelConfig(model=str(model)))
    assert [[len(view) for view in frame.views] for frame in played] == [[1, 1], [1, 1], [0, 1]]
