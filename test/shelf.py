"""Skeletons on TUM Shelf. `python test/shelf.py DATA` prints the table in docs/results.md."""

import sys
from pathlib import Path

import numpy as np

from mv_tracker import Detections, Frame, Pipeline, read_sequence
from mv_tracker.evaluation.poses import evaluate_poses
from mv_tracker.io.joints import Poses, read_poses


class Shelf:
    def __init__(self, public_data):
        folder = public_data / "sequences" / "shelf-openpose"
        self.sequence, self.truth = read_sequence(folder), read_poses(folder / "truth_joints.csv")

    def score(self, method, deleted=0.0, seed=0, smooth=False):
        """The scores when each detection is deleted with this probability."""
        pipeline = Pipeline(self.sequence.rig, method=method, hindsight=smooth)
        rng = np.random.default_rng(seed)
        results = [
            pipeline.step(Frame(frame.time, [thinned(view, deleted, rng) for view in frame.views]))
            for frame in self.sequence.frames()
        ]
        tracks = (result.tracks for result in (pipeline.smoothed() if smooth else results))
        return evaluate_poses(Poses.from_tracks(enumerate(tracks, start=1)), self.truth)


def thinned(view, share, rng):
    kept = rng.random(len(view)) >= share
    keypoints = view.keypoints[kept]
    return Detections(view.camera, view.boxes[kept], view.scores[kept], keypoints=keypoints)


def print_row(label, runs):
    actors = np.mean([[actor.pcp for actor in run.actors.values()] for run in runs], axis=0)
    pcp, strict, mpjpe = np.mean([(run.pcp, run.pcp_strict, run.mpjpe) for run in runs], axis=0)
    cells = [f"{100 * share:.1f}" for share in (*actors, actors[:3].mean(), pcp, strict)]
    worst = f" worst run: {100 * min(run.pcp for run in runs):.1f}" if len(runs) > 1 else ""
    print("|", " | ".join([label, *cells, f"{1000 * mpjpe:.0f}"]), f"|{worst}", flush=True)


if __name__ == "__main__":
    shelf = Shelf(Path(sys.argv[1]))
    for method in ("glmb-oc", "fast"):
        print_row(f"`{method}`", [shelf.score(method)])
        print_row(f"`{method}`, 30% deleted", [shelf.score(method, 0.3, n) for n in range(10)])
        print_row(f"`{method}`, smoothed", [shelf.score(method, smooth=True)])
