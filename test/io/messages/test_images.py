from types import SimpleNamespace

import cv2
import numpy as np
import pixels
import pytest
from numpy.testing import assert_allclose

from mv_tracker import InputError
from mv_tracker.io.messages.images import decode_image


def assert_shows(image, expected):
    assert image.dtype == np.uint8
    assert_allclose(image.astype(int), expected, atol=6)


@pytest.mark.parametrize("encoding", pixels.ENCODINGS)
def test_every_encoding_gives_the_picture_whatever_its_padding_and_byte_order(encoding):
    expected = pixels.GREY if "mono" in encoding else pixels.PICTURE
    for padding, big_endian in (0, False), (1, True), (6, False):
        assert_shows(decode_image(pixels.raw_image(encoding, padding, big_endian)), expected)


def test_the_colour_rows_of_nv12_may_be_counted_in_its_step():
    message = pixels.raw_image("nv12")
    message.step = message.step * 3 // 2
    assert_shows(decode_image(message), pixels.PICTURE)


@pytest.mark.parametrize(
    ("form", "suffix", "source", "expected"),
    [
        ("jpeg", ".jpg", pixels.PICTURE, pixels.PICTURE),
        ("rgb8; png compressed bgr8", ".png", pixels.PICTURE, pixels.PICTURE),
        ("mono8; jpeg compressed ", ".jpg", pixels.GREY[..., 0], pixels.GREY),
        ("mono16; png compressed ", ".png", pixels.GREY[..., 0] * np.uint16(256), pixels.GREY),
        (
            "bayer_grbg8; png compressed ",
            ".png",
            np.frombuffer(pixels.raw_image("bayer_grbg8").data, np.uint8).reshape(12, 16),
            pixels.PICTURE,
        ),
    ],
)
def test_compressed_images(form, suffix, source, expected):
    message = SimpleNamespace(format=form, data=cv2.imencode(suffix, source)[1])
    assert_shows(decode_image(message), expected)


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"encoding": "32FC1"}, "'32FC1' is not one of bgr8"),
        ({"data": bytes(100)}, "16×12 bgr8 image .* 100 bytes in all"),
        ({"step": 16}, "rows of 16 bytes"),
        ({"height": 0}, "16×0"),
        ({"encoding": "yuyv", "width": 15}, "even width"),
        ({"encoding": "nv12", "height": 7, "step": 16}, "even sides"),
        ({"encoding": "nv21", "step": 16, "data": bytes(200)}, "200 bytes in all"),
        ({"format": "h264"}, "'h264' are not a JPEG or PNG"),
        ({"format": "jpeg", "data": b""}, "0 bytes"),
    ],
)
def test_a_malformed_image_is_refused_with_the_cause(changes, cause):
    with pytest.raises(InputError, match=cause):
        decode_image(SimpleNamespace(**vars(pixels.raw_image("bgr8")) | changes))
