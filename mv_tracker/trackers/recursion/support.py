"""How far the cameras, taken together, bear a track out.

The filter takes each frame afresh, so a false box that lasts can outweigh any number of misses.
Three track scores, in seconds, keep what that forgets:

    support     += Δt · (boxes − offset − weight · Σ familiar · P_D over the cameras that missed it)
    duplication += Δt · (how much it looks like a second track on somebody else)
    overdue     += Δt · Σ familiar · P_D as if the room hid nothing, since its last box

Only a camera that is known to see people at a place counts against a track there.
"""

import numpy as np

from mv_tracker.core.arrays import Floats, Ints
from mv_tracker.core.compiled import inline_kernel, inner_kernel, kernel
from mv_tracker.trackers.models.state import VX, VY, X, Y
from mv_tracker.trackers.recursion.components import MISSED, TrackStatus
from mv_tracker.trackers.recursion.prediction import Predicted
from mv_tracker.trackers.recursion.sight import TrackScores
from mv_tracker.trackers.recursion.sight_update import LiveTracks
from mv_tracker.trackers.recursion.visibility import (
    DetectionProbabilities,
    detection_probability,
    hidden_cells,
)

DUPLICATE = 0.3  # duplication past which a track is a duplicate
OVERDUE = 0.6  # past which it is overdue; this takes long to reach behind other people
FULL_AGE = 2.0  # seconds, before which less duplication is enough
_OFFSET, _MISS_WEIGHT = 0.7, 2.0  # so that a lone box gains only if hardly any camera opposes it
_MOST_SUPPORT = 1.0  # either way, so that it follows a change within seconds
_LEAST_SCORE, _MOST_SCORE = -4.0, 1.5  # A true track outlasts a spell behind somebody.
_SEEN_RATE, _LONE_RATE = 3.0, 1.0  # at which duplication falls, with several boxes and with one
_IN_STEP_RATE, _PART_RATE = 2.0, 0.3  # at which it rises, at the least
_RIVAL_WEIGHT = 0.3  # from which a track can account for another
_BESIDE = 1.3  # metres by which a poorly calibrated camera may misplace someone
_WALKING, _IN_STEP = 0.4, 0.6  # m/s, and the share of that by which two velocities may differ
_AROUND = 0.3  # box sizes by which a part of someone may stick out of their own box


@kernel
def update_scores(
    old: TrackScores, predicted: Predicted, detection: DetectionProbabilities, live: LiveTracks
) -> TrackScores:
    """The sums of the tracks that go on, from those of the last frame's components."""
    count, prediction, seconds = len(live.weight), predicted.tracks, predicted.seconds
    sight, visibility = detection
    new = TrackScores(np.zeros(count), np.zeros(count), np.zeros(count))
    before, views = np.zeros(count), np.zeros(count, np.int64)
    for track, n in enumerate(live.candidate):
        k = prediction.candidates.component[n]
        if k < len(old.duplication):
            new.support[track], before[track] = old.support[k], old.duplication[k]
            new.overdue[track] = old.overdue[k]
        for d in live.boxes[track]:
            views[track] += d != MISSED
    for track, n in enumerate(live.candidate):
        missed = missed_in_the_open = best_chance = 0.0
        for camera, d in enumerate(live.boxes[track]):
            if d == MISSED and visibility.exposure[n, camera] > 0:
                hidden = hidden_cells(visibility, n, camera, prediction.likely)
                chance = detection_probability(visibility, n, camera, hidden)
                best_chance = max(best_chance, chance / sight.in_sight[n, camera])
                chance *= sight.familiar[prediction.candidates.component[n], camera]
                missed += chance
                missed_in_the_open += chance / sight.in_sight[n, camera]
        # Even on unknown ground, the camera that saw the track should see it again.
        overdue = new.overdue[track] + seconds * max(missed_in_the_open, best_chance)
        new.overdue[track] = 0.0 if views[track] else overdue
        gain = max(views[track] - _OFFSET, 0.0) - _MISS_WEIGHT * missed
        support = new.support[track] + seconds * gain
        new.support[track] = min(max(support, -_MOST_SUPPORT), _MOST_SUPPORT)
        rate = _duplication_rate(live, track, views, before, predicted, missed_in_the_open)
        new.duplication[track] = _next_duplication(before[track], rate, views[track], seconds)
    return new


@kernel
def status_of(scores: TrackScores, live: LiveTracks, is_learnt: bool) -> TrackStatus:
    """What the scores say. Unless the room `is_learnt`, nothing is held against any."""
    count, tracks = len(live.weight), live.components
    is_duplicate, is_overdue = np.zeros(count, np.bool_), np.zeros(count, np.bool_)
    is_supported = np.zeros(count, np.bool_)
    for k in range(count):
        maturity = min((tracks.last_seen[k] - tracks.born[k]) / FULL_AGE, 1.0)
        is_duplicate[k] = is_learnt and scores.duplication[k] > DUPLICATE * maturity
        is_overdue[k] = is_learnt and scores.overdue[k] > OVERDUE
        is_supported[k] = not is_learnt or scores.support[k] >= 0
    return TrackStatus(is_duplicate, is_overdue, is_supported)


@inline_kernel
def _next_duplication(score: float, rate: float, views: int, seconds: float) -> float:
    if rate > 0:
        return min(score + seconds * rate, _MOST_SCORE)
    if views > 1:
        return max(score - seconds * _SEEN_RATE, _LEAST_SCORE)
    return max(score - seconds * _LONE_RATE * views, min(score, 0.0))


@inner_kernel
def _duplication_rate(
    live: LiveTracks, track: int, views: Ints, scores: Floats, predicted: Predicted, misses: float
) -> float:
    """How fast duplication rises, by the likeliest way for a better track to account for this one.

    Either the two share no camera and walk in step, as when a camera is poorly calibrated. Or this
    one has a single box, on the other's body, and the cameras that should see it do not.
    """
    tracks, rate = live.components, 0.0
    for other in range(len(views) if views[track] else 0):
        is_other = tracks.label[other] != tracks.label[track]
        is_rival = is_other and live.weight[other] >= _RIVAL_WEIGHT
        is_better = (views[other], tracks.label[track]) > (views[track], tracks.label[other])
        has_won = scores[track] > DUPLICATE and views[other] > 0
        if not (is_rival and scores[other] <= DUPLICATE and (is_better or has_won)):
            continue
        is_in_step = _walk_in_step(tracks.mean[track], tracks.mean[other])
        if views[track] > 1 and not is_in_step:
            continue
        shared = own_camera = 0
        for camera, d in enumerate(live.boxes[track]):
            if d != MISSED:
                shared, own_camera = shared + (live.boxes[other, camera] != MISSED), camera
        if not shared and is_in_step:
            rate = max(rate, _IN_STEP_RATE)
        body = predicted.projections[live.candidate[other], own_camera]
        is_lone = views[track] == 1 and views[other] > shared
        if is_lone and _is_on(predicted.scan.boxes[live.boxes[track, own_camera]], body):
            rate = max(rate, misses, _PART_RATE)
    return rate


@inline_kernel
def _walk_in_step(a: Floats, b: Floats) -> bool:
    speed, slip = b[VX] ** 2 + b[VY] ** 2, (a[VX] - b[VX]) ** 2 + (a[VY] - b[VY]) ** 2  # squared
    is_beside = (a[X] - b[X]) ** 2 + (a[Y] - b[Y]) ** 2 < _BESIDE**2
    return is_beside and speed > _WALKING**2 and slip < _IN_STEP**2 * speed


@inline_kernel
def _is_on(box: Floats, body: np.void) -> bool:
    around, margin = body["box"], _AROUND * body["size"]
    starts_within = around[0] - margin < box[0] and around[1] - margin < box[1]
    return starts_within and box[2] < around[2] + margin and box[3] < around[3] + margin
