"""A recording's boxes camera by camera, for cameras that may have no calibration yet."""

import contextlib
import dataclasses
import logging
import math
import threading
import time
from collections.abc import Callable, Generator, Iterable, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from mv_tracker.capture import Capture, Shot
from mv_tracker.capture.newest import Newest
from mv_tracker.config.pipeline import InputConfig
from mv_tracker.config.vision import CaptureConfig
from mv_tracker.core.arrays import Floats, Image
from mv_tracker.core.errors import InputError
from mv_tracker.core.frame import Detections
from mv_tracker.core.geometry.box_frame import BoxFrame, frame_of_message
from mv_tracker.core.geometry.transforms import NANOSECONDS, TransformTree, to_stamp
from mv_tracker.detectors.stage import DetectorStage
from mv_tracker.io.bags.options import BagOptions
from mv_tracker.io.bags.reader import Bag
from mv_tracker.io.bags.site import read_site
from mv_tracker.io.bags.survey import choose_feeds, described_cameras
from mv_tracker.io.bags.timing import Timing
from mv_tracker.io.rig_file import CameraSpec, RigSpec
from mv_tracker.io.sequence import read_unplaced_sequence
from mv_tracker.io.video import Videos
from mv_tracker.recordings.bag_views import ViewReader
from mv_tracker.sensing.preparation import usable_boxes
from mv_tracker.sensing.raw_view import RawView

RATE = 10.0
"""Images a second that are enough."""
LONGEST = 300.0
"""Seconds that are used, from the first in which somebody is seen."""
_CAMERA_WAIT = 20.0  # seconds

_log = logging.getLogger(__name__)


class Shown(NamedTuple):
    """What a detector found in one image, at the camera's own time."""

    time: float
    boxes: Floats
    scores: Floats
    keypoints: Floats | None = None


def is_due(images: Sequence[Shown], time: float) -> bool:
    """Whether a camera's image at this time follows its last one late enough to keep to `RATE`."""
    return not images or time - images[-1].time > 0.75 / RATE


class Walk:
    """Gathers images up to a limit.

    Attributes:
        site: With each camera's `image_size`.
        images: By camera, in order of time.
    """

    def __init__(self, site: RigSpec, names: Iterable[str]) -> None:
        self.site, self.images = site, {name: list[Shown]() for name in names}
        self._stand_ins = site.stand_ins().rig()
        self._end = math.inf

    def add(self, raw: RawView) -> bool:
        """Take one image's boxes, and say whether more are wanted. Raises `InputError`."""
        name, images = raw.camera, self.images[raw.camera]
        spec = self.site.cameras.get(name, CameraSpec(name))
        if spec.image_size is None:
            if raw.image_size is None:
                raise InputError(f"camera {name}: give its image_size in the rig")
            sized = RigSpec(cameras={name: CameraSpec(name, raw.image_size)})
            self.site = sized.over(self.site)
            self._stand_ins = self.site.stand_ins().rig()
        moment = raw.time + (spec.time_offset or 0.0)
        is_wanted = is_due(images, raw.time) and not raw.skipped
        if is_wanted and (len(np.asarray(raw.boxes)) or images):
            images.append(self._shown(raw))
            self._end = min(self._end, moment + LONGEST)
        return moment < self._end

    def _shown(self, raw: RawView) -> Shown:
        camera = self._stand_ins.cameras[raw.camera]
        view = Detections(camera, raw.boxes, raw.scores, keypoints=raw.keypoints)
        given = self.site.cameras[raw.camera].boxes
        frame = frame_of_message(given, raw.image_size) or BoxFrame(raw.image_size)
        view = usable_boxes(frame.applied(view), self._stand_ins)
        return Shown(raw.time, view.boxes, view.scores, view.keypoints)


def walk_of_sequence(folder: Path, rig: Path | None) -> Walk:
    """That in a sequence folder, whose rig needs only the images' sizes."""
    site, sequence = read_unplaced_sequence(folder, rig)
    walk = Walk(site, sequence.detections)
    for frame in dataclasses.replace(sequence, time_offsets={}).frames():
        stamp = to_stamp(frame.time)
        for view in frame.views:
            name, size = view.camera.name, view.camera.image_size
            raw = RawView(name, stamp, view.boxes, view.scores, view.keypoints, image_size=size)
            if not walk.add(raw):
                return walk
    return walk


def walk_of_bag(bag: Bag, rig: RigSpec, options: BagOptions) -> Walk:
    """That in a bag, with whatever its camera_info and static tf say."""
    site = rig.over(read_site(bag))
    feeds = choose_feeds(bag, site, options)
    site = site.over(described_cameras(bag, site, feeds, options))
    site = site.with_offsets(options.stamp_offsets)
    # Offsets are the solver's to apply.
    options = dataclasses.replace(options, stamp_offsets={}, max_rate=options.max_rate or RATE)
    reader, walk = ViewReader(options, InputConfig(), site.model), Walk(site, feeds)
    reader.restart(Timing(bag, feeds, {}).delays)
    names, faults = {feed.source.topic.name: name for name, feed in feeds.items()}, []
    cameras = RigSpec().cameras_on(TransformTree())
    for record in bag.records(names):
        try:
            if not all(map(walk.add, reader.read(names[record.topic], record, cameras))):
                break
        except InputError as error:
            faults.append(error)
    if faults:
        _log.warning("%s: %d views are left out, the first as %s", bag.path, len(faults), faults[0])
    return walk


def walk_of_videos(
    site: RigSpec, videos: Videos, stage: DetectorStage, on_frame: Callable[[], None]
) -> Walk:
    """That in videos, which need not start together."""
    walk = Walk(site, videos.image_sizes)
    for step, images in enumerate(videos):
        stamp = to_stamp(step / videos.fps)
        if not all(walk.add(_detected(stage, name, each, stamp)) for name, each in images.items()):
            break
        on_frame()
    return walk


def walk_of_cameras(
    site: RigSpec, stage: DetectorStage, seconds: float, on_second: Callable[[], None]
) -> Walk:
    """That in front of the rig's sources, from when all of them deliver."""
    walk, told = Walk(site, site.cameras), 0
    with contextlib.closing(_shots(site.cameras)) as rounds:
        start = None
        for shots in rounds:
            start = start or time.monotonic()
            for name, shot in shots.items():
                walk.add(_detected(stage, name, shot.image, shot.stamp))
            while told < time.monotonic() - start:
                on_second()
                told += 1
            if told > seconds:
                break
    return walk


def _shots(cameras: Mapping[str, CameraSpec]) -> Generator[dict[str, Shot], None, None]:
    arrival = threading.Event()
    newest = Newest[Shot](arrival.set)
    capture = Capture(cameras, CaptureConfig(max_rate=RATE), newest.put)
    capture.start_live()
    try:
        end = time.monotonic() + _CAMERA_WAIT
        while silent := cameras.keys() - newest.received.keys():
            if time.monotonic() > end:
                name = min(silent)
                raise InputError(f"camera {name}: {capture.fault(name) or 'no image has come'}")
            time.sleep(0.1)
        while True:
            arrival.wait(1.0)
            arrival.clear()
            yield newest.take()
    finally:
        capture.stop()


def _detected(stage: DetectorStage, name: str, image: Image, stamp: int) -> RawView:
    return RawView(name, stamp, **vars(stage.detect(name, image, stamp / NANOSECONDS)))
