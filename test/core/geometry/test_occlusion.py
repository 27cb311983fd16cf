import numpy as np

from mv_tracker.core.geometry.occlusion import EVERYTHING, count_cells, covered_cells, feet_share


def test_cells_are_those_whose_centres_are_covered():
    random = np.random.default_rng(0)
    for _ in range(500):
        box, occluder = np.sort(random.uniform(0, 100, (2, 2, 2)), axis=1).reshape(2, 4)
        centres = box[:2] + (np.arange(8)[:, None] + 0.5) / 8 * (box[2:] - box[:2])
        columns, rows = ((occluder[:2] < centres) & (centres < occluder[2:])).T
        bits = np.flatnonzero(np.outer(rows, columns)).tolist()
        cells = covered_cells(box, occluder)
        assert cells == sum(1 << bit for bit in bits)
        assert count_cells(np.uint64(cells)) == len(bits)


def test_the_named_masks_cover_what_they_say():
    box = np.array([0.0, 0, 40, 80])
    assert covered_cells(box, box) == int(EVERYTHING)
    for top, share in [(60, 1), (70, 0.5)]:
        assert feet_share(np.uint64(covered_cells(box, np.array([0.0, top, 40, 80])))) == share
