"""A rectangle in an image. It holds plain floats, which for so few are far faster than arrays."""

from typing import NamedTuple


class Box(NamedTuple):
    """In pixels from the image's top left corner."""

    left: float
    top: float
    right: float
    bottom: float

    @property
    def width(self) -> float:
        """From left to right."""
        return self.right - self.left

    @property
    def height(self) -> float:
        """From top to bottom."""
        return self.bottom - self.top

    @property
    def size(self) -> float:
        """The longer side."""
        return max(self.width, self.height)

    @property
    def area(self) -> float:
        """In square pixels."""
        return (self.right - self.left) * (self.bottom - self.top)

    def shared_area(self, other: "Box") -> float:
        """That of the intersection."""
        width = min(self.right, other.right) - max(self.left, other.left)
        if width <= 0:
            return 0.0
        return width * max(min(self.bottom, other.bottom) - max(self.top, other.top), 0.0)

    def iou(self, other: "Box") -> float:
        """Intersection over union."""
        shared = self.shared_area(other)
        return shared and shared / (self.area + other.area - shared)

    def share_inside(self, other: "Box") -> float:
        """How much of this lies in another, from 0 to 1."""
        return self.shared_area(other) / self.area

    def nesting(self, other: "Box") -> float:
        """How much of the smaller of two lies in the larger."""
        shared = self.shared_area(other)
        return shared and shared / min(self.area, other.area)

    def joined(self, other: "Box") -> "Box":
        """The least rectangle around both."""
        left, top = min(self.left, other.left), min(self.top, other.top)
        return Box(left, top, max(self.right, other.right), max(self.bottom, other.bottom))

    def padded(self, margin: float) -> "Box":
        """With a margin on each side."""
        return Box(self.left - margin, self.top - margin, self.right + margin, self.bottom + margin)

    def grown(self, margin: float, image: "Box") -> "Box":
        """With a margin of at least a pixel on each side, in whole pixels within an image."""
        margin = max(margin, 1.0)
        left, top = max(round(self.left - margin), 0), max(round(self.top - margin), 0)
        right, bottom = round(self.right + margin), round(self.bottom + margin)
        return Box(left, top, min(right, image.right), min(bottom, image.bottom))
