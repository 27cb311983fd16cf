"""The accuracy of the release 2ef928f, and the floors that follow from it.

A run scores one seed on one row of floors.csv: with all cameras, or as the mean over every set of
so many. The table holds the mean and the standard deviation of the release's runs. A test averages
a few runs, and must reach that mean less three standard errors of the difference. So a real loss
fails, and another draw of the random numbers does not.

To measure another release, run this with it on the path. It rewrites the table's figures:

    python test/floors.py
"""

import csv
import itertools
from pathlib import Path

import numpy as np
from results import at_the_door, count_falls, recording, score, track

from mv_tracker import Config, Detections, Frame

TABLE = Path(__file__).with_name("floors.csv")
SCORES = ("mota", "idf1")
LEAST_DEVIATION = 0.1  # Points. A few runs can agree exactly, and one more miss is no loss.
JITTER = 0.5  # Pixels.


def read_rows():
    with TABLE.open() as file:
        return list(csv.DictReader(file))


def label(row):
    return "{method}-{sequence}-{cameras}".format(**row)


def floor(row, name):
    deviation = max(float(row[f"{name}_sd"]), LEAST_DEVIATION)
    error = deviation * np.sqrt(1 / int(row["tested_seeds"]) + 1 / int(row["measured_seeds"]))
    return float(row[name]) - 3 * error


def run(row, seed):
    """MOTA and IDF1 in percent, as means over the row's sets of cameras, and all the falls."""
    is_paper = row["method"] == "paper"
    sequence, frames = (at_the_door if is_paper else recording)(row["sequence"])
    options = {"config": Config.paper()} if is_paper else {"method": row["method"]}
    if row["method"] == "fast":
        frames = jittered(frames, seed)
    scores, falls = [], 0
    for views in camera_sets(frames, row["cameras"]):
        results = track(sequence, views, seed=seed, **options)
        scores.append([100 * vars(each)[k] for each in [score(sequence, results)] for k in SCORES])
        falls += count_falls(results)
    return np.mean(scores, axis=0), falls


def camera_sets(frames, size):
    """The frames as they are, or as each set of so many cameras sees them."""
    if size == "all":
        return [frames]
    sets = itertools.combinations(range(len(frames[0].views)), int(size))
    return [[Frame(f.time, [f.views[c] for c in cameras]) for f in frames] for cameras in sets]


def jittered(frames, seed):
    """`fast` draws no random numbers, but half a pixel changes its ids. So a seed shifts boxes."""
    rng = np.random.default_rng(seed)

    def shifted(view):
        boxes = view.boxes + np.tile(rng.normal(0, JITTER, (len(view.boxes), 2)), 2)
        return Detections(view.camera, boxes, view.scores, features=view.features)

    return [Frame(frame.time, [*map(shifted, frame.views)]) for frame in frames]


def measure(row):
    runs = np.array([run(row, seed)[0] for seed in range(int(row["measured_seeds"]))])
    for name, values in zip(SCORES, runs.T, strict=True):
        row |= {name: f"{values.mean():.2f}", f"{name}_sd": f"{values.std(ddof=1):.2f}"}
    return row


if __name__ == "__main__":
    rows = [*map(measure, read_rows())]
    with TABLE.open("w") as file:
        writer = csv.DictWriter(file, rows[0], lineterminator="\n")
        writer.writeheader()
        writer.writerows(rows)
