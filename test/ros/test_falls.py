"""A fall from detections to the topics on which somebody acts."""

import pytest

pytest.importorskip("mv_tracker.msg", reason="needs ROS 2: run `make test`")

import dataclasses
import time

import kills
import mv_tracker.msg as msg
import numpy as np
from scenes import RIG, frame_of_body
from tf2_msgs.msg import TFMessage
from visualization_msgs.msg import MarkerArray

from mv_tracker import Area, Config, Furniture
from mv_tracker.io.messages.decoding import decode_stamp
from mv_tracker.io.rig_file import RigSpec, write_rig
from mv_tracker.io.sequence import Sequence, write_sequence
from mv_tracker.ros import topics
from mv_tracker.ros.fusion import FusionNode
from mv_tracker.ros.parts.parameters import declare
from mv_tracker.ros.publisher import PublisherNode
from mv_tracker.ros.replay import ReplayNode


@pytest.mark.parametrize("tracker", ["glmb-oc", "fast"])
@pytest.mark.parametrize("zone", ["", "mat"])
def test_lying_down_is_a_fall_unless_the_rig_has_a_rest_zone_there(graph, tmp_path, tracker, zone):
    zones = {zone: Area([[-1, -1], [1, -1], [1, 1], [-1, 1]])} if zone else {}
    frames = [
        frame_of_body(t, np.interp(t, [2, 2.6, 5, 6], [0, 1, 1, 0])) for t in np.arange(40) / 5
    ]
    write_sequence(
        Sequence.from_frames(dataclasses.replace(RIG, rest_zones=zones), 5, frames), tmp_path
    )
    states = graph.listen(msg.FallStateArray, "fall_states", topics.LATCHED)
    events = graph.listen(msg.FallEvent, "fall_events", topics.LATCHED)
    graph.add(FusionNode, rig=str(tmp_path / "rig.yaml"), tracker=tracker, lossless=True)
    graph.add(PublisherNode)
    graph.add(ReplayNode, sequence=str(tmp_path), speed=0.0)
    graph.spin_until(lambda: states and decode_stamp(states[-1].header) > 7.7e9)

    (state,) = next(each.states for each in states if decode_stamp(each.header) == 4e9)
    assert (state.state, state.zone) == (state.STATE_RESTING if zone else state.STATE_FALLEN, zone)
    assert state.time_down == pytest.approx(1.5, abs=0.3)
    kinds = [] if zone else [msg.FallEvent.KIND_FALL, msg.FallEvent.KIND_RECOVERY]
    assert [event.kind for event in events] == kinds
    for event in events:
        assert event.fell_at.sec + event.fell_at.nanosec / 1e9 == pytest.approx(4 - state.time_down)


def test_the_markers_show_the_walls_furniture_and_ignored_zones(graph, tmp_path):
    square = Area([[1, 1], [2, 1], [2, 2], [1, 2]])
    rig = dataclasses.replace(
        RIG,
        walls=(((4, 4), (4, 5)),),
        furniture={"desk": Furniture(square, 0.7)},
        ignore_zones={"coats": square},
    )
    write_sequence(Sequence.from_frames(rig, 5, map(frame_of_body, np.arange(40) / 5)), tmp_path)
    arrays = graph.listen(MarkerArray, "markers", topics.RELIABLE)
    graph.add(FusionNode, rig=str(tmp_path / "rig.yaml"), lossless=True)
    graph.add(PublisherNode)
    graph.add(ReplayNode, sequence=str(tmp_path), speed=4.0)
    graph.spin_until(lambda: any(m.ns == "walls" for each in arrays for m in each.markers))
    markers = {marker.ns: marker for each in arrays for marker in each.markers}
    assert {(p.x, p.y) for p in markers["walls"].points} == {(4, 4), (4, 5)}
    assert max(point.z for point in markers["furniture"].points) == 0.7
    assert (markers["furniture_names"].text, markers["ignore_zone_names"].text) == ("desk", "coats")


@pytest.mark.parametrize("given", [{}, {"falls.lying_height": 0.5}])
def test_a_height_counts_as_set_only_if_ros_was_given_one(graph, given):
    node = graph.add(PublisherNode, **given)
    assert declare(node, Config()).falls.model_fields_set == {name[6:] for name in given}


def test_the_rigs_floor_and_offsets_hold_in_the_live_graph(graph, tmp_path):
    ward, spec = kills.Ward(graph.probe, graph.executor, tmp_path), RigSpec.of(RIG)
    lowered = {name: camera.raised(-0.9) for name, camera in spec.cameras.items()}
    spec = RigSpec(cameras=lowered, floor_z=-0.9).with_offsets(dict.fromkeys(lowered, 3600.0))
    write_rig(spec, tmp_path / "rig.yaml")
    frames = graph.listen(TFMessage, "/tf_static", topics.TF_STATIC)
    graph.add(FusionNode, rig=str(tmp_path / "rig.yaml"))
    graph.add(PublisherNode)
    graph.spin_until(lambda: frames and ward.states and ward.states[-1].states)
    header, (state,) = ward.states[-1].header, ward.states[-1].states
    assert (header.frame_id, state.position.z) == ("map_floor", pytest.approx(0.88, abs=0.1))
    assert header.stamp.sec - time.time() == pytest.approx(3600, abs=600)
    (floor,) = frames[0].transforms
    assert (floor.header.frame_id, floor.transform.translation.z) == ("map", -0.9)
