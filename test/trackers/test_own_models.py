"""Models and trackers of a user's own. The first two are those of the Python page."""

import dataclasses
import re
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from scenes import RIG, frame_of

from mv_tracker import Births, Config, InputError, Models, Transitions, create_tracker

PAGE = Path(__file__).parents[2] / "docs/python.md"
both_filters = pytest.mark.parametrize("method", ["glmb-oc", "fast"])


@pytest.fixture(scope="module")
def page():
    blocks, names = re.findall(r"```python\n(.*?)```", PAGE.read_text(), re.S), {}
    exec(blocks[0] + next(each for each in blocks if "Models(" in each), names)
    return SimpleNamespace(**names)


def last_tracks(spots_by_frame, config=None, method="glmb-oc", **models):
    tracker = create_tracker(RIG, config, method=method, models=Models(**models))
    return [tracker.step(frame_of(n / 10, spots)) for n, spots in enumerate(spots_by_frame)][-1]


@both_filters
def test_the_pages_birth_model_lets_people_in_only_at_its_door(page, method):
    scene = [[[-2, 0], [0.5, 2]]] * 10
    assert len(last_tracks(scene, method=method)) == 2
    (track,) = last_tracks(scene, method=method, birth=page.AtTheDoor())
    np.testing.assert_allclose(track.position[:2], [-2, 0], atol=0.1)


@both_filters
def test_the_pages_detection_model_follows_someone_into_the_dark(page, method):
    scene = [[[x, 0]] if x < 1 else [] for x in np.arange(-10, 20) / 10 + 0.05]
    config = Config(learning={"room": False})
    assert last_tracks(scene, config, method) == []
    (track,) = last_tracks(scene, config, method, detection=page.DarkSide())
    np.testing.assert_allclose(track.position[:2], [1.95, 0], atol=0.3)


def test_a_survival_model_ends_tracks():
    brief = SimpleNamespace(over=lambda seconds, depths, ages, *_: 1.0 * (ages < 0.95))
    frames = [*(frame_of(n / 10, [[0, 0]]) for n in range(10)), frame_of(1, [], [])]
    for models, left in (None, 1), (Models(survival=brief), 0):
        tracker = create_tracker(RIG, models=models)
        assert [len(tracker.step(frame)) for frame in frames][-2:] == [1, left]


def test_a_motion_model_moves_people_while_no_camera_looks():
    def conveyor(seconds):
        step = np.eye(9), 2 * seconds * np.eye(9)[0], 1e-4 * np.eye(9)
        rows = [(mode, mode, np.inf, 1.0, (0.0, np.inf), np.inf, *step) for mode in range(3)]
        return Transitions.from_rows(rows)

    tracker = create_tracker(RIG, models=Models(motion=SimpleNamespace(over=conveyor)))
    (seen,) = tracker.step(frame_of(0, [[0, 0]]))
    (carried,) = tracker.step(frame_of(0.25, [], []))
    assert carried.position[0] - seen.position[0] == pytest.approx(0.5, abs=0.01)


@pytest.mark.parametrize(
    ("part", "name", "answer", "message"),
    [
        ("birth", "propose", Births.at([[0, 0]], 1.5), "probabilities from 0 to 1"),
        ("birth", "propose", Births.at([[0, 0]], 0.1)._replace(mode=[7]), "modes from 0 to 2"),
        ("detection", "factors", np.ones(1), "factors of SimpleNamespace must have shape"),
        ("survival", "over", [np.nan], "probabilities of SimpleNamespace must"),
    ],
)
def test_a_bad_answer_is_refused_with_the_models_name(part, name, answer, message):
    with pytest.raises(InputError, match=message):
        last_tracks([[[0, 0]]], **{part: SimpleNamespace(**{name: lambda *_: answer})})


def test_a_tracker_that_has_no_use_for_models_says_so():
    with pytest.raises(InputError, match="symbol has models of its own"):
        create_tracker(RIG, method="symbol", models=Models())


def test_a_tracker_of_ones_own_has_its_people_numbered_from_one():
    (track,) = last_tracks([[[1, 0]]] * 5)
    own = SimpleNamespace(step=lambda frame: [dataclasses.replace(track, id=42)])
    (found,) = create_tracker(RIG, method=own).step(frame_of(0, [[1, 0]]))
    assert (found.id, found.cameras) == (1, track.cameras)
    np.testing.assert_allclose(found.position, track.position)
