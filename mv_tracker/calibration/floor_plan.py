"""A picture of a rig from above."""

import math
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import BoundaryNorm
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from mv_tracker.calibration.checking import Check
from mv_tracker.core.arrays import Floats

_MOST_SUBPLOTS = 36
_SOUND, _SUSPECT = "#0b5394", "#c81e1e"
_WOOD, _IGNORED, _PATH = "#d9c3a0", "#8a6d00", "#4a148c"
_HIDDEN = {"blind": ("#444444", "Misses people"), "cut_off": ("#e69f00", "Sees only their tops")}


def draw_floor_plan(check: Check, steps: Floats | None = None) -> Figure:
    """How many cameras see each place, beside a small plan of what each of them sees.

    `steps` (n, 2, 2) are the ends of short stretches of people's paths.
    """
    names = sorted(check.rig.cameras, key=lambda name: name not in check.suspects)[:_MOST_SUBPLOTS]
    names = [name for name in check.rig.cameras if name in names]
    aspect = np.ptp(check.coverage.y) / np.ptp(check.coverage.x)
    figure = Figure(
        figsize=(13, min(max(1 + 6 * float(aspect), 4), 9)), dpi=100, layout="constrained"
    )
    halves = figure.add_gridspec(1, 2, width_ratios=[1.3, 1])
    whole, each = figure.add_subfigure(halves[0]), figure.add_subfigure(halves[1])
    axes = whole.subplots()
    _draw_counts(axes, check)
    if steps is not None:
        axes.add_collection(LineCollection(list(steps), colors=_PATH, linewidths=0.7, alpha=0.6))
    columns = math.ceil(math.sqrt(len(names)))
    for index, name in enumerate(names, start=1):
        _draw_one(each.add_subplot(math.ceil(len(names) / columns), columns, index), check, name)
    found = [kind for kind in _HIDDEN if any(map(np.any, getattr(check.room, kind).values()))]
    if found:
        keys = [Patch(color=_HIDDEN[kind][0], label=_HIDDEN[kind][1]) for kind in found]
        each.legend(handles=keys, loc="outside lower center", ncols=2, frameon=False)
    return figure


def _draw_counts(axes: Axes, check: Check) -> None:
    cover = check.coverage
    most = max(int(cover.counts.max()), 1)
    shades = colormaps["Greens"]
    levels = BoundaryNorm(np.arange(-0.5, most + 1), round(0.7 * shades.N))
    mesh = axes.pcolormesh(
        cover.x, cover.y, cover.counts, cmap=shades, norm=levels, rasterized=True
    )
    ticks = MaxNLocator(integer=True)
    axes.figure.colorbar(mesh, ticks=ticks, label="Cameras that see a person", shrink=0.6)
    spots = np.array([camera.position[:2] for camera in check.rig.cameras.values()])
    for index, (name, (x, y)) in enumerate(zip(check.rig.cameras, spots, strict=True)):
        _draw_camera(axes, check, name)
        # The names of cameras on one mast are stacked.
        stacked = (np.abs(spots[:index] - [x, y]) < 0.03 * np.ptp(cover.x)).all(axis=1).sum()
        style: dict[str, Any] = {"color": _colour(check, name), "parse_math": False}
        axes.annotate(
            name, (x, y), (0, 8 + 12 * stacked), textcoords="offset points", ha="center", **style
        )
    _draw_area(axes, check)
    _name_things(axes, check)
    axes.set(xlabel="x (m)", ylabel="y (m)")


def _draw_one(axes: Axes, check: Check, name: str) -> None:
    cover, colour = check.coverage, _colour(check, name)
    axes.contourf(cover.x, cover.y, cover.seen[name] * 1.0, [0.5, 1.5], colors=colour, alpha=0.25)
    for kind, (shade, _) in _HIDDEN.items():
        if (cells := getattr(check.room, kind).get(name)) is not None:
            axes.contourf(cover.x, cover.y, cells * 1.0, [0.5, 1.5], colors=shade)
    _draw_camera(axes, check, name)
    _draw_area(axes, check)
    height = check.rig.cameras[name].position[2]
    title = f"{name}, {height:.1f} m high: {cover.share(cover.seen[name]):.0%}"
    axes.set_title(title, color=colour, fontsize="small", parse_math=False)
    axes.set(xticks=[], yticks=[])


def _draw_camera(axes: Axes, check: Check, name: str) -> None:
    """A dot, with a line along the optical axis."""
    pose, cover = check.rig.cameras[name].pose, check.coverage
    length = 0.06 * max(np.ptp(cover.x), np.ptp(cover.y))
    line = np.column_stack([pose[:2, 3], pose[:2, 3] + length * pose[:2, 2]])
    axes.plot(*line, color=_colour(check, name), marker="o", markevery=[0], linewidth=2)


def _draw_area(axes: Axes, check: Check) -> None:
    if check.rig.area:
        axes.fill(*check.rig.area.corners.T, fill=False, edgecolor="black", linewidth=1.2)
    for wall in check.rig.walls:
        axes.plot(*np.transpose(wall), color="black", linewidth=2.5)
    for piece in check.rig.furniture.values():
        axes.fill(*piece.polygon.corners.T, facecolor=_WOOD, edgecolor="black", linewidth=0.6)
    for zone in check.rig.ignore_zones.values():
        axes.fill(*zone.corners.T, fill=False, hatch="///", edgecolor=_IGNORED)
    x, y = check.coverage.x, check.coverage.y
    axes.set(aspect="equal", xlim=(x.min(), x.max()), ylim=(y.min(), y.max()))


def _name_things(axes: Axes, check: Check) -> None:
    things = [(name, piece.polygon.corners) for name, piece in check.rig.furniture.items()]
    things += [(f"{name} (ignored)", zone.corners) for name, zone in check.rig.ignore_zones.items()]
    for fixture in check.room.fixtures:
        axes.fill(*np.transpose(fixture.zone), fill=False, edgecolor=_SUSPECT, linestyle="--")
        things.append(("never moved", np.array(fixture.zone)))
    backing = {"facecolor": "white", "alpha": 0.7, "linewidth": 0, "pad": 1}
    for name, corners in things:
        x, y = corners.mean(axis=0)
        axes.text(
            x, y, name, ha="center", va="center", size="small", bbox=backing, parse_math=False
        )


def _colour(check: Check, name: str) -> str:
    return _SUSPECT if name in check.suspects else _SOUND
