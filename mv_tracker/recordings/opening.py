"""A sequence folder or a bag, behind one interface."""

import contextlib
import dataclasses
import logging
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING, TypeAlias

from mv_tracker.config import Config
from mv_tracker.core.errors import InputError
from mv_tracker.core.frame import StampedFrame
from mv_tracker.core.geometry.camera import Camera
from mv_tracker.core.geometry.transforms import to_stamp
from mv_tracker.core.result import Step
from mv_tracker.io.bag_files import bag_files, is_bag
from mv_tracker.io.bags.options import BagOptions
from mv_tracker.io.rig_file import RigSpec, read_rig_spec
from mv_tracker.io.sequence import Sequence, read_sequence, sequence_files
from mv_tracker.pipeline.pipeline import Pipeline
from mv_tracker.pipeline.steps import Stepper

if TYPE_CHECKING:
    from mv_tracker.recordings.bag import BagRecording

Recording: TypeAlias = "Sequence | BagRecording"
"""Either has a `rig` and a `frame_count`."""

_LINGER = 100  # Empty frames that are always tracked, for those who are not yet reported to end.

_log = logging.getLogger(__name__)


@contextlib.contextmanager
def open_recording(
    path: Path, config: Config, rig: Path | None = None, options: BagOptions | None = None
) -> Iterator[Recording]:
    """Open either kind. The file `rig`, which may be partial, overrides what the recording says."""
    options = options or BagOptions()
    if is_bag(path):
        # Imported here, since the libraries for bags and video take a second to load.
        from mv_tracker.io.bags.reader import open_bag
        from mv_tracker.recordings.bag import BagRecording

        site = read_rig_spec(rig) if rig else RigSpec()
        with open_bag(path) as bag:
            yield BagRecording(bag, site, config, options)
        return
    if path.is_file():
        raise InputError(f"{path}: neither a sequence folder nor a bag (.mcap, .db3 or a folder)")
    sequence = read_sequence(path, rig)
    if dataclasses.replace(options, stamp_offsets={}) != BagOptions():
        raise InputError(f"{path}: this is a sequence folder, but options for a bag are given")
    given = RigSpec.of(sequence.rig).with_offsets(
        {**sequence.time_offsets, **options.stamp_offsets}
    )
    yield dataclasses.replace(sequence, time_offsets=given.time_offsets)


def frames_of(recording: Recording) -> Iterator[StampedFrame]:
    """A recording's frames from its start."""
    if isinstance(recording, Sequence):
        return _frames_of_sequence(recording, lambda: False)
    return recording.frames()


def steps_of(recording: Recording, pipeline: Pipeline) -> Iterator[Step]:
    """The same, tracked."""
    if not isinstance(recording, Sequence):
        yield from recording.steps(pipeline)
        return
    stepper, step = Stepper(pipeline), None
    for stamped in _frames_of_sequence(recording, lambda: bool(step and step.result.tracks)):
        yield (step := stepper.step(stamped))


def _frames_of_sequence(
    sequence: Sequence, has_people: Callable[[], bool]
) -> Iterator[StampedFrame]:
    """A long stretch with no box is passed over, from when nobody is left in it."""
    known: dict[Camera, bool] = {}
    stretches, number = sequence.empty_stretches(), 1
    while number <= sequence.frame_count:
        frame = sequence.frame(number)
        known = dict.fromkeys(known, False) | {view.camera: True for view in frame.views}
        yield StampedFrame(frame, to_stamp(frame.time), number=number, cameras=known)
        number += 1
        if stretches and number > stretches[0][0] + _LINGER:
            last = stretches[0][1]
            if number < last and not has_people():
                _log.warning(
                    "frames %d to %d have no box and no track, and are skipped", number, last - 1
                )
                number = last
            if number >= last:
                del stretches[0]


def recording_files(path: Path) -> list[Path]:
    """The path, and the files that make up whatever is there."""
    return [path, *(bag_files(path) if is_bag(path) else sequence_files(path))]
