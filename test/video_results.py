"""The detector stage on real video, beside the plain model: `make results-video`.

The footage is PETS 2009 S2.L1 (University of Reading; truth by Anton Milan) and GMDCSA-24 (Alam,
Sufian, Dutta, Leo and Hameed), whose boxes of the fallen are model-labelled.
"""

import csv
import dataclasses
import itertools
import os
import shutil
import tempfile
import time
from pathlib import Path

import av
import cv2
import motion
import numpy as np

import mv_tracker as mv
from mv_tracker.detectors import ModelConfig, create_detector
from mv_tracker.detectors.stage import DetectorStage
from mv_tracker.detectors.stage.box import Box
from mv_tracker.io.video import Videos

ENDING = 0.5  # s at the end of a fall's video, for which lying.csv has the box
NOISE = 4.0  # grey levels


class Plain:
    """The model on each whole image as it is, behind the stage's interface."""

    def __init__(self, model):
        self._model = model

    def detect(self, name, image, time, camera):
        return self._model.detect(image)


def model_config(data):
    return ModelConfig(model=str(data / "models" / "yolox_nano.onnx"), threads=1)


def stage(data, **settings):
    return DetectorStage.load(model_config(data).model_copy(update=settings))


def plain(data):
    return Plain(create_detector(model_config(data)))


def footage(path, max_rate=0.0):
    videos = Videos({"": path}, max_rate)
    return (images[""] for images in videos), videos.fps


def detect(detector, images, fps, camera):
    return [detector.detect("", image, n / fps, camera) for n, image in enumerate(images)]


def turned(camera, quarters):
    """The camera whose images are those of `camera` after `np.rot90(image, quarters)`."""
    for _ in range(quarters):
        (fx, _, cx), (_, fy, cy), _ = camera.intrinsics
        width, height = camera.image_size
        pose = camera.pose @ [[0, -1, 0, 0], [1, 0, 0, 0], [0, 0, 1, 0], [0, 0, 0, 1]]
        intrinsics, lens = [[fy, 0, cy], [0, fx, width - 1 - cx], [0, 0, 1]], camera.lens
        if lens.coefficients:
            k1, k2, p1, p2, *rest = lens.coefficients
            lens = mv.Lens(lens.model, (k1, k2, -p2, p1, *rest))
        camera = mv.Camera(camera.name, (height, width), intrinsics, pose, lens)
    return camera


class Pets:
    def __init__(self, data, quarters=0):
        self.sequence = mv.read_sequence(data / "sequences" / "pets-7views")
        self.camera = turned(self.sequence.rig.cameras["view1"], quarters)
        self.path, self.quarters = data / "originals" / "pets2009" / "vtest.avi", quarters
        self.fps = footage(self.path)[1]

    def images(self):
        return (np.ascontiguousarray(np.rot90(i, self.quarters)) for i in footage(self.path)[0])

    def detect(self, detector):
        return detect(detector, self.images(), self.fps, self.camera)

    def score(self, found, seed=0, step=1):
        """Of tracking every `step`-th frame."""
        rig = dataclasses.replace(self.sequence.rig, cameras={"view1": self.camera})
        pipeline = mv.Pipeline(rig, seed=seed)
        frames = (mv.Frame(n / self.fps, [p.seen_by(self.camera)]) for n, p in enumerate(found))
        taken = itertools.islice(enumerate(frames, 1), 0, None, step)
        tracks = mv.Trajectories.from_tracks((n, f.time, pipeline.step(f).tracks) for n, f in taken)
        truth = self.sequence.truth
        return mv.evaluate(tracks, truth[(truth.frame - 1) % step == 0])


def guessed_camera(image):
    """About table height, nearly level, with a webcam's field of view."""
    height, width = image.shape[:2]
    intrinsics = [[0.9 * width, 0, width / 2], [0, 0.9 * width, height / 2], [0, 0, 1]]
    return mv.Camera.looking_at("", (width, height), intrinsics, [0, 0, 0.9], [4, 0, 0.7])


def falls(data):
    folder = data / "originals" / "gmdcsa24"
    rows = list(csv.reader((folder / "lying.csv").read_text().splitlines()))[1:]
    return {folder / name: Box(*map(float, edges)) for name, *edges in rows}


def watch(detector, path, max_rate=0.0, mirrored=False):
    """Each frame's boxes, and the rate."""
    images, fps = footage(path, max_rate)
    images = [cv2.flip(image, 1) if mirrored else image for image in images]
    found = detect(detector, images, fps, guessed_camera(images[0]))
    width = images[0].shape[1]
    boxes = [each.boxes for each in found]
    if mirrored:
        boxes = [each[:, [2, 1, 0, 3]] * [-1, 1, -1, 1] + [width, 0, width, 0] for each in boxes]
    return [[Box(*box) for box in each.tolist()] for each in boxes], fps


def boxed_at_the_end(boxes, fps, truth):
    return [any(box.iou(truth) > 0.3 for box in each) for each in boxes[-round(ENDING * fps) :]]


def spare(boxes):
    """One person is in each of these videos."""
    return sum(max(len(each) - 1, 0) for each in boxes)


def with_noise(image, count):
    rng = np.random.default_rng(0)
    for _ in range(count):
        yield (image + NOISE * rng.standard_normal(image.shape, "f")).clip(0, 255).astype(np.uint8)


def at_night(images, noise, light=1 / 7):
    """In grey at a share of the light, with sensor noise of this σ in grey levels."""
    rng = np.random.default_rng(0)
    for image in images:
        grey = light * cv2.cvtColor(image, cv2.COLOR_BGR2GRAY)
        grey = grey + noise * rng.standard_normal(grey.shape)
        yield cv2.cvtColor(grey.round().clip(0, 255).astype(np.uint8), cv2.COLOR_GRAY2BGR)


def write_night_clip(source, target, noise):
    """The same through H.264, at its default quality."""
    images, fps = footage(source)
    with av.open(str(target), "w") as video:
        stream = video.add_stream("libx264", round(fps), {"preset": "veryfast", "threads": "1"})
        night = list(at_night(images, noise))
        stream.height, stream.width = night[0].shape[:2]
        for image in night:
            video.mux(stream.encode(av.VideoFrame.from_ndarray(image, "bgr24")))
        video.mux(stream.encode(None))


def print_tracking(data):
    for label, quarters in ("upright", 0), ("upside down", 2), ("on its side", 1):
        pets = Pets(data, quarters)
        runs = {"plain": pets.detect(plain(data)), "stage": pets.detect(stage(data))}
        for name, found in runs.items():
            scores = [pets.score(found, seed) for seed in range(3)]
            mota, idf1 = 100 * np.mean([(each.mota, each.idf1) for each in scores], axis=0)
            print(f"PETS {label}, {name}: MOTA {mota:.1f}, IDF1 {idf1:.1f}")


def print_appearance(data):
    """One run differs from the next by more than the colours do, so many are pooled."""
    gains = []
    for quarters in range(4):
        pets = Pets(data, quarters)
        found = pets.detect(stage(data, appearance=True))
        runs = found, [dataclasses.replace(each, features=None) for each in found]
        for step in 1, 2, 4, 7:
            scores = [[pets.score(boxes, seed, step) for seed in range(3)] for boxes in runs]
            figures = [[(100 * s.mota, 100 * s.idf1, s.id_switches) for s in run] for run in scores]
            gains.append(np.subtract(*np.mean(figures, axis=1)))
    errors = np.std(gains, axis=0, ddof=1) / len(gains) ** 0.5
    for name, gain, error in zip(
        ["MOTA", "IDF1", "id switches"], np.mean(gains, 0), errors, strict=True
    ):
        print(f"Colours change {name} on PETS by {gain:+.1f} ± {error:.1f}")


def print_falls(data):
    for name, make in ("plain", plain), ("stage", stage):
        for rate, mirrored in (0.0, False), (0.0, True), (5.0, False), (5.0, True):
            hits, spares, frames = [], 0, 0
            for path, truth in falls(data).items():
                boxes, fps = watch(make(data), path, rate, mirrored)
                hits += boxed_at_the_end(boxes, fps, truth)
                spares, frames = spares + spare(boxes), frames + len(boxes)
            print(
                f"Falls, {name}, {rate or 'all'} frames/s{', mirrored' * mirrored}: boxed in "
                f"{sum(hits)} of {len(hits)}; {spares} spare boxes in {frames} frames"
            )
        seconds = []
        for path, truth in falls(data).items():
            *_, last = footage(path)[0]
            found = detect(make(data), with_noise(last, 100), 5.0, guessed_camera(last))
            hits = [any(Box(*box).iou(truth) > 0.3 for box in each.boxes) for each in found]
            seconds.append(hits.index(True) / 5 if all(hits[-5:]) else None)
        print(f"Lying from the start, {name}: held after {seconds} s")
        daily = [watch(make(data), p)[0] for p in data.glob("originals/gmdcsa24/*adl*.mp4")]
        boxes = [each for video in daily for each in video]
        empty = sum(not each for each in boxes)
        print(
            f"Daily, {name}: {spare(boxes)} spare boxes and {empty} misses in {len(boxes)} frames"
        )


def print_alarms(data):
    """From pixels to alarms, in each room of falls/."""
    for room in sorted(each.parent for each in data.glob("falls/*/clips.csv")):
        print(room.name, dict(motion.video_tally(data, [room])), flush=True)


def print_night(data):
    """The same for the falls alone, made dark."""
    for table in sorted(data.glob("falls/*/clips.csv")):
        header, *rows = table.read_text().splitlines()
        rows = [row for row in rows if ",fall," in row]
        with tempfile.TemporaryDirectory() as folder:
            (room := Path(folder, table.parent.name)).mkdir()
            (room / "clips.csv").write_text("\n".join([header, *rows]))
            shutil.copy(table.with_name("rig.yaml"), room)
            for name in (row.split(",")[0] + ".mp4" for row in rows):
                write_night_clip(table.with_name(name), room / name, noise=2.0)
            print("At night:", room.name, dict(motion.video_tally(data, [room])), flush=True)


def print_costs(data):
    """The three take turns frame by frame, so that a noisy machine slows them alike."""
    pets = Pets(data)
    detectors = {"bare": plain(data), "busy": stage(data), "still": stage(data)}
    seconds, counts = dict.fromkeys(detectors, 0.0), []
    frames = zip(pets.images(), with_noise(next(pets.images()), 795), strict=True)
    for n, (image, still) in enumerate(frames):
        for name, detector in detectors.items():
            started = time.process_time()
            found = detector.detect("", still if name == "still" else image, n / 10, pets.camera)
            seconds[name] += time.process_time() - started
        counts.append(len(found.boxes))
    bare, busy, still = (1000 * total / len(counts) for total in seconds.values())
    print(f"CPU ms an image: bare {bare:.1f}; busy {busy:.1f}, or {busy / bare:.2f} of bare;")
    print(f"  still {still:.1f}, or {still / busy:.2f} of busy, with {set(counts)} boxes a frame")


if __name__ == "__main__":
    cv2.setNumThreads(1)
    for part in (
        print_tracking,
        print_appearance,
        print_falls,
        print_alarms,
        print_night,
        print_costs,
    ):
        part(Path(os.environ["MV_TRACKER_DATA"]))
