"""Video files as cameras, recorders and browsers write them."""

import av
import footage
import numpy as np
import pytest

from mv_tracker.io.video import Videos


@pytest.mark.parametrize("suffix", [".mp4", ".mkv", ".avi"])
def test_metadata_need_not_be_utf8(tmp_path, suffix):
    path = tmp_path / f"a{suffix}"
    with av.open(str(path), "w") as container:
        stream = container.add_stream("mpeg4", 10)
        stream.width, stream.height = 320, 240
        container.metadata["title"] = stream.metadata["title"] = "Kueche"
        for number in range(5):
            image = footage.picture(footage.block_at(number / 10))
            container.mux(stream.encode(av.VideoFrame.from_ndarray(image, "bgr24")))
        container.mux(stream.encode())
    assert b"Kueche" in path.read_bytes()
    path.write_bytes(path.read_bytes().replace(b"Kueche", "Küche ".encode("latin1")))
    shown = [footage.time_shown(images["a"]) for images in Videos({"a": path})]
    assert shown == pytest.approx(np.arange(5) / 10, abs=0.011)
