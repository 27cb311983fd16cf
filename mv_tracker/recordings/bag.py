"""A bag's cameras, played through the same synchroniser as live ones."""

import contextlib
import dataclasses
import logging
import math
from collections.abc import Iterable, Iterator

from mv_tracker.config import Config
from mv_tracker.config.pipeline import SynchroniserConfig
from mv_tracker.core.errors import InputError
from mv_tracker.health.monitor import Drop, Health
from mv_tracker.io.bags.discovery import Feed
from mv_tracker.io.bags.options import BagOptions
from mv_tracker.io.bags.reader import Bag, Record
from mv_tracker.io.bags.survey import survey_bag
from mv_tracker.io.bags.timing import Timing
from mv_tracker.io.bags.transforms import RecordedPoses
from mv_tracker.io.messages.decoding import decode_camera_info
from mv_tracker.io.rig_file import RigSpec
from mv_tracker.pipeline.fuser import Fused, Fuser
from mv_tracker.pipeline.pipeline import Pipeline
from mv_tracker.pipeline.steps import Step, renumbered
from mv_tracker.recordings.bag_views import SightingReader

# Nobody waits for an offline result, so no view need be lost to save time.
_PATIENT = {"deadline": 1.0, "silence": 3.0, "max_rate": 1e6, "queue_length": 10_000}
_NOTABLE_LEAD = 0.2  # seconds

_log = logging.getLogger(__name__)


class BagRecording:
    """A bag that is ready to be tracked. `rig` is laid over what the bag says.

    Attributes:
        bag: The bag itself.
        survey: What was found in it.
        rig: The site, with those cameras that never move.
        frame_count: An estimate: the most views that any camera has.
        health: What the latest run has seen of each camera.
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
        self._reader = SightingReader(options, config.input, rig.model)
        self.rig = survey.rig
        if self._reader.detector:
            self.rig = dataclasses.replace(self.rig, skeleton=self._reader.detector.skeleton)
        count = max(feed.source.topic.count for feed in survey.feeds.values())
        self.frame_count = math.ceil(
            min(count, (bag.duration + 1) * (options.max_rate or math.inf))
        )
        self.health = Health(self._config)
        self._stall: str | None = None

    def steps(self, pipeline: Pipeline) -> Iterator[Step]:
        """Track the bag. Ids are not used again when time jumps back."""
        resets = first_id = last_id = views = boxes = 0
        for number, fused in enumerate(self._fuse(pipeline), start=1):
            if fused.resets != resets:
                resets, first_id = fused.resets, last_id
                text = "%s: time jumps back to %.3f s at frame %d, so tracking starts afresh"
                _log.warning(text, self.bag.path, fused.frame.time, number)
            result = renumbered(fused.result, first_id)
            last_id = max([last_id, *(track.id for track in result.tracks)])
            views += len(fused.frame.views)
            boxes += sum(map(len, fused.frame.views))
            yield Step(**vars(dataclasses.replace(fused, result=result)), number=number)
        self._account(views, boxes)

    def _fuse(self, pipeline: Pipeline) -> Iterator[Fused]:
        with self.survey.transforms.playing() as poses:
            yield from self._play(pipeline, poses)

    def _play(self, pipeline: Pipeline, poses: RecordedPoses) -> Iterator[Fused]:
        """Deliver each message at the time of its recording, and poll as that time passes."""
        survey, feeds = self.survey, self.survey.feeds
        cameras = survey.cameras(poses)
        silent = [name for name in survey.site.silent_when_empty if name in feeds]
        fuser = Fuser(
            pipeline,
            cameras,
            self._config,
            order=feeds,
            area=self.rig.area,
            silent_when_empty=silent,
        )
        self.health, self._stall = fuser.health, None
        self._reader.restart(self._timing.delays)
        sources = {feed.source.topic.name: name for name, feed in feeds.items()}
        now = -math.inf
        for time, record in self._timing.by_stamp() if self._late else self._timing.as_recorded():
            if time > now:
                for name in feeds if now == -math.inf else ():
                    fuser.expect(name, time)
                now = time
                yield from self._wait(fuser, now)
                poses.advance(now)
            if record.topic in sources:
                name = sources[record.topic]
                with _counting_refusal(fuser, name, now):
                    for sighting in self._reader.read(name, record, cameras):
                        fuser.add(sighting, now, record.time)
                yield from fuser.poll(now)
            else:
                _calibrate(fuser, feeds, record, now)
        for name in feeds:
            with _counting_refusal(fuser, name, now):
                for sighting in self._reader.finish(name, cameras):
                    fuser.add(sighting, now)
        yield from self._wait(fuser, now if self._late else max(now, self.bag.end))
        yield from fuser.poll(math.inf)

    def _wait(self, fuser: Fuser, now: float) -> Iterator[Fused]:
        yield from fuser.poll(now)
        self._stall = self._stall or self.health.stall_warning(now)

    def _clock_doubts(self) -> Iterator[str]:
        for name, seconds in self._late.items():
            if self._offsets.get(name, 0.0) < 0:  # The user has said that its pictures are old.
                continue
            yield (
                f"camera {name}: it was recorded up to {seconds:.2f} s after the others, so views "
                "are taken in the order of their stamps; if its clock is behind instead, give "
                f"--stamp-offset {name}={seconds:.2f}"
            )
        for name, log in self.health.cameras.items():
            if log.restamped:
                yield (
                    f"camera {name}: {log.restamped} of {log.received} stamps are zero, so the "
                    "times of recording stand in for them"
                )
        for name, lead in self.health.stamp_offsets().items():
            if abs(lead) > _NOTABLE_LEAD and name not in self._offsets:
                yield (
                    f"camera {name}: its stamps arrive {abs(lead):.2f} s "
                    f"{'ahead of' if lead > 0 else 'behind'} the other cameras'; unless its "
                    f"detector's delay explains that, give --stamp-offset {name}={-lead:.2f}"
                )

    def _account(self, views: int, boxes: int) -> None:
        """Say what was lost, and refuse a run to which no camera added anything."""
        losses = [
            f"camera {name}: {count} of {log.received} views dropped ({reason}): "
            + log.last_drops[reason][1]
            for name, log in self.health.cameras.items()
            for reason, count in log.drops.items()
        ]
        if not (losses or views):
            losses.append("if it has video, none of that follows a key frame")
        if not views:
            raise InputError("\n  ".join([f"{self.bag.path}: no view could be tracked", *losses]))
        if not boxes:
            losses.append("no box is a person's; check input.person_classes and input.min_score")
        for text in filter(None, [*losses, *self._clock_doubts(), self._stall]):
            _log.warning("%s: %s", self.bag.path, text)


@contextlib.contextmanager
def _counting_refusal(fuser: Fuser, camera: str, now: float) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        fuser.refuse(Drop(camera, "malformed", str(error)), now)


def _patient(config: SynchroniserConfig, offsets: Iterable[float]) -> SynchroniserConfig:
    delay = config.allowing_for(offsets).deadline - config.deadline
    waits = _PATIENT | {"deadline": _PATIENT["deadline"] + delay}
    return config.model_copy(
        update={key: waits[key] for key in waits.keys() - config.model_fields_set}
    )


def _calibrate(fuser: Fuser, feeds: dict[str, Feed], record: Record, now: float) -> None:
    for name, feed in feeds.items():
        if feed.info and feed.info.topic.name == record.topic:
            with contextlib.suppress(InputError):  # The last good one still serves.
                fuser.calibrate(name, decode_camera_info(record.message()), now)
