"""From a tracker's estimate to the tracks that users see."""

import numpy as np

from mv_tracker.arrays import Ints
from mv_tracker.config import Config
from mv_tracker.frame import Frame
from mv_tracker.geometry.rig import Rig
from mv_tracker.models.appearance.gallery import Gallery
from mv_tracker.models.floor import Floor
from mv_tracker.models.state import EXTENT, FALLEN
from mv_tracker.track import Track
from mv_tracker.trackers.recursion.components import Components, Estimates, Standing
from mv_tracker.trackers.reporting.confirmation import Claim, Confirmation
from mv_tracker.trackers.reporting.history import Ancestry, History
from mv_tracker.trackers.reporting.identities import Identities, Presence
from mv_tracker.trackers.reporting.tracks import as_track, detected_by, reaches_area

_FADING = 3  # cameras for each box, past which a track is hardly detected
_COAST = 0.45  # seconds without a box for which anyone is still reported


class Reporter:
    """Gives people their ids, and holds back those who are outside the area or not certain."""

    def __init__(
        self, rig: Rig, config: Config, floor: Floor, gallery: Gallery, history: History | None
    ) -> None:
        self._history = history
        self._config, self._floor, self._gallery = config, floor, gallery
        self._identities = Identities(config.identity, gallery.resemblance)
        self._confirmation = Confirmation(config.report, rig)

    def report(
        self,
        frame: Frame,
        components: Components,
        boxes: Ints,
        estimates: Estimates,
        ancestry: Ancestry,
        standing: Standing,
    ) -> list[Track]:
        """The people in the area, in order of id.

        `boxes` (components, cameras) are the scan's.
        """
        tracks = self._identify(frame, components, boxes, estimates, standing)
        if self._history:
            self._history.add(frame, components, boxes, ancestry, tracks)
        return sorted(tracks.values(), key=lambda track: track.id)

    def _identify(
        self,
        frame: Frame,
        components: Components,
        boxes: Ints,
        estimates: Estimates,
        standing: Standing,
    ) -> dict[int, Track]:
        """Those people, by component."""
        config, means, covariances = self._config.report, components.mean, components.covariance
        labels, born, last_seen, modes = (column.tolist() for column in components[:4])
        depths, half_lengths = self._floor.depth(means).tolist(), np.exp(means[:, EXTENT])
        seen = detected_by(frame, boxes.take(estimates.component, axis=0))
        self._confirmation.notice(frame, labels)
        people, present = {}, []
        is_overdue, is_echo = standing.is_overdue.tolist(), standing.is_echo.tolist()
        for k, existence, lying, sources in zip(
            *map(np.ndarray.tolist, estimates), seen, strict=True
        ):
            is_lost = is_overdue[k] and frame.time - last_seen[k] > _COAST
            if is_echo[k] or is_lost:
                continue
            if labels[k] not in self._confirmation.confirmed:
                age, height = last_seen[k] - born[k], 2 * half_lengths[k, 2]
                claim = Claim(
                    existence, age, modes[k], means[k], height, sources, standing.is_supported[k]
                )
                if not self._confirmation.weigh(labels[k], claim, frame):
                    continue
            fell_here = modes[k] == FALLEN and labels[k] in self._identities.labels()
            mean, halves = means[k], half_lengths[k]
            inside = reaches_area(depths[k], fell_here, halves, config.border)
            is_fading = _FADING * len(sources[0]) < len(frame.views)
            present.append(Presence(labels[k], mean, depths[k], lying > 0.5, inside, is_fading))
            people[labels[k]] = k, (mean, covariances[k], halves, existence, lying, sources)
        tracks = {}
        for label, number in self._identities.assign(frame.time, present).items():
            k, state = people[label]
            tracks[k] = as_track(number, *state, frame.time - last_seen[k])
        self._gallery.keep(labels, self._identities.labels())
        return tracks

    def turnover(self) -> float:
        """The rate at which people have been vanishing inside the area, if that is learnt."""
        return self._identities.turnover() if self._config.learning.turnover else 0.0
