import dataclasses

import numpy as np
import pytest
from optics import MISTAKES, camera_at
from scipy.spatial.transform import Rotation

from mv_tracker import Camera, Detections, Frame, Rig, read_rig, read_sequence
from mv_tracker.calibration import checking
from mv_tracker.calibration.coverage import Coverage
from mv_tracker.core.geometry.area import Area
from mv_tracker.health.sample import FrameSample
from mv_tracker.simulation import Scenario, simulate


def posed(change):
    return lambda camera: dataclasses.replace(camera, pose=change(camera.pose))


def turned(*degrees):
    turn = np.eye(4)
    turn[:3, :3] = Rotation.from_rotvec(degrees, degrees=True).as_matrix()
    return posed(lambda pose: pose @ turn)


def resized(scale, size_too=False):
    def change(camera):
        size = np.multiply(camera.image_size, scale if size_too else 1)
        intrinsics = camera.intrinsics * [[scale], [scale], [1]]
        return dataclasses.replace(camera, image_size=size, intrinsics=intrinsics)

    return change


def planted(rig, fault, names):
    cameras = {name: fault(rig.cameras[name]) for name in names}
    return dataclasses.replace(rig, cameras=rig.cameras | cameras)


def check_rig(rig, frames=()):
    """The check of these boxes, had they come from this rig's cameras."""

    def through_the_rig(frame):
        views = [view for view in frame.views if view.camera.name in rig.cameras]
        return Frame(
            frame.time, [Detections(rig.cameras[v.camera.name], v.boxes, v.scores) for v in views]
        )

    return checking.check_rig(rig, map(through_the_rig, frames))


def causes(check):
    return {cause.name for finding in check.findings for cause in finding.causes}


@pytest.fixture(scope="module")
def cmc(public_data):
    sequence = read_sequence(public_data / "sequences/cmc1-frcnn")
    return sequence.rig, list(sequence.frames())[::3]


@pytest.fixture(scope="module")
def room():
    sequence = simulate(Scenario(people=5, duration=30, fps=4), seed=0)
    return sequence.rig, list(sequence.frames())


@pytest.mark.parametrize(
    ("cause", "fault"),
    [
        ("UNITS", posed(MISTAKES["centimetres"])),
        ("INVERTED", posed(MISTAKES["inverted"])),
        ("BODY", posed(MISTAKES["body frame"])),
        ("RESOLUTION", resized(2 / 3)),
    ],
)
def test_a_mistake_in_any_or_all_cameras_of_cmc_is_named(public_data, cause, fault):
    def in_a_projection(camera):
        return Camera.from_projection(camera.name, camera.image_size, fault(camera).projection)

    rig = read_rig(public_data / "sequences/cmc5-frcnn/rig.yaml")
    cases = [(in_a_projection, [name]) for name in rig.cameras]
    for change, names in [*cases, (fault, list(rig.cameras))]:
        check = check_rig(planted(rig, change, names))
        assert (check.suspects, causes(check)) == (set(names), {cause})


@pytest.mark.parametrize("name", ["cam1", "cam2", "cam3", "cam4"])
def test_a_bumped_camera_of_cmc_is_named(cmc, name):
    rig, frames = cmc
    check = check_rig(planted(rig, turned(3, 4, 0), [name]), frames)
    assert check.suspects == {name}
    assert "bumped" in str(check.findings[0])


@pytest.mark.parametrize("name", ["cmc3-frcnn", "shelf-openpose", "wildtrack-simulated"])
def test_real_rigs_pass(public_data, name):
    sequence = read_sequence(public_data / "sequences" / name)
    assert check_rig(sequence.rig, sequence.frames()).findings == []


def test_the_size_of_a_bump_is_measured(room):
    rig, frames = room
    assert check_rig(rig, frames).findings == []
    (finding,) = check_rig(planted(rig, turned(0, 7, 0), ["cam3"]), frames).findings
    assert str(finding).startswith("cam3: ")
    assert "a rotation of about 7°" in str(finding)


@pytest.mark.parametrize("names", [["cam2"], ["cam1", "cam2", "cam3", "cam4"]])
@pytest.mark.parametrize(
    ("cause", "fault"),
    [
        ("UNITS", posed(lambda pose: pose * [1, 1, 1, 3.28] / [[1], [1], [1], [3.28]])),
        ("PIXELS", resized(1.5, size_too=True)),
        ("PIXELS", resized(0.5, size_too=True)),
    ],
)
def test_detections_show_mistakes_that_leave_a_rig_looking_sound(room, names, cause, fault):
    rig, frames = room
    rig = dataclasses.replace(planted(rig, fault, names), area=None)
    check = check_rig(rig, frames[::2])
    assert (check.suspects, causes(check)) == (set(names), {cause})


def test_of_two_cameras_neither_is_singled_out(room):
    rig, frames = room
    pair = Rig({name: rig.cameras[name] for name in ("cam1", "cam3")})
    (finding,) = check_rig(planted(pair, turned(6, 0, 0), ["cam1"]), frames).findings
    assert sorted(finding.cameras) == ["cam1", "cam3"]


def test_a_bump_late_in_a_recording_is_found(room):
    rig, frames = room
    bumped = turned(0, 8, 0)(rig.cameras["cam4"])

    def as_bumped(view):
        if view.camera.name != "cam4":
            return view
        points = view.camera.position + view.camera.rays(view.boxes.reshape(-1, 2))
        boxes = bumped.project(points).reshape(-1, 4)
        return Detections(view.camera, np.sort(boxes.reshape(-1, 2, 2), axis=1).reshape(-1, 4))

    late = [Frame(frame.time, map(as_bumped, frame.views)) for frame in frames[-40:]]
    (finding,) = check_rig(rig, frames[:-40] + late).findings
    assert str(finding).startswith("cam4: in the recording's last third")


def test_an_area_in_centimetres_is_not_blamed_on_the_cameras(room):
    rig = dataclasses.replace(room[0], area=Area(room[0].area.corners * 100))
    (finding,) = check_rig(rig).findings
    assert str(finding).startswith("The rig: the area is 800 m across; wrong units")


def test_an_overhead_camera_covers_the_rectangle_that_its_lens_spans():
    area = Area(np.array([[-5.0, -5], [5, -5], [5, 5], [-5, 5]]))
    cover = Coverage.of(Rig({"cam": camera_at((0, 0, 3.9), (0, 0, 0))}, area=area))
    spanned = (3 * 1280 / 700) * (3 * 720 / 690)
    assert cover.share(cover.seen["cam"]) == pytest.approx(spanned / 100, rel=0.03)


def test_a_camera_in_millimetres_leaves_the_others_coverage_as_it_was(room):
    rigs = room[0], planted(room[0], posed(MISTAKES["millimetres"]), ["cam2"])
    sound, spoilt = (cover.share(cover.seen["cam1"]) for cover in map(Coverage.of, rigs))
    assert spoilt == pytest.approx(sound, abs=0.02)


def test_a_long_recording_is_sampled_evenly():
    views = [Detections(camera_at((0, 0, 3), (4, 0, 0)), [[10, 10, 50, 90]])]
    sample = FrameSample()
    for time in range(5000):
        sample.add(Frame(time, views))
    assert [frame.time for frame in sample.frames] == list(range(0, 5000, 32))
