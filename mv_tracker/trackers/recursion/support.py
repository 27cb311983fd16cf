"""How far the cameras, taken together, bear a track out.

The filter weighs each frame afresh, so a false box that lasts can outweigh any number of misses.
Three running sums, in seconds, keep what that forgets:

    support += Δt · (boxes − offset − weight · Σ familiar · P_D over the cameras that missed it)
    doubt   += Δt · (how much it looks like a second track on somebody else)
    overdue += Δt · Σ familiar · P_D as if the room hid nothing, since its last box

Only a camera that is known to see people at a place counts against a track there.
"""

import numpy as np

from mv_tracker.core.arrays import Floats, Ints
from mv_tracker.core.compiled import inline_kernel, inner_kernel, kernel
from mv_tracker.trackers.models.measurement.scan import Scan
from mv_tracker.trackers.models.state import VX, VY, X, Y
from mv_tracker.trackers.recursion.components import MISSED, Standing
from mv_tracker.trackers.recursion.prediction import Prediction
from mv_tracker.trackers.recursion.room import Ledger
from mv_tracker.trackers.recursion.sight import Sight
from mv_tracker.trackers.recursion.sight_update import Kept
from mv_tracker.trackers.recursion.visibility import Visibility, detection_probability, hidden_cells

ECHO = 0.3  # doubt past which a track is not reported
OVERDUE = 0.6  # the same, which takes long to reach behind other people
FULL_AGE = 2.0  # seconds, before which a track bears less doubt
_OFFSET, _MISS_WEIGHT = 0.7, 2.0  # so that a lone box gains only if hardly any camera opposes it
_MOST_SUPPORT = 1.0  # either way, so that it follows a change within seconds
_LEAST_DOUBT, _MOST_DOUBT = -4.0, 1.5  # so that a sound track outlasts a spell behind somebody
_SOUND_PACE, _LONE_PACE = 3.0, 1.0  # at which doubt falls, with several boxes and with one
_IN_STEP_PACE, _PART_PACE = 2.0, 0.3  # at which it rises, at the least
_RIVAL_WEIGHT = 0.3  # from which a track can account for another
_BESIDE = 1.3  # metres by which a poorly calibrated camera may misplace someone
_WALKING, _IN_STEP = 0.4, 0.6  # m/s, and the share of that by which two velocities may differ
_AROUND = 0.3  # box sizes by which a part of someone may stick out of their own box


@kernel
def weigh_support(
    old: Ledger,
    sight: Sight,
    kept: Kept,
    prediction: Prediction,
    projections: np.ndarray,
    scan: Scan,
    visibility: Visibility,
    seconds: float,
) -> Ledger:
    """The sums of the tracks that are kept, from those of the last frame's components."""
    count = len(kept.weight)
    new = Ledger(np.zeros(count), np.zeros(count), np.zeros(count))
    before, views = np.zeros(count), np.zeros(count, np.int64)
    for track, n in enumerate(kept.candidate):
        k = prediction.candidates.component[n]
        if k < len(old.doubt):
            new.support[track], before[track] = old.support[k], old.doubt[k]
            new.overdue[track] = old.overdue[k]
        for d in kept.boxes[track]:
            views[track] += d != MISSED
    for track, n in enumerate(kept.candidate):
        missed = missed_in_the_open = best_chance = 0.0
        for camera, d in enumerate(kept.boxes[track]):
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
        pace = _echo_pace(kept, track, views, before, projections, scan, missed_in_the_open)
        new.doubt[track] = _next_doubt(before[track], pace, views[track], seconds)
    return new


@kernel
def standing_of(ledger: Ledger, kept: Kept, is_learnt: bool) -> Standing:
    """How each track stands. Unless the room `is_learnt`, nothing is held against any."""
    count, tracks = len(kept.weight), kept.components
    is_echo, is_overdue, is_supported = (
        np.zeros(count, np.bool_),
        np.zeros(count, np.bool_),
        np.zeros(count, np.bool_),
    )
    for k in range(count):
        maturity = min((tracks.last_seen[k] - tracks.born[k]) / FULL_AGE, 1.0)
        is_echo[k] = is_learnt and ledger.doubt[k] > ECHO * maturity
        is_overdue[k] = is_learnt and ledger.overdue[k] > OVERDUE
        is_supported[k] = not is_learnt or ledger.support[k] >= 0
    return Standing(is_echo, is_overdue, is_supported)


@inline_kernel
def _next_doubt(doubt: float, pace: float, views: int, seconds: float) -> float:
    if pace > 0:
        return min(doubt + seconds * pace, _MOST_DOUBT)
    if views > 1:
        return max(doubt - seconds * _SOUND_PACE, _LEAST_DOUBT)
    return max(doubt - seconds * _LONE_PACE * views, min(doubt, 0.0))


@inner_kernel
def _echo_pace(
    kept: Kept,
    track: int,
    views: Ints,
    doubts: Floats,
    projections: np.ndarray,
    scan: Scan,
    misses: float,
) -> float:
    """How fast doubt rises, by the likeliest way for a better track to account for this one.

    Either the two share no camera and walk in step, as when a camera is poorly calibrated. Or this
    one has a single box, on the other's body, and the cameras that should see it do not.
    """
    tracks, pace = kept.components, 0.0
    for other in range(len(views) if views[track] else 0):
        is_rival = (
            tracks.label[other] != tracks.label[track] and kept.weight[other] >= _RIVAL_WEIGHT
        )
        is_better = (views[other], tracks.label[track]) > (views[track], tracks.label[other])
        has_won = doubts[track] > ECHO and views[other] > 0
        if not (is_rival and doubts[other] <= ECHO and (is_better or has_won)):
            continue
        is_in_step = _walk_in_step(tracks.mean[track], tracks.mean[other])
        if views[track] > 1 and not is_in_step:
            continue
        shared = own_camera = 0
        for camera, d in enumerate(kept.boxes[track]):
            if d != MISSED:
                shared, own_camera = shared + (kept.boxes[other, camera] != MISSED), camera
        if not shared and is_in_step:
            pace = max(pace, _IN_STEP_PACE)
        body = projections[kept.candidate[other], own_camera]
        is_lone = views[track] == 1 and views[other] > shared
        if is_lone and _is_on(scan.boxes[kept.boxes[track, own_camera]], body):
            pace = max(pace, misses, _PART_PACE)
    return pace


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
