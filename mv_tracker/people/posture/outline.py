"""The box that a camera would report for a body in each state, linearised about its mean.

The box is around the parts that are in sight, and is clipped to the image. So an edge at its border
says only that the body reaches at least that far.
"""

import math

import numpy as np

from mv_tracker.core.arrays import Floats
from mv_tracker.core.compiled import inner_kernel, kernel, local_floats
from mv_tracker.core.geometry.camera import pixel_along
from mv_tracker.core.geometry.ellipsoid import project_ellipsoid
from mv_tracker.core.geometry.obstacles import hidden_height
from mv_tracker.people.posture.belief import NEGLIGIBLE, SCALE
from mv_tracker.people.posture.poses import CHEST, HIPS
from mv_tracker.people.posture.room import Room, support

OUTLINE = np.dtype(
    [
        ("seen", np.float64),  # the share of the parts that are in sight; the rest is unset at 0
        ("box", np.float64, 4),
        ("slope", np.float64, (4, 3)),  # of each edge, against the Gaussian's mean
        ("about", np.float64, 3),  # that mean
        ("errors", np.float64, 4),  # of each edge, in pixels
        ("heights", np.float64, 4),  # of the part that makes each edge, in metres
        ("resolution", np.float64),  # pixels a metre
        ("axis", np.float64, 2),  # from the hips to the chest, in pixels
    ]
)
_REACH = (2.5, 2.5, 2.5)  # metres within which the body is, in any state that matters
_PROBE = 0.01  # metres, of the finite differences


@kernel
def outlines(belief: np.ndarray, states: np.ndarray, room: Room, cameras: np.ndarray) -> np.ndarray:
    """An `OUTLINE` for each camera and state."""
    found = np.empty((len(cameras), len(states)), OUTLINE)
    likeliest, is_near = belief[0], np.empty(len(cameras), np.bool_)
    for own in belief:
        likeliest = own if own["weight"] > likeliest["weight"] else likeliest
    for c, camera in enumerate(cameras):
        around = project_ellipsoid(
            camera, (likeliest["mean"][0], likeliest["mean"][1], 0.0), _REACH
        )
        is_beside = around[2] < 0 or around[0] > camera["size"][0]
        is_near[c] = not (is_beside or around[3] < 0 or around[1] > camera["size"][1])
    for s, state in enumerate(states):
        mean = belief[s]["mean"]
        floor, _, _ = support(room, state, mean[0], mean[1])
        for c, camera in enumerate(cameras):
            found[c, s]["seen"] = 0.0
            if is_near[c] and belief[s]["weight"] > NEGLIGIBLE:
                _trace(found[c, s], camera, state, mean, floor, room.panels)
    return found


@inner_kernel
def _trace(
    outline: np.void, camera: np.void, state: np.void, mean: Floats, floor: float, panels: Floats
) -> None:
    box, scale, eye, image = outline["box"], mean[SCALE], camera["position"], local_floats(2, 4)
    box[0], box[1], box[2], box[3] = math.inf, math.inf, -math.inf, -math.inf
    outline["resolution"] = outline["axis"][0] = outline["axis"][1] = 0.0
    for number, part in enumerate(state["parts"]):
        x, y = mean[0] + scale * part[0], mean[1] + scale * part[1]
        top = floor + scale * (part[2] + part[4])
        bottom = max(top - 2 * scale * part[4], state["hidden"], hidden_height(panels, eye, x, y))
        if not bottom < top:
            continue
        _linearise(camera, x - eye[0], y - eye[1], (top + bottom) / 2 - eye[2], image)
        radii = _radii(image, scale * part[3], (top - bottom) / 2)
        is_inside = (
            _reaches(image[0, 3], radii[0], camera, 0),
            _reaches(image[1, 3], radii[1], camera, 1),
        )
        for edge in range(4):
            axis, outwards = edge % 2, -1.0 if edge < 2 else 1.0
            place = image[axis, 3] + outwards * radii[axis]
            # Legs that are below the image's border do not widen the box.
            if is_inside[1 - axis] and outwards * (place - box[edge]) > 0:
                slope, along = outline["slope"][edge], image[axis]
                box[edge], outline["heights"][edge] = place, (top + bottom) / 2
                slope[0], slope[1] = along[0], along[1]
                slope[SCALE] = along[0] * part[0] + along[1] * part[1] + along[2] * part[2]
                slope[SCALE] = (slope[SCALE] + outwards * radii[axis] / scale) * state["is_erect"]
                outline["errors"][edge] = (
                    scale * _radii(image, state["errors"][0], state["errors"][1])[axis]
                )
        if is_inside[0] and is_inside[1]:
            outline["seen"] += 1
            outline["resolution"] += sum(_radii(image, 1.0, 1.0)) / 2
        for axis in range(2):
            outline["axis"][axis] += ((number == CHEST) - 1.0 * (number == HIPS)) * image[axis, 3]
    if outline["seen"]:
        outline["resolution"] /= outline["seen"]
        outline["seen"] /= len(state["parts"])
        _clip(outline, camera)
        for i in range(3):
            outline["about"][i] = mean[i]


@inner_kernel
def _linearise(camera: np.void, x: float, y: float, z: float, image: Floats) -> None:
    """For each axis of the image, the slopes along x, y and z, and then the pixel."""
    pixel = pixel_along(camera, x, y, z)
    for i in range(3):
        step = (i == 0) * _PROBE, (i == 1) * _PROBE, (i == 2) * _PROBE
        moved = pixel_along(camera, x + step[0], y + step[1], z + step[2])
        image[0, i], image[1, i] = (moved[0] - pixel[0]) / _PROBE, (moved[1] - pixel[1]) / _PROBE
    image[0, 3], image[1, 3] = pixel


@inner_kernel
def _radii(image: Floats, wide: float, high: float) -> tuple[float, float]:
    """Half the sides of a spheroid's box."""
    across = (image[0, 0] ** 2 + image[0, 1] ** 2) * wide**2 + (image[0, 2] * high) ** 2
    down = (image[1, 0] ** 2 + image[1, 1] ** 2) * wide**2 + (image[1, 2] * high) ** 2
    return math.sqrt(across), math.sqrt(down)


@inner_kernel
def _reaches(centre: float, radius: float, camera: np.void, axis: int) -> bool:
    size = camera["size"][axis]
    return -min(radius, size) < centre < size + min(radius, size)


@inner_kernel
def _clip(outline: np.void, camera: np.void) -> None:
    for edge in range(4):
        inside = min(max(outline["box"][edge], 0.0), camera["size"][edge % 2])
        for i in range(3 if inside != outline["box"][edge] else 0):
            outline["slope"][edge, i] = 0.0
        outline["box"][edge] = inside
