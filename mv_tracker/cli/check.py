"""`mv-tracker check`."""

from collections.abc import Iterator
from pathlib import Path

import click

from mv_tracker.calibration.checking import Check, check_rig
from mv_tracker.calibration.floor_plan import draw_floor_plan
from mv_tracker.calibration.room_map import RoomMapper
from mv_tracker.cli import options
from mv_tracker.cli.bag_options import bag_options
from mv_tracker.cli.console import messages, results, say
from mv_tracker.cli.tables import percent, print_table
from mv_tracker.config import Config
from mv_tracker.core.errors import InputError
from mv_tracker.io.bag_files import is_bag
from mv_tracker.io.bags.options import BagOptions
from mv_tracker.io.figures import write_figure
from mv_tracker.io.output import write_json
from mv_tracker.io.rig_file import read_rig_spec
from mv_tracker.recordings.bag import BagRecording
from mv_tracker.recordings.opening import frames_of, open_recording, recording_files

_WORTH_A_WORD = 0.005  # share of the floor


@click.command()
@click.argument("source", metavar="INPUT", type=options.PATH)
@click.option("--rig", type=options.FILE, help="A rig file, whole or partial, over INPUT's own.")
@click.option(
    "-o",
    "--output",
    type=options.FILE,
    default="floor-plan.png",
    show_default=True,
    help="The floor plan, as PNG, SVG or PDF.",
)
@options.json_option
@bag_options
def check(
    source: Path, rig: Path | None, output: Path, json_path: Path | None, reading: BagOptions
) -> None:
    """Check the cameras of INPUT, and draw what they cover. A fault ends with status 1.

    INPUT is a rig file, or a sequence folder or a bag, whose detections are compared too.
    """
    options.refuse_overwriting([*recording_files(source), rig], [output, json_path])
    with messages.status("Checking"):
        outcome = _checked(source, rig, reading)
        write_figure(draw_floor_plan(outcome), output)
    _print(outcome)
    if json_path:
        write_json(outcome.to_dict(), json_path)
    say(f"Wrote the floor plan to {output}")
    if outcome.findings:
        raise click.exceptions.Exit(1)


def _checked(source: Path, rig: Path | None, reading: BagOptions) -> Check:
    if not (source.is_dir() or is_bag(source)):
        spec = read_rig_spec(source)
        return check_rig((read_rig_spec(rig).over(spec) if rig else spec).complete_rig(source))
    with open_recording(source, Config(), rig, reading) as recording:
        if isinstance(recording, BagRecording):
            if not recording.rig.cameras:
                raise InputError(f"{source}: none of its cameras has a fixed pose to check")
            say("\n".join(recording.survey.describe()))
        frames = (stamped.frame for stamped in frames_of(recording))
        return check_rig(recording.rig, frames, RoomMapper(recording.rig))


def _print(outcome: Check) -> None:
    cover = outcome.coverage
    print_table(
        ["Camera", "x", "y", "z", "Coverage %", "Agreement %"],
        (
            [
                name,
                *(f"{length:.2f}" for length in camera.position),
                percent(cover.share(cover.seen[name])),
                percent(outcome.agreement.get(name)),
            ]
            for name, camera in outcome.rig.cameras.items()
        ),
    )
    one, two = (cover.share(cover.counts >= count) for count in (1, 2))
    floor = f"the area, {one:.0%} is in view and" if outcome.rig.area else "the floor in view,"
    lines = [f"Of {floor} {two:.0%} is seen by two cameras or more."]
    uncompared = [
        name for name in cover.seen if name not in {*outcome.agreement, *outcome.suspects}
    ]
    if uncompared and len(cover.seen.keys() - outcome.suspects) > 1:
        lines.append(f"Not compared, for want of shared, whole boxes: {', '.join(uncompared)}.")
    lines += [*_describe_room(outcome), *map(str, outcome.warnings)]
    faults = [str(finding) for finding in outcome.findings] or ["No faults found."]
    for line in ["", *lines, "", *faults]:
        results.print(line, soft_wrap=True)


def _describe_room(outcome: Check) -> Iterator[str]:
    wording = {"blind": "missed the people who walked on", "cut_off": "saw only people's tops on"}
    for name in outcome.rig.cameras:
        for kind, share in outcome.hidden_floor(name).items():
            if share >= _WORTH_A_WORD:
                yield f"{name} {wording[kind]} {share:.0%} of the floor; the plan shows where."
    if fixtures := outcome.room.fixtures:
        for (x, y), seconds in fixtures:
            yield f"The person at ({x:.1f}, {y:.1f}) never moved in {seconds:.0f} s."
        yield "If that is a poster, a coat or the like, add to the rig:"
        yield "ignore_zones:"
        for number, fixture in enumerate(fixtures, len(outcome.rig.ignore_zones) + 1):
            yield f"  thing{number}: {fixture.zone}"
