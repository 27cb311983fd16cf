"""Whether the files of one recording count their frames from 0 or from 1."""

import logging
from collections.abc import Mapping
from pathlib import Path

from mv_tracker.core.arrays import Ints
from mv_tracker.core.errors import InputError

_log = logging.getLogger(__name__)


def first_frames(
    files: Mapping[Path, Ints],
    remedy: str,
    *,
    declared: int | None = None,
    frame_count: int | None = None,
) -> dict[Path, int]:
    """The number, 0 or 1, that each file gives to the recording's first frame.

    A file with a frame 0 counts from 0. Beside such a file, one without may count from 1, or may
    have nobody in its first frame. Its last frame can settle that; otherwise it is refused.

    Args:
        files: The frame numbers in each file.
        remedy: What a user can do about files that cannot be settled.
        declared: The first frame's number in all files, if the user has stated it.
        frame_count: The recording's length, if it is known.
    """
    from_zero = [path for path, frames in files.items() if 0 in frames]
    if declared == 1 and from_zero:
        raise InputError(f"{from_zero[0]}: has a frame 0, but the rig has 'first_frame: 1'")
    if declared is not None or not from_zero:
        return dict.fromkeys(files, 1 if declared is None else declared)
    end = frame_count or max(int(files[path].max()) for path in from_zero) + 1
    starts = {}
    for path, frames in files.items():
        if path in from_zero and frames.max() == end:
            raise InputError(f"{path}: has frames 0 to {end}, one more than the rig's {end} frames")
        if path in from_zero or not len(frames):
            starts[path] = 0
        elif frames.max() == end:
            starts[path] = 1
        else:
            raise InputError(
                f"{from_zero[0]} counts frames from 0, but {path} has no frame 0 "
                f"and might count from 1; {remedy}"
            )
    _log.warning("%s: frame 0 is taken as frame 1, and so on", ", ".join(map(str, from_zero)))
    return starts
