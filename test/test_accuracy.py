"""Accuracy must not regress. floors.py says how each floor follows from a release's scores."""

import floors
import motion
import numpy as np
import pytest
from results import ROOMS, cmc4, fall_scores


@pytest.mark.usefixtures("public_data")
@pytest.mark.parametrize("row", floors.read_rows(), ids=floors.label)
def test_scores_on_public_sequences_where_nobody_falls(row):
    runs = [floors.run(row, seed) for seed in range(int(row["tested_seeds"]))]
    scores, falls = zip(*runs, strict=True)
    mota, idf1 = np.mean(scores, axis=0)
    assert mota >= floors.floor(row, "mota")
    assert idf1 >= floors.floor(row, "idf1")
    assert not any(falls)


def test_one_camera_finds_the_falls_in_real_video(public_data, monkeypatch):
    """The README's figure, in two of its seven rooms."""
    monkeypatch.setenv("MV_TRACKER_MODELS", str(public_data / "models"))
    rooms = [public_data / "falls" / name for name in ("home-high", "bedroom")]
    tally = motion.video_tally(public_data, rooms)
    assert tally["found"] == tally["fall"] == 4
    assert tally["delays"] / tally["found"] < 1.5
    assert (tally["false"], tally["repeats"]) == (0, 0)
    assert tally["ids"] <= 1.15 * (tally["fall"] + tally["daily"] + tally["lying"])


def test_two_cameras_find_every_fall_in_recorded_motion_with_no_false_alarm(public_data):
    """On every other clip of one seed. `make results` plays them all."""
    tallies = motion.tallies(public_data, cameras=2, seeds=[0], every=2)
    falls, daily = tallies["falls"], tallies["daily"]
    assert len(falls.delays) == falls.falls == 35
    assert np.mean(falls.delays) < 1.5  # The reported 1.0 s, and three standard errors.
    assert daily.seconds > 600
    assert (daily.false, falls.false, falls.repeats) == (0, 0, 0)


@pytest.mark.usefixtures("public_data")
@pytest.mark.parametrize("method", ["glmb-oc", "fast"])
def test_people_who_jump_and_fall_keep_their_ids(method):
    ids, down, clear = cmc4(method=method)
    assert ids == 3
    assert clear <= 1  # Whoever springs up is still fallen for `falls.recovery_time`.
    assert down >= 0.75  # Each of the three brief falls is raised two or three frames late.


def test_falls_are_told_from_jumping_crouching_and_sitting():
    rooms = [fall_scores(ROOMS[0], seed, ["glmb-oc", "fast"]) for seed in range(3)]
    for scores in zip(*rooms, strict=True):
        assert all(each.falls == each.alarms == each.detected >= 4 for each in scores)
        # Two late falls can move one room's median past a second.
        assert sum(each.median_delay for each in scores) / len(scores) < 1
