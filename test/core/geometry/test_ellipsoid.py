import numpy as np
import pytest
from optics import LENSES, PERSON, camera_at, clipped, first_hits, whole_boxes

from mv_tracker.core.geometry.ellipsoid import crosses_segment

STEP = 4
INWARDS = np.array([1, 1, -1, -1])
PIXELS = np.mgrid[0:1281:STEP, 0:721:STEP].reshape(2, -1).T


def area(box):
    return (box[2:] - box[:2]).prod()


def cast_box(camera, rays, centre, half):
    hit = PIXELS[np.isfinite(first_hits(camera.position, rays, centre, half))]
    return np.concatenate([hit.min(axis=0), hit.max(axis=0)]) if len(hit) else None


@pytest.mark.parametrize("lens", LENSES)
@pytest.mark.parametrize("position", [(3, -4, 2.5), (0, 0, 7)], ids=["wall", "ceiling"])
def test_boxes_match_ray_casting(lens, position):
    camera, random = camera_at(position, lens=lens), np.random.default_rng(0)
    rays = camera.rays(PIXELS)
    for _ in range(12):
        centre, half = random.uniform([-1, -1, 0.3], [1, 1, 1]), random.uniform(0.2, 0.9, 3)
        cast = cast_box(camera, rays, centre, half)
        margins = (cast - whole_boxes(camera, centre, half)) * INWARDS
        assert margins.min() > -0.3
        assert margins.max() < STEP + 0.5


@pytest.mark.parametrize("lens", LENSES)
@pytest.mark.parametrize("height", [1.2, 2.0, 2.8])
def test_people_around_the_camera_are_boxed_where_rays_find_them(lens, height):
    """The clipped box holds all that is visible, and little else, even across the lens's plane."""
    camera = camera_at([0, 0, height], [0, 3, 0.5], lens)
    rays, cut = camera.rays(PIXELS), 0
    for x, y in np.random.default_rng(1).uniform([-2.5, -1], [2.5, 2], (60, 2)):
        centre = np.array([x, y, PERSON[2]])
        if np.hypot(x, y) < 0.5:
            continue
        cast = cast_box(camera, rays, centre, PERSON)
        whole = whole_boxes(camera, centre)[0]
        box = np.nan_to_num(clipped(whole))
        if cast is None:
            assert area(box) <= 0.25 * area(np.nan_to_num(whole)), (x, y)
        else:
            cut += (box != whole).any()
            assert ((cast - box) * INWARDS).min() > -STEP, (x, y)
    assert cut > 5


@pytest.mark.parametrize("lens", LENSES)
def test_there_is_no_box_behind_the_camera_or_around_it(lens):
    camera = camera_at([0, 0, 1], [0, 1, 1], lens)
    assert np.isnan(whole_boxes(camera, [[0, -3, 1], [0, 0.1, 1]])).all()


def test_a_segment_crosses_an_ellipsoid_only_between_its_ends():
    random, outcomes = np.random.default_rng(0), set()
    for _ in range(500):
        centre, half, end = random.normal(size=3), random.uniform(0.3, 1, 3), random.normal(size=3)
        start = np.array([6.0, 0, 0])
        reach = first_hits(start, (end - start)[None], centre, half)[0]
        assert crosses_segment(*map(tuple, (centre, half, start, end))) == (reach <= 1)
        outcomes.add("between" if reach <= 1 else "beyond" if reach < np.inf else "beside")
    assert len(outcomes) == 3
