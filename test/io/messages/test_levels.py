"""16-bit images come out with contrast, and a still scene stays still."""

from types import SimpleNamespace

import cv2
import numpy as np
import pixels
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from mv_tracker.io.messages.images import decode_image
from mv_tracker.io.messages.levels import Levels

RAMP = np.tile(np.linspace(0, 1, 160), (120, 1))


def message(values, encoding="mono16", order="<"):
    data = np.asarray(values).round().astype(f"{order}u2")
    if encoding == "png":
        return SimpleNamespace(format="png", data=cv2.imencode(".png", data)[1].tobytes())
    height, width = data.shape[:2]
    size = {"height": height, "width": width, "step": data[0].nbytes}
    return SimpleNamespace(
        encoding=encoding, is_bigendian=order == ">", data=data.tobytes(), **size
    )


def shown(*frames):
    levels = Levels()
    return [decode_image(message(frame), levels)[..., 0].astype(int) for frame in frames]


@pytest.mark.parametrize("bits", [8, 10, 12, 14, 16])
@pytest.mark.parametrize("encoding", ["mono16", "rgb16", "bgra16", "bayer_grbg16"])
def test_any_bit_depth_gives_the_picture_of_8_bits(encoding, bits):
    plain = pixels.raw_image(encoding.replace("16", "8"))
    values = np.frombuffer(plain.data, np.uint8).reshape(12, 16, -1) * 2.0 ** (bits - 8)
    values[..., 3:] = 65535  # Alpha is no part of the picture.
    for order in "<>":
        image = decode_image(message(values, encoding, order))
        assert image.dtype == np.uint8
        assert_allclose(image.astype(int), decode_image(plain), atol=1)


@pytest.mark.parametrize("encoding", ["16UC1", "png"])
def test_ten_bits_in_other_forms(encoding):
    assert_allclose(decode_image(message(RAMP * 1023, encoding))[..., 1], RAMP * 255, atol=1)


@pytest.mark.parametrize(("low", "high"), [(29_300, 30_700), (7_900, 8_300), (65_000, 65_535)])
def test_a_thermal_band_is_stretched_whatever_its_hot_and_dead_pixels(low, high):
    clean = low + RAMP * (high - low)
    flawed = clean.copy()
    flawed[5::20, 5::20], flawed[:, 70], flawed[50:53, 50:53] = 65535, 0, 65535
    (good,), (bad,) = shown(clean), shown(flawed)
    assert np.ptp(good) > 220
    assert (np.diff(good) >= 0).all()
    assert_allclose(bad[flawed == clean], good[flawed == clean], atol=1)


@pytest.mark.parametrize(("room", "body"), [(29_300 + 400 * RAMP, 30_600), (1000 * RAMP, 1100)])
def test_the_background_holds_still_while_something_bright_comes_and_goes(room, body):
    visited = room.copy()
    visited[20:80, 60:80] = body
    first, *others = shown(room, *[visited, room] * 60)
    for image in others:
        assert_array_equal(image[90:], first[90:])


def test_somebody_warm_who_stays_gains_detail_in_one_change():
    room = 29_300 + 400 * RAMP
    visited = room.copy()
    visited[20:80, 60:80] = np.linspace(30_300, 30_700, 20)
    images = shown(room, *[visited] * 80, room)
    assert len({image[90:].tobytes() for image in images}) == 2
    assert np.ptp(images[-2][20:80, 60:80]) > 40


@pytest.mark.parametrize("before", [RAMP * 0, RAMP * 20, RAMP * 65535, 30_000 + RAMP * 500])
def test_a_dark_or_garbled_start_does_not_spoil_the_next_image(before):
    assert_allclose(shown(before, RAMP * 1023)[1], RAMP * 255, atol=1)


@pytest.mark.parametrize("step", [1, 16])
def test_darkness_is_not_stretched_into_noise(step):
    noise = np.random.default_rng(0).integers(0, 6, RAMP.shape) * step
    assert shown(noise)[0].max() <= 6


@pytest.mark.parametrize("values", [(256, 768), (29_696, 30_720)])
def test_a_simulators_flat_shapes_keep_their_contrast(values):
    assert np.ptp(shown(np.where(RAMP < 0.8, *values))[0]) > 120
