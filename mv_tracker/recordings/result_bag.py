"""A run's results as the topics of the publisher node, for RViz or Foxglove."""

from mv_tracker.core.geometry.rig import Rig
from mv_tracker.core.geometry.transforms import NANOSECONDS
from mv_tracker.core.result import Step
from mv_tracker.io.bags.definitions import message_types
from mv_tracker.io.bags.writer import BagWriter
from mv_tracker.io.messages.display.painter import Painter, Style
from mv_tracker.io.messages.encoding import Encoder
from mv_tracker.io.messages.markers import MarkerEncoder
from mv_tracker.io.messages.scene import decode_scene, decode_site


class ResultWriter:
    """Records each step at its own stamp, so that it lines up with the recording's images."""

    def __init__(self, bag: BagWriter, rig: Rig) -> None:
        style = Style()
        self._bag, self._rig = bag, rig
        self._encoder = Encoder(message_types())
        self._site = decode_site(self._encoder.site(rig))
        self._painter = Painter(style)
        self._markers = MarkerEncoder(message_types(), style.marker_lifetime)
        self._last: int | None = None
        self._shift = 0

    def write(self, step: Step) -> None:
        """Record the tracks, fall states, fall events and markers of one step."""
        estimates = self._encoder.estimates(step, self._rig)
        is_first, time = self._last is None, self._time_for(step.stamp)
        if is_first and self._rig.cameras:
            # A viewer offers only the frames that it has seen on tf.
            poses = self._encoder.camera_poses(self._rig.cameras, estimates.header)
            self._bag.write("/tf_static", time, poses, latched=True)
        events = [("fall_events", event) for event in estimates.fall_events]
        for topic, message in [*self._encoder.results(estimates), *events]:
            self._bag.write(f"/{topic}", time, message, latched=True)
        shapes, gone = self._painter.paint(decode_scene(estimates, self._site), time / NANOSECONDS)
        if shapes or gone:
            self._bag.write("/markers", time, self._markers.encode(estimates.header, shapes, gone))

    def _time_for(self, stamp: int) -> int:
        """If stamps jump back, the bag's time carries on, or a player would shuffle the parts."""
        if self._last is not None:
            self._shift = max(self._shift, self._last + 1 - stamp)
        self._last = stamp + self._shift
        return self._last
