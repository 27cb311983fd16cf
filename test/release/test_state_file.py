"""Fusion takes up the state file that a release left. ward.py says what had happened."""

import contextlib
import shutil
import sqlite3
import time
from pathlib import Path

import pytest

pytest.importorskip("mv_tracker.msg", reason="needs ROS 2: run `make test`")

import rclpy
from mv_tracker.msg import Alarm, FallState
from release.ward import RESTART, Ward

from mv_tracker.io.bags.reader import open_bag
from mv_tracker.ros.isolation import private_domain

RELEASES = sorted(path.parent for path in Path(__file__).parent.glob("*/state.db"))
STORY = "FALL", "FALL", "RECOVERED", "ACKNOWLEDGED", "FALL", "DISMISSED"


@pytest.fixture(params=RELEASES, ids=lambda folder: folder.name)
def release(request):
    return request.param


@pytest.fixture
def announced(release):
    """The release's last message on `alarms`."""
    with open_bag(release / "alarms.mcap") as bag:
        (log,) = (record.message() for record in bag.records(["/alarms"]))
    return log


@pytest.fixture
def start(release, tmp_path, monkeypatch):
    """Starts the nodes, or starts them again, on a copy of a file that was saved a moment ago."""
    for name in ("ward.yaml", "state.db"):
        shutil.copyfile(release / name, tmp_path / name)
    with contextlib.closing(sqlite3.connect(tmp_path / "state.db")) as database, database:
        database.execute("UPDATE state SET saved_at = ?", [time.time()])
    monkeypatch.setenv("ROS_HOME", str(tmp_path))
    wards = []

    def start():
        if wards:
            wards.pop().close()
        wards.append(Ward(tmp_path, RESTART))
        return wards[0]

    with private_domain():
        rclpy.init(args=[], signal_handler_options=rclpy.SignalHandlerOptions.NO)
        yield start
        for ward in wards:
            ward.close()
        rclpy.shutdown()


def summary(log):
    def facts(entry):
        event, place = entry.event, entry.event.position
        times = [(each.sec, each.nanosec // 10**6) for each in (entry.logged_at, event.fell_at)]
        about = event.id, event.kind, event.unseen, place.x, place.y, place.z
        return entry.key, entry.fall, entry.kind, entry.by, entry.relayed, *times, *about

    return log.epoch, list(log.open_falls), [*map(facts, log.entries)]


def test_the_log_is_announced_as_it_was_left_at_each_start(start, announced):
    assert sorted(entry.kind for entry in announced.entries) == sorted(
        getattr(Alarm, f"KIND_{name}") for name in STORY
    )
    for _ in range(2):  # The first start may have rewritten the file.
        ward = start()
        assert summary(ward.log) == summary(announced)
        assert ward.heard["heartbeat"][-1].durable


def test_those_who_lie_on_raise_nothing_new_and_the_open_fall_ends_as_their_own(start, announced):
    (fall,) = (entry for entry in announced.entries if entry.key in announced.open_falls)
    ward = start()
    ward.play(5, open=[1], dismissed=[1], newcomer=[0])
    assert summary(ward.log) == summary(announced)
    states = ward.heard["fall_states"][-1].states
    assert [each.id for each in states if each.state == FallState.STATE_FALLEN] == [fall.event.id]
    (newcomer,) = (each.id for each in states if each.state == FallState.STATE_UPRIGHT)
    assert newcomer > 100  # The release had reserved the first hundred.

    ward.play(4, open=[1, 0], dismissed=[1], newcomer=[0])
    (end,) = ward.log.entries[len(announced.entries) :]
    assert (end.kind, end.fall, end.event.id) == (Alarm.KIND_RECOVERED, fall.key, fall.event.id)
    assert not ward.log.open_falls


def test_the_open_fall_can_be_dismissed(start, announced):
    ward = start()
    ward.answer("dismiss", *announced.open_falls)
    ward.wait(lambda: not ward.log.open_falls)
    end = ward.log.entries[-1]
    assert (end.kind, [end.fall]) == (Alarm.KIND_DISMISSED, list(announced.open_falls))
