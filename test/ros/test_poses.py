"""Both ways of listening to tf give the same poses."""

import contextlib

import numpy as np
import pytest

pytest.importorskip("mv_tracker.msg", reason="needs ROS 2: run `make test`")

from tf2_msgs.msg import TFMessage

from mv_tracker import InputError
from mv_tracker.core.geometry.transforms import NANOSECONDS, pose_matrix
from mv_tracker.ros import topics
from mv_tracker.ros.messages import encode_header, encode_transform
from mv_tracker.ros.parts import poses

START = 1_800_000_000 * NANOSECONDS + 1
END = START + NANOSECONDS
MOUNT = pose_matrix((0.2, 0, 1.5), (-0.5, 0.5, -0.5, 0.5))
needs_tf2 = pytest.mark.skipif(not poses.tf2_ros, reason="needs tf2_ros")


def robot_at(share):
    """The robot drives 2 m and turns by one radian."""
    return pose_matrix((2 * share, 0, 0), (0, 0, np.sin(share / 2), np.cos(share / 2)))


def transform(pose, parent, child, stamp=0):
    return TFMessage(transforms=[encode_transform(pose, encode_header(stamp, parent), child)])


@pytest.mark.parametrize("kind", [poses.TreePoses, pytest.param(poses.Tf2Poses, marks=needs_tf2)])
def test_a_camera_on_a_robot_is_placed_at_the_stamp(graph, kind):
    listener, probe = kind(graph.probe), graph.probe
    static = probe.create_publisher(TFMessage, "/tf_static", topics.TF_STATIC)
    static.publish(transform(MOUNT, "robot", "optical"))
    moving = probe.create_publisher(TFMessage, "/tf", topics.TF)

    def has_heard_all():
        moving.publish(transform(robot_at(0), "map", "robot", START))
        moving.publish(transform(robot_at(1), "map", "robot", END))
        with contextlib.suppress(InputError):
            return listener.lookup("map", "optical", START + 1) is not None

    graph.spin_until(has_heard_all)
    for share in (0, 0.25, 1):
        pose = listener.lookup("map", "optical", START + round(share * NANOSECONDS))
        assert pose == pytest.approx(robot_at(share) @ MOUNT)
    with pytest.raises(InputError):
        listener.lookup("map", "optical", END + 1)

    listener.clear_dynamic()
    assert listener.lookup("robot", "optical", END) == pytest.approx(MOUNT)
    with pytest.raises(InputError):
        listener.lookup("map", "optical", END)
