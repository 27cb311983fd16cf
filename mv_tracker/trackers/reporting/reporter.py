"""From a tracker's estimate to the tracks that users see."""

import numpy as np

from mv_tracker.arrays import Ints
from mv_tracker.config import Config
from mv_tracker.frame import Frame
from mv_tracker.models.appearance.gallery import Gallery
from mv_tracker.models.floor import Floor
from mv_tracker.models.state import EXTENT
from mv_tracker.track import Track
from mv_tracker.trackers.recursion.components import Components, Estimates
from mv_tracker.trackers.reporting.history import Ancestry, History
from mv_tracker.trackers.reporting.identities import Identities, Presence
from mv_tracker.trackers.reporting.tracks import as_track, detected_by, reaches_area

_SURE_VIEWS = 3  # cameras that no false box fools at once


class Reporter:
    """Gives people their ids, and holds back those who are outside the area or not yet certain."""

    def __init__(
        self, config: Config, floor: Floor, gallery: Gallery, history: History | None
    ) -> None:
        self._history = history
        self._config, self._floor, self._gallery = config, floor, gallery
        self._identities = Identities(config.identity, gallery.resemblance)
        self._cameras: set[str] = set()
        self._witnesses: dict[int, set[str]] = {}  # of the labels that are not confirmed
        self._confirmed: set[int] = set()

    def report(
        self,
        frame: Frame,
        components: Components,
        boxes: Ints,
        estimates: Estimates,
        ancestry: Ancestry,
    ) -> list[Track]:
        """The people in the area, in order of id.

        `boxes` (components, cameras) are the scan's.
        """
        tracks = self._identify(frame, components, boxes, estimates)
        if self._history:
            self._history.add(frame, components, boxes, ancestry, tracks)
        return sorted(tracks.values(), key=lambda track: track.id)

    def _identify(
        self, frame: Frame, components: Components, boxes: Ints, estimates: Estimates
    ) -> dict[int, Track]:
        """Those people, by component."""
        config, means = self._config.report, components.mean
        labels, born, last_seen, modes = (column.tolist() for column in components[:4])
        depths, half_lengths = self._floor.depth(means).tolist(), np.exp(means[:, EXTENT])
        seen = detected_by(frame, boxes.take(estimates.component, axis=0))
        self._cameras.update([view.camera.name for view in frame.views])
        people, present = {}, []
        for k, existence, lying, sources in zip(
            *map(np.ndarray.tolist, estimates), seen, strict=True
        ):
            if labels[k] not in self._confirmed:
                if not self._is_certain(labels[k], existence, last_seen[k] - born[k], sources[0]):
                    continue
                self._confirmed.add(labels[k])
            inside = reaches_area(depths[k], modes[k], half_lengths[k], config.border)
            present.append(Presence(labels[k], means[k], depths[k], lying > 0.5, inside))
            people[labels[k]] = k, existence, lying, sources
        tracks = {}
        for label, number in self._identities.assign(frame.time, present).items():
            k, existence, lying, sources = people[label]
            state = means[k], components.covariance[k], half_lengths[k]
            tracks[k] = as_track(
                number, *state, existence, lying, sources, frame.time - last_seen[k]
            )
        self._confirmed.intersection_update(labels)
        for label in self._witnesses.keys() - labels:
            del self._witnesses[label]
        self._gallery.keep(labels, self._identities.labels())
        return tracks

    def turnover(self) -> float:
        """The rate at which people have been vanishing inside the area, if that is learnt."""
        return self._identities.turnover() if self._config.learning.turnover else 0.0

    def _is_certain(
        self, label: int, existence: float, age: float, cameras: tuple[str, ...]
    ) -> bool:
        """False boxes linger, which a filter takes for evidence. Few fool two cameras, or three."""
        config, witnesses = self._config.report, self._witnesses.setdefault(label, set())
        witnesses.update(cameras)
        alone = len(witnesses) < min(len(self._cameras), 2)
        probation = config.lone_probation if alone else config.probation
        return existence >= config.existence and (
            len(cameras) >= _SURE_VIEWS or age >= probation - 1e-6
        )
