import numpy as np
import pixels
import pytest

pytest.importorskip("mv_tracker.msg", reason="needs ROS 2: run `make test`")
pytest.importorskip("cv_bridge", reason="needs cv_bridge, from a ROS install")

import cv_bridge
from sensor_msgs.msg import Image

from mv_tracker.io.messages.images import decode_image
from mv_tracker.ros.parts.images import read_image


@pytest.mark.parametrize("encoding", pixels.ENCODINGS)
def test_cv_bridge_and_our_decoder_agree(encoding):
    message = Image(**vars(pixels.raw_image(encoding)))
    ours = decode_image(message).astype(int)
    if encoding not in (
        "yuyv",
        "uyvy",
        "yuv422_yuy2",
        "8UC4",
        "nv12",
        "nv21",
    ):  # Some releases lack these.
        theirs = cv_bridge.CvBridge().imgmsg_to_cv2(message, "bgr8")
        np.testing.assert_allclose(theirs, ours, atol=1)
    for padding, big_endian in (0, False), (0, True), (1, False):
        variant = Image(**vars(pixels.raw_image(encoding, padding, big_endian)))
        np.testing.assert_allclose(read_image(variant), ours, atol=1)
