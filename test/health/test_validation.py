"""Each usual mistake is named with its camera and a working remedy. Sound input draws nothing."""

import dataclasses
import time

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from mv_tracker import Area, Detections, Frame, Pipeline, read_sequence
from mv_tracker.calibration.checking import check_rig
from mv_tracker.calibration.room_map import RoomMapper
from mv_tracker.core.geometry.box_frame import BoxFrame
from mv_tracker.health.sample import FrameSample
from mv_tracker.health.validation import LiveValidation, validate
from mv_tracker.simulation import Scenario, simulate

ALL = ("cam1", "cam2", "cam3", "cam4")
# For 1280×720 images: the cause, the rig's remedy, and what the detector does to a box.
BOXES = {
    "half": ("PIXELS", BoxFrame((640, 360)), lambda b: b / 2),
    "larger": ("PIXELS", BoxFrame((1920, 1080)), lambda b: b * 1.5),
    "letterbox": ("NETWORK", BoxFrame((640, 640), "letterbox"), lambda b: b / 2 + [0, 140] * 2),
    "squeezed": ("NETWORK", BoxFrame((416, 416)), lambda b: b * 416 / ([1280, 720] * 2)),
    "corners": (
        "CORNERS",
        BoxFrame(columns="corners"),
        lambda b: b + np.c_[0 * b[:, :2], b[:, :2]],
    ),
    "centres": (
        "CENTRES",
        BoxFrame(columns="centres"),
        lambda b: b + np.tile(b[:, 2:] - b[:, :2], 2) / 2,
    ),
    "normalised": ("NORMALISED", BoxFrame((1, 1)), lambda b: b / ([1280, 720] * 2)),
}


@pytest.fixture(scope="module")
def room():
    sequence = simulate(Scenario(people=4, duration=12, fps=5), seed=1)
    return sequence.rig, list(sequence.frames())


def findings_of(rig, frames):
    pipeline, sample = Pipeline(rig, method="fast"), FrameSample()
    for frame in frames:
        tracks = pipeline.step(frame).tracks
        sample.add(pipeline.frame, tracks)
    return validate(rig, sample)


def with_boxes(frames, change, names=ALL):
    def changed(view):
        boxes = change(view.boxes) if view.camera.name in names else view.boxes
        return Detections(view.camera, boxes, view.scores)

    return [Frame(frame.time, map(changed, frame.views)) for frame in frames]


def with_cameras(rig, frames, change):
    cameras = {name: change(camera) for name, camera in rig.cameras.items()}
    frames = [
        Frame(f.time, [Detections(cameras[v.camera.name], v.boxes, v.scores) for v in f.views])
        for f in frames
    ]
    return dataclasses.replace(rig, cameras=cameras), frames


def verdicts(findings):
    return [(each.cameras, [cause.name for cause in each.causes]) for each in findings]


@pytest.mark.parametrize("names", [ALL, ("cam3",)])
@pytest.mark.parametrize("mistake", BOXES)
def test_boxes_in_other_pixels_are_named_with_their_remedy(room, mistake, names):
    cause, remedy, change = BOXES[mistake]
    findings = findings_of(room[0], with_boxes(room[1], change, names))
    assert verdicts(findings) == [(names, [cause])]
    assert f"`{remedy}`" in findings[0].remedy


@pytest.mark.parametrize("mistake", BOXES)
def test_the_remedy_gives_back_the_boxes(mistake):
    _, remedy, change = BOXES[mistake]
    boxes = np.array([[100.0, 50, 180, 300], [900, 400, 1000, 700]])
    assert remedy.boxes(change(boxes), (1280, 720)) == pytest.approx(boxes)


def test_padding_at_the_bottom_moves_nothing():
    assert BoxFrame((640, 640), "pad").pixels(np.array([320.0, 180]), (1280, 720)).tolist() == [
        640,
        360,
    ]


def turn(axis, degrees):
    matrix = np.eye(4)
    matrix[:3, :3] = Rotation.from_euler(axis, degrees, degrees=True).as_matrix()
    return lambda pose: matrix @ pose


@pytest.mark.parametrize(
    ("change", "cause", "words"),
    [
        (lambda pose: np.c_[pose[:, :3], pose[:, 3] * [3.28, 3.28, 3.28, 1]], "UNITS", "0.3048"),
        (lambda pose: np.c_[pose[:, :3], pose[:, 3] * [100, 100, 100, 1]], "UNITS", "centimetres"),
        (turn("x", 180), "AXES", "z down"),
        (turn("x", -90), "AXES", "y up"),
        (
            lambda pose: turn("x", -120)(np.eye(4)) + np.eye(4, k=1) * [0, 0, 0, 2],
            "FRAME",
            "`frame`",
        ),
    ],
)
def test_wrong_units_axes_and_frames_are_named(room, change, cause, words):
    spoilt = with_cameras(*room, lambda c: dataclasses.replace(c, pose=change(c.pose)))
    findings = findings_of(*spoilt)
    assert {name for each in findings for name in each.cameras} == set(ALL)
    assert all(causes == [cause] for _, causes in verdicts(findings))
    assert words in str(findings[0])


def test_cameras_that_never_agree_are_named(room):
    rig, frames = room
    apart = [
        Frame(frame.time, [frames[(n + 15 * c) % len(frames)].views[c] for c in range(4)])
        for n, frame in enumerate(frames)
    ]
    assert "disagree" in str(findings_of(rig, apart)[0])


def test_many_boxes_that_give_no_tracks_are_explained(room):
    everywhere = {"all": Area(np.array([[-9, -9], [19, -9], [19, 19], [-9, 19]]))}
    (finding,) = findings_of(dataclasses.replace(room[0], ignore_zones=everywhere), room[1])
    assert "only 0% of them are tracked; most of the people seem to be outside" in str(finding)


def test_a_missing_column_is_named(room):
    flat = with_boxes(room[1], lambda b: np.c_[b[:, :3], b[:, 1] + 0.9], ["cam2"])
    assert verdicts(findings_of(room[0], flat)) == [(("cam2",), ["COLUMNS"])]


def test_a_cropped_camera_is_not_blamed_for_its_principal_point(room):
    def cropped(camera):
        shift = np.array([[1, 0, -400], [0, 1, 0], [0, 0, 1]])
        return dataclasses.replace(
            camera, image_size=(880, 720), intrinsics=shift @ camera.intrinsics
        )

    frames = with_boxes(room[1], lambda b: b - [400, 0, 400, 0])
    assert findings_of(*with_cameras(room[0], frames, cropped)) == []


def test_a_thing_that_stands_about_is_no_fault_of_the_cameras(room):
    box = [[300, 500, 420, 560]]
    frames = [Frame(f.time, [Detections(v.camera, box, [0.6]) for v in f.views]) for f in room[1]]
    assert findings_of(room[0], frames) == []


def test_check_and_a_live_run_give_the_same_findings(room):
    rig, frames = room[0], with_boxes(room[1], BOXES["letterbox"][2], ["cam2"])
    expected = list(map(str, findings_of(rig, frames)))
    assert list(map(str, check_rig(rig, frames, RoomMapper(rig)).findings)) == expected

    def live(frames, now, until):
        pipeline, end = Pipeline(rig), time.monotonic() + 60
        for frame in frames:
            rolling.sample.add(frame, pipeline.step(frame).tracks)
        while not until(findings := rolling.findings(now)) and time.monotonic() < end:
            time.sleep(0.02)
        return list(map(str, findings))

    rolling = LiveValidation(dataclasses.replace(rig, cameras={}))
    assert live(frames, 12, until=bool) == expected
    assert live(room[1], 100, until=lambda findings: not findings) == []
    rolling.close()


@pytest.mark.parametrize("name", ["cmc1-frcnn", "pets-7views", "wildtrack-real", "shelf-openpose"])
def test_real_sequences_draw_no_warning(public_data, name):
    sequence = read_sequence(public_data / "sequences" / name)
    assert findings_of(sequence.rig, list(sequence.frames())[:150]) == []
