"""Labelled 3D tracks of people from calibrated cameras.

The names exported here are the public API; everything else may change between releases.
"""

import importlib
import pkgutil
from typing import TYPE_CHECKING

__version__ = "0.1.0"

__all__ = [
    "Area",
    "BirthModel",
    "Births",
    "Camera",
    "Condition",
    "Config",
    "DetectionModel",
    "Detections",
    "FallEvent",
    "FallState",
    "FloorView",
    "Frame",
    "Furniture",
    "InputError",
    "Lens",
    "Mode",
    "Models",
    "MotionModel",
    "Pipeline",
    "Result",
    "Rig",
    "Skeleton",
    "SurvivalModel",
    "Track",
    "Tracker",
    "Trajectories",
    "Transitions",
    "ViewFrame",
    "ViewTracker",
    "ViewTracks",
    "create_tracker",
    "create_view_tracker",
    "evaluate",
    "read_config",
    "read_rig",
    "read_sequence",
    "read_trajectories",
    "write_trajectories",
]

if TYPE_CHECKING:
    from mv_tracker.config import Config
    from mv_tracker.core.errors import InputError
    from mv_tracker.core.falls import Condition, FallEvent, FallState
    from mv_tracker.core.floor_positions import FloorView
    from mv_tracker.core.frame import Detections, Frame
    from mv_tracker.core.geometry.area import Area
    from mv_tracker.core.geometry.camera import Camera
    from mv_tracker.core.geometry.lens import Lens
    from mv_tracker.core.geometry.obstacles import Furniture
    from mv_tracker.core.geometry.rig import Rig
    from mv_tracker.core.result import Result
    from mv_tracker.core.skeleton import Skeleton
    from mv_tracker.core.track import Mode, Track
    from mv_tracker.evaluation import evaluate
    from mv_tracker.io.config_file import read_config
    from mv_tracker.io.rig_file import read_rig
    from mv_tracker.io.sequence import read_sequence
    from mv_tracker.io.trajectories import Trajectories, read_trajectories, write_trajectories
    from mv_tracker.pipeline.pipeline import Pipeline
    from mv_tracker.pipeline.tracker import create_tracker
    from mv_tracker.trackers import Tracker
    from mv_tracker.trackers.models.birth.model import BirthModel, Births
    from mv_tracker.trackers.models.measurement.detection import DetectionModel
    from mv_tracker.trackers.models.motion.transitions import MotionModel, Transitions
    from mv_tracker.trackers.models.parts import Models
    from mv_tracker.trackers.models.survival import SurvivalModel
    from mv_tracker.trackers.view import ViewFrame, ViewTracker, ViewTracks, create_view_tracker
else:
    # Each name is imported on first use, so that the command line can show its help, and limit
    # NumPy's threads, before NumPy and Numba load.
    _MODULES = {
        "config": ["Config"],
        "core.errors": ["InputError"],
        "evaluation": ["evaluate"],
        "core.falls": ["Condition", "FallEvent", "FallState"],
        "core.frame": ["Detections", "Frame"],
        "core.geometry.area": ["Area"],
        "core.geometry.camera": ["Camera"],
        "core.geometry.lens": ["Lens"],
        "core.geometry.obstacles": ["Furniture"],
        "core.geometry.rig": ["Rig"],
        "io.config_file": ["read_config"],
        "io.rig_file": ["read_rig"],
        "io.sequence": ["read_sequence"],
        "io.trajectories": ["Trajectories", "read_trajectories", "write_trajectories"],
        "pipeline.pipeline": ["Pipeline"],
        "core.result": ["Result"],
        "core.skeleton": ["Skeleton"],
        "core.track": ["Mode", "Track"],
        "pipeline.tracker": ["create_tracker"],
        "trackers": ["Tracker"],
        "trackers.models.birth.model": ["BirthModel", "Births"],
        "trackers.models.measurement.detection": ["DetectionModel"],
        "trackers.models.motion.transitions": ["MotionModel", "Transitions"],
        "trackers.models.parts": ["Models"],
        "trackers.models.survival": ["SurvivalModel"],
        "trackers.view": ["ViewFrame", "ViewTracker", "ViewTracks", "create_view_tracker"],
        "core.floor_positions": ["FloorView"],
    }

    def __getattr__(name: str) -> object:
        for module, names in _MODULES.items():
            if name in names:
                return getattr(importlib.import_module(f"{__name__}.{module}"), name)
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})


# A checkout or a pip install would otherwise hide the `mv_tracker.msg` that a ROS build generates.
__path__ = pkgutil.extend_path(__path__, __name__)
