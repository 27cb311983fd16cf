import base64
import dataclasses
import zlib

import numpy as np
import pytest
from numpy.testing import assert_allclose

from mv_tracker import Trajectories
from mv_tracker.core.falls import FallEvent
from mv_tracker.web.report import Report, data, render
from mv_tracker.web.report.events import events_of


def unpacked(column):
    changes = np.frombuffer(zlib.decompress(base64.b64decode(column["deflated"])), column["type"])
    return np.cumsum(changes, dtype=float) * column["step"]


def alone(frames, times=None):
    return Trajectories(
        np.array(frames), np.ones(len(frames), int), np.ones((len(frames), 2)), times
    )


def test_events_agree_with_the_scores(story):
    events = events_of(story)
    assert [(round(each.start, 3), each.kind, each.detail) for each in events] == [
        (1.0, "false", "false alarm"),
        (2.0, "fall", "track 7 is down 0.3 s later"),
        (2.3, "alarm", "a true fall"),
        (5.0, "switch", "from track 8 to 9"),
        (8.0, "missed", "missed"),
    ]
    falls = story.scores.falls
    assert (falls.falls, falls.alarms, falls.detected, story.scores.id_switches) == (2, 2, 1, 1)


def test_the_pipelines_own_events_stand_for_the_alarms(story):
    fall = FallEvent(
        recovery=False, id=7, position=np.zeros(3), time=0, fell_at=0, time_down=0.7, unseen=True
    )
    report = Report(title="", tracks=story.tracks, fps=10, fall_events=[(31, fall)])
    ((start, _, kind, _, detail),) = events_of(report)
    assert (start, kind, detail) == (pytest.approx(3), "alarm", "after 0.7 s on the floor, unseen")


@pytest.mark.parametrize("scale", [0.1, 10, 1e4, 1e8])
def test_a_column_loses_at_most_half_a_step(scale):
    values = np.random.default_rng(0).uniform(-scale, scale, 100)
    assert_allclose(unpacked(data.column(values, 0.01)), values, atol=0.00501, rtol=0)


def test_the_axis_goes_on_where_time_jumps_back():
    report = Report(title="", tracks=alone([1]), times=[50.0, 50.5, 51.0, 50.0, 50.5])
    assert report.axis.seconds.tolist() == [0, 0.5, 1, 1.5, 2]


def test_a_gap_starts_with_an_empty_frame_but_sparse_frames_are_no_gaps():
    assert Report(title="", tracks=alone([5, 10, 15, 90])).axis.numbers.tolist() == [
        5,
        10,
        15,
        20,
        90,
    ]


@pytest.mark.parametrize(("fps", "label"), [(None, "frame 3662"), (1, "1:01:01.0"), (10, "6:06.1")])
def test_a_frame_is_labelled_with_its_time_if_that_is_known(fps, label):
    assert Report(title="", tracks=alone([1, 3662]), fps=fps).axis.label(3662) == label


def test_a_long_run_is_thinned_but_keeps_its_events(story, monkeypatch):
    monkeypatch.setattr(data, "MOST_ROWS", 100)
    content = data.page_data(story)
    assert unpacked(content["frames"]["number"])[:3].tolist() == [1, 5, 9]
    assert len(content["events"]) == 5
    assert "one frame in 4" in render(story)
    true_rows, track_rows = (unpacked(rows).astype(int) for rows in content["pairs"].values())
    for name in ("frame", "y"):
        true, tracked = (unpacked(content[side][name]) for side in ("truth", "tracks"))
        assert_allclose(true[true_rows], tracked[track_rows])


def test_smoothed_tracks_are_called_so(story):
    smoothed = story.tracks.as_smoothed()
    assert "not online" in render(dataclasses.replace(story, tracks=smoothed))
    assert "not online" not in render(story)
