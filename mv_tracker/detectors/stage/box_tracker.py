"""Keeps one box on each person from image to image."""

import dataclasses
from dataclasses import dataclass

from mv_tracker.config.vision import ModelConfig
from mv_tracker.core.arrays import Floats, Image
from mv_tracker.detectors.stage.birth import TO_CONTINUE, BirthGate
from mv_tracker.detectors.stage.box import Box
from mv_tracker.detectors.stage.change import Changes
from mv_tracker.detectors.stage.crop import Detection
from mv_tracker.detectors.stage.merging import are_apart, are_duplicates, are_nested, are_one, pair
from mv_tracker.detectors.stage.search import ALL_WAYS, EACH_WAY, Search, SearchRegion

_STILL = 0.15  # share of a box that may change, while whoever was in it is still there
_SEATED = 0.3  # share of a box around furniture too, that the person in it at least takes
_PARTIAL = 0.75  # share of the last box, below which a new one may show only a part
_JUMP = 0.6  # IoU with the last box, below which a turned one may have slid on to furniture
_GRACE = 1.5  # s for which someone who lies and moves keeps a box. They go nowhere fast.
_UNCONFIRMED_REFRESHES = 3  # after which a box that the model does not confirm is dropped


@dataclass(eq=False)
class BoxTrack:
    """One person's box.

    Attributes:
        detection: The latest box.
        born_at: When the person was first found.
        confirmed_at: When the model last confirmed it.
        thumbnail: The whole image as it was at that box.
        background: The same a few seconds before the person was first found.
        is_established: Whether a second image has shown them, apart from everyone else.
            Until then the box may be a fluke or a part of someone, and is given no leeway.
        is_due: Whether it needs a crop of its own, though nothing has changed.
        lost_at: Since when the pixels have changed and no box has been found.
        colours: The appearance vector, once it is wanted.
    """

    detection: Detection
    born_at: float
    confirmed_at: float
    thumbnail: Image
    background: Image
    is_established: bool = False
    is_due: bool = False
    lost_at: float | None = None
    colours: Floats | None = None

    @property
    def box(self) -> Box:
        """Left, top, right and bottom."""
        return self.detection.box


class BoxTracker:
    """Associates detections with tracks. Whatever is lost or weak goes to the search.

    Attributes:
        people: The boxes, the oldest first.
    """

    def __init__(
        self, config: ModelConfig, changes: Changes, search: Search, gate: BirthGate
    ) -> None:
        self.people: list[BoxTrack] = []
        self._config, self._changes, self._search = config, changes, search
        self._gate = gate

    def update(
        self, detections: list[Detection], expected: list[BoxTrack], now: float
    ) -> list[Detection]:
        """Move boxes to the detections that continue them, and give those that are left.

        Those of `expected` that nothing continues are missed.
        """
        least = TO_CONTINUE * self._config.min_score
        pairs = pair(
            self._detections(), [detection for detection in detections if detection.score >= least]
        )
        renewed = {self.people[index]: detection for detection, index in pairs.items()}
        for track, detection in renewed.items():
            self._renew(track, detection, now)
        for track in expected:
            if track not in renewed:
                self._miss(track, now)
        self._drop_parts(list(renewed), now)
        return [detection for detection in detections if detection not in pairs]

    def consider(
        self, detection: Detection, now: float, region: SearchRegion | None = None
    ) -> None:
        """Start a track from a box if it scores enough, and otherwise propose it to the search."""
        same = next((each for each in self.people if are_one(detection, each.detection)), None)
        if same:
            if self._improves(detection, same):
                self._renew(same, detection, now)
        elif detection.score >= self._gate.least_score(detection, region, self._detections()):
            background = self._gate.background(region)
            track = BoxTrack(detection, now, now, self._changes.thumbnail, background)
            track.is_established = self._gate.has_fallen(detection, region)
            self.people.append(track)
            # A wide box in an upright crop is often a part, so the search for the whole goes on.
            if detection.score >= self._config.min_score and (
                detection.crop.is_turned or not detection.may_lie
            ):
                self._search.resolve(detection.box)
        else:
            self.propose(detection, now)

    def propose(self, detection: Detection, now: float) -> None:
        """Have the search try a box, if it may be someone who has no track."""
        if any(are_one(detection, each.detection) for each in self.people):
            return
        if detection.crop.is_turned or detection.score >= self._config.min_score:
            self._search.add(SearchRegion(detection.box, (detection.crop.turn,), now))
        elif detection.may_lie:
            self._search.add(SearchRegion(detection.box, EACH_WAY, now))

    def is_promising(self, detection: Detection) -> bool:
        """Whether a box that is cut off scores well, and is a part of no track."""
        is_known = any(detection.box.share_inside(each.box) > 0.5 for each in self.people)
        least = self._config.min_score * (TO_CONTINUE if detection.may_lie else 1.0)
        return detection.score >= least and not is_known

    def prune(self, now: float) -> None:
        """After a refresh, give each track that it missed a crop, and drop the long unconfirmed."""
        oldest = now - _UNCONFIRMED_REFRESHES * self._config.refresh
        thumbnail = self._changes.thumbnail
        self.people = [
            p for p in self.people if p.confirmed_at >= oldest or p.thumbnail is thumbnail
        ]
        for track in self.people:
            track.is_due |= track.confirmed_at < now

    def _improves(self, detection: Detection, track: BoxTrack) -> bool:
        """Whether a box around or within someone's shows more of them, or shows them upright."""
        is_better = (
            detection.score >= self._config.min_score and detection.score > track.detection.score
        )
        is_large = detection.box.area > track.box.area * (1.0 if detection.may_lie else _SEATED)
        return is_better and track.detection.may_lie and (is_large or not track.detection.score)

    def _renew(self, track: BoxTrack, detection: Detection, now: float) -> None:
        min_score, thumbnail = self._config.min_score, self._changes.thumbnail
        is_weak = detection.score < min_score
        if not is_weak or detection.crop.is_turned:
            track.confirmed_at = now
        track.is_due, track.lost_at = False, None
        # A poorer or partial view of the same pixels confirms a box, but does not improve it.
        is_partial = track.detection.may_lie and detection.box.area < _PARTIAL * track.box.area
        is_poorer = detection.score < track.detection.score
        if track.thumbnail is thumbnail and is_poorer:
            return
        if (is_partial or (is_weak and is_poorer)) and self._is_still(track.box, track.thumbnail):
            return
        has_jumped = detection.crop.is_turned and detection.box.iou(track.box) < _JUMP
        if has_jumped and not self._gate.is_foreground(detection, track.background):
            return
        track.detection, track.thumbnail, track.colours = detection, thumbnail, None
        if is_weak and detection.may_lie and not detection.crop.is_turned:
            self._search.add(SearchRegion(detection.box, EACH_WAY, now))

    def _miss(self, track: BoxTrack, now: float) -> None:
        """Keep a box whose pixels are as they were. Otherwise search for who was in it."""
        track.is_due = False
        if self._is_still(track.box, track.thumbnail):
            is_kept = track.is_established
            self._search.add(SearchRegion(track.box, (track.detection.crop.turn,), now))
        else:
            if track.lost_at is None:
                before = track.background, track.thumbnail
                self._search.add(SearchRegion(track.box, ALL_WAYS, now, before))
                track.lost_at, track.detection = (
                    now,
                    dataclasses.replace(track.detection, score=0.0),
                )
            is_kept = (
                track.is_established and track.detection.may_lie and now < track.lost_at + _GRACE
            )
            track.is_due = True
        if not is_kept:
            self.people.remove(track)

    def _drop_parts(self, renewed: list[BoxTrack], now: float) -> None:
        """A carer who walks up to someone is established already, and so keeps a box."""
        for track in sorted(self.people, key=lambda each: each.detection.score):
            detection, others = (
                track.detection,
                [each.detection for each in self.people if each is not track],
            )
            if any(self._is_duplicate(track, other) for other in others):
                self.people.remove(track)
            elif track in renewed and track.born_at < now:
                track.is_established |= all(are_apart(detection, other) for other in others)

    def _is_duplicate(self, track: BoxTrack, other: Detection) -> bool:
        detection = track.detection
        if track.is_established:
            return are_duplicates(detection, other) and detection.may_lie == other.may_lie
        is_weak = detection.score < self._config.min_score
        return are_one(detection, other) or (is_weak and are_nested(detection, other))

    def _detections(self) -> list[Detection]:
        return [each.detection for each in self.people]

    def _is_still(self, box: Box, earlier: Image) -> bool:
        return self._changes.share_changed(box, earlier) < _STILL
