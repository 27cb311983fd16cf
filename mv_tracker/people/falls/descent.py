"""How a person came to be low, which is much of what tells a fall from sitting down.

Heights are those of the top of the body, as shares of the person's standing height.
"""

from collections import deque
from collections.abc import Collection

_DROP, _DROP_TIME = 0.2, 1.0  # that someone who falls loses, within these seconds
_CRASH, _CRASH_TIME = 0.33, 0.65  # the same, of a drop that is too fast for a crouch
_SEATED = 0.8  # below which someone who is up is on a seat
_STEADY = 1.0  # seconds of being up, before which it may be one frame's error
_TOGETHER = 0.19  # seconds within which cameras that are not in step count as seeing at once
_PLENTY = 3  # views, past which they need no counting
_ALONE = (0.65, 5.0)  # seconds since a second camera saw someone, between which it is missed


class Descent:
    """Takes each sight of one person.

    Attributes:
        views: How many cameras have just seen the person.
        was_up: Whether the person was steadily up before they were low.
        crashed: Whether they then dropped fast.
        slid: Whether they came down from a seat.
        is_corroborated: Whether two cameras saw it, if two were to be had. A track that has lost
            its person can live on one camera's stray boxes, and shrink to them.
    """

    def __init__(self) -> None:
        self.was_up = self.crashed = self.slid = False
        self.views, self.is_corroborated = 0, True
        self._tops: deque[tuple[float, float]] = deque()
        self._witnessed: dict[str, float] = {}  # when each camera last saw the person
        self._up_for = 0.0

    @property
    def has_dropped(self) -> bool:
        """Whether the last sights were of a drop."""
        return self.was_up and max([top for _, top in self._tops]) - self._tops[-1][1] > _DROP

    def observe(self, time: float, top: float, cameras: Collection[str], *, is_up: bool) -> None:
        """Take in a sight."""
        seconds = time - self._tops[-1][0] if self._tops else 0.0
        for camera in cameras:
            self._witnessed[camera] = time
        self._tops.append((time, top))
        while self._tops[0][0] < time - _DROP_TIME:
            self._tops.popleft()
        self.views = len(cameras)
        if self.views < _PLENTY:
            self.views = len([then for then in self._witnessed.values() if time - then < _TOGETHER])
        if self.views > 1:
            self.is_corroborated = True
        elif is_up or self._up_for:
            _, *others = sorted(self._witnessed.values(), reverse=True)
            self.is_corroborated = not others or not _ALONE[0] < time - others[0] < _ALONE[1]
        if is_up:
            self._up_for += min(max(seconds, 1e-3), _STEADY / 2)
            self.was_up, self.crashed = self._up_for > _STEADY, False
            self.slid = max(top, self._tops[0][1]) < _SEATED and self._up_for > 2 * _STEADY
        else:
            before = max(each for then, each in self._tops if then >= time - _CRASH_TIME)
            self._up_for, self.crashed = 0.0, self.crashed or before - top > _CRASH
