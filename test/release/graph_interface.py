"""Describes the ROS 2 interface, by starting each node and asking it. See interface.py."""

import importlib
import json
import subprocess
import sys
import tempfile
from pathlib import Path

import rclpy
from rclpy.parameter import Parameter

from mv_tracker.ros.isolation import private_domain

RELEASE = Path(__file__).parent / "e5ab764"


def launch_arguments():
    def of(launch_file):
        command = [sys.executable, "-m", "mv_tracker.ros.planning.planner", launch_file]
        return [each["name"] for each in json.loads(subprocess.check_output(command))]

    return {name: of(name) for name in ("demo", "live", "replay", "smart_cameras")}


def nodes():
    """Each node's parameters, and its topics and services with their types."""
    import footage

    with tempfile.TemporaryDirectory() as folder, private_domain():
        rig = Path(folder, "rig.yaml")
        rig.write_text("cameras: {door: {source: door.avi}}")
        footage.write_video(rig.with_name("door.avi"))
        model = footage.write_yolo(rig.with_name("model.onnx"), "end-to-end")
        needs = {
            "camera": {"rig": str(rig)},
            "centre": {"rig": str(rig)},
            "detector": {"rig": str(rig), "model": model, "capture": True},
            "evaluation": {},
            "fusion": {"rig": str(rig)},
            "page": {"address": "127.0.0.1:0"},
            "publisher": {},
            "ready": {},
            "replay": {"sequence": str(RELEASE / "room")},
            "tracker": {"camera": "door", "tracker": "floor"},
        }
        rclpy.init(args=[], signal_handler_options=rclpy.SignalHandlerOptions.NO)
        try:
            return {name: _describe(name, settings) for name, settings in needs.items()}
        finally:
            rclpy.shutdown()


def _describe(name, settings):
    kind = getattr(importlib.import_module(f"mv_tracker.ros.{name}"), f"{name.title()}Node")
    node = kind(parameter_overrides=[Parameter(key, value=val) for key, val in settings.items()])

    def typed(topic, kind):
        return f"{topic} {kind.__module__.partition('.')[0]}/{kind.__name__}"

    try:
        return {
            "name": [node.get_name()],
            "parameters": sorted(node.get_parameters_by_prefix("")),
            "publishes": sorted(typed(each.topic_name, each.msg_type) for each in node.publishers),
            "subscribes": sorted(
                typed(each.topic_name, each.msg_type) for each in node.subscriptions
            ),
            "services": sorted(typed(each.srv_name, each.srv_type) for each in node.services),
        }
    finally:
        node.destroy_node()
