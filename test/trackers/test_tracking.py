"""What users see of the filter, through the public API."""

import dataclasses
import sys

import numpy as np
import pytest
from optics import LENSES, SIZE, camera_at, standing_boxes
from scenes import CAMERAS, CORNERS, RIG, frame_of

from mv_tracker import Area, Config, Detections, Frame, InputError, Mode, Rig, create_tracker
from mv_tracker.core.compiled import Kernel

METHODS = "glmb-oc", "glmb", "fast"

TIMES = np.arange(30) / 10


def walkers(time):
    """Two people who pass each other."""
    return np.array([[time - 1.5, -0.5], [1.5 - time, 0.5]])


def assert_follows(tracker, spots_at=walkers, cameras_at=lambda time: CAMERAS, within=0.15):
    """Once settled, each person has one track, which stays close and keeps its id."""
    identities = set()
    for time in TIMES:
        spots = np.array(spots_at(time))
        tracks = tracker.step(frame_of(time, spots, cameras_at(time)))
        if time >= 0.3:
            assert len(tracks) == len(spots), time
            gaps = np.linalg.norm(spots[:, None] - [each.position[:2] for each in tracks], axis=2)
            assert gaps.min(axis=1).max() < within, time
            identities.add(tuple(tracks[nearest].id for nearest in gaps.argmin(axis=1)))
    assert len(identities) == 1
    return tracks


def settled_tracker(spots, cameras=CAMERAS, **options):
    """A tracker that has watched people stand until time 3."""
    tracker = create_tracker(RIG, **options)
    assert_follows(tracker, lambda time: spots, lambda time: cameras)
    return tracker


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("rig", [RIG, Rig()], ids=["known site", "unknown site"])
def test_people_are_tracked_with_their_speed_and_size(rig, method):
    tracks = assert_follows(create_tracker(rig, method=method))
    assert [track.id for track in tracks] == [1, 2]
    for track in tracks:
        np.testing.assert_allclose(track.velocity, [np.sign(track.position[0]), 0, 0], atol=0.15)
        np.testing.assert_allclose(track.half_lengths, [0.27, 0.27, 0.88], atol=0.04)
        assert (track.mode, track.cameras, track.unseen_for) == (Mode.UPRIGHT, (*CORNERS,), 0)
        assert 0.99 < track.existence <= 1
        assert np.linalg.eigvalsh(track.position_covariance).min() > 0


def test_the_configuration_of_the_paper_tracks():
    assert_follows(create_tracker(RIG, Config.paper()), lambda time: walkers(time / 2), within=0.25)


def test_the_same_seed_gives_the_same_tracks():
    crowd = np.random.default_rng(0).uniform(-1.2, 1.2, (7, 2))
    frames = [frame_of(time, crowd + time / 5, CAMERAS[:2], noise=6) for time in TIMES[:10]]
    trackers = [create_tracker(RIG, seed=seed) for seed in (1, 1, 2)]
    steps = [[repr(tracker.step(frame)) for tracker in trackers] for frame in frames]
    first, same, other = zip(*steps, strict=True)
    assert first == same != other


@pytest.mark.parametrize("method", METHODS)
def test_cameras_join_and_leave_in_any_order(method):
    def cameras_at(time):
        return [CAMERAS[n] for n in ([0, 1], [1], [3, 2, 1], [2, 0], [0, 3, 1, 2])[int(time / 0.6)]]

    assert_follows(create_tracker(Rig(), method=method), cameras_at=cameras_at, within=0.25)


@pytest.mark.parametrize("method", METHODS)
def test_cameras_move_between_any_two_frames(method):
    def cameras_at(time):
        angles = {"a": 2 * time, "b": 1.5 + 3 * int(time)}
        return [camera_at([6 * np.cos(a), 6 * np.sin(a), 2.5], name=n) for n, a in angles.items()]

    assert_follows(create_tracker(RIG, method=method), cameras_at=cameras_at, within=0.25)


def test_a_silent_camera_is_no_data_and_an_empty_one_is_evidence():
    silent, empty = settled_tracker([[0, 0]]), settled_tracker([[0, 0]])
    for time in 3 + TIMES[:11]:
        (kept,), dropped = silent.step(Frame(time, [])), empty.step(frame_of(time, []))
    assert (kept.id, kept.cameras, kept.unseen_for) == (1, (), pytest.approx(1.1))
    assert kept.existence > 0.95
    assert dropped == []


@pytest.mark.parametrize("target", [(0, -9, 1), (9, -3, 1)], ids=["behind", "beside"])
def test_a_camera_says_nothing_of_people_it_cannot_see(target):
    averted = camera_at([0, -3, 2], target, name="averted")
    watched, alone = settled_tracker([[0, 0]]), settled_tracker([[0, 0]])
    for time in 3 + TIMES[:5]:
        (first,), (second,) = (
            watched.step(frame_of(time, [], [averted])),
            alone.step(Frame(time, [])),
        )
    assert first.existence == pytest.approx(second.existence)
    np.testing.assert_allclose(first.position, second.position)


@pytest.mark.parametrize("occlusion", ["graded", "shadow"])
def test_a_hidden_person_is_kept_only_if_occlusion_is_modelled(occlusion):
    front, back, counts = [-2, -2], [-1.3, -1.3], {}
    config = Config(detection={"occlusion": occlusion}, learning={"room": False})
    for method in METHODS:
        tracker = settled_tracker([front, back], CAMERAS[1::2], config=config, method=method)
        frames = [frame_of(time, [front], CAMERAS[:1]) for time in 3 + TIMES[:6]]
        counts[method] = len([tracker.step(frame) for frame in frames][-1])
    assert counts == {"glmb-oc": 2, "glmb": 1, "fast": 2}


@pytest.mark.parametrize("occlusion", ["graded", "shadow"])
def test_the_fast_tracker_holds_a_miss_less_against_someone_hidden(occlusion):
    config, back, doubts = Config(detection={"occlusion": occlusion}), [-1.3, -1.3], []
    for front in [-2, -2], [-2.5, -1]:
        tracker = settled_tracker([front, back], CAMERAS[1::2], config=config, method="fast")
        tracks = tracker.step(frame_of(3, [front], CAMERAS[:1]))
        doubts.append(1 - min(track.existence for track in tracks))
    assert doubts[1] > 3 * doubts[0]


@pytest.mark.parametrize("shift", [0.18, 0.22])
def test_one_cameras_box_that_is_far_out_stays_with_its_person(shift):
    tracker = settled_tracker([[0, 0]])
    for time in 3 + TIMES[:3]:
        frame = frame_of(time, [[0, 0]])
        box = frame.views[0].boxes[0]
        box[[0, 2]] += shift * (box[3] - box[1])
        (track,) = tracker.step(frame)
        assert track.cameras == (*CORNERS,)
        assert np.linalg.norm(track.position[:2]) < 0.1


def test_boxes_cut_by_the_border_neither_shrink_nor_move_people():
    cameras = [camera_at([x, y, 2], [0, 0, 2], name=f"{x}") for x, y in [(-3, 0), (0, -3)]]
    assert all(standing_boxes(camera, [[0, 0]])[0, 3] == SIZE[1] for camera in cameras)
    tracker = create_tracker(RIG)
    (track,) = assert_follows(tracker, lambda time: [[0, 0]], lambda time: cameras, within=0.08)
    assert (track.position[2], track.half_lengths[2]) == pytest.approx((0.88, 0.88), abs=0.04)


@pytest.mark.parametrize("lens", LENSES)
def test_people_far_from_the_axis_are_placed_through_the_lens(lens):
    cameras = [
        camera_at([0, -4, 2.5], [3, 0, 1], lens, "a"),
        camera_at([4, 0, 2.5], [0, 3, 1], lens, "b"),
    ]
    assert_follows(create_tracker(RIG), lambda time: [[0, 0]], lambda time: cameras, within=0.06)


def test_without_other_births_people_appear_only_at_entrances():
    rig = dataclasses.replace(RIG, entrances=((-1.5, -0.5),))
    tracker = create_tracker(rig, Config(birth={"density": 0, "border_density": 0}))
    for time in TIMES:
        tracks = tracker.step(frame_of(time, [walkers(time)[0], [1, 2.5]]))
    (track,) = tracks
    np.testing.assert_allclose(track.position[:2], walkers(time)[0], atol=0.1)


def test_only_people_in_the_area_are_reported():
    tracker = create_tracker(Rig(area=Area([[-3, -3], [0, -3], [0, 3], [-3, 3]])))
    ids = [[track.id for track in tracker.step(frame_of(t, walkers(t)))] for t in TIMES]
    assert (ids[5], ids[-1]) == ([1], [2])


def test_an_older_frame_is_refused_and_changes_nothing():
    refusing, spared = settled_tracker([[0, 0]]), settled_tracker([[0, 0]])
    with pytest.raises(InputError, match=r"1\.0 s is older than the last one, at 2\.9 s"):
        refusing.step(frame_of(1, [[2, 2]]))
    frame = frame_of(3, [[0, 0]])
    assert repr(refusing.step(frame)) == repr(spared.step(frame))


def test_a_frame_may_come_at_once_or_after_an_hour():
    tracker = settled_tracker([[0, 0]])
    ids = [
        [track.id for track in tracker.step(frame_of(t, [[0, 0]]))] for t in (3, 3, 3600, 3600.1)
    ]
    assert (ids[0], ids[1], ids[-1]) == ([1], [1], [2])


@pytest.mark.parametrize("method", METHODS)
def test_empty_frames_and_boxes_that_fit_nobody_give_no_tracks(method):
    tracker = create_tracker(RIG, method=method)
    boxes = [[-90, -90, -10, -10], [5, 5, 5.01, 5.01], [-1e9, -1e9, 1e9, 1e9], [0, 300, 1280, 302]]
    for time in TIMES[:3]:
        assert tracker.step(Frame(time, [])) == []
        assert tracker.step(frame_of(time, [])) == []
        assert tracker.step(Frame(time, [Detections(camera, boxes) for camera in CAMERAS])) == []


def test_an_unknown_method_is_refused():
    with pytest.raises(InputError, match="unknown tracker 'sort'; use one of glmb-oc"):
        create_tracker(RIG, method="sort")


def compiled_signatures():
    return {
        (name, value.__name__, signature)
        for name, module in sys.modules.items()
        if name.startswith("mv_tracker.")
        for value in vars(module).values()
        if isinstance(value, Kernel)
        for signature in value.entry.signatures
    }


@pytest.mark.parametrize("config", [Config(), Config.paper()], ids=["default", "paper"])
@pytest.mark.parametrize("rig", [Rig(), dataclasses.replace(RIG, entrances=((0, 0),))])
@pytest.mark.parametrize("method", ["glmb-oc", "fast"])
def test_no_frame_waits_for_the_compiler(rig, config, method):
    fisheye = camera_at([0, -4, 2], lens="fisheye")
    scenes = [([], []), ([], CAMERAS), ([[0, 0]], [fisheye]), (walkers(1), CAMERAS), ([], [])]
    frames = [frame_of(time, *scene) for time, scene in enumerate(scenes)]
    tracker = create_tracker(rig, config, method=method)
    before = compiled_signatures()
    for frame in frames:
        tracker.step(frame)
    assert compiled_signatures() == before
