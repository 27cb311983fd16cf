"""The tracks in types that other packages know, each made only while it has a subscriber."""

from geometry_msgs.msg import PoseArray, Vector3
from rclpy.node import Node
from std_msgs.msg import Header

from mv_tracker.msg import Estimates, Track
from mv_tracker.ros import topics

try:
    from vision_msgs import msg as vision
except ImportError:
    vision = None


class StandardOutputs:
    """`poses`, and `detections_3d` where vision_msgs is installed."""

    def __init__(self, node: Node) -> None:
        self._poses = node.create_publisher(PoseArray, "poses", topics.RELIABLE)
        self._boxes = vision and node.create_publisher(
            vision.Detection3DArray, "detections_3d", topics.RELIABLE
        )

    def publish(self, estimates: Estimates) -> None:
        """Send one frame."""
        header, tracks = estimates.header, estimates.tracks
        if self._poses.get_subscription_count():
            self._poses.publish(PoseArray(header=header, poses=[each.pose.pose for each in tracks]))
        if self._boxes and self._boxes.get_subscription_count():
            boxes = [_detection(header, track) for track in tracks]
            self._boxes.publish(vision.Detection3DArray(header=header, detections=boxes))


def _detection(header: Header, track: Track) -> "vision.Detection3D":
    half = track.half_lengths
    hypothesis = vision.ObjectHypothesis(class_id="person", score=track.existence)
    size = Vector3(x=2 * half.x, y=2 * half.y, z=2 * half.z)
    return vision.Detection3D(
        header=header,
        id=str(track.id),
        results=[vision.ObjectHypothesisWithPose(hypothesis=hypothesis, pose=track.pose)],
        bbox=vision.BoundingBox3D(center=track.pose.pose, size=size),
    )
