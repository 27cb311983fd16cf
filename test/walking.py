"""Calibrating from people, and judging the result against a sequence's survey."""

import dataclasses

import numpy as np
from optics import SIZE, standing_boxes
from scipy.spatial.transform import Rotation

from mv_tracker import Area, Detections, Frame, Pipeline, Rig, Trajectories, evaluate
from mv_tracker.calibration.people.calibration import calibrate_from_people
from mv_tracker.calibration.people.world import Bearings, Similarity
from mv_tracker.io.rig_file import CameraSpec, RigSpec
from mv_tracker.io.sequence import Sequence
from mv_tracker.recordings.walks import Shown
from mv_tracker.simulation import Scenario, simulate


def unplaced(rig, *, intrinsics=False):
    keep = {"pose": None} if intrinsics else {"pose": None, "intrinsics": None, "lens": None}
    specs = {name: dataclasses.replace(CameraSpec.of(c), **keep) for name, c in rig.cameras.items()}
    return RigSpec(cameras=specs)


def calibrated(sequence, site, **bearings):
    images = {name: [] for name in sequence.rig.cameras}
    for frame in sequence.frames():
        for view in frame.views:
            time = frame.time if view.time is None else view.time
            images[view.camera.name].append(Shown(time, view.boxes, view.scores, view.keypoints))
    return calibrate_from_people(site, images, Bearings(**bearings))


def turned(camera, degrees, about):
    """About the camera's own x or y axis."""
    pose = camera.pose.copy()
    pose[:3, :3] = pose[:3, :3] @ Rotation.from_euler(about, degrees, degrees=True).as_matrix()
    return dataclasses.replace(camera, pose=pose)


def with_cameras(sequence, cameras):
    rig = dataclasses.replace(sequence.rig, cameras={**sequence.rig.cameras, **cameras})
    return dataclasses.replace(sequence, rig=rig)


def alignment(cameras, sequence):
    """The similarity from these cameras' world to the survey's, and each one's median error.

    True places are seen through a surveyed camera, and put back through the one that was found.
    """
    places = sequence.truth.position[:, :2]
    waists, ours, theirs = np.column_stack([places, np.zeros(len(places))]), {}, {}
    for name, camera in cameras.items():
        pixels = sequence.rig.cameras[name].project(waists)
        is_seen = (np.abs(pixels / camera.image_size - 0.5) < 0.5).all(axis=1)
        rays = camera.rays(pixels[is_seen])
        ours[name] = (camera.position - camera.position[2] * rays / rays[:, 2:])[:, :2] @ [1, 1j]
        theirs[name] = places[is_seen] @ [1, 1j]
    a, b = np.concatenate(list(ours.values())), np.concatenate(list(theirs.values()))
    weights = np.ones(len(a))
    for _ in range(20):  # A far, low camera puts feet back metres from where they were.
        weights /= weights.sum()
        centred = a - weights @ a
        factor = (weights * (b - weights @ b)) @ centred.conj() / (weights @ np.abs(centred) ** 2)
        shift = weights @ (b - factor * a)
        weights = 1 / (0.1**2 + np.abs(factor * a + shift - b) ** 2)
    errors = {name: np.median(np.abs(factor * ours[name] + shift - theirs[name])) for name in ours}
    return Similarity(factor, shift), errors


def tracks_of(sequence, seed):
    pipeline = Pipeline(sequence.rig, seed=seed)
    results = enumerate(map(pipeline.step, sequence.frames()), start=1)
    return Trajectories.from_tracks((number, each.time, each.tracks) for number, each in results)


def scores(sequence, seeds=1, site=None, to_survey=None):
    """Mean MOTA and IDF1 in percent. A rig that was found tracks in its own world and scale."""
    rig, world = sequence.rig, to_survey or Similarity(1, 0)
    if site:
        area = Area(
            Similarity(1 / world.factor, -world.shift / world.factor).points(rig.area.corners)
        )
        rig = dataclasses.replace(site.rig(), area=area)
        sequence = dataclasses.replace(sequence, rig=rig, time_offsets=site.time_offsets)
    found = []
    for seed in range(seeds):
        tracks = tracks_of(sequence, seed)
        position = np.column_stack([world.points(tracks.position), tracks.position[:, 2]])
        each = evaluate(Trajectories(tracks.frame, tracks.id, position), sequence.truth)
        found.append((100 * each.mota, 100 * each.idf1))
    return np.mean(found, axis=0)


def random_room(seed):
    """A minute in a room of 2 to 8 cameras. In every other one, a camera's clock is off."""
    rng = np.random.default_rng(seed)
    scenario = Scenario(
        duration=60.0,
        cameras=2 + seed % 7,
        width=rng.uniform(5, 12),
        depth=rng.uniform(4, 8),
        camera_height=rng.uniform(2.3, 3.6),
        field_of_view=rng.uniform(65, 110),
        distortion=rng.choice([0.0, -0.15]),
        people=int(rng.integers(1, 7)),
    )
    room = simulate(scenario, seed)
    late = round(rng.uniform(-2, 2), 1) * (seed % 2)
    log = room.detections["cam2"]
    log = dataclasses.replace(log, frame=log.frame + round(late * room.fps))
    return room, dataclasses.replace(room, detections={**room.detections, "cam2": log}), -late


def wander(seed, low=(-2.5, -2.0), high=(2.5, 2.0), speed=1.1):
    """A path from one random place to the next, as a function of time from -20 s."""
    places = np.random.default_rng(seed).uniform(low, high, (200, 2))
    times = np.r_[0, np.linalg.norm(np.diff(places, axis=0), axis=1).cumsum()] / speed - 20
    return lambda time: [np.interp(time, times, axis) for axis in places.T]


def filmed(cameras, paths, seconds=40, late=None, fps=5, sees=lambda camera, spot: True):
    """A sequence of these paths, with noise, misses and false boxes. Some cameras are `late`."""
    rng, frames, rows = np.random.default_rng(0), [], []
    for number, time in enumerate(np.arange(seconds * fps) / fps, start=1):
        views = []
        for camera in cameras:
            spots = [path(time - (late or {}).get(camera.name, 0.0)) for path in paths]
            boxes = standing_boxes(camera, [spot for spot in spots if sees(camera, spot)])
            boxes = np.where(boxes % (SIZE * 2) > 0, rng.normal(boxes, 3.0), boxes)
            false = np.tile(rng.uniform(0, 500, 2), 2) + np.array([0, 0, 80, rng.uniform(80, 200)])
            boxes = np.vstack([boxes, false])
            views.append(Detections(camera, boxes[rng.random(len(boxes)) < 0.9]))
        frames.append(Frame(time, views))
        rows += [(number, who, *path(time), 0.88) for who, path in enumerate(paths, start=1)]
    table, rig = np.array(rows), Rig({camera.name: camera for camera in cameras})
    truth = Trajectories(table[:, 0].astype(int), table[:, 1].astype(int), table[:, 2:])
    return Sequence.from_frames(rig, fps, frames, truth)
