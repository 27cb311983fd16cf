import dataclasses

import numpy as np
import pytest
import stage
from optics import camera_at

from mv_tracker import Rig
from mv_tracker.config.pipeline import SynchroniserConfig
from mv_tracker.core.geometry.transforms import TransformTree
from mv_tracker.health.monitor import Level
from mv_tracker.io.rig_file import CameraSpec
from mv_tracker.pipeline.fuser import Fuser
from mv_tracker.pipeline.pipeline import Pipeline
from mv_tracker.pipeline.steps import Stepper
from mv_tracker.sensing.assembler import FrameAssembler
from mv_tracker.sensing.cameras import Cameras
from mv_tracker.sensing.raw_view import RawView

LATENCY = 0.02


class Run:
    """The stage, through cameras of which some may be calibrated wrongly."""

    def __init__(self, **believed):
        specs = {name: CameraSpec.of(camera) for name, camera in stage.CAMERAS.items()}
        cameras = Cameras(TransformTree(), "map", specs | believed)
        self.fuser = Fuser(FrameAssembler(cameras, SynchroniserConfig()), Stepper(Pipeline(Rig())))
        self.frame, self.now, self.fused = 100, 0.0, []
        for name in specs:
            self.fuser.frames.expect(name, 10.0)

    def play(self, frames, names="abcd", **clock_errors):
        for _ in range(frames):
            self.frame += 1
            time = self.frame / 10
            self.now = time + LATENCY
            for name in names:
                boxes = stage.boxes_at(stage.CAMERAS[name], time)
                view = RawView(name, self.frame * stage.PERIOD, boxes)
                self.fuser.frames.add(view.shifted(clock_errors.get(name, 0)), self.now, self.now)
            self.fused += [*self.fuser.poll(self.now), *self.fuser.poll(self.now + 0.06)]
        self.tracker = self.fuser.health.site_status(self.now)
        return self.fuser.health.camera_statuses(self.now)


def symptoms(status):
    return [finding.symptom for finding in status.findings]


def test_a_sound_site_has_its_figures_and_no_problems():
    run = Run()
    for report in run.play(30).values():
        assert (report.level, report.findings) == (Level.OK, [])
        assert report.figures == {
            "rate (Hz)": pytest.approx(10),
            "age (s)": 0,
            "latency (s)": pytest.approx(LATENCY),
            "stamp offset (s)": 0,
            "residual (m)": pytest.approx(0, abs=0.05),
            "boxes": 3,
            "received": 30,
            "dropped": 0,
        }
    assert set(run.fuser.frames.cameras.pose_states.values()) == {"from the rig"}
    figures = run.tracker.figures
    assert (run.tracker.level, figures["frames"], figures["people"]) == (Level.OK, 30, 3)


def test_a_silent_camera_is_an_error_and_its_rate_falls():
    run = Run()
    assert symptoms(run.play(10, "abc")["d"]) == ["nothing has arrived"]
    run.play(10)
    report = run.play(30, "abc")["d"]
    assert (report.level, symptoms(report)) == (Level.ERROR, ["it has fallen silent"])
    assert report.figures["age (s)"] == pytest.approx(3)
    assert report.figures["rate (Hz)"] < 3
    run.play(20, "")
    assert run.tracker.level == Level.ERROR


@pytest.mark.parametrize("error", [-5.0, -0.6, 0.6, 5.0])
def test_a_wrong_clock_is_reported_and_costs_the_others_nothing(error):
    run = Run()
    run.play(10, "abc")
    reports = run.play(40, d=error)
    assert reports["d"].figures["stamp offset (s)"] == pytest.approx(error)
    assert "its clock" in reports["d"].problems[-1]
    assert [(reports[name].level, reports[name].figures["dropped"]) for name in "abc"] == [
        (Level.OK, 0)
    ] * 3
    assert [len(fused.frame.views) for fused in run.fused] == [3] * 50


def test_the_residual_singles_out_a_camera_that_has_been_knocked():
    pose = stage.CAMERAS["d"].pose.copy()
    pose[:3, 3] += 0.5 * pose[:3, 0]
    reports = Run(d=CameraSpec.of(dataclasses.replace(stage.CAMERAS["d"], pose=pose))).play(40)
    assert reports["d"].figures["residual (m)"] > 0.3
    assert "may have moved" in reports["d"].problems[0]
    assert {reports[name].level for name in "abc"} == {Level.OK}


def test_a_slight_miscalibration_makes_no_second_id():
    shifted = camera_at(np.add(stage.SPOTS["d"], (0.07, 0.07, 0)), (0.07, 0.07, 0.9), name="d")
    run = Run(d=CameraSpec.of(shifted))
    run.play(40)
    assert {track.id for fused in run.fused for track in fused.result.tracks} == {1, 2, 3}


def test_a_bad_pose_is_explained_and_a_missing_one_reported():
    inverted = dataclasses.replace(stage.CAMERAS["c"], pose=np.linalg.inv(stage.CAMERAS["c"].pose))
    run = Run(c=CameraSpec.of(inverted), d=CameraSpec("d"))
    run.fuser.frames.add(RawView("d", 100 * stage.PERIOD, frame_id="optical"), 10.0)
    reports = run.play(3, "abc")
    assert "inverted" in reports["c"].problems[0]
    assert run.fuser.frames.cameras.pose_states["d"].startswith("missing: no chain of transforms")
    assert reports["d"].figures["dropped: no calibration or pose"] == 1


def test_a_camera_that_sets_no_stamps_is_told_so():
    run = Run()
    for _ in range(2):
        run.fuser.frames.add(RawView("d", 0), 10.0)
    assert "is its header's stamp being set?" in run.play(1, "abc")["d"].problems[0]
