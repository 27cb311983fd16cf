"""WILDTRACK, and MultiviewX, which copies its layout."""

import dataclasses
import logging
from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

import numpy as np

from mv_tracker.core.errors import InputError
from mv_tracker.core.frame import Detections
from mv_tracker.core.geometry.camera import Camera
from mv_tracker.core.geometry.plausibility import mirror_image
from mv_tracker.core.geometry.rig import Rig
from mv_tracker.io.importers import boxes, layout
from mv_tracker.io.importers.document import Node, read_document
from mv_tracker.io.sequence import Sequence
from mv_tracker.io.trajectories import Trajectories

_IMAGE_SIZE = (1920, 1080)
_FPS = 2.0
_CELL = 0.025  # Metres between the positions that annotations can name.
_EDGES = ("xmin", "ymin", "xmax", "ymax")

_log = logging.getLogger(__name__)


class WildtrackLayout(NamedTuple):
    """How one of the two data sets differs from the other.

    Attributes:
        intrinsics: The folder of the intrinsics that fit the published images.
        unit: That of the extrinsics.
        x, y: The bounds of the annotated floor, in metres.
        step: How far apart the annotations' file names are.
        left_handed: Whether the world is, so that what a camera sees has negative depth.
    """

    intrinsics: str
    unit: str
    x: tuple[float, float]
    y: tuple[float, float]
    step: int
    left_handed: bool

    def recognises(self, folder: Path) -> bool:
        """Whether a folder is in this layout."""
        wanted = (f"calibrations/{self.intrinsics}", "annotations_positions")
        return all((folder / name).is_dir() for name in wanted)

    def read(self, request: layout.Request) -> Sequence:
        """The annotated frames. The annotations' boxes serve unless detections are given."""
        cameras = self._cameras(request)
        frames = self._annotations(request.folder / "annotations_positions")
        if request.detections:
            views = _detected(request.detections, cameras, max(frames))
        else:
            _log.warning(
                "%s: the annotations' own boxes serve as detections, so scores will flatter a "
                "tracker; name a detector's output with --detections",
                request.folder,
            )
            views = _annotated(frames, cameras)
        rig = Rig(cameras, area=layout.rectangle(self.x, self.y))
        fps, truth = request.fps or _FPS, self._truth(frames)
        return boxes.sequence_of(rig, fps, views, truth, max(frames))

    def _cameras(self, request: layout.Request) -> Mapping[str, Camera]:
        folders = [
            request.folder / "calibrations" / name for name in (self.intrinsics, "extrinsic")
        ]
        request = dataclasses.replace(request, image_size=request.image_size or _IMAGE_SIZE)
        cameras = request.cameras(folders, self.unit)
        mirrored = self.left_handed and not request.calibration
        return layout.numbered_cameras(map(mirror_image, cameras) if mirrored else cameras)

    def _annotations(self, folder: Path) -> dict[int, list[Node]]:
        files = layout.numbered_files(folder.glob("[!.]*.json"))
        if not files:
            raise InputError(f"{folder}: there are no annotations")
        return {
            (number - min(files)) // self.step + 1: read_document(path).elements()
            for number, path in files.items()
        }

    def _truth(self, frames: Mapping[int, list[Node]]) -> Trajectories:
        rows = [
            (number, person.number("personID"), person.number("positionID"))
            for number, people in frames.items()
            for person in people
        ]
        frame, person, cell = np.array(rows, dtype=np.int64).reshape(-1, 3).T.copy()
        row, column = np.divmod(cell, round((self.x[1] - self.x[0]) / _CELL))
        position = np.column_stack([column, row]) * _CELL + [self.x[0], self.y[0]]
        return Trajectories(frame, person, position)


WILDTRACK = WildtrackLayout(
    "intrinsic_zero", "cm", (-3.0, 9.0), (-9.0, 27.0), step=5, left_handed=False
)
MULTIVIEWX = WildtrackLayout("intrinsic", "m", (0.0, 25.0), (0.0, 16.0), step=1, left_handed=True)


def _annotated(
    frames: Mapping[int, list[Node]], cameras: Mapping[str, Camera]
) -> dict[str, boxes.Views]:
    views: dict[str, dict[int, Detections]] = {name: {} for name in cameras}
    for number, people in frames.items():
        seen = [view for person in people for view in person.need("views").elements()]
        rows = np.reshape(
            [[view.number(k) for k in ("viewNum", *_EDGES)] for view in seen], (-1, 5)
        )
        for index, (name, camera) in enumerate(cameras.items()):
            # Someone out of view has -1 throughout, which leaves no area.
            edges = rows[rows[:, 0] == index, 1:].clip(0, np.tile(camera.image_size, 2))
            views[name][number] = boxes.view_of(camera, edges, np.ones(len(edges)))
    return dict(views)


def _detected(folder: Path, cameras: Mapping[str, Camera], frames: int) -> dict[str, boxes.Views]:
    paths = [path for path in folder.glob("[!.]*") if path.suffix in (".txt", ".npz")]
    if len(paths) != len(cameras):
        raise InputError(
            f"{folder}: has {len(paths)} .txt or .npz files, but there are {len(cameras)} cameras"
        )
    pairs = zip(cameras.values(), sorted(paths, key=layout.natural_order), strict=True)
    return {camera.name: boxes.read_views(path, camera, frames) for camera, path in pairs}
