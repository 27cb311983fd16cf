"""The measurements behind the figures of smart cameras in docs/results.md.

python test/symbol_results.py fusion|views SEQUENCE...
"""

import statistics
import sys
import time

from results import recording, score, track

from mv_tracker import Config, Detections, Frame, Pipeline
from mv_tracker.core.floor_positions import Positions
from mv_tracker.io.bags.definitions import current_store, message_types
from mv_tracker.io.messages.encoding import Encoder
from mv_tracker.io.messages.positions import encode_positions
from mv_tracker.trackers.symbol.smart_camera import SmartCamera, warm_up
from mv_tracker.trackers.view import ViewFrame

VARIANTS = {
    "default": {},
    "triangulation": {"fusion": "triangulation"},
    "no occlusion weights": {"hidden_factor": 1},
    "round Gaussians": {"depth_factor": 1},
    "no feedback": {"feedback": False},
}
ENCODER = Encoder(message_types())


def size(message):
    return len(current_store().serialize_cdr(message, message.__msgtype__))


def positions_size(positions):
    return size(encode_positions(message_types(), ENCODER.header(0, "map"), positions))


def scored(sequence, results):
    scores = score(sequence, results)
    return f"{100 * scores.mota:.1f} / {100 * scores.idf1:.1f}"


def print_fusion(names):
    for label, symbol in VARIANTS.items():
        options = {"method": "symbol", "config": Config(symbol=symbol)}
        cells = [scored(recording(n)[0], track(*recording(n), **options)) for n in names]
        print(f"| {label} |", " | ".join(cells), "|", flush=True)


def decentralised(name, method):
    """The graph's work without ROS: its score, its mean message sizes and its CPU times."""
    sequence, frames = recording(name)
    warm_up(method, config := Config(tbd={"delay": 0}) if method == "tbd" else Config())
    smart = {camera: SmartCamera(method, config) for camera in sequence.rig.cameras}
    centre, results, rows = Pipeline(sequence.rig, method="symbol"), [], []
    for frame in frames:
        start, views = time.process_time(), []
        for view in frame.views:
            seen = ViewFrame(frame.time, view.boxes, view.scores)
            views += smart[view.camera.name].step(view.camera, seen)
        sent = time.process_time()
        results.append(centre.step(Frame(frame.time, views)))
        fused, fused_at = Positions.of_tracks(results[-1].tracks), time.process_time()
        for camera in smart.values():
            camera.correct(frame.time, fused)
        beside = (sent - start + time.process_time() - fused_at) / len(views)
        header = ENCODER.header(0, f"{views[0].camera.name}_optical_frame")
        rows.append(
            {
                "bytes sent": statistics.fmean(positions_size(view.positions) for view in views),
                "fed back": positions_size(fused),
                "as boxes": statistics.fmean(
                    size(ENCODER.detections(Detections(view.camera, view.boxes), header))
                    for view in frame.views
                ),
                "camera ms": 1000 * beside,
                "centre ms": 1000 * (fused_at - sent),
            }
        )
    means = {key: round(statistics.fmean(row[key] for row in rows), 1) for key in rows[0]}
    return scored(sequence, results), means


if __name__ == "__main__":
    if sys.argv[1] == "fusion":
        print_fusion(sys.argv[2:])
    else:
        for method in ("floor", "glmb", "tbd"):
            for name in sys.argv[2:]:
                print(method, name, *decentralised(name, method), flush=True)
