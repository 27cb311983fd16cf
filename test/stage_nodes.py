"""The stage's cameras as nodes. As a script: `stage_nodes.py CAMERA...` or `stage_nodes.py hub`."""

import functools
import json
import sys

import stage
from rclpy.node import Node
from rclpy.utilities import remove_ros_args
from sensor_msgs.msg import CameraInfo
from tf2_msgs.msg import TFMessage

from mv_tracker import Detections, msg
from mv_tracker.io.messages.decoding import decode_stamp
from mv_tracker.ros import messages, topics
from mv_tracker.ros.fusion import FusionNode
from mv_tracker.ros.parts.pacing import steady_clock
from mv_tracker.ros.parts.running import run
from mv_tracker.ros.publisher import PublisherNode


class StageCamera(Node):
    """Sends a view whenever its clock enters another frame.

    Attributes:
        path: The camera as a function of time, if it rides on a robot.
        spoil: Changes camera_info and the detections before they are sent.
    """

    def __init__(self, camera, path=None, **options):
        super().__init__(f"camera_{camera.name}", **options)
        self.path, self.spoil, self._stamp = path, lambda info, detections: None, 0
        self._info, self._detections = (
            self.create_publisher(kind, f"{camera.name}/{leaf}", topics.BEST_EFFORT)
            for kind, leaf in ((CameraInfo, "camera_info"), (msg.DetectionArray, "detections"))
        )
        where = ("/tf", topics.TF) if path else ("/tf_static", topics.TF_STATIC)
        self._tf = self.create_publisher(TFMessage, *where)
        self.place(camera, 0)
        self.create_timer(0.01, self._send, clock=steady_clock())

    def place(self, camera, stamp=0):
        self._camera, header = camera, messages.encode_header(stamp, "map")
        pose = messages.encode_transform(camera.pose, header, camera.name)
        self._tf.publish(TFMessage(transforms=[pose]))

    def _send(self):
        stamp = self.get_clock().now().nanoseconds // stage.PERIOD * stage.PERIOD
        if stamp == self._stamp:
            return
        self._stamp = stamp
        if self.path:
            self.place(self.path(stamp / 1e9), stamp)
        header = messages.encode_header(stamp, self._camera.name)
        view = Detections(self._camera, stage.boxes_at(self._camera, stamp / 1e9))
        info = messages.encode_camera_info(self._camera, header)
        detections = messages.encode_detections(view, header)
        self.spoil(info, detections)
        self._info.publish(info)
        self._detections.publish(detections)


def _printer():
    def show(message):
        tracks = {track.id: list(track.cameras) for track in message.tracks}
        print(json.dumps([decode_stamp(message.header), tracks]), flush=True)

    node = Node("printer")
    node.create_subscription(msg.TrackArray, "tracks", show, topics.LATCHED)
    return node


if __name__ == "__main__":
    names = remove_ros_args(sys.argv)[1:]
    if names == ["hub"]:
        run(FusionNode, PublisherNode, _printer)
    else:
        run(*(functools.partial(StageCamera, stage.CAMERAS[name]) for name in names))
