"""Falls across restarts, through the real pipeline and a real file."""

import shutil
import sqlite3
from types import SimpleNamespace

import numpy as np
import pytest
from scenes import CAMERAS, RIG, frame_of, frame_of_body

from mv_tracker import Condition, Config, Detections, Frame, InputError, Pipeline
from mv_tracker.alarms.log import RECENT, Kind
from mv_tracker.alarms.state_file import StateFile
from mv_tracker.alarms.store import AlarmStore
from mv_tracker.core.frame import StampedFrame
from mv_tracker.core.geometry.transforms import to_stamp
from mv_tracker.pipeline.steps import Stepper

NOON = 1_700_000_000.0


def nobody(time):
    return Frame(time, [Detections(camera, []) for camera in CAMERAS])


def lying(time):
    return frame_of_body(time, 1.0)


def joined(*scenes):
    def scene(time):
        views = zip(*(each(time).views for each in scenes), strict=True)
        merged = [Detections(v[0].camera, np.vstack([each.boxes for each in v])) for v in views]
        return Frame(time, merged)

    return scene


def standing_at(*spot):
    return lambda time: frame_of(time, [spot])


class Run:
    def __init__(self, path, time=NOON, config=None, announce=lambda log: None):
        self.pipeline, self.time = Pipeline(RIG, config), time
        self.store = AlarmStore(path, [SimpleNamespace(notify=announce)])
        self.stepper, self.resets = Stepper(self.pipeline, self.store), 0

    @property
    def kinds(self):
        return [entry.kind for entry in self.store.log.entries]

    def play(self, seconds, scene):
        for _ in range(round(10 * seconds)):
            self.time += 0.1
            stamped = StampedFrame(scene(self.time), to_stamp(self.time), resets=self.resets)
            result = self.stepper.step(stamped).result
        return result

    def reset(self):
        self.resets += 1
        self.stepper.follow(self.resets)

    def fall(self):
        self.play(2, frame_of_body)
        start = self.time
        self.play(2, lambda time: frame_of_body(time, min((time - start) / 0.6, 1)))
        return list(self.store.log.open_falls.values())[-1]

    def killed(self):
        self.store.close()


@pytest.fixture
def path(tmp_path):
    return tmp_path / "alarms" / "state.db"


@pytest.fixture
def fall(path):
    """That of a run which was then killed."""
    run = Run(path)
    fall = run.fall()
    run.killed()
    return fall


@pytest.mark.parametrize("time", [NOON + 10, NOON + 10**6, 5.0], ids=["soon", "days", "set back"])
@pytest.mark.parametrize("meanwhile", [nobody, lying])
def test_a_fall_outlasts_a_restart_and_gets_one_recovery(path, fall, time, meanwhile):
    run = Run(path, time)
    (state,) = run.play(6, meanwhile).fall_states
    assert (state.id, state.condition) == (fall.person, Condition.FALLEN)
    assert state.position == pytest.approx(fall.position, abs=0.2)
    assert state.time_down == pytest.approx(max(run.time - fall.fell_at, 6.5), abs=0.7)
    assert run.store.log.entries == [fall]
    run.play(3, frame_of_body)
    _, end = run.store.log.entries
    assert (end.kind, end.fall, end.person) == (Kind.RECOVERED, fall.key, fall.person)
    assert end.fell_at == fall.fell_at
    run.killed()
    again = Run(path, run.time + 5)
    again.play(3, frame_of_body)
    assert again.kinds == [Kind.FALL, Kind.RECOVERED]


def test_a_restart_shows_who_is_down_before_any_frame(path, fall):
    (state,) = Run(path).pipeline.unwatched(20.0).fall_states
    assert (state.id, state.condition, state.unseen) == (fall.person, Condition.FALLEN, True)


def test_no_id_is_given_twice(path):
    ids = []
    for start in range(3):
        run = Run(path, NOON + 10 * start)
        ids += [track.id for track in run.play(1, standing_at(2, 2)).tracks]
        run.reset()
        ids += [track.id for track in run.play(1, standing_at(2, 2)).tracks]
        run.killed()
    assert len(set(ids)) == len(ids) == 6


def test_a_carer_is_not_taken_for_the_person_after_a_restart(path):
    run = Run(path)
    fall, start = run.fall(), run.time
    run.play(5, joined(lying, lambda t: frame_of(t, [(0, max(3 - (t - start), 0.6))])))
    run.killed()
    run = Run(path, run.time + 4)
    result = run.play(5, standing_at(0, 0.6))
    assert list(run.store.log.open_falls) == [fall.key]
    assert [state.condition for state in result.fall_states] == [
        Condition.FALLEN,
        Condition.UPRIGHT,
    ]


def test_each_change_is_in_the_file_when_it_is_announced(path, tmp_path):
    found = []

    def announce(log):
        copy = StateFile(shutil.copy(path, tmp_path / "copy.db"))
        found.append(copy.load().log == log)
        copy.close()

    run = Run(path, announce=announce)
    run.store.acknowledge(run.fall().key, "night shift")
    run.play(3, frame_of_body)
    assert found == [True] * 4


def test_an_acknowledged_fall_stays_open_and_is_acknowledged_once(path, fall):
    run = Run(path)
    for name in ("first", "second"):
        run.store.acknowledge(fall.key, name)
    assert [entry.by for entry in run.store.log.entries] == ["", "first"]
    assert list(run.store.log.open_falls) == [fall.key]


def test_someone_whose_fall_is_dismissed_rests_until_they_are_up(path):
    run = Run(path)
    fall = run.fall()
    run.stepper.dismiss(fall.key, "")
    assert [state.condition for state in run.play(5, lying).fall_states] == [Condition.RESTING]
    with pytest.raises(InputError, match="no open fall"):
        run.stepper.dismiss(fall.key, "")
    run.fall()
    assert run.kinds == [Kind.FALL, Kind.DISMISSED, Kind.FALL]


def test_a_dismissal_does_not_hide_the_next_to_lie_there(path, fall):
    run = Run(path, NOON + 10)
    run.stepper.dismiss(fall.key, "")
    assert not run.play(5, nobody).tracks
    run.play(5, lying)
    assert run.kinds == [Kind.FALL, Kind.DISMISSED, Kind.FALL]


def test_a_fall_that_is_held_too_long_closes_as_lost(path):
    run = Run(path, config=Config(falls={"hold": 3.0}))
    run.fall()
    run.play(15, nobody)
    assert run.kinds == [Kind.FALL, Kind.LOST]


@pytest.mark.parametrize("is_kept", [True, False])
def test_only_a_file_carries_a_fall_over_a_jump_in_time(path, is_kept):
    run = Run(path if is_kept else None)
    fall, epoch = run.fall(), run.store.log.epoch
    run.reset()
    run.time -= 100
    assert [track.id for track in run.play(1, nobody).tracks] == [fall.person] * is_kept
    assert run.kinds == ([Kind.FALL] if is_kept else [Kind.FALL, Kind.LOST])
    assert (run.store.log.epoch == epoch) is is_kept


def test_the_log_stays_short_but_keeps_an_open_fall_and_then_its_end(path, fall):
    run = Run(None)
    first, log = run.fall(), run.store.log
    run.pipeline.people.dismiss(first.person)
    (event,) = run.pipeline.step(lying(run.time + 0.1)).fall_events
    other = type(event)(**vars(event) | {"id": 99})
    for kind in [Kind.FALL, Kind.RECOVERED] * RECENT:
        log.add(kind, other, 0)
    assert (len(log.entries), list(log.open_falls)) == (RECENT + 2, [first.key])
    log.add(Kind.RECOVERED, event, 0)
    assert (log.entries[0].key, log.entries[-1].fall) == (first.key, first.key)
    assert not log.open_falls


def with_sql(statement):
    def spoil(path):
        database = sqlite3.connect(path, isolation_level=None)
        database.execute(statement)
        database.close()

    return spoil


@pytest.mark.parametrize(
    "spoil",
    [
        lambda path: path.write_text("cameras: {}\n" * 20),
        lambda path: path.write_bytes(path.read_bytes()[:5000]),
        lambda path: path.write_bytes(path.read_bytes()[:4096] + bytes(range(256)) * 32),
        with_sql("UPDATE entries SET entry = '{}'"),
        with_sql("DELETE FROM state"),
        with_sql("PRAGMA user_version = 2"),
        with_sql("PRAGMA application_id = 0"),
    ],
)
def test_a_bad_file_is_kept_and_reported_and_a_spare_serves(path, fall, spoil):
    spoil(path)
    content, run = path.read_bytes(), Run(path)
    second = run.fall()
    (problem,) = run.store.problems
    assert f"{path} cannot be read" in problem
    assert path.read_bytes() == content
    run.killed()
    path.unlink()
    run = Run(path)
    assert (run.store.log.entries, run.store.problems) == ([second], [])


def test_alarms_go_out_while_the_file_cannot_be_written_and_are_saved_once_it_can(path):
    path.parent.write_text("a file, where the folder should be")
    run = Run(path)
    fall = run.fall()
    assert not run.store.is_durable
    assert "a restart would lose" in run.store.problems[0]
    path.parent.unlink()
    run.store.retry()
    assert (run.store.is_durable, run.store.problems) == (True, [])
    run.killed()
    assert Run(path).store.log.entries == [fall]


def test_a_second_node_never_overwrites_the_first_ones_file(path, monkeypatch):
    monkeypatch.setattr("mv_tracker.alarms.state_file._LOCK_WAIT", 0.0)
    first = Run(path)
    fall, second = first.fall(), Run(path)
    assert "another node uses it" in second.store.problems[0]
    first.killed()
    second.fall()
    assert not second.store.is_durable
    assert Run(path).store.log.entries == [fall]


def test_each_sink_keeps_its_own_place_across_a_restart(path, fall):
    run = Run(path, NOON + 10)
    run.play(3, frame_of_body)
    _, end = run.store.log.entries
    run.store.mark_read("pager", [fall.key])
    run.store.mark_read("archive", [end.key])
    run.store.mark_read("archive", [fall.key])
    run.killed()
    log = Run(path).store.log
    assert [log.unread(sink) for sink in ("pager", "archive", "new")] == [[end], [], [fall, end]]
