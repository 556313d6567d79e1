"""The one rectangle type: of a screen, a window or a picture."""

from typing import NamedTuple


class Rect(NamedTuple):
    """Whole pixels from the top left. `right` and `bottom` lie just outside it."""

    x: int
    y: int
    width: int
    height: int

    @classmethod
    def from_edges(cls, left: int, top: int, right: int, bottom: int) -> "Rect":
        """Edges that have crossed give a rectangle with no area."""
        return cls(left, top, max(right - left, 0), max(bottom - top, 0))

    @property
    def right(self) -> int:
        return self.x + self.width

    @property
    def bottom(self) -> int:
        return self.y + self.height

    @property
    def area(self) -> int:
        return self.width * self.height

    @property
    def size(self) -> tuple[int, int]:
        return self.width, self.height

    @property
    def centre(self) -> tuple[float, float]:
        return self.x + self.width / 2, self.y + self.height / 2

    @property
    def slices(self) -> tuple[slice, slice]:
        """Its rows and columns, to index a picture with."""
        return slice(self.y, self.bottom), slice(self.x, self.right)

    def moved(self, right: int, down: int) -> "Rect":
        return Rect(self.x + right, self.y + down, self.width, self.height)

    def within(self, other: "Rect") -> "Rect":
        """The intersection; it has no area if they do not meet."""
        left, top = max(self.x, other.x), max(self.y, other.y)
        return Rect.from_edges(left, top, min(self.right, other.right), min(self.bottom, other.bottom))

    def holds(self, other: "Rect") -> bool:
        return other.within(self) == other

    def joined(self, other: "Rect | None") -> "Rect":
        """The bounding box of both."""
        other = other or self
        left, top = min(self.x, other.x), min(self.y, other.y)
        return Rect.from_edges(left, top, max(self.right, other.right), max(self.bottom, other.bottom))

    def aligned(self, block: tuple[int, int]) -> "Rect":
        """Grown outwards to whole blocks of this width and height."""
        across, down = block
        left, top = self.x - self.x % across, self.y - self.y % down
        return Rect.from_edges(
            left, top, self.right + -self.right % across, self.bottom + -self.bottom % down
        )
