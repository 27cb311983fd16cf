"""Keeps one box on each person from image to image: the model's, or else the foreground's."""

import dataclasses
from dataclasses import dataclass

from mv_tracker.config.vision import ModelConfig
from mv_tracker.core.arrays import Floats, Image
from mv_tracker.detectors.stage.background import Background
from mv_tracker.detectors.stage.box import Box
from mv_tracker.detectors.stage.change import Changes
from mv_tracker.detectors.stage.crop import Detection
from mv_tracker.detectors.stage.merging import are_apart, are_duplicates, are_nested, are_one, pair
from mv_tracker.detectors.stage.search import EACH_WAY, Search, SearchRegion

TO_CONTINUE = 0.6
"""The share of `min_score` that will do where someone is known to be."""

_FOREGROUND = 0.5  # share of `min_score` that a box of mere foreground scores
_SURE = 0.5  # of the way from `min_score` to 1, which furniture seldom reaches upright
_UNMOVED = 1.25  # times `min_score`, for the mean score of what has never moved
_COVERED = 0.2  # share of a box in someone else's, from which they may hide whoever is in it
_STILL = 0.15  # share of a box that may change, while whoever was in it is still there
_PARTIAL = 0.75  # share of the last box, below which a new one may show only a part
_COMPACT = 1.5  # height over width, below which someone does not stand
_FITS = 1.1  # that a lying box's score and its IoU with the foreground must add up to
_GROWTH = 2.5  # times the size of a box, beyond which its foreground is a change of light
_GRACE = 1.5  # s for which a box is kept where the room behind it is unknown
_UNCONFIRMED_REFRESHES = 3  # after which a box that the model does not confirm is lost


@dataclass(eq=False)
class BoxTrack:
    """One person's box.

    Attributes:
        detection, thumbnail: The latest box, and the whole image as it was then.
        seen, seen_in: The same for the latest box from the model with at least `min_score`.
        born_at, confirmed_at: When the model first and last found the person.
        is_established: Whether a second image has shown them, apart from everyone else.
            Until then the box may be a fluke or a part of someone, and is given no leeway.
        is_due: Whether it needs a crop of its own, though nothing has changed.
        is_occluded: Whether the person is lost behind someone else, and so has no box to report.
        has_body: Whether they are lost, and the box is that of their foreground.
        lost: The search for them, while the model does not find them.
        colours: The appearance vector, once it is wanted.
    """

    detection: Detection
    thumbnail: Image
    seen: Detection
    seen_in: Image
    born_at: float
    confirmed_at: float
    is_established: bool = False
    is_due: bool = False
    is_occluded: bool = False
    has_body: bool = False
    lost: SearchRegion | None = None
    colours: Floats | None = None

    @property
    def box(self) -> Box:
        """Left, top, right and bottom."""
        return self.detection.box


class BoxTracker:
    """Associates detections with tracks. Whatever is lost or weak goes to the search.

    Attributes:
        people: The tracks, the oldest first.
    """

    def __init__(
        self, config: ModelConfig, changes: Changes, background: Background, search: Search
    ) -> None:
        self.people: list[BoxTrack] = []
        self._config, self._changes, self._search = config, changes, search
        self._background = background
        self._sure = config.min_score + (1 - config.min_score) * _SURE

    def boxes(self, but: BoxTrack | None = None) -> list[Box]:
        """Those of the people who are in view."""
        return [each.box for each in self.people if each is not but and not each.is_occluded]

    def update(
        self, detections: list[Detection], expected: list[BoxTrack], now: float
    ) -> list[Detection]:
        """Move boxes to the detections that continue them, and give those that are left.

        Those of `expected` that nothing continues are missed.
        """
        pairs = pair(self._detections(), list(filter(self._may_continue, detections)))
        matches = {self.people[index]: detection for detection, index in pairs.items()}
        renewed = [track for track, found in matches.items() if self._renew(track, found, now)]
        for track in expected:
            if track not in renewed:
                self._miss(track, now)
        self._drop_parts(renewed, now)
        return [detection for detection in detections if detection not in pairs]

    def consider(self, detection: Detection, now: float, mean_score: float = 0.0) -> None:
        """Start a track from a box, or propose it to the search, which gives it a `mean_score`.

        Many crops give furniture many chances to pass for a person. But furniture does not arrive,
        and its score does not survive a change of framing, as a person's does.
        """
        config, box = self._config, detection.box
        same = next((each for each in self.people if are_one(detection, each.detection)), None)
        if same:
            is_better = detection.score > same.detection.score and self._may_continue(detection)
            if is_better and same.detection.may_lie:
                self._renew(same, detection, now)
            return
        is_apart = all(
            not each.box.shared_area(box) if each.lost else are_apart(detection, each.detection)
            for each in self.people
        )
        is_limb = detection.score < self._sure and any(
            each.height < _COMPACT * each.width and box.share_inside(each) > _PARTIAL
            for each in self.boxes()
        )
        if is_limb or ((detection.may_lie or mean_score) and not is_apart):
            return  # It is their seat, their bed or their arm.
        background, others = self._background, self.boxes()
        has_come = background.has_come(box, others)
        if has_come or not (config.refresh and config.second_looks):
            # In an empty room, a weak box on something new is no part of anyone else.
            share = TO_CONTINUE if has_come and not self.people else 1.0
            is_plain = detection.score >= share * config.min_score
        else:
            is_plain = detection.score >= self._sure and (
                not background.age or background.has_come(box, others, is_sure=True)
            )
        least_mean = config.min_score * (TO_CONTINUE if has_come else _UNMOVED)
        if mean_score < least_mean and (detection.crop.is_turned or not is_plain):
            self.propose(detection, now)
            return
        # Someone who was lost here a moment ago is the same person.
        just_lost = [p for p in self.people if p.lost and now < p.confirmed_at + _GRACE]
        self.people = [
            p for p in self.people if not (p in just_lost and p.seen.box.shared_area(box))
        ]
        first = self._trimmed(detection) if has_come else detection, self._changes.thumbnail
        self.people.append(BoxTrack(*first, *first, now, now, bool(mean_score)))
        if not has_come or self._background.age < _GRACE:
            self._background.hide(box)

    def propose(self, detection: Detection, now: float) -> None:
        """Have the search try a box, if it may be someone who has no track."""
        if any(are_one(detection, each) for each in self._detections()):
            return
        turns: tuple[int, ...] = ()
        has_come = self._background.has_come(detection.box, self.boxes())
        least = self._config.min_score * (TO_CONTINUE if has_come else 1.0)
        if detection.crop.is_turned or detection.score >= least:
            turns = (detection.crop.turn,)
        if detection.may_lie and not detection.crop.is_turned:
            turns += EACH_WAY
        self._search.propose(detection.box, turns, now, has_come or detection.score >= self._sure)

    def is_promising(self, detection: Detection) -> bool:
        """Whether a box that is cut off scores well, and is a part of no track."""
        is_known = any(detection.box.share_inside(each.box) > 0.5 for each in self.people)
        least = self._config.min_score * (TO_CONTINUE if detection.may_lie else 1.0)
        return detection.score >= least and not is_known

    def prune(self, now: float) -> None:
        """After a refresh, give each track that it missed a crop, and lose the long unconfirmed."""
        oldest = now - _UNCONFIRMED_REFRESHES * self._config.refresh
        for track in list(self.people):
            track.is_due |= track.confirmed_at < now
            if track.confirmed_at < oldest and track.thumbnail is not self._changes.thumbnail:
                self._follow_foreground(track, now)

    def _may_continue(self, detection: Detection) -> bool:
        return detection.score >= self._sure or (
            detection.score >= TO_CONTINUE * self._config.min_score
            and not self._background.is_empty(detection.box)
        )

    def _renew(self, track: BoxTrack, detection: Detection, now: float) -> bool:
        """False if the foreground shows the box to be of a part of them, or of furniture too."""
        last, thumbnail = track.detection, self._changes.thumbnail
        is_weak = detection.score < self._config.min_score
        has_jumped = is_weak and detection.box.iou(last.box) < _PARTIAL
        body = self._body(track) if detection.may_lie or last.may_lie or has_jumped else None
        # The foreground is often only a part of someone who stands behind something.
        stands = body and not (is_weak or detection.may_lie) and detection.box.area >= body.area
        if body and not stands and detection.score + detection.box.iou(body) < _FITS:
            return False
        detection = self._trimmed(detection)
        if not is_weak or detection.crop.is_turned:
            track.confirmed_at = now
        track.is_due = False
        # A poorer or partial view of the same pixels confirms a box, but does not improve it.
        is_partial = last.may_lie and not body and detection.box.area < _PARTIAL * last.box.area
        is_poorer = detection.score < last.score
        has_lost_axis = last.crop.is_turned and not detection.crop.is_turned
        if not track.lost and (
            (is_poorer and track.thumbnail is thumbnail)
            or (
                (is_partial or (is_poorer and (is_weak or has_lost_axis))) and self._is_still(track)
            )
        ):
            return True
        if track.lost:
            self._search.remove(track.lost)
        track.detection, track.thumbnail = detection, thumbnail
        if not is_weak:
            track.seen, track.seen_in = detection, thumbnail
        track.lost, track.colours, track.is_occluded = None, None, False
        if detection.may_lie and not detection.crop.is_turned:
            self._search.propose(detection.box, EACH_WAY, now, is_urgent=is_weak)
        return True

    def _trimmed(self, detection: Detection) -> Detection:
        """The box of someone who lies often takes in the furniture around them."""
        box = self._background.trimmed(detection.box) if detection.may_lie else detection.box
        is_loose = box.area < _PARTIAL * detection.box.area
        return dataclasses.replace(detection, box=box) if is_loose else detection

    def _miss(self, track: BoxTrack, now: float) -> None:
        """Keep a box whose pixels are as they were. Otherwise search for who was in it."""
        track.is_due = False
        if track.lost or not self._is_still(track):
            self._follow_foreground(track, now)
        elif not track.is_established or self._background.is_empty(track.box):
            self.people.remove(track)
        turns = (*EACH_WAY, 0) if track.lost else (track.detection.crop.turn,)
        if not track.lost or track.lost.has_ended(now):
            self._search.propose(track.box, turns, now, is_urgent=False)

    def _follow_foreground(self, track: BoxTrack, now: float) -> None:
        """What remains where the model lost someone is evidence that they are still there."""
        if track.lost and track.has_body and self._is_still(track):
            return
        if track.lost is None:
            track.lost = self._search.begin(track.box, now)
        body = self._body(track)
        is_covered = any(track.box.share_inside(box) > _COVERED for box in self.boxes(but=track))
        track.is_occluded = not body and is_covered
        is_in_grace = now < track.confirmed_at + _GRACE
        is_there = (is_covered or is_in_grace) and not self._background.is_empty(track.box)
        if body and not is_covered:  # Furniture does not move on.
            track.is_established |= body.share_inside(track.seen.box) < _PARTIAL / 2
        if not ((body or is_there) if track.is_established else body and is_in_grace):
            self.people.remove(track)
            return
        box, joints = body or track.box, track.seen.keypoints
        # Clothes can match the floor, so that only a part shows.
        track.lost.box = box.padded(max(_PARTIAL * track.seen.box.size - box.size, 0) / 2)
        track.detection = dataclasses.replace(
            track.detection,
            box=box,
            score=_FOREGROUND * self._config.min_score,
            keypoints=None if joints is None else 0 * joints,
            run=object(),
            may_lie=True,
        )
        track.thumbnail, track.is_due, track.has_body = (
            self._changes.thumbnail,
            not body,
            bool(body) and track.is_established,
        )

    def _body(self, track: BoxTrack) -> Box | None:
        seen = track.seen.box
        body = self._background.body(track.box, seen, track.seen_in, self.boxes(but=track))
        return body if body and body.size < _GROWTH * seen.size else None

    def _drop_parts(self, renewed: list[BoxTrack], now: float) -> None:
        """A carer who walks up to someone is established already, and so keeps a box."""
        for track in sorted(self.people, key=lambda each: each.detection.score):
            others = [p.detection for p in self.people if p is not track and not p.is_occluded]
            if any(self._is_duplicate(track, other, now) for other in others):
                self.people.remove(track)
            elif track in renewed and track.born_at < now:
                track.is_established |= all(are_apart(track.detection, each) for each in others)

    def _is_duplicate(self, track: BoxTrack, other: Detection, now: float) -> bool:
        detection = track.detection
        if detection.may_lie and other.may_lie and now < track.born_at + _GRACE * 2:
            return detection.box.padded(0.1 * detection.box.size).shared_area(other.box) > 0
        if track.is_established:
            return are_duplicates(detection, other) and detection.may_lie == other.may_lie
        is_weak = detection.score < self._config.min_score
        return are_one(detection, other) or (is_weak and are_nested(detection, other))

    def _detections(self) -> list[Detection]:
        return [each.detection for each in self.people]

    def _is_still(self, track: BoxTrack) -> bool:
        return self._changes.share_changed(track.box, track.thumbnail) < _STILL
