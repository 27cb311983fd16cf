"""`--report`, `--events` and `--smooth`."""

import csv
import dataclasses
import json
import re

import pytest
from recordings import record, robot_messages

from mv_tracker import read_sequence, read_trajectories


@pytest.fixture(scope="module")
def made(cli, tmp_path_factory):
    """A room in which somebody falls and gets up, as a folder and a bag, and a run of each."""
    folder = tmp_path_factory.mktemp("reports")
    scenario = "{people: 2, start_inside: 1, departures: 0, falls: 12, lying_time: 3}"
    (folder / "scenario.yaml").write_text(scenario)
    room = folder / "room"
    cli(
        "simulate", "-o", room, "--scenario", folder / "scenario.yaml", "--duration", 12, "--fps", 4
    )
    cli("convert", room, "-o", folder / "bag")
    for name in ("room", "bag"):
        stem = folder / name
        extras = "--report", f"{stem}.html", "--events", f"{stem}-events.csv"
        cli("track", stem, "-o", f"{stem}.csv", *extras)
    cli("evaluate", folder / "room.csv", room, "--json", folder / "scores.json")
    return folder


def data_of(page):
    return json.loads(re.search(r'application/json">(.*?)</script>', page)[1])


def rows_of(path):
    return list(csv.DictReader(path.read_text().splitlines()))


def mota(made):
    return f"<strong>{json.loads((made / 'scores.json').read_text())['mota']:.1%}</strong>"


def test_events_are_the_falls_and_recoveries_of_the_truth(made):
    truth = read_sequence(made / "room").truth
    fall, *later = rows_of(made / "room-events.csv")
    assert fall["event"] == "fall"
    lying = truth.position[truth.fallen & (truth.frame == int(fall["frame"]))]
    assert pytest.approx([float(fall[axis]) for axis in "xyz"], abs=0.5) in lying.tolist()
    assert ("recovery", fall["fell_at"]) in [(row["event"], row["fell_at"]) for row in later]


@pytest.mark.parametrize("name", ["room", "bag"])
def test_track_reports_its_scores_events_and_cameras(made, name):
    page = (made / f"{name}.html").read_text()
    assert mota(made) in page
    assert page.count('class="verdict ok"') == 4
    raised = [each for each in data_of(page)["events"] if each["kind"] in ("alarm", "recovery")]
    times = [(int(row["frame"]) - 1) / 4 for row in rows_of(made / f"{name}-events.csv")]
    assert [each["start"] for each in raised] == pytest.approx(times)


@pytest.mark.parametrize(
    ("tracks", "truth"), [("room.csv", "room"), ("room.csv", "room/truth.csv"), ("bag.csv", "bag")]
)
def test_evaluate_finds_the_cameras_beside_the_truth(cli, made, tmp_path, tracks, truth):
    cli("evaluate", made / tracks, made / truth, "--report", tmp_path / "report.html")
    page = (tmp_path / "report.html").read_text()
    assert mota(made) in page
    assert len(re.findall(r'"figure">0\.0\d m<', page)) == 4


def test_two_files_alone_make_a_report_without_cameras(cli, made, tmp_path):
    cli("evaluate", made / "room.csv", made / "room.csv", "--report", tmp_path / "report.html")
    assert "No detections came with these tracks" in (tmp_path / "report.html").read_text()


def test_smoothed_tracks_score_higher_and_every_output_says_what_they_are(cli, made, tmp_path):
    tracks, page, events, stats, scores = (tmp_path / name for name in "abcde")
    extras = "--report", page, "--events", events, "--stats", stats
    assert "not online" in cli("track", made / "room", "--smooth", "-o", tracks, *extras)
    assert {row["estimate"] for row in rows_of(tracks) + rows_of(events)} == {"smoothed"}
    assert "not online" in page.read_text()
    assert json.loads(stats.read_text())["smoothed"]
    assert "not an online" in cli("evaluate", tracks, made / "room", "--json", scores)
    smoothed, online = (json.loads(path.read_text()) for path in (scores, made / "scores.json"))
    assert (smoothed["smoothed"], online["smoothed"]) == (True, False)
    assert smoothed["mota"] >= online["mota"]
    assert smoothed["motp"] < online["motp"]


def test_a_bag_that_jumps_back_is_smoothed_part_by_part(cli, made, tmp_path):
    short = dataclasses.replace(read_sequence(made / "room"), frame_count=16)
    once = list(robot_messages(short))
    again = [(time + 5, topic, message) for time, topic, message in once]
    bag = record(tmp_path / "looped", once + again)
    cli("track", bag, "--smooth", "-o", tmp_path / "out.csv", "--report", tmp_path / "out.html")
    tracks = read_trajectories(tmp_path / "out.csv")
    first, second = (set(tracks.id[part]) for part in (tracks.frame <= 16, tracks.frame > 16))
    assert len(first) == len(second) > 0
    assert not first & second
    assert data_of((tmp_path / "out.html").read_text())["duration"] == pytest.approx(7.75, abs=0.1)


@pytest.mark.parametrize(
    ("extras", "message"),
    [
        ("--report out.csv", "already uses this file"),
        ("--report /dev/null/page.html", "cannot write it"),
        ("--smooth --bag out.mcap", "would pass for online"),
    ],
)
def test_bad_outputs_are_refused_before_the_run(cli, made, tmp_path, monkeypatch, extras, message):
    monkeypatch.chdir(tmp_path)
    assert message in cli("track", made / "room", "-o", "out.csv", *extras.split(), status=2)
    assert not list(tmp_path.iterdir())
