"""The tf of a bag."""

import contextlib
import itertools
import logging
import math
from collections import deque
from collections.abc import Collection, Iterator

from mv_tracker.core.arrays import Floats
from mv_tracker.core.errors import InputError
from mv_tracker.core.geometry.transforms import TransformTree
from mv_tracker.io.bags.reader import Bag, Record
from mv_tracker.io.messages.decoding import Message, add_transform

_WORLD_FRAMES = ("map", "world", "odom")
_SURVEY_SECONDS = 30.0
_LOOKAHEAD = 5.0  # Seconds; well within what the tree remembers.

_log = logging.getLogger(__name__)


class BagTransforms:
    """Fills trees from every tf topic, under any namespace.

    Attributes:
        topics: Whether each of those topics is static, by name.
    """

    def __init__(self, bag: Bag) -> None:
        self._bag = bag
        self.topics = {
            topic.name: "static" in topic.tokens[-1]
            for topic in bag.of_kind("tf2_msgs/msg/TFMessage", "tf/msg/tfMessage")
        }
        self._fixed: dict[str, tuple[str, Message]] = {}
        self._parents: dict[str, str] = {}
        self._warned: set[str] = set()
        for record in bag.records([name for name, static in self.topics.items() if static]):
            for transform in self._transforms(record):
                self._fixed.setdefault(_frame(transform.child_frame_id), (record.topic, transform))
        self._survey()

    def fixed_tree(self) -> TransformTree:
        """A tree with the first static pose of each frame, however late that was recorded."""
        tree = TransformTree()
        for topic, transform in self._fixed.values():
            with self._tolerating(topic):
                add_transform(tree, transform, static=True)
        return tree

    def add(self, tree: TransformTree, record: Record) -> None:
        """Put the transforms of one message into a tree."""
        for transform in self._transforms(record):
            with self._tolerating(record.topic):
                add_transform(tree, transform, static=self.topics[record.topic])

    @contextlib.contextmanager
    def playing(self) -> Iterator["RecordedPoses"]:
        """The poses as the recording goes on."""
        with contextlib.closing(self._bag.records(self.topics)) as records:
            yield RecordedPoses(self, records)

    def world_frame(self, frames: Collection[str]) -> str | None:
        """The frame, of those that link these, that is likeliest to be the world."""
        roots = {self._root(frame) for frame in frames if _frame(frame) in self._parents}
        linked = [name for name in _WORLD_FRAMES if self._root(name) in roots]
        if linked:
            return linked[0]
        return roots.pop() if len(roots) == 1 else None

    def _survey(self) -> None:
        """Note which frame hangs from which."""
        transforms = [transform for _, transform in self._fixed.values()]
        end = None
        for record in self._bag.records([name for name in self.topics if not self.topics[name]]):
            end = record.time + _SURVEY_SECONDS if end is None else end
            if record.time > end:
                break
            self._note(self._transforms(record))
        self._note(transforms)

    def _note(self, transforms: list[Message]) -> None:
        for transform in transforms:
            self._parents[_frame(transform.child_frame_id)] = _frame(transform.header.frame_id)

    def _root(self, frame: str) -> str:
        seen, frame = set(), _frame(frame)
        while frame in self._parents and frame not in seen:
            seen.add(frame)
            frame = self._parents[frame]
        return frame

    def _transforms(self, record: Record) -> list[Message]:
        with self._tolerating(record.topic):
            return record.message().transforms
        return []

    @contextlib.contextmanager
    def _tolerating(self, topic: str) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            if topic not in self._warned:
                self._warned.add(topic)
                _log.warning("%s: skipping bad messages on %s: %s", self._bag.path, topic, error)


class RecordedPoses:
    """tf up to the present of a bag, and a little further if a pose trails its image."""

    def __init__(self, transforms: BagTransforms, records: Iterator[Record]) -> None:
        self._transforms, self._records = transforms, records
        self._tree = transforms.fixed_tree()
        self._now = -math.inf
        self._future: deque[Record] = deque()
        self._borrowed = 0  # How many of those the tree has already.

    def advance(self, now: float) -> None:
        """Take in all that was recorded up to a time."""
        self._now = now
        while record := self._peek(0, now):
            # A borrowed one is added again, since the tree may have let it go as out of time.
            self._transforms.add(self._tree, record)
            self._future.popleft()
            self._borrowed = max(self._borrowed - 1, 0)

    def lookup(self, target: str, source: str, stamp: int) -> Floats:
        """The 4×4 transform from `source` to `target`."""
        while True:
            try:
                return self._tree.lookup(target, source, stamp)
            except InputError:
                record = self._peek(self._borrowed, self._now + _LOOKAHEAD)
                if record is None:
                    raise
                self._transforms.add(self._tree, record)
                self._borrowed += 1

    def clear_dynamic(self) -> None:
        """Forget all but the static transforms."""
        self._tree.clear_dynamic()
        self._borrowed = 0

    def _peek(self, index: int, until: float) -> Record | None:
        if index == len(self._future):
            self._future.extend(itertools.islice(self._records, 1))
        is_due = index < len(self._future) and self._future[index].time <= until
        return self._future[index] if is_due else None


def _frame(name: str) -> str:
    return name.lstrip("/")
