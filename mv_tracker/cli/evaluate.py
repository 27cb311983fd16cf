"""`mv-tracker evaluate`."""

import dataclasses
import functools
from pathlib import Path
from typing import Any

import click

from mv_tracker import evaluation
from mv_tracker.cli import options
from mv_tracker.cli.console import messages, results, say
from mv_tracker.cli.reporting import report_option, report_writer
from mv_tracker.cli.tables import print_pose_scores, print_scores
from mv_tracker.core.errors import InputError
from mv_tracker.evaluation.image_boxes import evaluate_boxes
from mv_tracker.evaluation.inputs import Matching, Sides, read_pose_sides, read_sides
from mv_tracker.io.bag_files import is_bag
from mv_tracker.io.image_boxes import is_image_boxes_file, read_image_boxes
from mv_tracker.io.joints import is_joints_file
from mv_tracker.io.output import write_json
from mv_tracker.recordings.opening import recording_files
from mv_tracker.web.report.scored import pose_report, scored_report


@click.command()
@click.argument("tracks_path", metavar="TRACKS", type=options.PATH)
@click.argument("truth_path", metavar="TRUTH", type=options.PATH)
@click.option(
    "--gate",
    type=options.POSITIVE,
    metavar="METRES",
    help="How far a track may be from a person and still match; for image boxes, in 1 - IoU.  "
    "[default: 1; 0.5]",
)
@click.option(
    "--window",
    type=options.POSITIVE,
    metavar="SECONDS",
    default=2.5,
    show_default=True,
    help="How far the sliding OSPA(2) looks back.",
)
@click.option("--fps", type=options.POSITIVE, help="The frame rate, if neither file has times.")
@click.option(
    "--offset",
    type=float,
    metavar="SECONDS",
    help="Add this to the tracks' times, and match CSV files by time as bags are.",
)
@click.option("--tracks-topic", metavar="TOPIC", help="Where a bag has the tracks, if not plain.")
@click.option("--truth-topic", metavar="TOPIC", help="Where a bag has the truth, if not plain.")
@click.option("--joints", type=options.FILE, help="Also score these skeletons of the tracks.")
@options.json_option
@report_option
def evaluate(
    tracks_path: Path,
    truth_path: Path,
    gate: float | None,
    window: float,
    joints: Path | None,
    json_path: Path | None,
    report_path: Path | None,
    **choices: Any,
) -> None:
    """Score TRACKS against TRUTH. Each is a CSV file or a bag; TRUTH may be a sequence folder.

    If TRACKS is a file from `track --joints`, its skeletons are scored. If either is a MOTChallenge
    file, both are, and their image boxes are scored.
    """
    inputs = [*recording_files(tracks_path), *recording_files(truth_path), joints]
    options.refuse_overwriting(inputs, [json_path, report_path])
    if is_image_boxes_file(truth_path) or is_image_boxes_file(tracks_path):
        others: dict[str, Any] = choices | {"joints": joints, "report": report_path}
        _score_boxes(tracks_path, truth_path, gate or 0.5, window, json_path, **others)
        return
    gate = gate or 1.0
    matching, has_tracks = Matching(**choices), not is_joints_file(tracks_path)
    joints = _joints_to_score(tracks_path, truth_path, joints, has_tracks, matching)
    poses = read_pose_sides(joints, truth_path) if joints else None
    figures: dict[str, Any] = {}
    if has_tracks and (poses is None or (poses.sequence and poses.sequence.truth is not None)):
        sides = read_sides(tracks_path, truth_path, matching)
        if poses and sides.offset is not None:
            raise InputError(
                f"{joints}: joints are matched by frame number, but the frames of {tracks_path} "
                "have other times than the truth's"
            )
        scores = _score_tracks(sides, gate, window)
        figures = scores.to_dict()
        report = functools.partial(scored_report, sides, scores, tracks_path, truth_path)
    elif poses:
        if has_tracks:
            say(f"{truth_path} has only joints, so {tracks_path} is not scored")
        report = functools.partial(pose_report, poses, matching.fps, tracks_path, truth_path)
    pose_scores = evaluation.evaluate_poses(poses.estimates, poses.truth, gate) if poses else None
    if pose_scores:
        if figures:
            results.print()
        print_pose_scores(pose_scores)
        smoothed = figures.get("smoothed") or pose_scores.smoothed
        figures |= pose_scores.to_dict() | {"smoothed": smoothed}
    if figures["smoothed"]:
        results.print("\nThe tracks are smoothed, so these are not an online tracker's scores")
    if json_path:
        write_json(figures, json_path)
    if report_path:
        estimates = poses.estimates if poses else None
        with report_writer(report_path) as write:
            write(lambda: dataclasses.replace(report(), poses=estimates, pose_scores=pose_scores))


def _joints_to_score(
    tracks_path: Path, truth_path: Path, joints: Path | None, has_tracks: bool, matching: Matching
) -> Path | None:
    if joints and not has_tracks:
        raise InputError(f"{tracks_path}: this file has joints already; leave out --joints")
    if has_tracks and not joints:
        if is_joints_file(truth_path):
            raise InputError(
                f"{truth_path}: has joints, which {tracks_path} lacks; score the file from "
                "track --joints against it"
            )
        return None
    if matching.offset is not None or is_bag(tracks_path):
        raise InputError(
            f"{joints or tracks_path}: joints are matched by frame number, so they go with neither "
            "--offset nor a bag"
        )
    return joints or tracks_path


def _score_boxes(
    tracks_path: Path,
    truth_path: Path,
    gate: float,
    window: float,
    json_path: Path | None,
    fps: float | None,
    **others: Any,
) -> None:
    for name in (name for name, value in others.items() if value is not None):
        raise InputError(f"{truth_path}: --{name.replace('_', '-')} does not go with image boxes")
    tracks, truth = read_image_boxes(tracks_path), read_image_boxes(truth_path)
    with messages.status("Scoring"):
        scores = evaluate_boxes(tracks, truth, gate=gate, window=window, fps=fps)
    print_scores(scores)
    if json_path:
        write_json(scores.to_dict(), json_path)


def _score_tracks(sides: Sides, gate: float, window: float) -> evaluation.Scores:
    distance = evaluation.CentroidDistance(gate)
    with messages.status("Scoring"):
        scores = evaluation.evaluate(
            sides.tracks, sides.truth, distance=distance, window=window, fps=sides.fps
        )
    print_scores(scores)
    return scores
