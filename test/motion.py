"""Falls on recorded motion, as the scripts in the public data's motion/ write and score them."""

import importlib.util
import itertools
import sys
import tempfile
from argparse import Namespace
from collections import defaultdict
from pathlib import Path


def _script(data, name):
    spec = importlib.util.spec_from_file_location(f"motion_{name}", data / f"motion/{name}.py")
    sys.modules[spec.name] = module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


def tallies(data, cameras, seeds, every=1):
    """The scorer's tallies of `falls`, `daily` life and going to the `floor` on purpose.

    With `every`, only each so-manyth clip is played.
    """
    rooms, scorer = _script(data, "rooms"), _script(data, "score")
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
