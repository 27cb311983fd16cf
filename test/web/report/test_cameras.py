import dataclasses

import numpy as np
import pytest

from mv_tracker import Detections, Frame
from mv_tracker.core.findings import Finding
from mv_tracker.core.result import Result, Step
from mv_tracker.health.history import HealthHistory
from mv_tracker.health.monitor import Level
from mv_tracker.simulation import Scenario, simulate
from mv_tracker.web.report import Report, render
from mv_tracker.web.report.replay import watch_replay


@pytest.fixture(scope="module")
def room():
    return simulate(Scenario(duration=12, fps=4, people=3, start_inside=1, departures=0), 0)


def histories_of(room, **logs):
    changed = dataclasses.replace(room, detections=dict(room.detections) | logs)
    return {each.name: each for each in watch_replay(changed, room.truth, room.truth, room.fps)}


def test_a_sound_rig_has_no_trouble(room):
    for name, history in histories_of(room).items():
        assert history.level is Level.OK
        assert (history.views, history.boxes) == (48, len(room.detections[name].frame))
        assert history.readings[-1].residual < 0.15


def test_an_outage_and_a_bump_are_put_down_to_their_cameras(room):
    (silent, log), (bumped, other), *rest = room.detections.items()
    histories = histories_of(
        room,
        **{
            silent: dataclasses.replace(log, offline=((13, 32),)),
            bumped: dataclasses.replace(other, boxes=other.boxes + np.array([80, 0, 80, 0])),
        },
    )
    down = [each.frame for each in histories[silent].readings if each.level is Level.ERROR]
    assert (down[0], down[-1]) == (17, 31)  # It takes a second to count as silent.
    (problem,) = histories[bumped].spells.values()
    assert "it may have moved" in problem.finding.message
    assert all(histories[name].level is Level.OK for name, _ in rest)
    page = render(Report(title="", tracks=room.truth, fps=4, cameras=list(histories.values())))
    assert "From 0:04.0, for 33% of the run: it has fallen silent" in page


def test_drops_lags_and_unused_cameras_are_counted(room):
    first, *others = room.rig.cameras.values()
    health, lost = HealthHistory(room.rig), Finding((first.name,), "2 views dropped")
    health.add(Step(Frame(5.0, [Detections(first, [], time=5.02)]), 0, result=Result(5.0, [])))
    health.attach([lost])
    used, *unused = health.cameras.values()
    assert (used.level, used.lag, used.findings) == (Level.WARN, pytest.approx(0.02), [lost])
    assert [each.level for each in unused] == [Level.ERROR] * len(others)
