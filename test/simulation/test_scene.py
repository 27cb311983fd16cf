import itertools

import numpy as np
import pytest

from mv_tracker import InputError
from mv_tracker.io.yaml_file import read_yaml
from mv_tracker.simulation import DetectorModel, Scenario, Simulation, simulate
from mv_tracker.simulation.cast import Actor, Cue


def boxes(sequence):
    return np.vstack([log.boxes for log in sequence.detections.values()])


def test_the_seed_settles_the_run():
    first, again, other = (simulate(Scenario(duration=1), seed) for seed in (1, 1, 2))
    np.testing.assert_array_equal(boxes(first), boxes(again))
    assert not np.array_equal(first.truth.position, other.truth.position)


def test_cameras_change_no_person_and_features_no_box():
    plain = simulate(Scenario(duration=2))
    watched = simulate(Scenario(duration=2, cameras=7, distortion=-0.2))
    described = simulate(Scenario(duration=2, detector=DetectorModel(features=8)))
    np.testing.assert_array_equal(plain.truth.position, watched.truth.position)
    np.testing.assert_array_equal(boxes(plain), boxes(described))
    assert described.detections["cam1"].features.shape[1] == 8


def test_an_endless_run_starts_like_a_short_one():
    short = simulate(Scenario(duration=0.5))
    moments = itertools.islice(Simulation(Scenario(duration=1e9)), 5)
    for moment, frame in zip(moments, short.frames(), strict=True):
        assert moment.frame.time == frame.time
        np.testing.assert_array_equal(moment.frame.views[2].boxes, frame.views[2].boxes)


@pytest.mark.parametrize(
    "values",
    [
        {"people": 0, "detector": {"features": 4}},
        {"people": 1, "cameras": 2, "start_inside": 0, "fps": 0.5, "duration": 20},
        {"people": 150, "cameras": 40, "width": 40, "depth": 30, "duration": 0.2},
        {"people": 20, "cameras": 9, "width": 2, "depth": 2, "falls": 60},
        {"width": 60, "depth": 2, "cameras": 12, "fps": 60, "duration": 0.1},
        {"field_of_view": 140, "distortion": -0.4},
        {"field_of_view": 20, "distortion": 0.4, "camera_height": 20},
        {"detector": {"clutter": 0, "decoys": 0, "memory": 0, "edge_noise": 0.2}},
    ],
)
@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_extreme_scenarios_give_valid_sequences(values):
    scenario = Scenario(**{"duration": 1} | values)
    sequence = simulate(scenario)
    assert [len(f.views) for f in sequence.frames()] == [scenario.cameras] * scenario.frame_count
    assert np.isfinite(sequence.truth.position).all()
    assert ((boxes(sequence) >= 0) & (boxes(sequence) <= [1280, 720] * 2)).all()


@pytest.mark.parametrize(
    ("values", "named"),
    [({"fps": 0}, "fps"), ({"peple": 3}, "peple"), ({"detector": {"clutter": -1}}, "clutter")],
)
def test_bad_scenarios_are_refused_by_name(values, named):
    with pytest.raises(InputError, match=named):
        Scenario(**values)


def test_a_bad_value_in_a_file_is_refused_with_its_line(tmp_path):
    path = tmp_path / "hall.yaml"
    path.write_text("people: 3\ndetector:\n  clutter: -1\n")
    with pytest.raises(InputError, match=r"line 3: detector\.clutter"):
        read_yaml(path, Scenario)


def test_a_block_cuts_off_boxes_and_a_wall_hides_people():
    actor = Actor([Cue(0, 4, 3), Cue(3, 4, 3)])
    exact = DetectorModel(clear_rate=1, edge_noise=0, clutter=0, decoys=0)
    boxes = []
    for blocks in (), ((3.3, 1, 3.6, 5, 1.0),), ((3.3, 1, 3.6, 5, 3.0),):
        scenario = Scenario(duration=1, people=1, cameras=1, blocks=blocks, detector=exact)
        boxes.append(next(iter(simulate(scenario, actors=(actor,)).frames())).views[0].boxes)
    (whole,), (cut,), hidden = boxes
    assert (cut[1], len(hidden)) == (pytest.approx(whole[1]), 0)
    assert 0.5 < (cut[3] - cut[1]) / (whole[3] - whole[1]) < 0.75
