"""Accuracy must not regress. Each floor is a little under what docs/results.md reports."""

import pytest
from results import (
    ROOMS,
    at_the_door,
    cmc4,
    count_falls,
    fall_scores,
    mean_scores,
    recording,
    score,
    track,
)

from mv_tracker import Config

FLOORS = [
    ("glmb-oc", "cmc1-frcnn", 99, 99),
    ("glmb-oc", "cmc3-frcnn", 95, 80),
    ("glmb-oc", "cmc3-frcnn+switched", 91, 68),
    ("glmb-oc", "cmc3-fairmot", 98, 95),
    ("glmb-oc", "wildtrack-simulated", 90, 87),
    ("glmb-oc", "terrace-annotated", 97, 85),
    ("glmb-oc", "wildtrack-real", 79, 86),
    ("glmb-oc", "pets-7views", 96, 57),
    ("fast", "cmc3-frcnn", 91, 65),
    ("fast", "cmc3-fairmot", 97, 92),
]


@pytest.mark.usefixtures("public_data")
@pytest.mark.parametrize(("method", "name", "mota", "idf1"), FLOORS)
def test_scores_on_public_sequences_where_nobody_falls(method, name, mota, idf1):
    sequence, frames = recording(name)
    results = track(sequence, frames, method=method)
    scores = score(sequence, results)
    assert 100 * scores.mota >= mota
    assert 100 * scores.idf1 >= idf1
    assert count_falls(results) == 0


@pytest.mark.usefixtures("public_data")
@pytest.mark.parametrize("method", ["glmb-oc", "fast"])
def test_people_who_jump_and_fall_keep_their_ids(method):
    ids, down, clear = cmc4(method=method)
    assert (ids, clear) == (3, 0)
    assert down >= 0.9


def test_falls_are_told_from_jumping_crouching_and_sitting():
    rooms = [fall_scores(ROOMS[0], seed, ["glmb-oc", "fast"]) for seed in range(3)]
    for scores in zip(*rooms, strict=True):
        assert all(each.falls == each.alarms == each.detected >= 4 for each in scores)
        # Two late falls can move one room's median past a second.
        assert sum(each.median_delay for each in scores) / len(scores) < 1


@pytest.mark.usefixtures("public_data")
@pytest.mark.parametrize(("name", "mota", "idf1"), [("cmc1-frcnn", 97, 98), ("cmc3-frcnn", 80, 57)])
def test_the_paper_preset_comes_near_the_published_scores(name, mota, idf1):
    assert (mean_scores(*at_the_door(name), [0], config=Config.paper()) >= (mota, idf1)).all()
