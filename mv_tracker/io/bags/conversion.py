"""A sequence as the bag that its cameras would have recorded."""

import dataclasses
from collections.abc import Callable

from mv_tracker.core.geometry.transforms import to_stamp
from mv_tracker.io.bags.definitions import message_types
from mv_tracker.io.bags.site import RIG_TOPIC, site_text
from mv_tracker.io.bags.writer import BagWriter
from mv_tracker.io.messages.encoding import Encoder
from mv_tracker.io.messages.naming import camera_topic, optical_frame, require_own_topics
from mv_tracker.io.messages.trajectories import TRUTH_TOPIC, encode_truth
from mv_tracker.io.sequence import Sequence


def write_sequence_bag(
    sequence: Sequence, bag: BagWriter, on_frame: Callable[[], None] = lambda: None
) -> None:
    """Write the site, the cameras, their detections and any truth, with stamps from 0."""
    types, rig = message_types(), sequence.rig
    encoder, truths = Encoder(types), encode_truth(types, sequence)
    require_own_topics(rig.cameras)
    prefixes = {name: "/" + camera_topic(name, "") for name in rig.cameras}
    poses = encoder.camera_poses(rig.cameras, encoder.header(0, rig.world_frame))
    bag.write("/tf_static", 0, poses, latched=True)
    bag.write(
        f"/{RIG_TOPIC}", 0, types.String(data=site_text(rig, sequence.time_offsets)), latched=True
    )
    for frame in dataclasses.replace(sequence, time_offsets={}).frames():
        stamp, views = to_stamp(frame.time), {view.camera.name: view for view in frame.views}
        for name, camera in rig.cameras.items():
            header = encoder.header(stamp, optical_frame(name))
            detections = (
                encoder.detections(views[name], header, rig.skeleton)
                if name in views
                else types.DetectionArray(header=header, skipped=True)
            )
            bag.write(f"{prefixes[name]}camera_info", stamp, encoder.camera_info(camera, header))
            bag.write(f"{prefixes[name]}detections", stamp, detections)
        if truth := next(truths, None):
            bag.write(f"/{TRUTH_TOPIC}", stamp, truth)
        on_frame()
