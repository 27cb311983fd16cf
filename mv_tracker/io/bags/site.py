"""The part of a rig that camera_info and tf cannot hold, as a topic of a bag."""

import dataclasses
import tempfile
from collections.abc import Mapping
from pathlib import Path

from mv_tracker.core.errors import InputError
from mv_tracker.core.geometry.rig import Rig
from mv_tracker.io.bags.reader import Bag
from mv_tracker.io.rig_file import CameraSpec, RigSpec, read_rig_spec, write_rig

RIG_TOPIC = "mv_tracker/rig"


def site_text(rig: Rig, time_offsets: Mapping[str, float]) -> str:
    """A rig file with the floor, and with the cameras' names and offsets alone."""
    cameras = {name: CameraSpec(name, time_offset=time_offsets.get(name)) for name in rig.cameras}
    with tempfile.TemporaryDirectory() as scratch:
        path = Path(scratch, "rig.yaml")
        write_rig(dataclasses.replace(RigSpec.of(rig), cameras=cameras), path)
        return path.read_text(encoding="utf-8")


def site_topics(bag: Bag) -> list[str]:
    """The topic that holds such a file, if there is one."""
    topics = [topic.name for topic in bag.of_kind("std_msgs/msg/String")]
    return [name for name in topics if name.endswith(f"/{RIG_TOPIC}")][:1]


def read_site(bag: Bag) -> RigSpec:
    """What a bag says of its site. A model is the user's to choose, and never a bag's."""
    for topic, message in bag.first_messages(site_topics(bag)).items():
        with tempfile.TemporaryDirectory() as scratch:
            path = Path(scratch, "rig.yaml")
            path.write_text(message.data, encoding="utf-8")
            try:
                return dataclasses.replace(read_rig_spec(path), model=None)
            except InputError as error:
                raise InputError(str(error).replace(str(path), f"{bag.path}: {topic}")) from error
    return RigSpec()
