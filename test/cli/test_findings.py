"""One fault gives one finding, wherever it is shown."""

import dataclasses
import html
import json
import time

from mv_tracker import Pipeline, read_sequence
from mv_tracker.config.pipeline import SynchroniserConfig
from mv_tracker.core.geometry.transforms import TransformTree, to_stamp
from mv_tracker.health.validation import LiveValidation
from mv_tracker.io.rig_file import RigSpec
from mv_tracker.io.sequence import write_sequence
from mv_tracker.pipeline.fuser import Fuser
from mv_tracker.pipeline.steps import Stepper
from mv_tracker.sensing.assembler import FrameAssembler
from mv_tracker.sensing.raw_view import RawView
from mv_tracker.simulation import Scenario, simulate


def live_problems(sequence):
    """What the diagnostics, the heartbeat and so the page are given for each camera."""
    cameras = RigSpec.of(sequence.rig).cameras_on(TransformTree())
    fuser = Fuser(FrameAssembler(cameras, SynchroniserConfig()), Stepper(Pipeline(sequence.rig)))
    validation = LiveValidation(sequence.rig)
    for frame in sequence.frames():
        for view in frame.views:
            raw = RawView(view.camera.name, to_stamp(frame.time), view.boxes, view.scores)
            fuser.frames.add(raw, frame.time)
        for step in fuser.poll(frame.time + 0.1):
            validation.sample.add(step.frame, step.result.tracks)
    end = time.monotonic() + 60
    while not validation.findings(frame.time) and time.monotonic() < end:
        time.sleep(0.02)
    fuser.health.reported = validation.findings(frame.time)
    validation.close()
    return {name: each.problems for name, each in fuser.health.camera_statuses(frame.time).items()}


def test_boxes_at_half_size_are_named_alike_by_check_track_the_report_and_a_live_run(cli, tmp_path):
    sound, room = simulate(Scenario(people=4, duration=12, fps=5), seed=1), tmp_path / "room"
    halved = dataclasses.replace(sound.detections["cam3"], boxes=sound.detections["cam3"].boxes / 2)
    write_sequence(
        dataclasses.replace(sound, detections={**sound.detections, "cam3": halved}), room
    )

    checked = cli("check", room, "-o", tmp_path / "plan.svg", "--json", tmp_path / "c", status=1)
    (finding,) = json.loads((tmp_path / "c").read_text())["findings"]
    assert (finding["cameras"], finding["causes"]) == (["cam3"], ["pixels"])
    tracked = cli("track", room, "-o", tmp_path / "tracks.csv", "--report", tmp_path / "run.html")
    for printed in (checked, tracked):
        assert f"cam3: {finding['message']}" in " ".join(printed.split())
    assert finding["message"][1:] in html.unescape((tmp_path / "run.html").read_text())
    assert finding["message"] in live_problems(read_sequence(room))["cam3"]
