"""The alarm log as an `mv_tracker/AlarmLog`."""

import numpy as np

from mv_tracker.alarms.log import Entry, Log
from mv_tracker.core.falls import FallEvent
from mv_tracker.core.geometry.transforms import NANOSECONDS, to_stamp
from mv_tracker.io.messages.decoding import Message
from mv_tracker.io.messages.encoding import Encoder, MessageTypes


def encode_log(types: MessageTypes, log: Log, world_frame: str) -> Message:
    """The whole log."""
    encoder = Encoder(types)
    entries = [
        types.Alarm(
            key=entry.key,
            fall=entry.fall,
            kind=getattr(types.Alarm, f"KIND_{entry.kind.name}"),
            logged_at=encoder.time(to_stamp(entry.logged_at)),
            by=entry.by,
            event=encoder.fall_event(_event(entry), encoder.header(entry.stamp, world_frame)),
            relayed=log.is_relayed(entry),
        )
        for entry in log.entries
    ]
    return types.AlarmLog(epoch=log.epoch, open_falls=list(log.open_falls), entries=entries)


def _event(entry: Entry) -> FallEvent:
    return FallEvent(
        recovery=entry.kind.closes,
        id=entry.person,
        position=np.array(entry.position),
        time=entry.stamp / NANOSECONDS,
        fell_at=entry.fell_at,
        time_down=entry.time_down,
        unseen=entry.unseen,
    )
