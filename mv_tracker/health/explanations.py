"""The mistakes of scale and of pixels that leave a rig looking sound, each as a thing to try."""

import dataclasses
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from mv_tracker.core.geometry.box_frame import BoxFrame, Fit
from mv_tracker.core.geometry.plausibility import Doubt, Mistake
from mv_tracker.health.agreement import Witness

# These leave a camera at a credible height.
_UNITS = {"feet": 0.3048, "decimetres": 0.1}
_IMAGE_SCALES = (1 / 2, 2, 1 / 3, 3, 2 / 3, 3 / 2, 3 / 4, 4 / 3, 1 / 4, 4)
_USUAL_IMAGES = ((640, 360), (640, 480), (960, 540), (1280, 720), (1920, 1080))
_USUAL_INPUTS = (*((side, side) for side in (640, 416, 320, 512, 960, 1280)), (640, 384))
_FITS: tuple[Fit, ...] = ("letterbox", "stretch", "pad")
_REACH = (0.35, 1.1)  # Of a frame's width and height, to which nearly all of its boxes extend.


class Explanation(NamedTuple):
    """A mistake, its cure, and the witnesses as they would be after that."""

    cause: Mistake
    cure: str
    witnesses: list[Witness]

    def of(self, symptom: str) -> Doubt:
        """The doubt that this explains."""
        return Doubt(symptom, (self.cause,), self.cure)


def explanations(witnesses: Sequence[Witness]) -> Iterator[Explanation]:
    """Each mistake that all of these cameras might share, the more usual first."""
    for unit, metres in _UNITS.items():
        cure = f"{unit} would fit, so multiply the rig's lengths by {metres}"
        yield Explanation(Mistake.UNITS, cure, [_nearer(each, metres) for each in witnesses])
    for cause, frames in _frames(witnesses):
        read = [_read_in(frame, each) for frame, each in zip(frames, witnesses, strict=True)]
        given = " or ".join(dict.fromkeys(f"`{frame}`" for frame in frames))
        yield Explanation(cause, f"give each such camera {given} in the rig", read)


def _frames(witnesses: Sequence[Witness]) -> Iterator[tuple[Mistake, list[BoxFrame]]]:
    """For each mistake that the boxes allow, every camera's frame."""
    edges, count = np.vstack([each.boxes.edges for each in witnesses]), len(witnesses)
    if not len(edges):
        return
    if (edges[:, 2:] > 2 * edges[:, :2]).all():
        yield Mistake.CORNERS, [BoxFrame(columns="corners")] * count
    yield Mistake.CENTRES, [BoxFrame(columns="centres")] * count
    sizes = [each.camera.image_size for each in witnesses]
    scaled = [[(round(w * s), round(h * s)) for w, h in sizes] for s in _IMAGE_SCALES]
    scaled += [each for size in _USUAL_IMAGES if (each := [size] * count) not in [sizes, *scaled]]
    tried = [(Mistake.PIXELS, [BoxFrame(size) for size in each]) for each in scaled]
    tried += [(Mistake.NETWORK, [BoxFrame(s, fit)] * count) for s in _USUAL_INPUTS for fit in _FITS]
    extent = np.quantile(edges[:, 2:], 0.98, axis=0)
    for cause, frames in tried:
        reach = extent / np.max([frame.size or (1, 1) for frame in frames], axis=0).clip(1)
        if _REACH[0] < reach.max() < _REACH[1]:
            yield cause, frames


def _read_in(frame: BoxFrame, witness: Witness) -> Witness:
    edges = frame.boxes(witness.boxes.edges, witness.camera.image_size)
    return Witness.of(witness.camera, witness.boxes._replace(edges=edges))


def _nearer(witness: Witness, scale: float) -> Witness:
    pose = witness.camera.pose.copy()
    pose[:3, 3] *= scale
    return Witness.of(dataclasses.replace(witness.camera, pose=pose), witness.boxes)
