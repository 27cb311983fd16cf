"""Which of a bag's topics belong to which camera."""

import itertools
import logging
from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from mv_tracker.core.errors import InputError
from mv_tracker.io.bags.reader import Bag, Topic
from mv_tracker.io.messages.decoding import DETECTION_TYPES, Message, header_of
from mv_tracker.io.messages.naming import camera_topic
from mv_tracker.io.messages.video import VIDEO_TYPES

IMAGE_TYPES = ("sensor_msgs/msg/Image", "sensor_msgs/msg/CompressedImage", *VIDEO_TYPES.values())
_TRANSPORTS = ("compressed", "h264", "h265", *VIDEO_TYPES)
_CAMERA_INFO = "sensor_msgs/msg/CameraInfo"
_USUAL_LEAVES = ("detections", "image_raw", "image", "image_color")
_NOT_PICTURES = ("depth", "overlay")

_Path = tuple[str, ...]

_log = logging.getLogger(__name__)


@dataclass(frozen=True, eq=False)
class Stream:
    """A topic and its first message."""

    topic: Topic
    first: Message

    @property
    def path(self) -> _Path:
        """The parts of the topic's name, without image_transport's suffix."""
        tokens = self.topic.tokens
        return tokens[:-1] if tokens[-1] in _TRANSPORTS and len(tokens) > 1 else tokens

    @property
    def frame_id(self) -> str:
        """The frame in the header, which may be empty."""
        return header_of(self.first).frame_id.lstrip("/")


@dataclass(frozen=True, eq=False)
class Feed:
    """One camera's detections or images, and its camera_info if the bag has that."""

    source: Stream
    info: Stream | None

    @property
    def topics(self) -> list[str]:
        """The names of those."""
        return [stream.topic.name for stream in (self.source, self.info) if stream]


def source_topics(bag: Bag, *, images: bool) -> list[Topic]:
    """The topics that could be a camera's detections, or else its images. The likeliest lead."""
    kinds = IMAGE_TYPES if images else DETECTION_TYPES
    topics = [
        topic
        for topic in bag.of_kind(*kinds)
        if not (images and any(word in part for part in topic.tokens for word in _NOT_PICTURES))
    ]
    return sorted(
        topics,
        key=lambda topic: (set(topic.tokens).isdisjoint(_USUAL_LEAVES), kinds.index(topic.kind)),
    )


def find_feeds(bag: Bag, sources: list[Topic], known: Iterable[str]) -> dict[str, Feed]:
    """One feed for each camera, under its name among `known` or else one taken from its topic."""
    infos = bag.of_kind(_CAMERA_INFO)
    firsts = bag.first_messages([topic.name for topic in [*sources, *infos]])
    for topic in [*sources, *infos]:
        if topic.name not in firsts:
            _explain_unreadable(bag, topic)

    def streams(topics: list[Topic]) -> list[Stream]:
        return [Stream(topic, firsts[topic.name]) for topic in topics if topic.name in firsts]

    feeds: list[Feed] = []
    for source in streams(sources):
        feed = Feed(source, _info_of(source, streams(infos)))
        if not any(_is_same_camera(feed, other) for other in feeds):
            feeds.append(feed)
    return _named(_by_place(feeds), known)


def _explain_unreadable(bag: Bag, topic: Topic) -> None:
    try:
        for record in itertools.islice(bag.records([topic.name]), 1):
            record.message()
    except InputError as error:
        _log.warning("%s: a topic is skipped: %s", bag.path, error)


def _info_of(source: Stream, infos: list[Stream]) -> Stream | None:
    """The camera_info beside a topic, or else of its frame, or else with a kindred name."""
    namespace = source.path[:-1]

    def kinship(info: Stream) -> tuple[bool, bool, bool, int]:
        inner, outer = sorted([set(namespace), set(info.path[:-1])], key=len)
        is_nested = bool(inner) and (inner <= outer or set(info.path[:-1]) == {source.path[-1]})
        return (
            namespace == info.path[:-1],
            bool(source.frame_id) and source.frame_id == info.frame_id,
            is_nested,
            len(set(source.path) & set(info.path)),
        )

    best = max(map(kinship, infos), default=())
    closest = [info for info in infos if kinship(info) == best]
    return closest[0] if len(closest) == 1 and any(best[:3]) else None


def _is_same_camera(feed: Feed, other: Feed) -> bool:
    if len({feed.source.frame_id, other.source.frame_id} - {""}) > 1:
        return False
    if feed.info and other.info:
        return feed.info.topic == other.info.topic
    path, other_path = feed.source.path, other.source.path
    # Without a frame, /detections/left and /detections/right can only be told apart by name.
    is_plain = path[-1] in _USUAL_LEAVES or other_path[-1] in _USUAL_LEAVES
    return path[:-1] == other_path[:-1] and (is_plain or bool(feed.source.frame_id))


def _by_place(feeds: list[Feed]) -> dict[_Path, Feed]:
    """Each feed under its namespace, or under its whole topic if it shares that with others."""
    groups: dict[_Path, list[Feed]] = defaultdict(list)
    for feed in feeds:
        groups[feed.source.path[:-1]].append(feed)
    return {
        namespace if len(group) == 1 else feed.source.topic.tokens: feed
        for namespace, group in groups.items()
        for feed in group
    }


def _named(feeds: Mapping[_Path, Feed], known: Iterable[str]) -> dict[str, Feed]:
    names: dict[_Path, str] = {}
    for name in known:
        wanted = "/" + camera_topic(name.strip("/"), "")
        texts = {place: f"/{'/'.join(place)}/" for place in feeds if place not in names}
        matches = [place for place, text in texts.items() if text.endswith(wanted)]
        matches = matches or [place for place, text in texts.items() if wanted in text]
        if len(matches) > 1:
            matches = [place for place in matches if texts[place] == wanted]
        names |= dict.fromkeys(matches, name)
    for place, name in _short_names(sorted(feeds)).items():
        names.setdefault(place, feeds[place].source.topic.name if name in names.values() else name)
    return {name: feeds[place] for place, name in names.items()}


def _short_names(places: list[_Path]) -> dict[_Path, str]:
    """What is left of each place without the start and the end that all share."""
    start = len(_common([place[:-1] for place in places]))
    end = len(_common([place[:start:-1] for place in places]))
    return {place: "/".join(place[start : len(place) - end]) or "camera" for place in places}


def _common(paths: list[_Path]) -> _Path:
    """The tokens with which all the paths start."""
    columns = itertools.takewhile(lambda column: len(set(column)) == 1, zip(*paths, strict=False))
    return tuple(column[0] for column in columns)
