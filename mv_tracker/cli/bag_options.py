"""The options that say how a bag's cameras are read."""

import functools
import math
from collections.abc import Callable
from typing import Any

import click

from mv_tracker.cli import options
from mv_tracker.config.vision import ModelConfig
from mv_tracker.io.bags.options import BagOptions

_MODEL_KEYS = ("model", "min_score", "classes", "threads", "device")


def _offsets(_: click.Context, __: click.Parameter, texts: tuple[str, ...]) -> dict[str, float]:
    offsets = {}
    for text in texts:
        camera, _equals, number = text.rpartition("=")
        try:
            offsets[camera] = float(number)
        except ValueError:
            offsets[camera] = math.nan
        if not camera or not math.isfinite(offsets[camera]):
            raise click.BadParameter(f"{text!r} is not CAMERA=SECONDS.")
    return offsets


_with_options = options.group(
    click.option(
        "--camera",
        "cameras",
        metavar="NAME",
        multiple=True,
        help="Use only this camera of a bag; may be repeated.",
    ),
    click.option(
        "--stamp-offset",
        "stamp_offsets",
        metavar="CAMERA=SECONDS",
        multiple=True,
        callback=_offsets,
        help="Add this to a camera's stamps, in place of its time_offset; may be repeated.",
    ),
    click.option(
        "--rectified",
        metavar="CAMERA",
        multiple=True,
        help="This camera's boxes in a bag are in rectified images; may be repeated.",
    ),
    click.option(
        "--max-rate",
        type=options.POSITIVE,
        help="Most frames a second to take from a bag or videos.",
    ),
    click.option(
        "--detect",
        is_flag=True,
        help="Find people in a bag's images. Each of the model's options below implies this.",
    ),
    options.parameter_options(ModelConfig(), _MODEL_KEYS),
)


def bag_options(command: Callable[..., None]) -> Callable[..., None]:
    """Add the options, which reach the command as one `BagOptions` named `reading`."""

    @functools.wraps(command)
    def gathered(*, detect: bool, **values: Any) -> None:
        model = {key: value for key in _MODEL_KEYS if (value := values.pop(key)) is not None}
        keys = ("cameras", "stamp_offsets", "rectified", "max_rate")
        detector = ModelConfig(**model) if detect or model else None
        reading = BagOptions(detector=detector, **{key: values.pop(key) for key in keys})
        command(reading=reading, **values)

    return _with_options(gathered)
