"""The mistakes of scale and of pixels that leave a rig looking sound, each as a thing to try."""

import dataclasses
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from mv_tracker.core.findings import Cause, Finding
from mv_tracker.core.geometry.box_frame import BoxFrame, Fit
from mv_tracker.health.agreement import Localisation

# These leave a camera at a credible height.
_UNITS = {"feet": 0.3048, "decimetres": 0.1}
_IMAGE_SCALES = (1 / 2, 2, 1 / 3, 3, 2 / 3, 3 / 2, 3 / 4, 4 / 3, 1 / 4, 4)
_USUAL_IMAGES = ((640, 360), (640, 480), (960, 540), (1280, 720), (1920, 1080))
_USUAL_INPUTS = (*((side, side) for side in (640, 416, 320, 512, 960, 1280)), (640, 384))
_FITS: tuple[Fit, ...] = ("letterbox", "stretch", "pad")
_REACH = (0.35, 1.1)  # Of a frame's width and height, to which nearly all of its boxes extend.


class Explanation(NamedTuple):
    """A mistake, its remedy, and the cameras as they would be after that."""

    cause: Cause
    remedy: str
    located: list[Localisation]

    def of(self, cameras: Iterable[str], symptom: str) -> Finding:
        """The finding that this explains."""
        return Finding(tuple(cameras), symptom, (self.cause,), self.remedy)


def explanations(located: Sequence[Localisation]) -> Iterator[Explanation]:
    """Each mistake that all of these cameras might share, the more usual first."""
    for unit, metres in _UNITS.items():
        remedy = f"{unit} would fit, so multiply the rig's lengths by {metres}"
        yield Explanation(Cause.UNITS, remedy, [_nearer(each, metres) for each in located])
    for cause, frames in _frames(located):
        read = [_read_in(frame, each) for frame, each in zip(frames, located, strict=True)]
        given = " or ".join(dict.fromkeys(f"`{frame}`" for frame in frames))
        yield Explanation(cause, f"give each such camera {given} in the rig", read)


def _frames(located: Sequence[Localisation]) -> Iterator[tuple[Cause, list[BoxFrame]]]:
    """For each mistake that the boxes allow, every camera's frame."""
    edges, count = np.vstack([each.boxes.edges for each in located]), len(located)
    if not len(edges):
        return
    if (edges[:, 2:] > 2 * edges[:, :2]).all():
        yield Cause.CORNERS, [BoxFrame(columns="corners")] * count
    yield Cause.CENTRES, [BoxFrame(columns="centres")] * count
    sizes = [each.camera.image_size for each in located]
    scaled = [[(round(w * s), round(h * s)) for w, h in sizes] for s in _IMAGE_SCALES]
    scaled += [each for size in _USUAL_IMAGES if (each := [size] * count) not in [sizes, *scaled]]
    tried = [(Cause.PIXELS, [BoxFrame(size) for size in each]) for each in scaled]
    tried += [(Cause.NETWORK, [BoxFrame(s, fit)] * count) for s in _USUAL_INPUTS for fit in _FITS]
    extent = np.quantile(edges[:, 2:], 0.98, axis=0)
    for cause, frames in tried:
        reach = extent / np.max([frame.size or (1, 1) for frame in frames], axis=0).clip(1)
        if _REACH[0] < reach.max() < _REACH[1]:
            yield cause, frames


def _read_in(frame: BoxFrame, seen: Localisation) -> Localisation:
    edges = frame.boxes(seen.boxes.edges, seen.camera.image_size)
    return Localisation.of(seen.camera, seen.boxes._replace(edges=edges))


def _nearer(seen: Localisation, scale: float) -> Localisation:
    pose = seen.camera.pose.copy()
    pose[:3, 3] *= scale
    return Localisation.of(dataclasses.replace(seen.camera, pose=pose), seen.boxes)
