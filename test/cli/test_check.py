import json

import numpy as np
from scenes import RIG, frame_of

from mv_tracker import read_trajectories
from mv_tracker.io.sequence import Sequence, write_sequence


def test_a_sound_bag_passes_and_is_drawn(cli, room, tmp_path):
    cli("convert", room, "-o", tmp_path / "bag")
    arguments = tmp_path / "bag", "-o", tmp_path / "plan.svg", "--json", tmp_path / "check.json"
    assert "No faults found" in cli("check", *arguments)
    assert json.loads((tmp_path / "check.json").read_text())["cameras"]["cam1"]["agreement"] > 0.2
    assert "cam4, 2.8 m high" in (tmp_path / "plan.svg").read_text()


def test_a_fault_is_named_and_fails(cli, room, tmp_path):
    wrong, report = tmp_path / "wrong.yaml", tmp_path / "check.json"
    wrong.write_text(
        "cameras: {cam2: {pose: {position: [790, 590, 280], look_at: [400, 300, 40]}}}"
    )
    arguments = room, "--rig", wrong, "-o", tmp_path / "plan.png", "--json", report
    assert "cam2: it is 280 m above the floor; wrong units" in cli("check", *arguments, status=1)
    (finding,) = json.loads(report.read_text())["findings"]
    assert (finding["cameras"], finding["causes"]) == (["cam2"], ["units"])


def test_blind_spots_are_shown_and_declared_walls_are_drawn(cli, tmp_path):
    room, plan, report = tmp_path / "room", tmp_path / "plan.svg", tmp_path / "check.json"
    cli("simulate", "-o", room, "--situation", "next-room")
    assert "cam2 missed the people who walked on" in cli(
        "check", room, "-o", plan, "--json", report
    )
    cameras = json.loads(report.read_text())["cameras"]
    assert (cameras["cam1"]["blind"], cameras["cam2"]["blind"] > 0.005) == (0, True)
    assert "Misses people" in plan.read_text()

    declared = tmp_path / "declared.yaml"
    declared.write_text(
        "walls: [[[5, 0], [5, 10]], [[0, 5], [10, 5]]]\n"
        "furniture: {sofa: {polygon: [[6, 6], [8, 6], [8, 7]], height: 0.4}}\n"
    )
    cli("check", room, "--rig", declared, "-o", plan, "--json", report)
    assert 0.2 < json.loads(report.read_text())["cameras"]["cam1"]["coverage"] < 0.26
    assert "sofa" in plan.read_text()


def test_the_zone_that_is_suggested_for_a_poster_removes_it(cli, tmp_path):
    frames = [frame_of(t, [[4, 1], [2 * np.sin(t / 2), -2]]) for t in np.arange(100) / 5]
    room, rig = tmp_path / "room", tmp_path / "ignoring.yaml"
    write_sequence(Sequence.from_frames(RIG, 5, frames), room)
    printed = cli("check", room, "-o", tmp_path / "plan.png")
    assert "The person at (4.0, 1.0) never moved" in printed
    rig.write_text(printed[printed.index("ignore_zones:") :].split("\n\n")[0])
    cli("track", room, "--rig", rig, "-o", tmp_path / "tracks.csv")
    assert set(read_trajectories(tmp_path / "tracks.csv").id) == {1}
    assert "never moved" not in cli("check", room, "--rig", rig, "-o", tmp_path / "plan.png")


def test_boxes_that_desks_cut_off_are_no_fault(cli, tmp_path):
    cli("simulate", "-o", tmp_path / "room", "--situation", "behind-desks", "--cameras", 3)
    printed = cli("check", tmp_path / "room", "-o", tmp_path / "plan.png")
    assert "cam1 saw only people's tops on" in printed
