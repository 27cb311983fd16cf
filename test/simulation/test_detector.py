import numpy as np
import pytest

from mv_tracker.simulation import Scenario, Simulation, simulate
from mv_tracker.simulation.body import BodyAngles, pose_bodies
from mv_tracker.simulation.crowd import WALKER
from mv_tracker.simulation.detector import SimulatedDetector, Subjects
from mv_tracker.simulation.imaging import body_boxes

MIDDLE, IN_FRONT, ASIDE = (4.0, 3.0), (3.5, 2.63), (2.0, 4.5)


def watch(spots, frames=600, fps=10, lying=0.0, **model):
    """The true boxes of people who stand still, and one camera's views of them."""
    scenario = Scenario(fps=fps, detector={"clutter": 0, "decoys": 0, "memory": 0} | model)
    camera, count = Simulation(scenario).rig.cameras["cam1"], len(spots)
    walkers = np.zeros(count, WALKER)
    walkers["position"], walkers["height"], walkers["build"] = spots, 1.7, 1
    bodies = pose_bodies(walkers, BodyAngles(*np.zeros((7, count))))
    looks = np.random.default_rng(0).normal(size=(count, scenario.detector.features))
    subjects = Subjects(np.arange(count), bodies, np.full(count, lying), looks)
    detector = SimulatedDetector(camera, scenario, np.random.SeedSequence(0))
    return body_boxes(camera, bodies), [detector.detect(subjects) for _ in range(frames)]


def lag_one_correlation(values):
    return np.corrcoef(values[1:], values[:-1])[0, 1]


@pytest.mark.parametrize(
    ("spots", "lying", "mean"),
    [([MIDDLE], 0, 0.95), ([MIDDLE], 1, 0.95 * 0.7), ([MIDDLE, IN_FRONT], 0, 0.95 + 0.29)],
)
def test_cover_and_lying_lower_the_detection_rate(spots, lying, mean):
    _, views = watch(spots, lying=lying)
    assert np.mean([len(view) for view in views]) == pytest.approx(mean, abs=0.06)


def test_a_partial_box_ends_where_the_person_in_front_begins():
    model = {"clear_rate": 1, "covered_rate": 1, "edge_noise": 0, "partial_share": 1}
    (far, near), (view,) = watch([MIDDLE, (2.9, 2.18)], frames=1, **model)
    found_far, found_near = sorted(view.boxes.tolist(), key=lambda box: box[1])
    assert found_near == pytest.approx(near)
    assert found_far[:3] == pytest.approx(far[:3])
    assert near[1] - 10 < found_far[3] < far[3] - 50


@pytest.mark.parametrize(("fps", "low", "high"), [(30, 0.35, 0.9), (0.5, -0.15, 0.15)])
def test_misses_and_box_errors_persist_over_time_not_frames(fps, low, high):
    (true,), views = watch([MIDDLE], fps=fps, memory=0.5, clear_rate=0.7)
    errors = np.vstack([view.boxes for view in views]) - true
    assert low < lag_one_correlation([len(view) for view in views]) < high
    assert low < lag_one_correlation(errors[:, 0]) < high
    assert errors.std() == pytest.approx(0.025 * (true[3] - true[1]), rel=0.25)


def test_clutter_has_its_rate_and_scores_that_overlap_true_ones():
    empty = simulate(Scenario(people=0, cameras=2, fps=1, duration=400))
    false = np.concatenate([log.scores for log in empty.detections.values()])
    true = np.concatenate([view.scores for view in watch([MIDDLE, IN_FRONT], frames=200)[1]])
    assert len(false) / 800 == pytest.approx(0.5 + 0.3, abs=0.1)
    assert 0.85 < (true[:, None] > false).mean() < 0.999


def test_features_tell_people_apart():
    _, views = watch([MIDDLE, ASIDE], frames=20, features=64, clear_rate=1)
    features = np.array([view.features[view.boxes[:, 0].argsort()] for view in views])
    np.testing.assert_allclose(np.linalg.norm(features, axis=2), 1)
    same, other = features[1:, 0] @ features[0, 0], features[1:, 1] @ features[0, 0]
    assert other.max() < same.min() < 0.95
