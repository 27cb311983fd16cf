"""The gain and the noise filter before the model."""

import cv2
import numpy as np
from video_results import at_night

from mv_tracker.detectors.stage.night import NightFilter

ROOM = cv2.resize(np.random.default_rng(0).integers(40, 180, (6, 8, 3), np.uint8), (320, 240))


def filtered(images):
    night = NightFilter()
    return np.array([night.apply(image)[..., 0] for image in images], float)


def test_daylight_is_left_alone():
    assert NightFilter().apply(ROOM) is ROOM


def test_a_dark_picture_with_a_well_lit_part_is_left_alone():
    image = ROOM // 20
    image[60:180, 100:160, 2] = 255
    assert NightFilter().apply(image) is image


def test_a_dim_picture_becomes_bright_and_steady_and_loses_most_of_its_noise():
    images = filtered(at_night([ROOM] * 30, noise=2))
    clean = filtered(at_night([ROOM], noise=0))[0]
    assert 80 < images.mean() < 130
    assert np.ptp(images.mean(axis=(1, 2))) < 2
    assert (images[-1] - clean).std() < 0.45 * (images[0] - clean).std()


def test_a_bright_but_noisy_picture_keeps_its_brightness():
    images = filtered(at_night([ROOM] * 30, noise=12, light=1))
    clean = cv2.cvtColor(ROOM, cv2.COLOR_BGR2GRAY)
    assert np.sqrt(np.mean((images[-1] - clean) ** 2)) < 5


def test_someone_who_moves_leaves_no_trail():
    before, after = ROOM.copy(), ROOM.copy()
    before[80:180, 60:100] = after[80:180, 200:240] = 0
    last = filtered(at_night([before] * 20 + [after], noise=1.5))[-1]
    clean = filtered(at_night([after], noise=0))[0]
    assert abs((last - clean)[85:175, 65:95].mean()) < 8
    assert last[85:175, 205:235].mean() < 10
