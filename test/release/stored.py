"""What the readers make of a release's stored files, reduced to a count and a sum for each field.

To pin a release, write its files with it, then run this with that release on the path:

    python test/release/stored.py test/release/COMMIT > test/release/COMMIT/contents.json
"""

import json
import sys
from collections import defaultdict
from collections.abc import Mapping
from pathlib import Path

import numpy as np

import mv_tracker as mv
from mv_tracker.io.bags.reader import open_bag
from mv_tracker.io.image_boxes import read_image_boxes
from mv_tracker.io.joints import read_poses
from mv_tracker.io.rig_file import read_rig_spec
from mv_tracker.io.yaml_file import read_yaml
from mv_tracker.simulation import Scenario


def _read_sequence(path):
    sequence = mv.read_sequence(path)
    parts = {key: getattr(sequence, key) for key in ("rig", "fps", "truth", "truth_joints")}
    return parts | {"frames": list(sequence.frames())}


def _read_bag(path):
    with open_bag(path) as bag:
        return {name: [each.message() for each in bag.records([name])] for name in bag.topics}


READERS = {
    "site.yaml": read_rig_spec,
    "written-rig.yaml": read_rig_spec,
    "config.yaml": mv.read_config,
    "scenario.yaml": lambda path: read_yaml(path, Scenario).model_dump(exclude_unset=True),
    "room": _read_sequence,
    "tracks.csv": mv.read_trajectories,
    "smoothed.csv": mv.read_trajectories,
    "joints.csv": read_poses,
    "boxes.txt": read_image_boxes,
    "room.mcap": _read_bag,
    "room.db3": _read_bag,
    "results.mcap": _read_bag,
    "alarms.mcap": _read_bag,
}


def contents(path):
    """For each dotted field, how many values it has and their sum, weighted by their order."""
    leaves = defaultdict(list)
    _gather(READERS[path.name](path), "", leaves)
    return {
        field: [len(values), round(float(np.nan_to_num(values) @ _weights(len(values))), 6)]
        for field, values in leaves.items()
        if values
    }


def _weights(count):
    return 1 + np.arange(count) % 7


def _gather(value, field, leaves):
    if hasattr(value, "_asdict"):
        value = value._asdict()
    if isinstance(value, np.ndarray):
        value = value.tolist()
    if isinstance(value, str):
        leaves[field] += value.encode()
    elif isinstance(value, int | float | np.number):
        leaves[field].append(float(value))
    elif isinstance(value, list | tuple):
        for item in value:
            _gather(item, field, leaves)
    elif value is not None:
        for key, item in (value if isinstance(value, Mapping) else vars(value)).items():
            if not key.startswith("_") and not key.isupper():
                _gather(item, f"{field}.{key}".lstrip("."), leaves)


if __name__ == "__main__":
    folder = Path(sys.argv[1])
    paths = (folder / name for name in READERS if (folder / name).exists())
    rows = (f'"{path.name}": {json.dumps(contents(path))}' for path in paths)
    print("{\n" + ",\n".join(rows) + "\n}")
