"""The names of the cameras' topics, and the quality of service that both ends must agree on."""

from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy

from mv_tracker.io.messages.naming import camera_topic as camera_topic
from mv_tracker.io.messages.naming import optical_frame as optical_frame

FUSED_POSITIONS = "fused_positions"
HEARTBEAT = "heartbeat"
ALARMS, RECEIPTS = "alarms", "alarms/receipts"
ACKNOWLEDGE, DISMISS = "alarms/acknowledge", "alarms/dismiss"

RELIABLE = QoSProfile(depth=32)
BEST_EFFORT = QoSProfile(depth=32, reliability=ReliabilityPolicy.BEST_EFFORT)
LATCHED = QoSProfile(depth=16, durability=DurabilityPolicy.TRANSIENT_LOCAL)
"""Reliable, and a subscriber that asks for it also gets what was sent just before it joined."""

LATEST = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
"""The same, for a topic whose last message says everything."""

TF = QoSProfile(depth=100)
TF_STATIC = QoSProfile(depth=100, durability=DurabilityPolicy.TRANSIENT_LOCAL)
