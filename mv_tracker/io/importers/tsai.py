"""Tsai's camera model, in the XML of PETS 2009 and 3D MOT 2015."""

import numpy as np
from scipy.spatial.transform import Rotation

from mv_tracker.core.geometry.lens import Lens
from mv_tracker.io.importers import parts
from mv_tracker.io.importers.document import Node
from mv_tracker.io.rig_file import CameraSpec


def recognises(root: Node) -> bool:
    """Whether a file is in this format."""
    return bool(root.get("geometry") and root.get("extrinsic"))


def read(root: Node) -> parts.CameraSet:
    """The one camera. Lengths on the sensor and in the world are in millimetres."""
    sensor, optics, place = (root.need(key) for key in ("Geometry", "Intrinsic", "Extrinsic"))
    size = parts.named_size(sensor)
    focal, pitch = optics.number("focal"), np.array([sensor.number("dpx"), sensor.number("dpy")])
    if pitch.min() <= 0:
        raise sensor.error("dpx and dpy must be positive")
    scales = focal * np.array([optics.number("sx"), 1]) / pitch
    centre = np.array([optics.number("cx"), optics.number("cy")])
    intrinsics = parts.intrinsics(
        optics, np.column_stack([np.diag([*scales, 0])[:, :2], [*centre, 1]])
    )
    reach = float(np.linalg.norm(np.maximum(centre, size - centre) / scales))
    into_camera = np.eye(4)
    angles = [place.number(f"r{axis}") for axis in "xyz"]
    into_camera[:3, :3] = Rotation.from_euler("xyz", angles).as_matrix()
    into_camera[:3, 3] = [place.number(f"t{axis}") for axis in "xyz"]
    pose = np.linalg.inv(into_camera)
    lens = _lens(optics.number("kappa1") * focal**2, reach)
    name = root.text("name", default=root.path.stem)
    return parts.CameraSet([CameraSpec(name, size, intrinsics, pose, lens)], "mm")


def _lens(kappa: float, reach: float) -> Lens:
    """Tsai's polynomial undoes the distortion and OpenCV's applies it, so one is fitted."""
    bent = np.linspace(0, reach, 50)
    straight = bent * (1 + kappa * bent**2)
    k1, k2, k3 = np.linalg.lstsq(straight[:, None] ** [3, 5, 7], bent - straight, rcond=None)[0]
    return Lens("plumb_bob", (k1, k2, 0, 0, k3))
