"""What a tracker holds to be true after a frame, by its own labels."""

import itertools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from mv_tracker.core.arrays import Bools, Floats, Ints
from mv_tracker.core.frame import Frame
from mv_tracker.core.track import Mode, Track
from mv_tracker.trackers import Tracker
from mv_tracker.trackers.models.appearance.gallery import Gallery
from mv_tracker.trackers.models.motion.transitions import Transitions
from mv_tracker.trackers.models.state import EXTENT, POSITION, SIZE, VELOCITY
from mv_tracker.trackers.recursion.components import MISSED, Components, Extracted, TrackStatus

_NO_GALLERY = Gallery(enabled=False)


class Ancestry(NamedTuple):
    """All of a tracker's K components, and where each came from. Smoothing follows these back."""

    components: Components
    boxes: Ints  # (K, views) in the frame's boxes, all cameras' in a row; or MISSED
    parent: Ints  # among the last frame's components
    transition: Ints  # the row of `transitions`; negative for a birth
    transitions: Transitions


class Estimates(NamedTuple):
    """N labelled states. Who they are, and whether to report them, is for the registry to say.

    Attributes:
        lying: The probability of the fallen mode.
        boxes: (N, views) Which of each view's detections is this label's, or `MISSED`.
        is_duplicate: Whether it seems to be a second track on somebody else.
        is_overdue: Whether it has been missed for longer than occlusion explains.
        is_supported: Whether the cameras that can see it do.
        is_confirmed: Whether the tracker has confirmed it by tests of its own.
        live: Every label that the tracker still holds, however improbable.
        gallery: The labels' appearance.
        component: Each estimate's row in `ancestry`, if there is one.
    """

    label: Ints
    mean: Floats
    covariance: Floats
    existence: Floats
    lying: Floats
    born: Floats
    last_seen: Floats
    boxes: Ints
    is_duplicate: Bools
    is_overdue: Bools
    is_supported: Bools
    is_confirmed: bool
    live: Ints
    gallery: Gallery
    component: Ints
    ancestry: Ancestry | None

    @classmethod
    def of(
        cls,
        frame: Frame,
        extracted: Extracted,
        ancestry: Ancestry,
        status: TrackStatus,
        gallery: Gallery = _NO_GALLERY,
    ) -> "Estimates":
        """The components that a filter has extracted."""
        rows, components = extracted.component, ancestry.components
        return cls(
            components.label[rows],
            components.mean.take(rows, axis=0),
            components.covariance.take(rows, axis=0),
            extracted.existence,
            extracted.lying,
            components.born[rows],
            components.last_seen[rows],
            within_views(frame, ancestry.boxes.take(rows, axis=0)),
            status.is_duplicate[rows],
            status.is_overdue[rows],
            status.is_supported[rows],
            is_confirmed=False,
            live=components.label,
            gallery=gallery,
            component=rows,
            ancestry=ancestry,
        )

    @classmethod
    def of_tracks(cls, frame: Frame, tracks: Sequence[Track]) -> "Estimates":
        """The output of a tracker that confirms its own tracks. Their ids serve as labels."""
        count, columns = len(tracks), {view.camera.name: c for c, view in enumerate(frame.views)}
        mean, covariance = np.empty((count, SIZE)), np.zeros((count, SIZE, SIZE))
        boxes, numbers = np.full((count, len(columns)), MISSED), np.empty((3, count))
        for n, track in enumerate(tracks):
            mean[n, POSITION], mean[n, VELOCITY] = track.position, track.velocity
            mean[n, EXTENT] = np.log(track.half_lengths)
            covariance[n, POSITION, POSITION] = track.position_covariance
            covariance[n, VELOCITY, VELOCITY] = track.velocity_covariance
            for camera, box in zip(track.cameras, track.boxes, strict=False):
                boxes[n, columns[camera]] = box
            sureness = track.mode_probability
            lying = sureness if track.mode is Mode.FALLEN else 1 - sureness
            numbers[:, n] = track.existence, lying, frame.time - track.unseen_for
        labels = np.array([track.id for track in tracks], np.int64)
        existence, lying, last_seen = numbers
        states = labels, mean, covariance, existence, lying, last_seen, last_seen, boxes
        return cls(*states, *TrackStatus.clear(count), True, labels, _NO_GALLERY, labels, None)


class TrackerAdapter:
    """A `Tracker` as a `Filter`."""

    keeps_history = takes_models = False

    def __init__(self, tracker: Tracker) -> None:
        self._tracker = tracker

    def step(self, frame: Frame, death_rate: float = 0.0) -> Estimates:
        """See `Filter`."""
        return Estimates.of_tracks(frame, self._tracker.step(frame))


def within_views(frame: Frame, boxes: Ints) -> Ints:
    """From places (n, views) among all of a frame's boxes to places in each view."""
    starts = [0, *itertools.accumulate(map(len, frame.views))][:-1]
    return np.where(boxes == MISSED, MISSED, boxes - np.array(starts, np.int64))
