"""An image and its halvings, so that the thumbnail and each crop need not shrink it anew."""

from mv_tracker.core.arrays import Image
from mv_tracker.detectors.people import resized
from mv_tracker.detectors.stage.box import Box


class Pyramid:
    """Makes each level when it is first needed.

    Attributes:
        whole: The box of the full image.
    """

    def __init__(self, image: Image) -> None:
        self.whole = Box(0, 0, image.shape[1], image.shape[0])
        self._levels = [image]

    def crop(self, region: Box, size: tuple[int, int]) -> tuple[Image, Box]:
        """A region at a width and height, and the region, to a pixel or so, that this shows."""
        depth = int(max(min(region.width / size[0], region.height / size[1]), 1)).bit_length() - 1
        while len(self._levels) <= depth:
            last = self._levels[-1]
            self._levels.append(resized(last, (last.shape[1] // 2, last.shape[0] // 2)))
        level = self._levels[depth]
        steps = [self.whole.width / level.shape[1], self.whole.height / level.shape[0]] * 2
        left, top, right, bottom = edges = [
            round(a / b) for a, b in zip(region, steps, strict=True)
        ]
        shown = Box(*(a * b for a, b in zip(edges, steps, strict=True)))
        return resized(level[top:bottom, left:right], size), shown
