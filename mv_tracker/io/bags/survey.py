"""What a bag holds for tracking, found before the first frame."""

import contextlib
import dataclasses
import logging
from dataclasses import dataclass

import numpy as np

from mv_tracker.core.errors import InputError
from mv_tracker.core.geometry.camera import Camera
from mv_tracker.core.geometry.rig import Rig
from mv_tracker.io.bags.discovery import Feed, find_feeds, source_topics
from mv_tracker.io.bags.options import BagOptions
from mv_tracker.io.bags.reader import Bag
from mv_tracker.io.bags.site import read_site, site_topics
from mv_tracker.io.bags.transforms import BagTransforms
from mv_tracker.io.messages.decoding import decode_camera_info
from mv_tracker.io.rig_file import CameraSpec, RigSpec
from mv_tracker.io.text import suggestion
from mv_tracker.sensing.cameras import Cameras, PoseSource
from mv_tracker.sensing.raw_view import RawView

_MOST_SKIPPED_SHOWN = 20

_log = logging.getLogger(__name__)


@dataclass(frozen=True, eq=False)
class Survey:
    """A bag's cameras and where their calibration comes from.

    Attributes:
        site: The user's rig over the bag's own.
        rig: The same, with the cameras that never move.
        feeds: Each camera's topics, by its name.
    """

    bag: Bag
    site: RigSpec
    rig: Rig
    feeds: dict[str, Feed]
    transforms: BagTransforms

    @property
    def camera_topics(self) -> set[str]:
        """The topics of the cameras that are used."""
        return {topic for feed in self.feeds.values() for topic in feed.topics}

    def cameras(self, poses: PoseSource) -> Cameras:
        """The cameras with their first camera_info, however late that was recorded."""
        cameras = self.site.cameras_on(poses)
        for name, feed in self.feeds.items():
            if feed.info:
                cameras.calibrate(name, decode_camera_info(feed.info.first))
        return cameras

    def describe(self) -> list[str]:
        """What was found and what is skipped, line by line."""
        bag, used = self.bag, {*self.camera_topics, *self.transforms.topics, *site_topics(self.bag)}
        lines = [
            f"Found {len(self.feeds)} cameras in {bag.duration:.1f} s of {bag.path}; "
            f"the world frame is {self.rig.world_frame!r}",
            *(f"  {name}: {self._describe(name, feed)}" for name, feed in self.feeds.items()),
        ]
        skipped = [name for name in bag.topics if name not in used]
        if len(skipped) > _MOST_SKIPPED_SHOWN:
            skipped[_MOST_SKIPPED_SHOWN:] = [f"and {len(skipped) - _MOST_SKIPPED_SHOWN} more"]
        return [*lines, f"Skipped topics: {', '.join(skipped)}"] if skipped else lines

    def _describe(self, name: str, feed: Feed) -> str:
        given, topic = self.site.cameras.get(name, CameraSpec(name)), feed.source.topic
        lens = feed.info.topic.name if feed.info and given.intrinsics is None else "the rig"
        pose = "static tf" if name in self.rig.cameras else "tf"
        return (
            f"{topic.count} {topic.kind.replace('/msg/', '/')} on {topic.name}, "
            f"intrinsics from {lens}, pose from {pose if given.pose is None else 'the rig'}"
        )


def survey_bag(bag: Bag, rig: RigSpec, options: BagOptions) -> Survey:
    """Find the cameras, and leave out those that lack intrinsics. `rig` overrides the bag."""
    site = rig.over(read_site(bag))
    feeds = _calibrated(bag, site, choose_feeds(bag, site, options))
    transforms = BagTransforms(bag)
    frames = _frames(feeds, site).values()
    skeletons = [getattr(feed.source.first, "skeleton", "") for feed in feeds.values()]
    found = RigSpec(world_frame=transforms.world_frame(frames), skeleton=max(skeletons) or None)
    site = site.over(found)
    survey = Survey(bag, site, site.rig(), feeds, transforms)
    fixed = _fixed_cameras(survey, options)
    return dataclasses.replace(survey, rig=dataclasses.replace(survey.rig, cameras=fixed))


def described_cameras(
    bag: Bag, site: RigSpec, feeds: dict[str, Feed], options: BagOptions
) -> RigSpec:
    """As much of each camera as its first camera_info and static tf give, however little."""
    transforms = BagTransforms(bag)
    tree = transforms.fixed_tree()
    frames = _frames(feeds, site)
    world, cameras = site.world_frame or transforms.world_frame(frames.values()), {}
    for name, feed in feeds.items():
        spec = CameraSpec(name)
        if feed.info:
            info = decode_camera_info(feed.info.first)
            spec = CameraSpec(name, info.image_size if all(info.image_size) else None)
            with contextlib.suppress(InputError):
                camera = info.camera(name, np.eye(4), rectified=name in options.rectified)
                spec = dataclasses.replace(CameraSpec.of(camera), pose=None)
        with contextlib.suppress(InputError):
            pose = tree.lookup(world or Rig().world_frame, frames[name], 0)
            spec = dataclasses.replace(spec, pose=pose)
        cameras[name] = spec
    return RigSpec(cameras=cameras, world_frame=world)


def choose_feeds(bag: Bag, site: RigSpec, options: BagOptions) -> dict[str, Feed]:
    """The topics of the cameras that the options ask for."""
    images = options.detector is not None
    sources = source_topics(bag, images=images)
    if not sources:
        raise bag.refusal(_why_no_sources(bag, images=images))
    feeds = find_feeds(bag, sources, site.cameras)
    if not feeds:
        next(bag.records([sources[0].name])).message()  # Raises with the cause.
    for name in (*options.cameras, *options.stamp_offsets, *options.rectified):
        if name not in feeds:
            raise InputError(f"{bag.path}: it has no camera {name!r}; {suggestion(name, feeds)}")
    if options.cameras:
        return {name: feed for name, feed in feeds.items() if name in options.cameras}
    for name in site.cameras:
        if name not in feeds:
            text = "%s: it has no topic for the rig's camera %r; its cameras are %s"
            _log.warning(text, bag.path, name, ", ".join(feeds))
    return feeds


def _why_no_sources(bag: Bag, *, images: bool) -> str:
    if images:
        return (
            "it has no images (sensor_msgs/Image or CompressedImage) or video to give the detector"
        )
    cause = "it has no detections (of mv_tracker, vision_msgs or yolo_msgs)"
    if source_topics(bag, images=True):
        return f"{cause}; to find people in its images, add --detect or --model"
    return f"{cause} and no images"


def _calibrated(bag: Bag, site: RigSpec, feeds: dict[str, Feed]) -> dict[str, Feed]:
    described = {name for name, spec in site.cameras.items() if spec.intrinsics is not None}
    lacking = [name for name, feed in feeds.items() if not feed.info and name not in described]
    cause = f"there is no camera_info for {', '.join(lacking)}; give the calibration with --rig"
    if len(lacking) == len(feeds):
        raise bag.refusal(cause)
    if lacking:
        _log.warning("%s: cameras are skipped, since %s", bag.path, cause)
    return {name: feed for name, feed in feeds.items() if name not in lacking}


def _frames(feeds: dict[str, Feed], site: RigSpec) -> dict[str, str]:
    given = {name: spec.frame for name, spec in site.cameras.items()}
    return {name: given.get(name) or _frame_of(feed) for name, feed in feeds.items()}


def _frame_of(feed: Feed) -> str:
    return feed.source.frame_id or (feed.info.frame_id if feed.info else "")


def _fixed_cameras(survey: Survey, options: BagOptions) -> dict[str, Camera]:
    """Those that static tf or the rig places. Any fault with the others shows in the run."""
    cameras, fixed = survey.cameras(survey.transforms.fixed_tree()), {}
    for name, feed in survey.feeds.items():
        view = RawView(name, 0, frame_id=_frame_of(feed), rectified=name in options.rectified)
        with contextlib.suppress(InputError):
            fixed[name] = cameras.camera_of(view)
    return fixed
