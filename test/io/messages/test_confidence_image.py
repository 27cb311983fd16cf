from types import SimpleNamespace

import numpy as np
import pytest

from mv_tracker import InputError
from mv_tracker.io.messages.images import decode_confidence

VALUES = np.array([[0, 0.2, 1], [0.6, 0.4, 0.8]])


def image(kind, encoding, scale=1, **changes):
    rows = np.pad(VALUES * scale, [(0, 0), (0, 1)]).astype(kind)
    fields = {"height": 2, "width": 3, "step": rows.strides[0], "is_bigendian": kind[0] == ">"}
    return SimpleNamespace(**fields | changes, encoding=encoding, data=rows.tobytes())


@pytest.mark.parametrize(
    "layout", [("<f4", "32FC1"), ("u1", "mono8", 255), (">u2", "16UC1", 65535)]
)
def test_padded_maps_of_any_depth_are_read(layout):
    assert decode_confidence(image(*layout)) == pytest.approx(VALUES)


@pytest.mark.parametrize(
    ("message", "cause"),
    [(image("u1", "bgr8"), "not 'bgr8'"), (image("<f4", "32FC1", height=3), "does not fit")],
)
def test_other_images_are_refused(message, cause):
    with pytest.raises(InputError, match=cause):
        decode_confidence(message)
