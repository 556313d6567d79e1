"""Rectangles, against sets of pixels."""

from hypothesis import given
from hypothesis import strategies as st

from panel_model.rect import Rect

rects = st.builds(Rect, st.integers(-9, 9), st.integers(-9, 9), st.integers(1, 9), st.integers(1, 9))


def pixels(rect):
    return {(rect.x + x, rect.y + y) for x in range(rect.width) for y in range(rect.height)}


@given(rects, rects)
def test_intersection_and_bounding_box(first, second):
    assert pixels(first.within(second)) == pixels(first) & pixels(second)
    assert first.holds(second) == (pixels(first) >= pixels(second))
    xs, ys = zip(*pixels(first) | pixels(second), strict=True)
    assert first.joined(second) == Rect.from_edges(min(xs), min(ys), max(xs) + 1, max(ys) + 1)


@given(rects, st.integers(1, 4), st.integers(1, 4))
def test_aligning_takes_just_the_blocks_that_are_touched(rect, across, down):
    blocks = {Rect(x - x % across, y - y % down, across, down) for x, y in pixels(rect)}
    assert pixels(rect.aligned((across, down))) == set().union(*map(pixels, blocks))
