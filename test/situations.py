"""The simulator's care-site situations, played through the pipeline."""

import dataclasses
import functools

import numpy as np

from mv_tracker import Pipeline
from mv_tracker.simulation import Scenario, simulate
from mv_tracker.simulation.situations import SITUATIONS


@functools.cache
def staged(name, cameras, seed=0):
    scenario, actors = SITUATIONS[name]
    return simulate(Scenario(**dict(scenario) | {"cameras": cameras}), seed, actors=actors)


def play(sequence, config=None, method="glmb-oc", **declared):
    pipeline = Pipeline(dataclasses.replace(sequence.rig, **declared), config, method=method)
    return [pipeline.step(frame) for frame in sequence.frames()]


def events_of(results):
    return [event for result in results for event in result.fall_events]


def ids_of(results):
    return {track.id for result in results for track in result.tracks}


def share_found(sequence, results):
    """Of the true rows, those that have a track within half a metre."""
    truth = sequence.truth
    return np.mean(
        [
            any(np.linalg.norm(t.position[:2] - place[:2]) < 0.5 for t in results[n - 1].tracks)
            for n, place in zip(truth.frame, truth.position, strict=True)
        ]
    )
