import json
import shutil
from pathlib import Path

import pytest

from mv_tracker.io.bags.reader import open_bag
from mv_tracker.io.joints import read_poses
from mv_tracker.io.messages.decoding import decode_track


@pytest.fixture(scope="module")
def site(cli, tmp_path_factory):
    """A simulated room with keypoints, and its tracks and joints."""
    folder = tmp_path_factory.mktemp("skeletons")
    cli("simulate", "-o", folder / "room", "--skeleton", "coco17", "--people", 2, "--duration", 2)
    outputs = "-o", folder / "tracks.csv", "--joints", folder / "joints.csv"
    cli("track", folder / "room", "--tracker", "fast", *outputs, "--report", folder / "run.html")
    return folder


@pytest.fixture(autouse=True)
def _in_a_copy_of_the_site(site, tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(site, tmp_path / "site"))


def scores(cli, *arguments):
    cli("evaluate", *arguments, "--json", "scores.json")
    return json.loads(Path("scores.json").read_text())


def test_joints_are_scored_alone_or_with_their_tracks(cli, site):
    assert (site / "joints.csv").read_text().startswith("frame,id,joint,x,y,z\n")
    alone = scores(cli, "joints.csv", "room")
    assert alone["pcp"] > 0.9
    assert 0.005 < alone["mpjpe"] < 0.04
    assert alone["actors"]["1"]["poses"] == 20
    assert scores(cli, "joints.csv", "room/truth_joints.csv") == alone
    both = scores(cli, "tracks.csv", "room/truth.csv", "--joints", "joints.csv")
    assert both == scores(cli, "tracks.csv", "room") | alone


def test_reports_have_the_skeletons_and_their_scores(cli, site, tmp_path):
    cli("evaluate", "joints.csv", "room", "--report", tmp_path / "scored.html")
    for page in (site / "run.html", tmp_path / "scored.html"):
        assert 'id="skeletons"' in page.read_text()
        assert '"figures":{"bones":[[' in page.read_text()


def test_smoothed_joints_say_so(cli):
    cli("track", "room", "--tracker", "fast", "--smooth", "--joints", "smooth.csv")
    assert scores(cli, "smooth.csv", "room")["smoothed"]


def test_a_bag_gives_the_same_joints_and_takes_them(cli):
    cli("convert", "room", "-o", "room.mcap")
    outputs = "--joints", "bagged.csv", "--bag", "results.mcap", "--report", "run.html"
    cli("track", "room.mcap", "--tracker", "fast", *outputs)
    assert scores(cli, "bagged.csv", "joints.csv")["mpjpe"] < 0.001
    with open_bag(Path("results.mcap")) as bag:
        messages = [record.message() for record in bag.records(["/tracks"])]
    recorded = decode_track(messages[-1].tracks[-1]).skeleton
    written = read_poses("bagged.csv").of(recorded.layout.joints)[-1]
    assert recorded.positions == pytest.approx(written, abs=1e-4)
    cli("evaluate", "tracks.csv", "room.mcap", "--report", "scored.html")


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("joints.csv tracks.csv", "tracks.csv: has no true joints"),
        ("tracks.csv room/truth_joints.csv", "has joints, which tracks.csv lacks"),
        ("joints.csv room --joints joints.csv", "leave out --joints"),
        ("joints.csv room --offset 1", "matched by frame number"),
        ("tracks.csv room --joints absent.csv", "absent.csv: cannot read it"),
        ("joints.csv room --json room/truth_joints.csv", "already uses this file"),
    ],
)
def test_what_cannot_be_scored_is_refused(cli, arguments, cause):
    assert cause in cli("evaluate", *arguments.split(), status=2)


@pytest.mark.parametrize(
    ("skeleton", "cause"),
    [
        ("body25", "cam1.txt: has 17 keypoints a row, but the rig's skeleton body25 has 25"),
        ("h36m", "--joints needs keypoints in one of the layouts coco17"),
    ],
)
def test_a_skeleton_that_does_not_fit_is_refused(cli, tmp_path, skeleton, cause):
    (tmp_path / "rig.yaml").write_text(f"skeleton: {skeleton}\n")
    assert cause in cli("track", "room", "--rig", "../rig.yaml", "--joints", "j.csv", status=2)


def test_a_recording_without_keypoints_has_no_joints(cli, room):
    assert "names no skeleton" in cli("track", room, "--joints", "j.csv", status=2)
    assert "has no truth_joints.csv" in cli("evaluate", "joints.csv", room, status=2)
