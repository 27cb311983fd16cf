"""Three people who fall before a fusion node, which is known only by its topics and services.

To pin a release's state file, and a bag of its alarms, run this with that release on the path:

    PYTHONPATH=test python test/release/ward.py test/release/COMMIT
"""

import sys
import time
from pathlib import Path

import numpy as np
import rclpy
from mv_tracker.srv import AnswerFall
from optics import PERSON, clipped, whole_boxes
from rclpy.executors import SingleThreadedExecutor
from rclpy.parameter import Parameter
from rclpy.qos import DurabilityPolicy, QoSProfile
from rclpy.serialization import serialize_message
from scenes import LYING, RIG

from mv_tracker import Detections, msg
from mv_tracker.io.bags.definitions import current_store
from mv_tracker.io.bags.writer import bag_writer
from mv_tracker.io.rig_file import RigSpec, write_rig
from mv_tracker.ros import messages
from mv_tracker.ros.fusion import FusionNode
from mv_tracker.ros.isolation import private_domain
from mv_tracker.ros.publisher import PublisherNode

SPOTS = {"recovered": (-2, -1), "open": (2, -1), "dismissed": (0, 2), "newcomer": (0, -3)}
PERIOD = 10**8  # Nanoseconds between frames.
START, RESTART = 1000 * 10**9, 1030 * 10**9  # The cameras' clock.
_LATCHED = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
_TOPICS = {
    "alarms": (msg.AlarmLog, _LATCHED),
    "heartbeat": (msg.Heartbeat, 1),
    "fall_events": (msg.FallEvent, 16),
    "fall_states": (msg.FallStateArray, 1),
}


class Ward:
    """Starts fusion and the publisher on the `ward.yaml` and `state.db` of a folder."""

    def __init__(self, folder, stamp):
        settings = {"rig": folder / "ward.yaml", "state_file": folder / "state.db"}
        overrides = [Parameter(name, value=str(path)) for name, path in settings.items()]
        overrides.append(Parameter("lossless", value=True))
        self.stamp, self.probe = stamp, rclpy.create_node("ward")
        self.heard = {topic: [] for topic in _TOPICS}
        for topic, (kind, qos) in _TOPICS.items():
            self.probe.create_subscription(kind, topic, self.heard[topic].append, qos)
        self.senders = {
            name: self.probe.create_publisher(msg.DetectionArray, f"{name}/detections", 5)
            for name in RIG.cameras
        }
        self.executor = SingleThreadedExecutor()
        for node in self.probe, FusionNode(parameter_overrides=overrides), PublisherNode():
            self.executor.add_node(node)
        self.wait(lambda: self.heard["alarms"] and self.heard["heartbeat"])
        self.wait(lambda: all(each.get_subscription_count() for each in self.senders.values()))

    @property
    def log(self):
        return self.heard["alarms"][-1]

    def close(self):
        for node in self.executor.get_nodes():
            node.destroy_node()

    def wait(self, condition):
        end = time.monotonic() + 60
        while not condition():
            assert time.monotonic() < end, "timed out"
            self.executor.spin_once(timeout_sec=0.01)

    def play(self, seconds, **moves):
        """Each person goes in 0.6 s from the first of their postures to the last. 1 is lying."""
        for number in range(10 * seconds):
            self.stamp += PERIOD
            downs = [np.interp(number, [0, 6], [way[0], way[-1]]) for way in moves.values()]
            halves = PERSON + np.outer(downs, LYING - PERSON)
            self._send(np.column_stack([[SPOTS[name] for name in moves], halves[:, 2]]), halves)

    def answer(self, service, key):
        client = self.probe.create_client(AnswerFall, f"alarms/{service}")
        self.wait(client.service_is_ready)
        future = client.call_async(AnswerFall.Request(fall=key, by="night shift"))
        self.wait(future.done)
        assert future.result().success

    def _send(self, centres, halves):
        header, rng = messages.encode_header(self.stamp, ""), np.random.default_rng(self.stamp)
        for name, camera in RIG.cameras.items():
            boxes = [whole_boxes(camera, *body) for body in zip(centres, halves, strict=True)]
            view = Detections(camera, rng.normal(clipped(np.vstack(boxes)), 2))
            self.senders[name].publish(messages.encode_detections(view, header))
        states = self.heard["fall_states"]
        self.wait(lambda: states and _nanoseconds(states[-1].header.stamp) >= self.stamp)


def _nanoseconds(stamp):
    return stamp.sec * 10**9 + stamp.nanosec


def pin(folder):
    """One gets up again, one's fall is acknowledged, and one's is dismissed. Those two lie on."""
    write_rig(RigSpec.of(RIG), folder / "ward.yaml")
    ward = Ward(folder, START)
    ward.play(3, recovered=[0], open=[0], dismissed=[0])
    ward.play(3, recovered=[0, 1], open=[0], dismissed=[0])
    ward.play(3, recovered=[1, 0], open=[0, 1], dismissed=[0])
    ward.answer("acknowledge", *ward.log.open_falls)
    ward.play(3, recovered=[0], open=[1], dismissed=[0, 1])
    ward.answer("dismiss", ward.log.open_falls[-1])
    ward.play(1, recovered=[0], open=[1], dismissed=[1])
    ward.wait(lambda: all(entry.relayed for entry in ward.log.entries))
    ward.close()
    with bag_writer(folder / "alarms.mcap") as bag:
        for topic, heard in ward.heard.items():
            kind = f"mv_tracker/msg/{type(heard[-1]).__name__}"
            message = current_store().deserialize_cdr(serialize_message(heard[-1]), kind)
            bag.write(f"/{topic}", ward.stamp, message)


if __name__ == "__main__":
    with private_domain():
        rclpy.init(args=[])
        pin(Path(sys.argv[1]))
