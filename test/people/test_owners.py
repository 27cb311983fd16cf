"""The fall monitor on made-up tracks, with the mistakes that a tracker can make."""

import numpy as np
import pytest
from scenes import RIG

from mv_tracker import Condition, Config, Mode, Track
from mv_tracker.people.falls.monitor import FallMonitor

STANDS, KNEELS, LIES = (0.25, 0.25, 0.86), (0.35, 0.3, 0.6), (0.85, 0.3, 0.17)
UP, DOWN = Condition.UPRIGHT, Condition.FALLEN


def track(number, x, shape, cameras="ab"):
    return Track(
        id=number,
        position=np.array([x, 0.0, shape[2]]),
        velocity=np.zeros(3),
        half_lengths=np.array(shape),
        position_covariance=np.eye(3),
        velocity_covariance=np.eye(3),
        existence=1.0,
        mode=Mode.FALLEN if shape == LIES else Mode.UPRIGHT,
        mode_probability=1.0,
        cameras=tuple(cameras),
        unseen_for=0.0,
    )


class Stage:
    def __init__(self):
        self.monitor, self.time, self.events = FallMonitor(Config().falls, RIG), 0.0, []

    def show(self, seconds, *tracks):
        """The people's conditions after these tracks have lasted so long."""
        for _ in range(round(10 * seconds)):
            self.time += 0.1
            _, states, events = self.monitor.step(self.time, tracks)
            self.events += [("recovery" if each.recovery else "fall", each.id) for each in events]
        return {state.id: state.condition for state in states}


@pytest.fixture
def stage():
    """Person 1 has fallen at the origin."""
    stage = Stage()
    stage.show(2, track(1, 0, STANDS))
    assert stage.show(2, track(1, 0, LIES)) == {1: DOWN}
    return stage


def test_a_track_that_jumps_to_the_carer_is_the_carers(stage):
    stage.show(2, track(1, 0, LIES), track(2, 0.6, STANDS))
    assert stage.show(3, track(1, 0.5, KNEELS)) == {1: DOWN, 2: UP}
    assert stage.show(3, track(1, 3, STANDS)) == {1: DOWN, 2: UP}
    assert stage.events == [("fall", 1)]


def test_two_tracks_that_change_places_are_changed_back(stage):
    stage.show(2, track(1, 0, LIES), track(2, 0.6, STANDS))
    assert stage.show(3, track(1, 0.6, STANDS), track(2, 0, LIES)) == {1: DOWN, 2: UP}
    assert stage.events == [("fall", 1)]


def test_a_carer_who_is_lost_and_found_at_the_spot_is_no_recovery(stage):
    stage.show(2, track(1, 0, LIES), track(2, 0.6, STANDS))
    stage.show(10)
    assert stage.show(3, track(3, 0.2, STANDS)) == {1: DOWN, 2: UP}


def test_getting_up_after_the_carer_has_gone_through_a_door_close_by_is_a_recovery(stage):
    stage.show(2, track(1, 0, LIES), track(2, 0.6, STANDS))
    stage.show(10, track(1, 0, LIES))
    assert stage.show(1, track(1, 0, STANDS)) == {1: UP}


def test_being_helped_up_is_a_recovery(stage):
    stage.show(2, track(1, 0, LIES), track(2, 0.6, STANDS))
    assert stage.show(1, track(1, 0, STANDS), track(2, 0.6, STANDS)) == {1: UP, 2: UP}
    assert stage.events == [("fall", 1), ("recovery", 1)]


def test_a_new_track_that_stands_at_the_spot_is_the_person_even_once_it_is_recalled(stage):
    assert stage.show(0.3, track(2, 0.2, STANDS)) == {1: DOWN}
    assert stage.show(1, track(1, 0.2, STANDS)) == {1: UP}
    assert stage.events == [("fall", 1), ("recovery", 1)]


def test_one_view_of_someone_standing_a_metre_off_is_no_recovery(stage):
    assert stage.show(20, track(1, 1, STANDS, "a")) == {1: DOWN}


def test_one_view_of_a_full_rise_at_the_spot_is(stage):
    assert stage.show(1.5, track(1, 0.2, STANDS, "a")) == {1: UP}


def test_a_second_lying_track_is_a_second_person_only_if_one_image_shows_both(stage):
    assert stage.show(5, track(1, 0, LIES, "a"), track(2, 0.7, LIES, "b")) == {1: DOWN}
    assert stage.show(5, track(1, 0, LIES), track(2, 0.7, LIES)) == {1: DOWN, 2: DOWN}


def test_going_down_out_of_sight_is_a_fall_but_vanishing_upright_or_seated_is_not():
    for last, seconds, events in (
        (STANDS, 1, []),
        (KNEELS, 3, []),
        ((0.4, 0.3, 0.5), 0.2, [("fall", 1)]),
    ):
        stage = Stage()
        stage.show(2, track(1, 0, STANDS))
        stage.show(seconds, track(1, 0, last))
        stage.show(6)
        assert stage.events == events


def test_a_track_that_shrinks_in_one_view_and_ends_is_no_fall():
    stage = Stage()
    stage.show(2, track(1, 0, STANDS))
    stage.show(1.5, track(1, 0, STANDS, "a"))
    stage.show(0.3, track(1, 0, LIES, "a"))
    assert (stage.show(10), stage.events) == ({}, [])


def test_sitting_on_the_floor_is_a_fall_only_after_a_drop_or_from_a_seat():
    sits = (0.6, 0.3, 0.42)
    gently = [(0.4, (0.3, 0.3, height)) for height in (0.75, 0.65, 0.55, 0.48)]
    for way, events in ([], [("fall", 1)]), ([(3, KNEELS)], [("fall", 1)]), (gently, []):
        stage = Stage()
        for seconds, shape in [(2, STANDS), *way, (6, sits)]:
            stage.show(seconds, track(1, 0, shape))
        assert stage.events == events
