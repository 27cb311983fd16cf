"""Make docs/video-to-tracks.png: the stage's boxes and the tracks from PETS, without its pixels.

Run `python docs/make_video_picture.py` with MV_TRACKER_DATA set.
"""

import itertools
import os
import sys
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle

import mv_tracker as mv

DOCS = Path(__file__).resolve().parent
sys.path.insert(0, str(DOCS.parent / "test"))

import video_results as video  # noqa: E402

FRAMES, TRAIL = 150, 50


def draw_boxes(axes, camera, area, found):
    low, high = area.corners.min(axis=0) - 12, area.corners.max(axis=0) + 12
    for axis, sweep in (0, 1), (1, 0):
        for place in np.arange(low[axis], high[axis], 2.0):
            line = np.zeros((60, 3))
            line[:, axis], line[:, sweep] = place, np.linspace(low[sweep], high[sweep], 60)
            axes.plot(*camera.project(line).T, color="0.88", linewidth=0.7, zorder=0)
    for age in range(20, -1, -4):
        style = {"fill": False, "alpha": 0.18 if age else 1, "linewidth": 1 if age else 2}
        for left, top, right, bottom in found[-1 - age].boxes:
            axes.add_patch(Rectangle((left, top), right - left, bottom - top, **style))
    width, height = camera.image_size
    axes.set(xlim=(0, width), ylim=(height * 0.75, 0), xticks=[], yticks=[], aspect="equal")
    axes.set_title("Boxes from the video, over the last 2 s")


def draw_tracks(axes, steps):
    for number, person in enumerate(steps[-1]):
        path = np.array([t.position for tracks in steps for t in tracks if t.id == person.id])
        axes.plot(*path[:, :2].T, color=f"C{number}", linewidth=2)
        axes.plot(*person.position[:2], "o", color=f"C{number}", markersize=15)
        axes.text(*person.position[:2], person.id, color="white", ha="center", va="center")
    axes.set(aspect="equal", xlabel="x (m)", ylabel="y (m)", title="Tracks from above, over 5 s")
    axes.margins(0.1)
    axes.grid(color="0.92")


if __name__ == "__main__":
    data = Path(os.environ["MV_TRACKER_DATA"])
    pets = video.Pets(data)
    images = itertools.islice(pets.images(), FRAMES)
    found = video.detect(video.stage(data), images, pets.fps, pets.camera)
    area = pets.sequence.rig.area
    pipeline = mv.Pipeline(mv.Rig({"view1": pets.camera}, area=area))
    frames = (mv.Frame(n / pets.fps, [each.seen_by(pets.camera)]) for n, each in enumerate(found))
    steps = [pipeline.step(frame).tracks for frame in frames]
    figure = Figure(figsize=(10, 3.5), layout="constrained")
    left, right = figure.subplots(1, 2, width_ratios=[1.15, 1])
    draw_boxes(left, pets.camera, area, found)
    draw_tracks(right, steps[-TRAIL:])
    figure.savefig(DOCS / "video-to-tracks.png", dpi=90)
