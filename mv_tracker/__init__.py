"""Labelled 3D tracks of people from calibrated cameras.

The names exported here are the public API; everything else may change between releases.
"""

import importlib
import pkgutil
from typing import TYPE_CHECKING

__version__ = "0.1.0"

if TYPE_CHECKING:  # `as` tells a type checker that the name is exported.
    from mv_tracker.config import Config as Config
    from mv_tracker.core.errors import InputError as InputError
    from mv_tracker.core.falls import Condition as Condition
    from mv_tracker.core.falls import FallEvent as FallEvent
    from mv_tracker.core.falls import FallState as FallState
    from mv_tracker.core.floor_positions import FloorView as FloorView
    from mv_tracker.core.frame import Detections as Detections
    from mv_tracker.core.frame import Frame as Frame
    from mv_tracker.core.geometry.area import Area as Area
    from mv_tracker.core.geometry.camera import Camera as Camera
    from mv_tracker.core.geometry.lens import Lens as Lens
    from mv_tracker.core.geometry.obstacles import Furniture as Furniture
    from mv_tracker.core.geometry.rig import Rig as Rig
    from mv_tracker.core.result import Result as Result
    from mv_tracker.core.skeleton import Skeleton as Skeleton
    from mv_tracker.core.track import Mode as Mode
    from mv_tracker.core.track import Track as Track
    from mv_tracker.evaluation import evaluate as evaluate
    from mv_tracker.io.config_file import read_config as read_config
    from mv_tracker.io.rig_file import read_rig as read_rig
    from mv_tracker.io.sequence import read_sequence as read_sequence
    from mv_tracker.io.trajectories import Trajectories as Trajectories
    from mv_tracker.io.trajectories import read_trajectories as read_trajectories
    from mv_tracker.io.trajectories import write_trajectories as write_trajectories
    from mv_tracker.pipeline.pipeline import Pipeline as Pipeline
    from mv_tracker.pipeline.tracker import create_tracker as create_tracker
    from mv_tracker.trackers import Tracker as Tracker
    from mv_tracker.trackers.models.birth.model import BirthModel as BirthModel
    from mv_tracker.trackers.models.birth.model import Births as Births
    from mv_tracker.trackers.models.measurement.detection import DetectionModel as DetectionModel
    from mv_tracker.trackers.models.motion.transitions import MotionModel as MotionModel
    from mv_tracker.trackers.models.motion.transitions import Transitions as Transitions
    from mv_tracker.trackers.models.parts import Models as Models
    from mv_tracker.trackers.models.survival import SurvivalModel as SurvivalModel
    from mv_tracker.trackers.view import ViewFrame as ViewFrame
    from mv_tracker.trackers.view import ViewTracker as ViewTracker
    from mv_tracker.trackers.view import ViewTracks as ViewTracks
    from mv_tracker.trackers.view import create_view_tracker as create_view_tracker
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
    __all__ = sorted(name for names in _MODULES.values() for name in names)

    def __getattr__(name: str) -> object:
        for module, names in _MODULES.items():
            if name in names:
                return getattr(importlib.import_module(f"{__name__}.{module}"), name)
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})


# A checkout or a pip install would otherwise hide the `mv_tracker.msg` that a ROS build generates.
__path__ = pkgutil.extend_path(__path__, __name__)
