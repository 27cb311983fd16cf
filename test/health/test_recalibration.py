"""A camera that is late, early or turned is found and corrected while tracking."""

import dataclasses

import numpy as np
import pytest
import walking
from optics import pose_errors
from scenes import CAMERAS

from mv_tracker import Config, Pipeline
from mv_tracker.config.pipeline import SynchroniserConfig
from mv_tracker.core.result import Step
from mv_tracker.health.monitor import HealthMonitor
from mv_tracker.sensing.delivery import Deliveries

PEOPLE = [walking.wander(seed) for seed in range(4)]


def results_of(sequence, config=None):
    pipeline = Pipeline(sequence.rig, config)
    return [pipeline.step(frame) for frame in sequence.frames()]


@pytest.mark.parametrize("late", [0.5, -0.7])
def test_a_clock_is_named_with_its_offset_and_the_camera_is_used_again(late):
    results = results_of(walking.filmed(CAMERAS, PEOPLE, 30, late={"c": late}))
    ((name, correction),) = results[-1].corrections.items()
    assert (name, correction.offset, correction.turn) == ("c", pytest.approx(-late, abs=0.08), 0)
    assert f"add {correction.offset:.2f} to its time_offset" in str(correction)
    assert np.mean(["c" in track.cameras for each in results[-40:] for track in each.tracks]) > 0.7


@pytest.mark.parametrize("about", "xy")
def test_a_turn_is_undone_and_shows_in_the_cameras_health(about):
    sound = walking.filmed(CAMERAS, PEOPLE, 25)
    bumped = walking.with_cameras(sound, {"b": walking.turned(CAMERAS[1], 5, about)})
    result = results_of(bumped)[-1]
    ((name, correction),) = result.corrections.items()
    assert (name, correction.offset) == ("b", 0)
    assert pose_errors(correction.camera, CAMERAS[1])[1] < 0.7
    deliveries = Deliveries(1.0)
    deliveries["b"].arrive(None, 0.0)
    health = HealthMonitor(deliveries, SynchroniserConfig())
    health.add(Step(next(bumped.frames()), 0, result=result))
    assert health.camera_statuses(0.0)["b"].problems == [str(correction)]


def test_a_camera_with_normalised_boxes_is_corrected_too():
    sequence = walking.filmed(CAMERAS, PEOPLE, 30, late={"c": 0.5})
    log = sequence.detections["c"]
    log = dataclasses.replace(log, boxes=log.boxes / np.tile(CAMERAS[2].image_size, 2))
    sequence = dataclasses.replace(sequence, detections={**sequence.detections, "c": log})
    assert results_of(sequence)[-1].corrections["c"].offset == pytest.approx(-0.5, abs=0.08)


def test_a_correction_ends_when_its_cause_does():
    sound, late = (walking.filmed(CAMERAS, PEOPLE, 60, late={"c": each}) for each in (0.0, 0.6))
    frames = [*list(late.frames())[:125], *list(sound.frames())[125:]]
    results = results_of(type(sound).from_frames(sound.rig, 5, frames))
    assert (list(results[124].corrections), results[-1].corrections) == (["c"], {})


def test_a_sound_rig_tracks_exactly_as_with_no_recalibration():
    sequence = walking.filmed(CAMERAS, PEOPLE, 30)
    runs = [results_of(sequence, Config(learning={"rig": on})) for on in (True, False)]
    with_it, without = ([t.position.tolist() for r in run for t in r.tracks] for run in runs)
    assert with_it == without


def test_a_turn_beyond_the_limit_is_left_alone():
    sound = walking.filmed(CAMERAS, PEOPLE, 25)
    bumped = walking.with_cameras(sound, {"b": walking.turned(CAMERAS[1], 14, "y")})
    assert not any(result.corrections for result in results_of(bumped))


def test_a_given_offset_moves_a_sequences_views_to_their_time():
    sound, late = (walking.filmed(CAMERAS, PEOPLE, 4, late={"c": each}) for each in (0.0, 0.43))
    frames = list(dataclasses.replace(late, time_offsets={"c": -0.43}).frames())
    assert [len(frame.views) for frame in frames] == [4] * 18 + [3] * 2
    assert frames[5].views[2].time == pytest.approx(0.97)
    assert np.array_equal(frames[5].views[2].boxes, list(late.frames())[7].views[2].boxes)
    assert np.array_equal(frames[5].views[0].boxes, list(sound.frames())[5].views[0].boxes)


@pytest.mark.parametrize(
    ("given", "offsets", "deadline"),
    [({}, [-0.6], 0.65), ({}, [0.2, -0.3, 3600], 0.55), ({"deadline": 0.1}, [-0.6], 0.1)],
)
def test_fusion_waits_for_a_camera_whose_offset_may_be_its_delay(given, offsets, deadline):
    assert SynchroniserConfig(**given).allowing_for(offsets).deadline == pytest.approx(deadline)
