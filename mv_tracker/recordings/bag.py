"""A bag's cameras, played through the same synchroniser as live ones."""

import contextlib
import dataclasses
import logging
import math
from collections.abc import Iterable, Iterator

from mv_tracker.config import Config
from mv_tracker.config.pipeline import SynchroniserConfig
from mv_tracker.core.errors import InputError
from mv_tracker.core.findings import Finding
from mv_tracker.core.frame import StampedFrame
from mv_tracker.core.result import Step
from mv_tracker.health import delivery_faults
from mv_tracker.io.bags.discovery import Feed
from mv_tracker.io.bags.options import BagOptions
from mv_tracker.io.bags.reader import Bag, Record
from mv_tracker.io.bags.survey import survey_bag
from mv_tracker.io.bags.timing import Timing
from mv_tracker.io.bags.transforms import RecordedPoses
from mv_tracker.io.messages.decoding import decode_camera_info
from mv_tracker.io.rig_file import RigSpec
from mv_tracker.pipeline.pipeline import Pipeline
from mv_tracker.pipeline.steps import Stepper
from mv_tracker.recordings.bag_views import ViewReader
from mv_tracker.sensing.assembler import FrameAssembler
from mv_tracker.sensing.delivery import Drop

# Nobody waits for an offline result, so no view need be lost to save time.
_PATIENT = {"deadline": 1.0, "silence": 3.0, "max_rate": 1e6, "queue_length": 10_000}
_NOTABLE_LEAD = 0.2  # seconds
_NO_KEY_FRAME = "if it has video, none of that follows a key frame"

_log = logging.getLogger(__name__)


class BagRecording:
    """A bag that is ready to be tracked. `rig` is laid over what the bag says.

    Attributes:
        bag: The bag itself.
        survey: What was found in it.
        rig: The site, with those cameras that never move.
        frame_count: An estimate: the most views that any camera has.
        findings: What was wrong with its timing, and what was lost, in the latest run.
    """

    def __init__(self, bag: Bag, rig: RigSpec, config: Config, options: BagOptions) -> None:
        self.bag = bag
        self.survey = survey = survey_bag(bag, rig, options)
        self._offsets = offsets = survey.site.time_offsets | dict(options.stamp_offsets)
        options = dataclasses.replace(options, stamp_offsets=offsets)
        self._config = _patient(config.synchroniser, offsets.values())
        self._timing = Timing(bag, survey.feeds, offsets)
        # With a deadline of their own, users want to see what a live run would have lost.
        self._late = {} if "deadline" in config.synchroniser.model_fields_set else self._timing.late
        self._reader = ViewReader(options, config.input, rig.model)
        self.rig = survey.rig
        if self._reader.detector:
            self.rig = dataclasses.replace(self.rig, skeleton=self._reader.detector.skeleton)
        count = max(feed.source.topic.count for feed in survey.feeds.values())
        self.frame_count = math.ceil(
            min(count, (bag.duration + 1) * (options.max_rate or math.inf))
        )
        self.findings: list[Finding] = []
        self._people = 0

    def frames(self) -> Iterator[StampedFrame]:
        """Play the bag, and then say what was wrong with it."""
        self.findings, self._people, views, boxes = [], 0, 0, 0
        with self.survey.transforms.playing() as poses:
            for stamped in self._play(poses):
                yield stamped
                if self._assembler.number == stamped.number:  # Or it was rejected.
                    views += len(stamped.frame.views)
                    boxes += sum(map(len, stamped.frame.views))
        self._account(views, boxes)

    def steps(self, pipeline: Pipeline) -> Iterator[Step]:
        """Track the bag. Ids are not used again when time jumps back."""
        stepper, resets = Stepper(pipeline), 0
        for stamped in self.frames():
            if stamped.resets != resets:
                resets = stamped.resets
                text = "%s: time jumps back to %.3f s at frame %d, so tracking starts afresh"
                _log.warning(text, self.bag.path, stamped.frame.time, stamped.number)
            try:
                step = stepper.step(stamped)
            except InputError as error:
                self._assembler.reject(error)
                continue
            self._people = len(step.result.tracks)
            yield step

    def _play(self, poses: RecordedPoses) -> Iterator[StampedFrame]:
        """Deliver each message at the time of its recording, and poll as that time passes."""
        survey, feeds = self.survey, self.survey.feeds
        cameras = survey.cameras(poses)
        silent = [name for name in survey.site.silent_when_empty if name in feeds]
        frames = FrameAssembler(cameras, self._config, order=feeds, silent_cameras=silent)
        self._assembler = frames
        self._reader.restart(self._timing.delays)
        sources = {feed.source.topic.name: name for name, feed in feeds.items()}
        now = -math.inf
        for time, record in self._timing.by_stamp() if self._late else self._timing.as_recorded():
            if time > now:
                for name in feeds if now == -math.inf else ():
                    frames.expect(name, time)
                now = time
                yield from self._wait(now)
                poses.advance(now)
            if record.topic in sources:
                name = sources[record.topic]
                with _counting_refusal(frames, name, now):
                    for view in self._reader.read(name, record, cameras):
                        frames.add(view, now, record.time)
                yield from frames.poll(now)
            else:
                _calibrate(frames, feeds, record, now)
        for name in feeds:
            with _counting_refusal(frames, name, now):
                for view in self._reader.finish(name, cameras):
                    frames.add(view, now)
        yield from self._wait(now if self._late else max(now, self.bag.end))
        yield from frames.poll(math.inf)

    def _wait(self, now: float) -> Iterator[StampedFrame]:
        yield from self._assembler.poll(now)
        if not self.findings:
            self.findings += delivery_faults.stall(self._assembler.deliveries, self._people, now)

    def _clock_findings(self) -> Iterator[Finding]:
        for name, seconds in self._late.items():
            if self._offsets.get(name, 0.0) < 0:  # The user has said that its pictures are old.
                continue
            symptom = (
                f"it was recorded up to {seconds:.2f} s after the others, so views are taken in "
                "the order of their stamps"
            )
            remedy = f"if its clock is behind instead, give --stamp-offset {name}={seconds:.2f}"
            yield Finding((name,), symptom, remedy=remedy)
        for name, lead in self._assembler.deliveries.stamp_offsets().items():
            if name not in self._offsets:
                yield from delivery_faults.clock(name, lead, _NOTABLE_LEAD)

    def _account(self, views: int, boxes: int) -> None:
        """Say what was lost, and refuse a run to which no camera added anything."""
        deliveries = self._assembler.deliveries
        losses = [f for each in deliveries.items() for f in delivery_faults.total_losses(*each)]
        if not views:
            causes = [each.line for each in losses] or [_NO_KEY_FRAME]
            raise InputError("\n  ".join([f"{self.bag.path}: no view could be tracked", *causes]))
        if not boxes:
            remedy = "check input.person_classes and input.min_score"
            losses.append(Finding((), "no box is a person's", remedy=remedy))
        self.findings = [*losses, *self._clock_findings(), *self.findings]
        for finding in self.findings:
            _log.warning("%s: %s", self.bag.path, finding.line)


@contextlib.contextmanager
def _counting_refusal(frames: FrameAssembler, camera: str, now: float) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        frames.refuse(Drop(camera, "malformed", str(error)), now)


def _patient(config: SynchroniserConfig, offsets: Iterable[float]) -> SynchroniserConfig:
    delay = config.allowing_for(offsets).deadline - config.deadline
    waits = _PATIENT | {"deadline": _PATIENT["deadline"] + delay}
    return config.model_copy(
        update={key: waits[key] for key in waits.keys() - config.model_fields_set}
    )


def _calibrate(frames: FrameAssembler, feeds: dict[str, Feed], record: Record, now: float) -> None:
    for name, feed in feeds.items():
        if feed.info and feed.info.topic.name == record.topic:
            with contextlib.suppress(InputError):  # The last good one still serves.
                frames.calibrate(name, decode_camera_info(record.message()), now)
