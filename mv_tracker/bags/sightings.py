"""From a camera's recorded detections or images to sightings."""

import contextlib
import dataclasses
import functools
import math
from collections.abc import Mapping
from dataclasses import dataclass, field

from mv_tracker.bags.reader import Record
from mv_tracker.config.pipeline import InputConfig
from mv_tracker.config.vision import ModelConfig
from mv_tracker.detectors.stage import DetectorStage
from mv_tracker.errors import InputError
from mv_tracker.geometry.transforms import NANOSECONDS
from mv_tracker.messages.decoding import decode_detections, decode_stamp
from mv_tracker.messages.images import decode_image
from mv_tracker.pipeline.cameras import Cameras
from mv_tracker.pipeline.sighting import Sighting


@dataclass(frozen=True, kw_only=True)
class BagOptions:
    """How a bag's cameras are read.

    Attributes:
        cameras: The cameras to use; if empty, all.
        stamp_offsets: Seconds to add to a camera's stamps.
        rectified: Cameras whose boxes are in rectified images, whatever they say.
        max_rate: Most views a second to take from each camera.
        detector: If given, people are found in the images, and recorded detections are left out.
    """

    cameras: tuple[str, ...] = ()
    stamp_offsets: Mapping[str, float] = field(default_factory=dict)
    rectified: tuple[str, ...] = ()
    max_rate: float | None = None
    detector: ModelConfig | None = None


class SightingReader:
    """Decodes detections, or runs the detector, which it loads once it is needed."""

    def __init__(self, options: BagOptions, config: InputConfig, rig_model: str | None) -> None:
        self._options, self._config, self._rig_model = options, config, rig_model
        self._turns: dict[str, int] = {}

    @functools.cached_property
    def detector(self) -> DetectorStage | None:
        """The detector, if images are what is read."""
        model = self._options.detector
        return None if model is None else DetectorStage.load(model, self._rig_model)

    def read(self, camera: str, record: Record, cameras: Cameras) -> Sighting | None:
        """The view in a message, or None if `max_rate` leaves it out. Raises `InputError`."""
        if not self.detector and len(record.data) > self._config.max_bytes:
            raise InputError(f"a message of {len(record.data)} bytes exceeds input.max_bytes")
        message, offset = record.message(), self._options.stamp_offsets.get(camera, 0.0)
        stamp = decode_stamp(message.header)
        if not self._has_turn(camera, stamp / NANOSECONDS + offset):
            return None
        if self.detector:
            sighting = Sighting(
                camera,
                stamp,
                frame_id=message.header.frame_id,
                rectified="image_rect" in record.topic,
            )
            calibrated = None
            with contextlib.suppress(InputError):  # Fusion will say what it lacks.
                calibrated = cameras.camera_of(sighting.shifted(offset))
            people = self.detector.detect(camera, decode_image(message), sighting.time, calibrated)
            sighting = dataclasses.replace(sighting, **vars(people))
        else:
            sighting = decode_detections(camera, message, self._config)
        if camera in self._options.rectified:
            sighting = dataclasses.replace(sighting, rectified=True)
        return sighting.shifted(offset)

    def restart(self) -> None:
        """Prepare to read the bag again."""
        self._turns.clear()
        if self.detector:
            self.detector.restart()

    def _has_turn(self, camera: str, time: float) -> bool:
        """Turns are the same spans of time for all cameras, so their views still make frames."""
        if not self._options.max_rate:
            return True
        turn = math.floor(time * self._options.max_rate + 1e-3)
        last, self._turns[camera] = self._turns.get(camera), turn
        return turn != last
