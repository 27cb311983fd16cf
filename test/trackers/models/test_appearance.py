"""The kernels for appearance vectors, against SciPy and plain sums."""

import numpy as np
import pytest
from scipy.spatial.distance import cdist

from mv_tracker import Camera, Detections, Frame
from mv_tracker.trackers.models.appearance import distances as kernels
from mv_tracker.trackers.models.appearance.distances import LASTING, RECENT, Appearances, Distances
from mv_tracker.trackers.models.measurement.scan import scan_of

LENGTH = 37
ROWS, COLUMNS = np.array([2, 0]), np.array([1, 0])


@pytest.fixture
def scan():
    """Three boxes in a row in one camera, of which the last two are close, and one in another."""
    a, b = (Camera(name, (640, 480), np.diag([500, 500, 1]), np.eye(4)) for name in "ab")
    boxes = [[left, 0, left + 50, 100] for left in (0, 300, 360)]
    return scan_of(Frame(0.0, [Detections(a, boxes), Detections(b, boxes[:1])]))


@pytest.fixture
def memory():
    rng = np.random.default_rng(0)
    recent, lasting = rng.normal(size=(3, 2, LENGTH)), rng.normal(size=(3, LENGTH))
    return Appearances(recent, np.full((3, 2), 9.6), lasting, np.full(3, 5.0))


@pytest.fixture
def comparison():
    features = np.random.default_rng(1).normal(size=(4, LENGTH)) * 7
    return Distances(10.0, np.array([4, 8]), ROWS, COLUMNS, features, np.empty((2, 2, 4)))


def test_distances_are_logs_of_cosine_distances(memory, scan, comparison):
    features = comparison.features.copy()
    kernels.compare(memory, scan, comparison)
    distances = np.exp(comparison.distances)
    assert distances[LASTING] == pytest.approx(cdist(memory.lasting[ROWS], features, "cosine"))
    for boxes, column in (slice(3), 1), (slice(3, 4), 0):
        expected = cdist(memory.recent[ROWS, column], features[boxes], "cosine")
        assert distances[RECENT, :, boxes] == pytest.approx(expected)


def test_stale_looks_blank_looks_and_zero_vectors_have_no_distance(memory, scan, comparison):
    memory.seen_at[2, 0], memory.lasting[0], comparison.features[1] = 7.0, 0.0, 0.0
    kernels.compare(memory, scan, comparison)
    expected = np.zeros((2, 2, 4), bool)
    expected[RECENT, 0, 3] = expected[LASTING, 1] = expected[:, :, 1] = True
    assert (np.isnan(comparison.distances) == expected).all()


def test_a_box_belongs_to_the_label_whose_tracks_together_are_sure_of_it(comparison):
    boxes, weights = np.array([[0, 3], [0, -1], [2, -1]]), np.array([0.5, 0.4, 0.9])
    owners = kernels.sure_owners(comparison, np.array([4, 4, 8]), boxes, weights)
    assert owners.tolist() == [0, -1, 1, -1]


def test_each_box_is_contrasted_with_its_nearest_owned_neighbour(memory, scan, comparison):
    kernels.compare(memory, scan, comparison)
    sums = kernels.contrast_sums(comparison, scan, np.array([0, -1, 1, 0]))
    for kind, distances in enumerate(comparison.distances):
        same, other = distances[[0, 1], [0, 2]], distances[[0, 1], [2, 0]]
        squares = same @ same + other @ other
        assert sums[kind] == pytest.approx([2, same.sum(), other.sum(), squares])


def test_a_recent_look_fades_and_a_lasting_one_adds_up(memory, scan, comparison):
    kernels.compare(memory, scan, comparison)
    recent, lasting = memory.recent.copy(), memory.lasting.copy()
    kernels.remember(memory, comparison, scan, np.array([0, -1, -1, 0]))
    first, *_, last = comparison.features
    recent[2] = recent[2] / np.e + [last, first]
    lasting[2] += first + last
    assert memory.recent == pytest.approx(recent)
    assert memory.lasting == pytest.approx(lasting)
    assert memory.counts.tolist() == [5, 5, 7]
