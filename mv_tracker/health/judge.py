"""The judgement itself: the rig, each camera's boxes, the cameras together, and then the tracks.

Comparing cameras is slow, so outside `check` it waits until the tracks give cause: a camera few of
whose boxes are of people whom another camera sees too.
"""

import dataclasses
from collections import Counter
from collections.abc import Collection, Iterator

import numpy as np

from mv_tracker.core.geometry.box_frame import FromShares
from mv_tracker.core.geometry.camera import Camera
from mv_tracker.core.geometry.plausibility import Doubt
from mv_tracker.core.geometry.rig import Rig
from mv_tracker.health import box_faults
from mv_tracker.health.agreement import Witness
from mv_tracker.health.disagreement import Panel, find_disagreements
from mv_tracker.health.evidence import Sample, gather_boxes
from mv_tracker.health.findings import Finding
from mv_tracker.health.rig_faults import rig_findings
from mv_tracker.trackers.models.measurement.scan import MOST_WEIGHED

_VOUCHED = 0.5  # Share of a camera's sure boxes that are of people whom others see too.
_IDLE = 0.1  # Share of all sure boxes that are tracked, below which something is wrong.
_FEWEST_IDLE = 30  # boxes
_MOST_COMPARED = 16  # cameras at a time, outside `check`
_FLOOD = Doubt(
    f"some images have over {MOST_WEIGHED} boxes, and only that many, the surest, are tracked",
    cure="raise the detector's threshold, or have it suppress overlapping boxes",
)


def judge(rig: Rig, sample: Sample) -> list[Finding]:
    """All that looks wrong with a run's input, as far as it harms the tracks."""
    case = Case(rig, sample)
    if suspects := case.suspects():
        found = find_disagreements(Panel.of(case.nearest_to(suspects), case.boxes))
        case.findings += [each for each in found if not set(suspects).isdisjoint(each.cameras)]
    return case.closed()


class Case:
    """A judgement under way.

    Attributes:
        rig: With each camera as it last was in the sample.
        boxes: Each camera's surer ones.
        findings: Those so far. At first, what is plain from the rig and each camera alone.
    """

    def __init__(self, rig: Rig, sample: Sample) -> None:
        self._sample, self._moving = sample, set[str]()
        cameras: dict[str, Camera] = {}
        for view in (view for frame in sample.frames for view in frame.views):
            if not _is_same(cameras.get(view.camera.name, view.camera), view.camera):
                self._moving.add(view.camera.name)
            cameras[view.camera.name] = view.camera
        self.rig = dataclasses.replace(rig, cameras={**rig.cameras, **cameras})
        self.boxes = gather_boxes(sample.frames, rig)
        self._counts, self._tracked, self._shared = sample.usage(rig)
        counts, tracked, shared = self._counts, self._tracked, self._shared
        # A camera with hardly a box, or with only a thing that stands about, has shown nothing.
        self._heard = {
            name
            for name, boxes in self.boxes.items()
            if counts[name] >= box_faults.FEWEST_BOXES and box_faults.move(boxes)
        }
        useful = {n for n in counts if max(shared[n] / _IDLE, tracked[n] / _VOUCHED) > counts[n]}
        doubted = self._heard - useful if counts else set(self.rig.cameras)
        self.findings = rig_findings(
            self.rig, doubted, is_in_use=any(shared[n] > _VOUCHED * counts[n] for n in counts)
        )
        for name, boxes in self.boxes.items():
            if doubt := box_faults.too_thin(boxes.edges):
                self.findings.append(Finding((name,), doubt))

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

    def closed(self) -> list[Finding]:
        """The findings, with what remains to be said once the cameras have been compared."""
        explained = {name for each in self.findings if each.doubt.causes for name in each.cameras}
        is_idle = self._is_idle()
        for name, boxes in self.boxes.items():
            camera = self.rig.cameras[name]
            doubt = None if name in explained else box_faults.outside(camera, boxes.edges)
            if (doubt or (is_idle and not self.findings)) and len(self.boxes) == 1:
                doubt = box_faults.unlike_people(Witness.of(camera, boxes)) or doubt
            if doubt:
                self.findings = [each for each in self.findings if each.cameras != (name,)]
                self.findings.append(Finding((name,), doubt))
        if is_idle and not self.findings:
            self.findings += self._few_tracks()
        views = [view for frame in self._sample.frames for view in frame.views]
        if flooded := {view.camera.name: None for view in views if len(view) > MOST_WEIGHED}:
            self.findings.append(Finding(tuple(flooded), _FLOOD))
        scaled = Counter(view.camera.name for view in views if isinstance(view, FromShares))
        names = tuple(name for name, count in scaled.items() if 2 * count > self._views_of(name))
        return [Finding(names, box_faults.FROM_SHARES), *self.findings] if names else self.findings

    def _views_of(self, name: str) -> int:
        frames = self._sample.frames
        return sum(len(v) > 0 and v.camera.name == name for each in frames for v in each.views)

    def _is_idle(self) -> bool:
        total = sum(self._counts[name] for name in self._heard)
        return total >= _FEWEST_IDLE and self._tracked.total() < _IDLE * total

    def _few_tracks(self) -> Iterator[Finding]:
        share = self._tracked.total() / self._counts.total()
        symptom = f"the cameras give many boxes, but only {share:.0%} of them are tracked"
        witnesses = [
            Witness.of(c, self.boxes[c.name]) for c in self.sound() if c.name in self.boxes
        ]
        places = np.vstack([np.empty((0, 3)), *(each.people for each in witnesses)])
        unwanted = self.rig.area.depth(places) < 0 if self.rig.area else np.zeros(len(places), bool)
        for zone in self.rig.ignore_zones.values():
            unwanted |= zone.depth(places) > 0
        if 2 * unwanted.sum() <= len(places):
            cure = "check the rig's poses, its fps or stamps, and the pixels of the boxes"
            yield Finding((), Doubt(symptom, cure=cure))
        elif not self._sample.has_tracks:  # Or it is only a spell with nobody inside.
            cure = "most of the people seem to be outside the rig's area, or in its ignore_zones; "
            cure += "if not, check the poses and the pixels of the boxes"
            yield Finding((), Doubt(symptom, cure=cure))


def _is_same(first: Camera, second: Camera) -> bool:
    return first is second or (
        first.image_size == second.image_size and np.allclose(first.pose, second.pose, atol=1e-3)
    )
