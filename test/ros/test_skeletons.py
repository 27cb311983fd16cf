"""Keypoints in, joints and markers out, over real DDS."""

import numpy as np
import pytest

pytest.importorskip("mv_tracker.msg", reason="needs ROS 2: run `make test`")

from visualization_msgs.msg import MarkerArray

from mv_tracker import Pipeline, msg, read_sequence
from mv_tracker.io.messages.decoding import decode_track
from mv_tracker.io.sequence import write_sequence
from mv_tracker.ros import topics
from mv_tracker.ros.fusion import FusionNode
from mv_tracker.ros.publisher import PublisherNode
from mv_tracker.ros.replay import ReplayNode
from mv_tracker.simulation import Scenario, simulate


def test_with_no_rig_the_messages_name_the_layout_and_joints_match_offline_ones(graph, tmp_path):
    write_sequence(simulate(Scenario(duration=1.0, people=2, skeleton="body25")), tmp_path)
    tracks = graph.listen(msg.TrackArray, "tracks", topics.LATCHED)
    markers = graph.listen(MarkerArray, "markers", topics.RELIABLE)
    graph.add(FusionNode, lossless=True, tracker="fast")
    graph.add(PublisherNode)
    graph.add(ReplayNode, sequence=str(tmp_path), speed=4.0)
    graph.spin_until(lambda: len(tracks) == 10)
    graph.spin_until(lambda: any(m.ns == "skeletons" for each in markers for m in each.markers))

    sequence = read_sequence(tmp_path)
    *_, last = map(Pipeline(sequence.rig, method="fast").step, sequence.frames())
    offline, live = last.tracks[0].skeleton, decode_track(tracks[-1].tracks[0]).skeleton
    assert tracks[-1].skeleton == "body25"
    assert list(live.layout.joints) == np.array(offline.layout.joints)[offline.known].tolist()
    np.testing.assert_allclose(live.positions, offline.positions[offline.known], atol=0.01)
