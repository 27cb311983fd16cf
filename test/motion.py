"""Falls on recorded motion and in real video, as the public data's own scripts score them."""

import importlib.util
import itertools
import sys
import tempfile
from argparse import Namespace
from collections import Counter, defaultdict
from pathlib import Path


def _script(data, folder, name):
    spec = importlib.util.spec_from_file_location(f"{folder}_{name}", data / folder / f"{name}.py")
    sys.modules[spec.name] = module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


def tallies(data, cameras, seeds, every=1):
    """The scorer's tallies of `falls`, `daily` life and going to the `floor` on purpose.

    With `every`, only each so-manyth clip is played.
    """
    rooms, scorer = _script(data, "motion", "rooms"), _script(data, "motion", "score")
    found = defaultdict(scorer.Tally)
    for seed in seeds:
        with tempfile.TemporaryDirectory() as name:
            out = Path(name)
            options = Namespace(
                out=out, cameras=cameras, seed=seed, fps=5, no_furniture=False, keypoints=False
            )
            for scene in itertools.islice(rooms.clip_scenes(seed), 0, None, every):
                rooms.write(scene, options)
                folder = out / scene.group / scene.name
                tally = found["falls" if scene.group in rooms.FALL_KINDS else scene.group]
                scorer.score(folder, scorer.track(folder, []), tally)
    return found


def video_tally(data, rooms):
    """The counts for these folders, as in falls/, with each clip tracked from its pixels."""
    scorer = _script(data, "falls", "score")
    with tempfile.TemporaryDirectory() as out:
        counts = [scorer.score(room, Path(out, room.name), False, []) for room in rooms]
    total = Counter()
    for each in counts:
        total.update(each)
    return total
