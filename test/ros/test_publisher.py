"""The publisher node, fed by hand."""

import pytest

pytest.importorskip("mv_tracker.msg", reason="needs ROS 2: run `make test`")

from geometry_msgs.msg import Point, PoseArray, Vector3
from tf2_msgs.msg import TFMessage
from visualization_msgs.msg import Marker, MarkerArray

from mv_tracker import msg
from mv_tracker.io.messages.display.shapes import ShapeKind
from mv_tracker.ros import topics
from mv_tracker.ros.messages import encode_header
from mv_tracker.ros.publisher import PublisherNode


def track(key, x):
    person = msg.Track(id=key, half_lengths=Vector3(x=0.3, y=0.3, z=0.9))
    person.pose.pose.position = Point(x=x, y=1.0, z=0.9)
    return person


@pytest.fixture
def relay(graph):
    """Starts the node, and gives a function from estimates to what comes out on one topic."""

    def start(kind, topic, **parameters):
        node = graph.add(PublisherNode, **parameters)
        received = graph.listen(kind, topic, topics.RELIABLE)
        sender = graph.probe.create_publisher(msg.Estimates, "estimates", topics.LATCHED)
        outlet = next(each for each in node.publishers if each.msg_type is kind)
        graph.spin_until(outlet.get_subscription_count)

        def send(second, **fields):
            received.clear()
            sender.publish(msg.Estimates(header=encode_header(second * 10**9, "ward"), **fields))
            graph.spin_until(lambda: received)
            return received[0]

        return send

    return start


def test_markers_follow_people_and_are_deleted_by_name(relay):
    send = relay(MarkerArray, "markers", marker_lifetime=3.0)
    camera = msg.CameraView(name="door", corner_rays=[0.0, 0.0, 1.0] * 4, live=True)
    site = {"cameras": [camera], "area": [0.0, 0.0, 4.0, 0.0, 4.0, 3.0]}
    first = {
        (m.ns, m.id): m for m in send(1, tracks=[track(1, 0.0), track(2, 3.0)], **site).markers
    }
    assert first["bodies", 2].pose.position == Point(x=3.0, y=1.0, z=0.9)
    assert first["camera_names", 0].text == "door"
    assert [(p.x, p.y) for p in first["area", 0].points] == [(0, 0), (4, 0), (4, 3), (0, 0)]
    assert {(m.header.frame_id, m.lifetime.sec) for m in first.values()} == {("ward", 3)}

    second = {(m.ns, m.id): m for m in send(2, tracks=[track(1, 1.0)], **site).markers}
    assert {key for key, m in second.items() if m.action == Marker.DELETE} == {
        ("bodies", 2),
        ("labels", 2),
    }
    assert [point.x for point in second["trails", 1].points] == [0.0, 1.0]

    looped = {(m.ns, m.id): m for m in send(0, tracks=[track(1, 2.0)], **site).markers}
    assert looped["trails", 1].action == Marker.DELETE


def test_fall_states_are_drawn_with_or_without_a_track(relay):
    states = [
        msg.FallState(id=1, state=msg.FallState.STATE_RESTING),
        msg.FallState(id=2, state=msg.FallState.STATE_FALLEN, unseen=True, time_down=5.0),
        msg.FallState(id=3, state=msg.FallState.STATE_UPRIGHT),
    ]
    shown = relay(MarkerArray, "markers")(1, tracks=[track(1, 0.0)], fall_states=states).markers
    assert [m.text for m in shown if m.text] == ["1\nresting", "2\nFALLEN 5 s\nunseen"]


def test_the_poses_are_the_centroids(relay):
    poses = relay(PoseArray, "poses")(3, tracks=[track(1, 0.5), track(2, 3.0)])
    assert poses.header == encode_header(3 * 10**9, "ward")
    assert [(pose.position.x, pose.orientation.w) for pose in poses.poses] == [(0.5, 1), (3, 1)]


def test_the_3d_detections_are_the_boxes_around_people(relay):
    vision = pytest.importorskip("vision_msgs.msg", reason="needs vision_msgs")
    (box,) = relay(vision.Detection3DArray, "detections_3d")(3, tracks=[track(7, 2.0)]).detections
    assert (box.id, box.results[0].hypothesis.class_id) == ("7", "person")
    assert (box.bbox.center.position.x, box.bbox.size) == (2, Vector3(x=0.6, y=0.6, z=1.8))


def test_events_that_come_with_no_log_are_relayed_from_the_estimates(relay):
    assert relay(msg.FallEvent, "fall_events")(1, fall_events=[msg.FallEvent(id=4)]).id == 4


def test_each_person_can_have_a_tf_frame(relay):
    send = relay(TFMessage, "/tf", person_frames=True, person_frame_prefix="ward/p")
    (frame,) = send(4, tracks=[track(9, 2.0)]).transforms
    assert (frame.header, frame.child_frame_id) == (encode_header(4 * 10**9, "ward"), "ward/p9")
    assert frame.transform.translation == Vector3(x=2.0, y=1.0, z=0.9)


def test_the_kinds_of_shape_have_the_codes_of_ros():
    names = {ShapeKind.TEXT: "TEXT_VIEW_FACING"}
    assert [getattr(Marker, names.get(kind, kind.name)) for kind in ShapeKind] == list(ShapeKind)
