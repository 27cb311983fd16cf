"""The measurements behind docs/results.md, of which test_accuracy.py repeats a part.

make results
"""

import dataclasses
import functools
import itertools
import os
import statistics
from pathlib import Path

import motion
import numpy as np

from mv_tracker import Config, Frame, Mode, Pipeline, Trajectories, evaluate, read_sequence
from mv_tracker.simulation import Scenario, simulate

FIFTHS = ([0, 1, 2, 3], [0, 1, 2], [1, 2, 3], [0, 2], [1, 3])
CMC4_DOWN, CMC4_CLEAR = np.r_[58:73, 88:98, 111:121], np.r_[1:31, 79:87, 126:142]  # Model-labelled.
BUSY = {"duration": 60, "falls": 2, "jumps": 1, "crouches": 1.5, "sits": 1}
ROOMS = [
    Scenario(**BUSY, fps=4),
    Scenario(**BUSY, fps=10),
    Scenario(**BUSY, fps=15, cameras=3, people=3),
    Scenario(**BUSY, fps=30, people=2),
]
METHODS = {
    "default": {},
    "smoothed": {"hindsight": True},
    "fast": {"method": "fast"},
    "no occlusion model": {"method": "glmb"},
    "shadow occlusion": {
        "config": Config(
            detection={"occlusion": "shadow", "hidden_probability": 0.09, "hidden_doubt": 0},
            learning={"detection": False},
        )
    },
    "no learning": {
        "config": Config(learning=dict.fromkeys(Config().learning.model_dump(), False))
    },
    "no room model": {"config": Config(learning={"room": False})},
    "no appearance": {"config": Config(learning={"appearance": False})},
    "no id recall": {"config": Config(identity={"memory": 0})},
}
CMC_DOOR = (2.03, 0.71)  # As the paper gives it.


def data():
    return Path(os.environ["MV_TRACKER_DATA"])


@functools.cache
def recording(name):
    """A public sequence and its frames. `+switched` turns its cameras off and on by fifths."""
    folder, _, switched = name.partition("+")
    sequence = read_sequence(data() / "sequences" / folder)
    frames = list(sequence.frames())
    if switched:
        frames = [
            Frame(frame.time, [frame.views[c] for c in FIFTHS[5 * n // len(frames)]])
            for n, frame in enumerate(frames)
        ]
    return sequence, frames


def track(sequence, frames, **options):
    pipeline = Pipeline(sequence.rig, **options)
    results = [pipeline.step(frame) for frame in frames]
    return pipeline.smoothed() if options.get("hindsight") else results


def score(sequence, results):
    rows = ((number, each.time, each.tracks) for number, each in enumerate(results, start=1))
    return evaluate(Trajectories.from_tracks(rows), sequence.truth, giou=False, fps=sequence.fps)


def count_ids(results):
    return len({track.id for result in results for track in result.tracks})


def count_falls(results):
    return sum(not event.recovery for result in results for event in result.fall_events)


def cmc4(**options):
    """Ids, the share of frames with someone down that say so, and the clear frames that do."""
    results = track(*recording("cmc4-fairmot"), **options)
    down = np.array([any(each.mode is Mode.FALLEN for each in r.tracks) for r in results])
    share, wrong = down[CMC4_DOWN - 1].mean(), down[CMC4_CLEAR - 1].sum()
    return count_ids(results), round(float(share), 3), int(wrong)


def fall_scores(room, seed, methods=("glmb-oc",)):
    sequence = simulate(room, seed)
    runs = (track(sequence, sequence.frames(), method=method) for method in methods)
    return [score(sequence, results).falls for results in runs]


def print_scores(names, seeds=range(5)):
    print("| |", " | ".join(names), "|")
    for label, options in METHODS.items():
        cells, falls = [], 0
        for name in names:
            sequence, frames = recording(name)
            own_seeds = seeds if label == "default" else seeds[: 1 if label == "fast" else 2]
            runs = [track(sequence, frames, seed=seed, **options) for seed in own_seeds]
            scores = [vars(score(sequence, results)) for results in runs]
            means = (
                100 * statistics.fmean(each[key] for each in scores) for key in ("mota", "idf1")
            )
            cells.append("{:.1f} / {:.1f}".format(*means))
            falls += sum(map(count_falls, runs))
        print(f"| {label} |", " | ".join(cells), f"| {falls} fall events", flush=True)


def mean_scores(sequence, frames, seeds=range(5), **options):
    scores = [score(sequence, track(sequence, frames, seed=seed, **options)) for seed in seeds]
    return 100 * np.mean([(each.mota, each.idf1) for each in scores], axis=0)


def at_the_door(name):
    """A CMC sequence whose rig has the paper's door, and its frames."""
    sequence, frames = recording(name)
    rig = dataclasses.replace(sequence.rig, entrances=(CMC_DOOR,))
    return dataclasses.replace(sequence, rig=rig), frames


def print_paper():
    for name in ("cmc1-frcnn", "cmc3-frcnn", "cmc3-frcnn+switched"):
        for label, pick in ("with the door", at_the_door), ("without", recording):
            print("paper", name, label, mean_scores(*pick(name), config=Config.paper()).round(1))


def print_subsets(name, subsets, seeds=range(5)):
    """The mean scores, and all the falls, with each of these sets of cameras alone."""
    sequence, frames = recording(name)
    runs = [
        track(sequence, [Frame(f.time, [f.views[c] for c in subset]) for f in frames], seed=seed)
        for subset in subsets
        for seed in seeds
    ]
    scores = [score(sequence, results) for results in runs]
    means = 100 * np.mean([(each.mota, each.idf1) for each in scores], axis=0)
    print(name, subsets, means.round(1), sum(map(count_falls, runs)), "fall events", flush=True)


def print_falls(methods=("glmb-oc", "fast")):
    for method in methods:
        seeds = range(1 if method == "fast" else 5)
        print(
            method, "cmc4-fairmot: ids, down, clear", [cmc4(method=method, seed=s) for s in seeds]
        )
        for name in ("cmc5-fairmot", "cmc5-frcnn"):
            runs = (track(*recording(name), method=method, seed=seed) for seed in seeds)
            print(method, name, "ids", [*map(count_ids, runs)], flush=True)
    rooms = [fall_scores(room, seed, methods) for room in ROOMS for seed in (100, 101, 102)]
    for method, scores in zip(methods, zip(*rooms, strict=True), strict=True):
        scores = [each for each in scores if each]
        totals = {k: sum(getattr(s, k) for s in scores) for k in ("falls", "alarms", "detected")}
        delays = sorted(round(each.median_delay, 2) for each in scores if each.detected)
        print(method, f"in {len(scores)} rooms", totals, "median delays", delays)


def print_motion():
    for cameras in (1, 2, 4):
        for group, tally in motion.tallies(data(), cameras, range(3)).items():
            delay = round(statistics.fmean(tally.delays), 2) if tally.delays else None
            figures = vars(tally) | {"delays": delay, "found": len(tally.delays)}
            print(f"recorded motion, {cameras} cameras, {group}:", figures, flush=True)


if __name__ == "__main__":
    print_scores(
        [
            "cmc1-frcnn",
            "cmc3-frcnn",
            "cmc3-frcnn+switched",
            "cmc3-fairmot",
            "wildtrack-simulated",
            "terrace-annotated",
            "wildtrack-real",
            "pets-7views",
        ]
    )
    print_subsets("cmc3-frcnn", list(itertools.combinations(range(4), 2)))
    print_subsets("pets-7views", [(0, 3)])
    print_subsets("pets-7views", [(0, 3, 5)])
    print_paper()
    print_falls()
    print_motion()
