"""Symbol-level fusion as a whole: our cameras' trackers, other people's, and the feedback."""

import re
from pathlib import Path

import numpy as np
import pytest
from results import count_falls, recording, score, track
from scenes import CAMERAS, RIG, frame_of, frame_of_body

from mv_tracker import (
    Config,
    Detections,
    FloorView,
    Frame,
    InputError,
    Pipeline,
    Rig,
    create_tracker,
)
from mv_tracker.core.floor_positions import Positions
from mv_tracker.trackers.symbol.local import LocalTracker

TIMES = np.arange(20) / 10


def walkers(time):
    return np.array([[time - 1, 0.4], [1 - time, -0.4]])


def places(tracks):
    return np.array([track.position[:2] for track in tracks])


@pytest.mark.parametrize("rig", [RIG, Rig()], ids=["known site", "unknown site"])
def test_boxes_become_tracks_as_cameras_come_and_go(rig):
    tracker = create_tracker(rig, method="symbol")
    for n, time in enumerate(TIMES):
        cameras = [CAMERAS[c] for c in ([0, 1, 2], [1], [3, 1], [2, 0, 3, 1])[n // 5]]
        tracks = tracker.step(frame_of(time, walkers(time), cameras))
        assert [track.id for track in tracks] == [1, 2]
    tracks.sort(key=lambda track: -track.position[1])
    assert places(tracks) == pytest.approx(walkers(time), abs=0.1)
    assert [track.velocity[0] for track in tracks] == pytest.approx([1, -1], abs=0.2)


def test_other_trackers_need_share_no_ids_and_people_are_born_and_die():
    tracker, random, counts = create_tracker(RIG, method="symbol"), np.random.default_rng(0), []
    for time in TIMES:
        people = walkers(time)[: 1 + (0.5 <= time < 1.2)]
        views = [
            FloorView(camera, random.normal(people, 0.05), random.permutation(len(people)) + 1)
            for camera in CAMERAS[1:]
        ]
        with_a_ghost = FloorView(CAMERAS[0], [*people, [-2, 2]])
        counts.append(len(tracks := tracker.step(Frame(time, [with_a_ghost, *views]))))
    assert counts == [1] * 5 + [2] * counts.count(2) + [1] * (15 - counts.count(2))
    assert 7 <= counts.count(2) <= 9
    assert (tracks[0].id, tracks[0].cameras) == (1, ("a", "b", "c", "d"))


def test_an_estimate_that_is_hidden_counts_for_less():
    def pull(**symbol):
        """How far camera a, in which one person stands behind the other, drags that one aside."""
        tracker = create_tracker(RIG, Config(symbol=symbol), method="symbol")
        for time in TIMES[:8]:
            views = [FloorView(camera, [[-1, -1], [0, 0]]) for camera in CAMERAS[1::2]]
            wrong = FloorView(CAMERAS[0], [[-1, -1], [0.1, -0.1]])
            tracks = tracker.step(Frame(time, [*views, wrong]))
        return np.linalg.norm(places(tracks), axis=1).min()

    assert pull(hidden_factor=3) < pull() < 0.9 * pull(hidden_factor=1)
    assert pull() < pull(fusion="triangulation")


def test_a_late_image_is_moved_to_the_frames_time():
    tracker = create_tracker(RIG, method="symbol")
    for time in TIMES:
        views = [
            FloorView(camera, walkers(time - 0.15)[:1], time=time - 0.15) for camera in CAMERAS
        ]
        tracks = tracker.step(Frame(time, views))
    assert places(tracks) == pytest.approx(walkers(time)[:1], abs=0.03)


def test_feedback_corrects_a_camera_but_is_never_sent_back():
    def error(fused):
        local = LocalTracker(Config())
        for time in TIMES[:5]:
            local.correct(time - 0.1, Positions.checked("centre", fused, None, None))
            sent, _ = local.step(time, frame_of(time, [[0.3, 0.3]], CAMERAS[:1], noise=0).views[0])
        assert len(sent.ids) == 1
        return np.linalg.norm(sent.points)

    assert error([[0, 0], [3, 0]]) < 0.5 * error([])


def test_a_fall_is_raised_and_hindsight_fills_a_gap():
    pipeline = Pipeline(RIG, method="symbol", hindsight=True)
    frames = [frame_of_body(time, down=np.clip(2 * time - 6, 0, 1)) for time in np.arange(50) / 10]
    frames[12:17] = [frame_of(frame.time, []) for frame in frames[12:17]]
    online = [pipeline.step(frame) for frame in frames]
    assert (count_falls(online[:30]), count_falls(online), online[16].tracks) == (0, 1, [])
    assert [len(result.tracks) for result in pipeline.smoothed()] == [1] * 50


def test_nonsense_gives_no_tracks_and_bad_input_is_refused():
    tracker = create_tracker(RIG, method="symbol")
    boxes = [[-90, -90, -10, -10], [5, 5, 5.01, 5.01], [-1e9, -1e9, 1e9, 1e9], [0, 300, 1280, 302]]
    for time in TIMES[:3]:
        assert tracker.step(Frame(time, [])) == []
        assert tracker.step(Frame(time, [Detections(camera, boxes) for camera in CAMERAS])) == []
        assert tracker.step(Frame(time, [FloorView(CAMERAS[0], [[-9, -9], [1e6, 0]])])) == []
    with pytest.raises(InputError, match="older than the last"):
        tracker.step(Frame(0, []))
    with pytest.raises(InputError, match="camera a: positions must be finite"):
        FloorView(CAMERAS[0], [[0, np.nan]])
    with pytest.raises(InputError, match=r"camera a: ids must have shape \(1\)"):
        FloorView(CAMERAS[0], [[0, 0]], ids=[1, 2])


@pytest.mark.usefixtures("public_data")
def test_scores_on_public_sequences_stay_above_triangulation():
    def mota(name, **symbol):
        sequence, frames = recording(name)
        results = track(sequence, frames, method="symbol", config=Config(symbol=symbol))
        assert count_falls(results) == 0
        return 100 * score(sequence, results).mota

    assert mota("cmc1-fairmot") >= 99
    assert mota("cmc3-fairmot") >= max(95, mota("cmc3-fairmot", fusion="triangulation") + 1)


def test_the_example_in_the_docs_finds_its_person():
    page = (Path(__file__).parents[3] / "docs/one-camera.md").read_text()
    exec(re.findall(r"```python\n(.*?)```", page, re.S)[-1], names := {})
    assert places(names["people"]) == pytest.approx(np.zeros((1, 2)), abs=0.06)
