"""From a camera's recorded detections or images to views."""

import contextlib
import dataclasses
import functools
import math
from collections import defaultdict

from mv_tracker.config.pipeline import InputConfig
from mv_tracker.core.arrays import Image
from mv_tracker.core.errors import InputError
from mv_tracker.core.geometry.transforms import NANOSECONDS
from mv_tracker.detectors.stage import DetectorStage
from mv_tracker.io.bags.options import BagOptions
from mv_tracker.io.bags.reader import Record
from mv_tracker.io.messages.decoding import decode_detections, decode_stamp, header_of
from mv_tracker.io.messages.images import decode_image
from mv_tracker.io.messages.levels import Levels
from mv_tracker.io.messages.video import VideoDecoder, is_video
from mv_tracker.io.pictures import Picture
from mv_tracker.sensing.cameras import Cameras
from mv_tracker.sensing.raw_view import RawView
from mv_tracker.sensing.stamps import Stamps


class ViewReader:
    """Decodes detections, or runs the detector, which it loads once it is needed."""

    def __init__(self, options: BagOptions, config: InputConfig, rig_model: str | None) -> None:
        self._options, self._config, self._rig_model = options, config, rig_model
        self._slots: dict[str, int] = {}
        self._stamps, self._videos = Stamps(), dict[str, VideoDecoder]()
        self._levels = defaultdict[str, Levels](Levels)

    @functools.cached_property
    def detector(self) -> DetectorStage | None:
        """The detector, if images are what is read."""
        model = self._options.detector
        return None if model is None else DetectorStage.load(model, self._rig_model)

    def read(self, camera: str, record: Record, cameras: Cameras) -> list[RawView]:
        """The views that a message completes, and that `max_rate` keeps. Raises `InputError`."""
        if not self.detector and len(record.data) > self._config.max_bytes:
            raise InputError(f"a message of {len(record.data)} bytes exceeds input.max_bytes")
        message = record.message()
        header = header_of(message)
        stamp = self._stamps.of(camera, decode_stamp(header), record.time)
        if not self.detector:
            if not self._has_slot(camera, stamp):
                return []
            return [self._as_asked(decode_detections(camera, message, self._config).stamped(stamp))]
        rectified = "image_rect" in record.topic
        blank = RawView(camera, decode_stamp(header), frame_id=header.frame_id, rectified=rectified)
        blank = blank.stamped(stamp)
        if is_video(message):
            decoder = self._videos.setdefault(camera, VideoDecoder())
            return self._detect_in(decoder.decode(message, blank), cameras)
        if not self._has_slot(camera, stamp):
            return []
        return [self._detected(blank, decode_image(message, self._levels[camera]), cameras)]

    def finish(self, camera: str, cameras: Cameras) -> list[RawView]:
        """The views that a camera's video still holds back at the end. Raises `InputError`."""
        decoder = self._videos.pop(camera, None)
        return self._detect_in(decoder.finish(), cameras) if decoder else []

    def restart(self, delays: dict[str, float]) -> None:
        """Prepare to read a bag from its start. `delays` are as in `Stamps`."""
        self._slots.clear()
        self._levels.clear()
        self._stamps, self._videos = Stamps(delays), {}
        if self.detector:
            self.detector.restart()

    def _detect_in(
        self, pictures: list[tuple[RawView, Picture]], cameras: Cameras
    ) -> list[RawView]:
        return [
            self._detected(blank, picture.image, cameras)
            for blank, picture in pictures
            if self._has_slot(blank.camera, blank.stamp)
        ]

    def _detected(self, blank: RawView, image: Image, cameras: Cameras) -> RawView:
        assert self.detector
        view, calibrated = self._as_asked(blank), None
        with contextlib.suppress(InputError):  # Fusion will say what it lacks.
            calibrated = cameras.camera_of(view)
        people = self.detector.detect(blank.camera, image, blank.time, calibrated)
        return dataclasses.replace(view, **vars(people))

    def _as_asked(self, view: RawView) -> RawView:
        if view.camera in self._options.rectified:
            view = dataclasses.replace(view, rectified=True)
        return view.shifted(self._options.stamp_offsets.get(view.camera, 0.0))

    def _has_slot(self, camera: str, stamp: int) -> bool:
        """Slots are the same spans of time for all cameras, so their views still make frames."""
        if not self._options.max_rate:
            return True
        time = stamp / NANOSECONDS + self._options.stamp_offsets.get(camera, 0.0)
        slot = math.floor(time * self._options.max_rate + 1e-3)
        last, self._slots[camera] = self._slots.get(camera), slot
        return slot != last
