"""`calibrate --from-people`, and what `check` and `track` make of clocks and floors."""

import dataclasses
import json
import re

import numpy as np
import pytest
import walking
from optics import camera_at, pose_errors

from mv_tracker import Area, evaluate, read_rig, read_trajectories
from mv_tracker.io.rig_file import RigSpec, read_rig_spec, write_rig
from mv_tracker.io.sequence import write_sequence

SPOTS = {"a": (-4.5, -4, 2.6), "b": (4.5, -3.5, 3.0), "c": (4, 4, 2.4)}
CAMERAS = [camera_at(spot, name=name) for name, spot in SPOTS.items()]
PEOPLE = [walking.wander(seed) for seed in range(3)]
AREA = Area([[-3, -3], [3, -3], [3, 3], [-3, 3]])


def written(folder, cameras=CAMERAS, late=None, **changes):
    sequence = walking.filmed(cameras, PEOPLE, 30, late)
    rig = dataclasses.replace(sequence.rig, area=AREA)
    write_sequence(dataclasses.replace(sequence, rig=rig, **changes), folder)
    return sequence


def mota(cli, recording, sequence, *options):
    output = recording.with_name("tracks.csv")
    cli("track", recording, "-o", output, *options)
    return evaluate(read_trajectories(output), sequence.truth).mota


def test_a_sequence_with_no_poses_gets_a_rig_a_plan_and_figures(cli, tmp_path):
    sequence, output = written(tmp_path / "walk"), tmp_path / "placed.yaml"
    bare = dataclasses.replace(walking.unplaced(sequence.rig, intrinsics=True), fps=5, area=AREA)
    write_rig(bare, tmp_path / "walk/rig.yaml")
    (tmp_path / "walk/detections/c.txt").write_text("")
    figures = tmp_path / "figures.json"
    arguments = "--from-people", tmp_path / "walk", "-o", output, "--json", figures
    printed = cli("calibrate", *arguments, "--camera-height", "a", 2.6, status=1)
    assert "camera c is not placed: it hardly saw anybody" in printed
    assert "area did not carry over" in printed
    cameras = read_rig_spec(output).cameras
    assert (cameras["b"].pose[2, 3], cameras["c"].pose) == (pytest.approx(3, abs=0.1), None)
    assert 0 < json.loads(figures.read_text())["cameras"]["b"]["error"] < 0.25
    assert output.with_suffix(".png").read_bytes()[1:4] == b"PNG"


def test_a_bags_poses_are_refined_and_its_late_camera_gets_an_offset(cli, tmp_path):
    sequence, bag = written(tmp_path / "walk", late={"b": 0.8}), tmp_path / "walk.mcap"
    cli("convert", tmp_path / "walk", "-o", bag)
    cli("calibrate", "--from-people", bag, "-o", tmp_path / "placed.yaml")
    assert read_rig_spec(tmp_path / "placed.yaml").time_offsets == pytest.approx(
        {"b": -0.8}, abs=0.05
    )
    for found, true in zip(
        read_rig(tmp_path / "placed.yaml").cameras.values(), CAMERAS, strict=True
    ):
        assert np.less(pose_errors(found, true), [0.1, 1]).all()
    assert mota(cli, tmp_path / "walk", sequence, "--rig", tmp_path / "placed.yaml") > 0.93
    assert "stamps" not in cli(
        "track", bag, "--rig", tmp_path / "placed.yaml", "-o", tmp_path / "t.csv"
    )


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--origin", "z"], "no camera 'z'"),
        (["--mean-height", "1.6", "--camera-height", "a", "2"], "only one of"),
        (["--mean-height", "nan"], "number"),
        (["--together"], "--from-people takes"),
    ],
)
def test_bad_options_are_refused(cli, tmp_path, options, message):
    written(tmp_path / "walk")
    arguments = "--from-people", tmp_path / "walk", "-o", tmp_path / "placed.yaml"
    assert message in cli("calibrate", *arguments, *options, status=2)


def test_the_recordings_own_rig_is_never_overwritten(cli, tmp_path):
    written(tmp_path / "walk")
    before = (tmp_path / "walk/rig.yaml").read_text()
    cli("calibrate", "--from-people", tmp_path / "walk", "-o", tmp_path / "walk/rig.yaml", status=2)
    assert (tmp_path / "walk/rig.yaml").read_text() == before


@pytest.mark.parametrize(
    ("cameras", "late"),
    [(CAMERAS[:2], {"b": 0.6}), (CAMERAS, {"a": -2.5}), (CAMERAS, {"b": 0.4, "c": 1})],
)
def test_check_tells_a_delay_from_a_bump_and_its_value_is_the_cure(cli, tmp_path, cameras, late):
    sequence = written(tmp_path / "walk", cameras, late)
    printed = cli("check", tmp_path / "walk", "-o", tmp_path / "plan.svg", status=1)
    found = dict(re.findall(r"^(\w): its stamps .* add (\S+) to its time_offset", printed, re.M))
    assert {name: -float(each) for name, each in found.items()} == pytest.approx(late, abs=0.06)
    assert "bump" not in printed
    cures = [word for name, each in found.items() for word in ("--stamp-offset", f"{name}={each}")]
    assert mota(cli, tmp_path / "walk", sequence, *cures) > 0.85


def test_check_finds_a_floor_that_is_not_at_zero_and_the_rig_can_say_so(cli, tmp_path):
    sequence, rig = written(tmp_path / "walk"), tmp_path / "walk/rig.yaml"
    spec = read_rig_spec(rig)
    lowered = RigSpec(cameras={name: each.raised(-0.9) for name, each in spec.cameras.items()})
    write_rig(lowered.over(spec), rig)
    printed = cli("check", tmp_path / "walk", "-o", tmp_path / "plan.svg", status=1)
    floor = float(re.search(r"the floor is at z = (\S+):", printed)[1])
    assert floor == pytest.approx(-0.9, abs=0.11)
    write_rig(dataclasses.replace(lowered, floor_z=floor).over(spec), rig)
    assert mota(cli, tmp_path / "walk", sequence) > 0.95
    assert read_rig(rig).world_frame == "map_floor"


def test_an_offset_in_a_sequence_goes_into_its_bag_and_is_applied_once(cli, tmp_path):
    written(tmp_path / "walk", late={"b": 0.8}, time_offsets={"b": -0.8})
    cli("convert", tmp_path / "walk", "-o", tmp_path / "walk.mcap")
    assert "stamps are" not in cli("track", tmp_path / "walk.mcap", "-o", tmp_path / "t.csv")
    without = cli(
        "track", tmp_path / "walk.mcap", "-o", tmp_path / "t.csv", "--stamp-offset", "b=0"
    )
    assert re.search(r"camera b: its stamps are 0\.[78]\d s late", without)
