"""`mv-tracker track2d`."""

import contextlib
import time
from collections import deque
from collections.abc import Callable, Iterator
from pathlib import Path

import click
import cv2

from mv_tracker.cli import options
from mv_tracker.cli.console import compiling, progress_bar, say
from mv_tracker.cli.running import describe_speed
from mv_tracker.cli.view_overlay import draw_view
from mv_tracker.core.arrays import Floats
from mv_tracker.io.confidence_maps import read_confidence_maps
from mv_tracker.io.config_file import read_config
from mv_tracker.io.footage import Footage, read_picture, video_writer
from mv_tracker.io.image_boxes import ImageBoxes, image_boxes_writer, read_image_boxes
from mv_tracker.io.output import atomic_text, json_text
from mv_tracker.trackers.view import (
    MAP_METHODS,
    VIEW_METHODS,
    ViewFrame,
    ViewTracker,
    ViewTracks,
    create_view_tracker,
)


@click.command()
@click.argument("video", type=options.PATH)
@click.option("--detections", type=options.FILE, help="Boxes, as MOTChallenge rows.")
@click.option(
    "--confidence", type=options.PATH, help="For tbd: maps, as .npy, a video or a folder."
)
@click.option(
    "-o", "--output", type=options.FILE, default="tracks.txt", show_default=True, help="The tracks."
)
@click.option(
    "--tracker",
    "method",
    type=click.Choice(list(VIEW_METHODS), case_sensitive=False),
    default="glmb-im",
    show_default=True,
    help="The method.",
)
@click.option("--config", type=options.FILE, help="A YAML file of parameters that differ.")
@click.option("--fps", type=options.POSITIVE, help="The frame rate, if not the video's own.")
@click.option("--mask", type=options.FILE, help="A picture, black where people come and go.")
@options.seed_option
@click.option("--annotate", type=options.FILE, help="Also write a video with the boxes drawn.")
@click.option("--stats", type=options.FILE, help="Also write the frame count and time as JSON.")
def track2d(
    video: Path,
    detections: Path | None,
    confidence: Path | None,
    output: Path,
    method: str,
    config: Path | None,
    fps: float | None,
    mask: Path | None,
    seed: int,
    annotate: Path | None,
    stats: Path | None,
) -> None:
    """Track the people in VIDEO, a file or a folder of pictures, and write MOTChallenge rows."""
    if confidence and method not in MAP_METHODS:
        raise click.UsageError(f"{method} cannot use --confidence; add --tracker tbd.")
    if not (detections or confidence):
        raise click.UsageError("Missing option '--detections' (or, for tbd, '--confidence').")
    options.refuse_overwriting(
        [video, detections, confidence, config, mask], [output, annotate, stats]
    )
    cv2.setNumThreads(1)  # The patches are too small to gain from threads.
    parameters, boxes = read_config(config), read_image_boxes(detections) if detections else None
    maps = read_confidence_maps(confidence) if confidence else None
    footage, scene = Footage(video, fps), read_picture(mask) if mask else None
    with contextlib.ExitStack() as files:
        # All outputs are opened first, so that a bad path does not cost a whole run.
        write = files.enter_context(image_boxes_writer(output))
        stats_file = files.enter_context(atomic_text(stats)) if stats else None
        if annotate:
            film = files.enter_context(video_writer(annotate, footage.fps, footage.image_size))
        with compiling():
            size = footage.image_size
            run = _Run(create_view_tracker(method, size, parameters, seed=seed, mask=scene))
        advance = files.enter_context(progress_bar("Tracking", footage.frame_count))
        frames, people = 0, set[int]()
        for frame, tracks in run.results(_frames(footage, boxes, maps)):
            frames += 1
            write(frames, tracks.ids, tracks.boxes, tracks.scores)
            people.update(tracks.ids.tolist())
            if annotate and frame.image is not None:
                draw_view(frame.image, frame.boxes, tracks)
                film(frame.image)
            advance()
        if stats_file:
            facts = {"frames": frames, "tracking_seconds": run.seconds, "delay": run.tracker.delay}
            stats_file.write(json_text(facts))
    if boxes and (last := boxes.frame.max(initial=0)) > frames:
        say(f"Warning: {detections} goes on to frame {last}, but {video} ends at frame {frames}")
    say(f"{describe_speed(frames, run.seconds)}. Wrote {len(people)} tracks to {output}")


def _frames(
    footage: Footage, detections: ImageBoxes | None, maps: Iterator[Floats] | None
) -> Iterator[ViewFrame]:
    for index, image in enumerate(footage):
        rows = detections.in_frame(index + 1) if detections else None
        boxes, scores = (rows.boxes, rows.scores) if rows else ((), None)
        confidence = next(maps) if maps else None
        yield ViewFrame(index / footage.fps, boxes, scores, image=image, confidence=confidence)


class _Run:
    """Times a tracker, and pairs each result with its frame however late it comes."""

    def __init__(self, tracker: ViewTracker) -> None:
        self.tracker, self.seconds = tracker, 0.0

    def results(self, frames: Iterator[ViewFrame]) -> Iterator[tuple[ViewFrame, ViewTracks]]:
        waiting = deque[ViewFrame]()
        for frame in frames:
            waiting.append(frame)
            for tracks in self._timed(self.tracker.step, frame):
                yield waiting.popleft(), tracks
        yield from zip(waiting, self._timed(self.tracker.flush), strict=True)

    def _timed(self, call: Callable[..., list[ViewTracks]], *frame: ViewFrame) -> list[ViewTracks]:
        start = time.perf_counter()
        results = call(*frame)
        self.seconds += time.perf_counter() - start
        return results
