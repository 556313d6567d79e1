"""Rectangles of a picture, and where they land in a framebuffer."""

from collections.abc import Iterator
from contextlib import contextmanager

import moderngl

from panel_model.rect import Rect


def in_whole_blocks(region: Rect | None, block: tuple[int, int], size: tuple[int, int]) -> Rect:
    """The region grown to whole blocks and cut to the picture. None is all of it."""
    whole = Rect(0, 0, *size)
    return whole if region is None else Rect(*region).aligned(block).within(whole)


def as_area(region: Rect, flip: bool) -> tuple[int, int, int, int]:
    """`picture.vert`'s name for a region: flipped, it starts at the bottom and runs upwards."""
    x, y, width, height = region
    return (x, y + height, width, -height) if flip else region


@contextmanager
def drawing_into(
    target: moderngl.Framebuffer,
    region: Rect,
    at: tuple[int, int] = (0, 0),
    flipped_height: int | None = None,
) -> Iterator[None]:
    """Confine drawing to a region of a picture whose GL corner is `at`, then put the viewport back."""
    x, y, width, height = region
    before = target.viewport
    target.viewport = (
        at[0] + x,
        at[1] + (y if flipped_height is None else flipped_height - y - height),
        width,
        height,
    )
    try:
        yield
    finally:
        target.viewport = before
