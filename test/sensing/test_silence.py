"""Cameras that stop, and detectors that say nothing when they see nobody."""

import numpy as np
import pytest
from scenes import CAMERAS, RIG, frame_of_body

from mv_tracker import Condition, Pipeline
from mv_tracker.alarms.watch import PERIOD, Watch
from mv_tracker.config.pipeline import SynchroniserConfig
from mv_tracker.core.geometry.transforms import TransformTree, to_stamp
from mv_tracker.io.rig_file import RigSpec
from mv_tracker.pipeline.fuser import Fuser
from mv_tracker.pipeline.steps import Stepper
from mv_tracker.sensing.assembler import FrameAssembler
from mv_tracker.sensing.camera_info import Calibration
from mv_tracker.sensing.cameras import Cameras
from mv_tracker.sensing.raw_view import RawView

NAMES = [camera.name for camera in CAMERAS]
LANDED = 2.75


class Room:
    """Someone falls at 2 s, and no detector finds them once they have landed."""

    def __init__(self, silent_when_empty=NAMES):
        cameras = Cameras(TransformTree(), "map", RigSpec.of(RIG).cameras)
        self.drops, self.steps, self.tenth = [], [], 0
        self.fuser = Fuser(
            FrameAssembler(cameras, SynchroniserConfig(), self.drops.append, (), silent_when_empty),
            Stepper(Pipeline(RIG)),
        )
        for name in NAMES:
            self.fuser.frames.expect(name, 0.0)

    @property
    def now(self):
        return self.tenth / 10 + 0.03

    @property
    def events(self):
        return [event for step in self.steps for event in step.result.fall_events]

    def play(self, until, finds=lambda t: t < LANDED, sends_empty=(), informs=NAMES):
        while (time := (self.tenth + 1) / 10) <= until:
            self.tenth += 1
            down = np.interp(time, [2, 2.6, 20, 20.1], [0, 1, 1, 0])
            for view in frame_of_body(time, down).views:
                name, boxes = view.camera.name, view.boxes if finds(time) else ()
                if name in informs:
                    info = Calibration(name, view.camera.image_size, (0.0,) * 9)
                    self.fuser.frames.calibrate(name, info, self.now)
                if finds(time) or name in sends_empty:
                    self.fuser.frames.add(RawView(name, to_stamp(100 + time), boxes), self.now)
            self.steps += [*self.fuser.poll(self.now), *self.fuser.poll(self.now + 0.06)]


@pytest.mark.parametrize("speaking", ["", "a"], ids=["all silent", "one speaks"])
def test_silence_raises_the_fall_that_empty_messages_would(speaking):
    control, room = Room(()), Room(set(NAMES) - set(speaking))
    control.play(10, sends_empty=NAMES)
    room.play(10, sends_empty=speaking)
    (expected,), (fall,) = control.events, room.events
    assert (fall.time, fall.fell_at) == pytest.approx((expected.time, expected.fell_at), abs=0.11)
    assert len(room.steps[-1].frame.views) == 4
    assert not any(each.findings for each in room.fuser.health.camera_statuses(room.now).values())


def test_real_views_go_on_after_a_long_silence_with_none_lost():
    room = Room()
    room.play(100)
    room.play(103, finds=lambda time: True)
    assert [event.recovery for event in room.events] == [False, True]
    assert np.diff([step.stamp for step in room.steps]).min() > 0
    assert (room.drops, room.steps[-1].resets) == ([], 0)


def test_without_the_setting_the_report_names_it():
    room = Room(())
    room.play(10)
    assert not room.events
    assert "silent_when_empty" in room.fuser.health.site_status(room.now).problems[-1]


def test_cameras_that_have_sent_empty_messages_are_not_suspected():
    room = Room(())
    room.play(2, finds=lambda time: time > 0.5, sends_empty=NAMES)
    assert room.fuser.health.site_status(10.0).problems == ["no camera is delivering"]


@pytest.mark.parametrize("informs", [NAMES[:3], NAMES], ids=["d has no camera_info", "d dies"])
def test_a_silent_camera_is_watching_only_while_its_camera_info_comes(informs):
    room, watch = Room(), Watch()
    room.play(5, informs=informs)
    for beat in range(7):
        room.play(5.01 + beat * PERIOD, informs=NAMES[:3])
        proofs = {name: log.proofs for name, log in room.fuser.frames.deliveries.items()}
        watching = watch.watching(proofs, room.now)
    assert watching == set("abc")
    assert len(room.steps[-1].frame.views) == (3 if informs == NAMES else 4)


@pytest.mark.parametrize(("until", "left"), [(1.5, []), (5, [Condition.FALLEN])])
def test_when_all_cameras_stop_only_those_who_were_down_are_left(until, left):
    room = Room(())
    room.play(until, finds=lambda time: True)
    assert room.fuser.unwatched(room.now + 0.5) is None
    blind = room.fuser.unwatched(room.now + 30)
    assert [state.condition for state in blind.result.fall_states] == left
    assert [track.unseen_for for track in blind.result.tracks] == pytest.approx([30] * len(left))
    assert (blind.stamp - room.steps[-1].stamp, any(blind.cameras.values())) == (1, False)
