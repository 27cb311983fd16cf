import itertools
import re
from pathlib import Path

import numpy as np
import pytest
from walkers import SIZE, box_at, picture

from mv_tracker import Config, InputError, ViewFrame, create_view_tracker
from mv_tracker.core.arrays import take_rows
from mv_tracker.evaluation.image_boxes import evaluate_boxes
from mv_tracker.io.footage import Footage
from mv_tracker.io.image_boxes import image_boxes_writer, read_image_boxes


def follow(method, path, detected, shown=lambda step: True, **options):
    """The results for one figure, which is at `path[step]` ten times a second."""
    tracker, results = create_view_tracker(method, SIZE, **options), []
    for step, box in enumerate(map(box_at, path)):
        image = picture({1: box} if shown(step) else {})
        results += tracker.step(ViewFrame(step / 10, [box] if detected(step) else [], image=image))
    assert not tracker.flush()
    return results


def test_only_the_image_follows_someone_who_turns_while_undetected():
    path = 150 + 40 * np.sin(np.arange(40) / 10)
    last = follow("glmb-im", path, lambda step: step < 10)[-1]
    assert last.ids.tolist() == [1]
    assert last.boxes[0] == pytest.approx(box_at(path[-1]), abs=3)
    assert not len(follow("glmb", path, lambda step: step < 10)[-1].ids)


def test_someone_who_is_gone_from_the_image_is_given_up():
    results = follow("glmb-im", 100 + 3 * np.arange(25), *[lambda step: step < 10] * 2)
    assert (len(results[9].ids), len(results[-1].ids)) == (1, 0)


def test_without_images_the_two_filters_are_one():
    trackers = [create_view_tracker(method, SIZE) for method in ("glmb", "glmb-im")]
    for step in range(8):
        frame = ViewFrame(step / 10, [box_at(100 + step)] * (step != 5))
        (first,), (second,) = (tracker.step(frame) for tracker in trackers)
        assert np.array_equal(first.boxes, second.boxes)
    assert len(first.ids) == 1


@pytest.mark.parametrize(("x", "off"), [(20, "entrance_rate"), (160, "birth_probability")])
def test_static_births_serve_the_border_and_driven_ones_the_middle(x, off):
    def is_born(**view):
        results = follow("glmb", [x] * 8, lambda step: step > 2, config=Config(view=view))
        return len(results[-1].ids) == 1

    (other,) = {"entrance_rate", "birth_probability"} - {off}
    assert is_born(**{other: 0})
    assert not is_born(**{other: 0, off: 0})


def test_a_track_ends_where_the_mask_is_black():
    mask, path = np.array([[255, 0]], np.uint8), 120 + 4 * np.arange(15)
    assert len(follow("glmb", path, lambda step: True)[-1].ids) == 1
    assert [len(r.ids) for r in follow("glmb", path, lambda step: True, mask=mask)[5::9]] == [1, 0]


def test_odd_boxes_and_pauses_give_finite_tracks():
    random, tracker, time = np.random.default_rng(0), create_view_tracker("glmb-im", SIZE), 0.0
    for _ in range(12):
        corners = random.normal(100, 300, (random.integers(6), 2))
        boxes = np.hstack([corners, corners + 10 ** random.uniform(-2, 5, corners.shape)])
        for _ in range(4):
            time += random.choice([1e-6, 0.1, 0.1, 0.1, 1e7])
            (tracks,) = tracker.step(ViewFrame(time, boxes, image=picture({})))
            assert np.isfinite(tracks.boxes).all()


@pytest.mark.parametrize(
    ("frame", "message"),
    [
        (lambda: ViewFrame(0), "time must rise"),
        (lambda: ViewFrame(np.nan), "finite"),
        (lambda: ViewFrame(1, [[5, 5, 5, 9]]), "no area"),
        (lambda: ViewFrame(1, [box_at(50)], [1, 1]), "scores"),
        (lambda: ViewFrame(1, image=np.zeros((200, 320))), "8-bit"),
        (lambda: ViewFrame(1, image=np.zeros((20, 32), np.uint8)), "32×20"),
    ],
)
def test_a_bad_frame_is_refused_and_changes_nothing(frame, message):
    tracker = create_view_tracker("glmb-im", SIZE)
    tracker.step(ViewFrame(0, [box_at(100)]))
    with pytest.raises(InputError, match=message):
        tracker.step(frame())
    assert tracker.step(ViewFrame(0.1, [box_at(100)]))[0].ids.tolist() == [1]


def test_the_image_makes_up_for_deleted_detections_in_pets(public_data, tmp_path):
    folder, first, last = public_data / "originals/mot15/PETS09-S2L1", 251, 400
    detections, truth = (read_image_boxes(folder / f"{name}/{name}.txt") for name in ("det", "gt"))
    kept = np.random.default_rng(0).random(len(detections.frame)) >= 0.3
    detections = take_rows(detections, np.flatnonzero(kept))
    truth = take_rows(truth, np.flatnonzero((truth.frame >= first) & (truth.frame <= last)))
    footage, mota = Footage(public_data / "originals/pets2009/vtest.avi"), {}
    images = list(itertools.islice(footage, first - 1, last))
    for method in ("glmb-im", "glmb"):
        tracker = create_view_tracker(method, footage.image_size)
        with image_boxes_writer(tmp_path / method) as write:
            for number, image in enumerate(images, first):
                rows = detections.in_frame(number)
                (tracks,) = tracker.step(
                    ViewFrame(number / 7, rows.boxes, rows.scores, image=image)
                )
                write(number, *tracks[1:])
        mota[method] = evaluate_boxes(read_image_boxes(tmp_path / method), truth).mota
    assert mota["glmb-im"] > max(0.85, mota["glmb"] + 0.05)


def test_the_example_in_the_docs_tracks_its_person():
    page = (Path(__file__).parents[3] / "docs/one-camera.md").read_text()
    names = {}
    exec(re.findall(r"```python\n(.*?)```", page, re.S)[0], names)
    assert names["tracks"].boxes == pytest.approx(np.array(names["boxes"]), abs=2)
