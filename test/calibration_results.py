"""Prints the figures of calibration from people. `make results-calibration` runs this."""

import dataclasses
import os
import time
from pathlib import Path

import click
import numpy as np
import walking

from mv_tracker import InputError, Pipeline, read_sequence
from mv_tracker.io.rig_file import RigSpec

SEEDS = 3
SOUND = ("cmc1-frcnn", "cmc3-frcnn", "cmc3-fairmot", "cmc4-fairmot", "cmc5-frcnn", "pets-7views")
SOUND += ("terrace-annotated", "wildtrack-real", "wildtrack-simulated", "shelf-openpose")


def load(name):
    """A sequence with no truth gets the tracks that its survey gives."""
    sequence = read_sequence(Path(os.environ["MV_TRACKER_DATA"], "sequences", name))
    truth = walking.tracks_of(sequence, 0) if sequence.truth is None else sequence.truth
    return dataclasses.replace(sequence, truth=truth)


def pair(figures):
    return "{:.1f} / {:.1f}".format(*figures)


def timed(sequence, site):
    start = time.process_time()
    return walking.calibrated(sequence, site), time.process_time() - start


@click.group(chain=True)
def main():
    pass


@main.command()
@click.argument("names")
def real(names):
    """NAMES are sequences, with commas between them. CMC1's rig tracks CMC3."""
    for name in names.split(","):
        walked = load(name)
        tracked = load("cmc3-frcnn") if name == "cmc1-frcnn" else walked
        print(f"{name}: the survey scores {pair(walking.scores(tracked, SEEDS))}")
        for intrinsics in (True, False):
            try:
                outcome, seconds = timed(
                    walked, walking.unplaced(walked.rig, intrinsics=intrinsics)
                )
            except InputError as error:
                print(f"  {intrinsics=}: {error}")
                continue
            world, _ = walking.alignment(outcome.site.rig().cameras, walked)
            left = {name: each.problem for name, each in outcome.qualities.items() if each.problem}
            found = left or pair(walking.scores(tracked, SEEDS, outcome.site, world))
            scale, offsets = 1 / abs(world.factor), outcome.site.time_offsets
            print(f"  {intrinsics=}: {found}, {scale=:.2f}, {seconds:.0f} s, {offsets}")


@main.command()
def refining():
    """CMC3 with all four cameras turned by 4°."""
    sound = load("cmc3-frcnn")
    for axes, signs in ("yyyy", (1, 1, 1, 1)), ("xxxx", (1, 1, 1, 1)), ("xyxy", (-1, -1, 1, 1)):
        turns = zip(sound.rig.cameras.items(), axes, signs, strict=True)
        bumped = walking.with_cameras(
            sound, {n: walking.turned(c, 4 * s, a) for (n, c), a, s in turns}
        )
        outcome, seconds = timed(bumped, RigSpec.of(bumped.rig))
        print(f"{axes}: {pair(walking.scores(sound, SEEDS, outcome.site))}, {seconds:.0f} s")


@main.command()
@click.argument("first", type=int)
@click.argument("count", type=int)
def rooms(first, count):
    """Simulated rooms. One succeeds within 10% of scale, 0.1 s of offset and 2 MOTA."""
    for seed in range(first, first + count):
        sound, recorded, offset = walking.random_room(seed)
        try:
            outcome, seconds = timed(recorded, walking.unplaced(sound.rig))
        except InputError as error:
            print(f"{seed}: refused: {error}")
            continue
        if len(outcome.placed) < len(sound.rig.cameras):
            print(f"{seed}: refused: { ({n: v.problem for n, v in outcome.qualities.items()}) }")
            continue
        world, errors = walking.alignment(outcome.site.rig().cameras, sound)
        offsets = dict.fromkeys(outcome.placed, 0.0) | outcome.site.time_offsets
        misses = np.array([offsets[name] - offset * (name == "cam2") for name in offsets])
        site = outcome.site.with_offsets(
            dict(zip(offsets, misses - np.median(misses), strict=True))
        )
        loss = walking.scores(sound)[0] - walking.scores(sound, 1, site, world)[0]
        scale, late = 1 / abs(world.factor), np.ptp(misses)
        verdict = "good" if abs(scale - 1) < 0.1 and late < 0.11 and loss < 2 else "WRONG"
        view = max(each.error for each in outcome.qualities.values())
        print(
            f"{seed}: {verdict}: {len(offsets)} cameras, {scale=:.2f} ± {outcome.scale_error:.2f}, "
            f"{late=:.2f}, {loss=:.1f}, "
            f"floor error {max(errors.values()):.2f} m, view ± {view:.2f} m, {seconds:.0f} s"
        )


def corrections_of(sequence):
    """When each camera was first corrected, and its correction after 30 s."""
    pipeline, first, last = Pipeline(sequence.rig), {}, {}
    for frame in sequence.frames():
        for name, each in pipeline.step(frame).corrections.items():
            first.setdefault(name, frame.time)
            if frame.time <= 30 or name not in last:
                last[name] = f"{each.offset:.2f} s, {np.degrees(each.turn):.1f}°"
    return {name: f"from {first[name]:.0f} s: {last[name]}" for name in first}


@main.command()
@click.argument("seeds", type=int)
def recalibration(seeds):
    """CMC3 with one camera late or turned."""
    sound = load("cmc3-frcnn")
    print(f"sound: {pair(walking.scores(sound, seeds))}")
    for number, (name, camera) in enumerate(sound.rig.cameras.items()):
        log = sound.detections[name]
        late = {
            **sound.detections,
            name: dataclasses.replace(log, frame=log.frame + 2, offline=((1, 2),)),
        }
        bumped = walking.turned(camera, 5 * (-1) ** (number // 2), "yx"[number % 2])
        faults = {
            "0.5 s late": dataclasses.replace(sound, detections=late),
            "turned by 5°": walking.with_cameras(sound, {name: bumped}),
        }
        for fault, each in faults.items():
            print(f"{name} {fault}: {pair(walking.scores(each, seeds))}, {corrections_of(each)}")


@main.command()
def sound():
    """No camera of these should be corrected."""
    for name in SOUND:
        print(name, corrections_of(load(name)))


if __name__ == "__main__":
    main()
