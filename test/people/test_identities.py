"""Ids across gaps, with and without appearance vectors."""

import numpy as np
import pytest
from optics import standing_boxes
from scenes import CAMERAS, RIG, frame_of

from mv_tracker import Config, Detections, Frame, create_tracker

SPOTS = np.array([[-2.0, 0], [0, 1], [2, -0.5]])
LOOKS = np.random.default_rng(0).normal(size=(4, 32))


def frame_with_looks(time, spots, people, blur=0.3):
    random = np.random.default_rng(round(1000 * time))
    boxes = [random.normal(standing_boxes(camera, spots), 2) for camera in CAMERAS]
    looks = random.normal(LOOKS[people], blur, (len(CAMERAS), len(people), 32))
    return Frame(time, [*map(lambda c, b, f: Detections(c, b, features=f), CAMERAS, boxes, looks)])


def ids_by_spot(tracks, spots):
    gaps = np.linalg.norm(spots[:, None] - [track.position[:2] for track in tracks], axis=2)
    return [tracks[nearest].id for nearest in gaps.argmin(axis=1)]


@pytest.mark.parametrize("method", ["glmb-oc", "fast"])
@pytest.mark.parametrize(("memory", "expected"), [(600, 1), (0, 2)])
def test_someone_lost_in_the_middle_of_the_room_gets_their_id_back(method, memory, expected):
    tracker, counts = create_tracker(RIG, Config(identity={"memory": memory}), method=method), []
    for time in np.arange(60) / 10:
        tracks = tracker.step(frame_of(time, [] if 3 <= time < 5 else [[0, 0]]))
        counts.append(len(tracks))
    assert (counts[49], [track.id for track in tracks]) == (0, [expected])


@pytest.mark.parametrize("method", ["glmb-oc", "fast"])
def test_looks_tell_those_who_return_from_strangers(method):
    tracker = create_tracker(RIG, method=method)
    for time in np.arange(40) / 10:
        first = tracker.step(frame_with_looks(time, SPOTS, [0, 1, 2]))
    for time in range(4, 60):
        assert tracker.step(frame_of(time, [])) == [] or time < 6
    for time in 60 + np.arange(20) / 10:
        later = tracker.step(frame_with_looks(time, SPOTS, [2, 3, 0]))
    one, _, three = ids_by_spot(first, SPOTS)
    assert ids_by_spot(later, SPOTS) == [three, 4, one]


@pytest.mark.parametrize("blur", [1e6, 0], ids=["noise", "all alike"])
def test_vectors_that_say_nothing_change_nothing(blur):
    heeding, ignoring = (
        create_tracker(RIG),
        create_tracker(RIG, Config(learning={"appearance": False})),
    )
    for time in np.arange(60) / 10:
        frame = frame_with_looks(time, SPOTS * np.cos(time / 2), [0, 0, 0], blur)
        assert repr(heeding.step(frame)) == repr(ignoring.step(frame))


def test_vectors_may_be_missing_zero_or_of_another_length():
    tracker = create_tracker(RIG)
    for time in np.arange(20) / 10:
        views = frame_with_looks(time, SPOTS, [0, 1, 2]).views
        views[1].features, views[2].features, views[3].features = (
            None,
            np.zeros((3, 32)),
            LOOKS[:3, :5],
        )
        tracks = tracker.step(Frame(time, views))
    assert sorted(ids_by_spot(tracks, SPOTS)) == [1, 2, 3]
