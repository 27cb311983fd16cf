import re

import cv2
import footage
import pytest
from encoded import packets_as_they_come
from numpy.testing import assert_allclose

from mv_tracker import read_trajectories
from mv_tracker.io.sequence import read_sequence

RIG = """
model: pose.onnx
cameras:
  a: &a
    source: a.avi
    image_size: [640, 480]
    intrinsics: [400, 400, 319.5, 239.5]
    pose: {position: [0, 0, 2], look_at: [3, 0, 1]}
  b: {<<: *a, source: short.avi}
"""


@pytest.fixture
def rig(tmp_path):
    footage.write_video(tmp_path / "a.avi")
    footage.write_video(tmp_path / "short.avi", seconds=0.6)
    footage.write_yolo(tmp_path / "pose.onnx", "anchor-free", joints=17, classes=1, metadata={})
    (tmp_path / "rig.yaml").write_text(RIG)
    return tmp_path / "rig.yaml"


def test_the_rigs_videos_become_a_sequence(cli, rig, tmp_path):
    assert "16 boxes in 10 frames" in cli("detect", "--rig", rig, "-o", tmp_path / "out")
    sequence = read_sequence(tmp_path / "out")
    assert (sequence.fps, sequence.frame_count, sequence.rig.skeleton) == (10, 10, "coco17")
    log = sequence.detections["a"]
    assert_allclose(log.boxes, [footage.block_at(n / 10) for n in range(10)], atol=1.5)
    assert log.keypoints.shape == (10, 17, 3)
    assert sequence.detections["b"].offline == ((7, 10),)
    assert_allclose(sequence.rig.cameras["a"].intrinsics[0], [200, 0, 159.5])


def test_videos_the_model_and_the_rate_can_be_given(cli, rig, tmp_path):
    video, model = tmp_path / "a.avi", footage.write_yolo(tmp_path / "b.onnx", "anchored")
    settings = ["--model", model, "--max-rate", 5, "--classes", "person,dog"]
    cli("detect", video, f"b={video}", "--rig", rig, "-o", tmp_path / "out", *settings)
    sequence = read_sequence(tmp_path / "out")
    assert (sequence.fps, sequence.rig.skeleton) == (5, "axis")
    assert sequence.detections["b"].frame.tolist() == [1, 1, 2, 2, 3, 3, 4, 4, 5, 5]
    assert sequence.detections["b"].keypoints.shape == (10, 2, 3)


@pytest.mark.parametrize(
    ("edit", "arguments", "cause"),
    [
        (("", ""), ["door.avi"], "the rig has no camera 'door'"),
        (("", ""), ["a=x.avi", "a.avi"], "already has the file"),
        (("", ""), ["--min-score", "2"], "min_score"),
        (("short.avi", "0"), [], "cameras.b: source is not a video file"),
        (("[640, 480]", "[640, 360]"), [], "another aspect ratio"),
        (("pose.onnx", "gone.onnx"), [], "gone.onnx: no such file"),
    ],
)
def test_bad_input_leaves_no_folder(cli, rig, tmp_path, edit, arguments, cause):
    rig.write_text(RIG.replace(*edit))
    assert cause in cli("detect", "--rig", rig, "-o", tmp_path / "out", *arguments, status=2)
    assert not (tmp_path / "out").exists()


def test_track_goes_from_a_rigs_videos_to_the_tracks_that_two_commands_give(cli, rig, tmp_path):
    cli("detect", "--rig", rig, "-o", tmp_path / "out", "--max-rate", 5)
    cli("track", tmp_path / "out", "-o", tmp_path / "two.csv")
    cli("track", rig, "-o", tmp_path / "one.csv", "--max-rate", 5)
    one, two = (read_trajectories(tmp_path / name) for name in ("one.csv", "two.csv"))
    assert len(one) > 0
    assert_allclose(one.position, two.position, atol=0.01)
    assert "already uses this file" in cli("track", rig, "-o", tmp_path / "a.avi", status=2)
    assert "cannot write in" in cli("track", rig, "-o", rig / "tracks.csv", status=2)
    rig.write_text(RIG.replace("short.avi", "0"))
    assert "live cameras are for" in cli("track", rig, "-o", tmp_path / "live.csv", status=2)


@pytest.mark.parametrize(
    ("sizes", "is_refused"),
    [
        ([(320, 240), (160, 120)], False),
        ([(320, 180), (160, 90)], True),
        ([(320, 240), (320, 180)], True),
    ],
)
def test_boxes_keep_their_pixels_when_a_video_changes_size(cli, rig, tmp_path, sizes, is_refused):
    blocks = [footage.block_at(n / 10) for n in range(10)]
    images = [cv2.resize(footage.picture(each), sizes[n // 5]) for n, each in enumerate(blocks)]
    (tmp_path / "a.h264").write_bytes(b"".join(packets_as_they_come(images, 10)))
    command = "detect", tmp_path / "a.h264", "--rig", rig, "-o", tmp_path / "out"
    if is_refused:
        remedy = re.search("`(boxes: .*?)`", cli(*command, status=2))[1]
        rig.write_text(RIG.replace("    pose:", f"    {remedy}\n    pose:"))
    cli(*command)
    sequence = read_sequence(tmp_path / "out")
    assert sequence.rig.cameras["a"].image_size == (320, 240)
    assert_allclose(sequence.detections["a"].boxes, blocks, atol=3)


def test_ignored_parts_are_scaled_to_the_video_with_the_calibration(cli, rig, tmp_path):
    polygon = "ignore: [[[0, 0], [640, 0], [640, 100], [0, 100]]]"
    rig.write_text(RIG.replace("    pose:", f"    {polygon}\n    pose:"))
    cli("detect", "--rig", rig, "-o", tmp_path / "out")
    (area,) = read_sequence(tmp_path / "out").rig.ignore["a"]
    assert_allclose(area.corners.max(axis=0), [320, 50])
