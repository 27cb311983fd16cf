"""`evaluate` counts the alarms that `track --events` wrote."""

import csv
import dataclasses
import json

import numpy as np
import pytest
from click.testing import CliRunner
from scenes import RIG, frame_of_body

from mv_tracker import Area, Trajectories
from mv_tracker.cli import main
from mv_tracker.io.sequence import Sequence, write_sequence

BED = Area([[-1, -1], [0.5, -1], [0.5, 1], [-1, 1]])
TIMES = np.arange(250) / 10
# A sleeper seems to leave the bed at 8 s and at 14 s, and truly does at 20 s.
SEEN_X = np.interp(TIMES, [7, 8, 10, 11, 13, 14, 16, 17, 19, 20], [0, 1, 1, 0] * 2 + [0, 1])


def run(*words):
    runner = CliRunner(env={f"{name}_NUM_THREADS": "1" for name in ("OMP", "OPENBLAS", "MKL")})
    result = runner.invoke(main, [str(word) for word in words])
    assert result.exit_code == 0, result.output


@pytest.fixture(scope="module")
def night(tmp_path_factory):
    folder = tmp_path_factory.mktemp("night")
    down = np.interp(TIMES, [2, 3], [0, 1])
    rows = zip(TIMES, down, SEEN_X, strict=True)
    frames = (frame_of_body(time, share, spot=(x, 0)) for time, share, x in rows)
    sequence = Sequence.from_frames(dataclasses.replace(RIG, rest_zones={"bed": BED}), 10, frames)
    places = np.column_stack([SEEN_X * (TIMES > 18), 0 * TIMES])
    truth = Trajectories(np.arange(250) + 1, np.ones(250, int), places, fallen=down > 0.5)
    write_sequence(dataclasses.replace(sequence, truth=truth), folder / "room")
    outputs = {"-o": "tracks.csv", "--events": "events.csv", "--bag": "tracks.mcap"}
    run("track", folder / "room", *(w for k, name in outputs.items() for w in (k, folder / name)))
    lines = (folder / "tracks.csv").read_text().splitlines()
    (folder / "older.csv").write_text("".join(f"{line.rpartition(',')[0]}\n" for line in lines))
    (folder / "bare.csv").write_text("\n".join(lines[1:]))
    return folder


def falls_of(night, tracks, truth):
    run("evaluate", night / tracks, night / truth, "--fps=10", "--json", night / "scores.json")
    return json.loads((night / "scores.json").read_text())["falls"]


@pytest.mark.parametrize("tracks", ["tracks.csv", "bare.csv", "tracks.mcap"])
def test_the_alarms_are_the_events_even_with_no_rig_at_hand(night, tracks):
    with (night / "events.csv").open() as file:
        events = sum(row["event"] == "fall" for row in csv.DictReader(file))
    assert falls_of(night, tracks, "room/truth.csv")["alarms"] == events == 3


@pytest.mark.parametrize("tracks", ["tracks.csv", "older.csv"])
def test_lying_in_a_rest_zone_is_no_fall_and_no_alarm(night, tracks):
    falls = falls_of(night, tracks, "room")
    assert (falls["falls"], falls["detected"], falls["alarms"]) == (1, 1, 3)
