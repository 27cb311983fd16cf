"""The parts of the page that need no script: the heading, the scores and the cameras."""

import statistics
from collections.abc import Iterator
from xml.etree.ElementTree import Element

import numpy as np

from mv_tracker.evaluation import PoseScores, Scores
from mv_tracker.evaluation.falls import fall_episodes
from mv_tracker.health.history import CameraHistory
from mv_tracker.health.monitor import Level
from mv_tracker.web.report.content import Axis, Report
from mv_tracker.web.report.data import played_poses, stride_of
from mv_tracker.web.report.markup import table, tag

_ABSENT = "–"
_SHARE, _DISTANCE, _COUNT = "{:.1%}", "{:.3f}", "{:,}"
_METRES = _DISTANCE + " m"
_SCORES = {
    "mota": ("MOTA", _SHARE, "1 − (misses + false positives + id switches) / true rows"),
    "idf1": ("IDF1", _SHARE, "F1 when each person may have one track for the whole run"),
    "hota": ("HOTA", _SHARE, "Detection and association in one score"),
    "deta": ("DetA", _SHARE, "HOTA's detection part"),
    "assa": ("AssA", _SHARE, "HOTA's association part"),
    "ospa2": ("OSPA(2)", _DISTANCE, "The mean error of a track over the run; lower is better"),
    "ospa2_window": ("OSPA(2), sliding", _DISTANCE, "The mean of the curve in the timeline"),
    "motp": ("MOTP", _DISTANCE, "The mean distance of the matches; lower is better"),
    "recall": ("Recall", _SHARE, "True rows that have a track"),
    "precision": ("Precision", _SHARE, "Track rows that have a person"),
    "misses": ("Misses", _COUNT, "True rows without a track"),
    "false_positives": ("False positives", _COUNT, "Track rows without a person"),
    "id_switches": ("Id switches", _COUNT, "Times that a person's track changed"),
    "fragmentations": ("Fragmentations", _COUNT, "Times that tracking resumed after a break"),
    "mostly_tracked": ("Mostly tracked", _COUNT, "People matched in at least 80% of their frames"),
    "mostly_lost": ("Mostly lost", _COUNT, "People matched in under 20% of their frames"),
}
_VERDICTS = {Level.OK: "Good", Level.WARN: "Check", Level.ERROR: "Unused"}


def heading(report: Report) -> Element:
    """The title, and how the run was made."""
    facts = dict(report.facts)
    if (stride := stride_of(report)) > 1:
        facts["Played"] = f"one frame in {stride}; scores and events cover all"
    if (end := played_poses(report)[1]) is not None:
        facts["Skeletons"] = f"played up to {report.axis.label(end)}"
    warning = "Smoothed offline: these tracks draw on later frames, and are not online estimates."
    return tag(
        "header",
        tag("p.brand", "mv_tracker report"),
        tag("h1", report.title),
        tag("dl", *(tag("div", tag("dt", key), tag("dd", value)) for key, value in facts.items())),
        tag("p.notice", warning) if report.tracks.is_smoothed else None,
    )


def tiles(report: Report) -> Element:
    """The headline figures."""
    figures = list(_score_tiles(report.scores) if report.scores else _run_tiles(report))
    if poses := report.pose_scores:
        figures.append(
            ("PCP", _figure(poses.pcp, _SHARE), f"MPJPE {_figure(poses.mpjpe, _METRES)}")
        )
    return tag(
        "section.tiles",
        *(
            tag("div.card", tag("h3", name), tag("strong", value), tag("small", remark))
            for name, value, remark in figures
        ),
    )


def _score_tiles(scores: Scores) -> Iterator[tuple[str, str, str]]:
    errors = f"{scores.misses:,} missed, {scores.false_positives:,} false"
    yield "MOTA", _score(scores, "mota"), errors
    people = _counted(scores.people, "person", "people")
    yield "IDF1", _score(scores, "idf1"), f"{_counted(scores.tracks, 'track')}, {people}"
    yield "HOTA", _score(scores, "hota"), f"association {_score(scores, 'assa')}"
    unit = " m" if scores.distance == "centroid" else ""
    yield "OSPA(2)", _score(scores, "ospa2") + unit, f"sliding {_score(scores, 'ospa2_window')}"
    breaks = _counted(scores.fragmentations, "fragmentation")
    yield "Id switches", _score(scores, "id_switches"), breaks
    if falls := scores.falls:
        delay = "" if falls.median_delay is None else f", delay {falls.median_delay:.1f} s"
        false = f"{falls.alarms - falls.detected:,} false"
        yield "Falls found", f"{falls.detected:,} of {falls.falls:,}", false + delay


def _run_tiles(report: Report) -> Iterator[tuple[str, str, str]]:
    axis, tracks = report.axis, report.tracks
    crowds = np.unique(tracks.frame, return_counts=True)[1]
    falls = len(fall_episodes(tracks, axis.at(tracks.frame)))
    if report.fall_events is not None:
        falls = sum(not event.recovery for _, event in report.fall_events)
    good = sum(camera.level is Level.OK for camera in report.cameras)
    yield "Length", axis.label(axis.numbers[-1]), _counted(len(axis.numbers), "frame")
    yield "Tracks", f"{len(np.unique(tracks.id)):,}", "not scored"
    mean = len(tracks) / len(axis.numbers)
    yield "Most people at once", f"{crowds.max(initial=0):,}", f"{mean:.1f} on average"
    yield "Falls", f"{falls:,}", "in the tracks"
    if report.cameras:
        yield "Cameras", f"{good} of {len(report.cameras)}", "had no trouble"


def score_table(scores: Scores | None) -> Element | None:
    """Every score, with a column for each distance."""
    if scores is None:
        return None
    sides = [scores, scores.giou] if scores.giou else [scores]
    names = {"centroid": "Centroid, gate {:g} m", "giou": "3D GIoU, gate {:g}"}
    headings = [names.get(side.distance, "Gate {:g}").format(side.gate) for side in sides]
    rows = [
        [
            tag("th", name, scope="row"),
            *(tag("td.figure", _score(side, key)) for side in sides),
            tag("td.remark", meaning),
        ]
        for key, (name, _, meaning) in _SCORES.items()
    ]
    body = table(["Score", *headings, "Meaning"], rows)
    return tag("section.card", tag("h2", "Scores"), body, id="scores")


def pose_table(scores: PoseScores | None) -> Element | None:
    """The skeletons' scores, for each true person and for all."""
    if scores is None:
        return None
    forms = _COUNT, _SHARE, _SHARE, _METRES, _SHARE
    rows = []
    for actor, own in [*scores.actors.items(), ("All", scores)]:
        values = own.poses, own.pcp, own.pcp_strict, own.mpjpe, own.joint_recall
        cells = (tag("td.figure", text) for text in map(_figure, values, forms))
        rows.append([tag("th", str(actor), scope="row"), *cells, tag("td.remark")])
    body = table(["Actor", "Poses", "PCP", "Strict PCP", "MPJPE", "Joints found", ""], rows)
    note = (
        "PCP is the share of upper and lower arms and legs whose ends are within half the part's "
        "length of the truth: on average, or if strict, both. MPJPE is the mean error of a joint."
    )
    return tag("section.card", tag("h2", "Skeletons"), body, tag("p.note", note), id="skeletons")


def _score(scores: Scores, key: str) -> str:
    return _figure(getattr(scores, key), _SCORES[key][1])


def _counted(count: int, one: str, many: str = "") -> str:
    return f"{count:,} {one if count == 1 else many or one + 's'}"


def _figure(value: float | None, form: str) -> str:
    return _ABSENT if value is None else form.format(value)


def camera_table(report: Report) -> Element:
    """Each camera's figures, and what went wrong with it."""
    rows = [_camera_row(history, report.axis) for history in report.cameras]
    headings = ["Camera", "Views", "Boxes a view", "Residual", "Stamp offset", "Health"]
    note = (
        "The residual is how far a camera's boxes lie from the tracks, across its line of sight. "
        "One that stands out from the others points to a camera that has moved."
        if rows
        else "No detections came with these tracks. For each camera's health, name a sequence "
        "folder or a bag as the truth, or use track --report."
    )
    body = table(headings, rows) if rows else None
    return tag("section.card", tag("h2", "Cameras"), body, tag("p.note", note), id="cameras")


def _camera_row(history: CameraHistory, axis: Axis) -> list[Element]:
    residuals = [each.residual for each in history.readings if each.residual is not None]
    views, level = history.views, history.level
    verdict = tag(f"span.verdict.{level.name.lower()}", _VERDICTS[level])
    troubles = tag("ul", *(tag("li", text) for text in _troubles(history, axis)))
    return [
        tag("th", history.name, scope="row"),
        tag("td.figure", f"{views:,}"),
        tag("td.figure", _figure(history.boxes / views if views else None, "{:.1f}")),
        tag("td.figure", _figure(statistics.median(residuals) if residuals else None, "{:.2f} m")),
        tag("td.figure", _figure(1000 * history.lag / views if views else None, "{:.0f} ms")),
        tag("td.remark", tag("div.health", verdict, troubles)),
    ]


def _troubles(history: CameraHistory, axis: Axis) -> Iterator[str]:
    yield from (each.message[0].upper() + each.message[1:] for each in history.findings)
    for finding, first_frame, readings in history.spells.values():
        share = max(readings / len(history.readings), 0.01)
        yield f"From {axis.label(first_frame)}, for {share:.0%} of the run: {finding.message}"
    if history.views and not history.boxes:
        yield "It never detected anybody"
