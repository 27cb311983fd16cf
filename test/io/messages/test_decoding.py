"""Messages are read by their fields alone, so plain records serve as they do for bags."""

import math
from types import SimpleNamespace as Record

import numpy as np
import pytest
from optics import camera_at

from mv_tracker import Config, InputError
from mv_tracker.config.pipeline import InputConfig
from mv_tracker.io.messages.decoding import decode_detections
from mv_tracker.sensing.raw_view import RawView

HEADER = Record(stamp=Record(sec=12, nanosec=5), frame_id="optical")


def found(*classes, x=100.0, theta=0.0):
    centre = Record(position=Record(x=x, y=200.0), theta=theta)
    return Record(
        header=Record(stamp=Record(sec=0, nanosec=0), frame_id=""),
        results=[Record(hypothesis=Record(class_id=name, score=score)) for name, score in classes],
        bbox=Record(center=centre, size_x=40, size_y=120),
    )


def decode(*detections, **settings):
    message = Record(header=HEADER, detections=detections)
    return decode_detections("hall", message, InputConfig(**settings))


def test_vision_msgs_take_the_header_of_the_array():
    sighting = decode(found(("person", 0.8)))
    assert (sighting.stamp, sighting.frame_id) == (12_000_000_005, "optical")
    assert (sighting.boxes, sighting.scores) == ([(80, 140, 120, 260)], [0.8])


def test_people_are_picked_by_name_or_number():
    mixed = [found(("Person", 0.9)), found(("0", 0.8)), found(("1", 0.7)), found(("dog", 0.6))]
    assert decode(*mixed).scores == [0.9, 0.8]
    assert decode(*mixed, person_classes=[1, "dog"]).scores == [0.7, 0.6]
    assert decode(*mixed, person_classes=1).scores == [0.7]
    assert decode(found(("dog", 0.6), ("person", 0.3)), found()).scores == [0.3, 1.0]


def test_low_scores_are_left_out_but_a_nan_is_not_hidden():
    assert decode(found(("0", 0.2)), found(("0", 0.5)), min_score=0.5).scores == [0.5]
    for bad in found(("0", math.nan)), found(x=math.nan), found(theta=math.inf):
        with pytest.raises(InputError, match=r"camera cam.*NaN"):
            decode(bad, min_score=0.5).detections(camera_at((0, -4, 2)), 0.0)


def test_a_turned_box_becomes_the_upright_one_around_it():
    assert np.array(decode(found(theta=math.pi / 2)).boxes[0]) == pytest.approx([40, 180, 160, 220])


def test_older_layouts_are_read():
    box = Record(center=Record(x=100.0, y=200.0, theta=0.0), size_x=40, size_y=120)
    sighting = decode(Record(results=[Record(id=0, score=0.8)], bbox=box))
    assert (sighting.boxes, sighting.scores) == ([(80, 140, 120, 260)], [0.8])


def test_only_people_count_towards_the_limit():
    assert len(decode(found(), found(("dog", 1.0)), max_boxes=1).boxes) == 1
    with pytest.raises(InputError, match="camera hall: 2 boxes"):
        decode(found(), found(), max_boxes=1)


def test_a_stamp_offset_is_exact_and_stays_within_what_ros_can_hold():
    sighting = RawView("hall", 1_800_000_000_000_000_001)
    assert sighting.shifted(-0.25).stamp == 1_799_999_999_750_000_001
    for offset in (-2e9, 2e9):
        with pytest.raises(InputError, match=r"camera hall.*out of range"):
            sighting.shifted(offset)


def test_person_classes_must_be_a_list_of_names():
    with pytest.raises(InputError, match="person_classes"):
        Config(input={"person_classes": {"a": 1}})
