"""The calibrations of EasyMocap and DeepStream."""

import cv2
import numpy as np
import pytest
import yaml
from stage import CAMERAS

from mv_tracker import InputError
from mv_tracker.io.importers.calibrations import read_calibrations

NAMED = {"1": CAMERAS["a"], "10": CAMERAS["b"]}
CAMERA = CAMERAS["a"]


def test_easymocap_has_optics_and_poses_in_two_files(tmp_path):
    files = [
        cv2.FileStorage(str(tmp_path / f"{n}.yml"), cv2.FILE_STORAGE_WRITE)
        for n in ("intri", "extri")
    ]
    for file in files:
        file.write("names", list(NAMED))
    for name, camera in NAMED.items():
        inverse = np.linalg.inv(camera.pose)
        files[0].write(f"K_{name}", camera.intrinsics)
        files[0].write(f"dist_{name}", np.array([[-0.1, 0.02, 0, 0, 0]]))
        files[0].write(f"W_{name}", 1280 if name == "1" else -1)
        files[0].write(f"H_{name}", 720 if name == "1" else -1)
        files[1].write(f"R_{name}", cv2.Rodrigues(inverse[:3, :3])[0])
        files[1].write(f"Rot_{name}", inverse[:3, :3])
        files[1].write(f"T_{name}", inverse[:3, 3:])
    for file in files:
        file.release()
    found = read_calibrations([(None, tmp_path)]).cameras
    assert [spec.image_size for spec in found.values()] == [(1280, 720), None]
    for name, camera in NAMED.items():
        assert found[name].intrinsics == pytest.approx(camera.intrinsics)
        assert found[name].pose == pytest.approx(camera.pose)
        assert found[name].lens.coefficients[:2] == (-0.1, 0.02)


@pytest.mark.parametrize(
    ("key", "centred", "unit", "model"),
    [
        ("projectionMatrix_3x4_w2p", False, 1, [{"classID": 0, "height": 1.7, "radius": 0.3}]),
        ("projectionMatrix_3x4", True, 100, {"height": 250.0, "radius": 30.0}),
    ],
)
def test_deepstream_has_one_matrix_in_the_unit_of_its_person(tmp_path, key, centred, unit, model):
    shift = np.array([[1, 0, -640 * centred], [0, 1, -360 * centred], [0, 0, 1]])
    matrix = shift @ CAMERA.projection @ np.diag([1, 1, 1, unit])
    (tmp_path / "door.yml").write_text(
        yaml.safe_dump({key: matrix.ravel().tolist(), "modelInfo": model})
    )
    spec = read_calibrations([(None, tmp_path)], image_size=(1280, 720)).cameras["door"]
    assert spec.intrinsics == pytest.approx(CAMERA.intrinsics, abs=1e-6)
    assert spec.pose == pytest.approx(CAMERA.pose, abs=1e-6)
    if centred:
        with pytest.raises(InputError, match="give --image-size"):
            read_calibrations([(None, tmp_path)])
