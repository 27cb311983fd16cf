"""What is wrong with the way in which cameras' views arrive, live or from a bag."""

from collections.abc import Iterator

from mv_tracker.core.findings import Cause, Finding
from mv_tracker.sensing.delivery import Deliveries, Delivery

_MEMORY = 5.0  # Seconds for which a lost view or stamp is worth a warning.
_SET_STAMPS = "is its header's stamp being set?"


def recent_losses(name: str, delivery: Delivery, now: float) -> Iterator[Finding]:
    """The views and stamps that a camera has just lost."""
    for at, text in delivery.last_drops.values():
        if now <= at + _MEMORY:
            yield Finding((name,), text)
    if now <= delivery.restamped_at + _MEMORY:
        yield Finding((name,), "its stamps are zero, so times of arrival stand in", (), _SET_STAMPS)


def total_losses(name: str, delivery: Delivery) -> Iterator[Finding]:
    """Those that it has lost since the start."""
    total = delivery.received
    for reason, count in delivery.drops.items():
        text = delivery.last_drops[reason][1]
        yield Finding((name,), f"{count} of {total} views dropped ({reason}): {text}")
    if count := delivery.restamped:
        symptom = f"{count} of {total} stamps are zero, so the times of recording stand in for them"
        yield Finding((name,), symptom, (), _SET_STAMPS)


def clock(name: str, lead: float, tolerated: float) -> Iterator[Finding]:
    """Whether a camera's stamps lead the others' on arrival, or trail them, by too much."""
    if abs(lead) > tolerated:
        side = "ahead of" if lead > 0 else "behind"
        symptom = f"its stamps arrive {abs(lead):.2f} s {side} the other cameras'"
        remedy = (
            f"unless its detector's delay explains that, add {-lead:.2f} to its time_offset, "
            f"or give --stamp-offset {name}={-lead:.2f}"
        )
        yield Finding((name,), symptom, (Cause.CLOCK,), remedy)


def with_outage(
    name: str, delivery: Delivery, findings: list[Finding], now: float, may_be_empty: bool
) -> list[Finding]:
    """A camera's findings, with its silence if it is silent. That `may_be_empty` views."""
    remedy = "see that they run"
    if may_be_empty and len(delivery.signs) < 2:
        remedy = "without a stream of camera_info, an empty view cannot be told from a dead camera"
    if not delivery.arrivals:
        return [*findings, Finding((name,), "nothing has arrived", (Cause.OUTAGE,), remedy)]
    if not delivery.is_heard(now):
        return [Finding((name,), "it has fallen silent", (Cause.OUTAGE,), remedy), *findings]
    if not findings and not delivery.is_live(now):
        return [Finding((name,), "none of its views is being tracked")]
    return findings


def stall(deliveries: Deliveries, people: int, now: float) -> Iterator[Finding]:
    """The likely cause, if time has stopped just as the last of so many people were lost."""
    if people and not deliveries.has_had_empty_view and deliveries.stalled_for(now):
        yield Finding(
            (),
            "all cameras fell silent while people were tracked, and no camera has ever sent an "
            "empty message",
            remedy="if a detector says nothing when it sees nobody, give its camera "
            "`silent_when_empty: true` in the rig, or a fall out of sight is never raised",
        )
