"""Real video through the camera, detector, fusion and publisher nodes, each a process."""

import time

import detr
import numpy as np
import pose2sim
import pytest

pytest.importorskip("mv_tracker.msg", reason="needs ROS 2: run `make test-models`")

from sensor_msgs.msg import CameraInfo

from mv_tracker import msg
from mv_tracker.config.vision import ModelConfig
from mv_tracker.detectors import create_detector
from mv_tracker.io.messages.decoding import decode_stamp
from mv_tracker.io.video import Video
from mv_tracker.ros import topics
from mv_tracker.ros.messages import decode_track

pytestmark = pytest.mark.model

# DETR takes about a second an image on one core, so the graph gets every sixth frame, in slow
# motion and at a small input size. The stamps are those of the recording.
RATE, INPUT_SIZE, LAST_TIME = 10.0, 480, 1.6
# DETR also boxes parts of a person, with scores that other models give to whole ones.
MIN_SCORE = 0.9
SETTLING_TIME = 0.5


def sustainable_speed(recording, settings):
    """The playing speed at which this machine's detector is busy for half of the time."""
    detector = create_detector(ModelConfig(**settings))
    image = Video(recording.folder / "videos" / "cam01.mp4").image_at(0)
    started = time.monotonic()
    for _ in recording.cameras:
        detector.detect(image)
    return np.clip(0.5 / RATE / (time.monotonic() - started), 0.002, 0.025).item()


def test_the_subject_is_one_track_at_the_hips(public_data, graph, start_node, tmp_path):
    recording = pose2sim.Recording(public_data)
    rig, model = recording.write_rig(tmp_path / "rig.yaml"), detr.loadable(tmp_path)
    infos = graph.listen(CameraInfo, "cam01/camera_info", topics.RELIABLE)
    arrays = graph.listen(msg.TrackArray, "tracks", topics.LATCHED)
    settings = {"model": model, "input_size": INPUT_SIZE, "min_score": MIN_SCORE, "threads": 1}
    speed = sustainable_speed(recording, settings)
    start_node("camera", rig=rig, max_rate=RATE, speed=speed)
    start_node("detector", rig=rig, compressed=True, **settings)
    # Fusion has no rig, so it relies on camera_info and tf. Its waits slow down with the video.
    waits = {"synchroniser.deadline": 0.08 / speed, "synchroniser.silence": 1.0 / speed}
    start_node("fusion", **waits)
    start_node("publisher")

    def time_of(message):
        return (decode_stamp(message.header) - decode_stamp(infos[0].header)) / 1e9

    graph.spin_until(lambda: infos and arrays and time_of(arrays[-1]) > LAST_TIME - 0.01, 1200)

    ids, errors = set(), []
    for array in arrays:
        hips = recording.hips(round(time_of(array) * pose2sim.FPS))
        tracks = map(decode_track, array.tracks)
        near = [track for track in tracks if np.linalg.norm(track.position - hips) < 1.0]
        assert len(near) == 1 or (not near and time_of(array) < SETTLING_TIME)
        ids.update(track.id for track in near)
        errors += [np.linalg.norm(track.position - hips) for track in near]
    print(f"Metres from the hips, in {len(errors)} of {len(arrays)} frames:", np.round(errors, 3))
    assert len(ids) == 1
    assert len(errors) >= 4
    assert max(errors) < 0.25
