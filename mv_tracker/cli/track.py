"""`mv-tracker track`. Bags, videos and reports are imported only if used, for a quick start."""

import contextlib
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

import click

from mv_tracker.cli import options
from mv_tracker.cli.bag_options import bag_options
from mv_tracker.cli.console import say
from mv_tracker.cli.reporting import report_option, report_writer
from mv_tracker.cli.running import Run, describe_speed
from mv_tracker.config import Config
from mv_tracker.config.vision import ModelConfig
from mv_tracker.core.errors import InputError
from mv_tracker.core.geometry.rig import Rig
from mv_tracker.core.result import Step
from mv_tracker.core.skeleton import LAYOUTS, layouts_named
from mv_tracker.io.bag_files import is_bag
from mv_tracker.io.bags.options import BagOptions
from mv_tracker.io.config_file import read_config
from mv_tracker.io.fall_events import events_writer
from mv_tracker.io.joints import joints_writer
from mv_tracker.io.output import atomic_text, json_text
from mv_tracker.io.rig_file import read_rig_spec
from mv_tracker.io.sequence import Sequence
from mv_tracker.io.trajectories import tracks_writer
from mv_tracker.recordings.opening import Recording, open_recording, recording_files


class _Outputs(NamedTuple):
    output: Path
    stats: Path | None
    bag: Path | None
    events: Path | None
    joints: Path | None
    report_path: Path | None


@click.command()
@click.argument("source", metavar="INPUT", type=options.PATH)
@click.option(
    "-o", "--output", type=options.FILE, default="tracks.csv", show_default=True, help="The tracks."
)
@options.tracker_option
@options.config_option
@click.option("--rig", type=options.FILE, help="A rig file, whole or partial, over INPUT's own.")
@options.seed_option
@click.option("--stats", type=options.FILE, help="Also write the frame count and time as JSON.")
@click.option(
    "--bag",
    type=options.PATH,
    help="Also write tracks, falls and markers as a bag: a new folder, or an .mcap or .db3 file.",
)
@click.option("--events", type=options.FILE, help="Also write the falls and recoveries as CSV.")
@click.option("--joints", type=options.FILE, help="Also write the skeletons' joints as CSV.")
@report_option
@click.option(
    "--smooth", is_flag=True, help="Improve the tracks with later frames. They are then not online."
)
@bag_options
def track(
    source: Path,
    method: str,
    config: str | None,
    rig: Path | None,
    seed: int,
    smooth: bool,
    reading: BagOptions,
    **paths: Any,
) -> None:
    """Track the people in INPUT: a sequence folder, a ROS 2 bag, or a rig file of videos."""
    outputs = _Outputs(**paths)
    _check(outputs, smooth)
    parameters = read_config(config)
    options.refuse_overwriting([*recording_files(source), rig, config], outputs)
    frames, seconds, people = 0, 0.0, set[int]()
    with contextlib.ExitStack() as stack, contextlib.ExitStack() as files:
        if source.suffix.lower() in (".yaml", ".yml") and not is_bag(source):
            recording: Recording = _detected(source, rig, reading, outputs)
        else:
            recording = stack.enter_context(open_recording(source, parameters, rig, reading))
        if outputs.joints:
            _check_for_skeletons(source, recording.rig, parameters)
        # All outputs are opened first, so that a bad path does not cost a whole run.
        stats_file = files.enter_context(atomic_text(outputs.stats)) if outputs.stats else None
        writers = list(_writers(files, outputs, recording.rig, smooth))
        if outputs.report_path:
            from mv_tracker.web.report.run_log import RunLog

            write_report = stack.enter_context(report_writer(outputs.report_path))
            log = RunLog(recording, smoothed=smooth)
            writers.append(log.add)
        run = Run(recording)
        steps = run.steps(parameters, method, seed, smooth=smooth)
        for step in files.enter_context(contextlib.closing(steps)):
            for write in writers:
                write(step)
            frames, seconds = frames + 1, seconds + step.seconds
            people.update(person.id for person in step.result.tracks)
        if stats_file:
            stats = {"frames": frames, "tracking_seconds": seconds, "smoothed": smooth}
            stats_file.write(json_text(stats))
        files.close()  # The tracks are safe before the report is begun.
        speed, kind = describe_speed(frames, seconds), "smoothed (not online) " if smooth else ""
        say(f"{speed}. Wrote {len(people)} {kind}tracks to {outputs.output}")
        if outputs.report_path:
            facts = {"Tracker": method, "Configuration": config or "default", "Seed": str(seed)}
            write_report(lambda: log.report(source.resolve().name, facts, run.health))


def _detected(source: Path, rig: Path | None, reading: BagOptions, outputs: _Outputs) -> Sequence:
    """The people in the videos that a rig file has as its sources."""
    from mv_tracker.cli.videos import detect_in, source_files

    if reading.cameras or reading.rectified:
        raise InputError(f"{source}: --camera and --rectified go with a bag")
    site = read_rig_spec(rig).over(read_rig_spec(source)) if rig else read_rig_spec(source)
    site = site.with_offsets(reading.stamp_offsets)
    paths = source_files(site, source, "live cameras are for live.launch.py or `make live`")
    options.refuse_overwriting(paths.values(), outputs)
    options.require_writable(outputs)
    return detect_in(paths, site, source, reading.detector or ModelConfig(), reading.max_rate)


def _check(outputs: _Outputs, smooth: bool) -> None:
    if is_bag(outputs.output):
        raise InputError(f"{outputs.output}: -o writes a CSV file; name a bag with --bag")
    if smooth and outputs.bag:
        raise InputError(
            f"{outputs.bag}: a bag's messages cannot say that they are smoothed, and would pass "
            "for online ones; leave out --smooth or --bag"
        )


def _check_for_skeletons(source: Path, rig: Rig, config: Config) -> None:
    if not config.pose.enabled:
        raise InputError("--joints needs skeletons, but the configuration turns pose.enabled off")
    if not layouts_named(rig.skeleton or ""):
        cause = f"its skeleton is {rig.skeleton!r}" if rig.skeleton else "it names no skeleton"
        raise InputError(
            f"{source}: --joints needs keypoints in one of the layouts {', '.join(LAYOUTS)}, "
            f"but {cause}"
        )


def _writers(
    files: contextlib.ExitStack, outputs: _Outputs, rig: Rig, smooth: bool
) -> Iterator[Callable[[Step], None]]:
    """Open each output that takes the run step by step."""
    tracks = files.enter_context(tracks_writer(outputs.output, smoothed=smooth))
    yield lambda step: tracks(step.number, step.result.time, step.result.tracks)
    if outputs.events:
        events = files.enter_context(events_writer(outputs.events, smoothed=smooth))
        yield lambda step: events(step.number, step.result)
    if outputs.joints:
        joints = files.enter_context(joints_writer(outputs.joints, smoothed=smooth))
        yield lambda step: joints(step.number, step.result.tracks)
    if outputs.bag:
        from mv_tracker.io.bags.writer import bag_writer
        from mv_tracker.recordings.result_bag import ResultWriter

        yield ResultWriter(files.enter_context(bag_writer(outputs.bag)), rig).write
