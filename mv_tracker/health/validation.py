"""Input validation: the rig, each camera's boxes, the cameras together, and then the tracks.

Comparing cameras is slow, so outside `check` it waits until the tracks give cause: a camera few of
whose boxes are of people whom another camera sees too.
"""

import dataclasses
from collections import Counter
from collections.abc import Collection, Iterator
from concurrent.futures import Future, ThreadPoolExecutor

import numpy as np

from mv_tracker.core.findings import Cause, Finding
from mv_tracker.core.geometry.camera import Camera
from mv_tracker.core.geometry.rig import Rig
from mv_tracker.health import box_faults
from mv_tracker.health.agreement import Localisation
from mv_tracker.health.disagreement import AgreementMatrix, find_disagreements
from mv_tracker.health.rig_faults import rig_findings
from mv_tracker.health.sample import FrameSample, gather_boxes

_VOUCHED = 0.5  # Share of a camera's sure boxes that are of people whom others see too.
_IDLE = 0.1  # Share of all sure boxes that are tracked, below which something is wrong.
_FEWEST_IDLE = 30  # boxes
_MOST_COMPARED = 16  # cameras at a time, outside `check`
_FIRST_WAIT, _LONGEST_WAIT = 5.0, 60.0  # seconds between validations of a live run
_FEWEST_FRAMES = 20  # with boxes; an empty room neither raises a finding nor clears one
_VAGUE = {Cause.BUMPED, Cause.CALIBRATION}  # What boxes in the wrong pixels may pass for.


def validate(rig: Rig, sample: FrameSample) -> list[Finding]:
    """All that looks wrong with a run's input, as far as it harms the tracks."""
    validation = Validation(rig, sample)
    if suspects := validation.suspects():
        matrix = AgreementMatrix.of(validation.nearest_to(suspects), validation.boxes)
        for finding in find_disagreements(matrix):
            if not set(suspects).isdisjoint(finding.cameras):
                validation.findings.append(finding)
    return validation.finish()


class Validation:
    """A validation under way.

    Attributes:
        rig: With each camera as it last was in the sample.
        boxes: Each camera's surer ones.
        findings: Those so far. At first, what is plain from the rig and each camera alone.
    """

    def __init__(self, rig: Rig, sample: FrameSample) -> None:
        self._sample, self._moving = sample, set[str]()
        cameras: dict[str, Camera] = {}
        for view in (view for frame in sample.frames for view in frame.views):
            if not _is_same(cameras.get(view.camera.name, view.camera), view.camera):
                self._moving.add(view.camera.name)
            cameras[view.camera.name] = view.camera
        self.rig = dataclasses.replace(rig, cameras={**rig.cameras, **cameras})
        self.boxes = gather_boxes(sample.frames, rig)
        self._counts, self._tracked, self._shared = sample.usage()
        counts, tracked, shared = self._counts, self._tracked, self._shared
        # A camera with hardly a box, or with only a thing that stands about, has shown nothing.
        self._heard = {
            name
            for name, boxes in self.boxes.items()
            if counts[name] >= box_faults.FEWEST_BOXES and box_faults.move(boxes)
        }
        useful = {n for n in counts if max(shared[n] / _IDLE, tracked[n] / _VOUCHED) > counts[n]}
        suspect = self._heard - useful if counts else set(self.rig.cameras)
        self.findings = rig_findings(
            self.rig, suspect, is_in_use=any(shared[n] > _VOUCHED * counts[n] for n in counts)
        )
        for name, boxes in self.boxes.items():
            self.findings += filter(None, [box_faults.too_thin(name, boxes.edges)])

    def sound(self, besides: Collection[str] = ()) -> list[Camera]:
        """The fixed cameras against which there is no finding yet."""
        named = {*besides, *self._moving, *(n for each in self.findings for n in each.cameras)}
        return [camera for name, camera in self.rig.cameras.items() if name not in named]

    def suspects(self) -> list[str]:
        """Those of them that have boxes, and that the tracks do not bear out."""
        names = [camera.name for camera in self.sound() if camera.name in self._heard]
        return [name for name in names if self._shared[name] < _VOUCHED * self._counts[name]]

    def nearest_to(self, suspects: list[str]) -> list[Camera]:
        """A bounded number of the sound cameras, those around the suspects first."""
        places = np.array([self.rig.cameras[n].position for n in suspects[: _MOST_COMPARED // 2]])
        distances = {c: np.linalg.norm(places - c.position, axis=1).min() for c in self.sound()}
        nearest = sorted(distances, key=distances.__getitem__)[:_MOST_COMPARED]
        return [camera for camera in distances if camera in nearest]

    def finish(self) -> list[Finding]:
        """The findings, with what remains to be said once the cameras have been compared."""
        explained = {name for f in self.findings if set(f.causes) - _VAGUE for name in f.cameras}
        is_idle = self._is_idle()
        for name, boxes in self.boxes.items():
            camera = self.rig.cameras[name]
            fault = None if name in explained else box_faults.outside(camera, boxes.edges)
            if (fault or (is_idle and not self.findings)) and len(self.boxes) == 1:
                fault = box_faults.unlike_people(Localisation.of(camera, boxes)) or fault
            if fault:
                self.findings = [each for each in self.findings if each.cameras != (name,)]
                self.findings.append(fault)
        if is_idle and not self.findings:
            self.findings += self._few_tracks()
        views = [view for frame in self._sample.frames for view in frame.views if len(view)]
        if flooded := {view.camera.name: None for view in views if view.was_truncated}:
            self.findings.append(box_faults.FLOOD._replace(cameras=tuple(flooded)))
        scaled = Counter(view.camera.name for view in views if view.was_normalised)
        if most := scaled - Counter(view.camera.name for view in views if not view.was_normalised):
            self.findings.insert(0, box_faults.NORMALISED_BOXES._replace(cameras=tuple(most)))
        return self.findings

    def _is_idle(self) -> bool:
        total = sum(self._counts[name] for name in self._heard)
        return total >= _FEWEST_IDLE and self._tracked.total() < _IDLE * total

    def _few_tracks(self) -> Iterator[Finding]:
        share = self._tracked.total() / self._counts.total()
        symptom = f"the cameras give many boxes, but only {share:.0%} of them are tracked"
        located = [
            Localisation.of(c, self.boxes[c.name]) for c in self.sound() if c.name in self.boxes
        ]
        places = np.vstack([np.empty((0, 3)), *(each.people for each in located)])
        unwanted = self.rig.area.depth(places) < 0 if self.rig.area else np.zeros(len(places), bool)
        for zone in self.rig.ignore_zones.values():
            unwanted |= zone.depth(places) > 0
        if 2 * unwanted.sum() <= len(places):
            remedy = "check the rig's poses, its fps or stamps, and the pixels of the boxes"
            yield Finding((), symptom, remedy=remedy)
        elif not self._sample.has_tracks:  # Or it is only a spell with nobody inside.
            cause = "most of the people seem to be outside the rig's area, or in its ignore_zones"
            remedy = f"{cause}; if not, check the poses and the pixels of the boxes"
            yield Finding((), symptom, remedy=remedy)


def _is_same(first: Camera, second: Camera) -> bool:
    return first is second or (
        first.image_size == second.image_size and np.allclose(first.pose, second.pose, atol=1e-3)
    )


class LiveValidation:
    """Validates the latest `sample` again and again. Bad input takes long, so on a thread."""

    def __init__(self, rig: Rig) -> None:
        self._rig, self.sample = rig, FrameSample()
        self._wait, self._due = _FIRST_WAIT, _FIRST_WAIT
        self._thread = ThreadPoolExecutor(1)
        self._pending: Future[list[Finding]] | None = None
        self._findings: list[Finding] = []

    def findings(self, now: float) -> list[Finding]:
        """Those of the last validation. `now` counts seconds from the start."""
        if self._pending and self._pending.done():
            pending, self._pending = self._pending, None
            try:
                self._findings = pending.result()
            except (ValueError, ArithmeticError) as error:  # Absurd boxes must not stop a node.
                self._findings = [Finding((), f"the input cannot be validated: {error}")]
        if not self._pending and now >= self._due and len(self.sample.frames) >= _FEWEST_FRAMES:
            sample, self.sample = self.sample, FrameSample(has_tracks=self.sample.has_tracks)
            self._pending = self._thread.submit(validate, self._rig, sample)
            self._wait = min(2 * self._wait, _LONGEST_WAIT)
            self._due = now + self._wait
        return self._findings

    def close(self) -> None:
        """End the thread."""
        self._thread.shutdown(wait=False, cancel_futures=True)
