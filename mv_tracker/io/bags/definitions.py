"""Message types without ROS: today's, and those with which a bag was recorded."""

import dataclasses
import functools
import re
from collections.abc import Callable
from pathlib import Path
from types import SimpleNamespace
from typing import Any

import numpy as np
from rosbags.interfaces import Nodetype
from rosbags.typesys import Stores, get_types_from_idl, get_types_from_msg, get_typestore
from rosbags.typesys.store import Typestore

from mv_tracker.core.errors import InputError
from mv_tracker.io.bags.storage import Channel, Definition
from mv_tracker.io.messages.encoding import PACKAGES, MessageTypes

_OURS = "mv_tracker/msg/"
# Bags from before ROS 2 Iron carry no definitions, and rosbags does not know this package.
_VISION_MSGS = {
    "Point2D": "float64 x\nfloat64 y",
    "Pose2D": "Point2D position\nfloat64 theta",
    "BoundingBox2D": "Pose2D center\nfloat64 size_x\nfloat64 size_y",
    "ObjectHypothesis": "string class_id\nfloat64 score",
    "ObjectHypothesisWithPose": "ObjectHypothesis hypothesis\n"
    "geometry_msgs/PoseWithCovariance pose",
    "Detection2D": "std_msgs/Header header\nObjectHypothesisWithPose[] results\n"
    "BoundingBox2D bbox\nstring id",
    "Detection2DArray": "std_msgs/Header header\nDetection2D[] detections",
}
# What differs in Foxy and earlier. Galactic's types have other names, but today's bytes.
_OLD_DETECTION = (
    "std_msgs/Header header\nObjectHypothesisWithPose[] results\nBoundingBox2D bbox\n"
    "sensor_msgs/Image source_img"
)
_OLD_VISION_MSGS = [
    {
        "ObjectHypothesisWithPose": f"{kind} id\nfloat64 score\n"
        "geometry_msgs/PoseWithCovariance pose",
        "Detection2D": _OLD_DETECTION + tracking,
    }
    for kind, tracking in [("string", "\nbool is_tracking\nstring tracking_id"), ("int64", "")]
]
_NUMERIC_DEFAULT = re.compile(r"^(?:float|u?int)\d+ +(\w+) +([-+.\de]+) *(?:#.*)?$", re.MULTILINE)
_IDL_SEPARATOR = re.compile(r"^={80}\nIDL: .*\n", re.MULTILINE)


@functools.cache
def current_store() -> Typestore:
    """The types of ROS 2 Jazzy, those of vision_msgs that describe boxes, and ours."""
    return _store_with(_VISION_MSGS)


def _store_with(vision_msgs: dict[str, str]) -> Typestore:
    texts = _our_texts() | {f"vision_msgs/msg/{name}": text for name, text in vision_msgs.items()}
    definitions = {}
    for name, text in texts.items():
        definitions.update(get_types_from_msg(text, name))
    store = get_typestore(Stores.ROS2_JAZZY)
    store.register(definitions)
    return store


@functools.cache
def message_types() -> MessageTypes:
    """Classes that rosbags can serialise, and whose fields have defaults, as rclpy's do."""
    names = current_store().fielddefs
    ordered = [name for package in PACKAGES for name in names if name.startswith(f"{package}/")]
    return SimpleNamespace(**{name.rpartition("/")[2]: message_class(name) for name in ordered})


@functools.cache
def message_class(name: str) -> type:
    """One such class, by its full name."""
    constants, fields = current_store().fielddefs[name]
    dtypes = {field: dtype for field, kind in fields if (dtype := _dtype(kind))}

    def make_arrays(message: Any) -> None:
        for field, dtype in dtypes.items():
            setattr(message, field, np.ascontiguousarray(getattr(message, field), dtype))

    return dataclasses.make_dataclass(
        name.rpartition("/")[2],
        [
            (field, Any, dataclasses.field(default_factory=_default(name, field, kind)))
            for field, kind in fields
        ],
        namespace={"__msgtype__": name, "__post_init__": make_arrays}
        | {constant: value for constant, _, value in constants},
    )


def recorded_stores(channel: Channel) -> list[Typestore]:
    """The types with which a topic may have been recorded, the likeliest first."""
    if channel.serialisation not in ("cdr", "ros1", ""):
        raise InputError(f"it is serialised as {channel.serialisation!r}, and only CDR is read")
    stores, fault = _stores(channel.kind, channel.definition)
    if not stores:
        raise InputError(
            f"{fault}, and it is not a standard type; record to MCAP where its package is installed"
        )
    return stores


@functools.lru_cache(maxsize=64)
def _stores(name: str, definition: Definition) -> tuple[list[Typestore], str]:
    """The recorded types; or else the standard ones, and why."""
    try:
        return [_recorded_store(name, definition)], ""
    except InputError as error:
        fault = str(error)
    except Exception:  # A bad definition fails in many ways, with the whole text as the message.
        fault = "the bag's definition of it is incomplete or cannot be parsed"
    if definition.encoding == "ros1msg" or name not in current_store().fielddefs:
        return [], fault
    older = _OLD_VISION_MSGS if name.startswith("vision_msgs/") else []
    return [current_store(), *(_store_with(_VISION_MSGS | changes) for changes in older)], fault


def _recorded_store(name: str, definition: Definition) -> Typestore:
    """Fields that our types have since gained read as defaults."""
    text = definition.text.decode(errors="replace")
    if not text.strip():
        raise InputError("the bag has no definition of it")
    if definition.encoding in ("ros1msg", "ros2msg"):
        recorded = get_types_from_msg(text, name)
    elif definition.encoding in ("ros2idl", "omgidl", ""):
        recorded = {}
        for part in filter(str.strip, _IDL_SEPARATOR.split(text)):
            recorded.update(get_types_from_idl(part))
    else:
        raise InputError(f"the bag's definition of it has the encoding {definition.encoding!r}")
    store = get_typestore(Stores.EMPTY)
    store.register(recorded)
    _require_parts(name, store.fielddefs)
    for ours in recorded.keys() & _our_texts().keys():
        for field, kind in current_store().fielddefs[ours][1]:
            # A recorded field hides the class's attribute.
            setattr(store.types[ours], field, _default(ours, field, kind)())
    return store


def _require_parts(name: str, types: dict[str, Any]) -> None:
    """Raise `KeyError` unless a type and all those within it are defined."""
    for _, (node, detail) in types[name][1]:
        inner, part = detail[0] if node in (Nodetype.ARRAY, Nodetype.SEQUENCE) else (node, detail)
        if inner == Nodetype.NAME:
            _require_parts(part, types)


@functools.cache
def _our_texts() -> dict[str, str]:
    # setup.py and CMakeLists.txt copy msg/ next to this file; a checkout has the original.
    here = Path(__file__).resolve()
    paths = sorted(here.parent.glob("msg/*.msg")) or sorted(here.parents[3].glob("msg/*.msg"))
    return {_OURS + path.stem: path.read_text(encoding="utf-8") for path in paths}


def _default(name: str, field: str, kind: Any) -> Callable[[], Any]:
    """What makes a field's default. rosbags drops the defaults that definitions give."""
    node, detail = kind
    if node == Nodetype.NAME:
        return message_class(detail)
    if node == Nodetype.SEQUENCE:
        return list
    if node == Nodetype.ARRAY:
        element = _default(name, "", detail[0])
        if dtype := _dtype(kind):
            return functools.partial(np.zeros, detail[1], dtype)
        return lambda: [element() for _ in range(detail[1])]
    plain: type = {"string": str, "bool": bool, "float32": float, "float64": float}.get(
        detail[0], int
    )
    given = dict(_NUMERIC_DEFAULT.findall(_our_texts().get(name, "")))
    if name == "geometry_msgs/msg/Quaternion":
        given = {"w": "1"}
    return functools.partial(plain, given[field]) if field in given else plain


def _dtype(kind: Any) -> str | None:
    """The type of the elements, if a field is an array of numbers."""
    node, detail = kind
    if node not in (Nodetype.ARRAY, Nodetype.SEQUENCE) or detail[0][0] != Nodetype.BASE:
        return None
    element = detail[0][1][0]
    return {"string": None, "byte": "uint8", "char": "uint8"}.get(element, element)
