"""Our nodes among the standard ROS libraries. These run under `colcon test`."""

import numpy as np
import pytest

pytest.importorskip("mv_tracker.msg", reason="needs ROS 2: run `make test`")
pytest.importorskip("message_filters", reason="needs a ROS install: run `colcon test`")
pytest.importorskip("tf2_ros", reason="needs a ROS install: run `colcon test`")
pytest.importorskip("vision_msgs", reason="needs a ROS install: run `colcon test`")

import message_filters
import tf2_ros
from rclpy.time import Time
from sensor_msgs.msg import CameraInfo
from vision_msgs.msg import Detection2D, Detection2DArray, ObjectHypothesisWithPose

from mv_tracker import msg
from mv_tracker.io.messages.decoding import decode_vector
from mv_tracker.ros import messages, topics
from mv_tracker.ros.fusion import FusionNode
from mv_tracker.ros.publisher import PublisherNode
from mv_tracker.simulation import Scenario
from mv_tracker.simulation.room import build_rig

CENTROID = np.array([3.0, 4.0, 0.85])


def foreign_detections(camera, header):
    """The box around a person of 1.7 m at `CENTROID`, as another package's detector sends it."""
    directions = np.random.default_rng(0).normal(size=(500, 3))
    directions /= np.linalg.norm(directions, axis=1, keepdims=True)
    outline = camera.project(CENTROID + directions * [0.3, 0.3, 0.85])
    low, high = outline.min(axis=0), outline.max(axis=0)
    person = Detection2D(results=[ObjectHypothesisWithPose()])
    person.results[0].hypothesis.class_id, person.results[0].hypothesis.score = "person", 0.9
    box = person.bbox
    box.center.position.x, box.center.position.y = ((low + high) / 2).tolist()
    box.size_x, box.size_y = (high - low).tolist()
    return Detection2DArray(header=header, detections=[person])


def test_vision_msgs_and_tf2_in_give_a_person_whom_tf2_finds(graph):
    cameras, probe = build_rig(Scenario(cameras=3)).cameras, graph.probe
    fusion = graph.add(FusionNode)
    graph.add(PublisherNode, person_frames=True)
    world = messages.encode_header(0, "map")
    tf2_ros.StaticTransformBroadcaster(probe).sendTransform(
        [messages.encode_transform(camera.pose, world, name) for name, camera in cameras.items()]
    )
    outlets = {
        name: (
            probe.create_publisher(CameraInfo, f"{name}/camera_info", topics.BEST_EFFORT),
            probe.create_publisher(Detection2DArray, f"{name}/detections", topics.BEST_EFFORT),
        )
        for name in cameras
    }

    def send():
        stamp = probe.get_clock().now().nanoseconds
        for name, (info, detections) in outlets.items():
            header = messages.encode_header(stamp, name)
            info.publish(messages.encode_camera_info(cameras[name], header))
            detections.publish(foreign_detections(cameras[name], header))

    probe.create_timer(0.1, send)
    buffer, pairs = tf2_ros.Buffer(), []
    listener = tf2_ros.TransformListener(buffer, probe)
    results = [
        message_filters.Subscriber(probe, msg.TrackArray, "tracks"),
        message_filters.Subscriber(probe, msg.FallStateArray, "fall_states"),
    ]
    message_filters.TimeSynchronizer(results, 10).registerCallback(lambda *two: pairs.append(two))

    def is_seen_by_all():
        people = pairs[-1][0].tracks if pairs else []
        placed = people and buffer.can_transform("map", f"person_{people[0].id}", Time())
        return placed and len(people[0].cameras) == len(cameras)

    graph.spin_until(is_seen_by_all)
    (person,), (state,) = pairs[-1][0].tracks, pairs[-1][1].states
    found = buffer.lookup_transform("map", f"person_{person.id}", Time()).transform.translation
    assert decode_vector(found) == pytest.approx(CENTROID, abs=0.25)
    assert (state.id, state.state) == (person.id, msg.FallState.STATE_UPRIGHT)
    listener.unregister()

    # Fusion itself must have taken the standard libraries, and not our fallbacks.
    owners = {type(getattr(each.callback, "__self__", None)) for each in fusion.subscriptions}
    assert owners >= {message_filters.Subscriber, tf2_ros.TransformListener}
