"""Alarms on real DDS, with fusion and the publisher in processes that get killed."""

import pytest

pytest.importorskip("mv_tracker.msg", reason="needs ROS 2: run `make test`")

import kills
from mv_tracker.srv import AnswerFall
from std_srvs.srv import Trigger

from mv_tracker import msg
from mv_tracker.ros import topics
from mv_tracker.ros.fusion import FusionNode
from mv_tracker.ros.publisher import PublisherNode


@pytest.fixture
def ward(graph, tmp_path):
    ward = kills.Ward(graph.probe, graph.executor, tmp_path)
    yield ward
    ward.kill(*ward.processes)


def fall(ward):
    ward.let_it_watch(15)
    ward.move(down=True)
    assert ward.wait(60, lambda: ward.events)
    return ward.events[0]


def call(graph, kind, name, **fields):
    client = graph.probe.create_client(kind, name)
    graph.spin_until(client.service_is_ready)
    future = client.call_async(kind.Request(**fields))
    graph.spin_until(future.done)
    return future.result()


def test_the_documented_subscriber_hears_of_each_event_once_whatever_is_killed(ward):
    kills.play(ward, rounds=1, seed=0)
    assert (len(ward.entries), kills.story(ward.entries)) == (2, [True])
    assert all(entry.event in ward.events for entry in ward.entries)


def test_someone_down_and_unseen_is_still_shown_after_a_kill_and_raises_nothing_new(graph, ward):
    ward.start("fusion", "publisher")
    event = fall(ward)
    ward.is_seen = False
    ward.let_it_watch(15)
    ward.kill("fusion", "publisher")
    ward.start("fusion", "publisher")
    ward.let_it_watch(15)
    (state,) = ward.states[-1].states
    assert (state.id, state.state, state.unseen) == (event.id, state.STATE_FALLEN, True)
    assert ward.events == [event]
    late = []
    newcomer = kills.documented_pager()(graph.probe, late.append)
    graph.spin_until(lambda: late and newcomer.is_watched())
    assert [(entry.event, entry.key) for entry in late] == [(event, *newcomer.open_falls)]


def test_a_fall_is_acknowledged_and_dismissed_and_a_blind_room_says_so(graph, ward, tmp_path):
    graph.add(FusionNode, rig=str(tmp_path / "rig.yaml"))
    graph.add(PublisherNode)
    fall(ward)
    graph.spin_until(lambda: ward.beats[-1].open_falls and ward.entries)
    (key,) = ward.pager.open_falls
    assert (ward.beats[-1].state, ward.beats[-1].durable) == (msg.Heartbeat.STATE_WATCHING, False)
    assert key in call(graph, AnswerFall, topics.DISMISS, fall="another").message
    for service in (topics.ACKNOWLEDGE, topics.DISMISS):
        assert call(graph, AnswerFall, service, fall=key, by="night shift").success
    graph.spin_until(lambda: len(ward.events) == 2 and len(ward.entries) == 3)
    kinds = msg.Alarm.KIND_ACKNOWLEDGED, msg.Alarm.KIND_DISMISSED
    assert [(each.kind, each.by) for each in ward.entries[1:]] == [
        (k, "night shift") for k in kinds
    ]
    assert ward.events[1].kind == msg.FallEvent.KIND_RECOVERY

    ward.is_on = False
    graph.spin_until(lambda: ward.beats[-1].state == msg.Heartbeat.STATE_BLIND)
    graph.spin_until(lambda: not ward.states[-1].states and not ward.pager.is_watched())
    assert [camera.watching for camera in ward.beats[-1].cameras] == [False] * 4


def test_a_reset_closes_a_fall_as_lost_and_a_bad_file_is_in_the_heartbeat(graph, ward, tmp_path):
    ward.state_file.write_text("no database, by any means")
    graph.add(FusionNode, rig=str(tmp_path / "rig.yaml"), state_file=str(ward.state_file))
    graph.add(PublisherNode)
    fall(ward)
    assert f"{ward.state_file} cannot be read" in ward.beats[-1].problems[-1]
    ward.is_seen = False
    assert call(graph, Trigger, "fusion/reset").success
    graph.spin_until(lambda: len(ward.events) == len(ward.entries) == 2)
    assert (ward.entries[1].kind, ward.events[1].unseen) == (msg.Alarm.KIND_LOST, True)
