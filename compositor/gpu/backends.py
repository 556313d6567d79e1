"""The two ways to run a plan on an array: the shaders, or the reference."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial

import numpy as np

from panel_model.arrays import Ints
from panel_model.errors import OffaxisError
from panel_model.pipeline import reference
from panel_model.pipeline.plan import Plan


@contextmanager
def renderer(plan: Plan, backend: str) -> Iterator[Callable[[Ints, int], Ints]]:
    """A function from picture and frame number to drive levels."""
    if backend == "cpu":
        yield partial(_in_strips, plan)
    elif backend == "gl":
        from compositor.gpu.offscreen import OffscreenRenderer

        with OffscreenRenderer(plan) as offscreen:
            yield offscreen.render
    else:
        raise OffaxisError(f"the backend cannot be {backend!r:.80}; give gl or cpu")


def _in_strips(plan: Plan, picture: Ints, frame: int) -> Ints:
    """The reference needs hundreds of bytes a pixel, so it gets a quarter of a million pixels at a time."""
    height, width, _ = picture.shape
    rows = plan.block[1] * max(2**18 // (width * plan.block[1]), 1)
    return np.concatenate(
        [
            reference.render(plan, picture[top : top + rows], frame, origin=(0, top), screen=(width, height))
            for top in range(0, height, rows)
        ]
    )
