"""A recording of detections at a steady rate, in memory and as a folder."""

import dataclasses
import logging
import unicodedata
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from mv_tracker.core.arrays import Ints
from mv_tracker.core.errors import InputError
from mv_tracker.core.frame import Detections, Frame
from mv_tracker.core.geometry.rig import Rig
from mv_tracker.core.skeleton import layouts_named
from mv_tracker.io.detections import DetectionLog, read_detections, write_detections
from mv_tracker.io.joints import Poses, read_poses, write_poses
from mv_tracker.io.numbering import first_frames
from mv_tracker.io.output import atomic_folder
from mv_tracker.io.rig_file import RigSpec, read_rig_spec, write_rig
from mv_tracker.io.text import FilePath
from mv_tracker.io.trajectories import Trajectories, read_trajectories, write_trajectories

RIG_FILE, TRUTH_FILE, TRUTH_JOINTS_FILE = "rig.yaml", "truth.csv", "truth_joints.csv"
_ASSUMED_FPS = 10.0
_DETECTIONS = "detections"
_LONG_STRETCH = 10_000  # frames
_SUSPICIOUS_GAP = 100_000  # Frames without a row before the last one.

_log = logging.getLogger(__name__)


@dataclass(frozen=True, eq=False)
class Sequence:
    """Detections from a rig's fixed cameras, in frames numbered from 1.

    Attributes:
        rig: The cameras and the floor.
        fps: Frames a second.
        frame_count: The number of the last frame.
        detections: Each camera's detections, by its name.
        truth: Where people really were, if that is known.
        truth_joints: Where their joints were.
        time_offsets: Seconds to add to some cameras' times.
    """

    rig: Rig
    fps: float
    frame_count: int
    detections: Mapping[str, DetectionLog] = field(repr=False)
    truth: Trajectories | None = field(default=None, repr=False)
    truth_joints: Poses | None = field(default=None, repr=False)
    time_offsets: Mapping[str, float] = field(default_factory=dict, kw_only=True)

    @classmethod
    def from_frames(
        cls, rig: Rig, fps: float, frames: Iterable[Frame], truth: Trajectories | None = None
    ) -> "Sequence":
        """The sequence of these frames, 1/fps apart. A camera left out of a frame is offline."""
        views: dict[str, dict[int, Detections]] = {name: {} for name in rig.cameras}
        count = 0
        for count, frame in enumerate(frames, start=1):
            for view in frame.views:
                views[view.camera.name][count] = view
        logs = {name: DetectionLog.from_views(seen, count) for name, seen in views.items()}
        return cls(rig, fps, count, logs, truth)

    def frames(self) -> Iterator[Frame]:
        """Frames 1 to `frame_count`, the first at time 0, without the cameras that are offline."""
        return map(self.frame, range(1, self.frame_count + 1))

    def frame(self, number: int) -> Frame:
        """One of those."""
        views = [self._view(name, number) for name in self.detections]
        return Frame((number - 1) / self.fps, [view for view in views if view is not None])

    def empty_stretches(self) -> list[tuple[int, int]]:
        """The first and last frame of each long stretch in which no camera has a box."""
        shifts = {name: round(offset * self.fps) for name, offset in self.time_offsets.items()}
        numbers = [log.frame + shifts.get(name, 0) for name, log in self.detections.items()]
        end = self.frame_count + 1
        busy = np.unique(np.concatenate([[0, end], *numbers]).clip(0, end))
        before = np.flatnonzero(np.diff(busy) > _LONG_STRETCH)
        return list(zip((busy[before] + 1).tolist(), (busy[before + 1] - 1).tolist(), strict=True))

    def _view(self, name: str, number: int) -> Detections | None:
        """A camera's image that is nearest to a frame, once its offset is added."""
        log, offset = self.detections[name], self.time_offsets.get(name, 0.0)
        own = number - round(offset * self.fps)
        if not (1 <= own <= self.frame_count and log.is_online(own)):
            return None
        view = log.view(self.rig.cameras[name], own)
        view.time = (own - 1) / self.fps + offset if offset else None
        return view


def read_sequence(folder: FilePath, rig: FilePath | None = None) -> Sequence:
    """Read a sequence folder. The file `rig`, which may be partial, overrides the folder's own."""
    return _read(Path(folder), *_read_spec(Path(folder), rig))


def read_unplaced_sequence(folder: Path, rig: Path | None) -> tuple[RigSpec, Sequence]:
    """The rig, which needs only the images' sizes, and the sequence with stand-ins for cameras."""
    spec, source = _read_spec(folder, rig)
    for name, camera in spec.cameras.items():
        if camera.image_size is None:
            raise InputError(f"{source}: cameras.{name}: needs image_size")
    return spec, _read(folder, spec.stand_ins(), source)


def _read(folder: Path, spec: RigSpec, source: str) -> Sequence:
    site = spec.complete_rig(source)
    paths = _detection_paths(folder, site)
    with_keypoints = site.skeleton is not None
    logs = {name: read_detections(paths[name], with_keypoints=with_keypoints) for name in paths}
    _check_keypoints({paths[name]: log for name, log in logs.items()}, site.skeleton)
    truth_path, joints_path = _find(folder, TRUTH_FILE), _find(folder, TRUTH_JOINTS_FILE)
    truth = read_trajectories(truth_path) if truth_path.exists() else None
    joints = read_poses(joints_path) if joints_path.exists() else None

    numbers = {paths[name]: log.frame for name, log in logs.items()}
    if truth is not None:
        numbers[truth_path] = truth.frame
    if joints is not None:
        numbers[joints_path] = joints.frame
    remedy = f"if all count from 0, add 'first_frame: 0' to {source}; otherwise renumber them"
    starts = first_frames(numbers, remedy, declared=spec.first_frame, frame_count=spec.frames)
    numbers = {path: frames + 1 - starts[path] for path, frames in numbers.items()}
    for name, path in paths.items():
        shift = 1 - starts[path]
        offline = tuple((a + shift, b + shift) for a, b in spec.cameras[name].offline or ())
        logs[name] = dataclasses.replace(logs[name], frame=numbers[path], offline=offline)
        if boxes := spec.cameras[name].boxes:
            logs[name] = logs[name].in_pixels(boxes, site.cameras[name].image_size, path)
    frame_count = _frame_count(spec, numbers)
    if truth is not None:
        truth = dataclasses.replace(truth, frame=numbers[truth_path])
        truth = truth[truth.frame <= frame_count].resting_in(site)
    if joints is not None:
        joints = dataclasses.replace(joints, frame=numbers[joints_path])
        joints = joints[joints.frame <= frame_count]
    if spec.fps is None:
        _log.warning("%s: no fps is given; assuming %g frames a second", source, _ASSUMED_FPS)
    fps = spec.fps or _ASSUMED_FPS
    return Sequence(site, fps, frame_count, logs, truth, joints, time_offsets=spec.time_offsets)


def sequence_files(folder: Path) -> list[Path]:
    """The files that make up a sequence folder."""
    truths = _find(folder, TRUTH_FILE), _find(folder, TRUTH_JOINTS_FILE)
    paths = [_find_rig(folder), *truths, *_find(folder, _DETECTIONS).glob("*")]
    return [path for path in paths if path.is_file()]


def is_truth_of_sequence(path: Path) -> bool:
    """Whether a file is the truth in a sequence folder."""
    return _folded(path.name) == TRUTH_FILE and _find_rig(path.parent).is_file()


def _read_spec(folder: Path, override: FilePath | None) -> tuple[RigSpec, str]:
    """The rig, and the name of its file or files for messages."""
    own = _find_rig(folder)
    if not folder.is_dir():
        cause = "this is a file, not a sequence folder" if folder.exists() else "no such folder"
        raise InputError(f"{folder}: {cause}")
    if override is None:
        if not own.exists():
            raise InputError(f"{folder}: not a sequence folder, since it has no {RIG_FILE}")
        return read_rig_spec(own), str(own)
    if not own.exists():
        return read_rig_spec(override), str(override)
    return read_rig_spec(override).over(read_rig_spec(own)), f"{own} with {override}"


def _detection_paths(folder: Path, rig: Rig) -> dict[str, Path]:
    folder = _find(folder, _DETECTIONS)
    paths = {name: _find(folder, _file_name(name), f"{name}.csv") for name in rig.cameras}
    for name, path in paths.items():
        if list(paths.values()).count(path) > 1:
            raise InputError(f"{path}: camera {name} and another of a like name both claim it")
    for stray in sorted(set(folder.glob("[!.]*.txt")) - set(paths.values())):
        _log.warning("%s: skipped, since the rig has no camera %r", stray, stray.stem)
    return paths


def _check_keypoints(logs: Mapping[Path, DetectionLog], skeleton: str | None) -> None:
    counts = list(layouts_named(skeleton or ""))
    for path, log in logs.items():
        if counts and log.keypoints is not None:
            count = log.keypoints.shape[1]
            if count not in counts:
                raise InputError(
                    f"{path}: has {count} keypoints a row, but the rig's skeleton {skeleton} has "
                    f"{' or '.join(map(str, counts))}"
                )
            counts = [count]


def _file_name(camera: str) -> str:
    if "/" in camera or "\\" in camera:
        raise InputError(f"camera {camera}: in a sequence folder, a name cannot hold a slash")
    return f"{camera}.txt"


def _find_rig(folder: Path) -> Path:
    return _find(folder, RIG_FILE, "rig.yml")


def _find(folder: Path, *names: str) -> Path:
    """The first of these names that is there, compared as on Windows or macOS; else the first."""
    entries = sorted(folder.glob("*"))
    for name in names:
        alike = [entry for entry in entries if _folded(entry.name) == _folded(name)]
        if folder / name in alike:
            return folder / name
        if len(alike) > 1:
            raise InputError(f"{folder}: {alike[0].name} and {alike[1].name} could both be {name}")
        if alike:
            return alike[0]
    return folder / names[0]


def _folded(name: str) -> str:
    return unicodedata.normalize("NFC", name).casefold()


def _frame_count(spec: RigSpec, numbers: Mapping[Path, Ints]) -> int:
    lasts = {path: int(frames.max(initial=0)) for path, frames in numbers.items()}
    if spec.frames is None:
        present = np.unique(np.concatenate([[0], *numbers.values()]))
        if len(present) > 1 and present[-1] - present[-2] > _SUSPICIOUS_GAP:
            _log.warning(
                "%s: frame %d is far past all others; if that is a mistake, give the rig 'frames'",
                max(lasts, key=lasts.__getitem__),
                present[-1],
            )
        return max(lasts.values())
    for path, last in lasts.items():
        if last > spec.frames:
            _log.warning("%s: rows past the rig's %d frames are skipped", path, spec.frames)
    return spec.frames


def write_sequence(sequence: Sequence, folder: FilePath) -> None:
    """Write a sequence to a folder that is new or empty."""
    spec = RigSpec.of(sequence.rig)
    cameras = {
        name: dataclasses.replace(spec.cameras[name], offline=log.offline)
        for name, log in sequence.detections.items()
    }
    spec = dataclasses.replace(spec, cameras=cameras, fps=sequence.fps, frames=sequence.frame_count)
    spec = spec.with_offsets(sequence.time_offsets)
    with atomic_folder(folder) as draft:
        write_rig(spec, draft / RIG_FILE)
        for name, log in sequence.detections.items():
            write_detections(log, draft / _DETECTIONS / _file_name(name))
        if sequence.truth is not None:
            write_trajectories(sequence.truth, draft / TRUTH_FILE)
        if sequence.truth_joints is not None:
            write_poses(sequence.truth_joints, draft / TRUTH_JOINTS_FILE)
