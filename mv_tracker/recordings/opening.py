"""A sequence folder or a bag, behind one interface."""

import contextlib
import dataclasses
from collections.abc import Iterator
from pathlib import Path
from typing import TypeAlias

from mv_tracker.bags.reader import open_bag
from mv_tracker.bags.recording import BagRecording
from mv_tracker.bags.sightings import BagOptions
from mv_tracker.config import Config
from mv_tracker.errors import InputError
from mv_tracker.io.bag_files import bag_files, is_bag
from mv_tracker.io.rig_file import RigSpec, read_rig_spec
from mv_tracker.io.sequence import Sequence, read_sequence, sequence_files
from mv_tracker.pipeline.pipeline import Pipeline
from mv_tracker.pipeline.steps import Step, timed_steps

Recording: TypeAlias = Sequence | BagRecording
"""Either has a `rig` and a `frame_count`."""


@contextlib.contextmanager
def open_recording(
    path: Path, config: Config, rig: Path | None = None, options: BagOptions | None = None
) -> Iterator[Recording]:
    """Open either kind. The file `rig`, which may be partial, overrides what the recording says."""
    options = options or BagOptions()
    if is_bag(path):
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


def steps_of(recording: Recording, pipeline: Pipeline) -> Iterator[Step]:
    """Track a recording from its start."""
    if isinstance(recording, Sequence):
        return timed_steps(pipeline, recording.frames())
    return recording.steps(pipeline)


def recording_files(path: Path) -> list[Path]:
    """The path, and the files that make up whatever is there."""
    return [path, *(bag_files(path) if is_bag(path) else sequence_files(path))]
