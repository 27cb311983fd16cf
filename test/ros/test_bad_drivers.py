"""The fusion node beside drivers whose messages are well formed, but mean something else."""

import time

import pytest
import stage

pytest.importorskip("mv_tracker.msg", reason="needs ROS 2: run `make test`")

from diagnostic_msgs.msg import DiagnosticArray

from mv_tracker import Rig, msg
from mv_tracker.io.rig_file import RigSpec, write_rig
from mv_tracker.ros import messages, topics
from mv_tracker.ros.fusion import FusionNode


def test_zero_stamps_and_boxes_at_half_size_are_named_while_tracking_goes_on(graph, tmp_path):
    write_rig(RigSpec.of(Rig(stage.CAMERAS)), tmp_path / "rig.yaml")
    reports = graph.listen(DiagnosticArray, "/diagnostics", topics.RELIABLE)
    estimates = graph.listen(msg.Estimates, "estimates", topics.RELIABLE)
    publishers = {
        name: graph.probe.create_publisher(
            msg.DetectionArray, f"{name}/detections", topics.RELIABLE
        )
        for name in stage.CAMERAS
    }

    def send():
        now = time.time()
        for name, camera in stage.CAMERAS.items():
            boxes = stage.boxes_at(camera, now) / (2 if name == "d" else 1)
            people = [
                msg.Detection(left=b[0], top=b[1], right=b[2], bottom=b[3], score=0.9)
                for b in boxes
            ]
            header = messages.encode_header(0 if name == "a" else round(now * 1e9), "")
            publishers[name].publish(msg.DetectionArray(header=header, detections=people))

    def said(camera):
        return "".join(
            each.message for r in reports[-1:] for each in r.status if each.hardware_id == camera
        )

    graph.add(FusionNode, rig=str(tmp_path / "rig.yaml"))
    graph.probe.create_timer(0.1, send)
    graph.spin_until(
        lambda: "`boxes: {size: [640, 360]}`" in said("d") and "stamps are zero" in said("a")
    )
    graph.spin_until(lambda: sum("a" in track.cameras for track in estimates[-1].tracks) == 3)
